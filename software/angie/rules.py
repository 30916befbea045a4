"""What makes a pattern correct and a seam good."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.bank import Bank, origin, trusted_bank
from angie.errors import InputError
from angie.points import Points, chunks
from angie.spec import Spec

Limits = tuple[int, int, int]
_CHECKED = "_checked"


def limits_of(spec: Spec) -> Limits:
    """Kg, Kmin and Kmax, with a Kmax that no seam reaches in place of none."""
    return spec.grid_points, spec.min_steps, min(spec.max_steps or 2**32, 2 * spec.grid_points)


def outside_limits(spec: Spec, gaps: NDArray[Any]) -> NDArray[np.bool_]:
    """Which gaps, in steps, break the spec's minimum or maximum."""
    broken = gaps < spec.min_steps
    return broken if spec.max_steps is None else broken | (gaps > spec.max_steps)


def incorrect(spec: Spec, rows: Points) -> NDArray[np.bool_]:
    """Which patterns have the wrong number of points, or a gap outside the limits."""
    gaps = np.diff(rows.astype(np.int64), axis=1)
    bad_gap = (outside_limits(spec, gaps) & (rows[:, 1:] != 0)).any(axis=1)
    return bad_gap | (np.count_nonzero(rows, axis=1) != spec.samples)


def faults(spec: Spec, pattern: Points) -> list[str]:
    """Each rule that one pattern breaks, as a phrase that follows "pattern 3"."""
    points = pattern[pattern != 0].astype(np.int64)
    gaps = np.diff(points)
    found = []
    if len(points) != spec.samples:
        found.append(f"has {len(points)} points, not {spec.samples}")
    too_short = gaps < spec.min_steps
    for where, limit in (
        (too_short, f"below the minimum of {spec.min_steps}"),
        (outside_limits(spec, gaps) & ~too_short, f"above the maximum of {spec.max_steps}"),
    ):
        if where.any():
            at, more = int(where.argmax()), int(where.sum()) - 1
            found.append(
                f"has a gap of {gaps[at]} from point {points[at]} to {points[at + 1]}, {limit}"
                + (f" (and {more} more)" if more else "")
            )
    return found


def require_correct(bank: Bank, purpose: str) -> None:
    """Refuse a bank with an incorrect pattern. `purpose` is what needs it, such as "the driver"."""
    if _CHECKED in vars(bank):
        return
    for start, rows in chunks(bank.points):
        wrong = incorrect(bank.spec, rows)
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{purpose} needs correct patterns, but pattern {start + row + 1} "
                f"{' and '.join(faults(bank.spec, rows[row]))}: "
                "the generator angie-loop makes only correct ones"
            )


def correct_copy(bank: Bank, purpose: str) -> Bank:
    """As `require_correct`, and gives a copy that cannot change, and so is never checked again."""
    if _CHECKED not in vars(bank):
        bank = trusted_bank(bank.spec, np.array(bank.points), **origin(bank))
        bank.points.flags.writeable = False
        require_correct(bank, purpose)
        vars(bank)[_CHECKED] = True
    return bank


def seams(bank: Bank) -> NDArray[np.int64]:
    """The gap after each pattern that has points, in steps; the last one closes the loop."""
    ends = []
    for start, rows in chunks(bank.points):
        used = np.flatnonzero(rows[:, 0]).astype(np.int64)  # an index has 32 bits on a Zynq
        offsets = (start + used) * bank.spec.grid_points
        ends.append((offsets + rows[used, 0], offsets + rows.max(axis=1)[used]))
    firsts, lasts = np.concatenate(ends, axis=1)
    return np.append(firsts[1:], firsts[:1] + len(bank) * bank.spec.grid_points) - lasts


def bad_seams(bank: Bank, *, looped: bool = True) -> int:
    """How many seams break the gap limits. The closing one counts only if the bank is `looped`."""
    return int(outside_limits(bank.spec, seams(bank)[: None if looped else -1]).sum())
