"""Lanes: one number for each particle of a pack, as a Numba type that is a SIMD vector.

Kernel code reads as if it moved one particle, and runs on a whole pack. Lanes mix with plain
numbers in `+ - * /`, comparisons, `abs`, `min` and `max`; a comparison gives a mask, for `& | ~`,
`where` and `some`. LLVM splits a vector to fit whatever registers the processor has.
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


def packed(*shape: int, dtype: DTypeLike = np.float64) -> Packed:
    """Zeros of `shape` × `WIDTH`, starting on a cache line so that no load straddles two."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(*shape, WIDTH)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A plain number in every lane; a vector as it is."""
    if kind in (_LANES, _MASK):
        return value
    number = context.cast(builder, value, kind, _types.float64)
    blank = _vector(ir.DoubleType())(ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _vector(ir.IntType(32))(None))


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Teach Numba `function` for each form of arguments; `emit` writes its instructions."""

    def typed(*given: Any) -> Any:
        plain = tuple(_NUMBER if isinstance(kind, _NUMBER) else kind for kind in given)
        return result if plain in forms else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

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


_NUMBER = _types.Number
_MIXED = ((_LANES, _LANES), (_LANES, _NUMBER), (_NUMBER, _LANES))
for _function, _emit in (
    *((each, _arithmetic("fadd")) for each in (operator.add, operator.iadd)),
    *((each, _arithmetic("fsub")) for each in (operator.sub, operator.isub)),
    (operator.mul, _arithmetic("fmul")),
    (operator.truediv, _arithmetic("fdiv")),
    (min, _choice("<")),
    (max, _choice(">")),
):
    _define(_function, _LANES, _emit, *_MIXED)
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(getattr(operator, _name), _MASK, _comparison(_sign), *_MIXED)
_define(operator.and_, _MASK, ir.IRBuilder.and_, (_MASK, _MASK))
_define(operator.or_, _MASK, ir.IRBuilder.or_, (_MASK, _MASK))
_define(operator.invert, _MASK, ir.IRBuilder.not_, (_MASK,))
_define(operator.neg, _LANES, ir.IRBuilder.fneg, (_LANES,))
_define(abs, _LANES, _llvm("fabs"), (_LANES,))
_define(sqrt, _LANES, _llvm("sqrt"), (_LANES,))
_define(floor, _LANES, _llvm("floor"), (_LANES,))
_define(spread, _LANES, lambda builder, value: value, (_NUMBER,))
_define(some, _types.boolean, _any_lane, (_MASK,))
_define(where, _LANES, ir.IRBuilder.select, *((_MASK, *f) for f in (*_MIXED, (_NUMBER,) * 2)))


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
        if array.dtype == _types.float32:
            lanes = builder.fptrunc(lanes, _vector(ir.FloatType()))
        builder.store(lanes, _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    fits = _is_rows(array, _types.float32, _types.float64)
    return (_types.none(array, row, value), emit) if fits else None


def _draw(typing: Any, streams: Any, row: Any) -> Any:
    """`draw(streams, row)`: a uniform number in [0, 1) from each lane's own xorshift64 stream."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, words = _address(context, builder, signature, values), _vector(ir.IntType(64))
        state = builder.load(address, align=8)
        for shift, bits in ((builder.shl, 13), (builder.lshr, 7), (builder.shl, 17)):
            state = builder.xor(state, shift(state, words([bits] * WIDTH)))
        builder.store(state, address, align=8)
        # The top 52 bits, under the exponent of 1.0, are a number from 1 to 2.
        pattern = builder.or_(builder.lshr(state, words([12] * WIDTH)), words([1023 << 52] * WIDTH))
        numbers = _vector(ir.DoubleType())
        return builder.fsub(builder.bitcast(pattern, numbers), numbers([1.0] * WIDTH))

    return (_LANES(streams, row), emit) if _is_rows(streams, _types.uint64) else None


load: Callable[[Packed, int], Lanes] = _numba.intrinsic(_load)
store: Callable[[Packed, int, Lanes], None] = _numba.intrinsic(_store)
draw: Callable[[Packed, int], Lanes] = _numba.intrinsic(_draw)
