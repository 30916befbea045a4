"""Headers that describe each column: those of ECSV, of IPAC tables and of journals' tables."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from angie.files.common.cells import Line
from angie.files.samples.dialect import Cuts, cut
from angie.files.samples.header import Column

_SCALAR = r"""'(?:[^']|'')*'|"(?:[^"\\]|\\.)*"|[^,}\n]*"""
_PAIR = re.compile(rf"(\w+): *({_SCALAR})")
_IN_SECONDS = ("sec", "unix", "unix_tai", "gps", "cxcsec")  # formats of astropy's times
_IPAC_TYPES = re.compile(r"(?:\|[- ]*(?:c(?:har)?|d(?:ouble|ate)?|i(?:nt)?|l(?:ong)?|r(?:eal)?"
                         r"|f(?:loat)?)[- ]*)+\|\s*", re.I)  # fmt: skip
_BYTES = re.compile(r" *(\d+)(?:- *\d+)? +[AIFE]\d[\d.]* +(\S+) +(\S+)")


class Described(NamedTuple):
    """The columns, the place of the first row among the lines, and the cuts if they are aligned."""

    columns: list[Column]
    start: int
    cuts: Cuts = ()


def described_columns(head: Sequence[Line]) -> Described | None:
    """What such a header says, if the file has one."""
    texts = [text for _, text in head]
    found = _ecsv(texts) or _ipac(texts) or _byte_by_byte(texts)
    return found if found and found.columns and found.start < len(texts) else None


def _ecsv(texts: list[str]) -> Described | None:
    first = next((text for text in texts if text.strip()), "")
    if not re.match(r"\s*# ?%ECSV", first):
        return None
    names = next((at for at, text in enumerate(texts) if re.match(r"\s*[^#\s]", text)), len(texts))
    yaml = "".join(re.sub(r"^\s*# ?", "", text) + "\n" for text in texts[:names] if text.strip())
    listing = re.search(r"^datatype:\s*\n((?:[- ].*\n)*)", yaml, re.M)
    indent = re.match(" *", listing[1]) if listing else None
    if listing is None or indent is None:
        return None
    columns = []
    for entry in re.split(rf"(?m)^{indent[0]}-", listing[1])[1:]:
        keys = {key: value.strip(" '\"") for key, value in reversed(_PAIR.findall(entry))}
        name = keys.get("name", "")
        columns.append(Column(name, keys.get("unit") or _time_format(name, yaml)))
    return Described(columns, names + 1)


def _time_format(name: str, yaml: str) -> str:
    """The unit of a column of astropy's `Time` or `TimeDelta`, which stands among the metadata."""
    pattern = (
        rf"^( +){re.escape(name)}:\n\1 +__class__: astropy\.time\..*\n"
        r"(?:\1 .*\n)*?\1 +format: (\w+)"
    )
    found = re.search(pattern, yaml, re.M)
    return "" if found is None else "s" if found[2] in _IN_SECONDS else found[2]


def _ipac(texts: list[str]) -> Described | None:
    """Up to four lines between bars: names, types, units and nulls. The rows have no bars."""
    first = next((at for at, text in enumerate(texts) if text.startswith("|")), len(texts))
    end = next((at for at in range(first, len(texts)) if texts[at][:1] != "|"), len(texts))
    if not 2 <= end - first <= 4 or not _IPAC_TYPES.fullmatch(texts[first + 1]):
        return None
    names, _, units, *_ = (
        *([cell.strip(" -") for cell in text.split("|")[1:-1]] for text in texts[first:end]),
        [],
    )
    columns = list(map(Column, names, units + [""] * len(names)))
    cuts = tuple(bar.start() for bar in re.finditer(r"\|", texts[first]))[:-1]
    rows = [text for text in texts[end : end + 20] if text.strip()]
    is_aligned = all(cut(text, cuts) and len(text.rstrip()) > cuts[-1] for text in rows[:1])
    return Described(columns, end, cuts * is_aligned)


def _byte_by_byte(texts: list[str]) -> Described | None:
    if not any(text.startswith("Byte-by-byte Description") for text in texts):
        return None
    start = max((at + 1 for at, text in enumerate(texts) if text.startswith("-" * 20)), default=0)
    found = list(filter(None, map(_BYTES.match, texts[:start])))
    columns = [Column(each[3], each[2].strip("-")) for each in found]
    return Described(columns, start, tuple(int(each[1]) - 1 for each in found))
