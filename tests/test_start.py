"""Starting from a plan: never dearer than one that holds, and repairing one that does not."""

import dataclasses
from functools import cache

import pandas as pd
import pytest
from networks import changed, random_instance, tiny_instance
from searching import annealer_for, seeder_for

import nhlib
from nhlib import study
from nhlib.cli import main
from nhlib.core.rules import Rules
from nhlib.hybrid.plans import encode

FEEBLE = {"method": "hybrid", "effort": 0.001}


@cache
def good_plan():
    instance = random_instance(5, centers=14, hubs=3, intervals=8, packages=2500)
    settings = {"interhub": "H0:H1", "require_interhub": True}
    return instance, nhlib.solve(instance, method="hybrid", effort=0.2, **settings)


def flights(plan):
    return sorted(plan.flights[["kind", "aircraft", "stops"]].itertuples(index=False))


@pytest.mark.parametrize("method", ["hybrid", "ga", "auto"])
def test_the_result_is_never_dearer_than_a_valid_start(method):
    instance, start = good_plan()
    plan = nhlib.solve(instance, start=start, method=method, effort=0.001, bound=False)
    assert plan.cost["total"] <= start.cost["total"] + 1e-6
    assert plan.rules == Rules()


@pytest.mark.parametrize("method", ["exact", "cg"])
def test_a_start_is_the_answer_when_there_is_no_time(method):
    instance, start = good_plan()
    plan = nhlib.solve(instance, start=start, method=method, time_limit=1e-6)
    assert flights(plan) == flights(start)
    assert "none: the flights are those of the start" in repr(plan)


def test_a_start_is_costed_at_the_new_prices():
    instance, start = good_plan()
    dearer = study.scale_costs(instance, cost_per_day=2)
    plan = nhlib.solve(dearer, start=start, method="exact", time_limit=1e-6)
    assert plan.cost["ownership"] == pytest.approx(2 * start.cost["ownership"])


def test_the_search_can_express_an_exact_plan():
    instance = nhlib.load("six-centers")
    start = nhlib.solve(instance, sorting="deadline", method="exact", gap=0.01)
    seeder = seeder_for(instance, start.rules)
    annealer = annealer_for(seeder, encode(seeder, start))
    flown = start.cost["ownership"] + start.cost["flying"]
    assert annealer.state.totals[0] == pytest.approx(flown)
    assert not annealer.state.left_behind.any()


def without_center(instance, name):
    demand = instance.demand[(instance.demand[["origin", "destination"]] != name).all(axis=1)]
    centers = instance.centers[instance.centers["name"] != name].reset_index(drop=True)
    return instance._replace(centers=centers, demand=demand.reset_index(drop=True))


WHAT_IFS = {
    "more demand": lambda instance: (study.scale_demand(instance, 1.3), {}),
    "a grounded type": lambda instance: (changed(instance, "aircraft", available=[None, 0]), {}),
    "a type sold": lambda instance: (instance._replace(aircraft=instance.aircraft[:1]), {}),
    "a closed hub": lambda instance: (study.with_hubs(instance, ["H2", "H1"]), {}),
    "a closed center": lambda instance: (without_center(instance, "C3"), {}),
    "another grid": lambda instance: (changed(instance, "hubs", intervals=4), {}),
    "one sort": lambda instance: (instance, {"operation": "single"}),
    "mirrored": lambda instance: (instance, {"mirror": True, "buffer": 30}),
}


@pytest.mark.parametrize("what_if", WHAT_IFS)
def test_a_start_that_no_longer_fits_is_repaired_and_the_changes_add_up(what_if):
    instance, start = good_plan()
    instance, rules = WHAT_IFS[what_if](instance)
    plan = nhlib.solve(instance, start=start, method="hybrid", effort=0.01, **rules)
    assert "start" in set(plan.history["operators"]["operator"])
    rebuilt = flights(start)
    for kind, aircraft, stops, _, change in plan.history["changes"].itertuples(index=False):
        rebuilt += [(kind, aircraft, stops)] * change
        for _ in range(-change):
            rebuilt.remove((kind, aircraft, stops))
        assert f"{change:+d} {aircraft} {kind} {' > '.join(stops)}" in repr(plan)
    assert sorted(rebuilt) == flights(plan) != flights(start)


def test_a_repaired_start_beats_a_search_from_nothing():
    instance, start = good_plan()
    busier = study.scale_demand(instance, 1.01)
    rules = {"interhub": "H0:H1", "require_interhub": True}  # those that the start was made for

    def total(start):
        plans = [nhlib.solve(busier, start=start, seed=s, **rules, **FEEBLE) for s in range(5)]
        return sum(plan.cost["total"] for plan in plans)

    assert total(start) < total(None)


def test_a_start_from_another_network_or_with_nonsense_does_no_harm():
    instance, start = good_plan()
    nonsense = dataclasses.replace(
        start,
        flights=start.flights.assign(arrive_slot=pd.array([99] * len(start.flights), "Int64")),
        flows=start.flows.assign(packages=-1.0, delivery="D999"),
    )
    for plan in (nhlib.solve(tiny_instance()), nonsense):
        nhlib.verify(instance, nhlib.solve(instance, start=plan, method="hybrid", effort=0.01))


def test_a_start_must_be_a_plan():
    with pytest.raises(nhlib.InputError, match="load_plan"):
        nhlib.solve(tiny_instance(), start="plan.json")


def test_the_command_line_lists_the_changes(tmp_path, capsys):
    nhlib.save_plan(nhlib.solve(nhlib.load("case1"), operation="two-stage"), tmp_path / "plan.json")
    command = ["solve", "case1", "--operation", "single", "--gap", "0.1", "--start"]
    assert main([*command, str(tmp_path / "plan.json")]) == 0
    assert "small interhub H1 > H2, leaving at slot" in capsys.readouterr().out
    assert main([*command, str(tmp_path / "absent.json")]) == 2


def test_a_sweep_tells_starts_apart(tmp_path, monkeypatch):
    for name, value in {"FIGURES": tmp_path, "CACHE": tmp_path, "JOBS": 1}.items():
        monkeypatch.setenv(f"NHLIB_{name}", str(value))
    instance, start = good_plan()
    starts = {"warm": start, "cold": None}
    found = study.sweep(
        "starts", {k: study.Scenario(instance, start=s, **FEEBLE) for k, s in starts.items()}
    )
    assert found["warm"].cost <= start.cost["total"] + 1e-6 < found["cold"].cost
