import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import snapbench

rng = np.random.default_rng(0)
a, b, noise = rng.normal(size=(3, 2000))
FRAME = pd.DataFrame(
    {"later": 2 * (a + b + noise) + rng.normal(size=2000), "a": a, "sum": a + b + noise, "b": b}
)


@pytest.mark.parametrize(
    ("data", "test"),
    [
        (FRAME, "fisherz"),
        (FRAME.astype("Float64"), "fisherz"),
        (nx.DiGraph([("a", "sum"), ("b", "sum"), ("sum", "later")]), "dsep"),
    ],
)
def test_discover_speaks_in_names(data, test):
    found = snapbench.discover(data, ["sum", "a"], test=test)
    assert set(found.kept) == {"a", "b", "sum"}
    assert set(found.directed) == set(found.to_networkx().edges) == {("a", "sum"), ("b", "sum")}
    assert found.undirected == []
    assert found.ci_tests == sum(found.tests_by_order) > found.tests_by_order[0] == 6


def test_an_arrays_names_are_its_column_indices():
    found = snapbench.discover(FRAME.to_numpy()[:, :3], np.array([0]), method="pc")
    assert (found.kept, found.directed, found.undirected) == ([0, 1, 2], [], [(0, 2), (1, 2)])
    assert found.to_networkx().edges[2, 0] == found.to_networkx().edges[0, 2] == {"directed": False}


def test_labels_are_categories():
    labels = (FRAME > 0).map({True: "yes", False: "no"}.get)
    assert snapbench.discover(labels, "sum", "pc", "chisq") == snapbench.discover(
        FRAME > 0, ["sum"], "pc", "chisq"
    )


@pytest.mark.parametrize("method", ["ldecc", "mb-by-mb"])
def test_a_local_method_returns_the_edges_at_its_targets(method):
    assert snapbench.discover(FRAME, ["later"], method).directed == [("sum", "later")]


@pytest.mark.parametrize(
    "method", ["snap", "lazy-snap", "pc", "marvel", "ldecc", "mb-by-mb", "guarded-snap0+boss", "fges"]
)
def test_one_variable_is_no_trouble(method):
    assert snapbench.discover(FRAME[["a"]], ["a"], method).kept == ["a"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME, {"targets": ["summ"]}, "did you mean 'sum'"),
        (FRAME, {"targets": []}, "at least one target"),
        (FRAME, {"alpha": 5}, "alpha must be between"),
        (FRAME, {"max_tests": -1}, "max_tests must be"),
        (FRAME, {"seed": -1}, "seed must be"),
        (FRAME, {"test": "fisher"}, "did you mean 'fisherz'"),
        (FRAME, {"test": "dsep"}, "acyclic networkx.DiGraph"),
        (FRAME, {"test": "chisq"}, "'later' is continuous"),
        (FRAME, {"test": "kci", "method": "fges"}, "does not run with"),
        (FRAME, {"method": "truth"}, "needs the true graph"),
        (FRAME.assign(b=np.nan), {}, "'b' has missing values"),
        (FRAME.assign(b=np.inf), {}, "'b' has infinite values"),
        (FRAME.assign(b="text"), {}, "'b' is not numeric"),
        (FRAME[["a", "a"]], {}, "more than one column"),
        (FRAME.iloc[:0], {}, "rows and columns"),
        (a, {}, "rows and columns"),
        ([[1, 2], [3]], {}, "rows and columns"),
        (nx.DiGraph([("a", "b"), ("b", "a")]), {"test": "dsep"}, "acyclic"),
        (nx.DiGraph([("a", "b")]), {}, "use test='dsep'"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(snapbench.InputError, match=message):
        snapbench.discover(data, **{"targets": ["a"], **options})


def test_a_limit_is_raised():
    with pytest.raises(snapbench.LimitError, match="after 3 tests"):
        snapbench.discover(FRAME, ["a"], max_tests=3.0)


def test_no_kernel_is_compiled_or_loaded_after_the_warm_up():
    script = """
import gc, numba.extending
from snapbench.compiled import jit
from snapbench.benchmark.trial import Limits, Setting, Trials, warm_up
kernels = [each for each in gc.get_objects() if numba.extending.is_jitted(each)]
loaded = lambda: sum(len(each.signatures) for each in kernels) + len(jit._STATISTICS)
names = ["snap", "lazy-snap2+ldecc", "marvel", "mb-by-mb", "fges", "guarded-snap0+boss"]
for test in ("fisherz", "chisq", "kci"):
    if test == "kci":
        names = ["snap", "marvel"]
    setting = Setting(None, test, 10 if test == "kci" else 30, 3, 10, 4, False, 1000, 0.05)
    warm_up(setting, names)
    before = loaded()
    statuses = {Trials(setting, seed).run(name, Limits())["status"] for seed in range(3) for name in names}
    assert statuses == {"ok"} and 0 < before == loaded()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def confounded(rows=2000):
    rng = np.random.default_rng(0)
    site, noise = rng.integers(3, size=rows), rng.normal(size=(2, rows))
    x = np.array([0, 2, 1])[site] + noise[0]
    return pd.DataFrame(
        {"site": np.array(list("pqr"))[site], "x": x, "y": 2 * x + 3 * (site == 1) + noise[1]}
    )


@pytest.mark.parametrize("method", ["average", "boss", "fges", "pc", "snap", "marvel", "mb-by-mb", "load"])
def test_knowledge_identifies_an_effect_among_numbers_and_labels(method):
    table = confounded()
    assert snapbench.discover(table, ["x", "y"], method, "mixed").adjustment("x", "y").verdict != "identified"
    found = snapbench.discover(
        table, ["x", "y"], method, "mixed", knowledge={"tiers": [["site"], ["x"], ["y"]]}
    )
    assert (found.adjustment("x", "y").verdict, found.adjustment("x", "y").sets) == ("identified", [{"site"}])
    assert found.adjustment("y", "x").verdict == "no_effect"
    effect = found.effect("x", "y")
    assert effect.ci_low < effect.median == pytest.approx(2, abs=0.1) and effect.probability > 0.95
