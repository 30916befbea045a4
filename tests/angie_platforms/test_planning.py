# amaranth: UnusedElaboratable=no
from fractions import Fraction

import pytest

import angie
from angie.converters import CONVERTERS
from angie_gateware import Design
from angie_platforms import Project
from angie_platforms.planning import hardware_limits
from angie_sim.ports.capture import slowest_design

NS = Fraction(1, 10**9)


def limits(grid, adc=None, board=None, is_fixed=False):
    converter = adc and CONVERTERS[adc]
    link = {"adc_channel": None, "baud": None, "channels": 1}
    return hardware_limits(grid, is_fixed, converter, board, **link)


def spec_of(found, gap=None):
    gap = gap or found.min_gap
    return angie.Spec(200 * gap, found.grid, 1 / (2 * gap), gap)


@pytest.mark.parametrize("adc", CONVERTERS)
def test_the_simulated_board_takes_each_converters_min_gap(adc):
    found = limits(100 * NS, adc)
    assert slowest_design(spec_of(found), adc).identity.rate == found.link_rate
    assert getattr(CONVERTERS[adc], "cycle", 0) <= found.min_gap


def test_a_grid_finer_than_a_clock_gets_lanes():
    found = limits(2 * NS, "ad7476a")
    assert slowest_design(spec_of(found), "ad7476a", lanes=found.lanes).lanes == 8


@pytest.mark.slow
def test_a_board_gets_the_shortest_min_gap_that_it_can_build_and_its_inputs_figures():
    found = limits(100 * NS, "ad7476a", "icebreaker")
    assert (found.grid, found.bandwidth) == (100 * NS, 500e3)
    with pytest.raises(angie.InputError, match="raise the min gap"):
        Project(spec_of(found, found.min_gap - found.grid), "icebreaker", adc="ad7476a")


def test_a_grid_that_a_board_cannot_make_is_shortened_unless_it_is_fixed():
    found = limits(Fraction(1, 44100), board="icebreaker")
    assert found.grid == Fraction(272, 12 * 10**6)
    spec = angie.Spec(1000 * found.grid, found.grid, 1 / (4 * found.grid))
    fits = found.patterns_that_fit(angie.generate(spec, 200, seed=1))
    with pytest.raises(angie.InputError, match=f"and {fits} fit"):
        Project(Design(spec, angie.generate(spec, 200, seed=1)), "icebreaker")
    with pytest.raises(angie.InputError, match="nearest grids"):
        limits(Fraction(1, 44100), board="icebreaker", is_fixed=True)
