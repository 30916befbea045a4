"""NumPy's `.npy`, with one channel or with several along its shorter axis."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.files.banks.npy import HEADER_BYTES, Header
from angie.files.common.input_file import InputFile
from angie.files.dense.interface import DenseFile


def described(source: InputFile) -> DenseFile | None:
    """The numbers stay as they are."""
    head = source.head(HEADER_BYTES)
    if not head.startswith(np.lib.format.MAGIC_PREFIX):
        return None
    header = Header.parse(head)
    if header.dtype.kind not in "biufc":
        kind = "pickled Python objects" if header.dtype.hasobject else f"{header.dtype} values"
        raise InputError(f"its array holds {kind[:80]}: save plain real or complex numbers")
    shape = [size for size in header.shape if size != 1]
    if len(shape) > 2 or min(shape, default=1) < 0:
        raise InputError(f"its array has the shape {header.shape}: save one column a channel")
    if header.offset + header.count * header.dtype.itemsize > source.size:
        raise InputError("it is shorter than its header says: copy or save it again")
    channels = min(shape) if len(shape) == 2 else 1
    length = header.count // max(channels, 1)
    rows = partial(_rows, Path(source.name), header)
    return DenseFile(rows, length, channels, f"{header.dtype.name}, as they stand")


def _rows(path: Path, header: Header, start: int, stop: int) -> NDArray[Any]:
    order: Any = "F" if header.fortran_order else "C"
    try:
        whole = np.memmap(path, header.dtype, "r", header.offset, header.shape, order)
    except ValueError:
        raise InputError("it was cut short while it was read: try again") from None
    table = np.atleast_2d(whole.squeeze())
    table = table.T if table.shape[0] < table.shape[1] else table
    return np.array(table[start:stop], np.complex128 if header.dtype.kind == "c" else np.float64)
