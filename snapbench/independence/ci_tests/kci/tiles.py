"""The arithmetic of KCI, on tiles of 8 × 32 numbers that stay in vector registers.

BLAS copies its operands before each product, which at these shapes costs as much as the product.
A panel is a matrix of 32 columns, laid out by rows.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from snapbench.compiled.jit import inner
from snapbench.compiled.tile_code import HEIGHT, WIDTH, Code

# So many rows of two panels stay in the fastest cache while four tiles read them.
_CHUNK = 128


def _tile(write: Callable[[Code], Iterable[Any]]) -> Any:
    @intrinsic
    def operation(_typing: Any, target: Any, left: Any, right: Any, _row: Any) -> Any:
        def build(*arguments: Any) -> None:
            code = Code(*arguments)
            for row, value in enumerate(write(code)):
                code.store(value, row)

        return types.void(target, left, right, types.intp), build

    return operation


@_tile
def _negated_product(code: Code) -> list[Any]:
    return code.sums(code.less_product, from_zero=True)


@_tile
def _subtract(code: Code) -> list[Any]:
    return code.sums(code.less_product)


@_tile
def _gaussian(code: Code) -> Iterable[Any]:
    return map(code.exponential_of_half, code.sums(code.less_square, from_zero=True))


@_tile
def _substitute(code: Code) -> list[Any]:
    rows = code.sums(code.less_product)
    for row in range(HEIGHT):
        for earlier in range(row):
            rows[row] = code.less_product(rows[row], code.left(row, code.depth, earlier), rows[earlier])
        rows[row] = code.builder.fmul(rows[row], code.left(row, code.depth, row))
    return rows


@intrinsic
def _subtract_row(_typing: Any, row: Any, multiple: Any, other: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Code(context, builder, signature, arguments)
        code.store(code.less_product(code.target(), code.repeated(arguments[1]), code.right()))

    return types.void(row, row.dtype, other), build


@intrinsic
def _squares(_typing: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Code(context, builder, signature.replace(args=(row,) * 3), arguments * 3).squares()

    return row.dtype(row), build


@inner
def squares(row: np.ndarray) -> float:
    """The sum of the squares of a panel's row."""
    return _squares(row)  # type: ignore[call-arg]


@inner
def subtract_row(row: np.ndarray, multiple: float, other: np.ndarray) -> None:
    """row −= multiple · other, in their first 32 entries."""
    _subtract_row(row, multiple, other)  # type: ignore[call-arg]


@intrinsic
def _transpose(_typing: Any, target: Any, _left: Any, right: Any, _column: Any) -> Any:
    def build(*arguments: Any) -> None:
        Code(*arguments).transpose()

    return types.void(target, right, right, types.intp), build


@inner
def transpose(target: np.ndarray, source: np.ndarray) -> None:
    """Fill 32 rows of a panel with the transpose of up to 32 rows of another, and then with zeros."""
    for column in range(0, WIDTH, HEIGHT):
        if column < len(source):
            _transpose(target, source, source, column)  # type: ignore[call-arg]
        else:
            for row in range(WIDTH):
                for lane in range(HEIGHT):
                    target[row, np.uintp(column + lane)] = 0


@inner
def negated_product(target: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """target = −left @ right, for panels."""
    for row in range(0, len(target), HEIGHT):
        _negated_product(target, left, right, row)


@inner
def subtract_product(target: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """target −= left @ right, for panels."""
    for row in range(0, len(target), HEIGHT):
        _subtract(target, left, right, row)


@inner
def negated_cross(target: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """target = −leftᵀ right, for panels."""
    for row in range(0, len(target), HEIGHT):
        _negated_product(target, left.T, right[:_CHUNK], row)
    subtract_cross(target, left[_CHUNK:], right[_CHUNK:])


@inner
def subtract_cross(target: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """target −= leftᵀ right, for panels."""
    for start in range(0, len(right), _CHUNK):
        for row in range(0, len(target), HEIGHT):
            _subtract(target, left[start:].T, right[start : start + _CHUNK], row)


@inner
def substitute(panel: np.ndarray, upper: np.ndarray, start: int, count: int) -> None:
    """Go on solving UᵀX = `panel` for `count` rows from `start`.

    The panel `upper` holds U's next columns, their diagonal inverted.
    """
    done = start - start % _CHUNK
    subtract_cross(panel[start : start + count], upper, panel[:done])
    for row in range(0, count, HEIGHT):
        _substitute(panel[start:], upper[done:].T, panel[done : start + row], row)


@inner
def substitute_back(block: np.ndarray, upper: np.ndarray) -> None:
    """Solve U X = `block`, for 32 rows of a panel. U's diagonal is inverted."""
    # Read backwards, an upper triangle is a lower one.
    for row in range(0, WIDTH, HEIGHT):
        _substitute(block[::-1], upper[::-1, ::-1], block[::-1][:row], row)


@inner
def gaussian(panel: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """Fill a panel with exp(−‖p − q‖² / 2), for the columns p of `left` and q of `right`: two more panels."""
    for row in range(0, len(panel), HEIGHT):
        _gaussian(panel, left.T, right, row)
