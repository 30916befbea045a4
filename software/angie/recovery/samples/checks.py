"""Refuses arguments that are no samples."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from angie.errors import InputError, quoted
from angie.recovery.arrays import Floats, Values
from angie.units import Quantity

FEWEST_SAMPLES = 8


_LARGEST = 1e30


def checked_samples(times: ArrayLike, values: ArrayLike) -> tuple[Floats, Values]:
    """The samples in order of time."""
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
        wrong = ~(np.abs(array) < _LARGEST)
        if wrong.any():
            at = int(wrong.argmax())
            raise InputError(f"sample {at + 1} has the {name} {array[at]}: leave that sample out")
    if np.ptp(instants) < 1 / _LARGEST:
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
