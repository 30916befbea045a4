"""`flat`: each pattern uniform over all rings, so that every point is equally likely.

`ends` fixes each pattern's first and last point. Here the gaps between them are drawn uniformly
among those with the right sum.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from angie.generators import loop
from angie.generators.flat.ends import Ends, Integers
from angie.generators.flat.rings import Rings
from angie.generators.flat.weights import Floats, Weights, draw
from angie.generators.kernel.bits import Key, below, fraction, make_key, subkey, word_at
from angie.generators.kernel.ordering import Marks, collect, make_marks, mark, sort_distinct
from angie.generators.request import Fill, Request
from angie.points import Points
from angie.system.compiling import kernel


class _Halves(NamedTuple):
    """`Rings.sums` of half the inner gaps, then of a quarter, and so on down to one."""

    levels: Integers  # a row for each: first sum, stride, and its start and length in `weights`
    weights: Floats


def prepare(request: Request) -> Fill:
    if request.spec.samples == 1:
        return loop.prepare(request)  # no gap to draw, and its first points are uniform
    rings = Rings.of(request.spec)
    ends, free, halves = _plan(rings, request.count, request.seed)
    key = make_key(request.seed, "inner", request.variant)
    shape = rings.total, rings.widest, rings.base, rings.sign

    def fill(out: Points, start: int) -> None:
        marks = make_marks(rings.total + rings.parts, rings.parts)
        _fill(out, start, ends.of(start, start + len(out)), key, marks, free, halves, *shape)

    return fill


@lru_cache(maxsize=1)  # all the variants of a bank share it
def _plan(rings: Rings, count: int, seed: int) -> tuple[Ends, Weights, _Halves]:
    inner = rings.parts - 1
    halvings = range(1, inner.bit_length() if rings.total > rings.widest else 1)
    levels, weights = np.zeros((len(halvings), 4), np.int64), np.zeros(0)
    for level, halving in zip(levels, halvings, strict=True):
        low, stride, law = rings.sums(inner >> halving)
        level[:] = low, stride, len(weights), len(law)
        weights = np.append(weights, law)
    return Ends(rings, count, seed), rings.free_parts(), _Halves(levels, weights)


@kernel()
def _fill(
    out: Points,
    start: int,
    ends: Integers,
    key: Key,
    marks: Marks,
    free: Weights,
    halves: _Halves,
    total: int,
    widest: int,
    base: int,
    sign: int,
) -> None:
    for row in range(len(out)):
        points, own = out[row], subkey(key, start + row)
        first = ends[row, 0] + 1
        inner = total - sign * (first + ends[row, 1] - base)
        # Both leave the running sums of the inner parts in points[1:].
        if inner <= widest:
            _stars_and_bars(points[1:], inner, own, marks)
        else:
            _by_halves(points[1:], inner, widest, own, free, halves)
        points[0] = 0
        for at in range(len(points)):
            points[at] = first + at * base + sign * np.int64(points[at])


@kernel()
def _stars_and_bars(sums: Points, total: int, key: Key, marks: Marks) -> None:
    """With no limit on a part, a composition is a choice of places for the bars between parts."""
    bars = len(sums) - 1
    places = total + bars
    if len(marks):
        for top in range(total + 1, places + 1):  # Floyd's sampling
            if mark(marks, 1 + below(word_at(key, top), top)):
                mark(marks, top)
        collect(marks, sums)
    else:
        found, drawn = 0, 0
        while found < bars:
            for at in range(found, bars):
                sums[at] = 1 + below(word_at(key, drawn), places)
                drawn += 1
            found = sort_distinct(sums[:bars])
    for at in range(bars):
        sums[at] -= at + 1
    sums[bars] = total


@kernel()
def _by_halves(
    sums: Points, total: int, widest: int, key: Key, free: Weights, halves: _Halves
) -> None:
    """Draw half the parts independently, and keep them by how likely the others make up the rest.

    This takes under three draws a part on average, where keeping only a whole draw with the right
    sum would take a number that grows with the root of Ks.
    """
    done, reached, drawn = 0, 0, 0
    for level in range(len(halves.levels)):
        row = halves.levels[level]
        low, stride, offset, length = row[0], row[1], row[2], row[3]
        others = (len(sums) - done) // 2
        while True:
            running = reached
            for at in range(done, len(sums) - others):
                running += draw(free, word_at(key, drawn + at))
                sums[at] = running
            drawn += len(sums) + 1
            rest = total - running
            at, past = (rest - low, 0) if stride == 1 else divmod(rest - low, stride)
            if 0 <= rest <= others * widest and 0 <= at < length - 1:
                before, after = halves.weights[offset + at], halves.weights[offset + at + 1]
                if fraction(word_at(key, drawn - 1)) < before + (after - before) * past / stride:
                    break
        done, reached = len(sums) - others, running
    sums[done] = total
