"""Order MCMC (Friedman and Koller 2003) on candidate parents (Viinikka et al. 2020), by Gibbs steps.

Each node has a position between 0 and 1. With the others fixed, the order's weight changes only where the
node passes one of its candidates, or a node whose candidate it is. So a step redraws its position exactly,
from about twenty stretches.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.methods.average.space import Space
from snapbench.methods.average.tables import NEGLIGIBLE
from snapbench.methods.scored.families import add, copy

_BURN_IN, _THINNING = 50, 2
# The columns of a link: the other node, its bit among this one's candidates, and this one's among its.
_OTHER, _ITS_BIT, _MY_BIT = range(3)


def sample_dags(
    space: Space,
    weights: np.ndarray,
    totals: np.ndarray,
    count: int,
    rng: np.random.Generator,
    check_time: Callable[[], None],
) -> Iterator[np.ndarray]:
    """The families of `count` DAGs, each drawn from those that fit the chain's order."""
    nodes = len(space.ranks)
    positions = np.sort(rng.random(nodes))[space.ranks]
    earlier = (space.candidates >= 0) & (positions[space.candidates] < positions[:, None])
    allowed = earlier @ (1 << np.arange(earlier.shape[1]))
    links, offsets = _links(space.candidates)
    bound, chances = space.before.any(axis=0) | space.before.any(axis=1), np.zeros(nodes + 1)
    for sweep in range(1 - _BURN_IN, 1 + count * _THINNING):
        check_time()
        _sweep(totals, links, offsets, space.before, bound, positions, allowed, chances, rng.random(nodes))
        if sweep > 0 and sweep % _THINNING == 0:
            families = np.empty_like(space.held)
            choices = space.candidates, space.held, space.joined, allowed
            _draw_parents(weights, totals, *choices, rng.random(nodes), families)
            yield families


def _links(candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Node v's links are the rows from `offsets[v]` to `offsets[v + 1]`."""
    bits: list[dict[int, list[int]]] = [{} for _ in candidates]
    for node, row in enumerate(candidates.tolist()):
        for place, other in enumerate(row):
            if other >= 0:
                bits[node].setdefault(other, [other, 0, 0])[_ITS_BIT] = 1 << place
                bits[other].setdefault(node, [node, 0, 0])[_MY_BIT] = 1 << place
    links = np.array([link for each in bits for link in each.values()], int).reshape(-1, 3)
    return links, np.cumsum([0, *map(len, bits)])


@kernel
def _sweep(
    totals: np.ndarray,
    all_links: np.ndarray,
    offsets: np.ndarray,
    before: np.ndarray,
    bound: np.ndarray,
    positions: np.ndarray,
    allowed: np.ndarray,
    chances: np.ndarray,
    uniforms: np.ndarray,
) -> None:
    """Redraw each position in turn. `allowed` masks each node's candidates that come before it."""
    for node in range(len(positions)):
        links, low, high = all_links[offsets[node] : offsets[node + 1]], 0.0, 1.0
        for other in range(len(positions) if bound[node] else 0):
            if before[other, node]:
                low = max(low, positions[other])
            if before[node, other]:
                high = min(high, positions[other])
        _sort(links, positions)
        _weigh_stretches(totals, node, links, allowed, chances)
        positions[node] = _draw_position(
            links, positions, low, high, chances, uniforms[node], positions[node]
        )
        allowed[node] = 0
        for at in range(len(links)):
            other = links[at, _OTHER]
            if positions[other] < positions[node]:
                allowed[node] |= links[at, _ITS_BIT]
            if positions[node] < positions[other]:
                allowed[other] |= links[at, _MY_BIT]
            else:
                allowed[other] &= ~links[at, _MY_BIT]


@inner
def _sort(links: np.ndarray, positions: np.ndarray) -> None:
    for end in range(1, len(links)):
        at = end
        while at and positions[links[at - 1, _OTHER]] > positions[links[at, _OTHER]]:
            for column in range(3):
                links[at - 1, column], links[at, column] = links[at, column], links[at - 1, column]
            at -= 1


@inner
def _weigh_stretches(
    totals: np.ndarray, node: int, links: np.ndarray, allowed: np.ndarray, log_weights: np.ndarray
) -> None:
    """The order's log weight, up to a constant, with the node after none of its links, one, two and so on."""
    mask, others = 0, 0.0
    log_weights[0] = totals[node, 0]
    for at in range(len(links)):
        other, bit = links[at, _OTHER], links[at, _MY_BIT]
        mask |= links[at, _ITS_BIT]
        others += totals[other, allowed[other] & ~bit] - totals[other, allowed[other] | bit]
        log_weights[at + 1] = totals[node, mask] + others


@inner
def _stretch(
    links: np.ndarray, positions: np.ndarray, low: float, high: float, at: int
) -> tuple[float, float]:
    """Its start and its length, within the bounds."""
    start = max(low, positions[links[at - 1, _OTHER]]) if at else low
    end = min(high, positions[links[at, _OTHER]]) if at < len(links) else high
    return start, end - start


@inner
def _draw_position(
    links: np.ndarray,
    positions: np.ndarray,
    low: float,
    high: float,
    chances: np.ndarray,
    uniform: float,
    current: float,
) -> float:
    """`chances` come as the stretches' log weights."""
    top, total = -math.inf, 0.0
    for at in range(len(links) + 1):
        if _stretch(links, positions, low, high, at)[1] > 0:
            top = max(top, chances[at])
    for at in range(len(links) + 1):
        length = _stretch(links, positions, low, high, at)[1]
        possible = length > 0 and chances[at] > top - 2 * NEGLIGIBLE
        chances[at] = length * math.exp(chances[at] - top) if possible else 0.0
        total += chances[at]
    left = uniform * total
    for at in range(len(links) + 1):
        if left < chances[at]:
            start, length = _stretch(links, positions, low, high, at)
            position = start + length * left / chances[at]
            # Rounding must never put two nodes in one place.
            return position if start < position < start + length else current
        left -= chances[at]
    return current


@kernel
def _draw_parents(
    weights: np.ndarray,
    totals: np.ndarray,
    candidates: np.ndarray,
    held: np.ndarray,
    joined: np.ndarray,
    allowed: np.ndarray,
    uniforms: np.ndarray,
    families: np.ndarray,
) -> None:
    for node in range(len(families)):
        forced, optional = allowed[node] & joined[node], allowed[node] & ~joined[node]
        total, left, chosen, subset = totals[node, allowed[node]], uniforms[node], forced, optional
        while left >= 0:
            if weights[node, forced | subset] > total - NEGLIGIBLE:
                chosen = forced | subset
                left -= math.exp(weights[node, chosen] - total)
            if not subset:
                break
            subset = subset - 1 & optional
        copy(held[node], families[node])
        for place in range(candidates.shape[1]):
            if chosen >> place & 1:
                add(families[node], candidates[node, place])
