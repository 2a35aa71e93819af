"""Running tables: what is computed, that it never depends on how, and how it is shown."""

import io
import locale
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import jtscb
from jtscb import replication
from jtscb.replication import TABLES, Design, Table, judge, replay, run, run_all
from jtscb.replication._ledger import KEY, published
from jtscb.replication._methods import METHODS
from jtscb.replication._metrics import FORMULAS, MEASURES

pytestmark = pytest.mark.filterwarnings("error::jtscb.CalibrationWarning")
SMALL = Table(
    "small",
    {"few": Design(beta1=0.3, beta2=0.1, n_target=20), "many": Design(beta1=0.5, n_target=400)},
    methods=["PL-boot", "TPS-Q", "JTS"],
    metrics=["coverage", "width", "beta1_hat"],
)


@pytest.fixture(scope="module")
def everything():
    return {result.table.name: result for result in run_all(TABLES, trials=2)}


@pytest.fixture(scope="module")
def small():
    return run(SMALL, trials=52, seed=3)


def assert_identical(one, other):
    assert one._cells.keys() == other._cells.keys()
    for cell in one._cells:
        assert_array_equal(one.values(*cell), other.values(*cell))


def test_each_published_number_is_computed_once(everything):
    ours = pd.concat(result.ledger for result in everything.values())
    assert len(ours) == 448
    assert sorted(ours[KEY].to_numpy().tolist()) == sorted(published()[KEY].to_numpy().tolist())
    assert not ours.estimate.isna().any()


@pytest.mark.parametrize("name", ["5", "7", "11", "14", "text:by-form"])
def test_a_table_is_the_same_alone_as_among_others(everything, name):
    assert_identical(run(name, trials=2), everything[name])


def test_the_number_of_processes_changes_nothing(small):
    assert_identical(run(SMALL, trials=52, seed=3, jobs=2), small)


def test_a_long_run_that_fits_in_memory_is_started():
    def stop(trial):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        run(replace(SMALL, methods=[stop]), trials=1_000_000)


def test_it_runs_without_standard_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert_identical(run("14", trials=2, jobs=2, progress=True), run("14", trials=2))


def test_a_dask_cluster_changes_nothing(small):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        result = run(SMALL, trials=52, seed=3, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert_identical(result, small)


def test_trials_are_fresh_for_each_seed_index_and_population():
    firsts = [
        trial.calibration.y[0]
        for design in (Design(), Design(beta1=1), Design(beta1=-1), Design(noise_scale=2))
        for seed in (0, 1)
        for trial in replay(design, trials=3, seed=seed)
    ]
    assert len(set(firsts)) == 24


def test_budgets_share_their_trials_so_that_widths_are_nested(everything):
    widths = [everything["8"].values("width", "JTS", label) for label in TABLES["8"].conditions]
    assert (np.diff(widths, axis=0) > 0).all()


def test_the_penalty_and_the_rounds_reach_the_plug_ins():
    usual = Design(beta1=0.6, beta2=0.1, n_target=30)
    designs = {
        "usual": usual,
        "once": replace(usual, rounds=1),
        "stiff": replace(usual, penalty=1e9),
    }
    methods = ["PL-point-Q", "SPS-L", "SPS-Q", "TPS-L", "TPS-Q"]
    found = run(Table("t", designs, methods=methods, metrics=["beta1_hat"]), trials=3)
    usual, once, stiff = (found.estimate("beta1_hat").loc[label] for label in designs)
    assert abs(stiff).max() < 1e-5 < abs(usual).min()
    for form in "LQ":  # one round of TPS is SPS, on the same trials
        assert once[f"TPS-{form}"] == usual[f"SPS-{form}"] != usual[f"TPS-{form}"]


def test_linear_methods_match_the_papers_recipes_in_plain_numpy():
    design = Design(beta1=1.2, alpha=0.1234)  # no tie between the level and a cumulative weight
    methods = ["Source-CB", "Oracle-WT", "Robust-IW", "PL-point", "JTS", "JTS-point"]
    result = run(Table("t", {"c": design}, methods=methods), trials=3)
    for i, trial in enumerate(replay(design, trials=3)):
        (y, mean, std), (y_new, mean_new, std_new) = trial.calibration, trial.test

        def quantile(weight, score, y=y, mean=mean, std=std):
            scores = -norm.logpdf(y, mean + score * std**2, std)
            return np.quantile(scores, 0.8766, weights=np.exp(weight * y), method="inverted_cdf")

        grid = np.linspace(0, 1.2, 61)
        best = max(grid, key=lambda beta: quantile(beta, beta))
        guess = (trial.unlabelled.mean.mean() - y.mean()) / y.var(ddof=1)
        recipes = [
            (quantile(0, 0), 0, 0),
            (quantile(1.2, 1.2), 1.2, 1.2),
            (max(quantile(beta, 0) for beta in grid), 0, 0),
            (quantile(guess, guess), guess, guess),
            (quantile(best, best), 0, 1.2),
            (quantile(best, best), best, best),
        ]
        for method, (threshold, low, high) in zip(methods, recipes, strict=True):
            half = std_new * np.sqrt(2 * threshold - np.log(2 * np.pi * std_new**2))
            lower, upper = mean_new + low * std_new**2 - half, mean_new + high * std_new**2 + half
            assert_allclose(result.values("width", method, "c")[i], np.mean(upper - lower))
            covered = (lower <= y_new) & (y_new <= upper)
            assert result.values("coverage", method, "c")[i] == covered.mean()


def test_exact_coverage_by_p_value_is_that_of_the_solved_sets(everything):
    design = TABLES["1"].conditions["B=0.9"]

    def solved(trial):
        return jtscb.calibrate_exact(*trial.calibration, design.tilts).predict(*trial.test[1:])

    result = run(Table("t", {"B=0.9": design}, methods=[solved]), trials=2)
    for metric in "coverage", "width":
        expected = everything["1"].values(metric, "Exact", "B=0.9")
        assert_array_equal(result.values(metric, "solved", "B=0.9"), expected)


def test_summaries_come_from_the_trials(small):
    jts, boot = (small.values("width", method, "few") for method in ("JTS", "PL-boot"))
    assert small.estimate("width").loc["few", "JTS"] == jts.mean()
    assert_allclose(small.std_error("width").loc["few", "JTS"], jts.std(ddof=1) / 52**0.5)
    gap = jts - boot
    paired = small.difference("width", "JTS", "PL-boot", "few")
    assert_allclose(paired, [gap.mean(), gap.std(ddof=1) / 52**0.5])
    assert small.estimate("beta1_hat")["JTS"].isna().all()
    assert_identical(pickle.loads(pickle.dumps(small)), small)


def test_each_display_shows_its_published_numbers_and_carries_its_ledger(everything):
    for result in everything.values():
        data, metadata = result._repr_mimebundle_()
        ledger = pd.read_csv(io.StringIO(metadata["jtscb_ledger"]), dtype=str)
        assert ledger.published.tolist() == result.ledger.published.tolist()

        page = ElementTree.fromstring(f"<div>{data['text/html'].replace('<br>', '<br/>')}</div>")
        spans = {sum(int(cell.get("colspan", 1)) for cell in row) for row in page.iter("tr")}
        assert len(spans) == 1
        shown = [cell[-1].text for cell in page.iter("td") if cell.find("br") is not None]
        marks = ledger.verdict.map({"agrees": "", "differs": " ≠", "inconclusive": " ?"})
        expected = (ledger.published + marks).str.replace("-", "−").str.replace("inf", "∞")
        assert sorted(shown) == sorted(expected)


@pytest.fixture
def unicode(monkeypatch):
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: "utf-8")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_result_can_be_printed_or_saved_in_a_narrow_code_page(everything, monkeypatch, encoding):
    result = everything["2"]  # whose last width differs
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
        assert b"38.5 !" in str(result).encode(encoding)
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: encoding)
    assert b"38.5 !" in str(result).encode(encoding)


def test_a_caption_names_the_experiment(everything):
    captions = [repr(result).splitlines()[0].partition(": ")[2] for result in everything.values()]
    assert all(captions) and len(set(captions)) == len(TABLES)
    mine = run(Table("mine", {"none": Design()}, methods="JTS", title="A & B"), trials=2)
    assert "<b>Table mine: A &amp; B (JTS).</b>" in mine._repr_mimebundle_()[0]["text/html"]


def test_a_finished_table_is_handed_over_before_the_next_is_begun():
    def broken(trial):
        raise KeyboardInterrupt

    results = replication.run_each(["14", replace(SMALL, methods=[broken])], trials=2)
    assert_identical(next(results), run("14", trials=2))
    with pytest.raises(KeyboardInterrupt):
        next(results)


def test_the_terminal_shows_the_papers_rows_under_ours(everything, unicode):
    lines = [line.split() for line in repr(everything["3"]).splitlines()]
    assert lines[1] == ["beta", "0.3", "0.6", "0.9", "1.2", "1.5"]
    ours = everything["3"].estimate("coverage")["Source-CB"]
    assert [text.split("±")[0] for text in lines[3]] == ["Source-CB", *(f"{v:.3f}" for v in ours)]
    paper = [word for word in lines[4] if word not in "≠?"]
    assert paper == ["paper", "0.899", "0.879", "0.864", "0.830", "0.798"]


def test_no_error_is_shown_with_more_decimals_than_its_value(everything, unicode):
    pairs = re.findall(r"\.(\d+)±\d*\.(\d+)", "".join(map(repr, everything.values())))
    assert len(pairs) > 400 and all(len(value) == len(error) for value, error in pairs)


def test_a_table_of_ones_own_is_not_compared_with_the_paper(small):
    data, metadata = small._repr_mimebundle_()
    assert not metadata and "paper" not in data["text/plain"]


def test_the_papers_tables_cannot_be_changed():
    with pytest.raises(TypeError):
        TABLES["3"].conditions["mine"] = Design()
    assert pickle.loads(pickle.dumps(TABLES["5"])) == TABLES["5"]


def test_a_table_documents_every_method_and_metric():
    assert {*METHODS, *MEASURES, *FORMULAS} <= set(re.findall(r"[\w-]+", Table.__doc__))


def test_one_table_serves_for_a_list_of_them():
    (result,) = run_all(TABLES["text:formulas"])
    assert judge(result).passed


@pytest.mark.parametrize("draw", [replication.draw_source, replication.draw_target])
def test_a_seed_serves_for_a_generator(draw):
    assert_array_equal(draw(Design(), 5, 3)[1], draw(Design(), 5, np.random.default_rng(3))[1])


def a_fit(trial):
    return jtscb.calibrate(*trial.calibration, jtscb.TiltSet())


def one_set(trial):
    return a_fit(trial).predict(0, 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: judge("3"), "results must be a jtscb.replication.Result, not str"),
        (lambda: run("3", literal="no"), "literal must be True or False"),
        (lambda: replay("3"), "design must be a jtscb.replication.Design, not str"),
        (lambda: replication.draw_target("3", 5, 0), "design must be"),
        (lambda: run(replace(SMALL, methods=[a_fit]), trials=2), "a_fit .*not PracticalFit"),
    ],
)
def test_the_wrong_kind_of_object_is_named(call, message):
    with pytest.raises(TypeError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run("16"), "'16' is not one of 1, 2"),
        (lambda: run("3", trials=1), "trials must be"),
        (lambda: run("3", trials=10**13), "trials must be at most"),
        (lambda: run("3", seed=-1), "seed must be"),
        (lambda: run("3", jobs=0), "jobs must be"),
        (lambda: replace(SMALL, methods=["JST"]), "methods: 'JST' is not one of Source-CB"),
        (lambda: replace(SMALL, methods=["JTS", "JTS"]), "none twice"),
        (lambda: replace(SMALL, metrics=["length"]), "metrics: 'length'"),
        (lambda: replace(SMALL, conditions={}), "conditions must"),
        (lambda: replace(SMALL, conditions=[Design()]), "conditions must"),
        (lambda: run(replace(SMALL, methods="JTS", metrics="beta1_sd"), trials=2), "none of beta1"),
        (lambda: run(replace(SMALL, methods=[one_set]), trials=2), "one_set returns .* 200 sets"),
        (lambda: run("14", trials=2).values("width", "JTS", "n_tg=30"), "method: 'JTS'"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_replication_needs_only_the_plain_install():
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['matplotlib', 'IPython', 'sklearn', 'distributed']))\n"
        "from jtscb.replication import judge, run\n"
        "print(judge(run('9', trials=3)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr == "" and "Published numbers: 10." in done.stdout
