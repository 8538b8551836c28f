"""The notebooks that teach from the library's own lines, with Gurobi and without it."""

import inspect
import json
import sys
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from solvers import needs_gurobi
from support import delays, genetic
from support.model import four_centers
from support.source import source_of
from support.starts import sweep_from_stricter
from support.week import OPERATIONS, Week

import nhlib
from nhlib import study
from nhlib.exact.master import Master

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


@needs_gurobi
def test_the_model_notebook_shows_every_family():
    from nhlib.formulation import FAMILIES

    shown = "".join(cell for cell in code_cells("03-model") if cell.startswith("show_source"))
    assert [family for family in FAMILIES if f'"{family.__name__}"' not in shown] == []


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
    assert any("class KeepFifo" in text for text in shown)
    assert any("FIFO costs $253" in text for text in shown)
    assert (tmp_path / "figure-5-1.png").is_file()


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for name, value in {"FIGURES": tmp_path, "CACHE": tmp_path, "JOBS": 1}.items():
        monkeypatch.setenv(f"NHLIB_{name}", str(value))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["05-case1", "06-case2"])
def test_the_small_cases_run_without_gurobi_and_with_other_parameters(name, monkeypatch, scratch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda out, raw: shown.append(out["text/plain"]))
    uninstall(monkeypatch)
    first, *cells = code_cells(name)
    factors = dict.fromkeys(["sort_cost_factors", "mile_cost_factors", "demand_factors"], (0.5,))
    names = {}
    exec(first, names)
    names |= factors | {"sortings": ["tfsf"], "problems": 1, "gap": 0.2, "random_gap": 0.2}
    for cell in cells:
        exec(cell, names)
    assert sum("needs Gurobi with a working licence" in text for text in shown) == 1
    assert sum("may not fit" in text for text in shown) == 1


def test_a_looser_scenario_starts_from_the_best_stricter_plan(scratch):
    tiny = four_centers()
    scenarios = {
        "mixed": study.Scenario(tiny, gap=0.5, method="exact"),
        "single": study.Scenario(tiny, operation="single"),
        "impossible": study.Scenario(tiny, buffer=600),
    }
    stricter = {"mixed": ["single", "impossible", "absent"]}
    solved = sweep_from_stricter(
        "Test", scenarios, lambda label: stricter.get(label, []), skip_infeasible=True
    )
    assert list(solved) == ["mixed", "single"]
    assert "changes" in solved["mixed"].plan.history
    assert solved["mixed"].cost <= solved["single"].cost + 1e-6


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
    odds = genetic.swap_odds(genetic.member(catalog, genetic.first_grouping(catalog, 5)).draft, 400)
    assert odds["Made (%)"].sum() == pytest.approx(100)
    assert list(odds["Made (%)"]) == pytest.approx(list(odds["Chance (%)"]), abs=7)
