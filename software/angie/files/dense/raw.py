"""Samples with no header, as the programs of software-defined radios save them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.files.common.input_file import InputFile
from angie.files.dense.interface import DenseFile
from angie.units import counted

_PARTS = {  # the type of I and of Q, by the file's ending
    ".cu8": "u1",
    ".cu16": "<u2",
    **dict.fromkeys((".cs8", ".ci8", ".sc8"), "i1"),
    **dict.fromkeys((".cs16", ".ci16", ".sc16"), "<i2"),
    **dict.fromkeys((".cs32", ".ci32"), "<i4"),
    **dict.fromkeys((".cf32", ".fc32", ".cfile"), "<f4"),
    **dict.fromkeys((".cf64", ".fc64"), "<f8"),
}


@dataclass(frozen=True)
class Interleaved:
    """Numbers of one type from `offset` on: I then Q, if complex, for each channel in turn."""

    path: Path
    part: "np.dtype[Any]"
    is_complex: bool
    channels: int = 1
    offset: int = 0

    @property
    def row_bytes(self) -> int:
        """What all channels take for one instant."""
        return self.part.itemsize * (1 + self.is_complex) * self.channels

    def described(self, size: int) -> DenseFile:
        """The file, if its samples take `size` bytes."""
        length, rest = divmod(max(size, 0), self.row_bytes)
        kind = {"u": "unsigned", "i": "signed", "f": "float"}[self.part.kind]
        form = f"{8 * self.part.itemsize}-bit {kind}{' I/Q' * self.is_complex}"
        note = f"it ends within a sample, so its last {counted(rest, 'byte')} cannot be used"
        form += ", with full scale as 1" * (self.part.kind != "f")
        return DenseFile(self.rows, length, self.channels, form, notes=(note,) * bool(rest))

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        """Whole numbers are scaled to ±1, about the middle of their range."""
        with self.path.open("rb") as file:
            file.seek(self.offset + start * self.row_bytes)
            data = file.read((stop - start) * self.row_bytes)
        if len(data) < (stop - start) * self.row_bytes:
            raise InputError("it was cut short while it was read: try again")
        with np.errstate(invalid="ignore"):  # a signalling NaN
            parts = np.frombuffer(data, self.part).astype(np.float64)
        if self.part.kind != "f":
            half = 2.0 ** (8 * self.part.itemsize - 1)
            parts = (parts - (half - 0.5) * (self.part.kind == "u")) / half
        return (parts.view(np.complex128) if self.is_complex else parts).reshape(-1, self.channels)


def described(source: InputFile) -> DenseFile | None:
    """Only the name's ending tells that a file is of this kind."""
    path = Path(source.name)
    part = _PARTS.get(path.suffix.lower())
    return None if part is None else Interleaved(path, np.dtype(part), True).described(source.size)
