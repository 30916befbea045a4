"""How one table parts its cells. That is settled once, so that no text in a cell can change it."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, islice, pairwise, product

from angie.files.common import cells
from angie.files.common.cells import Line
from angie.files.samples import notation

Cuts = tuple[int, ...]  # where each column starts in a line

_MARKS = ";", "|", "\t", ",", None
_ROWS_LOOKED_AT = 60
_MOST_LINES_A_CELL = 200
_OPENS = r'(?:^|[,;|\s])"(?:[^"]|"")*+'
_CLOSED = re.compile(rf'{_OPENS}"(?=$|[,;|\s])')
_LEFT_OPEN = re.compile(rf"{_OPENS}$")
_CLOSING = re.compile(r'(?:[^"]|"")*+"(?=$|[,;|\s])')


@dataclass(frozen=True)
class Dialect:
    """Rows have `width` cells, between a `mark` or spaces, or else at fixed `cuts`."""

    mark: str | None
    width: int
    cuts: Cuts = ()
    text_at: int | None = None  # between spaces, the column of words, which may be empty

    def split(self, line: str) -> list[str]:
        """The cells of a line. One that is plainly of another form is split as it stands."""
        if self.cuts and (row := cut(line, self.cuts)):
            return row
        row = cells.parted(line, self.mark)
        if (remark := cells.remark_at(line)) is not None:
            before = cells.parted(line[:remark], self.mark)
            row = [re.sub(r"(?<=\d) %$", "", cell) for cell in row]
            is_text = len(before) < self.width == len(row) and _figures(row) >= _figures(before)
            row = row if is_text else before
        if self.mark is None and len(row) > self.width:
            row = _with_phrases(row)
        elif self.text_at is not None and _figures(row) == len(row) == self.width - 1:
            row.insert(self.text_at, "")
        if len(row) == self.width > 1 and (self.mark or _figures(row) > 1):
            return row
        own = cells.split(line)
        return row if _figures(row) > _figures(own) or _figures(row) > 1 else own


def find_dialect(head: Sequence[Line], cuts: Cuts = ()) -> Dialect:
    """The dialect of most rows among the first lines of a file."""
    texts = [text for _, text in head if not cells.is_blank(text) and cells.comment(text) is None]
    last = texts[-_ROWS_LOOKED_AT:]
    marks = Counter(mark for text in last if (mark := _likeliest_mark(text)) != "")
    if not marks:
        return Dialect(None, 0, cuts)
    mark = marks.most_common(1)[0][0]
    split = (cells.parted(text, mark) for text in last)
    rows = [row for row in split if _figures(row) > 1 or cells.remark_at("".join(row))]
    if not rows:
        return Dialect(None, 0, cuts)
    rows = rows if mark else list(map(_with_phrases, rows))
    # Between spaces an empty cell leaves no trace, so rows that start with a number and have
    # words show the width best.
    full = [row for row in rows if not mark and any(map(_is_words, row)) and _figures(row[:1])]
    width = Counter(map(len, full or rows)).most_common(1)[0][0]
    worded = {at for row in rows if len(row) == width for at, c in enumerate(row) if _is_words(c)}
    if mark or not worded:
        return Dialect(mark, len(cuts) or width, cuts)
    cuts = cuts or _aligned(texts)
    return Dialect(None, len(cuts) or width, cuts, worded.pop() if len(worded) == 1 else None)


def cut(line: str, cuts: Cuts) -> list[str] | None:
    """The cells of a line of aligned columns, unless a cut would go through a word."""
    if any(re.match(r"[^\s|]{2}", line[at - 1 : at + 1]) for at in cuts if at):
        return None
    return [line[start:end].strip(' |"') for start, end in pairwise((*cuts, None))]


def records(lines: Iterable[Line], swallowed: list[int]) -> Iterator[Line]:
    """The lines, with those of a quoted cell joined. Any that looks like a row is `swallowed`."""
    rest = iter(lines)
    ahead: deque[Line] = deque()
    while line := ahead.popleft() if ahead else next(rest, None):
        number, text = line
        if '"' in text and _is_open(text) and cells.comment(text.partition('"')[0]) is None:
            ahead.extend(islice(rest, _MOST_LINES_A_CELL - len(ahead)))
            more = [ahead.popleft() for _ in range(_lines_to_close(ahead))]
            swallowed += [at for at, each in more if _is_like(each, text)]
            line = number, " ".join([text, *(each for _, each in more)])
        yield line


def _is_open(text: str) -> bool:
    return text.count('"') % 2 == 1 and _LEFT_OPEN.search(_CLOSED.sub(" ", text)) is not None


def _lines_to_close(following: Iterable[Line]) -> int:
    """How many of them belong to an open cell. None do if its quote is a stray one."""
    for count, (_, text) in enumerate(following, 1):
        if '"' in text.replace('""', ""):
            closing = _CLOSING.match(text)
            if closing is None:
                return 0
            if not _is_open(text[closing.end() :]):
                return count
    return 0


def _is_like(text: str, first: str) -> bool:
    mark = cells.delimiter(first.partition('"')[0] + "x")
    row, before = cells.parted(text, mark), cells.parted(first, mark)
    return len(row) == len(before) and _figures(row) > 1


def _figures(row: Iterable[str]) -> int:
    return sum(map(notation.is_figure, row))


def _is_words(cell: str) -> bool:
    return notation.number(cell) is None and not notation.is_figure(cell)


def _likeliest_mark(text: str) -> str | None:
    """The first that gives the line two numbers, or "" if none does."""
    parts = text[: cells.remark_at(text)], text
    usual = ((cells.delimiter(part), part) for part in parts)
    tries = chain(usual, product(_MARKS, parts))
    return next((mark for mark, part in tries if _figures(cells.parted(part, mark)[:100]) > 1), "")


def _with_phrases(row: list[str]) -> list[str]:
    """Between spaces, words that follow each other are one cell."""
    runs = groupby(row, _is_words)
    return [cell for is_words, run in runs for cell in ([" ".join(run)] if is_words else run)]


def _aligned(texts: Sequence[str]) -> Cuts:
    """The cuts, if each heading ends, or each starts, just where the cells below it do."""
    rows = [text for text in texts[-_ROWS_LOOKED_AT:] if _figures(text.split()) > 1]
    headings = (text for text in texts[:_ROWS_LOOKED_AT] if not _figures(text.split()))
    for heading in filter(re.compile(r"[^\W\d]").search, headings):
        words = list(re.finditer(r"\S+", heading))
        ends = [word.end() for word in words if _is_edge(rows, word.end() - 1, word.end())]
        starts = [word.start() for word in words if _is_edge(rows, word.start(), word.start() - 1)]
        for edges, cuts in (ends, (0, *ends[:-1])), (starts, (0, *starts[1:])):
            if len(edges) >= max(3, len(starts)) and all(
                _figures(cut(row, cuts) or []) > 1 for row in rows
            ):
                return cuts
    return ()


def _is_edge(rows: Sequence[str], inside: int, outside: int) -> bool:
    filled = sum(bool(row[inside : inside + 1].strip()) for row in rows)
    return 2 * filled > len(rows) and not any(row[outside : outside + 1].strip() for row in rows)
