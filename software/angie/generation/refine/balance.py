"""Balancing: moving points until a bank uses every grid point about equally often."""

import numpy as np
from numpy.typing import NDArray

from angie.generation.refine.ceilings import SidelobeCeilings, make_ceilings, try_move
from angie.generation.refine.moves import window
from angie.generators.kernel.bits import Key, below, make_key, word_at
from angie.points import Points, chunks
from angie.rules import Limits, limits_of
from angie.spec import Spec
from angie.system.compiling import kernel

_REACH = 64  # the farthest that a point moves at once
_PATIENCE = 1000  # sweeps without a gain, before giving up
# The effort is bounded in table look-ups, not in seconds, so that every machine gets the same bank.
_WORK = 2**30
_WORK_PER_SAMPLE = 200

Usage = NDArray[np.int64]
Order = NDArray[np.int64]


def balance_points(spec: Spec, points: Points, seed: int) -> None:
    """Balance correct patterns in place. Every gap and every good seam stays within the limits."""
    # On a sparse grid, points a table's length apart share a count. They then avoid each other
    # needlessly, but there is room for that.
    usage = np.zeros(min(spec.grid_points, max(2**16, 16 * points.size)), np.int64)
    for _, rows in chunks(points):
        np.add.at(usage, rows.ravel() % np.int64(len(usage)), 1)
    sidelobes, limits = make_ceilings(spec, points), limits_of(spec)
    orders = np.empty(len(points), np.int64), np.empty(points.shape[1], np.int64)
    budget = _WORK + _WORK_PER_SAMPLE * points.size
    # First only moves that gain, which disturb the fewest points. Then also level ones, which
    # carry a surplus along until it meets a shortage.
    margin, sweep, last_gain = 2, 0, 0
    while budget > 0 and sweep - last_gain < _PATIENCE and np.ptp(usage) > 1:
        key, floor = make_key(seed, "balance", sweep), usage.min()
        gained, work = _sweep(points, usage, floor, orders, sidelobes, limits, key, margin, budget)
        budget, sweep = budget - work - len(usage), sweep + 1
        if gained:
            last_gain = sweep
        else:
            margin = 1


@kernel()
def _shuffle(order: Order, key: Key, drawn: int) -> None:
    for at in range(len(order)):
        other = below(word_at(key, drawn + at), at + 1)
        order[at] = order[other]
        order[other] = at


@kernel()
def _least_used(usage: Usage, low: int, high: int, own: int, word: np.uint64) -> int:
    """The least used place from `low` to `high` other than `own`, with ties broken at random."""
    least, ties = 2**62, 0
    for place in range(low, high + 1):
        used = usage[place if place < len(usage) else place % len(usage)]
        if place != own and used <= least:
            least, ties = used, ties + 1 if used == least else 1
    chosen = below(word, ties)
    for place in range(low, high + 1):
        if place != own and usage[place if place < len(usage) else place % len(usage)] == least:
            if not chosen:
                return place
            chosen -= 1
    return own


@kernel()
def _sweep(
    points: Points,
    usage: Usage,
    floor: int,
    orders: tuple[Order, Order],
    sidelobes: SidelobeCeilings,
    limits: Limits,
    key: Key,
    margin: int,
    budget: int,
) -> tuple[bool, int]:
    """Visit the points in random order, and move each to a place used `margin` times less.

    `floor` is the least use, and `orders` is room to shuffle the patterns and their points.
    Returns whether the bank became flatter, and the work done.
    """
    count, samples = points.shape
    size, (patterns, places) = len(usage), orders
    gained, work = False, 0
    _shuffle(patterns, key, 0)
    for pattern in patterns:
        drawn = count + 2 * pattern * samples
        _shuffle(places, key, drawn)
        for at in places:
            old = np.int64(points[pattern, at])
            work += 8
            if usage[old % size] - margin < floor:
                continue
            low, high = window(points, pattern, at, limits)
            low, high = max(low, old - _REACH), min(high, old + _REACH)
            new = _least_used(usage, low, high, old, word_at(key, drawn + samples + at))
            work += 32 + 2 * (high - low)
            gain = usage[old % size] - usage[new % size]
            if gain < margin:
                continue
            allowed, spent = try_move(sidelobes, points, pattern, old, new)
            work += spent
            if allowed:
                points[pattern, at] = new
                usage[old % size] -= 1
                usage[new % size] += 1
                gained |= gain > 1
        if work > budget:
            break
    return gained, work
