"""Tables of times and values, as people, spreadsheets and instruments save them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.common.input_file import InputFile, opened
from angie.files.samples import choice, notation, quantities
from angie.files.samples.asked import SampleChoice
from angie.files.samples.dialect import records
from angie.files.samples.layout import HEAD_LINES, TableColumn, TableLayout, find_layout
from angie.files.samples.rows import TableRows, is_page_heading, read_rows
from angie.system.atomic import PathLike, writing
from angie.units import format_time

Floats = NDArray[np.floating[Any]]

_OVERLOAD = 9e37  # instruments that speak SCPI write 9.9e37 for it
_FEWEST_EDGES = 8
_POINTS_A_PULSE, _MOST_POINTS = 16, 2**20  # of a logic analyser's edges, made into samples


@dataclass(frozen=True)
class Account:
    """How a file was read. Columns count from 1."""

    times: str  # in words
    values: str
    time_column: int | None = None
    value_columns: tuple[int, ...] = ()
    time_unit_s: float | None = None
    step_s: float | None = None  # of the grid that the times lie on, once that is known


@dataclass(frozen=True)
class Samples:
    """Times in seconds, and values, real or complex, in volts if the file gave a voltage.

    The values have a column for each channel if the file is a recording of several.
    """

    times: Floats
    values: NDArray[Any]
    in_volts: bool
    notes: tuple[str, ...]
    account: Account = Account("the recording's steps", "the recording's, in V")
    bandwidth: float | None = None  # of the converter's input, in hertz


def read_samples(path: PathLike | InputFile, **choices: Any) -> Samples:
    """Read a table, from a path or an open file. The keywords are the fields of `SampleChoice`."""
    return read_table(path, SampleChoice(**choices))


def read_table(path: PathLike | InputFile, asked: SampleChoice) -> Samples:
    """The same, with the choices in one object."""
    if not isinstance(path, InputFile):
        with opened(path) as source:
            return read_table(source, asked)
    layout = find_layout(list(islice(records(path.lines(), []), HEAD_LINES)))
    if asked.column is None and layout.settings.interval is None and asked.rate is None:
        choice.refuse_decimal_commas(layout)
    interval = asked.rate and 1 / asked.rate
    timing = choice.choose_times(layout, asked.time_column, asked.unit, interval)
    channels = choice.own_channels(layout, asked)
    fields, passed_over = (
        (channels, []) if channels else choice.choose_values(layout, timing, asked)
    )
    notes = [*layout.notes, *filter(None, [timing.note]), *passed_over]
    texts = (text for field in (timing.field, *fields) if field for text in field.texts)
    if prefixed := next(filter(notation.has_prefix, texts), None):
        notes.append(f"{quoted(prefixed)} and the like are read as SI prefixes, so m is 0.001")
    rows = _first_run(_rows(path, layout, timing, fields, notes), layout, timing, notes)
    times = _times(rows, layout, timing, notes)
    parts = rows.numbers[:, -len(fields) :]
    kept = _usable(rows, times, parts, notes)
    values, in_volts, described = _values(parts[kept], fields, layout, asked.signed, notes)
    if not channels:
        values = values[:, 0] if len(fields) == 1 else values[:, 0] + 1j * values[:, 1]
    if not channels and len(fields) == 2:
        described = [f"I: {described[0]}", f"Q: {described[1]}"]
    times = times[kept]
    if timing.field is not None and _lists_edges(layout, timing.field):
        times, values = _held(times, values, notes)
    place = None if timing.field is None else timing.field.at + 1
    account = Account(
        timing.account, "; ".join(described), place, tuple(f.at + 1 for f in fields), timing.unit
    )
    return Samples(times, values, in_volts, tuple(notes), account)


def write_samples(
    path: PathLike, pieces: Iterable[tuple[Floats, NDArray[Any]]], in_volts: bool
) -> None:
    """Write runs of times and values as CSV, atomically. Complex values become I and Q."""
    runs = iter(pieces)
    with writing(path) as file:
        first = list(islice(runs, 1))
        names = _names(first[0][1] if first else np.zeros(0))
        file.write(f"time (s),{','.join(name + ' (V)' * in_volts for name in names)}\n".encode())
        for times, values in chain(first, runs):
            # Fifteen digits hide a float's rounding, but cannot tell a clock's timestamps apart.
            need_more_digits = (np.abs(np.diff(times)) < 1e-12 * np.abs(times[1:])).any()
            row = ("%r" if need_more_digits else "%.15g") + ",%.9g" * len(names) + "\n"
            parts = (values.real, values.imag) if np.iscomplexobj(values) else (values,)
            file.write(cells.formatted(row, np.column_stack((times, *parts))))


def _names(values: NDArray[Any]) -> list[str]:
    channels = [f"channel {at}" for at in range(values.shape[1])] if values.ndim > 1 else [""]
    if np.iscomplexobj(values):
        return [f"{channel} {part}".strip() for part in "IQ" for channel in channels]
    return [channel or "value" for channel in channels]


def _rows(
    source: InputFile,
    layout: TableLayout,
    timing: choice.TimeAxis,
    values: Sequence[TableColumn],
    notes: list[str],
) -> TableRows:
    """Read a second time if only the whole of a column shows what its marks mean."""
    swallowed: list[int] = []

    def lines() -> Iterator[cells.Line]:
        swallowed.clear()
        return islice(records(source.lines(), swallowed), layout.start, None)

    def settled(field: TableColumn) -> TableColumn:
        if field.mark or field.radix != 10 or field.is_clock or field.cell_unit:
            return field
        split = (layout.dialect.split(text) for _, text in chain(*cells.batches(lines())))
        texts = [row[field.at] for row in split if field.at < len(row)]
        mark = notation.decimal_mark(texts) or notation.mark_among_whole_numbers(texts)
        doubt = next((text for text in texts if re.fullmatch(r"[+-]?\d+,\d{3}", text)), None)
        if doubt and not mark and layout.dialect.mark != ";":
            finding = f"nothing shows if the comma of {quoted(doubt)} in {field.label} is decimal"
            if field is timing.field and layout.dialect.mark == ",":
                raise InputError(f"{finding}: save it with a decimal point and no commas")
            notes.append(f"{finding}, and it is taken to be")
        return field.with_mark(mark) if doubt or mark == "," or "." in "".join(texts) else field

    rows = read_rows(lines(), layout, timing, values)
    chosen = [*filter(None, [timing.field]), *values]
    if rows.has_doubt:
        again = list(map(settled, chosen))
        if any(new is not old for new, old in zip(again, chosen, strict=True)):
            timing = replace(timing, field=timing.field and again[0])
            rows = read_rows(lines(), layout, timing, again[-len(values) :])
    for what, numbers in ("in a quoted cell", swallowed), ("comments", rows.commented):
        if numbers:
            notes.append(
                f"lines that look like rows are {what}, and are left out: {len(numbers):,}, "
                f"from line {numbers[0]}"
            )
    return rows


def _first_run(
    rows: TableRows, layout: TableLayout, timing: choice.TimeAxis, notes: list[str]
) -> TableRows:
    """A simulator lists run after run, with a line of words before the times start again."""
    words = [line for line in rows.remarks if not is_page_heading(line[1], layout)]
    for number, _ in rows.remarks if timing.field is not None else ():
        at = int(np.searchsorted(rows.lines, number))
        if 0 < at < len(rows.lines) and rows.numbers[at, 0].real < rows.numbers[at - 1, 0].real:
            notes.append(f"the times start again after line {number}: only the first run is read")
            words = [line for line in words if line[0] < number]
            rows = TableRows(rows.numbers[:at], rows.lines[:at])
            break
    if words:
        notes.append(
            f"lines of words are left out: {len(words):,}, "
            f"from line {words[0][0]}, {quoted(words[0][1])}"
        )
    return rows


def _times(
    rows: TableRows, layout: TableLayout, timing: choice.TimeAxis, notes: list[str]
) -> Floats:
    places = np.arange(float(len(rows.lines)))
    counts = places if timing.field is None else rows.numbers[:, 0].real
    times: Floats = timing.start + counts * timing.unit
    interval = layout.settings.interval
    if interval and len(times) > 1 and np.isfinite(times).all():
        gaps, steady = np.diff(times), times[0] + places * interval
        if gaps.min() == 0 and np.abs(times - steady).max() <= 1.001 * gaps.max():
            notes.append(
                f"its times have too few digits and repeat, so the rows are taken to be "
                f"{format_time(interval)} apart, from {quoted(layout.settings.interval_name)}"
            )
            return steady
    return times


def _usable(
    rows: TableRows, times: Floats, parts: NDArray[Any], notes: list[str]
) -> NDArray[np.bool_]:
    """Which rows have a value. One with a value and no time is an error."""
    empty = np.isnan(parts).any(axis=1)
    beyond = (np.abs(parts) > _OVERLOAD).any(axis=1) & ~empty
    wrong = np.isinf(times) | (np.isnan(times) & ~empty)
    if wrong.any():
        raise InputError(
            f"line {rows.lines[wrong.argmax()]} has no finite time: correct or remove it"
        )
    if empty.any():
        notes.append(f"rows without a value are left out: {np.count_nonzero(empty):,}")
    if beyond.any():
        notes.append(
            f"rows marked as out of range are left out: {np.count_nonzero(beyond):,}, "
            f"from line {rows.lines[beyond.argmax()]}"
        )
    return np.asarray(~(empty | beyond))


def _values(
    parts: NDArray[Any],
    fields: Sequence[TableColumn],
    layout: TableLayout,
    signed: bool,
    notes: list[str],
) -> tuple[NDArray[Any], bool, list[str]]:
    """A column for each field, whether all are volts, and the account of each."""
    columns, accounts, in_volts = [], [], True
    for field, part in zip(fields, parts.T, strict=True):
        stated = quantities.volts(layout.settings.value_unit(field.heading.name))
        volts = 1.0 if field.cell_unit == "V" else field.heading.volts() or stated
        columns.append(_with_sign(part, field, signed, notes) * (volts or 1))
        unit = f"in {quantities.volts_name(volts)}" if volts else "as they stand"
        radix = f", in radix {field.radix}" * (field.radix != 10) + ", signed" * signed
        accounts.append(f"{field.label}{radix}, {unit}")
        in_volts &= volts is not None
    return np.column_stack(columns), in_volts, accounts


def _with_sign(
    codes: NDArray[Any], field: TableColumn, signed: bool, notes: list[str]
) -> NDArray[Any]:
    bits = field.heading.bits
    if bits is None or bits > 64 or np.iscomplexobj(codes):
        if signed:
            raise InputError(
                f"`signed` needs a bus of up to 64 bits, named as data[11:0], not {field.label}"
            )
        return codes
    turned = np.where(codes >= 2.0 ** (bits - 1), codes - 2.0**bits, codes)
    if not signed and bits > 2 and len(codes) > 1 and turned.std() < 0.9 * codes.std():
        notes.append(
            f"{field.label} is read as unsigned, but looks like two's complement: "
            "if it is, give `signed=True`"
        )
    return turned if signed else codes


def _lists_edges(layout: TableLayout, time: TableColumn) -> bool:
    """Whether the table has only levels, in a row for each change, as a logic analyser's has."""
    levels = np.array([f.first for f in layout.fields if f.is_filled and f is not time])
    if levels.shape[-1] < _FEWEST_EDGES or not np.isin(levels, (0, 1)).all():
        return False
    # The last row may only mark the end of the capture. Evenly spaced rows are samples already.
    changes = bool(np.diff(levels)[:, :-1].any(axis=0).all())
    counted = time.counts or (layout.settings.interval is not None and not time.is_clock)
    return changes and not counted and (time.is_clock or time.rises)


def _held(times: Floats, levels: NDArray[Any], notes: list[str]) -> tuple[Floats, NDArray[Any]]:
    gaps, span = np.diff(times), times[-1] - times[0]
    if not span > 0 or gaps.min() < 0:
        return times, levels
    step = float(f"{max(np.quantile(gaps, 0.1) / _POINTS_A_PULSE, span / _MOST_POINTS):.2g}")
    even = times[0] + step * (np.arange(int(span / step)) + 0.5)
    notes.append(
        f"it lists only the changes of level, so the levels are sampled every {format_time(step)}"
    )
    return even, levels[np.searchsorted(times, even, side="right") - 1]
