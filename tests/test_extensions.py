"""The notebooks that extend the model: their helpers, their checks, and life without Gurobi."""

import json
import sys
from pathlib import Path

import matplotlib as mpl
import pytest
from solvers import needs_gurobi
from support import extensions as lesson
from support.model import four_centers, with_columns

import nhlib

ROOT = Path(__file__).parents[1]
NAMES = ["containers", "direct", "trucks"]


@pytest.fixture
def shown(monkeypatch, tmp_path):
    texts = []
    monkeypatch.setattr("IPython.display.display", lambda out, raw: texts.append(out["text/plain"]))
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    return texts


def run_without_gurobi(name):
    """Run a notebook on its saved results, and return what it has defined."""
    (path,) = ROOT.glob(f"notebooks/*-extension-{name}.ipynb")
    names = {}
    with pytest.MonkeyPatch.context() as patch, mpl.rc_context():
        patch.setitem(sys.modules, "gurobipy", None)
        for module in ("formulation", "exact.gurobi", "exact.gurobi_model", "exact.gurobi_plan"):
            patch.delitem(sys.modules, f"nhlib.{module}", raising=False)
        for cell in json.loads(path.read_bytes())["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
    return names


def tiny():
    """Notebook 03's network with its small aircraft alone: 1,000 packages at 500 mph."""
    tables = four_centers().tables
    aircraft = tables["aircraft"].head(1).assign(available=20)
    return nhlib.from_frames(**tables | {"aircraft": aircraft})


def optimum(extend, **rules):
    model = nhlib.build_model(tiny(), mirror=True, **rules)
    extend(model)
    lesson.proved_plan(model)
    return model.gurobi.ObjVal


def test_a_small_network_takes_near_and_large_metros_from_both_regions():
    network = lesson.small_network("KY-PA")
    assert list(network.hubs["name"]) == ["KY", "PA"]
    east = ["Trenton NJ", "Reading PA", "New York NY", "Washington DC"]
    assert list(network.centers["name"][4:]) == east
    assert lesson.heaviest_pair(network) == ("Chicago IL", "New York NY")
    with pytest.raises(nhlib.InputError, match="regional hub"):
        lesson.small_network("KY-NY")


def test_volumes_are_replaced_added_and_dropped():
    changed = lesson.with_volumes(tiny(), {("A", "B"): 5, ("A", "D"): 7, ("A", "C"): 1e-9})
    from_a = changed.demand.query("origin == 'A'")
    assert dict(zip(from_a["destination"], from_a["packages"], strict=True)) == {"B": 5, "D": 7}


def test_a_round_trip_by_hand():
    network = with_columns(tiny(), "centers", x=[0, 500, 900, 1000], y=0)
    # B's packages are ready at 22:45, and a leg takes 90 minutes. From A, it is home at 00:15.
    assert lesson.round_trip(network, ("B", "A")) == {"miles": 500, "cost": 9400, "spare": 465}


def test_reach_needs_time_in_both_directions():
    # At 100 mph the four hours from the sort end to the deadline, less handling, give 350 miles.
    slow = with_columns(tiny(), "aircraft", speed_mph=100)
    assert lesson.within_reach(slow, "small", 1) == ["C", "D"]
    early = with_columns(slow, "centers", latest_delivery=["08:00"] * 3 + ["07:45"])
    assert lesson.within_reach(early, "small", 1) == ["C"]


@pytest.mark.parametrize("name", NAMES)
def test_without_gurobi_a_notebook_says_so_and_shows_the_saved_results(name, shown, tmp_path):
    run_without_gurobi(name)
    assert any("needs Gurobi with a working licence" in text for text in shown)
    data = f"data/extension-{name}.csv"
    assert (tmp_path / data).read_text() == (ROOT / "figures" / data).read_text()
    assert (tmp_path / f"extension-{name}.png").is_file()


def test_without_saved_results_either_a_notebook_ends_in_good_order(shown, monkeypatch, tmp_path):
    monkeypatch.setattr(lesson, "project_folder", lambda: tmp_path)
    with pytest.raises(SystemExit, match="0"):
        run_without_gurobi("trucks")
    assert (tmp_path / "extension-trucks.png").is_file()


@needs_gurobi
def test_a_replay_takes_the_saved_results_unless_they_are_for_other_parameters(
    monkeypatch, tmp_path
):
    (tmp_path / "figures" / "data").mkdir(parents=True)
    (tmp_path / "figures" / "data" / "extension-x.csv").write_text("size,cost\n1,7\n2,20\n")
    monkeypatch.setenv("NHLIB_STORE", str(tmp_path / "figures" / "solves"))

    def costs(sizes, price):
        found = lesson.solved_or_saved("x", lambda size: {"cost": price * size}, size=sizes)
        return list(found["cost"])

    monkeypatch.setenv("NHLIB_SOLVE", "changed")
    assert costs([1, 2], 10) == [10, 20]
    monkeypatch.setenv("NHLIB_SOLVE", "none")
    assert costs([1, 2], 10) == [7, 20]
    for sizes, price in (([0, 2], 10), ([1, 2], 30)):
        with pytest.raises(nhlib.InputError, match="other parameters"):
            costs(sizes, price)


@needs_gurobi
def test_container_cuts_forbid_no_plan_and_the_check_refuses_loose_packages(shown, monkeypatch):
    names = run_without_gurobi("containers")

    def costs():
        return [optimum(lambda model, k=k: names["add_containers"](model, k)) for k in (1, 3)]

    with_cuts = costs()
    monkeypatch.setattr(lesson, "cut_containers", lambda *_: None)
    assert costs() == pytest.approx(with_cuts)
    loose = lesson.proved_plan(nhlib.build_model(lesson.small_network("KY-PA"), mirror=True))
    with pytest.raises(AssertionError):
        names["check_containers"](loose, 16_000, 4)


@needs_gurobi
def test_direct_cuts_forbid_no_plan_and_the_check_refuses_a_missing_aircraft(shown, monkeypatch):
    names = run_without_gurobi("direct")

    def extend(model):
        names["add_direct"](model, ("A", "B"), 100)

    with_cuts = optimum(extend)
    monkeypatch.setattr(lesson, "cut_direct", lambda *_: None)
    assert optimum(extend) == pytest.approx(with_cuts)
    assert with_cuts < optimum(lambda model: None)
    plan, pair = (
        lesson.proved_plan(names["model_of"]("KY-PA", 0.25, "single")),
        names["pairs"]["KY-PA"],
    )
    with pytest.raises(AssertionError):
        names["checked_cost"]("KY-PA", 1.25, plan, 0, {pair: 16_000, pair[::-1]: 16_000})


@needs_gurobi
def test_the_truck_check_counts_the_runway(shown):
    names = run_without_gurobi("trucks")
    network = names["with_hubs"](names["with_trucks"](names["networks"]["KY-PA"]), "scarce runway")
    model = nhlib.build_model(network, mirror=True)
    names["exempt_trucks"](model)
    plan = lesson.proved_plan(model)
    names["check"](network, plan, exempt=True)
    with pytest.raises(AssertionError):
        names["check"](network, plan, exempt=False)


@needs_gurobi
def test_a_model_without_an_optimum_gives_no_plan():
    with pytest.raises(nhlib.NoPlanError, match="proved no optimum"):
        optimum(lambda model: model.gurobi.addConstr(sum(model.flights.values()) == 0))
