"""The table of file formats, and what a format's module provides.

A module defines `write(file, rows, options)` and, if the format is readable,
`read(source, reading) -> NumberTable`.
"""

from dataclasses import dataclass, fields
from importlib import import_module
from pathlib import PurePath
from types import ModuleType

from angie.errors import InputError, quoted, unknown
from angie.files.common.input_file import InputFile
from angie.files.common.interface import Options
from angie.system.atomic import PathLike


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

    def check(self, options: Options) -> None:
        """Refuse an option that the format would ignore."""
        for field in fields(options):
            given = getattr(options, field.name) is not field.default
            if given and field.name not in ("pattern", *self.options):
                name = f'words="{options.words}"' if field.name == "words" else field.name
                takers = [row.suffix for row in FORMATS.values() if field.name in row.options]
                raise InputError(f"`{name}` is for {', '.join(takers)}, not for {self.suffix}")


_IMAGE = ("words", "width")
FORMATS = {
    "npz": Format("banks.npz", ".npz", "the native format, with spec and origin", True, b"PK"),
    "txt": Format("banks.text", ".txt", "one pattern a line, with spec and origin", True),
    "csv": Format("banks.csv_points", ".csv", "the same with commas", True),
    "times": Format("banks.csv_times", ".csv", "CSV of times in seconds", True),
    "npy": Format("banks.npy", ".npy", "a NumPy array of the points", True, b"\x93NUMPY"),
    "mat": Format("banks.mat", ".mat", "MATLAB, with spec and origin", True, b"MATLAB "),
    "nuslist": Format("banks.nuslist", ".nuslist", "one pattern, one index a line, from 0", True),
    "mem": Format("images.mem", ".mem", "hex words for $readmemh", options=_IMAGE),
    "coe": Format("images.coe", ".coe", "Xilinx coefficient file", options=_IMAGE),
    "mif": Format("images.mif", ".mif", "Quartus memory file", options=_IMAGE),
    "hex": Format("images.intel_hex", ".hex", "Intel HEX", options=(*_IMAGE, "word_addresses")),
    "h": Format("images.c_header", ".h", "a C array", options=(*_IMAGE, "name")),
}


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


def input_format(source: InputFile, format: str | None = None) -> Format:
    """The format to read: the one named, or else what the first bytes or the file's name give."""
    if PurePath(source.name).suffix.lower() in (".sigmf-meta", ".sigmf-data", ".angie-steps"):
        raise InputError(
            "it is part of a recording, which holds samples and not patterns: "
            "give it to `angie recover` or `angie spectrum`"
        )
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
