"""The notebooks that teach from the library's own lines, with Gurobi and without it."""

import inspect
import json
import logging
import sys
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from support import delays, genetic
from support.model import four_centers
from support.sentences import against_noise, between, saves, than, trend
from support.source import source_of
from support.starts import cheapest_plan
from support.week import OPERATIONS, Week

import nhlib
from nhlib import study
from nhlib.exact.master import Master
from nhlib.ga.construction import build
from nhlib.ga.draft import Draft, Parcels
from nhlib.ga.grouping import initial_grouping

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def code_cells(name):
    cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def test_the_lines_shown_are_the_real_ones():
    shown = source_of("exact/master.py", "Master.price_routes")
    real = inspect.getsource(Master.price_routes)
    assert shown.splitlines() == [line[4:] for line in real.splitlines()]
    with pytest.raises(nhlib.InputError, match=r"does not define Master\.gone"):
        source_of("exact/master.py", "Master.gone")


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("0[123478]-*.ipynb")), ids=lambda p: p.stem)
def test_a_teaching_notebook_has_exercises_whose_folded_solutions_check_themselves(path):
    cells = json.loads(path.read_bytes())["cells"]
    solutions = [cell for cell in cells if "solution" in cell["metadata"].get("tags", ())]
    assert len(solutions) >= 2
    for cell in solutions:
        assert cell["metadata"]["jupyter"]["source_hidden"]
        assert "assert " in "".join(cell["source"])


def expire_licence(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(*_, **__):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", refuse)


def uninstall(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    for name in ("formulation", "exact.gurobi", "exact.gurobi_model", "exact.gurobi_plan"):
        monkeypatch.delitem(sys.modules, f"nhlib.{name}", raising=False)


@pytest.mark.parametrize("lose_gurobi", [expire_licence, uninstall])
def test_the_model_notebook_runs_without_gurobi_and_says_so(lose_gurobi, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda out, raw: shown.append(out["text/plain"]))
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    lose_gurobi(monkeypatch)
    cells, names = code_cells("03-model"), {}
    with mpl.rc_context():
        for cell in cells:
            exec(cell, names)
    skipped = [text for text in shown if "needs Gurobi with a working licence" in text]
    assert len(skipped) == sum("if study.gurobi_works():" in cell for cell in cells) > 0
    assert any("def join_paths" in text for text in shown)
    assert any("FIFO costs $253" in text for text in shown)
    assert (tmp_path / "figure-5-1.png").is_file()


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for name, value in {"FIGURES": tmp_path, "CACHE": tmp_path, "JOBS": 1}.items():
        monkeypatch.setenv(f"NHLIB_{name}", str(value))


def run_notebook(name, monkeypatch, **parameters):
    """Run every cell, with other values for those of the first. Returns what the notebook said."""
    shown, names = [], {}
    monkeypatch.setattr("IPython.display.display", lambda out, raw: shown.append(out["text/plain"]))
    first, *cells = code_cells(name)
    with mpl.rc_context():
        exec(first, names)
        names |= parameters
        for cell in cells:
            exec(cell, names)
    return "\n".join(shown)


@pytest.mark.slow
def test_case1_opens_from_the_store_with_an_expired_licence(monkeypatch, scratch):
    expire_licence(monkeypatch)
    monkeypatch.setenv("NHLIB_STORE", str(NOTEBOOKS.parent / "figures" / "solves"))
    monkeypatch.setenv("NHLIB_SOLVE", "none")
    said = run_notebook("05-case1", monkeypatch)
    assert "needs Gurobi with a working licence" in said and "Figure 6.12" in said


@pytest.mark.slow
def test_your_own_network_needs_no_licence_and_claims_no_saving_that_is_not_there(
    monkeypatch, scratch
):
    expire_licence(monkeypatch)
    logger = logging.getLogger("nhlib")  # the notebook sets it up for itself
    monkeypatch.setattr(logger, "handlers", [])
    level = logger.level
    try:
        said = run_notebook("18-your-own-network", monkeypatch, capacity=20_000)
    finally:
        logger.setLevel(level)
    assert "Sorting twice saves nothing" in said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["05-case1", "06-case2"])
def test_the_small_cases_run_without_gurobi_and_with_other_parameters(name, monkeypatch, scratch):
    uninstall(monkeypatch)
    monkeypatch.setenv("NHLIB_STORE", str(NOTEBOOKS.parent / "figures" / "solves"))
    factors = dict.fromkeys(["sort_cost_factors", "mile_cost_factors", "demand_factors"], (0.5,))
    others = {"sortings": ["tfsf"], "problems": 1, "gap": 0.2, "random_gap": 0.2}
    said = run_notebook(name, monkeypatch, **factors, **others)
    assert said.count("needs Gurobi with a working licence") == 1 and "`tfsf`" in said


def test_a_start_is_the_cheapest_plan_of_those_that_were_solved(scratch):
    tiny = four_centers()
    scenarios = {name: study.Scenario(tiny, operation=name) for name in ("two-stage", "mixed")}
    solved = study.sweep("Test", scenarios)
    assert cheapest_plan(solved, ["two-stage", "absent", "mixed"]) is solved["mixed"].plan
    assert cheapest_plan(solved, ["absent"]) is None


def test_phrases_take_their_direction_from_the_result():
    assert [saves(share) for share in (0.012, -0.012, -1e-5)] == [
        "saves 1.2%",
        "loses 1.2%",
        "saves nothing",
    ]
    assert [than(cost, 200) for cost in (190, 210, 200.01)] == [
        "5.0% less than",
        "5.0% more than",
        "the same as",
    ]
    assert [trend(2, last, str) for last in (1, 2, 3)] == [
        "falls from 2 to 1",
        "stays at 2",
        "rises from 2 to 3",
    ]
    assert [between(values, str) for values in ([3, 1, 2], [1, 1])] == ["between 1 and 3", "1"]


@pytest.mark.parametrize(
    ("noise", "words"), [(0.01, "beyond the noise"), (0.03, "within the"), (np.nan, "one seed")]
)
def test_a_loss_is_held_against_the_noise_if_that_is_known(noise, words):
    assert words in against_noise(-0.02, noise)


def test_a_week_of_equal_nights_costs_that_night_each_day(scratch):
    tiny = four_centers()
    week = Week(tiny, {"Mon": 1.0, "Tue": 1.0}, "tfsf", gap=1e-4)
    candidates = study.sweep("First", week.weighted_nights([1.0]))
    second = week.nights_with_peak_fleets(candidates)
    candidates |= study.sweep("Second", second, skip_infeasible=True)
    night = nhlib.solve(tiny, operation="single", mirror=True).cost["total"]
    once = week.best(candidates, 1.0, ["single-stage"])
    assert once["bound"] <= once["cost"] == pytest.approx(2 * night, rel=1e-4)
    assert week.best(candidates, 1.0, OPERATIONS)["cost"] <= once["cost"]


def test_a_late_batch_misses_what_the_sorter_cannot_make_up():
    # 100 packages leave at slot 2 and 100 at slot 4. On the second night the first are late.
    arrive, leave = np.array([[0, 0], [1, 0]]), np.array([2, 4])
    shares = delays.share_sorted(np.array([100.0, 100.0]), arrive, leave, per_slot=50)
    assert shares.tolist() == [[1, 1], [0.5, 1]]


def test_longer_delays_leave_fewer_packages_on_time():
    tiny = four_centers()
    plan = nhlib.solve(tiny, operation="two-stage", sorting="deadline")
    none, short, long = (delays.on_time(tiny, plan, mean, 200, seed=0) for mean in (0, 20, 90))
    assert none == pytest.approx(1) and none > short > long > 0


def test_a_buffer_leaves_no_time_for_a_second_stop():
    # From West, a delivery to B and A has under 34 minutes to spare, and one to C and D over 35.
    tiny = four_centers()
    assert delays.lone_centers(tiny, "West", buffer=30) == []
    assert delays.lone_centers(tiny, "West", buffer=35) == ["A", "B"]


def test_swaps_are_made_as_often_as_their_savings_say():
    catalog = genetic.catalog_of(nhlib.load("case3"))
    rng, blank = np.random.default_rng(0), Draft(catalog, Parcels.unrouted(catalog.network))
    odds = genetic.swap_odds(build(blank, initial_grouping(catalog, rng), rng), 400)
    assert odds["Made (%)"].sum() == pytest.approx(100)
    assert list(odds["Made (%)"]) == pytest.approx(list(odds["Chance (%)"]), abs=7)
