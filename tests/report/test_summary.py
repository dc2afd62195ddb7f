import numpy as np
import pytest
from report.rows import NETWORK, join, trials
from scipy import stats

from snapbench.report.metrics import number
from snapbench.report.summary import summarise


def point(rows, metric):
    (only,) = summarise(rows, metric, ["method"]).itertuples()
    return only


@pytest.mark.parametrize("seeds", [2, 19, 20, 39, 100])
def test_trimming_matches_scipy(seeds):
    values = np.random.default_rng(seeds).lognormal(size=seeds)
    found = point(trials(seconds=values.tolist()), "seconds")
    assert found.mean == pytest.approx(stats.trim_mean(values, 0.05))
    assert found.std == pytest.approx(stats.trimboth(values, 0.05).std(ddof=1))
    assert (found.seeds, found.stopped, found.finished) == (seeds, 0, True)


def test_one_seed_has_a_mean_and_no_deviation():
    found = point(trials(shd=[7]), "shd")
    assert found.mean == 7 and np.isnan(found.std)


def test_a_stopped_trial_is_the_worst_whatever_it_recorded():
    rows = trials(ci_tests=list(range(20)), status=["timeout"] + ["ok"] * 19)
    assert point(rows, "ci_tests").mean == np.mean(range(2, 20))


def test_the_worst_recall_is_the_lowest():
    rows = trials(
        ancestor_recall=[None] + [each / 20 for each in range(1, 20)], status=["error"] + ["ok"] * 19
    )
    assert point(rows, "ancestor_recall").mean == pytest.approx(np.mean(range(1, 19)) / 20)


@pytest.mark.parametrize(("seeds", "stopped", "finished"), [(100, 5, True), (100, 6, False), (19, 1, False)])
def test_not_finished_once_trimming_cannot_drop_the_stopped(seeds, stopped, finished):
    ok = seeds - stopped
    found = point(trials(shd=[None] * stopped + [1] * ok, status=["memory"] * stopped + ["ok"] * ok), "shd")
    assert (found.finished, found.stopped, np.isnan(found.mean)) == (finished, stopped, not finished)


def test_an_unfinished_cost_has_a_lower_bound():
    found = point(trials(ci_tests=[10, 20, 90], status=["ok", "ok", "test_limit"]), "ci_tests")
    assert np.isnan(found.mean) and found.at_least == 40


def test_a_null_in_a_finished_trial_is_no_failure():
    found = point(trials(ancestor_recall=[None, 0.5, 1.0]), "ancestor_recall")
    assert (found.mean, found.seeds, found.stopped) == (0.75, 2, 0)


def test_a_metric_that_a_method_never_has_is_left_out_even_where_it_stopped():
    rows = join(
        trials("ldecc", seconds=[1, 2], status=["ok", "timeout"]),
        trials("ldecc", {"nodes": 300}, seconds=[9, 9], status="timeout"),
        trials("broken", status=["error"]),
    )
    found = summarise(rows, "shd", ["nodes", "method"])
    assert found[["method", "finished"]].values.tolist() == [["broken", False]]


def test_null_keys_are_groups():
    rows = join(trials(shd=[1, 3]), trials(setting=NETWORK, shd=[10, 30]))
    assert summarise(rows, "shd", ["network", "degree"])["mean"].tolist() == [2, 20]


def test_no_rows():
    rows = trials(shd=[1]).iloc[:0]
    assert summarise(rows, "shd", ["method"]).empty


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (12806.95, "12,807"),
        (22.33, "22.3"),
        (0.0090004, "0.00900"),
        (9.999, "10.0"),
        (-1.5, "−1.50"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize("seeds", [2, 19, 40, 100])
def test_the_interval_for_the_mean_matches_scipy(seeds):
    values = np.random.default_rng(seeds).lognormal(size=seeds)
    found = point(trials(shd=values.tolist()), "shd")
    plain = stats.ttest_1samp(values, 0).confidence_interval()
    expected = stats.mstats.trimmed_mean_ci(values, (0.05, 0.05)) if seeds >= 20 else list(plain)
    assert [found.mean - found.margin, found.mean + found.margin] == pytest.approx(expected)


def test_coverage_keeps_its_worst_seeds():
    rows = trials(coverage=[None] + [0.0] * 2 + [1.0] * 38, status=["timeout"] + ["ok"] * 40)
    assert point(rows, "coverage").mean == 0.95
