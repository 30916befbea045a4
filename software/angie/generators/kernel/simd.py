"""`WIDTH` numbers at once, which LLVM maps onto the vector registers of any CPU.

Left to vectorise loops by itself, LLVM works on one register at a time and waits on each long
chain of dependent steps. A value several registers wide keeps the units busy.

Operators work element by element and keep the vector's type. A scalar operand goes to all. The
instructions here exist only inside kernels, and `instructions.py` has their code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.system.compiling import primitive

WIDTH = 32
SQUARE = 8

Vector = Any

_instruction = primitive("angie.generators.kernel.instructions")


def make_table(rows: int, dtype: Any) -> NDArray[Any]:
    """Zeros in `WIDTH` columns, which start on a cache line. This is for a kernel's caller."""
    spare = np.zeros((rows + 1) * WIDTH, dtype)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][: rows * WIDTH].reshape(rows, WIDTH)


@_instruction
def get(table: Any, row: int) -> Vector:
    """`table[row]`, from an array of `WIDTH` columns."""


@_instruction
def put(table: Any, row: int, value: Vector) -> None:
    """`table[row] = value`, as the table's type. Of an integer, only 32 bits arrive."""


@_instruction
def put_words(table: Any, row: int, words: Vector) -> None:
    """Leave 32-bit words in a row of floats, as they are."""


@_instruction
def get_words(table: Any, row: int) -> Vector:
    """What `put_words` left there."""


@_instruction
def counting() -> Vector:
    """0, 1, 2, …, as 64-bit words."""


@_instruction
def smaller(a: Vector, b: Vector) -> Vector:
    """The smaller float of each pair."""


@_instruction
def larger(a: Vector, b: Vector) -> Vector:
    """The larger float of each pair."""


@_instruction
def magnitude(a: Vector) -> Vector:
    """Each float without its sign."""


@_instruction
def floor(a: Vector) -> Vector:
    """Each float, rounded down."""


@_instruction
def nearest(a: Vector) -> Vector:
    """The paper's [·]: halves go away from zero."""


@_instruction
def sqrt(a: Vector) -> Vector:
    """Each float's square root."""


@_instruction
def on_grid_or(points: Vector, end: Any, otherwise: Any) -> Vector:
    """`points` where 0 < point <= end, and `otherwise` in the other elements."""


@_instruction
def signed_to_float(a: Vector) -> Vector:
    """Each word, taken as signed, as a float32."""


@_instruction
def bits_as_float(a: Vector) -> Vector:
    """The float32 that has each word's bits."""


@_instruction
def float_as_bits(a: Vector) -> Vector:
    """The bits of each float32."""


@_instruction
def prefetch(out: Any, row: int, column: int) -> None:
    """Hint that `out[row, column]` will be written soon. It may lie past the array's end."""


@_instruction
def transpose_square(out: Any, target: tuple[int, int], table: Any, source: Any) -> None:
    """Copy 8 by 8 floats at `source` in `table` to integers at `target` in `out`, transposed."""


@_instruction
def trailing_zeros(word: Any) -> Any:
    """The place of the lowest bit that is set in one word, which must have one."""
