import math
from types import SimpleNamespace

import numpy as np
import pytest
from causallearn.utils.cit import CIT
from data_cases import p_value, questions, sample
from scipy import stats
from scipy.spatial.distance import cdist

import snapbench
from snapbench.independence import registry
from snapbench.independence import tester as testers
from snapbench.independence.ci_tests import kci
from snapbench.independence.ci_tests.kci import KCI, conditions, ridge
from snapbench.independence.ci_tests.kci.kernels import TOLERANCE, Factor, Kernel, as_stack, padded
from snapbench.independence.ci_tests.kci.moments import (
    Bracket,
    NarrowFactor,
    ResidualFactor,
    sampled_brackets,
)
from snapbench.independence.ci_tests.kci.recent import Recent


def as_store(matrix):
    whole = np.zeros((padded(len(matrix)), matrix.shape[1]), "f4")
    whole[: len(matrix)] = matrix
    return whole.reshape(-1, 32, matrix.shape[1]).swapaxes(1, 2).copy()


def as_panels(matrix):
    return as_stack(as_store(matrix), 0, matrix.shape[1])


def heavy_tailed(data):
    return np.exp(data / data.std(axis=0))


@pytest.mark.parametrize(
    ("rows", "bend"), [(150, np.sin), (400, np.positive), (400, np.sin), (400, heavy_tailed)]
)
def test_p_values_and_verdicts_match_causal_learn(rows, bend):
    data = bend(sample(False, nodes=10, rows=rows))
    theirs, ours = CIT(data, "kci"), snapbench.independence_test("kci", data)
    tester = testers.Tester(registry.resolve("kci").build(data, 0.05))
    telling = [each for each in questions(10, 150, 3) if 0.001 < ours.p_value(*each) < 0.99]
    for order in range(4):
        for question in [each for each in telling if len(each[2]) == order][:3] or [None]:
            assert ours.p_value(*question) == pytest.approx(theirs(*question), abs=1e-3)
    for question in questions(10, 150, 3):
        assert tester.independent(*question) == (ours.p_value(*question) >= 0.05)


@pytest.mark.parametrize("largest_rank", [0.01, 1e6])
def test_large_sets_match_causal_learn_by_whole_matrices_and_by_factors(largest_rank, monkeypatch):
    monkeypatch.setattr(ridge, "_LARGEST_RANK", largest_rank)
    data = np.random.default_rng(0).normal(size=(250, 14))
    for given in (range(2, 7), range(2, 14)):
        assert p_value("kci", data, 0, 1, given) == pytest.approx(CIT(data, "kci")(0, 1, given), abs=1e-3)


def test_a_variable_that_the_set_nearly_determines_matches_causal_learn():
    noise = np.random.default_rng(0).normal(size=(300, 3))
    data = noise[:, [2]] + noise * [0.01, 1, 0]
    assert p_value("kci", data, 0, 1, [2]) == pytest.approx(CIT(data, "kci")(0, 1, [2]), abs=1e-3)


@pytest.mark.parametrize("bend", [np.positive, np.sin, heavy_tailed])
def test_verdicts_agree_with_p_values_even_when_alpha_is_close(bend, monkeypatch):
    test = KCI(bend(sample(False, nodes=10, rows=500)), 0.05)
    asked = {(*sorted((x, y)), tuple(sorted(given))) for x, y, given in questions(10, 80, 8) if given}
    p_values = {each: math.exp(test.log_p_value(*each, exact=True)) for each in sorted(asked)}
    close_calls, exact = [], conditions.Condition.exact
    monkeypatch.setattr(conditions.Condition, "exact", lambda *given: close_calls.append(1) or exact(*given))
    for question, p in p_values.items():
        assert (test.log_p_value(*question, exact=False) >= math.log(0.05)) == (p >= 0.05)
    assert len(close_calls) < len(p_values) / 5
    for question, p in p_values.items():
        for shift in (-0.3, -0.05, 0.05, 0.3) if 0.001 < p < 0.7 else ():
            test.alpha = stats.norm.sf(stats.norm.isf(p) + shift)
            assert (test.log_p_value(*question, exact=False) >= math.log(test.alpha)) == (shift > 0)


@pytest.mark.parametrize("members", [1, 2, 3])
@pytest.mark.parametrize("bend", [np.abs, lambda v: np.sin(2 * v), lambda v: np.sin(4 * v), lambda v: v**3])
def test_a_rough_regression_stays_within_the_slack_on_sharp_curves(bend, members):
    rng = np.random.default_rng(0)
    given = rng.normal(size=(1000, members))
    curve = bend(given.sum(axis=1, keepdims=True) / math.sqrt(members))
    data = conditions.Variables(np.hstack([curve / curve.std() + 0.3 * rng.normal(size=(1000, 2)), given]))
    rough, precise = (
        conditions.Condition(data, tuple(range(2, 2 + members)), each).exact(0, 1) for each in (False, True)
    )
    assert rough.statistic / rough.mean == pytest.approx(precise.statistic / precise.mean, rel=kci._SLACK)


def test_a_very_wide_bracket_on_the_variance_decides_nothing():
    test = KCI(sample(False, nodes=4), 0.05)
    assert test._verdict(Bracket(2, (1, 1), lambda: (1e-3, 1e3))) is None
    assert test._verdict(Bracket(2, (1, 1), lambda: (1e-3, 1e-2))) is False


@pytest.mark.filterwarnings("error")
def test_verdicts_agree_with_p_values_on_ties_copies_constants_and_outliers():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(300, 4))
    odd = [noise[:, 0], noise[:, 1] > 0, noise[:, 2].round(), np.ones(300), np.arange(300) == 7]
    test = KCI(np.column_stack([noise, *odd, rng.standard_cauchy(300)]), 0.05)
    for x, y, given in questions(10, 120, 7):
        question = (*sorted((x, y)), tuple(sorted(given)))
        verdicts = {test.log_p_value(*question, exact) >= math.log(0.05) for exact in (False, True)}
        assert len(verdicts) == 1


@pytest.mark.parametrize("cached_bytes", [0, 2**19, 2**30])
def test_an_answer_does_not_depend_on_what_was_asked_before(cached_bytes, monkeypatch):
    data = sample(False, nodes=6, rows=300)
    asked = list(questions(6, 30, 3))
    expected = [p_value("kci", data, *each) for each in asked]
    monkeypatch.setattr(conditions, "_CACHED_BYTES", min(cached_bytes, 2**19))
    monkeypatch.setattr(conditions, "_RESIDUAL_BYTES", cached_bytes)
    test = snapbench.independence_test("kci", data)
    assert [test.p_value(*each) for each in asked] == expected


def test_a_cache_forgets_the_least_recent_values_by_the_size_that_they_grew_to():
    recent, made = Recent(10), []

    def get(key):
        return recent.get(key, lambda: made.append(key) or SimpleNamespace(nbytes=4))

    for key in "abacdad":
        get(key)
    assert made == [*"abcd"]
    get("b").nbytes = 11
    recent.trim()
    for key in "db":
        get(key)
    assert made == [*"abcdbdb"]


def gram(points):
    return np.exp(-0.5 * cdist(points.T, points.T, "sqeuclidean"))


@pytest.mark.parametrize("rows", [1, 31, 32, 301])
def test_kernel_entries_are_within_rounding_of_numpy(rows):
    points = (np.random.default_rng(0).normal(size=(3, rows)) * 2).astype("f4")
    columns = -Kernel(points).negated_times(*as_panels(np.eye(rows)[:, -32:]))[:rows, :rows]
    assert np.abs(columns - gram(points)[:, -32:]).max() < 2e-7


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize(("axes", "rows"), [(1, 5), (1, 320), (3, 500), (40, 70)])
def test_a_factor_knows_what_it_leaves_out_and_ends_within_tolerance(axes, rows, dtype):
    rng = np.random.default_rng(0)
    points = rng.standard_t(3, size=(axes, rows))
    factor = Factor(Kernel(points), dtype, rng.standard_exponential(rows))
    while factor.grow():
        columns = np.hstack(tuple(factor.panels(0, dtype)))[:rows].astype(float)
        rest = gram(points) - columns @ columns.T
        assert rest.diagonal() == pytest.approx(factor.unexplained[:rows], abs=TOLERANCE[dtype])
    assert factor.complete
    assert np.abs(rest).max() < 2 * TOLERANCE[dtype]


@pytest.mark.parametrize(("precise", "error"), [(False, 1e-2), (True, 1e-4)])
@pytest.mark.parametrize(("axes", "rows", "kind"), [(2, 900, ridge.LowRankRidge), (6, 256, ridge.WholeRidge)])
def test_residuals_are_those_of_the_centred_kernel(axes, rows, kind, precise, error):
    rng = np.random.default_rng(0)
    points, vectors = rng.normal(size=(axes, rows)), rng.normal(size=(32, rows))
    centre = np.eye(rows) - 1 / rows
    expected = (
        1e-3 * np.linalg.solve(centre @ gram(points) @ centre + 1e-3 * np.eye(rows), centre @ vectors.T).T
    )
    fitted = ridge.fit(Kernel(points), rng.standard_exponential(rows), precise)
    assert isinstance(fitted, kind)
    residuals = fitted.residuals(*as_panels(vectors.T))[:rows].T
    assert np.linalg.norm(residuals - expected) < error * np.linalg.norm(expected)


@pytest.mark.parametrize(("source", "target"), [("f4", "f4"), ("f8", "f4"), ("f8", "f8")])
@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, 19), (32, 64), (3, 70)])
def test_a_stack_holds_the_rows_of_a_store_and_then_zeros(start, stop, source, target):
    matrix = np.random.default_rng(0).normal(size=(50, 70)).astype("f4")
    columns = np.hstack(tuple(as_stack(as_store(matrix).astype(source), start, stop, target)))
    assert (columns[:50, : stop - start] == matrix[:, start:stop]).all()
    assert np.count_nonzero(columns) == 50 * (stop - start)


@pytest.mark.parametrize("rank", [1, 9, 25, 32, 45])
def test_moments_and_their_brackets_agree_with_whole_matrices(rank):
    rng, rows = np.random.default_rng(rank), 600
    points, vectors = rng.normal(size=(4, rows)) / [[1], [3], [3], [3]], rng.normal(size=(rows, rank))
    centre, clocks = np.eye(rows) - 1 / rows, rng.standard_exponential(rows)
    residual = 1e-3 * np.linalg.solve(centre @ gram(2 * points[1:]) @ centre + 1e-3 * np.eye(rows), centre)
    product = (residual @ gram(points) @ residual) * (residual @ vectors @ vectors.T @ residual)
    statistic, mean, variance = product.sum(), product.trace(), 2 * (product**2).sum()

    kernel, fitted = Kernel(points), ridge.WholeRidge(Kernel(2 * points[1:]), "f8")
    right = NarrowFactor(fitted.store_residuals(as_store(vectors)), rank)
    exact = ResidualFactor(kernel, fitted, clocks).exact(right)
    assert exact == pytest.approx((statistic, mean, variance), rel=2e-3)
    widths = []
    for bracket in sampled_brackets(kernel, fitted, as_store(points[:1].T), as_store(vectors), clocks):
        assert bracket.statistic == pytest.approx(statistic, rel=1e-3)
        assert bracket.means[0] < mean < bracket.means[1]
        assert bracket.variances()[0] < variance < bracket.variances()[1]
        widths.append(bracket.means[1] / bracket.means[0])
    assert widths[-1] < min(widths[0], 1.5)


def test_a_regression_that_fails_in_single_precision_is_done_in_double(monkeypatch):
    monkeypatch.setattr(ridge, "_RIDGE", 1e-9)
    rng = np.random.default_rng(0)
    kernel = Kernel(np.hstack([rng.normal(size=(2, 100)) * 100, rng.normal(size=(2, 200))]))
    with pytest.raises(np.linalg.LinAlgError):
        ridge.WholeRidge(kernel, "f4")
    fitted = ridge.fit(kernel, rng.standard_exponential(300), precise=False)
    assert fitted.nbytes == ridge.WholeRidge(kernel, "f8").nbytes
