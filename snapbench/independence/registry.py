"""Tests by name."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from snapbench import plugins, specs
from snapbench.errors import InputError, unknown
from snapbench.independence.base import FunctionTest, PValue, Test
from snapbench.independence.chisq import ChiSquare
from snapbench.independence.dsep import DSeparation
from snapbench.independence.fisherz import FisherZ
from snapbench.independence.kci import KCI
from snapbench.independence.mixed import MixedTest

BACKENDS = ("snapbench", "causal-learn")

Maker = TypeVar("Maker", bound=Callable[..., PValue])


@dataclass(frozen=True)
class TestSpec:
    """A test with its parameters. `data` is "gaussian", "discrete", "mixed" or "graph"."""

    name: str
    maker: Callable[..., Any]
    data: str
    version: str = "1"
    built_in: bool = True
    params: dict[str, Any] = field(default_factory=dict)
    backend: str = "snapbench"

    def build(self, data: Any, alpha: float, levels: Sequence[int] | None = None) -> Test:
        if not self.built_in:
            return FunctionTest(self.maker(data, **self.params), data.shape[1], alpha)
        if self.data == "mixed":
            return self.maker(data, alpha, levels)
        if self.backend == "snapbench":
            return self.maker(data, alpha)
        from snapbench.independence.causal_learn import CausalLearnTest

        return CausalLearnTest(self.name, data, self.maker(data, alpha))


_TESTS = {
    spec.name: spec
    for spec in (
        TestSpec("dsep", DSeparation, "graph"),
        TestSpec("fisherz", FisherZ, "gaussian"),
        TestSpec("chisq", ChiSquare, "discrete"),
        TestSpec("mixed", MixedTest, "mixed"),
        TestSpec("kci", KCI, "gaussian", version="2"),
    )
}


def register_test(
    name: str, *, data: str = "gaussian", version: str | None = None
) -> Callable[[Maker], Maker]:
    """Add a test: a function of the sample, and any parameters, that returns `p_value(x, y, given)`.

    `data` says which samples it gets: "gaussian" or "discrete". `version` defaults to a digest of the file.
    """
    if data not in ("gaussian", "discrete"):
        raise unknown("kind of data", data, ["gaussian", "discrete"])

    def register(maker: Maker) -> Maker:
        plugins.check_name(name, maker, _TESTS[name].maker if name in _TESTS else None)
        _TESTS[name] = TestSpec(name, maker, data, str(version or plugins.version_of(maker)), built_in=False)
        return maker

    return register


def resolve(text: str, backend: str = "snapbench") -> TestSpec:
    name, params = specs.parse(text)
    if name not in _TESTS:
        plugins.load_installed()
    if name not in _TESTS:
        raise unknown("test", name, _TESTS)
    if backend not in BACKENDS:
        raise unknown("backend", backend, BACKENDS)
    spec = _TESTS[name]
    if backend != "snapbench" and (not spec.built_in or spec.data == "mixed"):
        raise InputError(f"{backend} has no test {name!r}; use the snapbench backend for it")
    if spec.built_in:
        if params:
            raise InputError(f"{name} takes no parameters, but was given {next(iter(params))!r}")
        return replace(spec, backend=backend)
    params = specs.checked(name, spec.maker, params)
    return replace(spec, name=specs.spell(name, params), params=params)


def describe() -> list[tuple[str, str]]:
    plugins.load_installed()
    return [(name, (inspect.getdoc(spec.maker) or "").partition("\n")[0]) for name, spec in _TESTS.items()]
