"""Edges beside a bank's instants: what counts as wrong, and which strobe is blamed."""

import numpy as np
import pytest

import angie
from angie import InputError
from angie.selftest.comparison import EdgeMatch, WrongStrobe, compare
from angie.selftest.setup import DEFAULT_SPEC, LONGEST_DELAY, Setup
from support.selftest import SMALL, plain_clocks, setup_for

DUE = plain_clocks(angie.generate(DEFAULT_SPEC, 1, seed=3), 12, 41)


@pytest.mark.parametrize("slack", [0, 1])
@pytest.mark.parametrize("at", [0, 1, 2, 17, 39])
def test_each_kind_of_fault_is_found_at_its_strobe(at, slack):
    def found(edges):
        outcome = compare(DUE, edges + 5, slack)
        return outcome.wrong, outcome.first_wrong

    due, only, rest = int(DUE[at]), np.arange(41) == at, np.arange(41) >= at
    assert found(DUE + 3 * only) == (1, WrongStrobe(at, "late", due, due + 3))
    assert found(DUE - 3 * only) == (1, WrongStrobe(at, "early", due, due - 3))
    assert found(np.delete(DUE, at)) == (1, WrongStrobe(at, "missing", due, DUE[at + 1]))
    assert found(np.insert(DUE, at, due - 4)) == (1, WrongStrobe(at, "extra", due, due - 4))
    wrong, first = found(DUE + 12 * rest)  # as a wrong ROM word does
    assert (wrong, first.index, first.kind) == (40 - at, at, "late")


def test_any_steady_delay_of_the_pads_passes_and_a_longer_one_does_not():
    for delay in range(LONGEST_DELAY + 1):
        assert compare(DUE, DUE + delay, 0) == EdgeMatch(0, delay, None)
    assert compare(DUE, DUE + LONGEST_DELAY + 1, 0).wrong == 40
    assert compare(DUE, np.arange(1, DUE[-1], 2), 0).wrong == 40
    assert compare(DUE, DUE[:0], 0) == EdgeMatch(40, None, WrongStrobe(0, "missing", DUE[0], None))


def test_slack_allows_two_neighbouring_delays_and_no_third():
    for usual, rare in (6, 7), (7, 6):
        edges = DUE + np.where(np.arange(41) == 30, rare, usual)
        assert compare(DUE, edges, 1) == EdgeMatch(0, 6, None)
        assert compare(DUE, edges, 0).wrong == 1
        edges[35] += usual - rare
        assert compare(DUE, edges, 1).wrong == 1


def test_slack_needs_a_fast_clock_and_never_hides_a_step():
    assert [setup_for(SMALL, clocks).slack for clocks in (12, 27, 50, 100)] == [0, 0, 1, 1]
    fine = angie.generate(angie.Spec("400ns", "10ns", "10MHz", "40ns"), 3, seed=1)
    assert setup_for(fine, 1).slack == 0


def test_the_digest_covers_every_point_the_clock_and_the_pins():
    moved = SMALL.points.copy()
    moved[-1, -1] -= 1
    setups = [setup_for(), setup_for(angie.Bank(SMALL.spec, moved)), setup_for(SMALL, 3)]
    setups.append(Setup(SMALL, 2, 500_000, "A1", "B3"))
    assert len({setup.digest for setup in setups}) == 4
    # A programmed board must still be known after angie is upgraded.
    assert setups[0].digest.hex() == "713da3482429e1ab"


def test_strobes_beyond_the_timers_count_are_refused():
    setup = setup_for(angie.Bank(angie.Spec("10s", "1s", "0.1Hz"), [[1]]), 10**8)
    assert setup.due(4).tolist() == [0, 10**9, 2 * 10**9, 3 * 10**9, 4 * 10**9]
    with pytest.raises(InputError, match=r"42\.9 s .* `strobes=4` or fewer"):
        setup.due(5)
