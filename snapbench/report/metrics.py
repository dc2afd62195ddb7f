"""How each result column is named, ranked and printed."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    title: str
    higher_is_better: bool = False
    # Spans orders of magnitude, so its axis may be logarithmic.
    wide: bool = False
    # Only grows during a trial, so what a stopped trial had spent is a lower bound.
    cost: bool = False
    most: float = math.inf
    # Judged against a stated level: no value is best, and dropping the worst seeds would flatter it.
    nominal: float | None = None


METRICS = {
    "ci_tests": Metric("CI tests", wide=True, cost=True),
    "filter_tests": Metric("Filter's tests", wide=True, cost=True),
    "ranking_tests": Metric("Ranking tests", wide=True, cost=True),
    "seconds": Metric("Time (s)", wide=True, cost=True),
    "intervention_distance": Metric("Intervention distance", wide=True),
    "coverage": Metric("Coverage", higher_is_better=True, most=1, nominal=0.95),
    "coverage_nonzero": Metric("Coverage, non-zero effects", higher_is_better=True, most=1, nominal=0.95),
    "interval_score": Metric("Interval score", wide=True),
    "shd": Metric("SHD"),
    "shd_adjustment": Metric("SHD, adjustment sets"),
    "parent_aid": Metric("Parent-AID"),
    "ancestor_aid": Metric("Ancestor-AID"),
    "oset_aid": Metric("Oset-AID"),
    "oset_f1": Metric("F1 of the optimal sets", higher_is_better=True, most=1),
    "type1_rate": Metric("Type I error rate", most=1),
    "type2_rate": Metric("Type II error rate", most=1),
    "extra_edges": Metric("Extra edges"),
    "missing_edges": Metric("Missing edges"),
    "ancestor_recall": Metric("Ancestor recall", higher_is_better=True, most=1),
    "kept": Metric("Nodes kept", wide=True),
}
ERROR = "intervention_distance"
HEADLINE = ("ci_tests", "seconds", ERROR, "shd")


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, or the whole number from 100 up."""
    size = abs(value)
    if math.isinf(value):
        text = "∞"
    elif size >= 1e12 or 0 < size < 1e-6:
        text = f"{size:.2e}"
    elif size >= 100 or size == 0:
        text = f"{size:,.0f}"
    else:
        leading = math.floor(math.log10(float(f"{size:.{digits}g}")))
        text = f"{size:.{max(digits - 1 - leading, 0)}f}"
    return ("−" if value < 0 else "") + text
