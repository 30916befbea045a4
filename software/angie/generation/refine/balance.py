"""Balancing: moving points until a bank uses every grid point about equally often."""

import itertools
from typing import Any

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
_SAMPLES_A_CALL = 2**16  # to visit in one call of the kernel, after which Ctrl-C is heard

Usage = NDArray[np.int64]
Order = NDArray[np.int64]


def balance_points(spec: Spec, points: Points, seed: int) -> None:
    """Balance correct patterns in place. Every gap and every good seam stays within the limits."""
    # On a sparse grid, points a table's length apart share a count. They then avoid each other
    # needlessly, but there is room for that.
    usage = np.zeros(min(spec.grid_points, max(2**16, 16 * points.size)), np.int64)
    for _, rows in chunks(points):
        np.add.at(usage, rows.ravel() % np.int64(len(usage)), 1)
    orders = np.empty(len(points), np.int64), np.empty(points.shape[1], np.int64)
    given = points, usage, orders, make_ceilings(spec, points), limits_of(spec)
    # First only moves that gain, which disturb the fewest points. Then also level ones, which
    # carry a surplus along until it meets a shortage.
    margin, patience, budget = 2, _PATIENCE, _WORK + _WORK_PER_SAMPLE * points.size
    batch = min(32, -(-_SAMPLES_A_CALL // points.size))
    for first in itertools.count(0, batch):
        keys = np.array([make_key(seed, "balance", first + sweep) for sweep in range(batch)])
        done, margin, patience, budget = _sweeps(*given, keys, margin, patience, budget)
        if done:
            return


@kernel()
def _sweeps(
    points: Points,
    usage: Usage,
    orders: tuple[Order, Order],
    sidelobes: SidelobeCeilings,
    limits: Limits,
    keys: NDArray[np.uint64],
    margin: int,
    patience: int,
    budget: int,
) -> tuple[bool, int, int, int]:
    """A sweep for each key. Returns whether balancing is over, and how it goes on if not."""
    for sweep in range(len(keys)):
        floor = most = usage[0]
        for at in range(len(usage)):
            floor, most = min(floor, usage[at]), max(most, usage[at])
        if budget <= 0 or not patience or most - floor <= 1:
            return True, margin, patience, budget
        key = keys[sweep, 0], keys[sweep, 1]
        gained, work = _sweep(points, usage, floor, orders, sidelobes, limits, key, margin, budget)
        budget -= work + len(usage)
        margin, patience = (margin, _PATIENCE) if gained else (1, patience - 1)
    return False, margin, patience, budget


@kernel()
def _shuffle(order: Order, key: Key, drawn: int) -> None:
    for at in range(len(order)):
        other = np.uint64(below(word_at(key, drawn + at), at + 1))
        order[at] = order[other]
        order[other] = at


def _slot(usage: Usage, place: Any) -> Any:
    """Where a place is counted. The test is far quicker than the division."""
    return np.uint64(place if place < len(usage) else place % len(usage))


def _next_slot(usage: Usage, slot: Any) -> Any:
    slot += np.uint64(1)
    return np.uint64(0) if slot == np.uint64(len(usage)) else slot


def _least_use(usage: Usage, low: int, high: int) -> int:
    least, slot = 2**62, _slot(usage, low)
    for _ in range(low, high + 1):
        least, slot = min(least, usage[slot]), _next_slot(usage, slot)
    return least


def _place_with(usage: Usage, low: int, high: int, use: int, word: np.uint64) -> int:
    """A random one of the places from `low` to `high` that are used so often."""
    ties, slot = 0, _slot(usage, low)
    for _ in range(low, high + 1):
        ties, slot = ties + (usage[slot] == use), _next_slot(usage, slot)
    place, passed = low - 1, below(word, ties)
    while passed >= 0:
        place += 1
        passed -= usage[_slot(usage, place)] == use
    return place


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
    patterns, places = orders
    gained, work = False, 0
    _shuffle(patterns, key, 0)
    for pattern in patterns:
        drawn = count + 2 * pattern * samples
        _shuffle(places, key, drawn)
        for at in places:
            old: Any = np.int64(points[pattern, at])
            work += 8
            use = usage[_slot(usage, old)]
            if use - margin < floor:
                continue
            low, high = window(points, pattern, at, limits)
            low, high = max(low, old - _REACH), min(high, old + _REACH)
            work += 32 + 2 * (high - low)
            least = _least_use(usage, low, high)
            if use - least < margin:
                continue
            new = _place_with(usage, low, high, least, word_at(key, drawn + samples + at))
            allowed, spent = try_move(sidelobes, points, pattern, old, new)
            work += spent
            if allowed:
                points[pattern, at] = new
                usage[_slot(usage, old)] -= 1
                usage[_slot(usage, new)] += 1
                gained |= use - least > 1
        if work > budget:
            break
    return gained, work
