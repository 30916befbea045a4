"""The keys of a converter file or a table row: what each may hold, and which go together."""

import re
from collections.abc import Callable
from dataclasses import MISSING, fields
from fractions import Fraction
from functools import partial
from typing import Any

from angie.converters.converter import (
    BITS,
    CLOCK_RISE,
    CNV_FALL,
    CNV_RISE,
    CS_FALL,
    NAME_BYTES,
    ROUND_TRIP,
    Converter,
    ParallelConverter,
    PipelinedConverter,
    SerialConverter,
    StrobedConverter,
    above_zero,
)
from angie.errors import InputError, quoted, unknown, whole_number
from angie.units import format_time, parse_frequency, parse_time

_LONGEST_TIME = Fraction(1, 100)
# By `bus` and `samples_on`.
_KINDS: dict[tuple[str, str], type[Converter]] = {
    ("serial", CS_FALL): SerialConverter,
    ("serial", CNV_RISE): SerialConverter,
    ("parallel", CNV_RISE): StrobedConverter,
    ("parallel", CNV_FALL): StrobedConverter,
    ("parallel", CLOCK_RISE): PipelinedConverter,
}
_SERIAL_STYLE_OF = {
    "conversion": CNV_RISE,
    **dict.fromkeys(("cs_setup", "cs_high", "acquires_after", "wakes_after"), CS_FALL),
}


def described(**keys: Any) -> Converter:
    """The converter that these keys describe."""
    values = {key: read_key(key, value) for key, value in keys.items()}
    bus = values.pop("bus", "serial")
    kind = _kind(bus, values)
    made = kind(**{"title": values["name"].upper()} | values)
    if values.get("hold", 0) > values["access"]:
        raise InputError("hold is longer than access, but a bit must go before the next comes")
    if isinstance(made, SerialConverter):
        _check_serial(made)
    elif isinstance(made, ParallelConverter):
        _check_parallel(made)
    return made


def _kind(bus: str, values: dict[str, Any]) -> type[Converter]:
    """The class for these keys, if none is missing and none belongs to another."""
    styles = [style for its_bus, style in _KINDS if its_bus == bus]
    if (style := values.get("samples_on")) is None:
        raise InputError(f"it lacks samples_on: choose from {', '.join(styles)}")
    if style not in styles:
        other = "parallel" if bus == "serial" else "serial"
        raise InputError(
            f'samples_on = "{style}" needs bus = "{other}": write that, or choose from '
            f"{', '.join(styles)}"
        )
    kind = _KINDS[bus, style]
    own = {field.name: field.default is MISSING for field in fields(kind)} | {"title": False}
    own |= {"conversion": True} if style == CNV_RISE else {}
    if missing := [key for key, is_required in own.items() if is_required and key not in values]:
        raise InputError(f"it lacks {', '.join(missing)}: docs/converters.md lists the keys")
    for key in values:
        if key not in own:
            raise InputError(f'{key} is not for a {bus} converter with "{style}": leave it out')
        if bus == "serial" and (owner := _SERIAL_STYLE_OF.get(key, style)) != style:
            raise InputError(f'{key} is for samples_on = "{owner}": leave it out')
    return kind


def _check_serial(made: SerialConverter) -> None:
    for key in ("acquires_after", "wakes_after"):
        whole_number(key, getattr(made, key) or 1, 1, made.word_bits)
    # The front end lengthens SCLK's period for the pads, and rounds each half up to clocks.
    _at_least(made, "longest_sclk_period", 2 * max(made.sclk_period, made.access + ROUND_TRIP))


def _check_parallel(made: ParallelConverter) -> None:
    if made.offset_binary and not made.signed:
        raise InputError("offset_binary is for a range about zero: add signed = true")
    if isinstance(made, StrobedConverter):
        _at_least(made, "longest_pulse", made.pulse + ROUND_TRIP)
    elif made.access >= made.cycle:
        raise InputError("access must be shorter than cycle: count its whole periods in latency")
    else:
        _at_least(made, "longest_cycle", 2 * max(made.cycle, 2 * made.pulse))


def _at_least(made: Converter, key: str, least: Fraction) -> None:
    if (value := getattr(made, key)) is not None and value < least:
        raise InputError(f"{key} must be {format_time(least)} or more")


def read_key(key: str, value: Any) -> Any:
    """One key's value, checked by itself."""
    if key not in _READERS:
        raise InputError(unknown("key", key, _READERS))
    return _READERS[key](key, value)


def _name(key: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(rf"[\w-]{{1,{NAME_BYTES}}}", value, re.ASCII):
        raise InputError(
            f"{key} must be 1 to {NAME_BYTES} letters, digits, - or _, not {quoted(value)}"
        )
    return value.lower()


def _title(key: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch("[ -~]{1,60}", value):
        raise InputError(f"{key} must be a line of 1 to 60 ASCII characters, not {quoted(value)}")
    return value


def _one_of(*choices: str) -> Callable[[str, Any], str]:
    def read(key: str, value: Any) -> str:
        if value not in choices:
            raise InputError(unknown(key, value, choices))
        return str(value)

    return read


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, with no quotes, not {quoted(value)}")
    return value


def _time(key: str, value: Any) -> Fraction:
    time = parse_time(value, key)
    if not 0 <= time <= _LONGEST_TIME:
        raise InputError(
            f"{key} must be from 0 to {format_time(_LONGEST_TIME)}, not {format_time(time)}: "
            'give its unit, as in "710ns"'
        )
    return time


def _number(value: Any) -> Any:
    """A file's floats come as text, and volts may have their unit."""
    try:
        return float(value.removesuffix("V")) if isinstance(value, str) else value
    except ValueError:
        return value


def _noise(key: str, value: Any) -> float:
    """Volts, with or without a unit such as mV."""
    found = re.fullmatch(r"(.*?) ?([muµμ])V", value) if isinstance(value, str) else None
    volts = _number(found[1] if found else value)
    scale = 1 if not found else 1e3 if found[2] == "m" else 1e6
    return 0.0 if volts == 0 else (above_zero(key, volts, "volts") or 0.0) / scale


def _duty(key: str, value: Any) -> float:
    share = above_zero(key, _number(value), "a share") or 0.0
    if share > 0.5:
        raise InputError(f"{key} is a share of the clock's period, up to 0.5, not {quoted(value)}")
    return share


def _count(least: int, most: int) -> Callable[[str, Any], int]:
    return partial(whole_number, low=least, high=most)


_TIMES = (
    "cycle", "sclk_period", "access", "hold", "acquisition", "quiet", "conversion", "cs_setup",
    "cs_high", "pulse", "read_pulse", "power_up", "longest_sclk_period", "longest_pulse",
    "longest_cycle", "jitter", "settling",
)  # fmt: skip
_READERS: dict[str, Callable[[str, Any], Any]] = {
    "name": _name,
    "title": _title,
    "bits": _count(*BITS),
    "full_scale": lambda key, value: above_zero(key, _number(value), "volts"),
    **dict.fromkeys(("signed", "offset_binary"), _flag),
    "bus": _one_of("serial", "parallel"),
    "samples_on": _one_of(CS_FALL, CNV_RISE, CNV_FALL, CLOCK_RISE),
    **dict.fromkeys(_TIMES, _time),
    **dict.fromkeys(("leading_bits", "trailing_bits"), _count(0, 16)),
    **dict.fromkeys(("acquires_after", "wakes_after"), _count(1, 64)),
    "latency": _count(0, 64),
    "duty": _duty,
    "bandwidth": lambda key, value: above_zero(key, parse_frequency(value, key), "hertz"),
    "poles": _count(1, 8),
    "noise": _noise,
}
