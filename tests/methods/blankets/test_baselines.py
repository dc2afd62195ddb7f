from itertools import permutations

import networkx as nx
import numpy as np
import pytest
import rcd
from graph_cases import run, small_dag, to_networkx

from snapbench.graphs.adjustment import parent_sets
from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import possible_descendants
from snapbench.independence import tester as testers
from snapbench.independence.dsep import DSeparation
from snapbench.methods.blankets.local import examine
from snapbench.methods.problem import Problem

# A public MARVEL once kept a false edge here.
MARVEL_TRAP = PDAG(range(5), [(0, 2), (0, 3), (0, 4), (1, 3), (1, 4), (2, 4), (3, 2), (3, 4)])
# The published MARVEL takes 0 → 6 ← 9 for a collider, and joins 6 and 9.
FALSE_JOIN = PDAG(
    range(11),
    [
        (parent, child)
        for parent, children in enumerate(
            [(3, 8), (3, 4, 6, 7, 9), (0, 7, 8), (7,), (8,), (6, 7), (0, 2, 4, 7, 8), (), (3, 7), (4, 7, 8)]
        )
        for child in children
    ],
)
# 1 → 4 follows only from Meek's rule 3 and then rule 1, which LDECC's published rules miss.
LDECC_TRAP = PDAG(range(5), [(0, 1), (0, 4), (1, 4), (2, 1), (2, 4), (3, 0), (3, 1), (3, 2)])
# Only {0, 3} separates 4 from its spouse 1, and thinning drops 3 first.
HIDDEN_SPOUSE = PDAG(range(5), [(0, 1), (1, 2), (3, 0), (3, 1), (3, 2), (4, 0), (4, 2)])


def cases():
    yield from ((dag, dag.nodes) for dag in (MARVEL_TRAP, FALSE_JOIN, LDECC_TRAP, HIDDEN_SPOUSE))
    yield from map(small_dag, range(400))


@pytest.mark.parametrize("prefix", ["", "snap0+", "snap2+"])
def test_marvel_returns_the_cpdag(prefix):
    for dag, targets in cases():
        graph = run(f"{prefix}marvel", dag, targets).found.graph
        assert graph == cpdag(dag).induced(graph.nodes if prefix else dag.nodes), dag


def test_marvel_finds_the_skeleton_that_rcd_does():
    for seed in range(15):
        dag, targets = small_dag(seed, largest=8)
        graph = to_networkx(dag)

        def separated(x, y, given, _data, graph=graph):
            return nx.is_d_separator(graph, int(x), int(y), set(map(int, given)))

        def boundaries(_data, graph=graph):
            return nx.to_numpy_array(nx.moral_graph(graph), nodelist=sorted(graph), dtype=bool)

        theirs = rcd.marvel.learn_and_get_skeleton(separated, np.zeros((2, len(graph))), boundaries)
        ours = run("marvel", dag, targets).found.graph
        assert {node: set(theirs[node]) for node in theirs} == {
            node: ours.adjacent(node) for node in ours.nodes
        }


@pytest.mark.parametrize("prefix", ["", "snap0+"])
@pytest.mark.parametrize("method", ["ldecc", "mb-by-mb"])
def test_local_methods_return_each_targets_edges(method, prefix):
    for dag, targets in cases():
        found = run(prefix + method, dag, targets).found
        truth = cpdag(dag).induced(found.graph.nodes)
        for target in targets:
            view = found.views[target]
            assert view.parents == truth.parents[target] == found.graph.parents[target], dag
            assert view.children == truth.children[target] == found.graph.children[target], dag
            assert view.undirected == truth.neighbours[target] == found.graph.neighbours[target], dag
        for x, y in permutations(targets, 2):
            expected = parent_sets(truth, x) if y in possible_descendants(truth, [x]) else []
            assert found.adjustment(x, y).sets == expected, dag


def test_the_published_neighbour_step_keeps_a_spouse():
    def neighbours(repaired):
        tester = testers.Tester(DSeparation(HIDDEN_SPOUSE, 0.05))
        tester.is_oracle = repaired
        return examine(Problem(tester, HIDDEN_SPOUSE.nodes, [4], None), 4, [0, 1, 2, 3]).neighbours()

    assert neighbours(repaired=False) == [0, 1, 2]
    assert neighbours(repaired=True) == [0, 2]


def test_the_published_marvel_adds_a_false_edge(monkeypatch):
    monkeypatch.setattr(DSeparation, "is_oracle", False)
    graph = run("marvel(acyclic=true)", FALSE_JOIN, [0]).found.graph
    assert graph.has_edge(6, 9) and not FALSE_JOIN.has_edge(6, 9)


def test_ldeccs_published_rules_miss_an_arrow(monkeypatch):
    assert run("ldecc", LDECC_TRAP, [4]).found.views[4].parents == {0, 1, 2}
    monkeypatch.setattr(DSeparation, "is_oracle", False)
    assert run("ldecc", LDECC_TRAP, [4]).found.views[4].undirected == {1}
