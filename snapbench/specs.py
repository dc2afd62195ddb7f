"""Names with parameters, such as "fges(penalty=1)"."""

import ast
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from snapbench.errors import InputError, unknown

_CONSTANTS = {"true": True, "false": False, "null": None}


def parse(text: str) -> tuple[str, dict[str, Any]]:
    """The lower-case name and the parameters.

    >>> parse("FGES(penalty=1)")
    ('fges', {'penalty': 1})
    """
    name, bracket, rest = text.strip().partition("(")
    if not bracket:
        return name.lower(), {}
    try:
        call = ast.parse(f"f({rest}", mode="eval").body
        if not isinstance(call, ast.Call) or call.args or not isinstance(call.func, ast.Name):
            raise ValueError
        params = {keyword.arg: _literal(keyword.value) for keyword in call.keywords if keyword.arg}
        if len(params) != len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError):
        raise InputError(f"cannot read {text!r}; write parameters as name(key=value, other=value)") from None
    return name.strip().lower(), params


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):
        return _CONSTANTS.get(node.id, node.id)
    return ast.literal_eval(node)


def spell(name: str, params: Mapping[str, Any]) -> str:
    """The one spelling of a name with parameters, which `parse` reads back."""
    if not params:
        return name
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in sorted(params.items()))})"


def checked(
    name: str, function: Callable[..., Any], params: Mapping[str, Any], given: int = 1
) -> dict[str, Any]:
    """`params` checked against the arguments after the first `given`, less those at their default."""
    arguments = {each.name: each for each in list(inspect.signature(function).parameters.values())[given:]}
    for key, argument in arguments.items():
        variadic = argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
        if argument.default is argument.empty and key not in params and not variadic:
            raise InputError(f"{name} needs a parameter; write {name}({key}=...)")
    chosen = {}
    for key, value in params.items():
        if not arguments:
            raise InputError(f"{name} takes no parameters, but was given {key!r}")
        if key not in arguments:
            raise unknown(f"parameter of {name}", key, arguments)
        default = arguments[key].default
        # 1 and 1.0 must name the same rows.
        if isinstance(value, float) and math.isfinite(value) and value == int(value):
            value = int(value) if type(default) in (int, float) else value
        fits = {bool: (bool,), int: (int, float), float: (int, float), str: (str,)}.get(type(default))
        if fits and (type(value) not in fits or (isinstance(value, float) and not math.isfinite(value))):
            raise InputError(f"{name}: {key} must be a value like its default, {default!r}, not {value!r}")
        if value != default:
            chosen[key] = value
    return chosen
