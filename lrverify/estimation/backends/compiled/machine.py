"""Machine-level operations that numba lacks, or has only in forms that keep a loop from vectorising."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types

# Contraction into fused multiply-adds is the one liberty that keeps infinities, NaNs and rounding tricks intact.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True, "_nrt": False}
_INTERNAL = {**OPTIONS, "no_cpython_wrapper": True}
helper: Callable[[Any], Any] = numba.njit(**_INTERNAL)
inlined: Callable[[Any], Any] = numba.njit(forceinline=True, **_INTERNAL)
intrinsic: Callable[[Any], Any] = extending.intrinsic

_REAL, _WORD = types.float64, types.int64
_DOUBLE, _I64 = ir.DoubleType(), ir.IntType(64)


def _emits(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, _, arguments: emit(builder, *arguments)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *arguments: Any) -> Any:
        kind = arguments[0].type
        function = builder.module.declare_intrinsic(
            f"llvm.{name}", [kind], ir.FunctionType(kind, [kind] * len(arguments))
        )
        return builder.call(function, arguments)

    return emit


@intrinsic
def select(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    return _emits(_REAL(types.boolean, _REAL, _REAL), ir.IRBuilder.select)


@intrinsic
def floor(_: Any, x: Any) -> Any:
    return _emits(_REAL(_REAL), _llvm("floor"))


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _emits(_REAL(_REAL), _llvm("sqrt"))


@intrinsic
def copysign(_: Any, size: Any, sign: Any) -> Any:
    return _emits(_REAL(_REAL, _REAL), _llvm("copysign"))


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """Takes a tuple with the constant term first. Even and odd terms form two chains, to halve the latency."""

    def emit(builder: Any, x: Any, packed: Any) -> Any:
        terms = [builder.extract_value(packed, index) for index in range(len(coefficients))]
        square, multiply_add = builder.fmul(x, x), _llvm("fmuladd")
        while len(terms) > 2:
            highest = terms.pop()
            terms[-2] = multiply_add(builder, highest, square, terms[-2])
        return multiply_add(builder, terms[1], x, terms[0])

    return _emits(_REAL(_REAL, coefficients), emit)


@intrinsic
def to_bits(_: Any, x: Any) -> Any:
    return _emits(_WORD(_REAL), lambda builder, x: builder.bitcast(x, _I64))


@intrinsic
def from_bits(_: Any, word: Any) -> Any:
    return _emits(_REAL(_WORD), lambda builder, word: builder.bitcast(word, _DOUBLE))


@intrinsic
def wrapping_add(_: Any, one: Any, other: Any) -> Any:
    """numba's own sum of signed words is undefined when it overflows."""
    return _emits(_WORD(_WORD, _WORD), ir.IRBuilder.add)


@intrinsic
def shift_right(_: Any, word: Any, places: Any) -> Any:
    return _emits(_WORD(_WORD, _WORD), ir.IRBuilder.lshr)


@intrinsic
def rotate(_: Any, word: Any, places: Any) -> Any:
    return _emits(_WORD(_WORD, _WORD), lambda builder, word, places: _llvm("fshl")(builder, word, word, places))


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """An array's data, to be indexed without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def call_back(_: Any, address: Any, request: Any) -> Any:
    """Calls the C function `void (int64)` at an address."""

    def emit(builder: Any, address: Any, request: Any) -> Any:
        builder.call(builder.inttoptr(address, ir.FunctionType(ir.VoidType(), [_I64]).as_pointer()), [request])
        return request

    return _emits(_WORD(_WORD, _WORD), emit)
