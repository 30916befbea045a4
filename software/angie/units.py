"""Times and frequencies as exact fractions of seconds and hertz, read from and written as text."""

import math
import re
import unicodedata
from datetime import timedelta
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NamedTuple

from angie import limits
from angie.errors import InputError, quoted

Quantity = str | int | float | Fraction | Decimal


class _Kind(NamedTuple):
    spellings: tuple[str, ...]  # of the bare unit, in lower case
    prefixes: dict[str, int]  # power of ten, by the prefix as typed
    written: dict[int, str]  # unit, by power of ten
    example: str


_TIME = _Kind(
    ("s", "sec", "secs", "second", "seconds"),
    {"": 0, "m": -3, "u": -6, "U": -6, "μ": -6, "n": -9, "N": -9, "p": -12, "P": -12, "f": -15},
    {0: "s", -3: "ms", -6: "µs", -9: "ns", -12: "ps", -15: "fs"},
    "a time such as 5us, 2.5 ms or 1e-6 (seconds)",
)
_FREQUENCY = _Kind(
    ("hz", "s/s", "sa/s", "sps"),
    {"": 0, "m": -3, "k": 3, "K": 3, "M": 6, "g": 9, "G": 9, "T": 12},
    {0: "Hz", 3: "kHz", 6: "MHz", 9: "GHz", 12: "THz"},
    "a frequency such as 100kHz, 1.5 MHz or 1e5 (hertz)",
)

_QUANTITY = re.compile(
    r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:[eE](?P<exponent>[+-]?\d+))?"
    r"(?:\s*/\s*(?P<divisor>\d+))?\s*(?P<unit>\D*)",
    re.ASCII,
)
_NUMPY_UNITS = {
    **{unit: Fraction(10) ** power for power, unit in _TIME.written.items()},
    "us": Fraction(1, 10**6),
    "m": Fraction(60),
    "h": Fraction(3600),
    "D": Fraction(86400),
    "W": Fraction(604800),
}
_LONGEST_TEXT = 200
_NUMBER_OR_TEXT = (str, Real, Decimal)


def parse_time(value: Quantity, name: str = "time") -> Fraction:
    """Seconds, from a number or from text such as `5us`, `5 µs`, `1e-6` or `250/3 ns`."""
    return _parse(value, name, _TIME)


def parse_frequency(value: Quantity, name: str = "frequency") -> Fraction:
    """Hertz, from a number or from text such as `100kHz`, `1 MS/s` or `1e5`."""
    return _parse(value, name, _FREQUENCY)


def format_time(seconds: Fraction | float, digits: int | None = 6) -> str:
    """A time for people. With `digits=None` it reads back exactly, as a fraction if need be."""
    return _format(seconds, digits, _TIME)


def format_frequency(hertz: Fraction | float, digits: int | None = 6) -> str:
    """A frequency for people. With `digits=None` it reads back exactly."""
    return _format(hertz, digits, _FREQUENCY)


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 pattern" or "1,000 patterns"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def retyped(text: str) -> str:
    """An argument as it was typed: an ASCII locale hands over a sign such as µ as raw bytes."""
    if not re.search("[\udc80-\udcff]", text):
        return text
    raw = text.encode(errors="surrogateescape")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def round_half_up(value: Fraction) -> int:
    """The paper's [·], for values that are not negative."""
    return math.floor(value + Fraction(1, 2))


def magnitude_of(value: Any, unit: str, name: str) -> tuple[Any, Fraction]:
    """The numbers of a quantity such as astropy's or pint's, and how many `unit` each counts.

    Anything else comes back as it is, and counts 1.
    """
    if hasattr(value, "jd1") and hasattr(value, "to"):  # astropy's TimeDelta
        value = value.to("s")
    is_astropy = hasattr(getattr(value, "unit", None), "to")
    if not is_astropy and not hasattr(getattr(value, "units", None), "dimensionality"):
        return value, Fraction(1)
    own = value.unit if is_astropy else value.units
    try:
        scale = own.to(unit) if is_astropy else (1 * own).to(unit).magnitude
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"{name} must be in a unit that converts to {unit}, not in {quoted(str(own))}"
        ) from None
    return value.value if is_astropy else value.magnitude, Fraction(f"{scale:.14g}")


def _duration(value: Any) -> Fraction | None:
    """Python's, pandas's or NumPy's, in seconds. None if it has no fixed length."""
    if hasattr(value, "to_timedelta64"):
        value = value.to_timedelta64()
    if isinstance(value, timedelta):
        return Fraction(value // timedelta(microseconds=1), 10**6)
    found = re.search(r"\[(\d*)(\w+)\]", str(value.dtype))
    if found is None or found[2] not in _NUMPY_UNITS or value != value:
        return None
    return int(value.astype("int64")) * int(found[1] or 1) * _NUMPY_UNITS[found[2]]


def _parse(value: Any, name: str, kind: _Kind) -> Fraction:
    numbers, scale = magnitude_of(value, kind.written[0], name)
    if numbers is not value:
        single = numbers.item() if getattr(numbers, "shape", None) == () else numbers
        value = _parse(single, name, kind) * scale
    # NumPy's timedelta64 passes for a whole number, and would lose its unit.
    is_duration = isinstance(value, timedelta) or type(value).__name__ == "timedelta64"
    if is_duration and kind is _TIME and (seconds := _duration(value)) is not None:
        value = seconds
    elif is_duration or isinstance(value, bool) or not isinstance(value, _NUMBER_OR_TEXT):
        raise InputError(f"{name} must be {kind.example}, not {quoted(value)}")
    if isinstance(value, Rational):
        number: Fraction | None = Fraction(int(value.numerator), int(value.denominator))
    else:
        number = _read(str(value), name, kind)
    bound = 10**limits.DECADES
    if number is None or (number and not Fraction(1, bound) <= abs(number) <= bound):
        raise InputError(
            f"{name} is out of range ({quoted(value)}): keep it between "
            f"1e-{limits.DECADES} and 1e{limits.DECADES} {kind.written[0]}"
        )
    return number


def _read(text: str, name: str, kind: _Kind) -> Fraction | None:
    """The value of `text`, or None if its exponent is too large to work out."""
    # Both micro signs become one and odd spaces plain ones. Superscripts must not become digits.
    text = retyped(text[:1000])
    plain = "".join(c if c.isdigit() else unicodedata.normalize("NFKC", c) for c in text)
    plain = re.sub(r"(?<=\d)_(?=\d)", "", plain.replace("\N{MINUS SIGN}", "-")).strip()
    match = _QUANTITY.fullmatch(plain) if len(plain) <= _LONGEST_TEXT else None
    if match is None or not int(match["divisor"] or 1):
        comma = ", with a decimal point and no comma" if "," in plain else ""
        raise InputError(f"cannot read {name} {quoted(text)}: write {kind.example}{comma}")
    exponent = int(match["exponent"] or 0) + _power(match["unit"], text, name, kind)
    if abs(exponent) > 2 * _LONGEST_TEXT:
        return None
    return Fraction(match["digits"]) * Fraction(10) ** exponent / int(match["divisor"] or 1)


def _power(unit: str, text: str, name: str, kind: _Kind) -> int:
    if not unit:
        return 0
    for prefix, power in kind.prefixes.items():
        bare = unit.removeprefix(prefix)
        if unit.startswith(prefix) and bare.lower() in kind.spellings:
            # People type "mhz" for megahertz, which is nine decades from what it says.
            if prefix == "m" and kind is _FREQUENCY and bare != "Hz":
                raise InputError(f"{name} {quoted(text)} is ambiguous: write MHz or mHz")
            return power
    raise InputError(
        f"{name} {quoted(text)} has the unit {quoted(unit)}, but needs one of "
        f"{', '.join(kind.written.values())}"
    )


def _format(number: Fraction | float, digits: int | None, kind: _Kind) -> str:
    # A float stands for its shortest decimal form: 5e-6 must be 5 µs, not 5.000000000000001.
    value = Fraction(str(number) if isinstance(number, float) else number)
    fitting = [power for power in kind.written if Fraction(10) ** power <= abs(value)]
    power = max(fitting, default=min(kind.written)) if value else 0
    scaled = value / Fraction(10) ** power
    with localcontext(Context(prec=digits or 60)):
        decimal = (Decimal(scaled.numerator) / scaled.denominator).normalize()
    if digits is None and decimal != scaled:
        return f"{scaled} {kind.written[power]}"
    style = "f" if abs(decimal.adjusted()) < 9 else "e"
    return f"{decimal:{style}} {kind.written[power]}"
