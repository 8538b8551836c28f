import dataclasses
import os

import pandas as pd
import pytest
from networks import random_instance

import nhlib
from nhlib import study
from nhlib.study import Scenario, scenario

SETTINGS = {"operation": "single", "method": "exact", "solver": "highs"}


pytestmark = pytest.mark.usefixtures("figures")


@pytest.fixture
def solves(monkeypatch):
    """The settings of every solve that really happens in this process."""
    calls = []

    def counted(instance, **settings):
        calls.append(settings)
        return nhlib.solve(instance, **settings)

    monkeypatch.setattr(scenario, "solve", counted)
    return calls


@pytest.fixture
def small():
    return random_instance(0, 3, 1, 1)


def levels(instance, *factors):
    return {f: Scenario(study.scale_demand(instance, f), **SETTINGS) for f in factors}


def costs(outcomes):
    return {label: outcome.cost for label, outcome in outcomes.items()}


class Deadly(str):
    """A setting that ends the worker process which unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_processes_give_the_plans_of_plain_solves_in_the_order_asked(small, monkeypatch):
    monkeypatch.setenv("NHLIB_JOBS", "2")
    scenarios = levels(small, 3, 1, 2)
    outcomes = study.sweep("levels", scenarios)
    assert list(outcomes) == [3, 1, 2]
    for label, outcome in outcomes.items():
        plan = nhlib.solve(scenarios[label].instance, **SETTINGS)
        pd.testing.assert_frame_equal(outcome.plan.flights, plan.flights)
        assert outcome.cost == plan.cost["total"]


def test_a_second_sweep_solves_only_what_is_new(small, solves):
    first = study.sweep("levels", levels(small, 1, 2))
    second = study.sweep("levels", levels(small, 1, 2, 3) | {"again": levels(small, 3)[3]})
    assert len(solves) == 3
    assert {settings["workers"] for settings in solves} == {1}
    assert costs(first).items() < costs(second).items()


@pytest.mark.parametrize("change", [{"seed": 1}, {"sorting": "tfsf"}, {"mirror": True}])
def test_other_settings_are_solved_anew(small, solves, change):
    study.sweep("one", {0: Scenario(small, **SETTINGS)})
    study.sweep("same", {0: Scenario(small, **SETTINGS, seed=0, mirror=False)})
    assert len(solves) == 1
    study.sweep("other", {0: Scenario(small, **SETTINGS, **change)})
    assert len(solves) == 2


@pytest.mark.parametrize("stopped", ["time limit", "interrupt"])
def test_a_stopped_plan_is_not_kept_and_the_sweep_resumes(small, solves, monkeypatch, stopped):
    counted = scenario.solve

    def second_is_stopped(instance, **settings):
        plan = counted(instance, **settings)
        return dataclasses.replace(plan, stopped=stopped) if len(solves) == 2 else plan

    monkeypatch.setattr(scenario, "solve", second_is_stopped)
    if stopped == "interrupt":
        with pytest.raises(KeyboardInterrupt):
            study.sweep("levels", levels(small, 1, 2, 3))
    else:
        assert study.sweep("levels", levels(small, 1, 2, 3))[2].plan.stopped == stopped
    outcomes = study.sweep("levels", levels(small, 1, 2, 3))
    assert len(solves) == 4
    assert not any(outcome.plan.stopped for outcome in outcomes.values())


def test_failures_are_named_and_the_others_kept(small, solves):
    grounded = small._replace(aircraft=small.aircraft.assign(range_miles=1.0))
    scenarios = {"grounded": Scenario(grounded, **SETTINGS), **levels(small, 1)}
    with pytest.raises(study.SweepError, match="'grounded', seed 0: NoPlanError") as caught:
        study.sweep("mixed luck", scenarios)
    assert list(caught.value.outcomes) == [1]
    assert list(study.sweep("mixed luck", scenarios, skip_infeasible=True)) == [1]
    assert len(solves) == 3
    with pytest.raises(study.SweepError, match=r"'typo'.*sorting is 'lifo'"):
        study.sweep("typo", {"typo": Scenario(small, sorting="lifo")}, skip_infeasible=True)


def test_a_process_that_dies_costs_only_its_scenario(small, monkeypatch):
    monkeypatch.setenv("NHLIB_JOBS", "2")
    scenarios = {"crash": Scenario(small, sorting=Deadly("fifo")), **levels(small, 2, 3)}
    with pytest.raises(study.SweepError, match="'crash', seed 0: its process died") as caught:
        study.sweep("crash", scenarios)
    assert list(caught.value.outcomes) == [2, 3]


def test_replications_give_the_best_plan_and_the_spread(small, monkeypatch):
    plan = nhlib.solve(small, **SETTINGS)
    totals = {5: 110.0, 6: 90.0, 7: 100.0}
    monkeypatch.setattr(
        scenario,
        "solve",
        lambda _, seed, **__: dataclasses.replace(plan, cost={"total": totals[seed]}),
    )
    outcome = study.sweep("seeds", {0: Scenario(small, seed=5, replications=3)})[0]
    assert outcome.costs == [110, 90, 100]
    assert outcome.cost == 90
    assert outcome.spread == pytest.approx(0.1)


def test_each_sweep_replaces_its_own_run_times(small, tmp_path):
    study.sweep("b", levels(small, 1, 2))
    study.sweep("a", {("x", 1.5): Scenario(small, **SETTINGS, replications=2)})
    study.sweep("b", levels(small, 3))
    timings = pd.read_csv(tmp_path / "figures" / "timings.csv")
    rows = timings[["sweep", "scenario", "seed"]].values.tolist()
    assert rows == [["a", "x / 1.5", 0], ["a", "x / 1.5", 1], ["b", "3", 0]]
    assert timings["seconds"].notna().all()


def test_bad_scenarios_are_refused_before_solving(small):
    with pytest.raises(nhlib.InputError, match="no setting 'efort'"):
        Scenario(small, efort=2)
    with pytest.raises(nhlib.InputError, match="replications is 0"):
        Scenario(small, replications=0)
