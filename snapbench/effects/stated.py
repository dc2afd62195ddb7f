"""What to adjust for where the user has stated that the cause comes before the outcome."""

from collections.abc import Collection

import numpy as np

from snapbench.effects.sample import Sample
from snapbench.graphs.adjustment import Adjustment
from snapbench.graphs.knowledge import Knowledge
from snapbench.graphs.reach import ancestors
from snapbench.methods.average.answer import Averaged, Nodes, commonest
from snapbench.methods.found import Found

_ROWS_PER_TERM = 20
# With fewer rows than this in a level, a covariate would leave some rows with none to compare them with.
_FILLED = 3


def stated_adjustment(sample: Sample, knowledge: Knowledge, found: Found, x: int, y: int) -> Adjustment:
    """Never `no_effect`: the user is asking for this effect, however weak.

    The sets rest on x's parents. The outcome's would be more precise, but where the search has missed a weak
    edge out of x, they hold a mediator.
    """
    if x in knowledge.exogenous:
        sets: list[Nodes] = [()]
    elif isinstance(found, Averaged):
        sets = _sets_of_many(sample, found, x, y)
    else:
        sets = _sets_of_one(knowledge, found, x, y)
    related = ancestors(found.graph, [y])
    sets = sorted({_with_earlier(sample, knowledge, x, y, needed, related) for needed in sets})
    return Adjustment("identified" if len(sets) == 1 else "not_identifiable", sets)


def _sets_of_one(knowledge: Knowledge, found: Found, x: int, y: int) -> list[Nodes]:
    adjustment = found.adjustment(x, y)
    sets = [nodes for nodes in adjustment.sets if y not in nodes]
    if not sets or (found.whole_graph and adjustment.verdict == "identified"):
        sets = [tuple(found.graph.parents[x] - {y})]
    return [tuple(node for node in nodes if not knowledge.precedes(x, node)) for nodes in sets]


def _sets_of_many(sample: Sample, found: Averaged, x: int, y: int) -> list[Nodes]:
    parents = [dag[x] for dag in found.dags]
    nodes = found.agreed_set(x, y, parents)
    if nodes is None:
        return commonest(parents)
    # A parent that confounds nothing is not worth the rows that its gaps cost.
    for gappy in sorted(filter(sample.has_gaps, nodes), key=lambda node: sample.rows([x, y, node])):
        fewer = tuple(node for node in nodes if node != gappy)
        if sample.rows([x, y, gappy]) < sample.rows([x, y]) and found.agree_on(x, y, fewer):
            nodes = fewer
    return [nodes]


def _with_earlier(
    sample: Sample, knowledge: Knowledge, x: int, y: int, needed: Collection[int], related: Collection[int]
) -> tuple[int, ...]:
    """`needed`, and the columns stated to precede x, as far as they cost no rows and the rows can bear them.

    Such a column is no mediator, and it may be a confounder that was too weak for the search to see. Those
    `related` to the outcome come first. A randomised x has no confounders, so it gets only those.
    """
    earlier = {z for z in knowledge.exogenous.union(knowledge.tiers) if knowledge.precedes(z, x)}
    earlier.difference_update(needed, (x, y))
    tiers = [
        earlier.intersection(related),
        set() if x in knowledge.exogenous else earlier.difference(related),
    ]
    chosen, rows = set(needed), sample.rows([x, y, *needed])
    cause = sample.complete([x, y, *needed])[0]
    fewest = np.unique(cause, return_counts=True)[1].min(initial=rows) if sample.levels[x] else rows
    # All of a tier or none, so that the order of the columns plays no part.
    for tier in tiers:
        more = chosen.union(z for z in tier if _is_free(sample, [z, x, y, *needed], rows))
        if sum(max(sample.levels[z] - 1, 1) for z in more) * _ROWS_PER_TERM > 2 * fewest:
            break
        chosen = more
    return tuple(sorted(chosen))


def _is_free(sample: Sample, nodes: list[int], rows: int) -> bool:
    """Whether the first column has all the rows of the others, and fills its levels in the second's."""
    covariate, cause, *_ = sample.complete(nodes)
    if not 0 < rows == len(cause):
        return False
    if not sample.levels[nodes[0]]:
        return True
    counts = np.zeros((sample.levels[nodes[0]], sample.levels[nodes[1]] or 1), int)
    np.add.at(counts, (covariate, cause if sample.levels[nodes[1]] else 0), 1)
    return bool(counts[counts.any(axis=1)][:, counts.any(axis=0)].min() >= _FILLED)
