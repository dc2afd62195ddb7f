"""An effect's distribution over a sample of graphs, and the numbers that sum it up."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from snapbench.effects.intervals import CONFIDENCE
from snapbench.effects.routes import Routes
from snapbench.effects.sample import Sample
from snapbench.methods.average.answer import DOUBT, Averaged, Nodes, commonest

_QUANTILES = [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2]
# Draws for each graph. Labels with many levels get fewer, down to one.
_REPEATS, _MANY_CONTRASTS = 5, 100
# The shares of the graphs, with a path and with none either way, from which their usual set is checked.
_RELATED, _UNRELATED = 0.5, 0.25


class Spread(NamedTuple):
    """`numbers` are named as in `Effect`. Each array ends in an axis for each side's levels."""

    draws: np.ndarray
    numbers: dict[str, np.ndarray]
    columns: Nodes


def spread_over_graphs(sample: Sample, routes: Routes, found: Averaged, x: int, y: int) -> Spread:
    """The interval holds the middle 95% of the draws, and the adjusted intervals of `_checks`."""
    adjustment = found.adjustment(x, y)
    draws, centres = _draws(sample, routes, found, x, y)
    low, median, high = np.quantile(draws, _QUANTILES, axis=0)
    numbers = {"median": median}
    if adjustment.verdict == "not_identifiable":
        least, _, most = np.quantile(centres, _QUANTILES, axis=0, method="nearest")
        numbers.update(possible_low=least, possible_high=most)
        low, high = np.minimum(low, least), np.maximum(high, most)
    checks = _checks(found, x, y)
    for nodes in checks:
        fits = np.zeros((*median.shape, 3))
        if y not in nodes:
            fits[:] = [sample.adjusted(x, level, y, nodes) for level in sample.cause_levels(x)]
        estimate = np.where(np.isnan(fits[..., 0]), median, fits[..., 0])
        low, high = np.minimum(low, np.fmin(low, fits[..., 1])), np.maximum(high, np.fmax(high, fits[..., 2]))
        if adjustment.verdict == "identified":
            numbers["estimate"] = estimate
        elif adjustment.verdict == "not_identifiable":
            least, most = np.minimum(least, estimate), np.maximum(most, estimate)
            numbers.update(possible_low=least, possible_high=most)
    if adjustment.verdict == "no_effect":
        numbers["estimate"] = np.zeros_like(median)
    controls = next((nodes for nodes in (*adjustment.sets, *checks) if y not in nodes), ())
    return Spread(draws, numbers | {"ci_low": low, "ci_high": high}, (x, y, *controls))


def _draws(sample: Sample, routes: Routes, found: Averaged, x: int, y: int) -> tuple[np.ndarray, np.ndarray]:
    """Equally likely values of the effect, and for each one its graph's mean."""
    shape = len(sample.cause_levels(x)), len(sample.outcome_levels(y))
    repeats = min(max(_MANY_CONTRASTS // (shape[0] * shape[1]), 1), _REPEATS)
    draws, centres = np.zeros((2, repeats * len(found.dags), *shape))
    rng, start = np.random.default_rng(0), 0
    for reading, graphs in Counter(each for each in found.readings(x, y) if each.route).items():
        part = slice(start, start := start + repeats * graphs)
        draws[part] = routes.draws(x, reading, repeats * graphs, rng)
        centres[part] = draws[part].mean(axis=0)
    # A graph may need columns that share too few rows. A few such graphs can be done without.
    known = ~np.isnan(draws).any(axis=(1, 2))
    return (draws[known], centres[known]) if 1 - DOUBT <= known.mean() < 1 else (draws, centres)


def _checks(found: Averaged, x: int, y: int) -> list[Nodes]:
    """Adjustment sets for what the draws leave out. One that holds the outcome stands for zero.

    A graph takes an edge that is too weak to find for none, whether or not it has another path. Adjusting
    does not, and it needs no model of the mediators.
    """
    adjustment, readings = found.adjustment(x, y), found.readings(x, y)
    if adjustment.verdict == "identified":
        return adjustment.sets
    checks = []
    unrelated = [each.controls for each in readings if not each.route and y not in each.controls]
    related = [each.controls for each in readings if each.route]
    for sets, least in ((related, _RELATED), (unrelated, _UNRELATED)):
        if len(sets) >= least * len(readings):
            checks += commonest(sets)[:1]
    if found.is_open(x, y) and not DOUBT < found.probability(x, y) < 1 - DOUBT:
        checks += [tuple(sorted(found.graph.parents[x])), (y,)]
    return checks
