"""The default heuristic, held against the exact model and against its own arithmetic."""

import dataclasses
import math
import os
import subprocess
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import changed, tiny_instance
from searching import founder, operators_for, seeder_for

import nhlib
from nhlib import study
from nhlib.core.control import Control
from nhlib.core.rules import Rules
from nhlib.hybrid.choices import fleets_near, layouts_near, may_carry
from nhlib.hybrid.operators import merged
from nhlib.hybrid.parameters import Parameters

HARD = Path(__file__).parents[1] / "benchmarks" / "hard"


def hybrid(instance, **settings):
    return nhlib.solve(instance, **{"method": "hybrid", "effort": 0.05, **settings})


@pytest.mark.parametrize(
    ("name", "rules", "optimum"),
    [
        ("case1", {"operation": "two-stage"}, 427_190),
        ("case1", {}, 421_293),
        ("case3", {"operation": "single"}, 192_783),
        ("case3", {"sorting": "tfsf"}, 184_997),
        ("case3", {"sorting": "tfsf", "mirror": True}, 188_263),
        ("six-centers", {"sorting": "deadline"}, 110_981),
    ],
)
def test_comes_within_a_fifth_of_a_percent_of_the_proved_optimum(name, rules, optimum):
    cost = hybrid(nhlib.load(name), effort=0.15, **rules).cost["total"]
    assert optimum - 1 <= cost <= optimum * 1.002


def test_an_aircraft_may_deliver_from_another_hub_than_it_collected_for():
    """A and B each reach only their near hub in time, and each is served only from the far one."""
    instance = changed(tiny_instance(), "aircraft", cost_per_leg=1000.0)
    pairs = [
        ("A", "West"),
        ("West", "B"),
        ("B", "East"),
        ("East", "A"),
        ("A", "B"),
        ("West", "East"),
    ]
    ways = [(a, b, 300.0) for a, b in pairs[:4]] + [(b, a, 9000.0) for a, b in pairs[:4]]
    ways += [(a, b, 9000.0) for a, b in pairs[4:]]
    instance = instance._replace(distances=pd.DataFrame(ways, columns=["from", "to", "miles"]))
    plan = hybrid(instance, operation="single", effort=0.01)
    assert set(plan.flights["stops"]) == set(pairs[:4])


def test_interhub_flights_need_not_come_in_pairs():
    def unpaired(seed):
        plan = hybrid(nhlib.load(HARD / "regional-19"), effort=0.1, seed=seed)
        between = Counter(plan.flights.query("kind == 'interhub'")["stops"])
        return any(count != between[stops[::-1]] for stops, count in between.items())

    assert any(map(unpaired, range(4)))


def test_merging_adds_up_the_gains_of_two_siblings():
    seeder = seeder_for(study.generated_network(200), Rules("single", mirror=True))
    operators = operators_for(seeder, [0], work=2e6)
    parent = founder(operators).solution
    siblings = sorted((operators.reheat(parent).solution for _ in range(5)), key=lambda s: s.cost)
    gains = [a.cost - merged(seeder, a, b, Control()).cost for a, b in combinations(siblings, 2)]
    assert min(gains) >= 0 and max(gains) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best_known"), [("regional-11", 127_909), ("regional-15", 185_857)]
)
def test_the_default_comes_within_one_percent_of_the_best_known_plan(name, best_known):
    """The usual miss on these is an aircraft too many, which costs several percent."""
    assert nhlib.solve(nhlib.load(HARD / name), effort=0.5).cost["total"] <= 1.01 * best_known


def test_neighbouring_choices_differ_by_one_hub_or_one_aircraft():
    anywhere = {"earliest_pickup": "12:00", "latest_delivery": "12:00"}
    seeder = seeder_for(changed(nhlib.load(HARD / "regional-13"), "centers", **anywhere), Rules())
    assert set(map(tuple, map(sorted, layouts_near(seeder, frozenset([0, 1]))))) == {
        (0, 1), (0,), (1,), (0, 1, 2), (1, 2), (0, 2),
    }  # fmt: skip
    # Seven small aircraft have 49,000 seats for 51,998 packages, so (7, 0) is ruled out.
    near = [(7, 1), (6, 1), (6, math.inf), (math.inf, 0)]
    assert fleets_near(seeder, (7, 1)) == near


@pytest.mark.parametrize("name", ["case1", "case3", "six-centers"])
def test_counting_never_rules_out_the_fleet_of_a_plan(name):
    instance = nhlib.load(name)
    pickups = hybrid(instance, effort=0.01).flights.query("kind == 'pickup'")["aircraft"]
    flown = tuple((pickups == kind).sum() for kind in instance.aircraft["name"])
    assert may_carry(seeder_for(instance, Rules()), flown)


def test_a_child_keeps_to_its_hubs_and_its_fleet():
    seeder = seeder_for(nhlib.load(HARD / "regional-13"), Rules())
    child = operators_for(seeder, [2], work=5e6).found(0, (4, math.inf)).solution
    assert child.feasible
    assert child.hubs == {2}
    assert child.fleet[0] <= 4


def test_a_start_spares_mixed_operation_the_single_stage_search():
    instance = nhlib.load("case3")
    start = hybrid(study.scale_demand(instance, 0.9), effort=0.001)
    plans = hybrid(instance, start=start), hybrid(instance)
    children = [plan.history["operators"]["tried"].sum() for plan in plans]
    assert children[0] < children[1]


def test_there_are_at_most_forty_parameters():
    assert sum(np.size(value) for value in dataclasses.asdict(Parameters()).values()) <= 40


@pytest.mark.parametrize("method", ["auto", "hybrid", "ga"])
@pytest.mark.parametrize("seconds", [0.01, 1.5])
def test_a_time_limit_ends_a_real_solve_with_a_valid_plan(method, seconds):
    """The effort would take hours, so the test can end only if the limit is heard."""
    instance = study.generated_network(30)
    plan = nhlib.solve(instance, method=method, time_limit=seconds, effort=1e4)
    assert plan.stopped == "time limit"
    nhlib.verify(instance, plan)


def test_equal_seeds_give_equal_plans_on_any_number_of_threads():
    instance = study.generated_network(25)
    one, two = (hybrid(instance, seed=3, workers=workers) for workers in (1, 3))
    pd.testing.assert_frame_equal(one.flights, two.flights)
    pd.testing.assert_frame_equal(one.flows, two.flows)


def test_mixed_is_never_dearer_than_single():
    instance = study.generated_network(20, seed=1)
    assert hybrid(instance).cost["total"] <= hybrid(instance, operation="single").cost["total"]


def test_finds_that_interhub_flights_pay():
    plan = hybrid(nhlib.load("case4"), sorting="tfsf", effort=0.2)
    assert (plan.flights["kind"] == "interhub").any()
    assert plan.cost["total"] < 195_143  # the single-stage optimum


def test_uses_a_second_hub_without_interhub_flights():
    plan = hybrid(nhlib.load("case1"), operation="single", effort=0.2)
    assert (plan.hubs["sort_rate"] > 0).all()


def test_breaks_the_mirror_where_that_pays():
    instance, settings = nhlib.load("case1"), {"operation": "single", "effort": 0.2}
    free, mirrored = (hybrid(instance, mirror=mirror, **settings) for mirror in (False, True))
    assert free.cost["total"] < mirrored.cost["total"] - 1


def test_keeps_to_binding_fleet_and_runway_limits():
    instance = study.random_metros(20, 0, total=200_000)
    usual = hybrid(instance, operation="single").flights.query("kind == 'pickup'")
    fewer = int((usual["aircraft"] == "B757").sum()) - 3
    limited = changed(instance, "aircraft", available=[fewer, 50])
    limited = changed(limited, "hubs", takeoffs_per_hour=len(usual) - 1)
    pickups = hybrid(limited, operation="single").flights.query("kind == 'pickup'")
    assert (pickups["aircraft"] == "B757").sum() <= fewer


def test_serves_a_center_that_the_main_hub_cannot_reach():
    instance = changed(nhlib.load("case3"), "aircraft", range_miles=800)
    # El Paso is the last center, and only Dallas can deliver there by 03:45.
    windows = {"earliest_pickup": "18:00", "latest_delivery": ["06:00"] * 10 + ["03:45"]}
    instance = changed(instance, "centers", **windows)
    plan = hybrid(instance)
    assert any("El Paso" in stops and "Dallas" in stops for stops in plan.flights["stops"])


def test_default_method_proves_small_networks_and_searches_large_ones():
    assert nhlib.solve(nhlib.load("six-centers"), operation="single").status == "optimal"
    plan = nhlib.solve(study.generated_network(20), operation="single", effort=0.05)
    assert plan.method == "hybrid"
    assert 0 < plan.lower_bound <= plan.cost["total"]


@pytest.mark.parametrize(("centers", "bound"), [(20, False), (60, None)])
def test_no_bound_is_proved_against_orders_or_unasked_on_a_large_network(centers, bound):
    instance = study.generated_network(centers)
    assert nhlib.solve(instance, operation="single", effort=0.01, bound=bound).lower_bound is None


@pytest.mark.parametrize(
    "settings",
    [{"effort": 0}, {"workers": 0}, {"seed": -1}, {"time_limit": 0}, {"ga": {"population": 4}}],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(nhlib.InputError, match=next(iter(settings))):
        nhlib.solve(nhlib.load("case1"), **settings)


@pytest.mark.parametrize("writable", [True, False])
def test_compiled_code_is_cached_outside_the_package(tmp_path, writable):
    home = tmp_path / "cache"
    if not writable:
        home.write_text("a file, so no folder can be made under it")
    script = "from nhlib.hybrid.kernel import anneal, jit; print(jit._cache_folder())"
    environment = {**os.environ, "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.startswith(str(home) if writable else "None")
