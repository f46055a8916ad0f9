"""Between lanes and C-contiguous arrays of any kind of number, in compiled code only. No index is checked.

`at` is a row of an array that is WIDTH wide, or where the lanes start in a flat one. Lanes past the end of a
flat array are read as zero and are not written, so a loop in steps of WIDTH needs no tail.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from geoplan.simd.kinds import FLOATS, INTEGERS, LANES, WIDTH, Lanes, cast, repeated

_INDEX = ir.IntType(64)


class _Array:
    """An array argument, while code is emitted."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        assert kind.layout == "C"
        self.builder, self.kind, self.parts = builder, kind, context.make_array(kind)(context, builder, value)
        self.vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
        self.item_bytes = context.get_abi_sizeof(self.vector.element)

    def pointer(self, index: Any, to: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(self.parts.data, [index]), to.as_pointer())

    def start(self, at: Any) -> Any:
        return self.builder.mul(at, _INDEX(WIDTH)) if self.kind.ndim == 2 else at

    def move(self, at: Any, vector: Any = None) -> Any:
        """Write a vector; or without one, read it."""
        builder, pointer = self.builder, self.pointer(self.start(at), self.vector)
        moved = cgutils.alloca_once_value(builder, vector or self.vector(None))
        left = builder.sub(self.parts.nitems, at) if self.kind.ndim == 1 else _INDEX(WIDTH)
        with builder.if_else(builder.icmp_signed(">=", left, _INDEX(WIDTH)), likely=True) as (whole, tail):
            with whole:
                if vector:
                    builder.store(vector, pointer, align=1)
                else:
                    builder.store(builder.load(pointer, align=1), moved)
            with tail:
                spare = cgutils.alloca_once(builder, self.vector)
                builder.store(builder.load(moved), spare)
                ends = (pointer, spare) if vector else (spare, pointer)
                cgutils.raw_memcpy(builder, *ends, left, self.item_bytes)
                builder.store(builder.load(spare), moved)
        return builder.load(moved)

    def to_lanes(self, vector: Any) -> Any:
        if isinstance(self.kind.dtype, types.Float):
            return self.builder.fptrunc(vector, FLOATS)
        signed = getattr(self.kind.dtype, "signed", False)
        return (self.builder.sitofp if signed else self.builder.uitofp)(vector, FLOATS)

    def from_lanes(self, lanes: Any) -> Any:
        if isinstance(self.kind.dtype, types.Float):
            return self.builder.fpext(lanes, self.vector)
        return self.builder.trunc(self.builder.fptosi(lanes, INTEGERS), self.vector)

    def collect(self, places: "_Array", at: Any, offset: Any, item: Any) -> Any:
        """A vector of the items at the indices in row `at` of `places`, plus an offset."""
        builder, found = self.builder, ir.VectorType(item, WIDTH)(ir.Undefined)
        base, start = builder.gep(self.parts.data, [offset]), places.start(at)
        for lane in range(WIDTH):
            place = builder.load(builder.gep(places.parts.data, [builder.add(start, _INDEX(lane))]))
            pointer = builder.bitcast(builder.gep(base, [builder.sext(place, _INDEX)]), item.as_pointer())
            found = builder.insert_element(found, builder.load(pointer, align=1), ir.IntType(32)(lane))
        return found


def _signature(gives: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    """What `intrinsic` wants. `emit` gets a builder, arrays as _Array, lanes, and integers of 64 bits."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        arguments = [
            _Array(context, builder, kind, value)
            if isinstance(kind, types.Array)
            else cast(context, builder, value, kind, LANES if kind == LANES else types.int64)
            for kind, value in zip(kinds, values, strict=True)
        ]
        found = emit(builder, *arguments)
        if gives == types.none:
            return context.get_dummy_value()
        return found if gives == LANES else context.make_tuple(builder, gives, found)

    return gives(*kinds), lower


def _load(_: Any, array: Any, at: Any) -> Any:
    return _signature(LANES, lambda _, array, at: array.to_lanes(array.move(at)), array, at)


def _store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def emit(_: Any, array: _Array, at: Any, lanes: Any) -> None:
        array.move(at, array.from_lanes(lanes))

    return _signature(types.none, emit, array, at, lanes)


def _prefetch(_: Any, array: Any, at: Any) -> Any:
    def emit(builder: Any, array: _Array, at: Any) -> None:
        address, flag = array.pointer(array.start(at), ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, flag(0), flag(3), flag(1)])  # to be read, kept close, as data

    return _signature(types.none, emit, array, at)


def _spread_at(_: Any, array: Any, index: Any) -> Any:
    def emit(builder: Any, array: _Array, index: Any) -> Any:
        return array.to_lanes(repeated(builder, builder.load(array.pointer(index, array.vector.element))))

    return _signature(LANES, emit, array, index)


def _store_places(_: Any, places: Any, at: Any, row: Any, column: Any, width: Any) -> Any:
    def emit(builder: Any, places: _Array, at: Any, row: Any, column: Any, width: Any) -> None:
        rows = builder.mul(places.from_lanes(row), repeated(builder, builder.trunc(width, ir.IntType(32))))
        places.move(at, builder.add(rows, places.from_lanes(column)))

    return _signature(types.none, emit, places, at, row, column, width)


def _gather(_: Any, array: Any, places: Any, at: Any, offset: Any) -> Any:
    def emit(_: Any, array: _Array, places: _Array, at: Any, offset: Any) -> Any:
        return array.to_lanes(array.collect(places, at, offset, array.vector.element))

    return _signature(LANES, emit, array, places, at, offset)


def _gather_pairs(_: Any, array: Any, places: Any, at: Any, offset: Any) -> Any:
    def emit(builder: Any, array: _Array, places: _Array, at: Any, offset: Any) -> Any:
        pairs = array.collect(places, at, offset, ir.DoubleType())
        both = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * WIDTH))
        return [builder.shuffle_vector(both, both, INTEGERS(list(range(k, 2 * WIDTH, 2)))) for k in (0, 1)]

    assert array.dtype == types.float32
    return _signature(types.UniTuple(LANES, 2), emit, array, places, at, offset)


load: Callable[[Any, int], Lanes] = intrinsic(_load)
store: Callable[[Any, int, Lanes], None] = intrinsic(_store)  # to integers it truncates
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)  # a hint of a later load; harmless past the end
broadcast_at: Callable[[Any, int], Lanes] = intrinsic(_spread_at)  # one item of a flat array, in every lane
# Row × width + column, as 32-bit integers, since a lane holds whole numbers only up to 2²⁴.
store_places: Callable[[Any, int, Lanes, Lanes, int], None] = intrinsic(_store_places)
# The items at such places plus an offset; and of single-precision ones, those and the next.
gather: Callable[[Any, Any, int, int], Lanes] = intrinsic(_gather)
gather_pairs: Callable[[Any, Any, int, int], tuple[Lanes, Lanes]] = intrinsic(_gather_pairs)
