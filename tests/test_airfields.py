"""Which aircraft may land where, and a fixed cost for each hub."""

import dataclasses
import functools
import math
from pathlib import Path

import numpy as np
import pytest
from brute_force import cheapest
from networks import changed, random_instance, tiny_instance
from solvers import SOLVERS, exact

import nhlib
from nhlib.bound import lower_bound
from nhlib.core.control import Control
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.routes import Route
from nhlib.core.rules import OPERATIONS, POLICIES, Rules
from nhlib.exact import refine
from nhlib.ga.breeding import Breeder
from nhlib.ga.draft import Catalog

SEEDS = [0, 1, 2, 3, 5, 8, 9, 12, 22]  # each operation; 1 has no plan, and 12 no mirrored one


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("fixed", "cost", "closed"), [([4e3, 6e3], 192_142, False), ([20e3, 30e3], 212_783, True)]
)
def test_proves_the_reference_optimum_with_fixed_costs(fixed, cost, closed, solver):
    plan = exact(changed(nhlib.load("case3"), "hubs", cost_per_day=fixed), solver)
    assert plan.cost["total"] == pytest.approx(cost, rel=1e-4)
    assert plan.gap <= 1e-4
    assert ("Closed    Dallas" in repr(plan)) == closed


@pytest.mark.parametrize("solver", SOLVERS)
def test_proves_the_reference_optimum_with_short_runways(solver):
    plan = exact(nhlib.load(Path(__file__).parent / "fixtures" / "six-short-runways"), solver)
    assert plan.cost["total"] == pytest.approx(194_140, rel=1e-4)
    assert plan.gap <= 1e-4
    assert "opening" not in plan.cost


def test_the_default_finds_the_reference_optima():
    case3, short = nhlib.load("case3"), Path(__file__).parent / "fixtures" / "six-short-runways"
    networks = [changed(case3, "hubs", cost_per_day=fixed) for fixed in ([4e3, 6e3], [20e3, 30e3])]
    costs = [nhlib.solve(each).cost["total"] for each in [*networks, nhlib.load(short)]]
    assert costs == pytest.approx([192_142, 212_783, 194_140], rel=1e-4)


@functools.cache
def tiny_problem(seed):
    """Fixed costs, a short runway and a list of types; and the optimum, and the mirrored one."""
    rng = np.random.default_rng(seed)
    free = random_instance(seed, 3, 2, 2, packages=900, available=1)
    free = changed(free, "hubs", cost_per_day=rng.choice([np.nan, 400, 3000, 9000], 2))
    short, choosy = rng.choice(5, 2, replace=False).tolist()
    lengths = np.where(np.arange(5) == short, 6000, np.nan)
    lists = np.where(np.arange(5) == choosy, "A1", None)
    instance = changed(free, "aircraft", runway_length=[5000.0, 9000.0])
    for table, places in (("centers", slice(3)), ("hubs", slice(3, 5))):
        instance = changed(instance, table, runway_length=lengths[places], aircraft=lists[places])
    rules = {"operation": OPERATIONS[seed % 3], "sorting": POLICIES[seed % 4]}
    optima = (
        cheapest(Network.of(free), Rules(**rules, mirror=mirror), barred={(1, short), (0, choosy)})
        for mirror in (False, True)
    )
    return instance, rules, *optima


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["exact", "cg"])
def test_exact_methods_agree_with_brute_force(method, solver, seed):
    instance, rules, best, _ = tiny_problem(seed)
    if best == math.inf:
        with pytest.raises(nhlib.NoPlanError):
            nhlib.solve(instance, method=method, solver=solver, **rules)
        return
    plan = nhlib.solve(instance, method=method, solver=solver, gap=0, **rules)
    assert plan.lower_bound - 1e-3 <= best <= plan.cost["total"] + 1e-3
    assert method == "cg" or plan.cost["total"] == pytest.approx(best)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["ga", "hybrid", "auto"])
def test_searches_agree_with_brute_force(method, seed):
    """The GA flies only mirrored cycles and promises no optimum, so it is only held from below."""
    instance, rules, best, mirrored = tiny_problem(seed)
    try:
        cost = nhlib.solve(instance, method=method, effort=0.1, workers=1, **rules).cost["total"]
    except nhlib.NoPlanError:
        cost = math.inf
    assert cost >= mirrored - 1e-3 if method == "ga" else cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_stays_below_brute_force(seed):
    instance, rules, best, _ = tiny_problem(seed)
    network = Network.of(instance)
    assert lower_bound(network, Rules(**rules), Control(), effort=0.1) <= best + 1e-3


def test_the_bound_pays_for_a_whole_hub():
    """Either hub serves the tiny network equally well, so a fixed cost adds exactly itself."""
    dear = changed(tiny_instance(), "hubs", cost_per_day=1e6)
    free, paid = (
        lower_bound(Network.of(instance), Rules("single"), Control())
        for instance in (tiny_instance(), dear)
    )
    assert paid >= (free + 1e6) * (1 - 1e-4)


def test_the_ga_values_a_solution_at_the_cost_of_its_plan():
    instance = changed(nhlib.load("case3"), "hubs", cost_per_day=[20e3, 30e3])
    breeder = Breeder(Catalog(Network.of(instance), Rules()), Control())
    valid = [one for one in breeder.population(6, np.random.default_rng(0)) if not one.violations]
    assert valid
    assert [one.cost for one in valid] == pytest.approx([one.plan().cost["total"] for one in valid])


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_empty_flight_opens_a_hub(solver):
    instance = changed(tiny_instance(), "hubs", cost_per_day=[100.0, 7000.0])
    rules = {"interhub": (("West", "East"),), "require_interhub": True, "interhub_limit": 0}
    plan = exact(instance, solver, **rules)
    assert plan.cost["opening"] == 7100
    assert plan.gap <= 1e-4


def test_fixed_flights_pay_for_their_hubs_and_the_measures_say_so():
    instance = changed(tiny_instance(), "hubs", cost_per_day=[100.0, 7000.0])
    network, best = Network.of(instance), exact(instance, operation="single")
    assert nhlib.metrics.by_hub(instance, best)["opening_cost"].tolist() == [100, 0]
    measures = nhlib.metrics.measures(instance, best)
    assert measures["aircraft_cost"] + measures["hub_cost"] == pytest.approx(best.cost["total"])
    idle = [Route(0, (1,), to_hub=1, arrive_slot=0), Route(0, (1,), from_hub=1, depart_slot=6)]
    counts = dict.fromkeys(routes_of(network, best) + idle, (1, 1))
    assert refine(network, best.rules, Control(), counts, node_limit=9).cost["opening"] == 7100


@pytest.mark.parametrize(
    ("table", "columns", "fault"),
    [
        ("centers", {"aircraft": ["prop;van", None]}, "A does not allow jet, only prop, van"),
        ("hubs", {"runway_length": 5999.0}, "the runway at .* is too short for jet"),
        ("hubs", {"cost_per_day": 50.0}, r"opening is None, not \$50.00"),
    ],
)
def test_verify_checks_both_rules(table, columns, fault):
    instance = changed(tiny_instance(), "aircraft", runway_length=6000.0)
    plan = exact(changed(instance, "centers", runway_length=6000.0), operation="single")
    with pytest.raises(nhlib.InvalidPlanError, match=fault):
        nhlib.verify(changed(instance, table, **columns), plan)


def test_verify_refuses_an_unpaid_hub():
    instance = changed(tiny_instance(), "hubs", cost_per_day=50.0)
    plan = exact(instance, operation="single")
    with pytest.raises(nhlib.InvalidPlanError, match="opening is stated as"):
        nhlib.verify(instance, dataclasses.replace(plan, cost=plan.cost | {"opening": 0.0}))


@pytest.mark.parametrize(
    ("prop", "at_a", "at_hubs", "reason"),
    [
        ({"available": 0.0}, "prop", None, "A: no available aircraft type may land there"),
        ({"speed_mph": 60.0}, "prop", None, "A: its pickup misses .* It does not allow jet"),
        ({"range_miles": 400.0}, "prop", None, "A: .* 100 beyond the longest range of the types"),
        ({}, "prop", "jet", "A: its nearest hub, West, .* no aircraft type is allowed at both"),
    ],
)
def test_a_center_that_no_allowed_type_can_serve_is_named(prop, at_a, at_hubs, reason):
    instance = tiny_instance()
    fleet = instance.aircraft.loc[[0, 0]].reset_index(drop=True).assign(name=["jet", "prop"])
    fleet.loc[1, list(prop)] = list(prop.values())
    instance = changed(instance._replace(aircraft=fleet), "centers", aircraft=[at_a, None])
    with pytest.raises(nhlib.NoPlanError, match=reason):
        nhlib.solve(changed(instance, "hubs", aircraft=at_hubs))
