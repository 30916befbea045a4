"""MATLAB's level 5 files, as `save -v6` and `save -v7` write them.

SciPy writes them. It does not read them here, because its reader trusts the sizes and the type
codes in the file, and one damaged byte can crash the interpreter.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.files.banks import text
from angie.files.common import metadata, sizes
from angie.files.common.input_file import InputFile
from angie.files.common.interface import Options, Reading, Rows
from angie.files.common.table import NumberTable, choose_array, gathered, table_shape
from angie.points import point_type

_FILE_HEADER = 128
_TITLE = b"MATLAB 5.0 MAT-file, written by angie".ljust(116)
_VARIABLE_HEADER = 1024
_MOST_VARIABLES = 10_000
_BLOCK = 2**20
_MATRIX, _COMPRESSED = 14, 15
_CHARACTERS, _NUMERIC, _COMPLEX = 4, range(6, 16), 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}  # the last three are UTF-8, -16 and -32


@dataclass(frozen=True)
class _Element:
    """Where a variable lies in the file."""

    file: BinaryIO
    start: int
    size: int
    compressed: bool

    def blocks(self, skip: int, count: int) -> Iterator[bytes]:
        """Up to `count` of its unpacked bytes, after the first `skip`."""
        done, end = 0, skip + count
        for block in self._unpacked(min(end, _BLOCK)):
            yield block[max(skip - done, 0) : end - done]
            done += len(block)
            if done >= end:
                return

    def verify(self, most: int) -> None:
        """Reach zlib's checksum, which must come within `most` bytes."""
        if self.compressed and sum(map(len, self.blocks(0, most + 1))) > most:
            raise ValueError("a variable is longer than its shape")

    def _unpacked(self, step: int) -> Iterator[bytes]:
        self.file.seek(self.start)
        unpacker = zlib.decompressobj()
        for at in range(0, self.size, step):
            data = self.file.read(min(step, self.size - at))
            if not self.compressed:
                yield data
                continue
            while not unpacker.eof and (block := unpacker.decompress(data, step)):
                yield block
                data = unpacker.unconsumed_tail
        if self.compressed and not unpacker.eof:
            raise ValueError("a variable ends early")


@dataclass(frozen=True)
class _Variable:
    element: _Element
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int
    is_text: bool

    def elements(self) -> NDArray[Any]:
        count = math.prod(self.shape)
        size = count * self.dtype.itemsize
        if not self.element.compressed and self.offset + size > self.element.size:
            raise ValueError("a variable is shorter than its shape")
        sizes.check_unpacked(size, self.element.size)
        self.element.verify(self.offset + size + 8)
        return gathered(self.element.blocks(self.offset, size), count, self.dtype)


def read(source: InputFile, reading: Reading) -> NumberTable:
    """Any file with a real matrix will do, Octave's text files and `save -ascii` included."""
    head = source.head(_FILE_HEADER)
    if b"\0" not in head and not head.startswith(b"MATLAB"):
        return text.read(source, reading)
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(head[124:])
    if order is None:
        kind = "a version 7.3 file" if head.startswith(b"MATLAB 7.3") else "truncated or too old"
        raise InputError(f"it is {kind}: in MATLAB, save it again with -v7")
    try:
        return _read(dict(_variables(source, order)), reading)
    except InputError:
        raise
    except (ValueError, KeyError, struct.error, zlib.error) as error:
        raise InputError("it is truncated or damaged: copy or save it again") from error


def write(file: BinaryIO, rows: Rows, options: Options) -> None:
    """The matrix is stored by columns, so all of it is gathered first."""
    from scipy.io import savemat

    dtype = np.dtype(point_type(rows.spec))
    size = rows.count * rows.width * dtype.itemsize
    if size >= sizes.UNPACKED_BYTES:
        raise InputError(
            f"the points take {sizes.amount(size)}, and a .mat file holds less than "
            f"{sizes.amount(sizes.UNPACKED_BYTES)}: write .npz or .npy"
        )
    pieces = (np.ascontiguousarray(chunk, dtype) for chunk in rows.chunks())
    points = gathered(pieces, rows.count * rows.width, dtype).reshape(rows.count, rows.width)
    target = file if file.seekable() else io.BytesIO()  # SciPy goes back to fill in lengths
    start = target.tell()
    savemat(target, {"points": points, "metadata": metadata.to_json(rows)})
    end = target.tell()
    target.seek(start)
    target.write(_TITLE)  # in place of one with the date
    target.seek(end)
    if isinstance(target, io.BytesIO) and target is not file:
        file.write(target.getbuffer())


def _read(variables: dict[str, _Variable], reading: Reading) -> NumberTable:
    stored = metadata.Metadata()
    note = variables.get("metadata")
    if note and note.is_text and math.prod(note.shape) <= sizes.METADATA_BYTES:
        stored = metadata.from_json(note.elements().astype(np.uint8).tobytes().decode("latin-1"))
    counts = {name: math.prod(v.shape) for name, v in variables.items() if not v.is_text}
    chosen = variables[choose_array(counts, reading.variable)]
    shape = table_shape(chosen.shape)
    values = chosen.elements().reshape(shape, order="F")
    return NumberTable(values, stored, labels="none")


def _variables(source: InputFile, order: str) -> Iterator[tuple[str, _Variable]]:
    """The real matrices and the strings, by name. Only their headers are read."""
    at = _FILE_HEADER
    for _ in range(_MOST_VARIABLES):
        if at == source.size:
            return
        source.file.seek(at)
        kind, size = struct.unpack(f"{order}II", source.file.read(8))
        if kind not in (_MATRIX, _COMPRESSED) or at + 8 + size > source.size:
            raise ValueError("a variable runs past the end")
        element = _Element(source.file, at + 8, size, kind == _COMPRESSED)
        yield from _variable(element, order)
        at += 8 + size


def _variable(element: _Element, order: str) -> Iterator[tuple[str, _Variable]]:
    head = b"".join(element.blocks(0, _VARIABLE_HEADER))
    parts = _parts(head, 8 if element.compressed else 0, order)
    (flags,) = struct.unpack_from(f"{order}I", head, next(parts)[1])
    if flags & _COMPLEX or flags & 0xFF not in (_CHARACTERS, *_NUMERIC):
        return
    _, start, size = next(parts)
    shape = struct.unpack_from(f"{order}{size // 4}I", head, start)
    _, start, size = next(parts)
    name = head[start : start + size].decode("latin-1")
    kind, start, size = next(parts)
    dtype, is_text = np.dtype(order + _TYPES[kind]), flags & 0xFF == _CHARACTERS
    if is_text:
        shape = (size // dtype.itemsize,)  # UTF-8 may take more bytes than it has characters
    if size != math.prod(shape) * dtype.itemsize:
        raise ValueError("a variable's length does not match its shape")
    if name:  # the one without a name is MATLAB's own workspace
        yield name, _Variable(element, shape, dtype, start, is_text)


def _parts(head: bytes, at: int, order: str) -> Iterator[tuple[int, int, int]]:
    """The type, the start and the length of each part of a variable."""
    while True:
        kind, size = struct.unpack_from(f"{order}II", head, at)
        if kind >> 16:  # up to four bytes share eight with their tag
            yield kind & 0xFFFF, at + 4, kind >> 16
            at += 8
        else:
            yield kind, at + 8, size
            at += 8 + size + -size % 8
