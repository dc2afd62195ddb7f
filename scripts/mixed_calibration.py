"""How often the test `mixed` rejects a true independence: the table in docs/tests.md."""

from itertools import combinations

import numpy as np

from snapbench.graphs.reach import descendants
from snapbench.independence.mixed import MixedTest
from snapbench.independence.tester import Tester
from snapbench.models.mixed import random_mixed
from snapbench.models.random_dags import random_dag


def null_p_values(rows: int, empty: float, seed: int) -> np.ndarray:
    """Of each pair that is not adjacent, given the parents of one that is no ancestor of the other."""
    rng = np.random.default_rng(seed)
    dag = random_dag(20, 3, 10, rng)
    model = random_mixed(dag, rng)
    data = model.sample(rows, rng)
    data[rng.random(data.shape) < empty] = np.nan
    questions = [
        (x, y, sorted(dag.parents[x if x in descendants(dag, [y]) else y]))
        for x, y in combinations(dag.nodes, 2)
        if not dag.has_edge(x, y)
    ]
    return np.exp(Tester(MixedTest(data, 0.05, model.levels)).ranking_log_p_values(questions))


def main() -> None:
    for rows, empty in ((1_000, 0), (10_000, 0), (2_000, 0.1)):
        found = np.concatenate([null_p_values(rows, empty, seed) for seed in range(100)])
        rates = ", ".join(f"{np.mean(found < alpha):.1%} at {alpha}" for alpha in (0.05, 0.01))
        print(f"{rows:,} rows, {empty:.0%} empty, {len(found):,} questions: {rates}")


if __name__ == "__main__":
    main()
