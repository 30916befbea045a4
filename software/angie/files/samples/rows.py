"""The numbers in the chosen columns of a table, from its first row to its last."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.common.cells import Line
from angie.files.samples import notation
from angie.files.samples.choice import TimeAxis
from angie.files.samples.header import RULER
from angie.files.samples.layout import TableColumn, TableLayout, hashed_row
from angie.files.samples.start import has_figures

_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum(?:me)?|mean|average):?", re.I)


@dataclass
class TableRows:
    """A table's rows, with the column of times first if there is one."""

    numbers: NDArray[Any]
    lines: NDArray[np.int64]  # of each row
    remarks: list[Line] = field(default_factory=list)  # lines of words among them
    commented: list[int] = field(default_factory=list)  # rows that are made comments
    has_doubt: bool = False  # a point or a comma stands in a column that showed no decimal mark


def read_rows(
    lines: Iterable[Line], layout: TableLayout, timing: TimeAxis, values: Sequence[TableColumn]
) -> TableRows:
    """Every row. A cell that is no number is an error, unless its whole line is words."""
    clock = timing.field if timing.field is not None and timing.field.is_clock else None
    fields = [*filter(None, [None if clock else timing.field]), *values]
    places, is_plain = [each.at for each in fields], all(each.is_plain for each in fields)
    blocks, numbers = [], []
    remarks: list[Line] = []
    stamps: list[str] = []
    commented: list[int] = []
    unsure, has_doubt = [each.at for each in fields if not each.mark], False
    for batch in cells.batches(_with_hashed_rows(lines, layout, places, commented)):
        plain = cells.plain_rows(batch) if is_plain and not clock else None
        if plain is not None and plain.shape[1] > max(places):
            _check_alignment(*batch[0], layout.dialect.split(batch[0][1]), layout, max(places))
            has_doubt |= bool((np.modf(plain[:, unsure])[0] != 0).any())
            blocks.append(plain[:, places])
            numbers.append(np.array([number for number, _ in batch]))
            continue
        block, kept = [], []
        for number, text in batch:
            row = layout.dialect.split(text)
            if len(row) > min(layout.headed, layout.dialect.width):
                _check_alignment(number, text, row, layout, max(places))
            row += [""] * (len(layout.fields) - len(row))
            if _SUMMARY.fullmatch(row[0]) and layout.fields[0].texts.count(row[0]) < 2:
                remarks.append((number, text))
                continue
            found = [each.parse(row[each.at]) for each in fields]
            if None in found or found[0] != found[0]:
                if _is_remark(text, row, layout):
                    remarks.append((number, text))
                    continue
                if None in found:
                    raise cells.not_a_number(number, row[places[found.index(None)]])
            if clock:
                stamps.append(" ".join(row[each.at] for each in (timing.date, clock) if each))
            has_doubt |= any("," in row[at] or "." in row[at] for at in unsure)
            block.append(found)
            kept.append(number)
        blocks.append(np.array(block).reshape(-1, len(fields)))
        numbers.append(np.array(kept, np.int64))
    rows = TableRows(np.concatenate(blocks), np.concatenate(numbers), remarks, commented, has_doubt)
    if clock:
        rows.numbers = np.column_stack((_seconds(stamps, rows.lines), rows.numbers))
    return rows


def _with_hashed_rows(
    lines: Iterable[Line], layout: TableLayout, places: Sequence[int], commented: list[int]
) -> Iterator[Line]:
    """Of the comments, those that are rows are made plain, and those that were are noted."""
    for line in lines:
        number, text = line
        if not text[:1].isdigit() and (remark := cells.comment(text)) is not None:
            if plain := hashed_row(text, layout.fields, layout.dialect):
                line = number, plain
            elif len(places) > 1 and has_figures(layout.dialect.split(remark), places):
                commented.append(number)
        yield line


def _check_alignment(
    number: int, text: str, row: list[str], layout: TableLayout, last: int
) -> None:
    """Refuse a row whose spare cells may have moved those up to the `last` that is read."""
    mark = layout.dialect.mark
    spare = len(row) - layout.headed
    if mark == "," and spare > 0 and all(row[-spare:]):
        found = re.search(r"(?:^|,)([+-]?[1-9]\d{0,2}(?:,\d{3})+)(?=[,.]|$)", text)
        if found and '"' not in text[: found.end()] and text.count(",", 0, found.start(1)) <= last:
            raise InputError(
                f"line {number} has more cells than the lines above it, so {quoted(found[1])} may "
                "be one number: save the file without commas between thousands"
            )
    is_after_text = any(not each.is_filled and any(each.texts) for each in layout.fields[:last])
    if len(row) > layout.dialect.width and is_after_text and row[-1] and has_figures(row, [last]):
        raise InputError(
            f"line {number} has more cells than the others, so its text may have moved its "
            "numbers: put the text in quotes"
        )


def is_page_heading(text: str, layout: TableLayout) -> bool:
    """Whether the line is one that a listing repeats on each page."""
    return text.strip() in layout.preamble or RULER.fullmatch(text) is not None


def _is_remark(text: str, row: list[str], layout: TableLayout) -> bool:
    if is_page_heading(text, layout) or text.startswith("Step Information"):
        return True
    is_words = len(layout.fields) > 1 or len(text.split()) > 1 or not any(map(str.isdigit, text))
    return is_words and text.strip("\"' ")[:1].isalpha() and not any(map(notation.is_figure, row))


def _seconds(stamps: list[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
    clock = notation.Clock(notation.day_comes_first(stamps))
    seconds = [clock(stamp.strip()) for stamp in stamps]
    if None in seconds:
        at = seconds.index(None)
        raise InputError(
            f"line {lines[at]} has {quoted(stamps[at])}, which is no date or time of day: "
            "write it as 2024-03-05 10:00:00.25"
        )
    return np.array(seconds, float)
