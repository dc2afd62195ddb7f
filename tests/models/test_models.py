import warnings
from collections import Counter
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from graph_cases import equivalence_class, small_dag, to_networkx
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from scipy import stats

from snapbench import InputError
from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import ancestors, possible_ancestors, unidentified
from snapbench.models import discrete, elimination, networks, random_dags, targets
from snapbench.models.instances import random_instance


def test_the_cpdag_has_the_arrows_that_all_equivalent_dags_share():
    for dag in (small_dag(seed, largest=6)[0] for seed in range(80)):
        if len(dag.directed_edges()) <= 10:
            shared = set.intersection(*(set(each.directed_edges()) for each in equivalence_class(dag)))
            assert cpdag(dag) == PDAG(dag.nodes, shared, set(dag.directed_edges()) - shared)


def test_random_dags_are_connected_acyclic_and_bounded():
    with warnings.catch_warnings(action="error"):
        for nodes, degree, most in [(2, 1, 10), (4, 3, 10), (5, 3, 10), (40, 2, 10), (40, 4, 5)]:
            for seed in range(20):
                graph = to_networkx(random_dags.random_dag(nodes, degree, most, np.random.default_rng(seed)))
                assert nx.is_weakly_connected(graph) and nx.is_directed_acyclic_graph(graph)
                assert max(dict(graph.degree).values()) <= most


@pytest.mark.parametrize(("nodes", "paper", "deviation"), [(50, 19.64, 7.16), (150, 26.88, 13.60)])
def test_possible_ancestors_match_the_papers_table(nodes, paper, deviation):
    instances = (random_instance(nodes, 3, 10, 4, False, False, seed) for seed in range(200))
    mean = np.mean([len(possible_ancestors(each.cpdag, each.targets)) for each in instances])
    assert abs(mean - paper) < 3 * deviation * (1 / 100 + 1 / 200) ** 0.5


@pytest.mark.parametrize("shape", [(50, 1, 10), (5, 5, 10), (50, 4, 3), (200, 2, 2), (1, 1, 1)])
def test_impossible_graphs_are_refused(shape):
    with pytest.raises(InputError):
        random_dags.check(*shape)


def test_a_seed_has_one_dag_and_two_independent_samples():
    gaussian, binary = (random_instance(30, 3, 10, 4, True, kind, 7) for kind in (False, True))
    assert (gaussian.model.dag, gaussian.targets) == (binary.model.dag, binary.targets)
    assert all(0.5 <= abs(weight) <= 3 for weight in gaussian.model.weights.values())
    first, second = gaussian.discovery_sample(2000), gaussian.estimation_sample(2000)
    assert np.array_equal(first, gaussian.discovery_sample(2000))
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.1


@pytest.mark.parametrize("enumerated", [0, 10**6])
def test_identifiable_targets_are_uniform_over_the_valid_sets(enumerated, monkeypatch):
    monkeypatch.setattr(targets, "_ENUMERATED_SETS", enumerated)
    graph, rng = random_instance(9, 2.5, 10, 4, True, False, 1).cpdag, np.random.default_rng(0)

    def valid(nodes):
        related = [pair for pair in permutations(nodes, 2) if pair[0] in ancestors(graph, [pair[1]])]
        return set().union(*related) == set(nodes) and all(
            unidentified(graph, x).isdisjoint(nodes) for x in nodes
        )

    drawn = Counter(tuple(targets.identifiable_targets(graph, 4, rng)) for _ in range(2000))
    assert set(drawn) == set(filter(valid, combinations(range(9), 4)))
    assert len(drawn) > 5
    assert stats.chisquare(list(drawn.values())).pvalue > 0.001


def test_gaussian_effects_and_samples_match_the_matrix_form():
    model = random_instance(8, 3, 10, 2, False, False, 0).model
    weights = np.zeros((8, 8))
    for edge, weight in model.weights.items():
        weights[edge] = weight
    total = np.linalg.inv(np.eye(8) - weights)
    for x, y in permutations(range(8), 2):
        assert model.effect(x, y) == pytest.approx(total[x, y], abs=1e-9)
    noise = model.sample(20_000, np.random.default_rng(0)) @ (np.eye(8) - weights)
    assert np.cov(noise.T) == pytest.approx(np.eye(8), abs=0.05)


def pgmpy_chance(model, y, forced):
    network = DiscreteBayesianNetwork(
        [(str(u), str(v)) for u, v in model.dag.directed_edges() if v not in forced]
    )
    network.add_nodes_from(map(str, model.dag.nodes))
    for node, table in enumerate(model.tables):
        parents = [] if node in forced else [str(parent) for parent in sorted(model.dag.parents[node])]
        table = np.eye(table.shape[-1])[forced[node]] if node in forced else table
        values = table.reshape(-1, table.shape[-1]).T
        network.add_cpds(
            TabularCPD(str(node), table.shape[-1], values, parents or None, table.shape[:-1] or None)
        )
    return VariableElimination(network).query([str(y)], show_progress=False).values[1]


@pytest.mark.parametrize("network", [None, "sachs"])
def test_discrete_effects_and_samples_match_pgmpy(network):
    model = networks.load(network) if network else random_instance(8, 3, 10, 2, False, True, 0).model
    for x, y in permutations(range(7), 2):
        assert model.effect(x, y) == pytest.approx(
            pgmpy_chance(model, y, {x: 1}) - pgmpy_chance(model, y, {x: 0})
        )
    shares = (model.sample(50_000, np.random.default_rng(0)) == 1).mean(axis=0)
    assert shares == pytest.approx([pgmpy_chance(model, y, {}) for y in model.dag.nodes], abs=0.01)


def test_a_model_too_wide_to_eliminate_is_simulated(monkeypatch):
    model = discrete.random_binary(PDAG(range(4), [(0, 1), (1, 2), (3, 1), (3, 2)]), np.random.default_rng(0))
    exact = model.effect(0, 2)
    monkeypatch.setattr(elimination, "_MAX_CELLS", 1)
    assert 0 < abs(model.effect(0, 2) - exact) < 0.001


def test_the_papers_networks():
    sizes = {name: networks.load(name).dag for name in ("MAGIC-NIAB", "andes")}
    assert [(len(dag.nodes), len(dag.directed_edges())) for dag in sizes.values()] == [(44, 66), (223, 338)]
    with pytest.raises(InputError, match="did you mean 'andes'"):
        networks.load("ands")
