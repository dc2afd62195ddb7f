"""How often the 95% intervals of `snapbench.estimate` hold the true effect. Prints a Markdown table."""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd

import snapbench
from snapbench.graphs.adjustment import is_valid
from snapbench.graphs.reach import descendants
from snapbench.models import networks
from snapbench.models.discrete import random_binary
from snapbench.models.gaussian import random_gaussian
from snapbench.models.networks import Model
from snapbench.models.random_dags import random_dag

ROWS, TARGETS, NODES = 2000, 6, 20

Source = Callable[[np.random.Generator], Model]
SOURCES: dict[str, Source] = {
    f"Gaussian, {NODES} nodes": lambda rng: random_gaussian(random_dag(NODES, 3, 10, rng), rng),
    f"binary, {NODES} nodes": lambda rng: random_binary(random_dag(NODES, 3, 10, rng), rng),
    "MAGIC-NIAB (Gaussian)": lambda _: networks.load("magic-niab"),
    "Alarm (2 to 4 levels)": lambda _: networks.load("alarm"),
}


def related_targets(model: Model, rng: np.random.Generator) -> list[int]:
    """Random pairs of a cause and one of its descendants, as random targets seldom affect each other."""
    pairs = [(x, y) for x in model.dag.nodes for y in sorted(descendants(model.dag, [x]) - {x})]
    return list(dict.fromkeys(rng.permutation(pairs).ravel().tolist()))[:TARGETS]


def scored_pairs(source: Source, seed: int) -> pd.DataFrame:
    """A `no_effect` counts as the interval [0, 0], and an unknown effect as a miss."""
    rng = np.random.default_rng(seed)
    model = source(rng)
    pairs = snapbench.estimate(model.sample(ROWS, rng), related_targets(model, rng)).effects
    truth = np.array([model.effect(pair.cause, pair.outcome) for pair in pairs.itertuples()]).round(12)
    inside = (pairs["ci_low"] <= truth) & (truth <= pairs["ci_high"])
    valid = [
        pair.verdict == "identified" and is_valid(model.dag, pair.cause, pair.outcome, pair.adjustment)
        for pair in pairs.itertuples()
    ]
    covered = np.where(pairs["verdict"] == "no_effect", truth == 0, inside)
    return pd.DataFrame({"nonzero": truth != 0, "covered": covered, "valid": valid})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=150, help="simulated tables for each row")
    tables = parser.parse_args().tables
    print("| data | adjustment set valid | all pairs | pairs with a true effect |")
    print("|:--|--:|--:|--:|")
    for name, source in SOURCES.items():
        pairs = pd.concat(scored_pairs(source, seed) for seed in range(tables))
        groups = (pairs[pairs["valid"]], pairs, pairs[pairs["nonzero"]])
        cells = [f"{group['covered'].mean():.1%} of {len(group):,}" for group in groups]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
