from itertools import product
from math import lgamma, log

import andrey
import numpy as np
import pytest
from graph_cases import run, small_dag

from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.models.instances import random_instance
from snapbench.scores.bdeu import BDeu
from snapbench.scores.bic import BIC


def extension(graph):
    """A DAG with the graph's arrows and no new collider (Dor and Tarsi 1992)."""
    left, edges = set(graph.nodes), []
    while left:
        rest = graph.induced(left)
        sink = next(
            node
            for node in rest.nodes
            if not rest.children[node]
            and all(rest.adjacent(node) - {other} <= rest.adjacent(other) for other in rest.neighbours[node])
        )
        edges += [(parent, sink) for parent in rest.adjacent(sink)]
        left.remove(sink)
    return PDAG(graph.nodes, edges)


def test_bic_gains_match_least_squares():
    data = random_instance(6, 3, 10, 2, False, False, 0).discovery_sample(200)

    def score(parents):
        design = np.column_stack([np.ones(200), data[:, parents]])
        return -200 * log(np.linalg.lstsq(design, data[:, 0])[1][0]) - 2 * len(parents) * log(200)

    for parents in ([], [2], [2, 3, 5]):
        assert BIC(data, 2).gain(0, parents, 1) == pytest.approx(score([*parents, 1]) - score(parents))


@pytest.mark.parametrize("states", [[2] * 10, [3, 4, 2, 3, 2, 2, 2, 2, 2, 2]])
def test_bdeu_gains_match_the_formula(states):
    data = np.random.default_rng(0).integers(states, size=(300, 10))

    def score(parents):
        prior, total = 10 / np.prod([states[node] for node in parents]), 0
        for values in product(*(range(states[node]) for node in parents)):
            counts = np.bincount(data[(data[:, parents] == values).all(axis=1), 0], minlength=states[0])
            total += lgamma(prior) - lgamma(prior + counts.sum())
            total += sum(lgamma(prior / states[0] + count) - lgamma(prior / states[0]) for count in counts)
        return total

    ours = BDeu(data, 10)
    for parents in ([], [2], [2, 3, 5], list(range(2, 10))):
        assert ours.gain(0, parents, 1) == pytest.approx(score([*parents, 1]) - score(parents))


@pytest.mark.parametrize("method", ["fges", "boss"])
def test_a_population_covariance_gives_the_cpdag(method):
    rng, rows = np.random.default_rng(0), 50_000
    for seed in range(100):
        dag, targets = small_dag(seed, largest=8)
        weights = np.zeros((len(dag.nodes),) * 2)
        for edge in dag.directed_edges():
            weights[edge] = rng.uniform(0.3, 0.9) * rng.choice([-1, 1])
        # Noise columns that are exactly uncorrelated, and a penalty as slight as endless rows would make it.
        noise = np.linalg.qr(np.column_stack([np.ones(rows), rng.normal(size=(rows, len(weights)))]))[0][
            :, 1:
        ]
        data = noise @ np.linalg.inv(np.eye(len(weights)) - weights)
        assert run(f"{method}(penalty=2e-7)", data, targets, "fisherz").found.graph == cpdag(dag), seed


@pytest.mark.parametrize("test", ["fisherz", "chisq"])
def test_searches_return_a_cpdag_and_the_same_one_each_time(test):
    for seed, method in product(range(15), ["fges", "boss"]):
        data = random_instance(30, 4, 10, 2, False, test == "chisq", seed).discovery_sample(300)
        graph = run(method, data, [0], test).found.graph
        assert graph == cpdag(extension(graph)) == run(method, data, [0], test).found.graph


def test_fges_scores_as_well_as_a_peers_ges():
    ours, theirs = [], []
    for seed in range(20):
        data = random_instance(30, 3, 10, 2, False, False, seed).discovery_sample(1000)
        peer = andrey.ges(data, score_func="local_score_BIC", lambda_value=2.0)
        theirs.append(BIC(data, 2).total(extension(from_peer(peer))))
        ours.append(BIC(data, 2).total(extension(run("fges", data, [0], "fisherz").found.graph)))
    assert np.mean(ours) >= 0.999 * np.mean(theirs) > 0


def from_peer(output):
    marks = output.structure.to_numpy()
    tails = marks == 1
    return PDAG(range(len(marks)), np.argwhere(tails & ~tails.T), np.argwhere(tails & tails.T))
