"""A bank that is loaded while another plays, on the simulated core."""

from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest

import angie
from support.core import (
    assert_loops,
    bank_of,
    forget,
    frames,
    patterns_in,
    spec_in,
)


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "clocks"), [(1, 1), (1, 2), (4, Fraction(1, 4))])
def test_a_new_bank_takes_over_between_frames_with_a_good_seam(use, lanes, clocks):
    bus, core = use(lanes)
    old, new = spec_in(clocks, 23, 2, 5), spec_in(clocks, 23, 3, 5, 9)
    banks = [
        bank_of(old, [6, 23], [7, 19], [9, 22]),
        bank_of(new, [1, 10, 19], [2, 11, 19]),  # only the second pattern can come before it
        bank_of(old, [5, 23]),
        bank_of(new, [1, 8, 15], [1, 10, 19], [5, 12, 19]),  # it must begin with its third
        bank_of(spec_in(clocks, 23, 1, 6), [3], [4]),  # its min gap is longer
    ]
    core.load(banks[0])
    core.start()
    entries = [0]
    for bank in banks[1:]:
        entries.append(core.load(bank))
        frames(bus, old, 9)
        assert not core.status().pending
    assert entries == [0, 0, 0, 2, 0]
    played = patterns_in(bus.strobes, bus.frame_starts, int(clocks * lanes))
    for bank, entry in zip(banks, entries, strict=True):
        rows, count = bank.points.tolist(), 0
        while played and played[0] == rows[(entry + count) % len(rows)]:
            del played[0]
            count += 1
        assert count > len(rows)
    assert played == []
    assert set(np.diff(bus.frame_starts)) == {23 * clocks * lanes}
    assert np.diff(bus.strobes).min() >= 5 * clocks * lanes
    assert core.status().events == {"frame_end"}
    frame_of = [(step - 1) // 23 for step, _ in bus.steps]
    assert [last for _, last in bus.steps[:-1]] == (np.diff(frame_of) == 1).tolist()


def test_a_swap_does_not_wait_for_the_loop_unless_another_program_loaded_the_bank(use):
    spec = spec_in(4, 12, 1)
    for same_program in True, False:
        bus, core = use()
        core.load(bank_of(spec, *[[2]] * 15, [3]))
        core.start()
        (core if same_program else angie.Core(bus)).load(bank_of(spec, [7]))
        frames(bus, spec, 17)
        played = patterns_in(bus.strobes, bus.frame_starts, 4)
        assert played.index([7]) < 14 if same_program else played.index([7]) == 16


def test_another_programs_bank_is_not_mistaken_for_ones_own(use):
    bus, core = use()
    spec, other = spec_in(2, 12, 1), angie.Core(bus)
    core.load(bank_of(spec, *[[2]] * 7, [3]))
    for _ in range(2):  # so it has the same page, length and last point
        other.load(bank_of(spec, *[[9]] * 7, [3]))
    core.start()
    bus.run(40)
    core.load(bank_of(spec, [7]))
    frames(bus, spec, 18)
    played = patterns_in(bus.strobes, bus.frame_starts, 2)
    assert played[played.index([7]) - 1] == [3] and played[-1] == [7]


def test_a_waiting_bank_can_be_replaced_outlasts_a_refusal_and_takes_over_at_a_stop(use):
    bus, core = use()
    spec = spec_in(30, 8, 2, 3)
    core.load(bank_of(spec, [4, 8]))
    core.start()
    core.load(bank_of(spec, [3, 7]))
    core.load(last := bank_of(spec, [3, 6], [2, 7]))
    with pytest.raises(angie.InputError, match="no pattern of this bank can follow"):
        core.load(bank_of(spec, [1, 5]))
    assert core.status().pending
    forget(bus)
    core.start()
    frames(bus, spec, 4)
    assert_loops(last, bus.strobes, bus.frame_starts, 30)


def test_a_triggered_swap_waits_for_what_its_seam_lacks(use):
    bus, core = use()
    spec = spec_in(1, 10, 2, 5)
    core.load(bank_of(spec, [5, 10]), triggered=True)
    core.start()
    core.load(bank_of(spec, [1, 6]), triggered=True)
    for bus.trigger in [0, 1] * 70:
        bus.run(1)
    played = patterns_in(bus.strobes, bus.frame_starts, 1)
    assert sorted(played, reverse=True) == played and (played[0], played[-1]) == ([5, 10], [1, 6])
    assert "blocked" not in core.status().events


def test_swaps_in_quick_succession_keep_their_own_seams(use):
    bus, core = use()
    spec = spec_in(1, 6, 1)

    def one_frame():
        for bus.trigger in [1] + [0] * 7:
            bus.run(1)

    core.load(bank_of(spec, [1]), triggered=True)
    core.start()
    for point in 5, 2, 4:
        core.load(bank_of(spec, [point]), triggered=True)
        while core.status().pending:
            one_frame()
    for _ in range(10):
        one_frame()
    played = patterns_in(bus.strobes, bus.frame_starts, 1)
    assert [points for points, _ in groupby(played)] == [[1], [5], [2], [4]]
