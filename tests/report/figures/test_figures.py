import itertools

import matplotlib.style
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from report.rows import NETWORK, grid_rows, join, trials
from scipy import stats

from snapbench.report.digest import Digest
from snapbench.report.figures import dots as dot_figures
from snapbench.report.figures import overview, scales, styles
from snapbench.report.figures import snapshots as snapshot_figures
from snapbench.report.figures import sweeps as sweep_figures
from snapbench.report.figures.sheet import LOOK
from snapbench.report.ranking import rank_all

BASELINES = ["pc", "marvel", "fges", "ldecc", "mb-by-mb"]
PAPER = ["snap", "empty", *BASELINES, *(f"snap0+{each}" for each in BASELINES)]


@pytest.fixture(autouse=True)
def look():
    with matplotlib.style.context(["default", LOOK]):
        yield


def figure(kind, rows, name, **options):
    drawn = kind.figures(Digest(rows, **options))
    return next(sheet.figure for caption, sheet in drawn if caption.name == name)


def overview_of(rows):
    digest = Digest(rows)
    ((_, sheet),) = overview.figures(digest, rank_all(digest))
    return sheet.figure


def lines(axes):
    return [line for line in axes.lines if line.get_linestyle() != "None"]


def markers(axes):
    return [axes.transData.transform(line.get_xydata()) for line in axes.lines if line not in lines(axes)]


def words(figure):
    """Every piece of text that is drawn."""
    found = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in figure.axes:
        found += [*axes.texts, axes.xaxis.label, axes.yaxis.label]
        found += axes.get_xticklabels() + axes.get_yticklabels()
    return [text for text in found if text.get_text()]


def test_quality_has_an_interval_for_the_mean_and_cost_a_deviation():
    values = np.arange(10.0, 20.0)
    rows = join(*(trials(setting={"nodes": n}, shd=list(values), seconds=list(values)) for n in (10, 20)))
    for name, reach in {"quality": 2.262157 * stats.sem(values), "cost": values.std(ddof=1)}.items():
        (axes,) = figure(sweep_figures, rows, f"{name}-by-nodes").axes
        bands, bars = axes.collections
        heights = (bars if name == "quality" else bands).get_paths()[0].vertices[:, 1]
        assert [heights.min(), heights.max()] == pytest.approx([14.5 - reach, 14.5 + reach])


def test_the_overview_has_a_cell_for_each_setting_and_method():
    errors = {"pc": 1.0, "boss": 0.5, "empty": 2.0}
    rows = join(
        *(trials(method, intervention_distance=[error]) for method, error in errors.items()),
        trials("pc", NETWORK, intervention_distance=[0.003]),
        trials("boss", NETWORK, status=["timeout"]),
    )
    cells = {text.get_position(): text for text in overview_of(rows).axes[0].texts}
    shown = {(int(y), int(x)): text.get_text() for (x, y), text in cells.items() if min(x, y) > 0}
    assert shown == {(0, 0): "0.50", (0, 1): "0.25", (0, 2): "1.00", (1, 0): "0.0030", (1, 1): "n/f"}
    assert [text.get_text() for text in cells.values() if text.get_weight() == "bold"] == ["0.25", "0.0030"]


def test_the_overview_keeps_long_names_on_the_page():
    drawn = overview_of(grid_rows([*PAPER, "z" * 90], **NETWORK | {"network": ["andes", "/a/path" * 20]}))
    FigureCanvasAgg(drawn).draw()
    boxes = [text.get_window_extent() for text in [*drawn.texts, *drawn.axes[0].texts]]
    assert all(drawn.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_a_curve_is_the_means_and_the_papers_band_one_deviation():
    rows = join(trials(setting={"nodes": 20}, shd=[10, 20, 30]), trials(setting={"nodes": 10}, shd=[0, 0, 9]))
    (axes,) = figure(sweep_figures, rows, "quality-by-nodes", deviations=True).axes
    assert lines(axes)[0].get_xydata().tolist() == [[10, 3], [20, 20]]
    corners = axes.collections[0].get_paths()[0].vertices[:4]
    assert corners == pytest.approx(np.array([[10, 0], [20, 10], [20, 30], [10, 3 + 27**0.5]]))


def test_an_unfinished_point_leaves_its_line_for_the_strip_and_seeds_are_stated():
    rows = join(
        trials(setting={"nodes": 10}, ci_tests=[5, 7]),
        trials(setting={"nodes": 20}, ci_tests=[1, 1, 2], status=["ok", "ok", "timeout"]),
    )
    drawn = figure(sweep_figures, rows, "cost-by-nodes")
    axes = drawn.axes[0]
    assert np.isnan(lines(axes)[0].get_ydata()).tolist() == [False, True]
    finished, stopped = axes.transAxes.inverted().transform(markers(axes)[0])[:, 1]
    assert finished < 0.9 < stopped < 1
    assert {"n/f", "2–3\N{NO-BREAK SPACE}seeds"} <= {text.get_text() for text in words(drawn)}


def test_identical_curves_do_not_hide_each_other():
    methods = ["snap", "lazy-snap", "snap0+pc"]
    rows = join(*(trials(method, {"nodes": n}, ci_tests=[n]) for method in methods for n in (10, 20)))
    (axes,) = figure(sweep_figures, rows, "cost-by-nodes").axes
    for one, other in itertools.combinations(markers(axes), 2):
        assert (np.abs(one - other)[:, 0] > 4).all() and one[:, 1] == pytest.approx(other[:, 1])
    first, second, third = (line.get_linewidth() for line in lines(axes))
    assert first > second > third


def test_methods_that_ran_on_one_setting_of_a_sweep_get_dots_and_stay_off_its_curves():
    rows = join(grid_rows(["pc"], alpha=[0.01, 0.05, 0.1]), grid_rows(["fges", "boss"]))
    curves = {text.get_text() for text in words(figure(sweep_figures, rows, "quality-by-alpha"))}
    assert "PC" in curves and not {"FGES", "BOSS"} & curves
    dots = figure(dot_figures, rows, "quality")
    assert [text.get_text() for text in dots.axes[0].get_yticklabels()] == ["PC", "FGES", "BOSS"]


def test_variants_of_a_filter_differ_in_their_markers():
    looks = styles.assign([f"guarded-snap0(step={step})+boss" for step in (4, 16)]).values()
    assert len({(look.colour, look.marker, look.fill) for look in looks}) == 2


def test_growth_is_drawn_on_log_log_axes():
    axes = figure(sweep_figures, grid_rows(["snap"], nodes=[200, 2000, 20000]), "cost-by-nodes").axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


def test_a_saving_is_positive_where_the_filter_helps():
    times = {("pc", 10): 5, ("snap0+pc", 10): 2, ("pc", 20): 5, ("snap0+pc", 20): 6}
    rows = join(*(trials(method, {"nodes": n}, seconds=[time]) for (method, n), time in times.items()))
    (axes,) = figure(sweep_figures, rows, "savings-by-nodes").axes
    assert lines(axes)[-1].get_xydata().tolist() == [[10, 3], [20, -1]]


def test_nodes_kept_stand_beside_the_true_number():
    rows = join(
        *(trials("guarded-snap0", {"nodes": n}, kept=[n / 2], possible_ancestors=7) for n in (20, 40))
    )
    (axes,) = figure(sweep_figures, rows, "pruning-by-nodes").axes
    assert [list(line.get_ydata()) for line in lines(axes)] == [[10, 20], [7, 7]]


def test_stacked_bars_split_the_total_at_the_filter():
    rows = join(
        trials("snap0+pc", ci_tests=[90, 110], filter_tests=10),
        trials("snap1+pc", ci_tests=[40, 60], filter_tests=30),
        trials("snap", ci_tests=[45, 45]),
    )
    (axes,) = figure(dot_figures, rows, "filter-tests").axes
    assert [bar.get_width() for bar in axes.patches] == [10, 90, 30, 20, 45, 0]


def test_error_against_cost_has_the_yardsticks_as_levels():
    errors = {"guarded-snap0": 0.2, "empty": 0.8, "truth": 0.1}
    rows = join(
        *(trials(method, seconds=[3], intervention_distance=error) for method, error in errors.items())
    )
    axes = figure(snapshot_figures, rows, "error-against-cost").axes[0]
    assert [line.get_ydata()[0] for line in lines(axes)] == [0.8, 0.1]
    assert axes.lines[-1].get_xydata() == pytest.approx(np.array([[3, 0.2]]))


@pytest.mark.parametrize(
    ("kind", "name", "block"),
    [
        (sweep_figures, "cost-by-nodes", {"test": ["dsep", "chisq"], "nodes": [5, 6, 7, 50, 300, 20000]}),
        (sweep_figures, "cost-by-alpha", {"alpha": [1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1]}),
        (dot_figures, "quality", NETWORK | {"network": "/a/long/path" * 12, "test": ["dsep", "kci"]}),
        (snapshot_figures, "tests-by-order", {"test": ["dsep", "fisherz", "chisq"]}),
    ],
)
def test_no_text_overlaps_or_leaves_the_page(kind, name, block):
    rows = grid_rows([*PAPER, r"mine(cost=$\bad{$, " + "x" * 80 + ")"], **block)
    assert_legible(figure(kind, rows, name))


def test_long_tick_labels_on_a_narrow_axis_do_not_touch():
    distances = {"pc": 0.0001, "guarded-snap0+boss(sample_prior=10)": 0.004}
    rows = [trials(m, intervention_distance=[d], shd=1, shd_adjustment=1) for m, d in distances.items()]
    assert_legible(figure(dot_figures, join(*rows), "quality"))


def assert_legible(drawn):
    FigureCanvasAgg(drawn).draw()
    boxes = [(text.get_text(), text.get_window_extent()) for text in words(drawn)]
    assert [text for text, box in boxes if drawn.bbox.count_contains(box.corners()) < 4] == []
    assert [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)] == []


def test_every_scale_holds_its_values_and_has_ticks():
    rng = np.random.default_rng(0)
    for _ in range(500):
        values = 10 ** (rng.uniform(-7, 7) + rng.uniform(0, 6) * rng.random(4))
        values *= rng.choice([1, 1, 1, 0, -1], 4)
        scale = scales.for_values(values, wide=True)
        assert scale.low <= values.min() and values.max() <= scale.high
        assert 2 <= len(set(scale.labels)) == len(scale.ticks) <= 9, values


def test_styles_are_distinct_and_do_not_depend_on_the_company():
    others = ["mine", "yours", "snap0+mine", "fges(penalty=1)", "fges(penalty=1e+3)", "snap7+pc", "snap0"]
    others += ["average", "load", "pc-stable", "adjust-none", "adjust-all", "truth"]
    together = styles.assign(PAPER + others)
    assert len(set(together.values())) == len(together)
    assert all(together[method] == styles.assign([method])[method] for method in [*PAPER, "mine"])
    assert together["fges(penalty=1e+3)"].colour == together["snap0+fges"].colour == together["fges"].colour
