"""What the lines above a table of samples say about its columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from angie.errors import InputError, quoted
from angie.files.common import cells
from angie.files.samples import quantities
from angie.files.samples.dialect import Dialect, cut
from angie.files.samples.notation import RADIXES

_BRACKETED = re.compile(r"[(\[{]\s*([^)\]}]*?)\s*[)\]}]")
_TIME_NAME = re.compile(
    r"(?:t|x|x-axis|times?|time_?stamps?|date_?time|zeit|temps|tiempo|tempo|tijd|seconds?|elapsed"
    r"|(?:rel(?:ative)?|abs(?:olute)?|sample|unix|up|run)[ _.]*time|epoch"
    r"|millis|micros|minutes|hours|days)(?![a-z])",
    re.IGNORECASE,
)
_JOINED_UNIT = re.compile(r"^time(?:stamp)?([a-z]+)$", re.IGNORECASE)
_CHANNEL = re.compile(r"(?:ch(?:an(?:nel)?)?[ _]?(?:\d+|[a-h]\b)|[acd]\d+$|logic$|[iq]$)", re.I)
_CHANNEL_UNIT = re.compile(r"^CH\d+([mu]?V)$")
_BUS = re.compile(r"\[(\d+):(\d+)\]$")
_MOST_REMARKS = 5
_NO_UNIT = re.compile(r"[-\s]*|sequence|ts|time|value|none|no unit|utc|tdb|tai|iso.*", re.I)
_LABEL = re.compile(r"^\s*(?:[!;@*$]+ +|(?:col(?:umn)?s|fields|format|units?) ?[:=] *(?=\w))", re.I)
_INDEX_NAME = re.compile(
    r"|#|index|idx|unnamed: 0|n|n[or]\.?|number|count|row|points?|scan|seq(?:uence)?|rec(?:ord)?"
    r"|samples?(?:[ _]?(?:in buffer|number|index|no\.?|#))?",
    re.IGNORECASE,
)
RULER = re.compile(r"[-=_*+:,;|\s]+")
_NO_HEADING = re.compile(  # a ruler, a setting that has a word for each column, or RDB's types
    rf"""{RULER.pattern}|"?(?:[xyhv]|horizontal|vertical)[ _]?units?\b.*|"""
    r"[\w ]+:[,;](?:[^:]|(?<=\d):)*|(?-i:\d*[SN](?:\t\d*[SN])+)",
    re.I,
)


@dataclass(frozen=True)
class Column:
    """A column's heading, with what stands in a second row of units or radixes."""

    name: str = ""
    unit: str = ""
    radix: int | None = None

    @property
    def is_time(self) -> bool:
        """Whether the heading says that these are times."""
        named = self.is_named_time and self.unit.lower() != "sequence"
        return named or self.stated_seconds() is not None

    @property
    def is_time_in_units(self) -> bool:
        """Whether it says so both by its name and by a unit."""
        return self.is_named_time and self.stated_seconds() is not None

    @property
    def is_named_time(self) -> bool:
        """Whether its name says so."""
        words = " ".join(self._words())
        return bool(
            _TIME_NAME.match(self.name)
            or re.match(r"(?i)(time|elapsed) |\w+s since ", words)
            or quantities.JULIAN.search(self.name)
        )

    @property
    def is_index(self) -> bool:
        """Whether the heading would suit a column that numbers the rows."""
        return _INDEX_NAME.fullmatch(self.name) is not None or self.unit.lower() == "sequence"

    @property
    def is_channel(self) -> bool:
        """Whether the heading says that this is a signal."""
        return _CHANNEL.match(self.name) is not None or self.volts() is not None

    @property
    def bits(self) -> int | None:
        """The width of a bus named as `data[11:0]`."""
        found = _BUS.search(self.name)
        return found and abs(int(found[1]) - int(found[2])) + 1

    def seconds(self, setting: str = "") -> float | None:
        """The unit of time. One that is stated, here or by a `setting`, beats a guess from a name.

        Refuses a unit of something else.
        """
        stated = self._stated() or [setting] * bool(setting)
        if scale := next(filter(None, map(quantities.stated_length, stated)), None):
            return scale
        if stated and not quantities.JULIAN.search(self.name):
            raise InputError(
                f"its times are in {quoted(stated[0])}, which is no unit of time: "
                'give the length of one with `time_unit`, such as `time_unit="1us"`'
            )
        return self._guessed()

    def volts(self) -> float | None:
        """The unit in volts, if the heading gives a voltage."""
        if re.fullmatch(r"[Vv]\(.+\)", self.name):  # a simulator's node
            return 1.0
        units = [*self._units(), self.name, self.unit, *_CHANNEL_UNIT.findall(self.name)]
        # Alone, these name a column of values more often than they give its unit.
        units = [unit for unit in units if unit.lower() != "voltage"]
        return next(filter(None, map(quantities.volts, units)), None)

    def stated_seconds(self) -> float | None:
        """The unit of time, if the heading gives one."""
        # "Duration (h)" is a time, but "L (H)" is none.
        stated = [text for text in self._stated() if self.is_named_time or text not in "DHS"]
        scale = next(filter(None, map(quantities.stated_length, stated)), None)
        return scale or (None if stated and not self.is_named_time else self._guessed())

    def _stated(self) -> list[str]:
        """What stands as its unit: in a row or a header of units, or in brackets."""
        text = unicodedata.normalize("NFKC", self.name)
        unit = unicodedata.normalize("NFKC", self.unit).strip("()[] ")
        # Some name there the channel or the node that the times belong to.
        return [
            each
            for each in (unit, *_BRACKETED.findall(text))
            if not (_NO_UNIT.fullmatch(each) or _CHANNEL.match(each) or each[:2] in ("V(", "I("))
        ]

    def _guessed(self) -> float | None:
        """From the name. "Channel D" is no time in days, but "time_d" is."""
        words = self._words()
        if not self.is_named_time:
            return quantities.short_seconds(words[-1])
        inner = (word for word in reversed(words) if len(word) > 1)
        guesses = (words[-1], *inner, *_JOINED_UNIT.findall(self.name))
        if quantities.JULIAN.search(self.name):
            guesses = (words[-1], "d") if quantities.short_seconds(words[-1]) else ("d",)
        return next(
            filter(None, (quantities.stated_length(each.lower()) for each in guesses)), None
        )

    def _words(self) -> list[str]:
        """Those of `t_ms`, `t/ms`, `t in ms` or `elapsedMs`."""
        text = unicodedata.normalize("NFKC", self.name).strip()
        return re.split(r"[\s_/,.-]+|(?:(?<=[a-z]{3})|(?<=[a-z]In))(?=[A-Z])", text)

    def _units(self) -> list[str]:
        """What may be the unit in `U (mV)`, `U_mV`, `U/mV` or `U in mV`."""
        text = unicodedata.normalize("NFKC", f"{self.name} {self.unit}").strip()
        last_word = re.split(r"[\s_/,-]+", text)[-1]
        return [*_BRACKETED.findall(text), last_word]


def columns(preamble: Sequence[str], width: int, dialect: Dialect) -> list[Column]:
    """The headings of a table this wide, from the last lines before it."""
    lines = (_LABEL.sub("", line) for line in preamble if not _NO_HEADING.fullmatch(line))
    rows = [_names(line, width, dialect) for line in lines]
    if len(rows) > 2 and rows[-2][:1] == ["TS"]:  # a TOA5 logger ends with how each was processed
        del rows[-1]
    radixes = [RADIXES.get(cell.lower().rpartition(" ")[2]) for row in rows[-1:] for cell in row]
    if len(rows) > 1 and 2 * radixes.count(None) < len(radixes):
        named = zip(_headings(rows[:-1], width), radixes + [None] * width, strict=False)
        return [replace(column, radix=radix) for column, radix in named]
    found = _headings(rows, width)
    if not any(column.is_time for column in found):
        # Remarks may stand between the table and the heading that names its times.
        earlier = (_headings(rows[:-skipped], width) for skipped in range(1, _MOST_REMARKS + 1))
        sure = (each for each in earlier if any(map(_is_surely_time, each)))
        found = next(sure, found)
    return found


def _is_surely_time(column: Column) -> bool:
    return column.is_time_in_units or column.name == "time"


def _headings(rows: list[list[str]], width: int) -> list[Column]:
    """From the last row, or from the last two if the second holds units."""
    fitting: list[list[str]] = []
    for row in reversed(rows[-2:]):
        if len(row) == width - 1 and width > 2 and _TIME_NAME.match(row[0]):
            row = ["", *row]  # nothing stands above an index
        # Channels may be named by their numbers, but only above a row of units.
        numbers = row[: 1 if fitting and row and row[0].lower() == "x-axis" else 2]
        if len(row) < width or any(cells.number(cell) is not None for cell in numbers if cell):
            break
        fitting.insert(0, row[:width])
    if len(fitting) == 2 and not _is_units(*fitting):
        del fitting[0]
    if len(fitting) == 2:  # above the times stands what the rest of that row is
        fitting[0] = ["" if name == "Source" else name for name in fitting[0]]
    return [Column(*texts) for texts in zip(*fitting, strict=True)] or [Column()] * width


def _names(line: str, width: int, dialect: Dialect) -> list[str]:
    if dialect.cuts and (row := cut(line, dialect.cuts)):
        return row
    line = re.sub(r"-*\|+-*", "|", line) if re.match(r"\|[-|]", line) else line
    row, mark = cells.split(line), cells.delimiter(line)
    if dialect.mark and len(whole := cells.parted(line, dialect.mark)) == dialect.width:
        if mark != dialect.mark or len(row) < len(whole):
            return whole  # a name holds another mark, or a #
    elif mark == "|" != dialect.mark and line.lstrip().startswith("|"):
        return row[1:]  # only the heading has bars around it
    if mark not in (None, "\t") or '"' in line or (mark and len(row) > width and all(row)):
        return row
    # In aligned columns a name may hold single spaces. Failing that, each may end in its unit.
    for names in re.split(r"\s{2,}|\t", line.strip()), re.split(r"(?<=[)\]])\s+", line.strip()):
        if len(names) == width:
            return names
    # Between spaces, a unit in brackets belongs to the name before it.
    return row if mark else re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)


def _is_units(above: list[str], row: list[str]) -> bool:
    """Whether a row is the likes of `(us),(mV)` or `second,Volt`, with no names."""
    words = [cell.strip("()[] ") for cell in row]
    if any(quantities.short_seconds(word) or word.lower() in ("sequence", "ts") for word in words):
        return True
    for name, word in zip(above, words, strict=True):
        if Column(name).is_time and quantities.stated_length(word):
            return True
    rest_are_units = all(cell[:1] in "([" or quantities.volts(cell) for cell in row[1:])
    return rest_are_units and (row[0][:1] in ("(", "[") or row[0] in ("min", "h", "d"))
