"""Removing repeats from a bank, without breaking a gap or a seam."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from angie.errors import InputError
from angie.generation.refine.moves import window
from angie.points import Points
from angie.rules import limits_of
from angie.spec import Spec

_MOST_MOVES = 2000

Pattern = tuple[int, ...]


def count_patterns(spec: Spec) -> int | float:
    """How many correct patterns exist; infinity where it is far above any bank's count."""
    gaps = spec.samples - 1
    spare = spec.grid_points - 1 - gaps * spec.min_steps
    lengths = spec.grid_points if spec.max_steps is None else spec.max_steps - spec.min_steps + 1
    if lengths == 1:
        return spare + 1
    if gaps > 64 and spare >= 12:
        return math.inf  # at least C(64, 12)
    # Share the spare steps among the gaps and both ends, and exclude the gaps that grow too long.
    return sum(
        (-1) ** long
        * math.comb(gaps, long)
        * math.comb(spare - long * lengths + gaps + 1, gaps + 1)
        for long in range(min(gaps, spare // lengths) + 1)
    )


def require_enough(spec: Spec, count: int) -> None:
    """Refuse a count above the number of correct patterns."""
    exist = count_patterns(spec)
    if count > exist:
        raise InputError(
            f"{count} unique patterns were asked for, but only {exist} exist for this spec: "
            "lower the count, or loosen the gap limits"
        )


def remove_repeats(spec: Spec, points: Points, seed: int, looped: bool) -> None:
    """Make correct patterns distinct, in place, by moving points of each repeat at random.

    Where the bank takes up so many of the spec's patterns that this fails, it is enumerated anew.
    """
    seen: set[int] = set()
    repeats = [index for index, row in enumerate(points) if not _note(seen, row)]
    rng, limits = random.Random(seed), limits_of(spec)
    for index in repeats:
        for _ in range(_MOST_MOVES):
            at = int(rng.random() * spec.samples)
            low, high = window(points, index, at, limits)
            points[index, at] = low + int(rng.random() * (high - low + 1))
            if _note(seen, points[index]):
                break
        else:
            points[:] = _enumerate(spec, len(points), looped)
            return


def _note(seen: set[int], row: Points) -> bool:
    """Add a pattern, and say whether it is new. A clash of hashes only costs a needless move."""
    before = len(seen)
    seen.add(hash(row.tobytes()))
    return len(seen) > before


def _enumerate(spec: Spec, count: int, looped: bool) -> Points:
    """Distinct patterns, spreading out from the even one a step at a time.

    Each goes into the loop beside the pattern that it came from. The two share a first or a last
    point, so both new seams are good whenever the new pattern could follow itself.
    """
    grid_points, min_steps, max_steps = limits_of(spec)

    def joins(before: Pattern, after: Pattern) -> bool:
        return not looped or min_steps <= grid_points - before[-1] + after[0] <= max_steps

    even = tuple(1 + k * grid_points // spec.samples for k in range(spec.samples))
    found, following, preceding = [even], {even: even}, {even: even}
    for parent in found:
        for child in _one_step_from(spec, parent):
            for before, after in (preceding[parent], parent), (parent, following[parent]):
                wanted = len(found) < count and child not in following
                if wanted and joins(before, child) and joins(child, after):
                    following[before] = preceding[after] = child
                    preceding[child], following[child] = before, after
                    found.append(child)
        if len(found) == count:
            loop = [even]
            while len(loop) < count:
                loop.append(following[loop[-1]])
            return np.array(loop, np.uint32)
    raise InputError(
        f"{count_patterns(spec)} patterns exist for this spec, but only {len(found)} could be "
        f"joined with good seams: lower the count to {len(found)}, or loosen the gap limits"
    )


def _one_step_from(spec: Spec, pattern: Pattern) -> Iterator[Pattern]:
    """The correct patterns with one point, or all of them, a step earlier or later."""
    grid_points, min_steps, max_steps = limits_of(spec)
    for step in -1, 1:
        for at, point in enumerate(pattern):
            near = (*pattern[max(0, at - 1) : at], point + step, *pattern[at + 1 : at + 2])
            gaps_hold = all(min_steps <= b - a <= max_steps for a, b in pairwise(near))
            if gaps_hold and 1 <= point + step <= grid_points:
                yield (*pattern[:at], point + step, *pattern[at + 1 :])
        if pattern[0] + step >= 1 and pattern[-1] + step <= grid_points:
            yield tuple(point + step for point in pattern)
