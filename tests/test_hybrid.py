"""The default heuristic, held against the exact model and against its own arithmetic."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from networks import changed, random_instance

import nhlib
from nhlib import study
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import POLICIES, Rules
from nhlib.ga.genome import Timetable
from nhlib.hybrid.breeding import Breeder
from nhlib.hybrid.decoding import decode
from nhlib.hybrid.improvement import Improver
from nhlib.hybrid.kernel.problem import compile_problem
from nhlib.hybrid.parts import Pool, Sighting
from nhlib.hybrid.seeding import Seeder


def hybrid(instance, **settings):
    return nhlib.solve(instance, **{"method": "hybrid", "effort": 0.05, **settings})


def breeder_for(instance, rules, work=2e5):
    timetable = Timetable(Network.of(instance), rules)
    return timetable, Breeder(Seeder(compile_problem(timetable)), Pool(), work, Control())


@pytest.mark.parametrize(
    ("name", "operation", "sorting"),
    [
        ("case1", "two-stage", "fifo"),
        ("case3", "single", "tfsf"),
        ("case3", "mixed", "tfsf"),
        ("six-centers", "mixed", "deadline"),
    ],
)
def test_comes_within_half_a_percent_of_the_mirrored_optimum(name, operation, sorting):
    instance, rules = nhlib.load(name), {"operation": operation, "sorting": sorting, "mirror": True}
    optimum = nhlib.solve(instance, method="exact", **rules).cost["total"]
    cost = hybrid(instance, effort=0.2, **rules).cost["total"]
    assert optimum * (1 - 1e-4) <= cost <= optimum * 1.005


@pytest.mark.parametrize("seed", range(8))
def test_incremental_cost_equals_the_cost_of_the_decoded_plan(seed):
    instance = random_instance(seed, centers=9, hubs=3, intervals=8, packages=2500)
    # With cheap storage no hub sorts faster than it must, which the search does not consider.
    instance = changed(instance, "hubs", storage_cost=0.01, sort_cost_rise=0.2, sort_cost_step=1500)
    pairs = (("H0", "H1"), ("H1", "H2"))
    rules = Rules("mixed", POLICIES[seed % 4], hold=seed > 3, interhub=pairs, require_interhub=True)
    timetable, breeder = breeder_for(instance, rules, work=1e6)
    solution = breeder.found((1, 0, 2), np.random.default_rng(seed))
    assert solution.feasible
    plan = decode(timetable, breeder.problem, solution)
    nhlib.verify(instance, plan)
    assert plan.cost["total"] == pytest.approx(solution.cost, rel=1e-6)


def test_undone_moves_leave_no_trace_in_the_volumes():
    _, breeder = breeder_for(random_instance(3, centers=12, hubs=3, packages=5000), Rules())
    rng = np.random.default_rng(0)
    solution = breeder.found((0, 1, 2), rng)
    fresh = Improver(breeder.problem, solution.layout, rng, Control()).state
    np.testing.assert_allclose(solution.state.volume, fresh.volume, atol=1e-5)
    np.testing.assert_allclose(solution.state.onward, fresh.onward, atol=1e-5)


def test_recombination_finds_the_best_that_its_parts_allow():
    _, breeder = breeder_for(nhlib.load("case5"), Rules("single", mirror=True), work=1e5)
    rng = np.random.default_rng(0)
    founders = [breeder.found((0,), rng) for _ in range(6)]
    best = min(founders, key=lambda founder: founder.cost)
    assert breeder.recombine(best, breeder.pool.parts, rng).cost < best.cost


def test_parts_of_one_solution_serve_each_center_once():
    _, breeder = breeder_for(nhlib.load("case4"), Rules("single"))
    solution = breeder.found((0,), np.random.default_rng(0))
    pool = Pool()
    pool.add(breeder.problem, [Sighting.of(solution.state)] * 2)
    assert sorted(center for part in pool.parts for center in part.centers) == list(range(13))
    cycles = sorted(cycle for part in pool.parts for cycle in part.cycles)
    assert cycles == sorted(solution.layout.genome.cycles)


def test_equal_seeds_give_equal_plans_on_any_number_of_threads():
    instance = study.generated_network(25)
    one, two = (hybrid(instance, seed=3, workers=workers) for workers in (1, 2))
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
    plan = nhlib.solve(study.generated_network(20), operation="single", effort=0.05, bound=True)
    assert plan.method == "hybrid"
    assert 0 < plan.lower_bound <= plan.cost["total"]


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
