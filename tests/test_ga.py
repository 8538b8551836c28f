"""The dissertation's GA: its evaluation against a plain LP, and its plans against known optima."""

import dataclasses
from itertools import pairwise, product

import numpy as np
import pytest
from networks import changed, random_instance, tiny_instance
from scipy.optimize import linprog

import nhlib
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import POLICIES, Rules
from nhlib.ga import solve_ga
from nhlib.ga.breeding import Breeder
from nhlib.ga.draft import Catalog, Parcels
from nhlib.ga.evaluation import Evaluator
from nhlib.ga.flows import inherited_routing, route_packages
from nhlib.verify import verify

QUICK = {"population": 6, "generations": 3}


def population(instance, size=5, **rules):
    breeder = Breeder(Catalog(Network.of(instance), Rules(**rules)), Control())
    return breeder.population(size, np.random.default_rng(0))


def unserved_by_full_lp(draft):
    """Eq. 7.8 with every path written out."""
    catalog = draft.catalog
    flown = catalog.routes(draft.genome)
    kinds = {
        kind: [r for r in flown if r.kind == kind] for kind in ("pickup", "interhub", "delivery")
    }
    limits, paths = {}, []
    for pickup, interhub, delivery in product(
        kinds["pickup"], [None, *kinds["interhub"]], kinds["delivery"]
    ):
        legs = [leg for leg in (pickup, interhub, delivery) if leg]
        if all(a.to_hub == b.from_hub and a.arrive_slot < b.depart_slot for a, b in pairwise(legs)):
            rows = {leg: flown[leg] * catalog.capacity[leg.aircraft] for leg in legs}
            if interhub:
                rows["link", interhub.from_hub, interhub.to_hub] = catalog.rules.interhub_limit
            for pair in product(pickup.centers, delivery.centers):
                paths.append(rows | {pair: catalog.network.demand[pair]})
                limits |= paths[-1]
    matrix = [[row in path for path in paths] for row in limits]
    served = -linprog([-1] * len(paths), matrix, list(limits.values())).fun
    return catalog.network.demand.sum() - served


@pytest.mark.parametrize("seed", range(6))
def test_column_generation_matches_the_full_lp_from_any_start(seed):
    instance = random_instance(seed, centers=6, hubs=3, intervals=6)
    rng, shortfalls = np.random.default_rng(seed), []
    for solution in population(instance, interhub_limit=1500):
        whole = solution.draft
        for draft in (whole, whole.with_tours([rng.integers(len(whole.tours))])):
            cold = dataclasses.replace(draft, parcels=Parcels.unrouted(draft.catalog.network))
            shortfalls.append(unserved_by_full_lp(draft))
            for start in (draft, cold):
                found = route_packages(start, start.columns.slot, Control()).unserved
                assert found == pytest.approx(shortfalls[-1], abs=1e-3)
    assert min(shortfalls) < 1e-3 < max(shortfalls)


def test_the_fast_path_answers_only_when_the_lp_would_agree():
    for solution in population(random_instance(1, centers=7), operation="single"):
        draft = solution.draft
        assert inherited_routing(draft).unserved == 0
        assert route_packages(draft, solution.slots, Control()).unserved == 0
        assert inherited_routing(draft.with_tours([int(draft.columns.load.argmax())])) is None


def test_the_cache_returns_what_a_fresh_evaluation_gives():
    draft = population(random_instance(2), operation="single")[0].draft
    evaluate = Evaluator(draft.catalog, Control())
    reordered = dataclasses.replace(draft, tours=draft.tours[::-1])
    assert evaluate(draft) is evaluate(reordered)
    assert evaluate(draft).cost == pytest.approx(
        Evaluator(draft.catalog, Control())(reordered).cost
    )


@pytest.mark.parametrize("sorting", POLICIES)
def test_evaluation_gives_the_cost_of_the_verified_plan(sorting):
    instance = random_instance(3, centers=6, intervals=6)
    valid = [one for one in population(instance, sorting=sorting) if not one.violations]
    assert any(solution.draft.shuttles for solution in valid)
    for solution in valid:
        verify(instance, plan := solution.plan())
        assert solution.cost == pytest.approx(plan.cost["total"])


@pytest.mark.parametrize(
    ("table", "column", "violation"),
    [
        ("aircraft", "available", "aircraft beyond those available"),
        ("hubs", "landings_per_hour", "landings beyond the runway limit"),
        ("hubs", "takeoffs_per_hour", "takeoffs beyond the runway limit"),
    ],
)
def test_a_broken_limit_costs_more_than_any_plan(table, column, violation):
    instance = changed(tiny_instance(), "aircraft", capacity=400.0)
    valid = population(instance, 1)[0]
    limited = changed(instance, table, **{column: 1.0 if table == "aircraft" else 0.2})
    catalog = Catalog(Network.of(limited), Rules())
    broken = Evaluator(catalog, Control())(dataclasses.replace(valid.draft, catalog=catalog))
    assert list(broken.violations) == [violation]
    assert broken.cost > 2 * valid.cost


@pytest.mark.parametrize(
    ("case", "operation", "optimum"), [("case3", "single", 192_783), ("case4", "mixed", 188_794)]
)
def test_it_comes_close_to_the_mirrored_optimum(case, operation, optimum):
    plan = nhlib.solve(nhlib.load(case), method="ga", operation=operation, sorting="tfsf")
    assert optimum - 1 <= plan.cost["total"] <= 1.01 * optimum
    assert plan.history["generations"]["best"].is_monotonic_decreasing
    assert plan.history["operators"]["tried"].sum() == 12 * (len(plan.history["generations"]) - 1)


def test_it_beats_the_published_cost_of_case_5():
    settings = {"operation": "single", "sorting": "tfsf", "ga": QUICK}
    assert nhlib.solve(nhlib.load("case5"), method="ga", **settings).cost["total"] < 2_533_590


@pytest.mark.parametrize(
    ("limits", "settings"),
    [
        ({}, {"operation": "two-stage", "sorting": "fifo-strict"}),
        ({"available": 2}, {"operation": "single", "mirror": True}),
        ({"runways": 2}, {"buffer": 30}),
        ({"range_miles": 600}, {"sorting": "deadline"}),
        ({}, {"interhub": "H0:H1", "require_interhub": True, "interhub_limit": 500}),
        ({}, {"interhub_cost_factor": 0.1, "sorting": "tfsf"}),
    ],
)
def test_its_plans_keep_every_rule(limits, settings):
    instance = random_instance(5, centers=5, intervals=6, **limits)
    plan = nhlib.solve(instance, method="ga", ga=QUICK, **settings)
    assert verify(instance, plan) is None


def test_it_serves_a_center_that_the_main_hub_cannot_reach():
    instance = changed(tiny_instance(), "aircraft", range_miles=1000.0)
    plan = nhlib.solve(instance, method="ga", ga=QUICK)
    assert plan.flows["interhub"].notna().all()


def test_hold_lets_pickups_wait_for_the_runway():
    instance = changed(random_instance(0, hubs=1, aircraft=1), "hubs", landings_per_hour=0.8)
    instance = changed(instance, "centers", earliest_pickup="14:00")
    with pytest.raises(nhlib.NoPlanError, match="landings beyond"):
        nhlib.solve(instance, method="ga", ga=QUICK)
    assert nhlib.solve(instance, method="ga", ga=QUICK, hold=True).flights["arrive_slot"].max() > 0


def test_it_names_the_pairs_that_mirrored_cycles_cannot_serve():
    with pytest.raises(nhlib.NoPlanError, match=r"(?s)Portland ME.*always mirrors"):
        nhlib.solve(nhlib.load("case5"), method="ga", buffer=30)


def test_equal_seeds_give_equal_plans():
    one, other = (nhlib.solve(random_instance(4, 7), method="ga", ga=QUICK, seed=3) for _ in "12")
    assert one.flights.equals(other.flights)
    assert one.flows.equals(other.flows)


def test_it_returns_a_plan_when_time_has_already_run_out():
    instance = random_instance(0, centers=8)
    assert verify(instance, solve_ga(Network.of(instance), Rules(), Control(0))) is None


@pytest.mark.parametrize("settings", [{"populaton": 5}, {"population": 0}, {"crossovers": 1.5}])
def test_faulty_parameters_are_named(settings):
    with pytest.raises(nhlib.InputError, match=next(iter(settings))):
        nhlib.solve(tiny_instance(), method="ga", ga=settings)
