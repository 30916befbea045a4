"""Refuses arguments that are no samples."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from angie.errors import InputError, quoted
from angie.recording import Recording
from angie.recovery.arrays import Floats, Mask, Values
from angie.recovery.samples.seconds import Plain, plain_times, plain_values
from angie.recovery.samples.wrapping import unwrapped
from angie.units import Quantity, counted, parse_time

FEWEST_SAMPLES = 8


_LARGEST = 1e30


class Given(NamedTuple):
    """What `recover` and `spectrum` were given. The times are in order."""

    times: Floats
    values: Values
    grid: float | None
    recording: Recording | None
    notes: tuple[str, ...] = ()
    masked: int = 0  # how many samples were, and are left out
    epoch: np.datetime64 | None = None  # time 0, if the times were dates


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
    step = positive_quantity("grid", grid, parse_time)
    instants, samples = plain_times(times), plain_values(values)
    seconds, numbers, masked = _without_masked(instants, samples)
    _check(seconds, numbers, keep_all)
    notes = (f"left out {counted(masked, 'masked sample')}",) * bool(masked)
    if recording is None:
        seconds, wraps = unwrapped(seconds, numbers, step)
        notes += wraps
    if (seconds[1:] < seconds[:-1]).any():
        order = np.argsort(seconds, kind="stable")
        seconds, numbers = seconds[order], numbers[order]
    return Given(seconds, numbers, step, recording, notes, masked, instants.epoch)


def is_reading(values: Values) -> Mask:
    """False for NaN, infinity, and the 9.9e37 that instruments write for them."""
    return np.asarray(np.abs(values) < _LARGEST)


def checked_samples(
    times: ArrayLike, values: ArrayLike, keep_all: bool = False
) -> tuple[Floats, Values]:
    """The samples in order of time. Some values may be missing, unless all are to be kept."""
    given = given_samples(times, values, None, keep_all)
    return given.times, given.values


def _without_masked(times: Plain, values: Plain) -> tuple[Floats, Values, int]:
    instants, samples = times.numbers, values.numbers
    if samples.ndim == 2 and samples.shape[:1] == instants.shape and samples.shape[1] > 1:
        raise InputError(
            f"this takes one channel, and there are {samples.shape[1]}: pick one with `column`, "
            "or in Python with recording.channel(0)"
        )
    if instants.ndim != 1 or instants.shape != samples.shape:
        raise InputError(
            "times and values must be flat arrays of one length, "
            f"not of shapes {instants.shape} and {samples.shape}"
        )
    masked = times.masked | values.masked
    if not masked.any():
        return instants, samples, 0
    return instants[~masked], samples[~masked], int(masked.sum())


def _check(instants: Floats, samples: Values, keep_all: bool) -> None:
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


def positive_quantity(
    name: str, value: Quantity | None, parse: Callable[[Quantity, str], Fraction]
) -> float | None:
    """The value in seconds or hertz, if there is one."""
    number = None if value is None else float(parse(value, name))
    if number is not None and number <= 0:
        raise InputError(f"{name} must be more than zero, not {quoted(value)}")
    return number
