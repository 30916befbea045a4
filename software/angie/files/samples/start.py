"""Where a file's table starts, below its titles and settings."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import takewhile, zip_longest

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.common.cells import Line
from angie.files.samples import notation
from angie.files.samples.dialect import Dialect
from angie.files.samples.header import Column

SIDE = 3  # the columns of settings that some oscilloscopes put beside the table

_MOST_REMARKS = 6


def table_start(head: list[Line], dialect: Dialect) -> tuple[int, int]:
    """The table's first row, and its first good one. Numbers amid a preamble do not count."""
    content = [
        at
        for at, (_, text) in enumerate(head)
        if not cells.is_blank(text) and cells.comment(text) is None
    ]
    if not content:
        raise InputError("it is empty from line 1 on: write a time and a value on each line")
    row_at = cache(lambda index: dialect.split(head[content[index]][1]))
    for is_row in (_starts_with_two, _is_one, _has_two):
        for index in range(len(content)):
            if not is_row(row := row_at(index)):
                continue
            texts = [head[i][1] for i in content[index : index + 3]]
            if not _is_stray(texts, is_row, dialect):
                above = [row_at(i) for i in reversed(range(index))]
                below = [row_at(i) for i in range(index, min(index + 9, len(content)))]
                like = _rows_like(above, below)
                flawed = _flawed_rows(above[like:], len(row))
                return content[index - like - flawed], content[index - like]
    number, text = head[content[min(1, len(content) - 1)]]
    raise InputError(
        f"line {number} is {quoted(text)}, and no line has two numbers: write a time and a value "
        "on each line, apart by a comma, or by a semicolon if the numbers have decimal commas"
    )


def is_numbered(head: list[Line]) -> bool:
    """Whether the first line is the `0,1` that pandas writes above fractions without names."""
    rows = [cells.split(text) for _, text in head[:2]]
    return rows[0] == ["0", "1"] and bool(rows[-1]) and not any(map(str.isdigit, rows[-1]))


def have_side(rows: list[list[str]]) -> bool:
    """Whether settings stand beside the table. A column of words beside numbers is none."""
    return any(map(_has_side, rows)) and not all(has_figures(row, [1]) for row in rows)


def has_figures(row: list[str], places: Sequence[int]) -> bool:
    """Whether there is a number or a time in each of these places."""
    return all(at < len(row) and notation.is_figure(row[at]) for at in places)


def mostly(test: Callable[[str], object], texts: Sequence[str]) -> bool:
    """Whether more than half pass the test."""
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def _is_number(text: str) -> bool:
    return notation.is_figure(text) and notation.number(text) is not None


def _has_side(row: list[str]) -> bool:
    """Whether a row starts with the name of a setting, its value and perhaps its unit."""
    if len(row) < SIDE + 2 or not row[0][:1].isalpha() or notation.is_figure(row[0]):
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


def _rows_like(above: list[list[str]], below: list[list[str]]) -> int:
    """How many lines, going up, are rows as well: next to the others, or under their heading."""
    columns = enumerate(zip_longest(*below, fillvalue=""))
    places = [at for at, texts in columns if mostly(notation.is_figure, texts)]
    if len(places) < 2:
        return 0
    clocks = [
        mostly(notation.is_clock, ["".join(row[at : at + 1]) for row in below]) for at in places
    ]
    alike = [
        len(row) == len(below[0])
        and has_figures(row, places)
        and clocks == [notation.is_clock(row[at]) for at in places]
        and not _numbers_columns(row)
        for row in above
    ]
    count = [*alike, False].index(False)
    for at, row in enumerate(above[count : count + _MOST_REMARKS], count):
        if len(row) > places[-1] and not any(map(notation.is_figure, row)):
            is_heading = any(Column(row[place]).is_named_time for place in places)
            first = above[at - 1] if at else []
            is_row = len(first) == len(below[0]) and any(has_figures(first, [p]) for p in places)
            return at if is_heading and is_row else count
    return count


def _numbers_columns(row: list[str]) -> bool:
    """Whether it is the `,0,1` that pandas writes above an index and columns without names."""
    return len(row) > 2 and row == ["", *map(str, range(len(row) - 1))]


def _is_stray(texts: list[str], is_row: Callable[[list[str]], bool], dialect: Dialect) -> bool:
    """Whether the first line is a heading with numbers in it, or has words just below it."""
    if _numbers_columns(dialect.split(texts[0])):
        return True
    row = [cell for cell in dialect.split(texts[0]) if cell]
    below = "".join(dialect.split(texts[-1])[:1])
    if notation.number(row[0]) is None and re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", below):
        return True  # a date, or a row of units that ends in a start and an increment
    return any(
        not is_row(dialect.split(text)) and text.strip("\"' ")[:1].isalpha() for text in texts[1:]
    )


def _flawed_rows(above: list[list[str]], width: int) -> int:
    """How many lines, going up from the first good row, are rows with a slip or a gap in them.

    They look like settings of a preamble, unless they start with a digit or follow the heading.
    """
    flawed = list(takewhile(lambda row: len(row) == width and any(map(_is_number, row[:2])), above))
    heading = above[len(flawed)] if len(flawed) < len(above) else []
    if len(heading) == width > 1 and Column(heading[0]).is_time and heading[1][:1].isalpha():
        return len(flawed)
    return len(list(takewhile(lambda row: row[0].lstrip("+-.")[:1].isdigit(), flawed)))
