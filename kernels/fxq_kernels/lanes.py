"""Lanes: WIDTH numbers that a kernel holds in vector registers, and computes with as with one number.

LLVM vectorises a plain loop only behind checks and with a scalar tail, which cost more than the 8 or 12 numbers of a
block's row. Written with lanes, the same loop is short, quick at any length and quick to compile, on any processor:

    for i in range(0, size, WIDTH):
        store(out, i, size, 2 * load(values, i, size) + 1)

Integer lanes are int64, whatever the array holds. Python's operators, `abs`, `min` and `max` take lanes, or lanes and a
number. Arrays are C-contiguous and indexed as if flat. Nothing here exists outside a kernel.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any  # for annotations
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"Lanes({self.dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


_INTEGERS, _TRUTHS = _LanesType(types.int64), _LanesType(types.boolean)

# What follows builds LLVM's instructions.


def _vector(element: Any, values: Any) -> Any:
    return ir.Constant(ir.VectorType(element, WIDTH), list(values))


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, value, _INT32(0)), empty, _vector(_INT32, [0] * WIDTH))


def _call(builder: Any, name: str, lanes: Any, result: Any, *arguments: Any) -> Any:
    """One of LLVM's own functions, for that type of lanes. A `{}` in its name is where the type goes."""
    name = "llvm." + name.format(f"v{WIDTH}{lanes.element.intrinsic_name}")
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, signature, name), arguments)


def _common(*operands: Any) -> _LanesType:
    """Float lanes keep their precision beside a number, as NumPy's arrays do."""
    dtypes = [operand.dtype for operand in operands if isinstance(operand, _LanesType)]
    floats = [dtype for dtype in (*dtypes, *operands) if isinstance(dtype, types.Float)]
    if floats:
        return _LanesType(floats[0])
    return _TRUTHS if all(operand in (_TRUTHS, types.boolean) for operand in operands) else _INTEGERS


def _converted(context: Any, builder: Any, value: Any, given: Any, wanted: _LanesType) -> Any:
    if not isinstance(given, _LanesType):
        return _repeated(builder, context.cast(builder, value, given, wanted.dtype))
    if given == wanted:
        return value
    convert = builder.zext if (given, wanted) == (_TRUTHS, _INTEGERS) else builder.sitofp
    return convert(value, context.get_value_type(wanted))


def _compute(builder: Any, instruction: str, left: Any, right: Any) -> Any:
    if hasattr(builder, instruction):
        return getattr(builder, instruction)(left, right)
    if instruction in ("min", "max"):
        return builder.select(_compute(builder, "<" if instruction == "min" else ">", left, right), left, right)
    compare = builder.icmp_signed if isinstance(left.type.element, ir.IntType) else builder.fcmp_ordered
    return compare(instruction, left, right)


def _define(function: Callable, for_integers: str, for_floats: str = "", compares: bool = False) -> None:
    def result_type(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) or isinstance(right, _LanesType):
            return _TRUTHS if compares else _common(left, right)
        return None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = _common(*signature.args)
        operands = (_converted(context, builder, *each, common) for each in zip(values, signature.args, strict=True))
        instruction = for_floats if for_floats and isinstance(common.dtype, types.Float) else for_integers
        return _compute(builder, instruction, *operands)

    type_callable(function)(lambda context: result_type)
    for operands in product((_LanesType, types.Number, types.Boolean), repeat=2):
        if _LanesType in operands:
            lower_builtin(function, *operands)(build)


_ARITHMETIC = {"add": ("add", "fadd"), "sub": ("sub", "fsub"), "mul": ("mul", "fmul"), "truediv": ("", "fdiv")}
_BITWISE = {"and": ("and_", ""), "or": ("or_", ""), "lshift": ("shl", ""), "rshift": ("ashr", "")}
for _name, _instructions in (_ARITHMETIC | _BITWISE).items():
    _define(getattr(operator, f"__{_name}__"), *_instructions)
    _define(getattr(operator, f"__i{_name}__"), *_instructions)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _symbol, compares=True)
_define(min, "min")
_define(max, "max")


def _negated(builder: Any, lanes: Any) -> Any:
    if isinstance(lanes.type.element, ir.IntType):
        return builder.sub(_vector(_INT64, [0] * WIDTH), lanes)
    return builder.fneg(lanes)


def _define_unary(function: Callable, build: Callable[[Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda lanes: lanes if isinstance(lanes, _LanesType) else None)
    lower_builtin(function, _LanesType)(lambda context, builder, signature, values: build(builder, *values))


_define_unary(operator.neg, _negated)
_define_unary(abs, lambda builder, lanes: _compute(builder, "max", lanes, _negated(builder, lanes)))


def _place(context: Any, builder: Any, signature: Any, values: Any, element: Any) -> tuple[Any, Any, Any]:
    """For (array, start, stop, …): the lanes' address, whether all of them lie before the stop, and which do."""
    builder.function.attributes.add("optsize")  # unrolled, such loops would start slowly and compile slowly
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start, stop = (context.cast(builder, values[i], signature.args[i], types.int64) for i in (1, 2))
    first = builder.gep(builder.bitcast(data, element.as_pointer()), [start])
    count = builder.sub(stop, start)
    is_inside = builder.icmp_signed("<", _vector(_INT64, range(WIDTH)), _repeated(builder, count))
    address = builder.bitcast(first, ir.VectorType(element, WIDTH).as_pointer())
    return address, builder.icmp_signed(">=", count, _INT64(WIDTH)), is_inside


def _read(builder: Any, element: Any, address: Any, is_whole: Any, is_inside: Any) -> Any:
    zeros = _vector(element, [0] * WIDTH)
    with builder.if_else(is_whole) as (whole, part):  # without AVX-512, a mask is slow
        with whole:
            unmasked = builder.load(address, align=1), builder.block
        with part:
            arguments = address, _INT32(1), is_inside, zeros
            masked = _call(builder, "masked.load.{}.p0", zeros.type, zeros.type, *arguments), builder.block
    lanes = builder.phi(zeros.type)
    lanes.add_incoming(*unmasked)
    lanes.add_incoming(*masked)
    return lanes


def _write(builder: Any, lanes: Any, address: Any, is_whole: Any, is_inside: Any) -> None:
    with builder.if_else(is_whole) as (whole, part):
        with whole:
            builder.store(lanes, address, align=1)
        with part:
            _call(builder, "masked.store.{}.p0", lanes.type, ir.VoidType(), lanes, address, _INT32(1), is_inside)


def _operation(define: Callable) -> Any:
    """`define` takes numba's typing context and the types of the arguments, and gives a signature and its builder."""
    return intrinsic(define)


# What kernels call.


@_operation
def load(typing: Any, array: Any, start: Any, stop: Any) -> Any:
    """The entries from `start` on. Those from `stop` on are not touched, and give zeros."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_data_type(array.dtype)
        lanes = _read(builder, element, *_place(context, builder, signature, values, element))
        return builder.sext(lanes, ir.VectorType(_INT64, WIDTH)) if element == _INT32 else lanes

    return (_LanesType(array.dtype)(array, start, stop), build) if array.layout == "C" else None


@_operation
def store(typing: Any, array: Any, start: Any, stop: Any, lanes: Any) -> Any:
    """To the entries from `start` on, as far as they lie before `stop`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        element = context.get_data_type(array.dtype)
        stored = _converted(context, builder, values[3], lanes, _LanesType(array.dtype))
        if element == _INT32:
            stored = builder.trunc(stored, ir.VectorType(_INT32, WIDTH))
        _write(builder, stored, *_place(context, builder, signature, values, element))

    return (types.none(array, start, stop, lanes), build) if array.layout == "C" else None


@_operation
def load_pairs(typing: Any, words: Any, start: Any, stop: Any) -> Any:
    """`load` for int32 I, Q, I, Q…, counted in pairs. A lane holds a pair, with I in its low half."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _read(builder, _INT64, *_place(context, builder, signature, values, _INT64))

    return (_INTEGERS(words, start, stop), build) if words.layout == "C" and words.dtype == types.int32 else None


@_operation
def store_pairs(typing: Any, words: Any, start: Any, stop: Any, pairs: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _write(builder, values[3], *_place(context, builder, signature, values, _INT64))

    is_fit = words.layout == "C" and words.dtype == types.int32 and pairs == _INTEGERS
    return (types.none(words, start, stop, pairs), build) if is_fit else None


@_operation
def repeat(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    result = _LanesType(number)
    return result(number), lambda context, builder, _, values: _converted(context, builder, values[0], number, result)


@_operation
def lane_numbers(typing: Any) -> Any:
    return _INTEGERS(), lambda *_: _vector(_INT64, range(WIDTH))


@_operation
def where(typing: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """As in NumPy. With a single condition, it is for single numbers."""
    result = _common(chosen, other) if condition == _TRUTHS else typing.unify_types(chosen, other)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = zip(values[1:], (chosen, other), strict=True)
        if condition == _TRUTHS:
            return builder.select(values[0], *(_converted(context, builder, *each, result) for each in both))
        return builder.select(values[0], *(context.cast(builder, *each, result) for each in both))

    return result(condition, chosen, other), build


@_operation
def bits_of(typing: Any, truths: Any) -> Any:
    """An integer with a bit for each lane, the first lowest. A single truth gives 0 or 1."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH if truths == _TRUTHS else 1)), _INT64)

    return types.int64(truths), build


def _reduction(instruction: str) -> Any:
    def reduce(typing: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            partial = values[0]
            own = "fadd" if instruction == "add" and lanes != _INTEGERS else instruction
            for distance in (4, 2, 1):
                others = _vector(_INT32, (lane ^ distance for lane in range(WIDTH)))
                partial = _compute(builder, own, partial, builder.shuffle_vector(partial, partial, others))
            return builder.extract_element(partial, _INT32(0))

        return lanes.dtype(lanes), build

    return _operation(reduce)


total, largest = _reduction("add"), _reduction("max")


def _rearrangement(sources: list[int]) -> Any:
    """Sources from WIDTH on are negated lanes."""

    def rearrange(typing: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.shuffle_vector(*values, _negated(builder, *values), _vector(_INT32, sources))

        return lanes(lanes), build

    return _operation(rearrange)


# For lanes of I, Q, I, Q…
conjugate = _rearrangement([0, 9, 2, 11, 4, 13, 6, 15])
times_j = _rearrangement([9, 0, 11, 2, 13, 4, 15, 6])


@_operation
def sqrt(typing: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda _, builder, __, values: _call(builder, "sqrt.{}", *2 * [values[0].type], *values)
