"""Finds a file's table among its titles and settings, and what each column holds."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.common.cells import Line
from angie.files.samples import header, notation
from angie.files.samples.described import described_columns
from angie.files.samples.dialect import Dialect, find_dialect
from angie.files.samples.header import Column
from angie.files.samples.settings import StatedSettings, read_settings
from angie.files.samples.start import SIDE, has_figures, have_side, is_numbered, mostly, table_start

HEAD_LINES = 2000  # the table must start within these

_ROWS_LOOKED_AT = 100


@dataclass(frozen=True, eq=False)
class TableColumn:
    """A column of the table, as far as its heading and its first rows show it."""

    at: int
    heading: Column
    texts: tuple[str, ...]
    first: NDArray[np.float64]  # NaN where a row has no number
    parse: notation.Parser
    radix: int
    is_plain: bool  # NumPy's parser would read it rightly
    mark: str  # the decimal one, if its first rows or the table's show it

    def with_mark(self, mark: str) -> "TableColumn":
        """The same, once its decimal mark is known."""
        parse, is_plain = _parser(self.radix, self.texts, mark)
        return replace(self, parse=parse, is_plain=is_plain, mark=mark)

    @property
    def label(self) -> str:
        """What messages call it."""
        name = self.heading.name
        return f"column {self.at + 1}" + (f" ({quoted(name)})" if name else "")

    @property
    def is_clock(self) -> bool:
        """Whether it holds dates or times of day."""
        return mostly(notation.is_clock, self.texts)

    @property
    def cell_unit(self) -> str | None:
        """The unit, "V" or "s", if each cell carries its own."""
        return notation.unit_of(self.texts[0]) if self.parse is notation.with_unit else None

    @property
    def is_filled(self) -> bool:
        """Whether most of its rows are numbers."""
        return bool(np.mean(~np.isnan(self.first)) > 0.5)

    @property
    def gaps(self) -> NDArray[np.float64]:
        """From each number to the next."""
        return np.diff(self.first[np.isfinite(self.first)])

    @property
    def rises(self) -> bool:
        """Whether it goes up from most rows to the next, and never down."""
        return bool((self.gaps >= 0).all() and 2 * np.count_nonzero(self.gaps) >= len(self.gaps))

    @property
    def counts(self) -> bool:
        """Whether it goes up by one a row."""
        return bool((self.gaps == 1).all() and self.first[0].is_integer())


@dataclass(frozen=True)
class TableLayout:
    """Where a table starts among the first lines, and what is known of it."""

    start: int
    fields: list[TableColumn]
    settings: StatedSettings
    preamble: frozenset[str]
    notes: tuple[str, ...]
    dialect: Dialect
    headed: int  # how many cells the heading has, or else the first row


def find_layout(head: list[Line]) -> TableLayout:
    """The layout of the file that starts with these lines."""
    described = described_columns(head)
    if described:
        dialect = find_dialect(head[described.start :], described.cuts)
        dialect = replace(dialect, width=len(described.columns))
        start = good = described.start
    else:
        dialect = find_dialect(head)
        start, good = table_start(head, dialect)
    numbered = start == 0 and is_numbered(head)
    start += numbered
    preamble = [_uncommented(text) for _, text in head[:start]]
    preamble = [text for text in preamble if not cells.is_blank(text)]
    batch = next(cells.batches(head[max(start, good) :]), [])[:_ROWS_LOOKED_AT]
    rows = [row for _, text in batch if any(map(notation.is_figure, row := dialect.split(text)))]
    if not rows:
        raise InputError("it has no row of numbers: write a time and a value on each line")
    stated, headings = ([], []) if described else (preamble, preamble)
    if not described and have_side(rows):
        above = [cells.split(text) for text in preamble]
        stated = ["\t".join(row[:SIDE]) for row in above + rows]
        headings = ["\t".join(["-"] * SIDE + row[SIDE:]) for row in above if any(row[SIDE:])]
        rows = [[""] * SIDE + row[SIDE:] for row in rows]
    settings = read_settings(stated)
    fields = _fields(rows, described.columns if described else headings, settings, dialect)
    notes = ["line 1 is taken for the columns' numbers, and left out"] * numbered
    if not numbered and (above_table := _rows_among(head[:start], fields, dialect)):
        notes.append(
            f"lines that look like rows stand above the table, and are left out: "
            f"{len(above_table):,}, from line {above_table[0]}"
        )
    names = cells.parted("".join(headings[-1:]), dialect.mark)
    headed = len(names) if any(Column(name).is_time for name in names) else len(rows[0])
    headed += fields[0].counts and not fields[0].heading.name and headed < dialect.width
    if headings and headed != dialect.width:
        _check_headings(fields)
    while start and hashed_row(head[start - 1][1], fields, dialect):
        start -= 1
    known = frozenset(map(str.strip, preamble))
    return TableLayout(start, fields, settings, known, tuple(notes), dialect, headed)


def hashed_row(text: str, fields: Sequence[TableColumn], dialect: Dialect) -> str | None:
    """A row that starts as a comment does, with text such as `#3`, made plain text."""
    if fields[0].is_filled or not any(fields[0].texts) or cells.comment(text) is None:
        return None
    row = dialect.split(plain := re.sub("[#%/]", "x", text, count=2))
    places = [field.at for field in fields if field.is_filled]
    return plain if len(row) == dialect.width and has_figures(row, places) else None


def _check_headings(fields: Sequence[TableColumn]) -> None:
    """With more names than cells, or fewer, the names may belong to the columns beside them."""
    named = [field for field in fields if field.heading.is_time and field.is_filled]
    rising = [f for f in fields if f.is_filled and f.rises and not f.heading.is_index]
    if named and rising and not any(field.rises for field in named) and len(rising[0].gaps) > 5:
        falls = np.mean(named[0].gaps < 0)
        if falls > 0.25 and not rising[0].is_clock:
            raise InputError(
                f"its heading does not have one name for each cell of a row, and {named[0].label} "
                f"does not rise while {rising[0].label} does: correct the heading"
            )


def _rows_among(lines: list[Line], fields: list[TableColumn], dialect: Dialect) -> list[int]:
    """The lines that have a number wherever the table has. One above a heading is a setting."""
    places = [field.at for field in fields if field.is_filled] or [0]
    is_bare = not any(fields[0].texts)  # then a word in that column names a setting
    alike, time_at = [], None
    under_heading: list[int] = []
    for number, text in lines:
        row = [] if cells.comment(text) is not None else dialect.split(text)
        figures = sum(map(notation.is_figure, row))
        if not figures and len(row) > places[-1] > 0:
            time_at = next((at for at in places if Column(row[at]).is_time), None)
            under_heading = []
        elif figures > 1 and time_at is not None and has_figures(row, [time_at]):
            under_heading.append(number)
        if len(places) > 1 and has_figures(row, places) and not (is_bare and row[0]):
            alike.append(number)
    is_doubtful = len(alike) > 2 or not any(field.heading.name for field in fields)
    return sorted({*alike * is_doubtful, *under_heading})


def _uncommented(line: str) -> str:
    """A `#` that has quotes to itself heads a column."""
    return line if re.match(r'"#"[,;\t]"', line) else cells.comment(line) or line


def _fields(
    rows: list[list[str]], above: Sequence[str | Column], settings: StatedSettings, dialect: Dialect
) -> list[TableColumn]:
    """Out to the last column that has any numbers. `above` is the headings, or lines with them."""
    texts = [
        tuple(row[at] if at < len(row) else "" for row in rows) for at in range(max(map(len, rows)))
    ]
    used = [any(map(notation.is_figure, each)) or mostly(_is_hex, each) for each in texts]
    width = max(at for at, filled in enumerate(used) if filled) + 1
    headings = [each for each in above if isinstance(each, Column)][:width]
    if not headings:
        headings = _headings(list(map(str, above)), used[:width], settings, dialect)
        headings = _named(headings, used[:width], settings)
    marks = [notation.decimal_mark(each) for each in texts[:width]]
    usual = next(filter(None, marks), "")
    fields = []
    for at, heading in enumerate(headings):
        radix = _radix(heading, texts[at])
        mark = marks[at] or usual
        likely = mark or notation.mark_among_whole_numbers(texts[at])
        parse, is_plain = _parser(radix, texts[at], likely)
        first = [math.nan if (value := parse(text)) is None else value.real for text in texts[at]]
        numbers = np.array(first, float)
        fields.append(TableColumn(at, heading, texts[at], numbers, parse, radix, is_plain, mark))
    return fields


def _radix(heading: Column, texts: Sequence[str]) -> int:
    """As stated, or else hex for a bus whose cells have its letters."""
    lettered = any(re.search("[a-fA-F]", text) for text in texts)
    unstated_hex = heading.bits and lettered and all(map(_is_hex, texts))
    return heading.radix or (16 if unstated_hex else 10)


def _parser(radix: int, texts: Sequence[str], mark: str) -> tuple[notation.Parser, bool]:
    if radix != 10:
        return notation.in_radix(radix), False
    if mostly(notation.is_clock, texts):
        return lambda cell: 0.0 if notation.is_clock(cell) else None, False
    if mostly(notation.unit_of, texts):
        return notation.with_unit, False
    return partial(notation.number, mark=mark), mark != ","


def _is_hex(text: str) -> bool:
    return re.fullmatch("[0-9a-fA-F]+", text) is not None


def _headings(
    preamble: list[str], used: list[bool], settings: StatedSettings, dialect: Dialect
) -> list[Column]:
    """Where runs of tabs leave empty columns, the names belong to the others."""
    named = header.columns(preamble, len(used), dialect)
    if all(used) or any(named[at].is_time for at in np.flatnonzero(used)):
        return named
    if settings.interval and named[0].is_time:  # its cells are left empty, for the interval to fill
        return named
    packed = iter(header.columns(preamble, sum(used), dialect))
    spread = [next(packed) if filled else Column() for filled in used]
    return spread if any(heading.is_time for heading in spread) else named


def _named(headings: list[Column], used: list[bool], settings: StatedSettings) -> list[Column]:
    """With the channels' names from the settings. What heads those columns is then their unit."""
    places = np.flatnonzero(used)[::-1].tolist()
    if 0 <= len(places) - len(settings.channels) <= 1:
        for at, name in zip(places, reversed(settings.channels), strict=False):
            headings[at] = replace(headings[at], name=name, unit=headings[at].name)
    return headings
