"""How high in frequency a set of sampling instants can see."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, Message
from angie.recovery.arrays import Floats
from angie.recovery.samples.lattice import (
    EXACT,
    ROUNDED,
    infer_grid,
    jittered_grid,
    on_one_grid,
    pauses,
)
from angie.recovery.samples.spacing import adaptive_step, resampled, unrounded
from angie.units import format_frequency, format_time

_CHECK_GRID = "check `grid` and the unit of `times`"
_THIN = 40
# A tone and its alias are this alike at a jitter of 7% and of 2% of the step. From the first on,
# noise can swap the two, and from the second the search itself does.
_ALIKE, _SAME = 0.82, 0.98


@dataclass(frozen=True)
class Band:
    """The frequencies to search, from zero to `top`, and the times to search them with."""

    top: float
    step: float | None  # of the grid that the times lie on
    times: Floats
    warnings: tuple[str, ...] = ()
    resampled_from: Floats | None = None  # the samples' own times, if `times` replace them
    asked_top: float = 0.0  # how high the caller wanted to see, if even gaps hide that
    is_jittered: bool = False  # the times are only near an even grid

    def values(self, given: NDArray[Any]) -> NDArray[Any]:
        """The values that go with `times`, from those at the times that the band was found for."""
        if self.resampled_from is None:
            return given
        return resampled(self.resampled_from, given, self.times)

    @property
    def asked(self) -> float:
        """The highest frequency that the signal may have."""
        return max(self.top, self.asked_top)

    @property
    def is_thin(self) -> bool:
        """Whether there are far fewer samples than even ones of the whole band would be."""
        return bool(2 * self.top * (self.times[-1] - self.times[0]) > _THIN * len(self.times))

    @property
    def slot(self) -> float:
        """A step to round the times to for an FFT: the grid's, unless that is needlessly fine."""
        return self.step if self.step and self.step * self.top > 0.25 else 0.25 / self.top


def find_band(times: Floats, grid: float | None, highest: float | None) -> Band:
    """The band of sorted times: up to half their grid's rate, or to `highest` if that is less."""
    band = _inferred(times, highest) if grid is None else _on_grid(times, grid)
    if highest is None:
        return band
    warnings, asked = band.warnings, min(highest, band.asked)
    if band.step is None or band.is_jittered:
        highest = min(highest, band.top) if grid is None else highest
    elif highest > band.top * (1 + 1e-6):
        highest = band.top
        warnings += (
            f"the times lie on a grid of {format_time(band.step)}, so the search ends at "
            f"{format_frequency(band.top)}: higher tones look exactly like lower ones",
        )
    return replace(band, top=highest, warnings=warnings, asked_top=asked)


def _inferred(times: Floats, highest: float | None) -> Band:
    step = infer_grid(times, EXACT)
    if step is not None and np.diff(times).max() < 1.5 * step and np.diff(times).min() > 0:
        return Band(0.5 / step, step, times)
    if band := (
        _steady(times, step) or _adaptive(times, step, highest) or _jittered(times, step, highest)
    ):
        return band
    if step is None and highest is not None:
        return Band(highest, None, times)
    step = step or infer_grid(times, ROUNDED)
    if step is None:
        ways_out = "give `max_frequency`, or the grid's step with `grid`", _too_large(times)
        raise InputError(
            "the times lie on no grid, so nothing says how high to search: "
            + "; ".join(filter(None, ways_out))
        )
    if not pauses(times).any() or on_one_grid(times, step, ROUNDED):
        return Band(0.5 / step, step, times)
    warning = (
        f"each burst has a grid of {format_time(step)} to itself, so the search ends at "
        f"{format_frequency(0.5 / step)}: if they share a finer one, give it with `grid`"
    )
    return Band(0.5 / step, None, times, (warning,))


def _jittered(times: Floats, grid: float | None, highest: float | None) -> Band | None:
    found = jittered_grid(times, grid)
    if found is None or found.likeness < _ALIKE:
        return None
    step, top = found.step, 0.5 / found.step
    is_higher = highest is not None and highest > top * (1 + EXACT)
    steady = (
        f"the times are those of a steady {format_frequency(1 / step, 5)} with "
        f"{format_time(found.jitter, 2)} of jitter"
    )
    if highest is not None and is_higher and found.likeness < _SAME:
        doubt = f"{steady}, so noise can make any tone pass for its alias"
        advice = f"to be sure, keep the signal and `max_frequency` below {format_frequency(top, 5)}"
        return Band(highest, None, times, (Message.of(doubt, advice, ": "),))
    flag = "`max_frequency`" if found.likeness < _SAME else "a finer `grid`"
    is_rounding = bool(found.jitter < np.spacing(np.abs(times).max()))
    warning = Message.of(
        f"{steady}, too little to tell a tone from its aliases, so the search ends at "
        f"{format_frequency(top, 5)}",
        (is_rounding and _too_large(times))
        or f"if the times are exact and a tone may lie higher, give {flag}",
        ": ",
    )
    is_limit = highest is None or is_higher
    is_on_grid = on_one_grid(times, step, 2 * ROUNDED)
    return Band(top, step if is_on_grid else None, times, (warning,) * is_limit, is_jittered=True)


def _steady(times: Floats, grid: float | None) -> Band | None:
    found = unrounded(times)
    if found is None:
        return None
    steady, step, digit = found
    if grid is not None and abs(grid / step - 1) < EXACT and digit < ROUNDED * step:
        return Band(0.5 / grid, grid, times)
    warning = (
        f"the times are those of a steady {format_frequency(1 / step, 5)}, rounded to "
        f"{format_time(digit, 2)}, and are evened out: if they are exact, give their `grid`"
    )
    return Band(0.5 / step, step, steady, (warning,))


def _adaptive(times: Floats, grid: float | None, highest: float | None) -> Band | None:
    step = adaptive_step(times, grid, by_likeness=highest is None)
    if step is None:
        return None
    even = times[0] + step * np.arange(int((times[-1] - times[0]) / step + 1e-6) + 1)
    warning = (
        "the times crowd in places, as a simulator's steps do, so the signal is interpolated "
        f"every {format_time(step)}: to use the samples as they are, give their `grid`"
    )
    return Band(0.5 / step, step, even, (warning,), times)


def _too_large(times: Floats) -> str | None:
    """The way out where the times are off their grid because floats cannot hold them on it."""
    largest = float(np.abs(times).max())
    resolution = float(np.spacing(largest))
    if resolution * len(times) < EXACT**2 * (times[-1] - times[0]):
        return None
    return (
        f"near {largest:.2g} s a float has steps of {format_time(resolution, 2)}, "
        "so count the times from the first sample"
    )


def _on_grid(times: Floats, grid: float) -> Band:
    exact = (times - times[0]) / grid
    steps = np.rint(exact)
    if not 1 <= steps[-1] < 2**52:
        raise InputError(
            f"the times span {format_time(float(times[-1] - times[0]))}, which does not go with "
            f"a grid of {format_time(grid)}: {_CHECK_GRID}"
        )
    miss = float(np.abs(exact - steps).max())
    if miss > ROUNDED:
        warning = (
            f"the times are up to {miss:.2g} steps off the grid of {format_time(grid)}, "
            f"and are used as they are: {_too_large(times) or _CHECK_GRID}"
        )
        return Band(0.5 / grid, None, times, (warning,))
    stride = int(np.gcd.reduce(steps.astype(np.int64)))
    top = 0.5 / (stride * grid)
    warning = Message.of(
        f"every gap is a multiple of {format_time(stride * grid)}, so a tone above "
        f"{format_frequency(top)} shows as a lower one: sample less regularly",
        "or check the unit of `times`",
        ", ",
    )
    warnings = (warning,) if stride > 1 else ()
    return Band(top, stride * grid, times[0] + steps * grid, warnings, asked_top=0.5 / grid)
