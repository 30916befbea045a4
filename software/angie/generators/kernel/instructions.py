"""Teaches Numba the vectors of `simd.py`, as LLVM instructions. Only a compilation imports it."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from angie.generators.kernel import simd
from angie.generators.kernel.simd import SQUARE, WIDTH

_INT = ir.IntType(32)

Emit = Callable[..., Any]


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _defines(function: Any, result: Callable[..., Any]) -> Callable[[Emit], Emit]:
    """Register the code of a function, whose `result` type follows from its arguments' types."""
    type_callable(function)(lambda context: result)
    return lower_builtin(function, types.VarArg(types.Any))


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INT, len(order))(order))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    declared = ir.FunctionType(result, [value.type for value in values])
    function = builder.module.globals.get(name) or ir.Function(builder.module, declared, name)
    return builder.call(function, values)


def _with_scalars_spread(emit: Emit) -> Emit:
    """The code of an operation on vectors of its result's type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type

        def spread(value: Any, given: Any) -> Any:
            if given == kind:
                return value
            blank = context.get_value_type(kind)(ir.Undefined)
            scalar = context.cast(builder, value, given, kind.dtype)
            return _shuffle(
                builder, builder.insert_element(blank, scalar, _INT(0)), blank, [0] * WIDTH
            )

        return emit(builder, *map(spread, values, signature.args))

    return generate


def _binary(function: Any, emit: Emit) -> None:
    def result(a: Any, b: Any) -> Any:
        return a if isinstance(a, _Vector) else b if isinstance(b, _Vector) else None

    type_callable(function)(lambda context: result)
    for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(function, *pair)(_with_scalars_spread(emit))


def _operator(symbol: Any, on_integers: str, on_floats: str = "") -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return getattr(builder, on_integers if whole else on_floats)(a, b)

    _binary(symbol, emit)


def _unary(function: Any, name: str) -> None:
    @_defines(function, lambda a: a)
    @_with_scalars_spread
    def emit(builder: Any, a: Any) -> Any:
        return _call(builder, f"llvm.{name}.v{WIDTH}{a.type.element.intrinsic_name}", a.type, a)


def _conversion(function: Any, dtype: Any, instruction: str) -> None:
    @_defines(function, lambda a: _Vector(dtype))
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, context.get_value_type(_Vector(dtype)))


_operator(operator.add, "add", "fadd")
_operator(operator.sub, "sub", "fsub")
_operator(operator.mul, "mul", "fmul")
_operator(operator.and_, "and_")
_operator(operator.or_, "or_")
_operator(operator.xor, "xor")
_operator(operator.lshift, "shl")
_operator(operator.rshift, "lshr")
_binary(simd.smaller, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_binary(simd.larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_unary(simd.magnitude, "fabs")
_unary(simd.floor, "floor")
_unary(simd.nearest, "round")
_unary(simd.sqrt, "sqrt")
_conversion(simd.signed_to_float, types.float32, "sitofp")
_conversion(simd.bits_as_float, types.float32, "bitcast")
_conversion(simd.float_as_bits, types.uint32, "bitcast")


@_defines(simd.on_grid_or, lambda points, end, otherwise: points)
@_with_scalars_spread
def _on_grid_or(builder: Any, value: Any, last: Any, other: Any) -> Any:
    above = builder.fcmp_ordered(">", value, value.type(None))
    within = builder.and_(above, builder.fcmp_ordered("<=", value, last))
    return builder.select(within, value, other)


@_defines(simd.trailing_zeros, lambda word: word)
def _trailing_zeros(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(1))


def _address(
    context: Any,
    builder: Any,
    kind: Any,
    array: Any,
    row: Any,
    column: Any,
    width: int,
    down: int = 0,
) -> Any:
    """A pointer to `width` items of a 2-D array, and their vector type."""
    made = context.make_array(kind)(context, builder, array)
    item = context.get_data_type(kind.dtype)
    length = builder.extract_value(made.shape, 1)
    pointer, vector = made.data, ir.VectorType(item, width)
    for step in builder.add(builder.mul(row, length), column), builder.mul(length, row.type(down)):
        pointer = builder.gep(pointer, [step], source_etype=item)
    return builder.bitcast(pointer, vector.as_pointer()), vector


@_defines(simd.get, lambda table, row: _Vector(table.dtype)(table, types.intp))
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, row = values
    pointer, vector = _address(context, builder, signature.args[0], table, row, row.type(0), WIDTH)
    return builder.load(pointer, align=1, typ=vector)


@_defines(simd.put, lambda table, row, value: types.void(table, types.intp, value))
def _put(context: Any, builder: Any, signature: Any, values: Any) -> None:
    table, row, value = values
    pointer, vector = _address(context, builder, signature.args[0], table, row, row.type(0), WIDTH)
    if not isinstance(value.type.element, ir.IntType):
        value = builder.fpext(value, vector)
    else:
        value = builder.trunc(value, ir.VectorType(_INT, WIDTH))
        value = value if vector == value.type else builder.sitofp(value, vector)
    builder.store(value, pointer, align=1)


@_defines(simd.put_words, lambda table, row, words: types.void(table, types.intp, words))
def _put_words(context: Any, builder: Any, signature: Any, values: Any) -> None:
    table, row, words = values
    pointer, _ = _address(context, builder, signature.args[0], table, row, row.type(0), WIDTH)
    builder.store(words, builder.bitcast(pointer, words.type.as_pointer()), align=1)


@_defines(simd.get_words, lambda table, row: _Vector(types.uint32)(table, types.intp))
def _get_words(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, row = values
    pointer, _ = _address(context, builder, signature.args[0], table, row, row.type(0), WIDTH)
    words = ir.VectorType(_INT, WIDTH)
    return builder.load(builder.bitcast(pointer, words.as_pointer()), align=1, typ=words)


@_defines(simd.counting, lambda: _Vector(types.uint64))
def _counting(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_value_type(signature.return_type)(list(range(WIDTH)))


@_defines(simd.prefetch, lambda out, row, column: types.void(out, types.intp, types.intp))
def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> None:
    out, row, column = values
    pointer, _ = _address(context, builder, signature.args[0], out, row, column, 1)
    for_writing, keep_close, data = map(_INT, (1, 3, 1))
    byte = builder.bitcast(pointer, ir.IntType(8).as_pointer())
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), byte, for_writing, keep_close, data)


_PAIR = types.UniTuple(types.intp, 2)


@_defines(simd.transpose_square, lambda out, to, table, at: types.void(out, _PAIR, table, _PAIR))
def _transpose_square(context: Any, builder: Any, signature: Any, values: Any) -> None:
    def addresses(argument: int) -> Any:
        kind, array, at = signature.args[argument], values[argument], values[argument + 1]
        row, column = (builder.extract_value(at, axis) for axis in (0, 1))
        return [
            _address(context, builder, kind, array, row, column, SQUARE, down)
            for down in range(SQUARE)
        ]

    def zipped(a: Any, b: Any, upper: int, run: int) -> Any:
        """Runs from `a` and `b` in turn, within each half, as x86 does in one instruction."""
        starts = [at + 2 * upper + step for at in (0, 4) for step in range(0, 2, run)]
        order = [at + side + k for at in starts for side in (0, SQUARE) for k in range(run)]
        return _shuffle(builder, a, b, order)

    def transposed(rows: list[Any]) -> list[Any]:
        """The eight columns of four rows."""
        for run in 1, 2:
            pairs = [(rows[at], rows[at + run]) for at in range(4) if not at & run]
            rows = [zipped(a, b, upper, run) for a, b in pairs for upper in (0, 1)]
        return [_shuffle(builder, row, row, [*range(at, at + 4)]) for at in (0, 4) for row in rows]

    words = ir.VectorType(_INT, SQUARE)
    rows = [builder.load(pointer, align=1, typ=vector) for pointer, vector in addresses(2)]
    if signature.args[0].dtype.bitwidth == 16:  # two points in a word halve the work
        rows = [builder.fptosi(row, words) for row in rows]
        highs = [builder.shl(row, words([16] * SQUARE)) for row in rows[1::2]]
        columns = transposed([*map(builder.or_, rows[::2], highs)])
    else:
        whole = ir.VectorType(ir.IntType(signature.args[2].dtype.bitwidth), SQUARE)
        rows = [builder.trunc(builder.fptosi(row, whole), words) for row in rows]
        halves = zip(transposed(rows[:4]), transposed(rows[4:]), strict=True)
        columns = [_shuffle(builder, a, b, [*range(SQUARE)]) for a, b in halves]
    for column, (pointer, vector) in zip(columns, addresses(0), strict=True):
        builder.store(builder.bitcast(column, vector), pointer, align=1)
