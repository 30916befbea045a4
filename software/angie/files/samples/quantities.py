"""The units that files of samples state, for times and for voltages."""

import re
import unicodedata

from angie.errors import InputError
from angie.units import format_time, parse_time

_SPELLED = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_LONG_UNITS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "stunden"), 3600.0),
    **dict.fromkeys(("d", "day", "days", "tage"), 86400.0),
    **dict.fromkeys(("ks", "ksec"), 1e3),
    **dict.fromkeys(("wk", "week", "weeks"), 7 * 86400.0),
    **dict.fromkeys(("yr", "year", "years", "jyear"), 365.25 * 86400),
}
# Julian dates: modified, reduced, heliocentric, barycentric, Kepler's, TESS's, and so on.
JULIAN = re.compile(r"(?<![a-z])(?:obs|mid)?(?:[bhg]?[mrtk]?|m[bh])jd(?![a-z])|julian[ _]?da", re.I)
_LENGTH = re.compile(
    r"(?:in )?[x×*]?\s*(?P<count>\d+\.?\d*(?:e[+-]?\d+)?)?\s*\*?\s*(?P<unit>[^\W\d_]+)\.?"
    r"(?:[ ,]+(?:since|from|after|elapsed|utc)\b.*)?",
    re.I,
)
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "nv": 1e-9, "kv": 1e3}


def short_seconds(unit: str) -> float | None:
    """The length of a second or a part of one, such as `us` or `milliseconds`."""
    unit = _abbreviated(unit)
    try:
        return float(parse_time(f"1 {unit}")) if unit.isalpha() else None
    except InputError:
        return None


def seconds(unit: str) -> float | None:
    """The length of any unit of time."""
    is_julian = JULIAN.fullmatch(unit) is not None
    return 86400.0 if is_julian else _LONG_UNITS.get(unit.lower()) or short_seconds(unit)


def stated_length(text: str) -> float | None:
    """The same from such as `10 ns`, `ms since the trigger` or `BJD - 2457000`."""
    found = _LENGTH.fullmatch(text.strip())
    if found and (unit := 1e6 if text == "Ms" else seconds(found["unit"])):
        return float(f"{float(found['count'] or 1) * unit:.15g}") or None
    return 86400.0 if JULIAN.match(text) else None


def volts(unit: str) -> float | None:
    """The size of a unit of voltage, such as `mV`, `Volts` or `V DC`."""
    return _VOLTS.get(re.sub(r"(?<=v)(olts?|oltage)?( ?[ad]c)?$", "", _abbreviated(unit)))


def time_name(size: float) -> str:
    """A unit of time for people, such as `ms`, `minutes` or `units of 10 ns`."""
    names = (name for name in ("minutes", "hours", "days", "years") if _LONG_UNITS[name] == size)
    text = next((f"1 {name}" for name in names), format_time(size))
    return text.removeprefix("1 ") if text.startswith("1 ") else f"units of {text}"


def volts_name(size: float) -> str:
    """One of the sizes that `volts` gives, for people."""
    return {1e-9: "nV", 1e-6: "µV", 1e-3: "mV", 1.0: "V", 1e3: "kV"}[size]


def _abbreviated(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower()
    for word, prefix in _SPELLED.items():
        unit = unit.replace(word, prefix)
    return unit
