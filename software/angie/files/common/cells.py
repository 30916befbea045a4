"""Lines of text as cells and numbers, whichever program wrote them."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted

Line = tuple[int, str]  # with its number

_BATCH_CHARACTERS = 2**19
_HASH = r"#(?!(?:DIV/0!|N/A|VALUE!|REF!|NAME\?|NUM!|NULL!))"  # not a spreadsheet's error
_COMMENT = re.compile(rf"""[\s,;"']*(?:{_HASH}|%|//|(?<=^;) (?=[A-Za-z][^;]*$))[#%/]*(.*)""")
_REMARK = re.compile(rf"{_HASH}|//|\s%")
_BLANK = re.compile(r"""[\s,;|"'\[\]{}]*|```\w*""")
_GROUPED = re.compile(r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d*)?")
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
# No program writes a mantissa of several digits without a point, so this comma is one.
_MANTISSA_COMMA = re.compile(r"[+-]?\d,\d\d+[eE][+-]\d+")
_MISSING = frozenset(("", "na", "<na>", "n/a", "null", "none"))


def comment(line: str) -> str | None:
    """The text of a line that is a comment, without what a spreadsheet adds around it."""
    match = _COMMENT.match(line)
    return match[1].strip(" \t\xa0,;|\"'") if match else None


def is_blank(line: str) -> bool:
    """Whether the line has no cell with anything in it."""
    return _BLANK.fullmatch(line) is not None


def delimiter(line: str) -> str | None:
    """What parts the line's cells, or None for runs of spaces."""
    bare = _QUOTED.sub("x", line)
    core = bare.strip().rstrip(";")
    for mark in ";|":
        if mark in core:
            return mark
    if "\t" in core and not re.search(r", *+\t|\t *+,", core):
        return "\t"
    if "," in core and not _has_decimal_commas(core):
        return ","
    if bare.lstrip().startswith(";"):
        return ";"
    return "\t" if "\t" in bare and " " not in core else None


def split(line: str) -> list[str]:
    """The line's cells, without quotes, spaces or a comment at the end."""
    if (remark := remark_at(line)) is not None:
        line = line[:remark]
    return parted(line, delimiter(line))


def remark_at(line: str) -> int | None:
    """Where a comment starts, outside any quoted cell."""
    starts = (found.start() for found in _REMARK.finditer(line))
    return next((at for at in islice(starts, 100) if line.count('"', 0, at) % 2 == 0), None)


def parted(line: str, mark: str | None) -> list[str]:
    """The cells between these marks, or between spaces."""
    if mark != ";":
        line = line.rstrip().rstrip(";")
    if '"' not in line:
        return [cell.strip().strip("'") for cell in line.split(mark)]
    try:
        line = line if mark else line.strip()
        row = next(csv.reader([line], delimiter=mark or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def number(cell: str) -> float | None:
    """The cell's value, NaN if it has none, or None if it is not a number."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        if _GROUPED.fullmatch(cell):
            return float(re.sub(r"[\s']", "", cell).replace(",", "."))
        return math.nan if cell.lower() in _MISSING else None


def not_a_number(line: int, cell: str) -> InputError:
    """The error for a cell that `number` cannot read."""
    return InputError(
        f"line {line} has {quoted(cell)}, which is not a number: "
        "correct it, or start the line with # if it is a remark"
    )


def batches(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """The lines that are neither blank nor comments, in runs short enough to convert at once."""
    batch: list[Line] = []
    size = 0
    for line in lines:
        text = line[1]
        if text[:1].isdigit() or not (is_blank(text) or comment(text) is not None):
            batch.append(line)
            size += len(text)
        if size >= _BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def plain_rows(batch: Sequence[Line]) -> NDArray[np.float64] | None:
    """The batch through NumPy's parser, or None unless it is a plain rectangle of numbers."""
    texts = [text for _, text in batch]
    try:
        return np.loadtxt(texts, delimiter=delimiter(texts[0]), comments=None, ndmin=2)
    except ValueError:
        return None


def formatted(row: str, values: NDArray[Any]) -> bytes:
    """`row % values[i]` for each row of the array, in one call because that is far quicker."""
    return ((row * len(values)) % tuple(values.ravel().tolist())).encode()


def _has_decimal_commas(core: str) -> bool:
    words = core.split(maxsplit=100)[:100]
    if len(words) == 1:
        return _MANTISSA_COMMA.fullmatch(core) is not None
    return all(map(_DECIMAL_COMMA.fullmatch, words))
