"""Linear-Gaussian networks in the JSON of pgmpy's `LinearGaussianBayesianNetwork.save`."""

import json
import math
from collections import Counter
from typing import Any

import numpy as np

from snapbench.errors import InputError, unknown
from snapbench.models.files.declared import declared_dag
from snapbench.models.gaussian import GaussianModel

_INTERCEPT = "(Intercept)"


def parse(text: str) -> GaussianModel:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a network") from None
    names = _names(_field(document, "nodes", list, "the file"), '"nodes"')
    if not names:
        raise InputError('"nodes" is empty')
    index = {name: node for node, name in enumerate(names)}
    cpds = _field(document, "cpds", dict, "the file")
    for name in cpds:
        _node(name, index, '"cpds"')

    weights: dict[tuple[int, int], float] = {}
    intercepts, deviations = np.zeros(len(names)), np.zeros(len(names))
    for child, name in enumerate(names):
        cpd, place = _field(cpds, name, dict, '"cpds"'), f"the entry of {name!r}"
        intercepts[child], slopes = _coefficients(cpd, place)
        weights |= {(_node(parent, index, place), child): slope for parent, slope in slopes.items()}
        variance = _number(_field(cpd, "variance", object, place), f"the variance of {name!r}")
        if variance <= 0:
            raise InputError(f"the variance of {name!r} is {variance:g}, and must be positive")
        deviations[child] = math.sqrt(variance)

    if "arcs" in document:
        _check_arcs(_field(document, "arcs", list, "the file"), {(names[u], names[v]) for u, v in weights})
    return GaussianModel(declared_dag(names, weights), names, weights, intercepts, deviations)


def _coefficients(cpd: dict[str, Any], place: str) -> tuple[float, dict[str, float]]:
    """The intercept, and each parent's slope."""
    given = _field(cpd, "coefficients", dict, place)
    _field(given, _INTERCEPT, object, place)
    slopes = {term: _number(value, f"the coefficient {term!r} in {place}") for term, value in given.items()}
    intercept = slopes.pop(_INTERCEPT)
    if "parents" in cpd:
        # R's jsonlite can write a list of one as the bare item.
        listed = [cpd["parents"]] if isinstance(cpd["parents"], str) else _field(cpd, "parents", list, place)
        parents = _names(listed, f'"parents" in {place}')
        if set(parents) != set(slopes):
            raise InputError(f"{place} lists the parents {parents} but has coefficients for {list(slopes)}")
    return intercept, slopes


def _check_arcs(arcs: list[Any], edges: set[tuple[str, str]]) -> None:
    for arc in arcs:
        if not (isinstance(arc, list) and len(arc) == 2 and all(isinstance(end, str) for end in arc)):
            raise InputError(f'"arcs" holds {json.dumps(arc)[:60]}, which is not a [parent, child] pair')
    for parent, child in sorted(edges ^ {tuple(arc) for arc in arcs}):
        has, lacks = ("cpds", "arcs") if (parent, child) in edges else ("arcs", "cpds")
        raise InputError(f'the edge {parent!r} -> {child!r} is in "{has}" but not in "{lacks}"')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _names([key for key, _ in pairs], "one JSON object")
    return dict(pairs)


def _field(holder: Any, key: str, kind: type, place: str) -> Any:
    if not isinstance(holder, dict) or key not in holder:
        raise InputError(f'{place} has no "{key}"; expected the JSON that pgmpy saves for a Gaussian network')
    if not isinstance(holder[key], kind):
        raise InputError(f'"{key}" in {place} must be {"a list" if kind is list else "an object"}')
    return holder[key]


def _names(items: list[Any], place: str) -> list[str]:
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{place} must be a list of names")
    for name, count in Counter(items).items():
        if count > 1:
            raise InputError(f"{place} holds {name!r} twice")
    return items


def _node(name: str, index: dict[str, int], place: str) -> int:
    if name not in index:
        raise InputError(f"{place}: {unknown('node', name, index)}")
    return index[name]


def _number(value: Any, what: str) -> float:
    """pgmpy wraps each number in a list of one."""
    item = value[0] if isinstance(value, list) and len(value) == 1 else value
    try:
        number = float(item) if isinstance(item, str | float) else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be one finite number, not {json.dumps(value)[:60]}")
    return number
