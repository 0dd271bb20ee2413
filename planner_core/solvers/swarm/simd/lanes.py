"""Lanes: one number for each particle of a pack, as a Numba type that is a SIMD vector.

Kernel code reads as if it moved one particle, and runs on a whole pack. Lanes mix with plain
numbers in `+ - * /`, comparisons, `abs`, `min` and `max`; a comparison gives a mask, for `& | ~`,
`where` and `some`. LLVM splits a vector to fit whatever registers the processor has. Lanes are
in double precision, but for the singles of `load_single` and `draw_pair`, which are twice as fast.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending
from numba.core import cgutils, types
from numpy.typing import DTypeLike, NDArray

#: Particles in a pack. They are the last, contiguous axis of every array of lanes.
WIDTH = 32

#: These exist only in compiled code, where Numba checks their use.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
#: An array whose last axis is `WIDTH` long.
Packed: TypeAlias = NDArray[Any]

_numba: Any = extending
_types: Any = types
_cgutils: Any = cgutils
_CACHE_LINE = 64


def _vector(element: Any) -> Any:
    return ir.VectorType(element, WIDTH)


def _declare(name: str, element: Any) -> Any:
    """A Numba type that is held as an LLVM vector. Numba's cache finds its class by name."""
    kind = globals()[name] = type(name, (_types.Type,), {"__module__": __name__})
    model = _numba.models.PrimitiveModel
    _numba.register_model(kind)(lambda manager, own: model(manager, own, _vector(element)))
    return kind(name)


_LANES, _MASK = _declare("_LanesType", ir.DoubleType()), _declare("_MaskType", ir.IntType(1))
_SINGLES = _declare("_SinglesType", ir.FloatType())


def packed(*shape: int, dtype: DTypeLike = np.float64) -> Packed:
    """Zeros of `shape` × `WIDTH`, starting on a cache line so that no load straddles two."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(*shape, WIDTH)


def _spread(context: Any, builder: Any, value: Any, kind: Any, single: bool = False) -> Any:
    """A plain number in every lane; a vector as it is."""
    if kind in (_LANES, _SINGLES, _MASK):
        return value
    number = context.cast(builder, value, kind, _types.float32 if single else _types.float64)
    blank = _vector(number.type)(ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _vector(ir.IntType(32))(None))


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Teach Numba `function` for each form of arguments; `emit` writes its instructions."""

    def typed(*given: Any) -> Any:
        plain = tuple(_NUMBER if isinstance(kind, _NUMBER) else kind for kind in given)
        return result if plain in forms else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        single = _SINGLES in signature.args
        return emit(builder, *(_spread(context, builder, *pair, single) for pair in pairs))

    typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
    _numba.type_callable(function)(lambda context: typers[len(forms[0]) - 1])
    for form in forms:
        _numba.lower_builtin(function, *form)(lowered)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, full_name = ir.FunctionType(value.type, [value.type]), f"llvm.{name}.v{WIDTH}f64"
        function = _cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, [value])

    return emit


def _any_lane(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def spread(number: float) -> Lanes:
    """`number` in every lane."""
    raise TypeError("Lanes exist only in compiled code.")


def sqrt(lanes: Lanes) -> Lanes:
    """The square root of each lane."""
    raise TypeError("Lanes exist only in compiled code.")


def floor(lanes: Lanes) -> Lanes:
    """Each lane, rounded down."""
    raise TypeError("Lanes exist only in compiled code.")


def where(mask: Mask, yes: Lanes, no: Lanes) -> Lanes:
    """`yes` in the lanes of `mask`, and `no` in the others."""
    raise TypeError("Lanes exist only in compiled code.")


def some(mask: Mask) -> bool:
    """Whether any lane of `mask` is set."""
    raise TypeError("Lanes exist only in compiled code.")


def _define_arithmetic(lanes: Any) -> None:
    mixed = ((lanes, lanes), (lanes, _NUMBER), (_NUMBER, lanes))
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul"}.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(function, lanes, _arithmetic(instruction), *mixed)
    for name, sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
        _define(getattr(operator, name), _MASK, _comparison(sign), *mixed)
    _define(operator.truediv, lanes, _arithmetic("fdiv"), *mixed)
    _define(operator.neg, lanes, ir.IRBuilder.fneg, (lanes,))
    _define(min, lanes, _choice("<"), *mixed)
    _define(max, lanes, _choice(">"), *mixed)
    _define(where, lanes, ir.IRBuilder.select, *((_MASK, *form) for form in mixed))


_NUMBER = _types.Number
_define_arithmetic(_LANES)
_define_arithmetic(_SINGLES)
_define(where, _LANES, ir.IRBuilder.select, (_MASK, _NUMBER, _NUMBER))
_define(abs, _LANES, _llvm("fabs"), (_LANES,))
_define(sqrt, _LANES, _llvm("sqrt"), (_LANES,))
_define(floor, _LANES, _llvm("floor"), (_LANES,))
_define(spread, _LANES, lambda builder, value: value, (_NUMBER,))
_define(operator.and_, _MASK, ir.IRBuilder.and_, (_MASK, _MASK))
_define(operator.or_, _MASK, ir.IRBuilder.or_, (_MASK, _MASK))
_define(operator.invert, _MASK, ir.IRBuilder.not_, (_MASK,))
_define(some, _types.boolean, _any_lane, (_MASK,))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where the lanes `array[row]` are, for a call that starts with those two."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], _types.intp)
    first = builder.gep(array.data, [builder.mul(row, row.type(WIDTH))])
    element = context.get_data_type(signature.args[0].dtype)
    return builder.bitcast(first, _vector(element).as_pointer())


def _is_rows(array: Any, *dtypes: Any) -> bool:
    return array.ndim == 2 and array.layout == "C" and array.dtype in dtypes


def _load(typing: Any, array: Any, row: Any) -> Any:
    """`load(array, row)`: the lanes `array[row]`, of single or double precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = builder.load(_address(context, builder, signature, values), align=4)
        single = array.dtype == _types.float32
        return builder.fpext(lanes, _vector(ir.DoubleType())) if single else lanes

    return (_LANES(array, row), emit) if _is_rows(array, _types.float32, _types.float64) else None


def _store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """`store(array, row, value)`: set the lanes `array[row]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[2], signature.args[2])
        if array.dtype == _types.float32 and value != _SINGLES:
            lanes = builder.fptrunc(lanes, _vector(ir.FloatType()))
        if array.dtype == _types.float64 and value == _SINGLES:
            lanes = builder.fpext(lanes, _vector(ir.DoubleType()))
        builder.store(lanes, _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    fits = _is_rows(array, _types.float32, _types.float64)
    return (_types.none(array, row, value), emit) if fits else None


def _load_single(typing: Any, array: Any, row: Any) -> Any:
    """`load_single(array, row)`: the lanes `array[row]`, kept in single precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_SINGLES(array, row), emit) if _is_rows(array, _types.float32) else None


def _next_words(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Advance each lane's stream, by Marsaglia's xorshift64."""
    address = _address(context, builder, signature, values)
    words = builder.load(address, align=8)
    for shift, bits in ((builder.shl, 13), (builder.lshr, 7), (builder.shl, 17)):
        words = builder.xor(words, shift(words, words.type([bits] * WIDTH)))
    builder.store(words, address, align=8)
    return words


def _uniform(builder: Any, words: Any, number: Any, fraction_bits: int, bias: int) -> Any:
    """The words' top bits, under the exponent of 1.0, are numbers from 1 to 2. Take 1 from them."""
    spare_bits = words.type.element.width - fraction_bits
    fraction = builder.lshr(words, words.type([spare_bits] * WIDTH))
    pattern = builder.or_(fraction, words.type([bias << fraction_bits] * WIDTH))
    return builder.fsub(builder.bitcast(pattern, _vector(number)), _vector(number)([1.0] * WIDTH))


def _draw(typing: Any, streams: Any, row: Any) -> Any:
    """`draw(streams, row)`: a uniform number in [0, 1) for each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _next_words(context, builder, signature, values)
        return _uniform(builder, words, ir.DoubleType(), 52, 1023)

    return (_LANES(streams, row), emit) if _is_rows(streams, _types.uint64) else None


def _draw_pair(typing: Any, streams: Any, row: Any) -> Any:
    """`draw_pair(streams, row)`: two such numbers for each lane, as singles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = _next_words(context, builder, signature, values)
        halves = builder.bitcast(words, ir.VectorType(ir.IntType(32), 2 * WIDTH))
        pair = []
        for first in (0, WIDTH):
            picks = _vector(ir.IntType(32))(list(range(first, first + WIDTH)))
            own = builder.shuffle_vector(halves, halves, picks)
            pair.append(_uniform(builder, own, ir.FloatType(), 23, 127))
        return context.make_tuple(builder, signature.return_type, pair)

    result = _types.UniTuple(_SINGLES, 2)
    return (result(streams, row), emit) if _is_rows(streams, _types.uint64) else None


load: Callable[[Packed, int], Lanes] = _numba.intrinsic(_load)
load_single: Callable[[Packed, int], Lanes] = _numba.intrinsic(_load_single)
store: Callable[[Packed, int, Lanes], None] = _numba.intrinsic(_store)
draw: Callable[[Packed, int], Lanes] = _numba.intrinsic(_draw)
draw_pair: Callable[[Packed, int], tuple[Lanes, Lanes]] = _numba.intrinsic(_draw_pair)
