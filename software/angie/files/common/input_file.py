"""A file to read: its name for messages, its size, and its text however that was saved."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from angie.errors import InputError, quoted
from angie.files.common import kinds, sizes
from angie.system.atomic import PathLike

_BLOCK = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    **dict.fromkeys((0xFEFF, 0x2060, *range(0x200B, 0x2010))),  # invisible
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},  # full-width ASCII
    ord("\N{MINUS SIGN}"): ord("-"),
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class InputFile:
    """An open file that can seek."""

    name: str
    file: BinaryIO
    size: int

    def head(self, count: int) -> bytes:
        """The first bytes."""
        self.file.seek(0)
        return self.file.read(count)

    def lines(self, limit: int | None = None) -> Iterator[tuple[int, str]]:
        """Each line with its number, from a file of at most `limit` bytes."""
        limit = limit or sizes.TEXT_BYTES
        if self.size > limit:
            raise InputError(
                f"it is {sizes.amount(self.size)} long, and the limit for such a text file is "
                f"{sizes.amount(limit)}: check that it is the right file, or split it"
            )
        head = self.head(kinds.HEAD_BYTES)
        if kind := kinds.not_text(head, _encoding(head[:200])):
            raise InputError(kind)
        number = 0
        for block in self._blocks():
            # A form feed or the like may stand in a cell, unless nothing else ends the lines.
            lines = block.removesuffix("\n").split("\n") if "\n" in block else block.splitlines()
            if "\0" not in block and len(block) <= sizes.LINE_CHARACTERS:  # no line can be wrong
                yield from enumerate(lines, number + 1)
                number += len(lines)
                continue
            for line in lines:
                number += 1
                if "\0" in line:
                    raise InputError(f"line {number} is not text: save the file as text or CSV")
                if len(line) > sizes.LINE_CHARACTERS:
                    raise InputError(
                        f"line {number} is longer than the limit of "
                        f"{sizes.LINE_CHARACTERS:,} characters: save the data as .npy"
                    )
                yield number, line

    def _blocks(self) -> Iterator[str]:
        encoding = _encoding(self.head(200))
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        self.file.seek(0)
        text = io.TextIOWrapper(self.file, encoding, errors)
        try:
            while block := text.read(_BLOCK) + text.readline(sizes.LINE_CHARACTERS + 1):
                yield (block if block.isascii() else _cleaned(block)).rstrip("\x1a")
        finally:
            if not self.file.closed:
                text.detach()  # or it would close the file


@contextmanager
def opened(path: PathLike) -> Iterator[InputFile]:
    """Open a file. Every error in the block gets its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file is named by a path, not by {quoted(path)}")
    name = os.fspath(path)
    with named_in_errors(name), Path(path).open("rb") as file:
        if file.seekable():
            yield _source(name, file)
        else:
            yield _source(name, _drained(file))


@contextmanager
def wrapped(data: bytes, name: str) -> Iterator[InputFile]:
    """The same for a file that is in memory."""
    with named_in_errors(name):
        yield _source(name, io.BytesIO(data))


@contextmanager
def named_in_errors(name: str) -> Iterator[None]:
    """Every error in the block gets this file's name."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error


def _source(name: str, file: BinaryIO) -> InputFile:
    return InputFile(name, file, file.seek(0, os.SEEK_END))


def _drained(pipe: BinaryIO) -> BinaryIO:
    copy = io.BytesIO()
    while block := pipe.read(_BLOCK):
        if copy.write(block) and copy.tell() > sizes.TEXT_BYTES:
            raise InputError(
                f"the limit for a pipe is {sizes.amount(sizes.TEXT_BYTES)}: save it to a file"
            )
    return copy


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _cleaned(block: str) -> str:
    if _NOT_UTF8.search(block):
        # Only digits, ASCII and µ carry meaning, and the Windows code pages agree on those.
        block = block.lstrip("\ufeff").encode(errors="surrogateescape").decode("cp1252", "replace")
    return block.translate(_PLAIN)
