"""An estimate as it is shown in a terminal."""

import json
import math
from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from snapbench.estimation.result import Estimate

_MOST_EDGES = 25
_VERDICT_KEY = {
    "not_identifiable": "not_identifiable: the data cannot orient an edge that matters, so there is a range.",
    "no_effect": "no_effect: the graph found has no causal path; a weak one may have been missed.",
}


def show(estimate: Estimate, console: Console) -> None:
    """Names are passed as Text throughout, so that none is taken for markup."""
    for part in _parts(estimate):
        if isinstance(part, str):
            console.print(Text(part), soft_wrap=True)
        else:
            console.print(part)


def to_json(estimate: Estimate) -> str:
    return json.dumps(estimate.to_dict(), indent=2, allow_nan=False)


def _parts(estimate: Estimate) -> Iterator[str | Table]:
    run, result = estimate.settings, estimate.to_dict()
    yield f"Test: {run['test']}, {run['test_reason']} (alpha {run['alpha']:g}). Method: {run['method']}."
    yield (
        f"Rows: {run['rows_used']:,} of {run['rows_read']:,} used; {run['discovery_rows']:,} for discovery, "
        f"{run['estimation_rows']:,} for estimation (seed {run['seed']}). "
        f"Variables: {len(run['variables']):,}."
    )
    for name, reason in estimate.set_aside.items():
        yield f"Set aside {name!r}: {reason}."
    yield from estimate.notes
    heads = ["cause", "outcome", "verdict", "effect", f"{run['confidence']:.0%} interval", "adjusted for"]
    yield _table(heads, [_effect_cells(record) for record in result["contrasts"]])
    if run["bootstrap"]:
        yield from _bootstrap_parts(result, run["bootstrap"])
    yield from (line for verdict, line in _VERDICT_KEY.items() if verdict in set(estimate.effects["verdict"]))
    yield estimate.assumptions


def _effect_cells(record: dict[str, Any]) -> list[str]:
    cause, outcome = str(record["cause"]), str(record["outcome"])
    if record["level"] is not None:
        cause += f": {record['level']} vs {record['reference']}"
    if record["outcome_level"] is not None:
        outcome = f"P({outcome} = {record['outcome_level']})"
    if record["verdict"] == "no_effect":
        return [cause, outcome, "no_effect", "0", "", ""]
    if record["verdict"] == "identified":
        effect, adjusted = _numbers(record, "estimate"), _names(record["adjustment"])
    else:
        effect = _numbers(record, "possible_low", "possible_high")
        sets = record["possible_adjustments"]
        adjusted = " or ".join(map(_names, sets)) if len(sets) < 3 else f"one of {len(sets)} sets"
    return [cause, outcome, record["verdict"], effect, _numbers(record, "ci_low", "ci_high"), adjusted]


def _numbers(record: dict[str, Any], *keys: str) -> str:
    if any(record[key] is None for key in keys):
        return "unknown"
    # Three digits, or more where the interval is so narrow that its ends would look alike.
    width = record["ci_high"] - record["ci_low"] if record["ci_low"] is not None else 0
    size = max(abs(record[key]) for key in keys)
    digits = max(3, 2 + int(math.log10(size / width))) if size > width > 1e-9 * size else 3
    return " to ".join(f"{float(f'{record[key]:.{digits}g}'):.10g}" for key in keys)


def _names(names: list[Any]) -> str:
    return ", ".join(map(str, names)) or "(nothing)"


def _bootstrap_parts(result: dict[str, Any], repeats: int) -> Iterator[str | Table]:
    yield f"How often each verdict and edge recurs in {repeats:,} bootstrap repeats:"
    shares = [key for key in result["effects"][0] if key.startswith("share_")]
    yield _table(
        ["cause", "outcome", *(key.removeprefix("share_") for key in shares)],
        [
            [each["cause"], each["outcome"], *(f"{each[key]:.0%}" for key in shares)]
            for each in result["effects"]
        ],
    )
    found = result["edges"]
    others = [edge for edge in result["edge_shares"] if edge not in found and edge["share"] >= 0.5]
    targets = set(result["settings"]["targets"])
    edges = sorted(
        found + others, key=lambda e: (targets.isdisjoint([e["source"], e["target"]]), -e["share"])
    )
    yield _table(
        ["edge", "recurs", "in the graph found"],
        [
            [
                f"{edge['source']} {'->' if edge['directed'] else '--'} {edge['target']}",
                f"{edge['share']:.0%}",
                "yes" if edge in found else "no",
            ]
            for edge in edges[:_MOST_EDGES]
        ],
    )
    if len(edges) > _MOST_EDGES:
        yield f"{len(edges) - _MOST_EDGES:,} more edges are in --json and --out."


def _table(heads: list[str], rows: list[list[Any]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for head in heads:
        table.add_column(head, overflow="fold", no_wrap=head == "verdict")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    return table
