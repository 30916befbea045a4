"""Arrays with units, dates or masks, as plain floats. No library that makes them is imported."""

from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.recovery.arrays import Floats, Mask
from angie.units import magnitude_of, parse_time

_SECOND = np.timedelta64(1, "s")


class Plain(NamedTuple):
    """Numbers, with NaN where they were `masked`. Dates count from `epoch`."""

    numbers: NDArray[Any]
    masked: Mask
    epoch: np.datetime64 | None = None


def as_seconds(times: Any, epoch: np.datetime64 | None = None) -> Floats:
    """Numbers, durations or quantities in seconds, or dates in seconds from `epoch`."""
    plain = plain_times(times, epoch)
    if plain.epoch is not None and epoch is None:
        raise InputError("the samples had no dates, so give these times in seconds or as durations")
    return plain.numbers


def plain_times(times: Any, epoch: np.datetime64 | None = None) -> Plain:
    """In seconds. Dates count from the earliest, unless an `epoch` is given."""
    if hasattr(times, "jd1") and hasattr(times, "sidereal_time"):  # astropy's Time
        times = _dates_of(times)
    times, scale = magnitude_of(times, "s", "times")
    array, masked = _unmasked(times)
    try:
        if array.dtype.kind == "O":
            array, masked = _from_objects(array, masked)
        if array.dtype.kind in "mM":
            masked = masked | np.isnat(array)
        if is_dated := array.dtype.kind == "M":
            known = array[~masked]
            epoch = (known if known.size else array).min() if epoch is None else epoch
            array = array - epoch + np.timedelta64(0, "D")  # a month has a length once it is dated
        if array.dtype.kind == "c" or array.dtype == np.dtype("m8"):
            raise TypeError
        seconds = array / _SECOND if array.dtype.kind == "m" else array.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "times must be real numbers in seconds, quantities, dates, or durations in a unit "
            "of fixed length"
        ) from None
    if scale != 1:
        seconds = seconds * float(scale.numerator) / float(scale.denominator)
    return Plain(_blanked(seconds, masked), masked, epoch if is_dated else None)


def plain_values(values: Any) -> Plain:
    """Real or complex, in whatever unit they have."""
    array, masked = _unmasked(getattr(values, "magnitude", values))
    try:
        if array.dtype.kind == "O":
            masked = masked | _absent(array)
            array = np.array(np.where(masked, 0, array).tolist())
        if array.dtype.kind in "mM":
            raise TypeError
        numbers = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError("values must be an array of real numbers, or of complex ones") from None
    return Plain(_blanked(numbers, masked), masked)


def _unmasked(given: Any) -> tuple[NDArray[Any], Mask]:
    """NumPy's masked arrays and astropy's both have a `mask`. For pandas that is a method."""
    is_list = isinstance(given, list | tuple)
    if is_list and any(hasattr(each, "unit") or hasattr(each, "units") for each in given):
        array = np.fromiter(given, object)  # NumPy would strip each of its unit
    else:
        try:
            array = np.asarray(getattr(given, "unmasked", given))
        except (TypeError, ValueError):
            raise InputError("times and values must be flat arrays of real numbers") from None
    mask = getattr(given, "mask", False)
    return array, np.broadcast_to(False if callable(mask) else mask, array.shape)


def _blanked(numbers: NDArray[Any], masked: Mask) -> NDArray[Any]:
    return np.where(masked, np.nan, numbers) if masked.any() else np.asarray(numbers)


def _absent(objects: NDArray[Any]) -> Mask:
    names = ("NoneType", "NAType", "NaTType", "MaskedConstant")
    absent = [type(each).__name__ in names for each in objects.flat]
    return np.array(absent, bool).reshape(objects.shape)


def _from_objects(objects: NDArray[Any], masked: Mask) -> tuple[NDArray[Any], Mask]:
    """Python's dates and durations, and quantities one by one."""
    masked = masked | _absent(objects)
    known = objects[~masked]
    if known.size and isinstance(known[0], date):
        array = np.zeros(objects.shape, "M8[ns]" if hasattr(known[0], "nanosecond") else "M8[us]")
        array[~masked] = [_in_utc(each) for each in known]
    else:
        array = np.zeros(objects.shape)
        array[~masked] = [each if type(each) is float else parse_time(each) for each in known]
    return array, masked


def _in_utc(moment: Any) -> np.datetime64:
    if hasattr(moment, "to_datetime64"):  # pandas keeps nanoseconds
        return np.datetime64(moment.to_datetime64())
    if isinstance(moment, datetime) and moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(moment)


def _dates_of(time: Any) -> Any:
    """On a scale with no leap seconds, from the two parts of its Julian date."""
    steady = time.tai if time.scale == "utc" else time
    (days, masked), (part, _) = _unmasked(steady.jd1), _unmasked(steady.jd2)
    days = np.where(masked, 0, days - 2440588)  # from noon on 1 January 1970
    if np.abs(days).max(initial=0) > 100_000:
        raise InputError("times must lie between the years 1700 and 2240: give them as durations")
    part = np.rint((np.where(masked, 0, part) + days % 1) * 86400e9).astype(np.int64)
    nanoseconds = np.floor(days).astype(np.int64) * 86400 * 10**9 + part
    return np.ma.array(np.datetime64("1970-01-01T12", "ns") + nanoseconds, mask=masked)
