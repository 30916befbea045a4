"""What an instrument's settings, above or beside its table, say about the samples."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from angie.errors import InputError
from angie.files.common import cells
from angie.files.samples import quantities
from angie.units import parse_frequency

_INTERVAL = (
    r"(?:sampl(?:e|ing)|time|horizontal|log(?:ging)?|scan)[ _]?(?:interval|period|step|increment)"
    r"|interval|(?:x[ _]?)?increment|[xt][ _]?incr?|dt|delta[ _]?[xt]|hresolution"
)
_RATE = r"(?:sampl(?:e|ing)|scan|acquisition)[ _]?(?:rate|freq(?:uency)?)|fs"
_START = r"start|[tx]0|x[ _]?(?:org|origin|zero)|hoffset"
_SETTING = (
    r"""(?:^|[,;\t])[\s"']*(?P<key>{})[\s_]*(?:[(\[](?P<unit>[^)\]]*)[)\]])?"""
    r"""(?P<marks>[\s:=,;"'(]+)(?:[a-z]+\d*: ?)?(?P<rest>[+-]?\.?\d.*)"""
)
_NUMBER = r"""([+-]?[\d.{}]*\d(?:e[+-]?\d+)?)[\s"']*(?:[,;\t]?[\s"']*([^\W\d][^\s,;"')]*))?"""
_NAMES = re.compile(r"""["']?(?:channels \(\d+/\d+\):|tracename["']?\s*[,;\t])(.*)""", re.I)
_UNITS = r"""["']?(?:{})[ _]?units?(?:_label)?["']?[\s:=,;]+(.*)"""
_TIME_REMARK = re.compile(
    r"""^\W*(?:col(?:umn)? ?\d+\W+|\d+ +|units?\W+(?:of )?|all |the )?(?:t|time(?:stamp)?s?)"""
    r"""(?:[ _]?units?[\s:=,;"']+| (?:is |are |given )*in |:? *[(\[]|\s*[:=]\s*| \D*\[)"""
    r"""((?:(?<=in )\d[\d.e-]* ?)?[^\W\d]+)""",
    re.I,
)
_LABELLED = re.compile(r"(\w+): ?([^\s,;]+)")


@dataclass(frozen=True)
class StatedSettings:
    """Each part is empty unless the file states it."""

    interval: float | None = None  # in seconds
    interval_name: str = ""  # the setting that gave it
    start: float = 0.0
    time_unit: str = ""
    value_units: tuple[tuple[str, str], ...] = ()  # the channel, if named, and its unit
    channels: tuple[str, ...] = ()

    def value_unit(self, name: str) -> str:
        """The unit of the channel with this name, or the one that all channels share."""
        units = {unit for channel, unit in self.value_units if channel.lower() == name.lower()}
        units = units or {unit for _, unit in self.value_units}
        return units.pop() if len(units) == 1 else ""


def read_settings(lines: Sequence[str]) -> StatedSettings:
    """The settings in lines of text, in the spellings of the common instruments."""
    lines = [*_turned(lines), *lines]
    intervals = [(key, value) for key, value in _times(_INTERVAL, lines) if value > 0]
    name, interval = next(iter([*intervals, *_rates(lines)]), ("", None))
    names = next((found[1] for line in lines if (found := _NAMES.match(line))), "")
    value_units = _rest("vertical|y|v", lines)
    labelled = tuple(_LABELLED.findall(value_units))
    return StatedSettings(
        interval,
        name,
        next((value for _, value in _times(_START, lines)), 0.0),
        _time_unit(lines),
        labelled or tuple(("", unit) for unit in cells.split(value_units) if unit),
        tuple(filter(None, cells.split(names))),
    )


def _time_unit(lines: Sequence[str]) -> str:
    """As a setting gives it, or a remark such as `time in ms` or `column 1: t [ms]`."""
    stated = next(filter(None, cells.split(_rest("horizontal|x|h", lines))), "")
    remarks = (found[1] for line in lines if (found := _TIME_REMARK.search(line[:1000])))
    listed = cells.split(_rest("", lines))[:1]  # as in `units: ms, V`
    return stated or next(filter(quantities.stated_length, [*remarks, *listed]), "")


def _turned(lines: Sequence[str]) -> Iterator[str]:
    """`Start` and `Increment` stand above their values, at the end of the headings."""
    for names, values in zip(lines[-6:], lines[-6:][1:], strict=False):
        for name, value in zip(cells.split(names), cells.split(values), strict=False):
            if name.lower() in ("start", "increment"):
                yield f"{name}: {value}"


def _rest(axes: str, lines: Sequence[str]) -> str:
    matches = (re.match(_UNITS.format(axes), line, re.I) for line in lines)
    return next((match[1] for match in matches if match), "")


def _stated(keys: str, lines: Sequence[str]) -> Iterator[tuple[str, float, str]]:
    """The name, number and unit of each setting with one of these names."""
    pattern = re.compile(_SETTING.format(keys), re.I)
    for found in filter(None, (pattern.search(line[:1000]) for line in lines)):
        parts_cells = "," in found["marks"] and not found["marks"].endswith('"')
        value = re.match(_NUMBER.format("" if parts_cells else ","), found["rest"], re.I)
        if value is None or re.match(r"[:/-]\d", found["rest"][value.end(1) :]):
            continue  # a date, or a time of day
        grouped = keys == _RATE and re.fullmatch(r"[1-9]\d{0,2}(,\d00)+(\.\d*)?", value[1])
        number = cells.number(value[1].replace(",", "") if grouped else value[1])
        if number is not None and abs(number) < 1e30:
            yield found["key"], number, found["unit"] or value[2] or ""


def _times(keys: str, lines: Sequence[str]) -> Iterator[tuple[str, float]]:
    for key, number, unit in _stated(keys, lines):
        unit = unit.rstrip(".")
        # What follows a number may be the next setting's name, but a voltage rules it out.
        scale = quantities.seconds(unit) or (None if 0 < len(unit) < 3 and unit.isalpha() else 1)
        if scale:
            yield key, number * scale


def _rates(lines: Sequence[str]) -> Iterator[tuple[str, float]]:
    for key, number, unit in _stated(_RATE, lines):
        unit = re.sub(r"(?i)samples?/s(ec(ond)?)?$|sa$", "Sa/s", unit.rstrip("."))
        unit += "Hz" * (unit in ("k", "K", "M", "G"))
        try:
            rate = float(parse_frequency(f"{number!r} {unit}"))
        except InputError:
            continue
        if rate > 0:
            yield key, 1 / rate
