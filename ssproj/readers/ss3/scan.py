"""Compiled scanning of a report's bytes, so that threads read reports side by side."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ssproj.arrays import ByteArray, FloatArray, IntArray, WordArray
from ssproj.compiled.jit import entry_point, routine

_NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _LOWER_E = b"\n +-.0e"
_CHUNK = 64
_POWERS_OF_TEN = 10.0 ** np.arange(309)


def word(text: str) -> np.uint64:
    """Give a short word as the scanner returns it: its first eight bytes, read as one number."""
    return np.uint64(int.from_bytes(text.encode()[:8], "little"))


@routine
def _is_blank(byte: int) -> bool:
    return 0 < byte <= _SPACE  # NUL, which a crashed disk leaves, is damage and not a space.


@routine
def _packed(data: ByteArray, start: int, end: int) -> np.uint64:
    packed = np.uint64(0)
    for place in range(min(end - start, 8)):
        packed |= np.uint64(data[start + place]) << np.uint64(8 * place)
    return packed


@routine
def _number(data: ByteArray, at: int, end: int) -> float:
    """NaN unless the whole token is a finite number."""
    negative = data[at] == _MINUS
    at += negative or data[at] == _PLUS
    mantissa, digits, exponent, after_point = 0.0, 0, 0, False
    while at < end:
        digit = np.int64(data[at]) - _ZERO
        if 0 <= digit <= 9:
            mantissa = 10.0 * mantissa + float(digit)
            digits += 1
            exponent -= after_point
        elif data[at] == _POINT and not after_point:
            after_point = True
        else:
            break
        at += 1
    if at + 1 < end and data[at] | 32 == _LOWER_E:
        sign = -1 if data[at + 1] == _MINUS else 1
        at += 2 if at + 2 < end and (sign < 0 or data[at + 1] == _PLUS) else 1
        power = 0
        while at < end and _ZERO <= data[at] <= _ZERO + 9 and power < 1000:
            power = 10 * power + int(np.int64(data[at])) - _ZERO
            at += 1
        exponent += sign * power
    if at < end or digits == 0 or exponent > 308:
        return math.nan
    if exponent < -308:
        return 0.0
    if exponent < 0:
        mantissa /= _POWERS_OF_TEN[-exponent]
    else:
        mantissa *= _POWERS_OF_TEN[exponent]
    if mantissa == math.inf:
        return math.nan
    return float(-mantissa if negative else mantissa)


@entry_point
def split_rows(
    data: ByteArray,
    starts: IntArray,
    lines: IntArray,
    slots: IntArray,
    values: FloatArray,
    words: WordArray,
    counts: IntArray,
) -> None:
    """Read the first len(slots) tokens of the given lines, and count those found.

    Token i goes to column slots[i], unless that is negative: to `values` as a number and, when it
    is not one, to `words`.
    """
    for row in range(len(lines)):
        at, end = starts[lines[row]], starts[lines[row] + 1]
        count = 0
        while count < len(slots):
            while at < end and _is_blank(data[at]):
                at += 1
            if at == end:
                break
            first = at
            while at < end and not _is_blank(data[at]):
                at += 1
            slot = slots[count]
            if slot >= 0:
                values[row, slot] = _number(data, first, at)
                if math.isnan(values[row, slot]):
                    words[row, slot] = _packed(data, first, at)
            count += 1
        counts[row] = count


def _newline_bits(typing: Any, data: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chunk = ir.VectorType(ir.IntType(8), _CHUNK)
        first = builder.gep(context.make_array(data)(context, builder, values[0]).data, [values[1]])
        loaded = builder.load(builder.bitcast(first, chunk.as_pointer()), align=1)
        found = builder.icmp_unsigned("==", loaded, chunk([_NEWLINE] * _CHUNK))
        return builder.bitcast(found, ir.IntType(_CHUNK))

    return types.int64(data, types.intp), lower


# newline_bits(data, at) has a bit set for each newline among the 64 bytes from `at`.
newline_bits = intrinsic(_newline_bits)


def _trailing_zeros(typing: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), lower


trailing_zeros = intrinsic(_trailing_zeros)


@entry_point
def index_lines(data: ByteArray, starts: IntArray, words: WordArray) -> int:
    """Count the lines. If there is room, fill in their starts, then the data's length, and their
    first words (0 for a blank line).
    """
    count, room = 0, len(words)
    starts[0] = 0
    for at in range(0, len(data), _CHUNK):
        bits = 0
        if at + _CHUNK <= len(data):
            bits = newline_bits(data, at)
        else:
            for place in range(len(data) - at):
                bits |= int(data[at + place] == _NEWLINE) << place
        while bits:
            count += 1
            starts[min(count, room)] = at + trailing_zeros(bits) + 1
            bits &= bits - 1
    if len(data) and data[-1] != _NEWLINE:
        count += 1
        starts[min(count, room)] = len(data)
    for line in range(count if count <= room else 0):
        at, end = starts[line], starts[line + 1]
        while at < end and _is_blank(data[at]):
            at += 1
        first = at
        while at < min(end, first + 8) and not _is_blank(data[at]):
            at += 1
        words[line] = _packed(data, first, at)
    return count
