"""Checks on the arguments that `discover` and `estimate` share."""

from numbers import Integral, Real

from snapbench.errors import InputError


def check_alpha(alpha: float) -> None:
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise InputError(f"alpha must be between 0 and 1, not {alpha!r}")


def check_whole(name: str, value: int, low: int, high: int | None = None) -> None:
    if not (isinstance(value, Integral) and low <= value and (high is None or value <= high)):
        upwards = "up" if high is None else f"to {high:,}"
        raise InputError(f"{name} must be a whole number from {low} {upwards}, not {value!r}")
