import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from causallearn.utils.cit import CIT
from data_cases import p_value, questions, sample
from graph_cases import small_dag, to_networkx
from scipy import special, stats

import snapbench
from snapbench.compiled.tails import log_gamma_tail, log_normal_tails
from snapbench.independence import registry
from snapbench.independence import tester as testers
from snapbench.models import networks


@pytest.mark.parametrize(
    ("test", "data"),
    [
        ("fisherz", lambda: sample(False)),
        ("chisq", lambda: sample(True)),
        ("chisq", lambda: networks.load("child").sample(700, np.random.default_rng(0))),
    ],
)
def test_p_values_and_verdicts_match_causal_learn(test, data):
    data = data()
    theirs, ours = CIT(data.astype(float), test), snapbench.independence_test(test, data)
    tester = testers.Tester(registry.resolve(test).build(data, 0.1))
    for x, y, given in questions(data.shape[1], 600, 11):
        assert ours.p_value(x, y, given) == pytest.approx(theirs(x, y, given), abs=1e-8)
        assert tester.independent(x, y, given) == (theirs(x, y, given) >= 0.1)


def test_d_separation_matches_networkx():
    for seed in range(60):
        dag, _ = small_dag(seed, largest=16)
        graph = to_networkx(dag)
        ours = snapbench.independence_test("dsep", graph)
        for x, y, given in questions(len(graph), 150, 5, seed):
            assert ours.p_value(x, y, given) == nx.is_d_separator(graph, x, y, set(given))


def test_log_tails_match_scipy_and_do_not_underflow():
    for shape in (0.5, 1, 7.5, 300):
        for value in (1e-9, 0.3, shape, shape + 2, 3 * shape + 50):
            assert log_gamma_tail(shape, value) == pytest.approx(math.log(special.gammaincc(shape, value)))
    for z in (0, 2, 29.9, 30.1, 500):
        assert log_normal_tails(z) == pytest.approx(math.log(2) + stats.norm.logsf(z))


class TestDegenerateData:
    data = np.random.default_rng(0).normal(size=(200, 90))

    def with_column(self, values):
        return np.column_stack([self.data, values])

    def test_perfect_correlation_is_dependence(self):
        assert p_value("fisherz", self.with_column(-2 * self.data[:, 0]), 0, 90, [1]) < 1e-300

    @pytest.mark.parametrize("noise", [0, 1e-9])
    def test_a_collinear_member_of_the_set_only_costs_a_degree_of_freedom(self, noise):
        data = self.with_column(self.data[:, 2] + self.data[:, 3] + noise * self.data[:, 0])
        z = stats.norm.isf(CIT(self.data, "fisherz")(0, 1, [2, 3]) / 2) * (194 / 195) ** 0.5
        assert p_value("fisherz", data, 0, 1, [2, 3, 90]) == pytest.approx(2 * stats.norm.sf(z))

    def test_a_variable_that_the_set_determines_is_independent(self):
        assert p_value("fisherz", self.with_column(self.data[:, 2] - self.data[:, 3]), 0, 90, [2, 3]) == 1

    @pytest.mark.parametrize("test", ["fisherz", "chisq", "kci"])
    @pytest.mark.parametrize("given", [[], [1]])
    def test_a_constant_is_independent_and_no_condition(self, test, given):
        data = np.column_stack([self.data[:, :3] > 0, np.full(200, 0.1)])
        assert p_value(test, data, 0, 3, given) == p_value(test, data, 3, 0, given) == 1
        assert 0 < p_value(test, data, 0, 2, [*given, 3]) < 1

    @pytest.mark.parametrize(("rows", "size"), [(1, 0), (3, 0), (8, 5), (8, 40)])
    def test_too_few_rows_give_independence(self, rows, size):
        assert p_value("fisherz", self.data[:rows], 0, 1, range(2, 2 + size)) == 1

    @pytest.mark.parametrize("rows", [1, 2, 5])
    def test_kci_answers_on_a_handful_of_rows(self, rows):
        assert 0 <= p_value("kci", self.data[:rows], 0, 1, [2, 3]) <= 1

    def test_sets_of_more_than_64(self):
        given = list(range(2, 90))
        assert p_value("fisherz", self.data, 0, 1, given) == pytest.approx(
            CIT(self.data, "fisherz")(0, 1, given)
        )
        binary = (self.data > 0).astype(int)
        assert p_value("chisq", binary, 0, 1, given) == 1
        # Only the first member varies, which a 64-bit stratum number would lose.
        binary[:, 3:] = binary[:, [2]]
        binary[:, 2] = self.data[:, 5] > 0
        assert p_value("chisq", binary, 0, 1, given) == pytest.approx(CIT(binary, "chisq")(0, 1, [2, 3]))

    def test_no_degrees_of_freedom_give_independence(self):
        binary = (self.data[:, :2] > 0).astype(int)
        assert p_value("chisq", binary[:, [0, 1, 0]], 0, 1, [2]) == 1

    @pytest.mark.parametrize("rows", [6, 200])
    def test_total_conditioning_on_singular_data_is_pair_by_pair(self, rows):
        data = self.data[:rows, [0, 1, 2, 3, 4, 4]] + self.data[:rows, [1]]
        batch, single = (testers.Tester(registry.resolve("fisherz").build(data, 0.05)) for _ in range(2))
        dependent = batch.pairs_given_rest(range(6))
        for x, y in combinations(range(6), 2):
            assert dependent[x, y] != single.independent(x, y, set(range(6)) - {x, y})
