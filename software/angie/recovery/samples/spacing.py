"""Uneven times that are no random sampling: a steady clock's, rounded, and a simulator's."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.recovery.arrays import Floats

_FEWEST_TIMES = 16
_FEWEST_CARRIES = 8  # fewer long gaps among short ones are lost samples, not rounding
_MOST_POINTS_A_STEP = 16  # of a resampling, in a simulator's usual step


def unrounded(times: Floats) -> tuple[Floats, float, float] | None:
    """A steady clock's times, its step and the last digit kept, if `times` are those, rounded."""
    gaps = np.diff(times)
    if len(times) < _FEWEST_TIMES:
        return None
    digit, usual = _last_digit(times), float(np.quantile(gaps, 0.5, method="lower"))
    counts = np.arange(float(len(times)))
    if usual > 3.5 * digit:  # then a lost sample can be told from rounding
        spans = np.rint(gaps / gaps[np.abs(gaps - usual) <= 1.5 * digit].mean())
        if np.mean(spans == 1) < 0.75:
            return None
        counts = np.append(0, np.cumsum(spans))
    elif usual < 1.5 * digit and not _carries_often(times, digit):
        return None
    centred, mean = counts - counts.mean(), times.mean()
    step = float((centred * (times - mean)).sum() / (centred * centred).sum())
    steady = mean + step * centred
    # Rounding strays over one digit. The rest allows for the tilt that it gives the fitted line.
    spread = float(np.ptp(times - steady))
    if not 1e-6 * step < spread <= (1.4 if step > 2 * digit else 1.1) * digit:
        return None
    return steady, step, digit


def adaptive_step(times: Floats, grid: float | None, by_likeness: bool) -> float | None:
    """The step to resample at, if the gaps shrink and grow with the signal as a simulator's do.

    Such steps stay at their longest for most of the time, with runs of short ones between.
    With `by_likeness`, it is enough that gaps on no grid resemble their neighbours, which random
    ones do not. `grid` is a step that all the times lie on.
    """
    gaps = np.diff(times)
    gaps = gaps[gaps > 0]
    if len(gaps) < _FEWEST_TIMES:
        return None
    ordered = np.sort(gaps)
    usual = float(ordered[np.searchsorted(np.cumsum(ordered), gaps.sum() / 2)])
    is_short = gaps < 0.6 * usual
    if not (is_short[1:] & is_short[:-1]).any():
        return None
    if grid is not None and np.mean(gaps < 1.5 * grid) > 0.1 and _runs(is_short) < 3:
        return None  # a logger that changed its rate
    steady = np.abs(np.diff(gaps)) < 0.01 * gaps[1:]
    if gaps[1:][steady].sum() > 0.6 * gaps.sum():
        adaptive = _resembles_neighbours(is_short.astype(float))
    else:
        gridless = grid is None or grid < 1e-4 * usual
        adaptive = by_likeness and gridless and _resembles_neighbours(np.log(gaps))
    step = max(ordered[len(gaps) // 4], usual / _MOST_POINTS_A_STEP)
    return float(f"{step:.2g}") if adaptive else None


def resampled(times: Floats, values: NDArray[Any], onto: Floats) -> NDArray[Any]:
    """The values at other times, on a smooth curve that does not overshoot at an edge."""
    from scipy.interpolate import PchipInterpolator

    if np.iscomplexobj(values):
        return resampled(times, values.real, onto) + 1j * resampled(times, values.imag, onto)
    last = np.append(np.diff(times) > 0, True)
    return np.asarray(PchipInterpolator(times[last], values[last])(onto))


def _last_digit(times: Floats) -> float:
    """What the largest times are rounded to: a power of ten, or the step of a 32-bit float."""
    sizes = np.sort(np.abs(times))
    decade = math.floor(math.log10(sizes[-1] * (1 + 1e-12)))
    top = sizes[sizes >= 10.0**decade * (1 - 1e-9)][-10_000:]
    large = sizes[-max(len(top), _FEWEST_TIMES // 2) :]
    powers = (10.0**power for power in range(decade, decade - 13, -1))
    longest_gap = np.diff(times).max()
    digits = [digit for digit in powers if digit < 1.5 * longest_gap]

    def coarsest(numbers: Floats) -> float:
        fitting = (d for d in digits if np.abs(numbers / d - np.rint(numbers / d)).max() < 1e-3)
        return next(fitting, 0.0)

    # A few times may reach into the next decade, where a fixed count of digits keeps one less.
    digit = min(coarsest(top), 10 * coarsest(large))
    single = large.astype(np.float32)
    is_single = np.allclose(single, large, rtol=1e-8, atol=0)
    return max(digit, float(np.spacing(single.max())) * is_single)


def _carries_often(times: Floats, digit: float) -> bool:
    """Whether gaps of a digit or less vary as rounding makes them, and not as repeats would."""
    gaps = np.diff(times)
    if gaps.min() == 0:
        repeats = np.unique(times, return_counts=True)[1][1:-1]
        return len(repeats) >= _FEWEST_CARRIES and bool(np.ptp(repeats))
    return int(np.count_nonzero(np.abs(gaps - np.median(gaps)) > digit / 2)) >= _FEWEST_CARRIES


def _runs(marked: NDArray[np.bool_]) -> int:
    return int(marked[0]) + int(np.count_nonzero(marked[1:] & ~marked[:-1]))


def _resembles_neighbours(series: Floats) -> bool:
    """Whether each is more like the one before it than chance would make it."""
    centred = series - series.mean()
    likeness = (centred[1:] * centred[:-1]).sum() / (centred * centred).sum()
    return bool(likeness > max(0.3, min(0.6, 5 / math.sqrt(len(series)))))
