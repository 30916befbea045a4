"""The step that a set of times lies on, exactly or but for some jitter."""

import math
from typing import NamedTuple

import numpy as np

from angie.recovery.arrays import Floats, Indices, Mask

EXACT, ROUNDED = 0.01, 0.1  # how far off a grid, in steps, times may be that lie on it

_MOST_DIVISIONS = 20_000  # of the shortest gap, in the search for a grid
_GAPS_TRIED = 32
_TIMES_TRIED = 10_000
_PAUSE = 100  # usual gaps
_FEWEST_JITTERED = 12
_GAPS_SCANNED, _MOST_STEPS_A_GAP = 256, 40
_LAG = 8  # samples over which jitter may add up


class Jittered(NamedTuple):
    """Times near a grid. `likeness` is 1 if a tone and its alias would give the same samples."""

    step: float
    jitter: float  # RMS, in seconds
    likeness: float


def infer_grid(times: Floats, tolerance: float) -> float | None:
    """The longest step that puts each burst's times within `tolerance` steps of a grid, if any.

    A pause has no say: a step is never known well enough to count those in a pause.
    """
    first = times[:_TIMES_TRIED]
    gaps = np.diff(first)
    gaps = np.sort(gaps[(gaps > 0) & ~pauses(first)])
    if len(gaps) == 0:
        return None
    # Short gaps come first, and each sharpens the candidates that the next is measured by.
    gaps = gaps[np.append(True, np.diff(gaps) > gaps[1:] * 1e-6)][:_GAPS_TRIED]
    counts, total = np.arange(1.0, _MOST_DIVISIONS + 1), gaps[0]
    for gap in gaps[1:]:
        steps = gap * counts / total
        fits = np.abs(steps - np.rint(steps)) < 4 * tolerance
        counts, total = (counts + np.rint(steps))[fits], total + gap
    for count in counts[:50]:
        step = _fitted_step(first, total / count, tolerance, pauses(first))
        breaks = pauses(times) if step else None
        if step and (step := _fitted_step(times, step, tolerance, breaks)):
            return _across_pauses(times, step, tolerance)
    return None


def pauses(times: Floats) -> Mask:
    """The gaps between bursts."""
    gaps = np.diff(times)
    usual = gaps[gaps > 0][:_TIMES_TRIED]
    return gaps > _PAUSE * np.quantile(usual, 0.75) if len(usual) else gaps > 0


def is_whole(times: Floats, step: float, tolerance: float = EXACT) -> bool:
    """Whether each is a whole number of steps, and a float is fine enough to show that."""
    steps = times / step
    return bool(np.abs(steps).max() < 2**50 and np.abs(steps - np.rint(steps)).max() < tolerance)


def jittered_grid(times: Floats, finest: float | None) -> Jittered | None:
    """The longest step that the gaps lie near whole numbers of, if it is over twice `finest`."""
    gaps, breaks = np.diff(times), pauses(times)
    within = gaps[(gaps > 0) & ~breaks]
    if len(within) < _FEWEST_JITTERED:
        return None
    some = within[:: -(-len(within) // _GAPS_SCANNED)]
    usual, long = np.quantile(some, [0.5, 0.9])
    highest = min(_MOST_STEPS_A_GAP / usual, 0.45 / finest if finest else math.inf)
    rates = np.arange(0.7 / usual, highest, max(0.04 / long, 0.01 / usual))
    likeness = np.cos((2 * np.pi * np.outer(rates, some)).astype(np.float32)).mean(axis=1)
    # Among many rates, a few gaps fit one by chance.
    least = np.maximum(0.7, np.sqrt((6 + np.log1p(np.arange(len(rates)))) / len(some)))
    if not (likeness > least).any():
        return None
    first = int((likeness > least).argmax())
    step = 1 / float(rates[first + likeness[first : first + 12].argmax()])
    for _ in range(2):
        spans = np.rint(within / step)
        is_short = spans <= max(1, 2 * long / step)
        step = float(within[is_short].sum() / spans[is_short].sum())
    if np.mean(within < step / 2) > 0.02:
        return None  # so many short gaps do tell the aliases apart
    turns = np.where(breaks, 0, gaps / step - np.rint(gaps / step))
    strayed = np.append(0, np.cumsum(turns))
    lag = min(_LAG, len(times) // 4)
    alike = float(np.cos(2 * np.pi * (strayed[lag:] - strayed[:-lag])).mean())
    step = _fitted_step(times, step, 0.5, breaks) or step
    return Jittered(step, step * float(turns.std()) / math.sqrt(2), alike)


def on_one_grid(times: Floats, step: float, tolerance: float) -> bool:
    """Whether every time, pauses or not, is that near a grid of this very step."""
    steps = (times - times[0]) / step
    return bool(np.ptp(steps - np.rint(steps)) < 2 * tolerance)


def _fitted_step(
    times: Floats, step: float, tolerance: float, breaks: Mask | None = None
) -> float | None:
    """By least squares. After each of the `breaks`, the grid may start anew."""
    spans = np.rint(np.diff(times) / step)
    firsts = np.flatnonzero(np.append(True, False if breaks is None else breaks))
    if breaks is not None:
        spans[breaks] = 0
    steps, centred = _centred(np.append(0, np.cumsum(spans)), firsts), _centred(times, firsts)
    if not steps.any():
        return None
    fitted = float((steps * centred).sum() / (steps * steps).sum())
    return fitted if np.abs(centred / fitted - steps).max() < tolerance else None


def _centred(numbers: Floats, firsts: Indices) -> Floats:
    """Each burst about its own mean."""
    counts = np.diff(firsts, append=len(numbers))
    numbers = numbers - np.repeat(numbers[firsts], counts)
    return numbers - np.repeat(np.add.reduceat(numbers, firsts) / counts, counts)


def _across_pauses(times: Floats, step: float, tolerance: float) -> float:
    """The roundest step, or rate, that fits the bursts and puts them all on one grid."""
    breaks = pauses(times)
    if breaks.any():
        edges = np.flatnonzero(np.concatenate(([True], breaks, [True])))
        longest = (times[edges[1:] - 1] - times[edges[:-1]]).max()
        for digits in range(1, 10):
            for plain in float(f"{step:.{digits}g}"), 1 / float(f"{1 / step:.{digits}g}"):
                is_near = abs(plain / step - 1) * longest < tolerance * step
                if is_near and on_one_grid(times, plain, tolerance):
                    return plain
        if whole := _fitted_step(times, step, tolerance):
            return whole
    return float(f"{step:.12g}")
