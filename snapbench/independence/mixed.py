"""Pillai's trace between two columns' residuals, where a label is its indicator columns."""

import math
from collections.abc import Sequence

import numpy as np

from snapbench.compiled.jit import inner, statistic_address
from snapbench.compiled.memory import ints
from snapbench.independence.base import Test
from snapbench.scores.blocks import (
    Blocks,
    dilution,
    dilution_by,
    dot,
    open_blocks,
    overdispersion,
    relate,
    row_of,
    width,
)


class MixedTest(Test):
    """Partial correlation of numbers and labels, for mixed data and tables with gaps."""

    def __init__(self, data: np.ndarray, alpha: float, levels: Sequence[int] | None = None) -> None:
        super().__init__(data.shape[1], alpha)
        self._blocks = Blocks(data, levels)
        self.function, self.state = statistic_address(_log_p_value), self._blocks.address
        self.prepare(np.arange(self.nodes))

    def prepare(self, nodes: np.ndarray) -> None:
        self._blocks.regression.prepare(self._blocks.columns_of(nodes))


def _log_p_value(address: int, x: int, y: int, given: int, size: int, _exact: int) -> float:
    blocks = open_blocks(address)
    if not relate(blocks, x, y, ints(given), size):
        return 0.0
    diluted = dilution(blocks, x, y)
    for index in range(size if blocks.has_gaps else 0):
        diluted += dilution_by(blocks, ints(given)[index], x, y)
    freedom, roots = blocks.narrow_rank * blocks.wide_rank, min(blocks.narrow_rank, blocks.wide_rank)
    left = roots * (blocks.rows / diluted - 1 - blocks.given_rank) - freedom
    if freedom == 0 or left < 1:
        return 0.0
    trace = 0.0
    for index in range(min(width(blocks, x), width(blocks, y))):
        cross = row_of(blocks, blocks.cross, index)
        trace += dot(cross, cross, 0, max(width(blocks, x), width(blocks, y)))
    spread = 2 * overdispersion(blocks, x, y, freedom)
    return _log_beta_tail(freedom / spread, left / spread, min(trace / roots, 1 - 1e-15))


@inner
def _log_beta_tail(a: float, b: float, value: float) -> float:
    """log P(Beta(a, b) > value), from whichever side's continued fraction converges fast."""
    if value <= 0:
        return 0.0
    log_front = a * math.log(value) + b * math.log1p(-value)
    log_front += math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
    if value < (a + 1) / (a + b + 2):
        return math.log1p(-math.exp(log_front) / (a * _fraction(a, b, value)))
    return log_front - math.log(b * _fraction(b, a, 1 - value))


@inner
def _fraction(a: float, b: float, value: float) -> float:
    """The denominator of DLMF 8.17.22, by Lentz's method."""
    fraction, upper, lower = 1.0, 1.0, 0.0
    for step in range(1, 10_000):
        half = step // 2
        factor = -(a + half) * (a + b + half) if step % 2 else half * (b - half)
        numerator = factor * value / ((a + step - 1) * (a + step))
        upper, lower = 1 + numerator / upper, 1 / (1 + numerator * lower)
        fraction *= upper * lower
        if step % 2 and abs(upper * lower - 1) < 1e-13:
            break
    return fraction
