"""Which columns of a table are the times and the values. Nothing is guessed in silence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from angie.errors import InputError, quoted, unknown
from angie.files.samples import quantities
from angie.files.samples.asked import SampleChoice
from angie.files.samples.layout import TableColumn, TableLayout
from angie.units import counted, format_time, retyped

_BOOKKEEPING = ("sample in buffer", "sample in window", "trigger", "gap")  # of a logic analyser
_QUADRATURES = {"i": "q", "re": "im", "real": "imag|imaginary", "in-?phase": "quadrature"}
_MOST_LISTED = 12
_DAYS = {  # the years 1970 to 2100, or a few more
    "a spreadsheet's date or a modified Julian one": (25_569, 73_050),
    "a date of MATLAB's": (719_529, 767_011),
    "a Julian date": (2_415_020, 2_488_070),
}
_UNIX_TIMES = 1e9, 4e9  # the years 2001 to 2096


@dataclass(frozen=True)
class TimeAxis:
    """A row's time: `start` + `unit` · its number in `field`, or its place if that is None."""

    field: TableColumn | None
    unit: float
    account: str
    start: float = 0.0
    date: TableColumn | None = None  # if it stands apart from the time of day
    note: str | None = None


def choose_times(
    layout: TableLayout, wanted: str | None, unit: float | None, interval: float | None
) -> TimeAxis:
    """The times, given the user's column, unit of time, and interval between rows, if any."""
    filled, settings = [field for field in layout.fields if field.is_filled], layout.settings
    if not filled:
        raise _no_values(layout)
    if wanted is not None:
        return _from_column(layout, _find(layout.fields, wanted), unit)
    if interval is not None:
        return TimeAxis(None, interval, f"one row every {format_time(interval)}, as given")
    counters = (f for f in filled if _is_index(f) and (f is filled[0] or _is_counter(f)))
    index = next(counters, None) if len(filled) > 1 else None
    named = _named_time(filled)
    if named is not None and not (settings.interval and named.counts and named.heading.name == "X"):
        return _from_column(layout, named, unit)
    rest = [field for field in filled if field is not index]
    if settings.interval:
        lead = filled[0]
        if index is None and len(filled) > 1 and lead.rises and not lead.heading.is_channel:
            if not lead.counts or settings.time_unit:
                return _from_column(layout, lead, unit, settings.interval)
            index = lead
        source = f"from {quoted(settings.interval_name)}" if unit is None else "as given"
        return _counted(index, unit or settings.interval, source, settings.start)
    if len(rest) > 1 and _may_be_times(rest[0], alone=len(rest) == 2 and index is None):
        return _unnamed(layout, rest, unit)
    if unit is not None and (index is not None or len(filled) == 1):
        return _counted(index, unit, "as given", 0.0)
    if index is not None and len(filled) == 2:
        return _unnamed(layout, filled, unit)
    raise _no_times(filled, index)


def own_channels(layout: TableLayout, asked: SampleChoice) -> list[TableColumn]:
    """Every channel of a table that a capture of several wrote, unless some were chosen."""
    names = [field.heading.name.removesuffix(" (V)") for field in layout.fields]
    ours = ["time (s)", *(f"channel {at}" for at in range(max(len(names) - 1, 2)))]
    is_chosen = asked.column or asked.q_column or asked.iq or asked.time_column
    return layout.fields[1:] if names == ours and not is_chosen else []


def choose_values(
    layout: TableLayout, timing: TimeAxis, asked: SampleChoice
) -> tuple[list[TableColumn], list[str]]:
    """The column of the values, or those of I and Q, and a note if others were passed over."""
    wanted, quadrature = asked.column, asked.q_column
    if asked.iq and wanted is not None and quadrature is None:
        raise InputError("`iq` takes a file's two channels: name the second with `q_column`")
    others = [field for field in layout.fields if field is not timing.field]
    second = [] if quadrature is None else [_find(others, quadrature)]
    others = [field for field in others if not second or field is not second[0]]
    if wanted is not None:
        return [_find(others, wanted), *second], []
    filled = [field for field in others if field.is_filled]
    signals = [field for field in filled if not _is_bookkeeping(field, layout, timing)]
    signals = signals or [f for f in filled if len(filled) == 1 and not f.is_clock]
    if not signals:
        raise _no_values(layout)
    if not second and (pair := _quadratures(signals)):
        chosen = pair
    elif asked.iq and not second:
        if len(signals) != 2:
            raise InputError(
                f"`iq` takes a file's two channels, and it has {counted(len(signals), 'column')} "
                "of values: leave it out, or name them with `column` and `q_column`"
            )
        chosen = signals
    else:
        chosen = [_likeliest(signals, timing), *second]
        if not second and chosen[0].heading.name.lower().startswith("value"):
            signals = [field for field in signals if field.heading.name.lower()[:5] == "value"]
    if len(signals) <= len(chosen) - len(second):
        return chosen, []
    name = quoted(chosen[0].heading.name or chosen[0].at + 1)
    return chosen, [f"the values are from column {name}: choose another with `column`"]


def refuse_decimal_commas(layout: TableLayout) -> None:
    """Two columns with decimal commas, between commas, would pass for four."""
    filled = [field for field in layout.fields if field.is_filled]
    whole = all(re.fullmatch(r"[+-]?\d*", text) for field in filled for text in field.texts)
    if len(filled) == 4 and whole and not any(field.heading.name for field in filled):
        raise InputError(
            "its four columns of whole numbers may be two with decimal commas: "
            "save it with semicolons, or say which holds the values with `column`"
        )


def _is_index(field: TableColumn) -> bool:
    if not field.heading.is_index:
        return False
    if field.heading.name or field.heading.unit:
        return field.rises and not (field.gaps % 1).any()
    return field.counts and field.first[0] in (0, 1)


def _is_counter(field: TableColumn) -> bool:
    """Whether it is named as an index and counts, wherever it stands."""
    return bool(field.heading.name) and field.counts and len(field.gaps) > 2


def _named_time(filled: Sequence[TableColumn]) -> TableColumn | None:
    """The column that is named or written as time. `x` and `T` may also be a place or heat."""
    if len(filled) == 1 and not filled[0].rises and not filled[0].is_clock:
        return None
    named = [
        field
        for field in filled
        if (field.heading.is_time or field.cell_unit == "s") and not field.is_clock
    ]
    clocks = sorted((f for f in filled if f.is_clock), key=lambda field: ":" not in field.texts[0])
    sure = [
        field
        for field in named
        if re.match(r"(?i)(?![xt]\b|x_|t\d|ch)", field.heading.name)
        or field.heading.is_time_in_units
        or (len(filled) == 2 and (field is filled[0] or not filled[0].rises))
        or field.heading.name == "t"
    ]
    rising = [field for field in named if field.rises and (field in sure or field.at < 2)]
    return next(iter([*rising, *clocks, *sure]), None)


def _may_be_times(field: TableColumn, alone: bool) -> bool:
    """Whether a first column can be times: as one of just two, or because it rises."""
    if field.heading.name.lower() in _BOOKKEEPING:
        return False
    return field.rises or (alone and not field.heading.is_channel)


def _unnamed(layout: TableLayout, fields: Sequence[TableColumn], unit: float | None) -> TimeAxis:
    """The first of `fields` as the times, with a note unless that is beyond doubt."""
    lead = fields[0]
    doubt = None
    if lead.counts and unit is None and lead.heading.stated_seconds() is None:
        if len(fields) > 2:
            raise _no_times(fields, lead)
        doubt = "it counts the rows, so they are taken to be 1 s apart: give `sample_rate` if not"
    elif not lead.rises:
        doubt = "it does not rise: if it is a signal, give `sample_rate`"
    elif len(fields) > 2 or lead.heading.is_channel:
        doubt = "it rises: choose another with `time_column`, or give `sample_rate`"
    timing = _from_column(layout, lead, unit)
    note = doubt and f"no column is named as time, and {lead.label} is used; {doubt}"
    return replace(timing, note="; ".join(filter(None, (note, timing.note))) or None)


def _from_column(
    layout: TableLayout, field: TableColumn, unit: float | None, interval: float | None = None
) -> TimeAxis:
    if field.is_clock:
        if unit is not None:
            raise InputError(f"{field.label} holds a clock's times: leave out `time_unit`")
        dates = (f for f in layout.fields if f.is_clock and ":" not in f.texts[0])
        dated = re.match(r"\d+[-/.]", field.texts[0])
        date = None if dated else next(dates, None)
        return TimeAxis(field, 1.0, f"{field.label}, a clock's, from its first row", date=date)
    if field.cell_unit == "s":
        return TimeAxis(field, 1.0, f"{field.label}, in the units of its cells")
    stated = field.heading.seconds(layout.settings.time_unit) if unit is None else None
    if unit is None and stated is None and interval and field.gaps.any():
        # The column and the stated interval may differ by a prefix, which is then its unit.
        fitting = (u for u in (1e-3, 1e-6, 1e-9) if np.allclose(field.gaps * u / interval, 1, 0.1))
        stated = next(fitting, None)
    if unit is None and stated is None:
        return _without_unit(field)
    scale = unit or stated or 1.0
    account = f"{field.label}, in {quantities.time_name(scale)}{', as given' * bool(unit)}"
    return TimeAxis(field, scale, account)


def _without_unit(field: TableColumn) -> TimeAxis:
    """Seconds, unless the numbers are as large as Unix times in a smaller unit."""
    if counting := _day_count(field):
        raise InputError(
            f"{field.label} states no unit, and {quoted(field.texts[0])} may be {counting}: "
            'give `time_unit="d"` if it is, or `time_unit="s"` if these are seconds'
        )
    for unit in 1e-3, 1e-6, 1e-9:
        if all(_UNIX_TIMES[0] < count * unit < _UNIX_TIMES[1] for count in field.first):
            account = f"{field.label}, taken as Unix time in {quantities.time_name(unit)}"
            note = f"the times are from {account}: give `time_unit` if that is wrong"
            return TimeAxis(field, unit, account, note=note)
    return TimeAxis(field, 1.0, f"{field.label}, taken as seconds")


def _day_count(field: TableColumn) -> str | None:
    """Which count of days the numbers may be. Short gaps are seconds, unless they suit a clock."""
    numbers, gaps = field.first[np.isfinite(field.first)], np.abs(field.gaps[field.gaps != 0])
    fitting = (
        name for name, (low, high) in _DAYS.items() if ((low < numbers) & (numbers < high)).all()
    )
    if not len(gaps) or np.median(gaps) > 31 or not (counting := next(fitting, None)):
        return None
    digit = 10.0 ** -min(max(len(repr(each).partition(".")[2]) for each in numbers.tolist()), 10)
    parts = (a_day for a_day in (1440, 86400, 86400e3) if digit * a_day < 0.15)
    suits_a_clock = any(
        (np.abs(gaps * a_day - np.maximum(np.rint(gaps * a_day), 1)) < 1.2 * digit * a_day).all()
        for a_day in parts
    )
    is_dated = re.search(r"(?i)dat[eu]", field.heading.name)
    return counting if suits_a_clock or is_dated or np.median(gaps) > 0.02 else None


def _counted(index: TableColumn | None, interval: float, source: str, start: float) -> TimeAxis:
    what = "one row" if index is None else f"{index.label} counts one"
    return TimeAxis(index, interval, f"{what} every {format_time(interval)}, {source}", start)


def _no_times(filled: Sequence[TableColumn], index: TableColumn | None) -> InputError:
    listed = ", ".join(field.label for field in filled[:_MOST_LISTED])
    way_out = (
        "give `sample_rate`, or name the times with `time_column`"
        if index is None
        else f"give `sample_rate`, or the length of a count of {index.label} with `time_unit`"
    )
    return InputError(
        f"no column is named as time, and no interval or rate is stated: {way_out}. "
        f"It has {listed}{', …' * (len(filled) > _MOST_LISTED)}"
    )


def _no_values(layout: TableLayout) -> InputError:
    for field in layout.fields:
        wrong = next((text for text in field.texts if field.parse(text) is None), None)
        if wrong is not None and not field.is_filled:
            return InputError(
                f"{field.label} has cells such as {quoted(wrong)}, which are not numbers: "
                "save it with plain numbers"
            )
    return InputError("most rows lack a time or a value: write both on each line")


def _is_bookkeeping(field: TableColumn, layout: TableLayout, timing: TimeAxis) -> bool:
    """Whether the column is a counter, a flag, or the times over again."""
    if field.is_clock or field.heading.name.lower() in _BOOKKEEPING:
        return True
    if timing.field is not None and field.texts == timing.field.texts:
        return True
    leads = not any(other.is_filled for other in layout.fields[: field.at])
    before_times = timing.field is not None and field.at < timing.field.at
    if leads and field.heading.is_index and (before_times or _is_index(field)):
        return True
    if field.heading.is_index and _is_counter(field):
        return True
    # Beside a clock, a column such as `ms` holds the parts of its seconds.
    is_part = (
        timing.field and timing.field.is_clock and quantities.short_seconds(field.heading.name)
    )
    return field.heading.is_time and (field.rises or bool(is_part))


def _likeliest(signals: Sequence[TableColumn], timing: TimeAxis) -> TableColumn:
    named = [field for field in signals if field.heading.name.lower().startswith("value")]
    buses = [field for field in signals if (field.heading.bits or 0) > 1]
    later = [field for field in signals if timing.field is None or field.at > timing.field.at]
    return (named * (len(named) == 1) or buses or later or signals)[0]


def _quadratures(signals: Sequence[TableColumn]) -> list[TableColumn]:
    """The columns named as I and Q, or as real and imaginary parts."""
    for names in _QUADRATURES.items():
        pair = [
            field
            for name in names
            for field in signals
            if re.fullmatch(name, _bare(field.heading.name))
        ]
        # A current beside a charge has the same letters, but not the same unit.
        units = {re.sub(r"^[^(\[]*", "", f.heading.name) + f.heading.unit for f in pair}
        if len(pair) == 2 and len(units) == 1 and pair[0].heading != pair[1].heading:
            return pair
    return []


def _bare(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", name).strip().lower()


def _find(fields: Sequence[TableColumn], wanted: str) -> TableColumn:
    """By its number, its whole name, or its name without a unit, a width or a path."""
    names = {str(field.at + 1): field for field in fields}
    spellings = (str.lower, _bare, lambda name: _bare(name).rpartition("/")[2], _first_word)
    for spelling in spellings:
        spelled = [spelling(field.heading.name) for field in fields]
        for name, field in zip(spelled, fields, strict=True):
            if name and (spelled.count(name) == 1 or spelling is str.lower):
                names.setdefault(name, field)
    key = retyped(wanted).strip().lower()
    found = names.get(key) or (None if key.startswith(("v(", "i(")) else names.get(_bare(key)))
    if found is None:
        shown = dict.fromkeys(
            bare if names.get(bare := _bare(f.heading.name)) is f else f.heading.name.lower()
            for f in fields
        )
        numbers = [str(field.at + 1) for field in fields if field.is_filled]
        raise InputError(unknown("column", wanted, islice([*filter(None, shown), *numbers], 40)))
    return found


def _first_word(name: str) -> str:
    """`CH1` of `CH1_Voltage(mV)` or `CH1V`."""
    found = re.match(r"[a-z]+\d+|[a-z]+", name.lower())
    return found[0] if found else ""
