"""Gaussian kernel entries in single precision, about twice as fast as with numpy."""

import math

import numpy as np

from snapbench.compiled.jit import kernel, vectorised

# Values that underflow would slow every later product.
LEAST_EXPONENT = -25
_LOG2_E = np.float32(1 / math.log(2))
# log 2 in two parts, the first so short that its multiples are exact.
_LOG_2_HIGH, _LOG_2_LOW = np.float32(355 / 512), np.float32(math.log(2) - 355 / 512)
_TAYLOR = tuple(np.float32(1 / math.factorial(power)) for power in range(7, -1, -1))


def gaussian_entries(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """exp(−‖p − q‖² / 2) for each column p of `left` and q of `right`."""
    entries = np.empty((left.shape[1], right.shape[1]), "f4")
    powers = np.empty(right.shape[1], "f4")
    _fill(np.ascontiguousarray(left.T), np.ascontiguousarray(right), entries, powers, powers.view("i4"))
    return entries


@kernel
def _fill(
    left: np.ndarray, right: np.ndarray, entries: np.ndarray, powers: np.ndarray, bits: np.ndarray
) -> None:
    for index in range(len(left)):
        row = entries[index]
        _squared_distances(left[index], right, row)
        for column in range(len(row)):
            # exp(v) = 2ᵏ exp(v − k log 2), and 2ᵏ is written as a float's bits.
            exponent = max(np.float32(-0.5) * row[column], np.float32(LEAST_EXPONENT))
            power = np.int32(exponent * _LOG2_E - np.float32(0.5))
            row[column] = exponent - np.float32(power) * _LOG_2_HIGH - np.float32(power) * _LOG_2_LOW
            bits[column] = (power + 127) << 23
        _small_exponentials(row, powers)


@vectorised
def _squared_distances(point: np.ndarray, others: np.ndarray, row: np.ndarray) -> None:
    for column in range(len(row)):
        row[column] = 0
    for axis in range(len(point)):
        own, theirs = point[axis], others[axis]
        for column in range(len(row)):
            row[column] += (own - theirs[column]) * (own - theirs[column])


@vectorised
def _small_exponentials(row: np.ndarray, scales: np.ndarray) -> None:
    for column in range(len(row)):
        total = np.float32(0)
        for coefficient in _TAYLOR:
            total = total * row[column] + coefficient
        row[column] = total * scales[column]
