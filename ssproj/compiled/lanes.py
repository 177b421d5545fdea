"""Lanes: eight doubles that compiled code treats as one number, one lane for each trajectory.

The kernel's loops are too short for the compiler to vectorise well by itself. With this type the
equations are written once, as if for one trajectory, and each operation becomes one vector
instruction (or a few, on narrower processors). Lanes never mix, so a trajectory's result does not
depend on its neighbours.

An array of lanes is a C-ordered array of doubles whose last axis has WIDTH entries. Arithmetic and
comparisons work between lanes and plain numbers. Everything here exists only in compiled code.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ssproj.compiled.jit import routine

WIDTH = 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    """Numba's name for lanes of doubles."""


class _MaskType(types.Type):  # type: ignore[misc]
    """Numba's name for the result of comparing lanes."""


_LANES, _MASK = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (_LANES, _MASK):
        return value
    return _splat(builder, context.cast(builder, value, kind, types.float64))


def _splat(builder: Any, number: Any) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, WIDTH), None)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, zeros)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that widens plain numbers to lanes, then calls emit(builder, *values)."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widened(context, builder, *pair) for pair in pairs))

    return lower


def _define(operation: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return result if operand in (left, right) else None

    type_callable(operation)(lambda context: typer)
    own = type(operand)
    for kinds in ((own, own), (own, types.Number), (types.Number, own)):
        lower_builtin(operation, *kinds)(_lowering(emit))


for _name in ("add", "sub", "mul", "truediv"):
    _emit = getattr(ir.IRBuilder, "f" + _name.removeprefix("true"))
    _define(getattr(operator, _name), _LANES, _LANES, _emit)
    _define(getattr(operator, "i" + _name), _LANES, _LANES, _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "ne": "!="}.items():
    # Unordered: a NaN makes every comparison true, so it can never pass for "converged".
    _define(
        getattr(operator, _name),
        _LANES,
        _MASK,
        lambda builder, left, right, sign=_sign: builder.fcmp_unordered(sign, left, right),
    )
_define(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_define(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)


def _members(builder: Any, values: Any) -> list[Any]:
    """Take a tuple apart."""
    return [builder.extract_value(values, index) for index in range(len(values.type))]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    # Unrolling loops whose bodies are vectors already gains nothing, and doubles the compile time.
    builder.function.attributes.add("optsize")
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    if isinstance(index_type, types.BaseTuple):
        pairs = list(zip(_members(builder, values[1]), index_type, strict=True))
    else:
        pairs = [(values[1], index_type)]
    if len(pairs) != array_type.ndim - 1 or array_type.layout != "C":
        raise TypeError(f"{index_type} does not index the lanes of {array_type}")
    offset = context.get_constant(types.intp, 0)
    for (index, kind), size in zip(pairs, _members(builder, array.shape), strict=False):
        index = context.cast(builder, index, kind, types.intp)
        offset = builder.add(builder.mul(offset, size), index)
    return builder.gep(builder.bitcast(array.data, _DOUBLES.as_pointer()), [offset])


def _get(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(array, index), lower


def _put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _widened(context, builder, values[2], value)
        builder.store(lanes, _address(context, builder, signature, values), align=8)

    return types.none(array, index, value), lower


def _add(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        lanes = _widened(context, builder, values[2], value)
        builder.store(builder.fadd(builder.load(address, align=8), lanes), address, align=8)

    return types.none(array, index, value), lower


def _pick(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if len(index) != array.ndim or array.layout != "C":
            raise TypeError(f"{index} does not index {array}")
        table = context.make_array(array)(context, builder, values[0])
        positions = list(zip(_members(builder, values[1]), index, strict=True))
        sizes = _members(builder, table.shape)
        # A lane's offset is one that all have in common, and its own along the varying axes.
        common, stride, own = sizes[0].type(0), sizes[0].type(1), []
        for (position, kind), size in reversed(list(zip(positions, sizes, strict=True))):
            if kind == _LANES:
                is_shared = builder.icmp_signed("==", size, size.type(1))
                own.append((position, builder.select(is_shared, size.type(0), stride)))
            else:
                position = context.cast(builder, position, kind, types.intp)
                common = builder.add(common, builder.mul(position, stride))
            stride = builder.mul(stride, size)
        # Doubles hold these whole numbers exactly, and multiply faster than long integers do.
        offsets = _DOUBLES(None)
        for position, stride in own:
            steps = _splat(builder, builder.sitofp(stride, ir.DoubleType()))
            offsets = builder.fadd(offsets, builder.fmul(position, steps))
        offsets, first = builder.fptosi(offsets, _INTEGERS), builder.gep(table.data, [common])
        picked = _DOUBLES(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            value = builder.load(builder.gep(first, [builder.extract_element(offsets, lane)]))
            value = context.cast(builder, value, array.dtype, types.float64)
            picked = builder.insert_element(picked, value, lane)
        return picked

    return _LANES(array, index), lower


def _spread(typing: Any, number: Any) -> Any:
    return _LANES(number), _lowering(lambda builder, lanes: lanes)


def _where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _LANES(mask, yes, no), _lowering(ir.IRBuilder.select)


def _extreme(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.fcmp_ordered(sign, left, right), right, left)

    def extreme(typing: Any, left: Any, right: Any) -> Any:
        return _LANES(left, right), _lowering(emit)

    return extreme


def _any_lane(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, bits: Any) -> Any:
        byte = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(bits, byte), byte(0))

    return types.boolean(mask), _lowering(emit)


def _as_exponent(typing: Any, value: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        shifted = builder.shl(builder.bitcast(lanes, _INTEGERS), _INTEGERS([52] * WIDTH))
        return builder.bitcast(shifted, _DOUBLES)

    return _LANES(value), _lowering(emit)


get = intrinsic(_get)  # get(array, index): the lanes at an index, which is a number or a tuple
put = intrinsic(_put)  # put(array, index, value)
add = intrinsic(_add)  # add(array, index, value): add to what is there
# pick(array, index): each lane's own entry of a plain array. Some parts of the index are lanes of
# whole numbers, such as replicates. Along such an axis, a single entry serves every lane.
pick = intrinsic(_pick)
spread = intrinsic(_spread)  # spread(number): the same number in every lane
where = intrinsic(_where)  # where(mask, yes, no)
lesser = intrinsic(_extreme(">"))
greater = intrinsic(_extreme("<"))
any_lane = intrinsic(_any_lane)
_low_bits_as_exponent = intrinsic(_as_exponent)

_LOG2_E = 1 / math.log(2)
# log(2) in two parts; the first has so few bits that its product with a whole number is exact.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this rounds to a whole number and leaves it, with the exponent's bias, in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@routine
def decay(z: Lanes) -> tuple[Lanes, Lanes]:
    """exp(-z) and 1 - exp(-z) for z >= 0, each to double precision however small it is."""
    x = 0.0 - lesser(z, 700.0)
    rounded = x * _LOG2_E + _ROUNDER
    whole = rounded - _ROUNDER
    r = x - whole * _LN2_HIGH - whole * _LN2_LOW  # |r| <= log(2) / 2
    # exp(r) - 1 by its Taylor series, in pairs of terms so that the products overlap in time.
    c = _TAYLOR
    r2 = r * r
    r4 = r2 * r2
    low = (c[2] + c[3] * r) + (c[4] + c[5] * r) * r2
    middle = (c[6] + c[7] * r) + (c[8] + c[9] * r) * r2
    high = (c[10] + c[11] * r) + (c[12] + c[13] * r) * r2
    excess = r + r2 * (low + r4 * (middle + r4 * high))
    power = _low_bits_as_exponent(rounded)  # 2 ** whole
    return power + power * excess, (1.0 - power) - power * excess


@routine
def solve_linear(matrix: Any, vector: Any, size: int) -> None:
    """Overwrite `vector` with the solution of matrix x = vector, destroying the matrix.

    There is no pivoting. An M-matrix needs none, and a caller with another must check the result.
    """
    for pivot in range(size):
        inverse = 1.0 / get(matrix, (pivot, pivot))
        put(matrix, (pivot, pivot), inverse)
        for row in range(pivot + 1, size):
            factor = 0.0 - get(matrix, (row, pivot)) * inverse
            for column in range(pivot + 1, size):
                add(matrix, (row, column), factor * get(matrix, (pivot, column)))
            add(vector, row, factor * get(vector, pivot))
    for row in range(size - 1, -1, -1):
        rest = get(vector, row)
        for column in range(row + 1, size):
            rest -= get(matrix, (row, column)) * get(vector, column)
        put(vector, row, rest * get(matrix, (row, row)))
