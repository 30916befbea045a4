"""The capture design's clock, baud rate and input on a board. Each refusal's advice is followed."""

import re
from fractions import Fraction

import pytest
from amaranth_boards.arty_a7 import ArtyA7_35Platform

from angie import InputError, Spec
from angie.units import parse_time
from angie_platforms import Project
from angie_platforms.boards import BOARDS
from angie_platforms.boards.bridge import FT231X, FT2232H
from angie_platforms.tops import sources
from support import EXPERIMENT_1

TIME = r"[\d./]+ [pnµm]?s\b"


@pytest.fixture(autouse=True)
def no_sources(monkeypatch):
    """Every choice is made and checked before the design is elaborated, which takes the time."""
    monkeypatch.setattr(sources, "board_sources", lambda *arguments: {})
    monkeypatch.setattr("angie_platforms.tops.pad_constraints.constrained", lambda *arguments: {})
    monkeypatch.setattr("angie_platforms.tops.capture.CaptureTop", lambda *arguments: None)


def layout(board, grid="1us", gap="8us", adc="ad7476a", **options):
    return Project(Spec("1ms", grid, "100kHz", gap), board, adc=adc, **options).layout


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        layout(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("board", "options", "mhz", "lanes"),
    [
        ("ulx3s-85f", {"grid": "4ns"}, 62.5, 4),
        ("ulx3s-85f", {"grid": "10ns"}, 25, 4),  # since the design does not reach 100 MHz
        ("arty-a7-35", {"grid": "1.25ns"}, 100, 8),
        ("arty-a7-35", {"grid": "8ns", "adc": "xadc"}, 125, 1),
        ("icebreaker", {}, 12, 1),
        ("icebreaker", {"gap": "2us"}, 18, 1),  # for the converter
        ("icebreaker", {"baud": 6_000_000}, 24, 1),
        ("cmod-a7-35", {"baud": 12_000_000}, 48, 1),
    ],
)
def test_the_clock_suits_the_grid_the_converter_and_the_link(board, options, mhz, lanes):
    clocking = layout(board, **options).clocking
    assert (clocking.frequency, clocking.lanes) == (mhz * 10**6, lanes)


@pytest.mark.slow
@pytest.mark.parametrize("grid", ["0.3ns", "7.1ns", "1.234us"])
@pytest.mark.parametrize(
    ("board", "options"),
    [
        ("icebreaker", {}),
        ("ice40-hx8k-evn", {"lanes": 1}),
        ("ulx3s-85f", {"lanes": 4}),
        ("tang-nano-9k", {}),
        ("arty-a7-35", {"baud": 12_000_000}),
        ("cmod-a7-35", {"adc": "xadc"}),
    ],
)
def test_every_grid_that_is_offered_works_within_the_boards_reach(board, options, grid):
    try:
        offered = [note for note in layout(board, grid, **options).notes if "grids that" in note]
    except InputError as error:
        offered = [str(error)]
    for text in offered:
        grids = re.findall(TIME, re.sub(r"\(about.*?\)", "", text.partition("that work are")[2]))
        assert grids
        for step in grids:
            made = layout(board, step, **options)
            assert not [note for note in made.notes if "miss timing" in note or "Mb/s, b" in note]
            assert made.clocking.frequency <= BOARDS[board].reach.capture * 10**6


@pytest.mark.parametrize(
    ("board", "grid", "adc"),
    [
        ("icebreaker", "250ns", "ad7690"),
        ("ulx3s-85f", "4ns", "ad7476a"),
        ("arty-a7-35", "10ns", "xadc"),
    ],
)
def test_the_gap_that_is_offered_is_the_least_that_works(board, grid, adc):
    (gap,) = re.findall(f"raise the min gap to ({TIME}) or more$", refusal(board, grid, "1us", adc))
    layout(board, grid, gap, adc)
    refusal(board, grid, parse_time(gap) - parse_time(grid), adc)


@pytest.mark.parametrize(
    ("board", "options", "words"),
    [
        ("ulx3s-85f", {"baud": 6_000_000}, "FT231X .* 3,000,000 at most"),
        ("arty-a7-35", {"baud": 10_000_000}, "FT2232H .* cannot make"),
        ("icebreaker", {"baud": 12_000_000}, "gives 30 MHz at most"),
        ("ulx3s-85f", {"grid": "50ns", "lanes": 4}, "gives 5 MHz at most"),
    ],
)
def test_the_baud_rate_that_is_offered_works(board, options, words):
    text = refusal(board, **options)
    assert re.search(words, text)
    layout(board, **options | {"baud": int(re.search(r"`baud=(\d+)`", text)[1])})


class MyArty(ArtyA7_35Platform):
    pass


@pytest.mark.parametrize(
    ("board", "adc", "channel", "pin", "full_scale", "note"),
    [
        ("arty-a7-35", "xadc", None, "C6", 3.32, "94.6 kHz"),
        (MyArty, "xadc", 13, "E6", 1, "250 kHz"),
        ("arty-a7-35", "xadc", "vp", None, 1, None),
        ("nexys-4-ddr", "xadc", None, "A13", 1, "250 kHz"),
        ("nexys-4-ddr", "xadc", "vp", None, 1, "no header"),
    ],
)
def test_a_design_knows_its_input(board, adc, channel, pin, full_scale, note):
    project = Project(EXPERIMENT_1, board, adc=adc, adc_channel=channel)
    assert (project.pins.get("vaux_p"), project.layout.plays.full_scale) == (pin, full_scale)
    assert [note in text for text in project.notes] == [True] * (note is not None)


def test_the_ram_shrinks_to_what_wide_gaps_and_codes_leave():
    spec = Spec("10ms", "50/3ns", "10kHz", "5us")
    assert Project(spec, "icebreaker", adc="ad7982").layout.plays.patterns == 30


def test_an_adapter_of_ones_own_has_no_limit():
    layout("ulx3s-85f", baud=5_000_000, pins={"rx": "gpio_0:5+", "tx": "gpio_0:6+"})


def test_a_bridge_makes_what_its_divider_does():
    divisors = [1, Fraction(3, 2), *(Fraction(n, 8) for n in range(16, 900))]
    for bridge in (FT231X, FT2232H):
        for baud in (115_200, 921_600, 2_500_000, 3_000_000, 7_000_000, 10**8):
            rates = (bridge.fastest / Fraction(divisor) for divisor in divisors)
            assert bridge.at_most(baud) == int(max(rate for rate in rates if rate <= baud))


@pytest.mark.parametrize(
    ("board", "options", "words"),
    [
        ("arty-a7-35", {"adc": "xadc", "lanes": 8}, "XADC is started inside the chip"),
        ("ulx3s-85f", {"grid": "4ns", "pins": {"start": "gpio_0:3+"}}, "has no serialiser"),
    ],
)
def test_lanes_that_cannot_reach_the_converter_are_refused(board, options, words):
    assert words in refusal(board, **options)
