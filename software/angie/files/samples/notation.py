"""How a column writes its numbers: decimal marks, radixes, units, and a clock's times."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import partial

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.samples import quantities

# A cell's value: NaN if it has none, infinite if it is out of range, None if it is no number.
Parser = Callable[[str], complex | None]

RADIXES = {"hex": 16, "binary": 2, "octal": 8, "unsigned": 10, "signed": 10}

_OUT_OF_RANGE = re.compile(r"[+-]?(?:∞|over(?:load|range|flow)?|under(?:range)?|ovl?d?|ol)", re.I)
# The sign as it arrives from a file that is in none of the encodings that are detected.
_GARBLED_INFINITY = {
    "∞".encode(page).decode("cp1252", "replace") for page in ("utf-8", "cp932", "cp949", "gbk")
}
_NO_VALUE = re.compile(r"-+|#N/A|\?+|-\?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([+-]?[\d.,]*\d(?:[eE][+-]?\d+)?) ?([^\W\d_]{1,3})")
_COMPLEX = re.compile(r"\(?[+-]?[\d.][\d.eE+-]*[ij]\)?")
# As circuit simulators write them. Without a point, `1f` is more likely hex.
_PREFIXED = re.compile(r"([+-]?\d+(\.\d*)?)(meg|[pnuµmkK]|(?(2)[af]|(?!)))")
_POWERS = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "k": 3, "meg": 6}
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)[dD]([+-]\d+)")
_DATE = re.compile(
    r"(?:\d{4}|\d\d?)(?P<mark>[-/.])(?:\d\d?|[A-Za-z]{3})(?P=mark)(?:\d{4}|\d\d?)(?![\d.])"
)
_CLOCK = re.compile(
    rf"(?:(?P<date>{_DATE.pattern})[T_ ]*|(?P<days>\d+) days? )?"
    r"(?:(?P<hour>\d+):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.I,
)
_LAP = re.compile(r"(\d\d?):(\d\d[.,]\d+)")  # minutes and seconds
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY = 86400


def number(cell: str, mark: str = "") -> complex | None:
    """A cell in any decimal notation. `mark` is the column's decimal mark, if that is known."""
    if mark and _GROUPED[mark].fullmatch(cell):
        return float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
    value = cells.number(cell)
    if value is not None:
        return value
    if _OUT_OF_RANGE.fullmatch(cell) or cell.lstrip("+-") in _GARBLED_INFINITY:
        return math.inf
    if _NO_VALUE.fullmatch(cell):
        return math.nan
    for other, pattern in _GROUPED.items():
        if pattern.fullmatch(cell):
            return number(cell, other)
    if found := _PREFIXED.fullmatch(cell):
        return float(f"{found[1]}e{_POWERS[found[3].lower()]}")
    if found := _FORTRAN.fullmatch(cell):
        return float(f"{found[1]}e{found[2]}")
    try:
        if _COMPLEX.fullmatch(cell):
            return complex(cell.replace("i", "j"))
        return float(int(cell, 16)) if cell[:2].lower() == "0x" else None
    except (ValueError, OverflowError):
        return None


def is_figure(cell: str) -> bool:
    """Whether the cell holds a number or a time, in any notation that needs no heading."""
    value = number(cell)
    if value is not None:
        return value == value
    return is_clock(cell) or unit_of(cell) is not None


def has_prefix(cell: str) -> bool:
    """Whether the cell is a number such as `4.7u`."""
    return _PREFIXED.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    """Whether the cell is a date, a time of day, or both."""
    return bool(cell) and (_CLOCK.fullmatch(cell) or _LAP.fullmatch(cell)) is not None


def unit_of(cell: str) -> str | None:
    """The unit of a cell such as `12 mV`: "V", "s", or None if it has neither."""
    found = _WITH_UNIT.fullmatch(cell)
    if found and quantities.volts(found[2]):
        return "V"
    return "s" if found and quantities.short_seconds(found[2]) else None


def with_unit(cell: str) -> complex | None:
    """Such a cell in volts or seconds."""
    found = _WITH_UNIT.fullmatch(cell)
    if found is None:
        return number(cell)
    value, scale = number(found[1]), quantities.volts(found[2]) or quantities.seconds(found[2])
    return None if value is None or scale is None else value * scale


def decimal_mark(column: Iterable[str]) -> str:
    """The mark that these cells show to be decimal, or nothing if each could part thousands."""
    for cell in column:
        mark = max(".,", key=cell.rfind)
        other = "." if mark == "," else ","
        if mark in cell and number(cell) is not None:
            if cell.count(mark) > 1:
                return other
            if not _GROUPED[other].fullmatch(cell):
                return mark
    return ""


def mark_among_whole_numbers(column: Sequence[str]) -> str:
    """The decimal mark of a column that shows none, if its other mark must part thousands.

    Decimals with their zeros cut off would not all have three places or none.
    """
    bare = [abs(int(cell)) for cell in column if re.fullmatch(r"[+-]?[1-9]\d{0,17}", cell)]
    for mark, other, fewest in (".", ",", 1), (",", ".", 3):
        grouped = [cell for cell in column if other in cell and _GROUPED[mark].fullmatch(cell)]
        is_plain = len(bare) >= fewest or any(cell.endswith("0") for cell in grouped)
        if grouped and bare and is_plain:
            return mark if max(bare) < 1000 else other
    return ""


def in_radix(radix: int) -> Parser:
    """The parser of whole numbers in this radix."""
    return partial(_whole, radix)


def _whole(radix: int, cell: str) -> float | None:
    try:
        return float(int(cell, radix))
    except (ValueError, OverflowError):
        return math.nan if re.fullmatch(r"[\da-f]*[xzu][\da-fxzu]*|", cell, re.I) else None


class Clock:
    """Reads dates and times of day as seconds from the first, so that no digit is lost."""

    def __init__(self, day_first: bool) -> None:
        self.day_first = day_first
        self.first: tuple[int, float] | None = None
        self._last = 0

    def __call__(self, cell: str) -> float | None:
        """The next cell's time."""
        if not cell:
            return math.nan
        read = self._read(cell)
        if read is None:
            return None
        self.first = self.first or read
        self._last = read[0]
        return (read[0] - self.first[0]) + (read[1] - self.first[1])

    def _read(self, cell: str) -> tuple[int, float] | None:
        """Whole seconds, and the part of one."""
        if lap := _LAP.fullmatch(cell):
            return self._wrapped(60 * int(lap[1]), 3600), float(lap[2].replace(",", "."))
        found = _CLOCK.fullmatch(cell)
        if found is None:
            return None
        hour, minute, second = (int(found[key] or 0) for key in ("hour", "minute", "second"))
        if found["half"]:
            hour = hour % 12 + 12 * (found["half"].upper() == "PM")
        whole, part = 3600 * hour + 60 * minute + second, float(f"0.{found['part'] or 0}")
        if found["zone"]:
            ahead = 3600 * abs(int(found["zone"])) + 60 * int(found["zone_minutes"] or 0)
            whole += ahead if found["zone"][0] == "-" else -ahead
        if found["days"]:
            return int(found["days"]) * _DAY + whole, part
        if not found["date"]:
            return self._wrapped(whole, _DAY), part
        day = _day(found["date"], self.day_first)
        return None if day is None else (day * _DAY + whole, part)

    def _wrapped(self, whole: int, period: int) -> int:
        """Past midnight, or past the hour, a time without a date starts again."""
        return whole + period * max(round((self._last - whole) / period), 0)


def day_comes_first(stamps: Sequence[str]) -> bool:
    """Whether the dates of a file, in its order, start with the day. Refuses if nothing tells."""
    dates = list(dict.fromkeys(found[0] for cell in stamps if (found := _DATE.match(cell))))
    readings = {first: [_day(date, first) for date in dates] for first in (True, False)}
    spans = {
        first: [day - known[0] for day in known]
        for first, days in readings.items()
        if len(known := [day for day in days if day is not None]) == len(days)
    }
    if len(spans) < 2 or spans[True] == spans[False] or "." in dates[0]:
        return True in spans or not spans
    daily = [first for first, days in spans.items() if days == list(range(len(days)))]
    # Times of day that run on over midnight show which reading has the next day next.
    if daily and len(stamps) > 2 * len(dates):
        return daily[0]
    raise InputError(
        f"its dates, such as {quoted(dates[-1])}, could start with the day or with the month: "
        "save them as year-month-day"
    )


def _day(date: str, day_first: bool) -> int | None:
    first, middle, last = re.split(r"[-/.]", date)
    if len(first) == 4:
        year, month, day = first, middle, last
    else:
        year, (day, month) = (
            last,
            (first, middle) if day_first or middle.isalpha() else (middle, first),
        )
    try:
        count = _MONTHS.index(month.lower()) + 1 if month.isalpha() else int(month)
        return datetime(int(year) + 2000 * (len(year) < 4), count, int(day)).toordinal()
    except ValueError:
        return None
