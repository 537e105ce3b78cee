"""Integers of any fixed width for compiled code. LLVM splits the wide ones into the processor's words.

A `Word` has the width of the array that it came from, which is of a `word_type`. So one loop serves every
width, and Numba compiles it for those that occur. This one is exact in any `total` that holds the result:

    @njit(cache=True)
    def dot(x, taps, total):
        result = like(total, 0)
        for n in range(len(taps)):
            result += like(total, load(x, n)) * like(total, load(taps, n))
        store(total, 0, result)

Words of one width have + − * & ^, which wrap as registers do, and < and >. They shift by a plain integer,
which must be from 0 to below the width.

Numba's cache looks only at the file of a loop. After a change to this one, delete `__pycache__`.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import as_dtype


class Word(types.Type):
    """Numba's type for a signed integer that keeps its width."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"Word({bits})")


@register_model(Word)
class _WordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, word: Word) -> None:
        llvm_integer = type(manager.lookup(types.int64).get_value_type())
        super().__init__(manager, word, llvm_integer(word.bits))


def _inlined(definition: Callable[..., Any]) -> Callable[..., Any]:
    """`definition` takes the types of the arguments, and gives a signature and what writes the LLVM code."""
    return intrinsic(definition)


@_inlined
def load(_: Any, array: Any, index: Any) -> Any:
    """Element `index` of a contiguous array, counted row after row."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return _element(array)(array, types.intp), emit


@_inlined
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Sets that element, as `like` converts."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word = _resized(builder, values[2], context.get_value_type(_element(array)))
        builder.store(word, _address(context, builder, array, *values[:2]), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, _signed(value)), emit


@_inlined
def like(_: Any, array: Any, value: Any) -> Any:
    """A word or a plain integer at the width of the array. If it is too wide it keeps its low bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _resized(builder, values[1], context.get_value_type(signature.return_type))

    return _element(array)(array, _signed(value)), emit


def _element(array: Any) -> Word:
    assert array.layout == "C", "words come from contiguous arrays"
    return Word(8 * as_dtype(array.dtype).itemsize)


def _signed(value: Any) -> Any:
    return value if isinstance(value, Word) else types.int64


def _address(context: Any, builder: Any, array: Any, value: Any, index: Any) -> Any:
    """LLVM may pad a wide integer, so the offset counts elements of the array."""
    element = builder.gep(context.make_array(array)(context, builder, value).data, [index], inbounds=True)
    return builder.bitcast(element, context.get_value_type(_element(array)).as_pointer())


def _resized(builder: Any, value: Any, to: Any) -> Any:
    return builder.sext(value, to) if value.type.width < to.width else builder.trunc(value, to)


def _define(name: str, instruction: str, right: type, *, compares: bool = False) -> None:
    """Makes `operator.<name>` of a word and a `right` one LLVM instruction."""

    def result(a: Any, b: Any) -> Any:
        if isinstance(a, Word) and (a == b if right is Word else isinstance(b, right)):
            return types.boolean if compares else a
        return None

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        a, b = values[0], _resized(builder, values[1], values[0].type)
        return builder.icmp_signed(instruction, a, b) if compares else getattr(builder, instruction)(a, b)

    for spelling in (name,) if compares else (name, f"i{name}"):
        function = getattr(operator, f"__{spelling}__")
        type_callable(function)(lambda _: result)
        lower_builtin(function, Word, right)(emit)


_define("add", "add", Word)
_define("sub", "sub", Word)
_define("mul", "mul", Word)
_define("and", "and_", Word)
_define("or", "or_", Word)
_define("xor", "xor", Word)
_define("lshift", "shl", types.Integer)
_define("rshift", "ashr", types.Integer)
_define("lt", "<", Word, compares=True)
_define("gt", ">", Word, compares=True)
