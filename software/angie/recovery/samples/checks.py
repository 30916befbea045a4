"""Refuses arguments that are no samples."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from angie.errors import InputError, quoted
from angie.recording import Recording
from angie.recovery.arrays import Floats, Mask, Values
from angie.units import Quantity, parse_time

FEWEST_SAMPLES = 8


_LARGEST = 1e30


class Given(NamedTuple):
    """What `recover` and `spectrum` were given. The times are in order."""

    times: Floats
    values: Values
    grid: float | None
    recording: Recording | None


def given_samples(
    times: ArrayLike | Recording, values: ArrayLike | None, grid: Quantity | None, keep_all: bool
) -> Given:
    """From two arrays, or from a recording. A triggered one's samples are put in one frame."""
    recording = None
    if isinstance(times, Recording):
        if values is not None:
            raise InputError("a recording has its own values: leave out the second argument")
        recording, grid = times, times.spec.grid if grid is None else grid
        times, values = recording.times, recording.values
    elif values is None:
        raise InputError(f"give times and values, or an angie.Recording, not {quoted(times)}")
    checked = checked_samples(times, values, keep_all)
    return Given(*checked, positive_quantity("grid", grid, parse_time), recording)


def is_reading(values: Values) -> Mask:
    """False for NaN, infinity, and the 9.9e37 that instruments write for them."""
    return np.asarray(np.abs(values) < _LARGEST)


def checked_samples(
    times: ArrayLike, values: ArrayLike, keep_all: bool = False
) -> tuple[Floats, Values]:
    """The samples in order of time. Some values may be missing, unless all are to be kept."""
    try:
        instants, samples = _numbers(times, real=True), _numbers(values)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "times and values must be arrays of real numbers, or complex for the values, "
            "with the times in seconds"
        ) from None
    if instants.ndim != 1 or instants.shape != samples.shape:
        raise InputError(
            "times and values must be flat arrays of one length, "
            f"not of shapes {instants.shape} and {samples.shape}"
        )
    if len(samples) < FEWEST_SAMPLES:
        raise InputError(
            f"recovery needs {FEWEST_SAMPLES} samples or more, not {len(samples)}: "
            "record more frames"
        )
    for name, array in (("time", instants), ("value", samples)):
        wrong = ~is_reading(array)
        is_short = len(array) - np.count_nonzero(wrong) < FEWEST_SAMPLES
        if wrong.any() and (keep_all or is_short or array is instants):
            at, way_out = int(wrong.argmax()), "leave that sample out"
            if is_short:
                way_out = f"recovery needs {FEWEST_SAMPLES} samples or more that are numbers"
            raise InputError(f"sample {at + 1} has the {name} {array[at]}: {way_out}")
    if np.ptp(instants[is_reading(samples)]) < 1 / _LARGEST:
        raise InputError(f"every sample has the time {instants[0]:g}: check the column of times")
    if (instants[1:] < instants[:-1]).any():
        order = np.argsort(instants, kind="stable")
        return instants[order], samples[order]
    return instants, samples


def _numbers(given: ArrayLike, real: bool = False) -> Values:
    """With NaN for what is masked."""
    array = np.asanyarray(given)
    # A cast would drop the imaginary part, or the unit of time.
    if array.dtype.kind in ("cmM" if real else "mM"):
        raise TypeError
    kind = np.complex128 if array.dtype.kind == "c" else np.float64
    return np.asarray(np.ma.filled(array.astype(kind, copy=False), np.nan))


def positive_quantity(
    name: str, value: Quantity | None, parse: Callable[[Quantity, str], Fraction]
) -> float | None:
    """The value in seconds or hertz, if there is one."""
    number = None if value is None else float(parse(value, name))
    if number is not None and number <= 0:
        raise InputError(f"{name} must be more than zero, not {quoted(value)}")
    return number
