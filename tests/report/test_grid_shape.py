from report.rows import NETWORK, grid_rows, join

from snapbench.report import grid_shape
from snapbench.report.digest import Digest


def shape(*frames):
    digest = Digest(join(*frames))
    settings, sweeps, singles = digest.settings, digest.swept, digest.singles
    lines = [
        (
            settings[each.members[0]].test,
            each.parameter,
            [vars(settings[i])[each.parameter] for i in each.members],
        )
        for each in sweeps
    ]
    return lines, [settings[each] for each in singles]


def test_a_test_may_have_its_own_range_and_fixed_values():
    lines, singles = shape(
        grid_rows(["pc"], test=["chisq", "dsep"], nodes=200, targets=[8, 2, 4]),
        grid_rows(["pc"], test="kci", nodes=10, targets=[2, 4]),
    )
    assert lines == [
        ("dsep", "targets", [2, 4, 8]),
        ("kci", "targets", [2, 4]),
        ("chisq", "targets", [2, 4, 8]),
    ]
    assert singles == []


def test_a_product_is_drawn_along_its_longest_side_only():
    lines, _ = shape(grid_rows(["pc"], nodes=[10, 20], degree=[2, 3, 4]))
    assert lines == [("fisherz", "degree", [2, 3, 4])] * 2


def test_sweeps_that_cross_are_both_drawn():
    lines, _ = shape(grid_rows(["pc"], nodes=[10, 50, 90]), grid_rows(["pc"], alpha=[0.01, 0.1]))
    assert lines == [("fisherz", "nodes", [10, 50, 90]), ("fisherz", "alpha", [0.01, 0.05, 0.1])]


def test_networks_and_backends_join_no_other_sweep():
    lines, singles = shape(
        grid_rows(["pc"], nodes=[10, 20]),
        grid_rows(["pc"], **NETWORK),
        grid_rows(["pc"], backend="causal-learn"),
    )
    assert lines == [("fisherz", "nodes", [10, 20])]
    assert [grid_shape.describe(each, grid_shape.differing(singles)) for each in singles] == [
        "Fisher-Z, 50 nodes, random targets, causal-learn backend",
        "MAGIC-NIAB, Fisher-Z, 44 nodes, identifiable targets, snapbench backend",
    ]
    assert grid_shape.shared(singles)[:2] == ["degree 3 (random graphs)", "max degree 10 (random graphs)"]
