"""Writing the vector instructions for KCI's tiles, which numba would not keep in registers."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

HEIGHT, WIDTH = 8, 32
# So many rows of a panel stay in the fastest cache while a tile's blocks read them.
_CACHED_ROWS = 64
# Values that underflow would slow every later product.
_LEAST_EXPONENT = -25
# log 2 in two parts, the first so short that its multiples are exact.
_LOG_2_HIGH, _LOG_2_LOW = 355 / 512, math.log(2) - 355 / 512
# By the bits of a number: those of its fraction, and the degree of a polynomial for exp within its rounding.
_FRACTION_BITS, _DEGREE = {32: 23, 64: 52}, {32: 6, 64: 11}


class Code:
    """Writes the instructions for 8 rows of `target`, from the same rows of `left` and the panel `right`.

    A contiguous operand must be a panel or its transpose: its strides are then constants, and cost nothing.
    """

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder, self._constant = builder, lambda value: context.get_constant(types.intp, value)
        self._arrays: list[Any] = [
            context.make_array(kind)(context, builder, array) if isinstance(kind, types.Array) else None
            for kind, array in zip(signature.args, arguments, strict=True)
        ]
        self._kinds, self._first = signature.args, arguments[-1]
        self.depth = builder.extract_value(self._arrays[2].shape, 0)
        self._number = context.get_value_type(signature.args[0].dtype)
        self._right_number = context.get_value_type(signature.args[2].dtype)
        self._vector, self._bits = ir.VectorType(self._number, WIDTH), signature.args[0].dtype.bitwidth
        wide = "+avx512f" in context.codegen().magic_tuple()[2]
        self._lanes = (512 if wide else 256) // self._bits
        # The tile is summed in blocks, each of as many rows and vectors as the registers hold.
        shapes = [(range(HEIGHT), 2)] if wide else [(range(6), 2), (range(6, HEIGHT), 4)]
        starts = range(0, WIDTH, self._lanes)
        self._blocks = [
            (rows, starts[at : at + count]) for rows, count in shapes for at in range(0, len(starts), count)
        ]

    def _pointer(self, array: int, kind: Any, *indices: Any) -> Any:
        builder, held, size = self.builder, self._arrays[array], self._kinds[array].dtype.bitwidth // 8
        known = {"C": (WIDTH * size, size), "F": (size, WIDTH * size)}.get(self._kinds[array].layout)
        pointer = builder.bitcast(held.data, cgutils.voidptr_t)
        for axis, index in enumerate(indices):
            index = self._constant(index) if isinstance(index, int) else index
            stride = self._constant(known[axis]) if known else builder.extract_value(held.strides, axis)
            pointer = builder.gep(pointer, [builder.mul(index, stride)])
        return builder.bitcast(pointer, kind.as_pointer())

    def _row(self, row: int) -> Any:
        return self.builder.add(self._first, self._constant(row))

    def target(self, *row: int) -> Any:
        return self.builder.load(self._pointer(0, self._vector, *map(self._row, row)), align=1)

    def store(self, value: Any, *row: int) -> None:
        self.builder.store(value, self._pointer(0, self._vector, *map(self._row, row)), align=1)

    def left(self, row: int, column: Any, beyond: int = 0) -> Any:
        column = self.builder.add(column, self._constant(beyond))
        return self.repeated(self.builder.load(self._pointer(1, self._number, self._row(row), column)))

    def repeated(self, entry: Any) -> Any:
        builder = self.builder
        first = builder.insert_element(self._vector(ir.Undefined), entry, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))

    def right(self, *start: Any, lanes: int = WIDTH) -> Any:
        return self.builder.load(self._pointer(2, ir.VectorType(self._number, lanes), *start), align=1)

    def less_product(self, total: Any, left: Any, right: Any) -> Any:
        return self.builder.fsub(
            total, self.builder.fmul(left, right, flags=["contract"]), flags=["contract"]
        )

    def less_square(self, total: Any, left: Any, right: Any) -> Any:
        difference = self.builder.fsub(left, right)
        return self.less_product(total, difference, difference)

    def exponential_of_half(self, row: Any) -> Any:
        """exp(v) = 2ᵏ exp(v − k log 2), where k is added to the bits of the float's exponent."""
        builder, fraction = self.builder, _FRACTION_BITS[self._bits]
        integers = ir.VectorType(ir.IntType(self._bits), WIDTH)

        def all_of(value: float) -> Any:
            return self._vector([float(value)] * WIDTH)

        least, rounder = all_of(2 * _LEAST_EXPONENT), all_of(1.5 * 2**fraction)
        row = builder.select(builder.fcmp_ordered(">", row, least), row, least)
        # So large a number has no room for a fraction, which leaves k in its lowest bits.
        rounded = self.less_product(rounder, row, all_of(-0.5 / math.log(2)))
        power = builder.fsub(rounded, rounder)
        for part in (_LOG_2_HIGH, _LOG_2_LOW):
            row = self.less_product(row, power, all_of(2 * part))
        total, *others = map(all_of, _polynomial(_DEGREE[self._bits]))
        for coefficient in others:
            total = builder.fadd(
                builder.fmul(total, row, flags=["contract"]), coefficient, flags=["contract"]
            )
        shifted = builder.shl(builder.bitcast(rounded, integers), integers([fraction] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(total, integers), shifted), self._vector)

    def sums(self, step: Callable[[Any, Any, Any], Any], from_zero: bool = False) -> list[Any]:
        """Each row of the tile after a `step` for each row of `right`."""
        builder, totals = self.builder, {}
        for row in range(HEIGHT):
            whole = self._vector(None) if from_zero else self.target(row)
            for lane in range(0, WIDTH, self._lanes):
                totals[row, lane] = cgutils.alloca_once_value(builder, self._part(whole, lane))
        stride = self._constant(_CACHED_ROWS)
        with cgutils.for_range_slice(builder, self._constant(0), self.depth, stride) as (start, _):
            stop = builder.add(start, stride)
            stop = builder.select(builder.icmp_signed("<", stop, self.depth), stop, self.depth)
            for rows, lanes in self._blocks:
                with cgutils.for_range(builder, stop, start=start) as loop:
                    right = {lane: self.right(loop.index, lane, lanes=self._lanes) for lane in lanes}
                    for row in rows:
                        left = self._part(self.left(row, loop.index), 0)
                        for lane in lanes:
                            total = totals[row, lane]
                            builder.store(step(builder.load(total), left, right[lane]), total)
        parts = [builder.load(total) for total in totals.values()]
        while len(parts) > HEIGHT:
            both = _positions(range(2 * parts[0].type.count))
            parts = [builder.shuffle_vector(*parts[at : at + 2], both) for at in range(0, len(parts), 2)]
        return parts

    def transpose(self) -> None:
        """Copy 8 rows of `right` into the same columns of `target`. Those past its end are zeros."""
        builder, last = self.builder, self.builder.sub(self.depth, self._constant(1))
        written, read = (ir.VectorType(each, HEIGHT) for each in (self._number, self._right_number))
        zips = [
            _positions([lane + side for lane in range(half, half + HEIGHT // 2) for side in (0, HEIGHT)])
            for half in (0, HEIGHT // 2)
        ]
        for start in range(0, WIDTH, HEIGHT):
            rows = []
            for row in map(self._row, range(HEIGHT)):
                inside = builder.icmp_signed("<=", row, last)
                values = builder.load(
                    self._pointer(2, read, builder.select(inside, row, last), start), align=1
                )
                rows.append(builder.fptrunc(builder.select(inside, values, read(None)), written))
            # Three perfect shuffles transpose 8 × 8 numbers.
            for _ in range(3):
                pairs = zip(rows[: HEIGHT // 2], rows[HEIGHT // 2 :], strict=True)
                rows = [builder.shuffle_vector(*pair, each) for pair in pairs for each in zips]
            for row, values in enumerate(rows, start):
                builder.store(values, self._pointer(0, written, row, self._first), align=1)

    def squares(self) -> Any:
        """The sum of the squares of `right`, a single row."""
        builder = self.builder
        parts = builder.fmul(self.right(), self.right())
        while half := parts.type.count // 2:
            sides = (_positions(range(start, start + half)) for start in (0, half))
            parts = builder.fadd(*(builder.shuffle_vector(parts, parts, side) for side in sides))
        return builder.extract_element(parts, cgutils.int32_t(0))

    def _part(self, row: Any, lane: int) -> Any:
        return self.builder.shuffle_vector(row, row, _positions(range(lane, lane + self._lanes)))


def _polynomial(degree: int) -> np.ndarray:
    """Its coefficients, the highest first, for exp(v / 2) within log 2 of 0. It is exact at 0."""
    half = math.log(2) / 2
    points = half * np.cos(np.pi * (np.arange(2 * degree) + 0.5) / (2 * degree))
    return np.append(np.polyfit(2 * points, np.expm1(points) / (2 * points), degree - 1), 1)


def _positions(lanes: Sequence[int]) -> Any:
    return ir.VectorType(cgutils.int32_t, len(lanes))(list(lanes))
