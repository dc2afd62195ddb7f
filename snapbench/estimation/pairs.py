"""The records of one ordered pair: its verdict, and an effect for each contrast of levels."""

from typing import Any

from snapbench.effects.answers import Effect
from snapbench.tables.variables import Variable

Record = dict[str, Any]

NUMBERS = ("estimate", "ci_low", "ci_high", "possible_low", "possible_high")


def pair_records(variables: list[Variable], x: int, y: int, effects: list[Effect]) -> list[Record]:
    cause, outcome, plan = variables[x], variables[y], effects[0].adjustment
    usable = [nodes for nodes in plan.sets if y not in nodes]
    names = sorted((sorted((variables[node].name for node in nodes), key=str) for nodes in usable), key=str)
    return [
        {
            "cause": cause.name,
            "outcome": outcome.name,
            "verdict": plan.verdict,
            "adjustment": names[0] if plan.verdict == "identified" else None,
            **{name: getattr(effect, name) for name in NUMBERS},
            "possible_adjustments": names if plan.verdict == "not_identifiable" else None,
            "level": None if effect.level is None else cause.levels[effect.level],
            "reference": cause.levels[0] if cause.levels else None,
            "outcome_level": None if effect.outcome_level is None else outcome.levels[effect.outcome_level],
        }
        for effect in effects
    ]
