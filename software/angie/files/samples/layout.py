"""Finds a file's table among its titles and settings, and what each column holds."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.common.cells import Line
from angie.files.samples import header, notation
from angie.files.samples.header import Column
from angie.files.samples.settings import StatedSettings, read_settings

HEAD_LINES = 2000  # the table must start within these

_ROWS_LOOKED_AT = 100
_SIDE = 3  # the columns of settings that some oscilloscopes put beside the table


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

    @property
    def label(self) -> str:
        """What messages call it."""
        name = self.heading.name
        return f"column {self.at + 1}" + (f" ({quoted(name)})" if name else "")

    @property
    def is_clock(self) -> bool:
        """Whether it holds dates or times of day."""
        return _mostly(notation.is_clock, self.texts)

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


def find_layout(head: list[Line]) -> TableLayout:
    """The layout of the file that starts with these lines."""
    start, good = _table_start(head)
    numbered = start == 0 and _is_numbered(head)
    start += numbered
    preamble = [_uncommented(text) for _, text in head[:start]]
    preamble = [text for text in preamble if not cells.is_blank(text)]
    batch = next(cells.batches(head[max(start, good) :]))[:_ROWS_LOOKED_AT]
    rows = [row for _, text in batch if any(map(notation.is_figure, row := cells.split(text)))]
    stated, headings = preamble, preamble
    if any(map(_has_side, rows)):
        above = [cells.split(text) for text in preamble]
        stated = ["\t".join(row[:_SIDE]) for row in above + rows]
        headings = ["\t".join(["-"] * _SIDE + row[_SIDE:]) for row in above if any(row[_SIDE:])]
        rows = [[""] * _SIDE + row[_SIDE:] for row in rows]
    settings = read_settings(stated)
    notes = ("line 1 is taken for the columns' numbers, and left out",) * numbered
    fields = _fields(rows, headings, settings)
    return TableLayout(start, fields, settings, frozenset(map(str.strip, preamble)), notes)


def _uncommented(line: str) -> str:
    """A `#` that has quotes to itself heads a column."""
    return line if re.match(r'"#"[,;\t]"', line) else cells.comment(line) or line


def _fields(
    rows: list[list[str]], preamble: list[str], settings: StatedSettings
) -> list[TableColumn]:
    """Out to the last column that has any numbers."""
    texts = [
        tuple(row[at] if at < len(row) else "" for row in rows) for at in range(max(map(len, rows)))
    ]
    used = [any(map(notation.is_figure, each)) or _mostly(_is_hex, each) for each in texts]
    width = max(at for at, filled in enumerate(used) if filled) + 1
    headings = _named(_headings(preamble, used[:width], settings), used[:width], settings)
    marks = [notation.decimal_mark(each) for each in texts[:width]]
    usual = next(filter(None, marks), "")
    fields = []
    for at, heading in enumerate(headings):
        radix = _radix(heading, texts[at])
        parse, is_plain = _parser(radix, texts[at], marks[at] or usual)
        first = [math.nan if (value := parse(text)) is None else value.real for text in texts[at]]
        fields.append(
            TableColumn(at, heading, texts[at], np.array(first, float), parse, radix, is_plain)
        )
    return fields


def _radix(heading: Column, texts: Sequence[str]) -> int:
    """As stated, or else hex for a bus whose cells have its letters."""
    lettered = any(re.search("[a-fA-F]", text) for text in texts)
    unstated_hex = heading.bits and lettered and all(map(_is_hex, texts))
    return heading.radix or (16 if unstated_hex else 10)


def _parser(radix: int, texts: Sequence[str], mark: str) -> tuple[notation.Parser, bool]:
    if radix != 10:
        return notation.in_radix(radix), False
    if _mostly(notation.is_clock, texts):
        return lambda cell: 0.0 if notation.is_clock(cell) else None, False
    if _mostly(notation.unit_of, texts):
        return notation.with_unit, False
    return partial(notation.number, mark=mark), mark != ","


def _is_number(text: str) -> bool:
    return notation.is_figure(text) and notation.number(text) is not None


def _is_hex(text: str) -> bool:
    return re.fullmatch("[0-9a-fA-F]+", text) is not None


def _mostly(test: Callable[[str], object], texts: Sequence[str]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def _headings(preamble: list[str], used: list[bool], settings: StatedSettings) -> list[Column]:
    """Where runs of tabs leave empty columns, the names belong to the others."""
    named = header.columns(preamble, len(used))
    if all(used) or any(named[at].is_time for at in np.flatnonzero(used)):
        return named
    if settings.interval and named[0].is_time:  # its cells are left empty, for the interval to fill
        return named
    packed = iter(header.columns(preamble, sum(used)))
    spread = [next(packed) if filled else Column() for filled in used]
    return spread if any(heading.is_time for heading in spread) else named


def _named(headings: list[Column], used: list[bool], settings: StatedSettings) -> list[Column]:
    """With the channels' names from the settings. What heads those columns is then their unit."""
    places = np.flatnonzero(used)[::-1].tolist()
    if 0 <= len(places) - len(settings.channels) <= 1:
        for at, name in zip(places, reversed(settings.channels), strict=False):
            headings[at] = replace(headings[at], name=name, unit=headings[at].name)
    return headings


def _has_side(row: list[str]) -> bool:
    """Whether a row starts with the name of a setting, its value and perhaps its unit."""
    if len(row) < _SIDE + 2 or not row[0][:1].isalpha() or notation.is_figure(row[0]):
        return False
    return not notation.is_figure(row[2]) and all(map(notation.is_figure, row[3:5]))


def _starts_with_two(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return _has_side(row) or (len(filled) >= 2 and all(map(notation.is_figure, filled[:2])))


def _is_one(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and notation.is_figure(filled[0])


def _has_two(row: list[str]) -> bool:
    return sum(map(notation.is_figure, row)) >= 2


def _table_start(head: list[Line]) -> tuple[int, int]:
    """The table's first row, and its first good one. Numbers amid a preamble do not count."""
    content = [
        at
        for at, (_, text) in enumerate(head)
        if not cells.is_blank(text) and cells.comment(text) is None
    ]
    if not content:
        raise InputError("it is empty from line 1 on: write a time and a value on each line")
    for is_row in (_starts_with_two, _is_one, _has_two):
        for index, at in enumerate(content):
            row = cells.split(head[at][1])
            texts = [head[i][1] for i in content[index : index + 3]]
            if is_row(row) and not _is_stray(texts, is_row):
                above = [cells.split(head[i][1]) for i in reversed(content[:index])]
                return content[index - _flawed_rows(above, len(row))], at
    number, text = head[content[min(1, len(content) - 1)]]
    raise InputError(
        f"line {number} is {quoted(text)}, and no line has two numbers: write a time and a value "
        "on each line, apart by a comma, or by a semicolon if the numbers have decimal commas"
    )


def _is_stray(texts: list[str], is_row: Callable[[list[str]], bool]) -> bool:
    """Whether the first line is a heading with numbers in it, or has words just below it."""
    row = [cell for cell in cells.split(texts[0]) if cell]
    if texts[0].lstrip()[:1] in ",;" and len(row) > 1 and row == list(map(str, range(len(row)))):
        return True
    below = "".join(cells.split(texts[-1])[:1])
    if notation.number(row[0]) is None and re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", below):
        return True  # a date, or a row of units that ends in a start and an increment
    return any(
        not is_row(cells.split(text)) and text.strip("\"' ")[:1].isalpha() for text in texts[1:]
    )


def _is_numbered(head: list[Line]) -> bool:
    """Whether the first line is the `0,1` that pandas writes above fractions without names."""
    rows = [cells.split(text) for _, text in head[:2]]
    return rows[0] == ["0", "1"] and bool(rows[-1]) and not any(map(str.isdigit, rows[-1]))


def _flawed_rows(above: list[list[str]], width: int) -> int:
    """How many lines, going up from the first good row, are rows with a slip or a gap in them.

    They look like settings of a preamble, unless they start with a digit or follow the heading.
    """
    flawed = list(takewhile(lambda row: len(row) == width and any(map(_is_number, row[:2])), above))
    heading = above[len(flawed)] if len(flawed) < len(above) else []
    if len(heading) == width > 1 and Column(heading[0]).is_time and heading[1][:1].isalpha():
        return len(flawed)
    return len(list(takewhile(lambda row: row[0].lstrip("+-.")[:1].isdigit(), flawed)))
