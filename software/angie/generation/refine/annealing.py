"""Simulated annealing of one pattern's aliases: the loops that touch every frequency.

The cost is a sum of a high power of the spectrum's magnitude, so the tallest aliases decide it.
A point adds exp(2πi·f·point) to the spectrum. For `WIDTH` neighbouring frequencies that is one
factor for the first of them, times a short row that all such blocks share, so no table grows with
both the grid and the spectrum. There is no maths library and every sum has a fixed order, because
one bit's difference would end in another bank.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.generation.refine.moves import window
from angie.generators.kernel.bits import Key, below, fraction, word_at
from angie.generators.kernel.simd import WIDTH, get, make_table, put
from angie.metrics.aliases import Offsets
from angie.points import Points
from angie.rules import Limits
from angie.spec import Spec
from angie.system.compiling import kernel

OVERSAMPLING = 3
TRIES = 4  # places tried for a point, once it is taken out of the spectrum
_FIRST_LEAK = 0.217  # of a frame's own length, at 1.43 bins

Floats = NDArray[np.float32]


class Frequencies(NamedTuple):
    """Where the cost looks, in blocks of `WIDTH`. They count in 1 / (OVERSAMPLING · Kg) cycles."""

    starts: NDArray[np.int64]  # each block's first
    weights: Floats  # a row for each block, with 0 where a frequency does not matter
    turns: Floats  # the cosine and the sine of each whole multiple of the unit


class Round(NamedTuple):
    """The settings of one round. `temperature` and `price` are shares of the cost."""

    visits: int
    squarings: int  # the cost sums the power spectrum, squared so many times
    temperature: float
    price: float  # of adding 1 to the sum of the squared uses of the steps


def frequencies_of(spec: Spec, offsets: Sequence[Offsets]) -> Frequencies:
    """The frequencies that cover `offsets`."""
    length = OVERSAMPLING * spec.grid_points
    weights = np.zeros(-(-(length // 2 + 2) // WIDTH) * WIDTH)
    for low, high in offsets:
        weights[math.floor(low * length + 1e-6) : math.ceil(high * length - 1e-6) + 1] = 1
    # The frame's leak falls as 1 / (π·bins). In a long pattern it towers over the random aliases,
    # and no single move does much to it, so it is scaled to their level.
    near = np.arange(1, min(len(weights), OVERSAMPLING * spec.samples))
    leak = np.minimum(OVERSAMPLING / (np.pi * near), _FIRST_LEAK)
    weights[near] *= np.minimum(1, 9 / (spec.samples * leak * leak))
    # This keeps every power of the spectrum, from noise to a full copy, within a float's range.
    blocks = (weights / (spec.samples * max(4, spec.samples / 128))).reshape(-1, WIDTH)
    used = np.flatnonzero(blocks.any(axis=1))
    angles = 2 * np.pi * np.arange(length) / length
    # Rounded well above the last bits, in which maths libraries differ.
    turns = np.rint(np.stack([np.cos(angles), np.sin(angles)], axis=1) * 2**16) / 2**16
    return Frequencies(used * WIDTH, blocks[used].astype(np.float32), turns.astype(np.float32))


def empty_spectrum(frequencies: Frequencies) -> Floats:
    """A row of real parts and a row of imaginary parts for each block."""
    return make_table(2 * len(frequencies.starts), np.float32)


def spare_row() -> Floats:
    """The room for one block that the kernels work in."""
    return make_table(2, np.float32)


def _vector_turns(turns: Floats, point: int, row: Floats) -> tuple[Any, Any, int]:
    """What `point` turns by from a block's first frequency to each other, and to the next block."""
    angle = 0
    for element in range(WIDTH):
        row[0, element], row[1, element] = turns[np.uint64(angle), 0], turns[np.uint64(angle), 1]
        angle += point - len(turns) * (angle + point >= len(turns))
    return get(row, 0), get(row, 1), angle


def _next_angle(angle: int, stride: int, starts: Any, block: int, point: int, length: int) -> int:
    if block and starts[np.uint64(block)] - starts[np.uint64(block - 1)] == WIDTH:
        return angle + stride - length * (angle + stride >= length)
    return starts[block] * point % length


@kernel()
def _add(
    out: Floats, spectrum: Floats, point: int, sign: int, frequencies: Frequencies, row: Floats
) -> None:
    starts, _, turns = frequencies
    cosines, sines, stride = _vector_turns(turns, point, row)
    angle = 0
    for block in range(len(starts)):
        angle = _next_angle(angle, stride, starts, block, point, len(turns))
        cosine = np.float32(sign) * turns[np.uint64(angle), 0]
        sine = np.float32(sign) * turns[np.uint64(angle), 1]
        put(out, 2 * block, get(spectrum, 2 * block) + (cosines * cosine - sines * sine))
        put(out, 2 * block + 1, get(spectrum, 2 * block + 1) + (sines * cosine + cosines * sine))


@kernel()
def _cost_with(
    spectrum: Floats, point: int, squarings: int, frequencies: Frequencies, row: Floats
) -> float:
    starts, weights, turns = frequencies
    cosines, sines, stride = _vector_turns(turns, point, row)
    angle, sums = 0, cosines * 0
    for block in range(len(starts)):
        angle = _next_angle(angle, stride, starts, block, point, len(turns))
        cosine, sine = turns[np.uint64(angle), 0], turns[np.uint64(angle), 1]
        real = get(spectrum, 2 * block) + (cosines * cosine - sines * sine)
        imaginary = get(spectrum, 2 * block + 1) + (sines * cosine + cosines * sine)
        power = (real * real + imaginary * imaginary) * get(weights, block) + 1e-4  # no denormals
        for _ in range(squarings):
            power = power * power
        sums = sums + power
    put(row, 0, sums)
    total = 0.0
    for element in range(WIDTH // 4):
        total += (row[0, element] + row[0, element + 8]) + (
            row[0, element + 16] + row[0, element + 24]
        )
    return total


@kernel()
def add_points(spectrum: Floats, points: Points, frequencies: Frequencies, row: Floats) -> None:
    """Add each point's share to `spectrum`."""
    for point in points:
        _add(spectrum, spectrum, np.int64(point), np.int64(1), frequencies, row)


def _exponential(word: np.uint64) -> float:
    """-log₂ of a uniform draw, with straight lines between the powers of two."""
    mantissa, halvings = 1 - fraction(word), 0
    while mantissa < 0.5:
        mantissa, halvings = 2 * mantissa, halvings + 1
    return 2 + halvings - 2 * mantissa


@kernel()
def anneal(
    points: Points,
    pattern: int,
    spectrum: Floats,
    usage: NDArray[np.int64],
    frequencies: Frequencies,
    limits: Limits,
    settings: Round,
    key: Key,
    without: Floats,
    row: Floats,
) -> tuple[float, int]:
    """Move points of one pattern by the Metropolis rule, keeping `spectrum` and `usage` true.

    An empty `usage` sets no price, and `without` is room for a spectrum. Returns the share by which
    a try changed the cost on average, and the rise in the sum of the squared uses.
    """
    cost, changes, tried, crowding = 0.0, 0.0, 0, 0
    for visit in range(settings.visits):
        drawn = visit * (TRIES + 2)
        at = below(word_at(key, drawn), points.shape[1])
        low, high = window(points, pattern, at, limits)
        old = here = np.int64(points[pattern, at])
        if low == high:
            continue
        _add(without, spectrum, old, np.int64(-1), frequencies, row)
        cost = cost or _cost_with(without, old, settings.squarings, frequencies, row)
        # The tries are spread evenly over the other places, from a random start.
        others = high - low
        tries, start = min(TRIES, others), below(word_at(key, drawn + 1), others)
        for attempt in range(tries):
            new = low + (start + attempt * others // tries) % others
            new += new >= old
            rise = 2 * (usage[new] - usage[here] + 1) if len(usage) else 0
            trial = _cost_with(without, new, settings.squarings, frequencies, row)
            change = trial / cost - 1
            changes, tried = changes + min(abs(change), 1.0), tried + 1
            allowed = settings.temperature * _exponential(word_at(key, drawn + 2 + attempt))
            if change + settings.price * rise < allowed:
                if len(usage):
                    usage[here] -= 1
                    usage[new] += 1
                here, cost, crowding = new, trial, crowding + rise
        if here != old:
            points[pattern, at] = here
            _add(spectrum, without, here, np.int64(1), frequencies, row)
    return changes / max(tried, 1), crowding
