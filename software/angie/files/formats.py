"""The table of file formats, and what a format's module provides.

A module defines `write(file, rows, options)` and, if the format is readable,
`read(source, reading) -> Table`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from importlib import import_module
from pathlib import PurePath
from types import ModuleType
from typing import TYPE_CHECKING, Any

from angie.atomic import PathLike
from angie.errors import InputError, quoted, unknown, whole_number
from angie.files.source import Source
from angie.spec import Spec

if TYPE_CHECKING:
    from angie.bank import Points

LAYOUTS = ("rows", "columns")
LABELS = ("none", "row", "column", "both")
WORDS = ("points", "gaps", "loop-gaps")


@dataclass(frozen=True)
class Format:
    """One row of the table."""

    module: str
    suffix: str
    summary: str
    readable: bool = False
    magic: bytes = b""  # what its files start with
    options: tuple[str, ...] = ()  # the fields of `Options` that it takes, besides `pattern`

    @property
    def image(self) -> bool:
        """Whether it is a memory image."""
        return "words" in self.options

    def code(self) -> ModuleType:
        """Its module."""
        return import_module(f"{__package__}.{self.module}")


_IMAGE = ("words", "width")
FORMATS = {
    "npz": Format("npz", ".npz", "the native format, with spec and origin", True, b"PK"),
    "txt": Format("text", ".txt", "one pattern a line, with spec and origin", True),
    "csv": Format("csv_points", ".csv", "the same with commas", True),
    "times": Format("csv_times", ".csv", "CSV of times in seconds", True),
    "npy": Format("npy", ".npy", "a NumPy array of the points", True, b"\x93NUMPY"),
    "mat": Format("mat", ".mat", "MATLAB, with spec and origin", True, b"MATLAB "),
    "nuslist": Format("nuslist", ".nuslist", "one pattern, one index a line, from 0", True),
    "mem": Format("mem", ".mem", "hex words for $readmemh", options=_IMAGE),
    "coe": Format("coe", ".coe", "Xilinx coefficient file", options=_IMAGE),
    "mif": Format("mif", ".mif", "Quartus memory file", options=_IMAGE),
    "hex": Format("intel_hex", ".hex", "Intel HEX", options=(*_IMAGE, "word_addresses")),
    "h": Format("c_header", ".h", "a C array", options=(*_IMAGE, "name")),
}


@dataclass(frozen=True)
class Reading:
    """What the user says about a file. None leaves it to the file."""

    format: str | None = None
    base: int | None = None
    layout: str | None = None
    labels: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.base is not None:
            whole_number("base", self.base, 0, 1)
        _one_of("layout", self.layout, LAYOUTS)
        _one_of("labels", self.labels, LABELS)


@dataclass(frozen=True)
class Options:
    """What the user asks of a file that is written."""

    pattern: int | None = None  # the only one to write, counted from 1
    words: str | None = None  # one of WORDS
    width: int | None = None  # bits in a word
    word_addresses: bool = False
    name: str | None = None  # of the C array

    def check(self, format: Format) -> None:
        """Refuse an option that the format would ignore."""
        _one_of("words", self.words, WORDS)
        for field in fields(self):
            given = getattr(self, field.name) is not field.default
            if given and field.name not in ("pattern", *format.options):
                flag = self.words if field.name == "words" else field.name.replace("_", "-")
                takers = [row.suffix for row in FORMATS.values() if field.name in row.options]
                raise InputError(f"--{flag} is for {', '.join(takers)}, not for {format.suffix}")


@dataclass(frozen=True)
class Rows:
    """A bank on its way to a file. Only `words` other than points make `chunks` run twice."""

    spec: Spec
    origin: dict[str, Any]
    count: int
    width: int
    chunks: Callable[[], Iterable["Points"]]


def find(name: str) -> Format:
    """The format with this name or suffix."""
    key = str(name).lower().removeprefix(".")
    if key not in FORMATS:
        raise InputError(unknown("format", name, FORMATS))
    return FORMATS[key]


def output_format(path: PathLike, format: str | None = None) -> Format:
    """The format to write: the one named, or else the one that the file's name gives."""
    chosen = _by_name(path) if format is None else find(format)
    if chosen is None:
        suffixes = dict.fromkeys(row.suffix for row in FORMATS.values())
        raise InputError(
            f"cannot tell the format from the name {quoted(PurePath(path).name)}: "
            f"end it in one of {' '.join(suffixes)}"
        )
    return chosen


def input_format(source: Source, format: str | None = None) -> Format:
    """The format to read: the one named, or else what the first bytes or the file's name give."""
    head = source.head(8)
    if not head:
        raise InputError("it is empty, and line 1 should hold a pattern")
    marked = (row for row in FORMATS.values() if row.magic and head.startswith(row.magic))
    named = _by_name(source.name) or FORMATS["txt"]
    # Letters can start a title as well, so they do not overrule the name of a text file.
    sniffed = next(marked, None) if b"\0" in source.head(200) else None
    chosen = (sniffed or named) if format is None else find(format)
    if not chosen.readable:
        readable = ", ".join(name for name, row in FORMATS.items() if row.readable)
        raise InputError(f"{chosen.suffix} files are only written: give a bank as {readable}")
    return chosen


def _by_name(path: PathLike) -> Format | None:
    name = PurePath(path).name.lower()
    by_suffix = next((row for row in FORMATS.values() if name.endswith(row.suffix)), None)
    return by_suffix or (FORMATS["nuslist"] if "nuslist" in name else None)


def _one_of(kind: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(unknown(kind, value, choices))
