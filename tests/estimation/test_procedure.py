import re
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from snapbench import InputError, estimate
from snapbench.estimation import plan
from snapbench.models.discrete import random_binary
from snapbench.models.gaussian import random_gaussian
from snapbench.models.random_dags import random_dag

PAIR = ["dose", "response"]


def pair(result, cause, outcome):
    return next(e for e in result.to_dict()["effects"] if (e["cause"], e["outcome"]) == (cause, outcome))


def test_the_three_verdicts_are_three_different_records(trial):
    result = estimate(trial, ["dose", "response", "height", "weight"])
    assert len(result.effects) == 12
    assert result.settings["test"] == "fisherz"

    identified = pair(result, "dose", "response")
    assert (identified["verdict"], identified["adjustment"]) == ("identified", ["age"])
    assert identified["estimate"] == pytest.approx(2, abs=0.1)
    assert identified["ci_low"] < identified["estimate"] < identified["ci_high"]

    none = pair(result, "response", "dose")
    assert (none["verdict"], none["adjustment"], none["estimate"], none["ci_low"]) == (
        "no_effect",
        None,
        0,
        None,
    )

    unknown = pair(result, "height", "weight")
    assert (unknown["verdict"], unknown["adjustment"], unknown["estimate"]) == (
        "not_identifiable",
        None,
        None,
    )
    assert (unknown["possible_low"], unknown["possible_high"]) == pytest.approx((0, 0.8), abs=0.1)


def test_an_empty_adjustment_set_is_an_empty_list():
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 2000))
    result = estimate(np.column_stack([a, b, a + b + c, 3 * (a + b + c) + d]), [2, 3])
    assert pair(result, 2, 3)["adjustment"] == []
    assert pair(result, 2, 3)["estimate"] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("method", ["pc", "snap", "snap0+marvel", "fges(penalty=1)", "ldecc", "mb-by-mb"])
def test_another_method_can_be_chosen(trial, method):
    result = estimate(trial, ["age", "response"], method=method, alpha=0.01)
    assert (result.settings["method"], result.settings["alpha"]) == (method, 0.01)
    assert pair(result, "age", "response")["estimate"] == pytest.approx(3.5, abs=0.3)


def test_the_held_out_rows_give_the_numbers_and_the_others_the_graph(trial):
    held = np.random.default_rng(5).permutation(len(trial))[:600]
    before = estimate(trial, PAIR, holdout=0.3, seed=5)
    trial.loc[held, "response"] += trial.loc[held, "dose"]
    after = estimate(trial, PAIR, holdout=0.3, seed=5)
    assert (after.settings["discovery_rows"], after.settings["estimation_rows"]) == (1400, 600)
    assert_frame_equal(after.edges, before.edges)
    assert after.effects["estimate"][0] == pytest.approx(before.effects["estimate"][0] + 1)


def test_levels_keep_their_labels_and_contrasts_name_the_reference(survey):
    result = estimate(survey, ["drug", "cured"])
    assert (result.settings["test"], len(result.effects)) == ("chisq", 2)
    forward = result.contrasts.query("cause == 'drug'")
    assert forward[["level", "reference", "outcome_level"]].to_numpy().tolist() == [
        ["low", "placebo", "yes"],
        ["high", "placebo", "yes"],
    ]
    assert list(forward["estimate"]) == pytest.approx([0.2, 0.5], abs=0.06)
    assert list(result.contrasts.query("cause == 'cured'")["outcome_level"]) == ["low", "high", "placebo"]


def test_mixed_columns_are_refused_until_they_are_binned(survey):
    noise = np.random.default_rng(1).normal(size=len(survey))
    mixed = survey.drop(columns="cured").assign(score=2 * (survey["drug"] == "high") + survey["fit"] + noise)
    with pytest.raises(InputError, match=r"mixed column types.*'drug'.*--bins"):
        estimate(mixed, ["drug", "score"])
    contrasts = estimate(mixed, ["drug", "score"], bins=3).contrasts.query("cause == 'drug'")
    assert list(contrasts["estimate"]) == pytest.approx([0, 2], abs=0.15)


@pytest.mark.parametrize("make", [random_gaussian, random_binary])
@pytest.mark.parametrize("method", [None, "pc"])
def test_the_order_of_the_columns_changes_nothing(make, method):
    rng = np.random.default_rng(0)
    model = make(random_dag(15, 3, 10, rng), rng)
    table = pd.DataFrame(model.sample(300, rng), columns=model.names)
    table = table.assign(W5=table["V5"], W6=table["V6"] + table["V7"])
    targets = ["V0", "V1", "V2", "V3"]
    expected = estimate(table, targets, method=method, bootstrap=2).to_dict()
    for _ in range(3):
        assert (
            estimate(table[rng.permutation(table.columns)], targets, method=method, bootstrap=2).to_dict()
            == expected
        )


def test_types_and_spellings_of_the_same_values_change_nothing(trial):
    table = trial.assign(clinic=(trial["clinic"] > 0).astype(int))
    numbers = ["verdict", "estimate", "ci_low", "ci_high"]
    expected = estimate(table, ["clinic", "response"]).effects[numbers]
    assert expected["verdict"][0] == "identified"
    for same in (
        table.convert_dtypes(),
        table.convert_dtypes(dtype_backend="pyarrow"),
        table.astype(str),
        table.astype(object).rename(columns={"age": " âge ", "clinic": "clinic "}),
        table.astype({"clinic": bool}),
        table.astype({"clinic": "boolean"}),
        table.assign(clinic=table["clinic"].map({0: "No", 1: "Yes"}).astype("string")),
    ):
        assert_frame_equal(estimate(same, ["clinic", "response"]).effects[numbers], expected)


USELESS = {
    "constant": lambda table: 7,
    "empty": lambda table: np.nan,
    "a duplicate of 'age'": lambda table: 1.8 * table["age"] + 32,
    "collinear with 'age', 'height'": lambda table: (table["age"] / 3 + table["height"]).round(3),
    "an identifier": lambda table: np.random.default_rng(0).permutation(len(table)) + 1000,
    "an identifier or free text": lambda table: [f"P{row}" for row in table.index],
    "a date": lambda table: pd.date_range("2020-01-01", periods=len(table)),
    "a date or": lambda table: np.resize(["31/01/2024", "01/02/2024"], len(table)),
    "missing in 75% of the rows": lambda table: table["age"].where(table.index % 4 == 0) ** 2,
}


@pytest.mark.parametrize("reason", USELESS)
def test_a_useless_column_is_named_and_changes_nothing(trial, reason):
    result = estimate(trial.assign(useless=USELESS[reason](trial)), PAIR)
    assert list(result.set_aside) == ["useless"]
    assert result.set_aside["useless"].startswith(reason)
    assert_frame_equal(result.effects, estimate(trial, PAIR).effects)


@pytest.mark.parametrize("reason", list(USELESS)[:-1])
def test_a_useless_target_is_refused(trial, reason):
    with pytest.raises(InputError, match=f"target 'useless' cannot be used: it is {reason}"):
        estimate(trial.assign(useless=USELESS[reason](trial)), ["age", "height", "useless"])


def test_a_relabelled_copy_is_a_duplicate_and_a_strong_relation_is_not(survey, trial):
    copied = survey.assign(treatment=survey["drug"].map({"placebo": "c", "low": "a", "high": "b"}))
    assert estimate(copied, ["fit", "cured"]).set_aside == {"treatment": "a duplicate of 'drug'"}
    close = trial.assign(close=1000 * trial["age"] + np.random.default_rng(1).normal(size=len(trial)))
    assert estimate(close, PAIR).set_aside == {}


def test_rows_with_a_missing_value_are_dropped_and_counted(trial):
    gaps = trial.astype({"age": "Float64", "dose": object})
    gaps.loc[:29, "age"], gaps.loc[20:39, "dose"], gaps.loc[40:49, "dose"] = pd.NA, "n/a", None
    result = estimate(gaps, PAIR)
    assert (result.settings["rows_read"], result.settings["rows_used"]) == (2000, 1950)
    assert "50 (30 in 'age', 30 in 'dose')" in result.notes[0]
    assert_frame_equal(result.effects, estimate(trial[50:], PAIR).effects)


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_a_missing_label_is_not_a_level(survey, kind):
    gaps = survey.assign(cured=survey["cured"].astype(kind).mask(survey.index < 10), blank=None)
    result = estimate(gaps, ["fit", "cured"])
    assert result.set_aside == {"blank": "empty"}
    assert_frame_equal(result.effects, estimate(survey[10:], ["fit", "cured"]).effects)


def test_a_stand_in_for_missing_gets_a_note(trial):
    trial.loc[3, "height"] = -999
    assert "'height' holds -999" in estimate(trial, PAIR).notes[0]


def test_more_columns_than_rows_are_not_all_collinear():
    assert estimate(np.random.default_rng(0).normal(size=(50, 80)), [0, 1], method="snap").set_aside == {}


def test_columns_can_be_chosen_and_excluded(trial):
    chosen = estimate(trial, PAIR, columns=["age", "height"], exclude="height")
    assert chosen.settings["variables"] == ["age", "dose", "response"]


def test_the_bootstrap_counts_verdicts_and_edges_and_leaves_the_estimates_alone(trial):
    result = estimate(trial, PAIR, bootstrap=10)
    shares = result.effects.filter(like="share_")
    assert list(shares.sum(axis=1)) == pytest.approx([1, 1])
    assert min(shares["share_identified"][0], shares["share_no_effect"][1]) >= 0.8
    assert result.edges.query("source == 'dose' and target == 'response'")["share"].item() >= 0.8
    assert_frame_equal(result.effects.drop(columns=list(shares)), estimate(trial, PAIR).effects)
    few_rows = estimate(trial[:60], PAIR, bootstrap=10).edge_shares
    assert few_rows["share"].between(0, 1, inclusive="neither").any()


def test_kci_warns_of_its_cost_before_it_starts(trial, monkeypatch):
    assert estimate(trial[:200], PAIR, test="kci").settings["test"] == "kci"
    monkeypatch.setattr("snapbench.methods.pipeline.run", lambda *_, **__: pytest.fail("it started"))
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="on 1,800 rows is slow"):
        estimate(trial, PAIR, test="kci", holdout=0.1)
    monkeypatch.setattr(plan, "KCI_MAX_ROWS", 1500)
    with pytest.raises(InputError, match="limited to 1,500 rows"):
        estimate(trial, PAIR, test="kci", holdout=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"targets": ["dose", "respnse"]}, "unknown target 'respnse'; did you mean 'response'?"),
        ({"targets": ["dose", "dose"]}, "at least two different targets"),
        ({"exclude": ["dose"]}, "both a target and excluded"),
        ({"columns": ["aeg"]}, "unknown column 'aeg'"),
        ({"test": "chisq"}, "chisq needs discrete columns"),
        ({"test": "dsep"}, "needs the true graph"),
        ({"method": "truth"}, "needs the true graph"),
        ({"test": "kci", "method": "fges"}, "does not run with kci"),
        ({"test": "fisherz", "bins": 3}, "--bins is for a test on discrete columns"),
        ({"holdout": 0.995}, "too few rows: 2,000 complete rows leave 10 for discovery"),
        ({"holdout": 50}, "holdout is a share"),
        ({"alpha": float("nan")}, "alpha must be between"),
        ({"bootstrap": -1}, "bootstrap must be a whole number"),
        ({"data": [1, 2]}, "data must be a DataFrame"),
    ],
)
def test_a_bad_request_gets_its_cause_named(trial, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        estimate(**{"data": trial, "targets": PAIR} | options)
