"""A Numba type for `WIDTH` numbers at once, which LLVM maps onto the vector registers of any CPU.

Left to vectorise loops by itself, LLVM works on one register at a time and waits on each long
chain of dependent steps. A value several registers wide keeps the units busy.

Operators work element by element and keep the vector's type. A scalar operand goes to all.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 32
SQUARE = 8

Vector = Any  # exists only inside compiled code


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(order))


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Vector) -> Any:
    if given == kind:
        return value
    blank = context.get_value_type(kind)(ir.Undefined)
    scalar = context.cast(builder, value, given, kind.dtype)
    return _shuffle(
        builder, builder.insert_element(blank, scalar, ir.IntType(32)(0)), blank, [0] * WIDTH
    )


def _elementwise(emit: Callable[..., Any], kind: _Vector, *given: Any) -> Any:
    """What an intrinsic returns if it works on vectors of `kind`, with its scalars spread."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, kind) for pair in pairs))

    return kind(*given), generate


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(
        lambda typing, a, b: _elementwise(emit, a if isinstance(a, _Vector) else b, a, b)
    )


def _unary(name: str) -> Any:
    @intrinsic
    def elementwise(typing: Any, a: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = values[0].type
            full_name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
            declared = ir.FunctionType(kind, [kind])
            function = cgutils.get_or_insert_function(builder.module, declared, full_name)
            return builder.call(function, values)

        return a(a), generate

    return elementwise


def _define(symbol: Any, on_integers: str, on_floats: str | None = None) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return getattr(builder, on_integers if whole else on_floats or "")(a, b)

    elementwise = _binary(emit)

    @overload(symbol, jit_options={"forceinline": True})
    def typed(a: Any, b: Any) -> Any:
        def apply(a: Any, b: Any) -> Any:
            return elementwise(a, b)

        return apply if isinstance(a, _Vector) or isinstance(b, _Vector) else None


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")

smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
magnitude, floor, sqrt = map(_unary, ("fabs", "floor", "sqrt"))
nearest = _unary("round")  # the paper's [·]: halves go away from zero


@intrinsic
def on_grid_or(typing: Any, points: Any, end: Any, otherwise: Any) -> Any:
    """`points` where 0 < point <= end, and `otherwise` in the other elements."""

    def emit(builder: Any, value: Any, last: Any, other: Any) -> Any:
        above = builder.fcmp_ordered(">", value, value.type(None))
        within = builder.and_(above, builder.fcmp_ordered("<=", value, last))
        return builder.select(within, value, other)

    return _elementwise(emit, points, points, end, otherwise)


def _changing(dtype: Any, instruction: str) -> Any:
    @intrinsic
    def elementwise(typing: Any, a: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, context.get_value_type(_Vector(dtype)))

        return _Vector(dtype)(a), generate

    return elementwise


signed_to_float = _changing(types.float32, "sitofp")
bits_as_float = _changing(types.float32, "bitcast")
float_as_bits = _changing(types.uint32, "bitcast")


def _address(context: Any, builder: Any, kind: Any, array: Any, at: list[Any], width: int) -> Any:
    """A pointer to `width` items of a 2-D array, and their vector type."""
    made = context.make_array(kind)(context, builder, array)
    vector = ir.VectorType(context.get_data_type(kind.dtype), width)
    pointer = cgutils.get_item_pointer(context, builder, kind, made, at)
    return builder.bitcast(pointer, vector.as_pointer()), vector


@intrinsic
def get(typing: Any, table: Any, row: Any) -> Any:
    """`table[row]`, from a C-ordered array of `WIDTH` columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = [values[1], values[1].type(0)]
        pointer, vector = _address(context, builder, table, values[0], at, WIDTH)
        return builder.load(pointer, align=1, typ=vector)

    return _Vector(table.dtype)(table, types.intp), generate


@intrinsic
def put(typing: Any, table: Any, row: Any, value: Any) -> Any:
    """`table[row] = value`, widening floats if the table's are wider."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        at = [values[1], values[1].type(0)]
        pointer, vector = _address(context, builder, table, values[0], at, WIDTH)
        builder.store(builder.fpext(values[2], vector), pointer, align=1)

    return types.void(table, types.intp, value), generate


@intrinsic
def prefetch(typing: Any, out: Any, row: Any, column: Any) -> Any:
    """Hint that `out[row, column]` will be written soon. It may lie past the array's end."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer, _ = _address(context, builder, out, values[0], list(values[1:]), 1)
        for_writing, keep_close, data = map(ir.IntType(32), (1, 3, 1))
        hint = [builder.bitcast(pointer, cgutils.voidptr_t), for_writing, keep_close, data]
        declared = ir.FunctionType(ir.VoidType(), [value.type for value in hint])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        builder.call(function, hint)

    return types.void(out, types.intp, types.intp), generate


@intrinsic
def transpose_square(typing: Any, out: Any, target: Any, table: Any, source: Any) -> Any:
    """Copy 8 by 8 floats at `source` in `table` to integers at `target` in `out`, transposed."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def address(argument: int, down: int) -> Any:
            row, column = cgutils.unpack_tuple(builder, values[argument + 1])
            at = [builder.add(row, row.type(down)), column]
            return _address(
                context, builder, signature.args[argument], values[argument], at, SQUARE
            )

        def zipped(a: Any, b: Any, start: int, run: int) -> Any:
            starts = range(start, start + SQUARE // 2, run)
            order = [at + side + k for at in starts for side in (0, SQUARE) for k in range(run)]
            return _shuffle(builder, a, b, order)

        whole = ir.VectorType(ir.IntType(table.dtype.bitwidth), SQUARE)
        rows = []
        for down in range(SQUARE):
            pointer, vector = address(2, down)
            row = builder.fptosi(builder.load(pointer, align=1, typ=vector), whole)
            rows.append(builder.trunc(row, ir.VectorType(ir.IntType(out.dtype.bitwidth), SQUARE)))
        for run in (1, 2, 4):
            pairs = [(rows[at], rows[at + run]) for at in range(SQUARE) if not at & run]
            rows = [zipped(a, b, start, run) for a, b in pairs for start in (0, SQUARE // 2)]
        for down, row in enumerate(rows):
            builder.store(row, address(0, down)[0], align=1)

    pair = types.UniTuple(types.intp, 2)
    return types.void(out, pair, table, pair), generate
