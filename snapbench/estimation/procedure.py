"""Causal effects between chosen columns of a table."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from importlib.metadata import version
from itertools import permutations
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from snapbench.api import check_alpha, check_whole
from snapbench.effects.answers import Estimator
from snapbench.effects.intervals import CONFIDENCE
from snapbench.errors import InputError, LimitError
from snapbench.estimation.pairs import pair_records
from snapbench.estimation.plan import Plan, check_cost, make_plan
from snapbench.estimation.result import Estimate
from snapbench.methods import pipeline
from snapbench.methods.found import Found
from snapbench.tables import files
from snapbench.tables.names import Name, clean, listed
from snapbench.tables.screening import MIN_ROWS, screen
from snapbench.tables.variables import MAX_CODES

MAX_TESTS = 100_000_000
MAX_BOOTSTRAP = 10_000
VERDICTS = ("identified", "not_identifiable", "no_effect")
_ASSUMPTIONS = (
    "Assumes no hidden confounders, no feedback, independent rows, and linearity in numeric columns."
)
_FEW_ROWS, _FEW_IN_LEVEL = 100, 10

_Edge = tuple[Name, Name, bool]


@dataclass(frozen=True)
class _Discovery:
    kept: list[Name]
    edges: list[_Edge]
    found: Found


# The products here are small, and on a busy machine BLAS threads spend seconds waiting for each other.
@threadpool_limits.wrap(limits=1, user_api="blas")
def estimate(
    data: pd.DataFrame | np.ndarray | str | os.PathLike[str],
    targets: Iterable[Hashable],
    *,
    method: str | None = None,
    test: str | None = None,
    alpha: float = 0.05,
    holdout: float = 0.5,
    seed: int = 0,
    bootstrap: int = 0,
    columns: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    bins: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Estimate:
    """The effect of each target on each other one, without a known graph.

    The graph is discovered on one seeded part of the rows, and the effects are estimated on the share
    `holdout` that it did not see. `data` is a DataFrame, a 2-D array, or the path of a CSV, TSV, Parquet or
    xlsx file. The keywords are the options of `snapbench estimate`.

    >>> rng = np.random.default_rng(0)
    >>> table = pd.DataFrame(rng.normal(size=(2000, 3)), columns=["dose", "age", "response"])
    >>> table["response"] += 2 * table["dose"] + table["age"]
    >>> estimate(table, ["dose", "response"]).effects["verdict"].tolist()
    ['identified', 'no_effect']
    """
    _check_options(alpha, holdout, seed, bootstrap, bins)
    targets, notes = _several(targets), list[str]()
    frame = _as_frame(data, [clean(target) for target in targets], encoding, decimal, sheet, notes)
    table = screen(
        frame, targets, None if columns is None else _several(columns), _several(exclude), decimal, notes
    )
    rows_read, rows_used = len(frame), len(table.variables[0].values)
    del frame  # a file's text is several times the size of its numbers

    plan = make_plan(table.variables, test, method, bins, notes)
    names = [variable.name for variable in plan.variables]
    nodes = [names.index(target) for target in table.targets]
    rng = np.random.default_rng(seed)
    discovery_rows, estimation_rows = _split(rows_used, holdout, rng, notes)
    check_cost(plan, len(discovery_rows), 1 + bootstrap)

    found = _discover(plan, discovery_rows, nodes, alpha, seed)
    resamples = (rng.choice(discovery_rows, len(discovery_rows)) for _ in range(bootstrap))
    repeats = [_discover(plan, rows, nodes, alpha, seed) for rows in resamples]
    estimator = Estimator(
        lambda node: plan.variables[node].values[estimation_rows],
        [len(each.levels) for each in plan.variables],
    )
    pairs = [
        [
            record | _verdict_shares(repeats, x, y)
            for record in pair_records(plan.variables, x, y, estimator.effects(found.found, x, y))
        ]
        for x, y in permutations(nodes, 2)
    ]
    contrasts = pd.DataFrame([record for records in pairs for record in records])
    notes += _cautions(plan, nodes, estimation_rows, contrasts)
    counts = Counter(edge for repeat in repeats for edge in repeat.edges)
    by_share = sorted(counts, key=lambda edge: (-counts[edge], str(edge)))
    return Estimate(
        effects=pd.DataFrame([records[0] for records in pairs]),
        contrasts=contrasts,
        kept=found.kept,
        edges=_edge_frame(found.edges, counts, bootstrap),
        edge_shares=_edge_frame(by_share, counts, bootstrap) if bootstrap else None,
        settings={
            "targets": table.targets,
            "method": plan.method.name,
            "test": plan.test.name,
            "test_reason": plan.why,
            "alpha": float(alpha),
            "holdout": float(holdout),
            "seed": int(seed),
            "bootstrap": int(bootstrap),
            "bins": bins and int(bins),
            "confidence": CONFIDENCE,
            "rows_read": rows_read,
            "rows_used": rows_used,
            "discovery_rows": len(discovery_rows),
            "estimation_rows": len(estimation_rows),
            "variables": sorted(names, key=str),
            "version": version("snapbench"),
        },
        set_aside=dict(sorted(table.set_aside.items(), key=str)),
        notes=notes,
        assumptions=_ASSUMPTIONS,
    )


def _check_options(alpha: float, holdout: float, seed: int, bootstrap: int, bins: int | None) -> None:
    check_alpha(alpha)
    if not (isinstance(holdout, Real) and 0 <= holdout < 1):
        raise InputError(f"holdout is a share of the rows, from 0 to below 1 (such as 0.5), not {holdout!r}")
    check_whole("seed", seed, 0, 2**32 - 1)
    check_whole("bootstrap", bootstrap, 0, MAX_BOOTSTRAP)
    if bins is not None:
        check_whole("bins", bins, 2, MAX_CODES)


def _several(names: Iterable[Hashable] | None) -> list[Hashable]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _as_frame(
    data: object,
    targets: list[str],
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    notes: list[str],
) -> pd.DataFrame:
    if isinstance(data, str | os.PathLike):
        return files.read(Path(data), targets, encoding, decimal, sheet, notes)
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return pd.DataFrame(data)
    raise InputError(f"data must be a DataFrame, a 2-D array or a file's path, not {type(data).__name__}")


def _split(
    rows: int, holdout: float, rng: np.random.Generator, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The rows for discovery, and those for estimation."""
    order, held = rng.permutation(rows), round(holdout * rows)
    discovery, estimation = np.sort(order[held:]), np.sort(order[:held] if holdout else order)
    if min(len(discovery), len(estimation)) < MIN_ROWS:
        raise InputError(
            f"too few rows: {rows:,} complete rows leave {len(discovery):,} for discovery and "
            f"{len(estimation):,} for estimation, and each needs {MIN_ROWS}; add rows or change --holdout"
        )
    if not holdout:
        notes.append(
            "With no holdout, the same rows chose and measured the effects: the intervals may mislead."
        )
    if len(discovery) < _FEW_ROWS:
        notes.append(f"Discovery on {len(discovery)} rows misses many edges, so no_effect is weak evidence.")
    return discovery, estimation


def _discover(plan: Plan, rows: np.ndarray, nodes: list[int], alpha: float, seed: int) -> _Discovery:
    try:
        found = pipeline.run(
            plan.method, plan.sample(rows), sorted(nodes), plan.test, alpha, seed=seed, max_tests=MAX_TESTS
        ).found
    except LimitError as error:
        raise InputError(
            f"discovery stopped: {error}; try fewer --columns, a lower --alpha or another --method"
        ) from None
    names = [variable.name for variable in plan.variables]
    edges = [(names[u], names[v], True) for u, v in found.graph.directed_edges()]
    for ends in found.graph.undirected_edges():
        first, second = sorted((names[end] for end in ends), key=str)
        edges.append((first, second, False))
    return _Discovery(
        kept=sorted((names[node] for node in found.graph.nodes), key=str),
        edges=sorted(edges, key=str),
        found=found,
    )


def _verdict_shares(repeats: list[_Discovery], x: int, y: int) -> dict[str, float]:
    counts = Counter(repeat.found.adjustment(x, y).verdict for repeat in repeats)
    return {f"share_{verdict}": counts[verdict] / len(repeats) for verdict in VERDICTS if repeats}


def _edge_frame(edges: list[_Edge], counts: Counter[_Edge], repeats: int) -> pd.DataFrame:
    frame = pd.DataFrame(edges, columns=["source", "target", "directed"])
    return frame.assign(share=[counts[edge] / repeats for edge in edges]) if repeats else frame


def _cautions(plan: Plan, nodes: list[int], rows: np.ndarray, contrasts: pd.DataFrame) -> list[str]:
    notes = []
    for target in (plan.variables[node] for node in nodes if plan.variables[node].levels):
        sizes = np.bincount(target.values[rows].astype(np.intp), minlength=len(target.levels))
        if rare := [level for level, size in zip(target.levels, sizes, strict=True) if size < _FEW_IN_LEVEL]:
            notes.append(
                f"{target.name!r} is {listed(rare)} in fewer than {_FEW_IN_LEVEL} estimation rows, "
                "so intervals that involve it are unreliable."
            )
    if (contrasts["ci_low"].isna() & (contrasts["verdict"] != "no_effect")).any():
        notes.append("An effect is unknown where its cause hardly varies given the adjustment set.")
    return notes
