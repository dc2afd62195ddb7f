"""Seeded background knowledge, and the truth under it by brute force."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
from graph_cases import small_dag, to_networkx

from snapbench.graphs.adjustment import Adjustment
from snapbench.graphs.knowledge import Knowledge
from snapbench.graphs.pdag import PDAG


def true_knowledge(dag, seed):
    """A random mix of the kinds, each often absent, and tiers that often leave nodes free."""
    rng = np.random.default_rng(seed)

    def some(items, most):
        share = rng.choice([0, rng.uniform(0, most)])
        return frozenset(item for item in items if rng.random() < share)

    order = nx.lexicographical_topological_sort(to_networkx(dag), rng.permutation(len(dag.nodes)).item)
    tiers = dict(zip(order, np.cumsum(rng.random(len(dag.nodes)) < 0.4).tolist(), strict=True))
    edges = dag.directed_edges()
    gaps = some([pair for pair in combinations(dag.nodes, 2) if not dag.has_edge(*pair)], 1)
    absent = [(u, v) for u, v in permutations(dag.nodes, 2) if v not in dag.children[u]]
    return Knowledge(
        {node: tiers[node] for node in some(dag.nodes, 1.2)},
        some([node for node in dag.nodes if not dag.parents[node]], 0.6),
        some(edges, 0.4),
        some(absent, 0.3) | gaps | {(v, u) for u, v in gaps},
        some([(min(edge), max(edge)) for edge in edges], 0.8),
    )


def contradictions(graph, knowledge):
    """The statements that a graph's edges or directed paths go against. A cycle counts as one."""
    arrows, tiers = to_networkx(graph), knowledge.tiers
    possible = graph.directed_edges() + [(u, v) for u in graph.nodes for v in graph.neighbours[u]]
    inside = set(graph.nodes).issuperset
    found = [edge for edge in possible if edge in knowledge.forbidden or edge[1] in knowledge.exogenous]
    found += [(u, v) for u, v in possible if u in tiers and v in tiers and tiers[u] > tiers[v]]
    found += [edge for edge in knowledge.required if inside(edge) and not arrows.has_edge(*edge)]
    found += [pair for pair in knowledge.adjacent if inside(pair) and not graph.has_edge(*pair)]
    for u in filter(graph.__contains__, tiers):
        found += [(u, v) for v in nx.descendants(arrows, u) if tiers.get(v, tiers[u]) < tiers[u]]
    return found if nx.is_directed_acyclic_graph(arrows) else [*found, "a cycle"]


def fitting_dags(dag, knowledge):
    """The DAGs of the class that fit. Reversing covered edges reaches the whole class (Chickering 1995)."""
    members = [frozenset(dag.directed_edges())]
    seen, graphs = set(members), []
    for edges in members:
        graphs.append(graph := PDAG(dag.nodes, edges))
        for u, v in edges:
            if (
                graph.parents[v] == graph.parents[u] | {u}
                and (other := edges - {(u, v)} | {(v, u)}) not in seen
            ):
                seen.add(other)
                members.append(other)
    return [graph for graph in graphs if not contradictions(graph, knowledge)]


def shared_arrows(dags):
    arrows = set.intersection(*(set(each.directed_edges()) for each in dags))
    return PDAG(dags[0].nodes, arrows, set(dags[0].directed_edges()) - arrows)


def true_adjustment(dags, x, y):
    """An effect is identified if no causal path starts with an edge that another DAG reverses."""
    firsts, optimal = set(), set()
    for dag in dags:
        graph = to_networkx(dag)
        causal = nx.descendants(graph, x) & (nx.ancestors(graph, y) | {y})
        firsts.add(frozenset(causal & dag.children[x]))
        optimal.add(tuple(sorted({parent for node in causal for parent in dag.parents[node]} - causal - {x})))
    if not any(firsts):
        return Adjustment("no_effect", [])
    if all(set().union(*firsts) <= dag.children[x] for dag in dags):
        return Adjustment("identified", sorted(optimal))
    return Adjustment("not_identifiable", sorted({tuple(sorted(dag.parents[x])) for dag in dags}))


def in_order(answer):
    return Adjustment(answer.verdict, sorted(answer.sets))


def known_case(seed, largest=8):
    """A DAG, targets, true knowledge, and the DAGs that cannot be told from it."""
    dag, targets = small_dag(seed, largest)
    knowledge = true_knowledge(dag, seed)
    return dag, targets, knowledge, fitting_dags(dag, knowledge)
