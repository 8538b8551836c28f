import math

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
from nhlib.core.routes import Route, all_routes, interhub_routes
from nhlib.core.rules import OPERATIONS, POLICIES, Rules
from nhlib.exact import refine
from nhlib.exact.fleet_and_hubs import Flights, balance_hubs
from nhlib.exact.program import Builder

# Proved optima from an independent implementation, by policy. Under single operation nothing flies
# on, so the policy does not matter; the tests against brute force try each.
OPTIMA = {
    ("case1", "single"): [427_606],
    ("case1", "two-stage"): [427_190, 462_160, 447_950, 427_190],
    ("case1", "mixed"): [421_293, None, None, 421_293],
    ("case2", "single"): [427_606],
    ("case2", "two-stage"): [427_190, 462_160, None, None],
    ("case3", "single"): [192_783],
    ("case3", "mixed"): [182_142, 182_396, 184_997, 182_142],
    ("case4", "single"): [195_143],
    ("case4", "mixed"): [None, None, 188_794, None],
    ("six-centers", "single"): [115_477],
    ("six-centers", "mixed"): [111_242, 112_428, 111_498, 110_981],
}


def reference_cases():
    for (name, operation), costs in OPTIMA.items():
        for sorting, cost in zip(POLICIES, costs, strict=False):
            quick = operation == "two-stage" or (sorting == "fifo" and name in ("case1", "case3"))
            if cost:
                marks = [] if quick else [pytest.mark.slow]
                yield pytest.param(name, operation, sorting, cost, marks=marks)


@pytest.mark.parametrize(("name", "operation", "sorting", "cost"), list(reference_cases()))
def test_proves_the_reference_optimum(name, operation, sorting, cost):
    """On HiGHS. test_formulation.py proves the same on Gurobi."""
    plan = exact(nhlib.load(name), "highs", operation=operation, sorting=sorting)
    assert plan.cost["total"] == pytest.approx(cost, rel=1e-4)
    assert plan.gap <= 1e-4
    assert plan.lower_bound <= cost + 0.5


@pytest.mark.parametrize("solver", SOLVERS)
def test_proves_the_mirrored_reference_optimum(solver):
    plan = exact(nhlib.load("case3"), solver, sorting="tfsf", mirror=True)
    assert plan.cost["total"] == pytest.approx(188_263, rel=1e-4)
    assert plan.gap <= 1e-4


@pytest.mark.parametrize("solver", SOLVERS)
def test_fifo_exclusions_are_added_lazily_on_six_centers(solver):
    plan = exact(nhlib.load("six-centers"), solver, sorting="fifo")
    assert plan.history["search"]["lazy_rows"].item() > 0
    assert plan.cost["total"] == pytest.approx(111_242, rel=1e-4)  # 110,981 in any order


def tiny_problem(seed):
    """Every operation and policy in turn, with the other rules and the limits drawn at random."""
    rng = np.random.default_rng(seed)
    operation, hold = OPERATIONS[seed % 3], rng.random() < 0.3
    types = 2 if not hold and rng.random() < 0.3 else 1
    instance = random_instance(
        seed, 2 if hold else 3, 2, types, intervals=4, packages=900, available=2 // types,
        runways=rng.choice([0.7, 1, 9]), range_miles=rng.choice([800, 2000, 2000]),
    )  # fmt: skip
    instance = changed(instance, "hubs", storage_cost=rng.choice([0.1, 1.5], 2))
    required = operation != "single" and rng.random() < 0.4
    return instance, {
        "operation": operation,
        "sorting": POLICIES[seed % 4],
        "hold": hold,
        "mirror": rng.random() < 0.4,
        "buffer": rng.choice([0.0, 20.0]),
        "interhub": (("H0", "H1"),) if required else None,
        "require_interhub": required,
        "interhub_limit": [None, None, 700.0][rng.integers(3)],
        "interhub_cost_factor": rng.choice([0.1, 1.0]),
    }


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(36))
def test_agrees_with_brute_force(seed, solver):
    instance, rules = tiny_problem(seed)
    network = Network.of(instance)
    best = cheapest(network, Rules(**rules))
    if best == math.inf:
        with pytest.raises(nhlib.NoPlanError):
            exact(instance, solver, **rules)
    else:
        plan = exact(instance, solver, options={"gap": 0}, **rules)
        assert plan.cost["total"] == pytest.approx(best, rel=1e-7)
        assert lower_bound(network, Rules(**rules), Control()) <= best * (1 + 1e-7)


@pytest.mark.parametrize(
    ("leaving", "balanced"),
    [((2, 3, 4), True), ((4, 1, 4), False), ((2, 6, 1), False), ((2, 3, 3), False)],
)
def test_hub_balance_in_the_example_of_5_1_2(leaving, balanced):
    """3, 4 and 2 aircraft arrive at slots 0, 1 and 3; others leave at slots 1, 3 and the end."""
    network = Network.of(changed(tiny_instance(), "hubs", intervals=5))
    routes = [Route(0, (0,), to_hub=0, arrive_slot=slot) for slot in (0, 1, 3)]
    routes += [Route(0, (), 0, 1, slot, 4) for slot in (1, 3)]
    routes += [Route(0, (hub,), from_hub=hub, depart_slot=5) for hub in (0, 1)]
    builder = Builder()
    balance_hubs(builder, Flights(builder, network, Rules(), routes))
    program = builder.build()
    waiting = program.matrix @ [3, 4, 2, *leaving, sum(leaving[:2])]
    assert ((program.row_lower <= waiting) & (waiting <= program.row_upper)).all() == balanced
    if balanced:
        assert waiting[:3].tolist() == [3 - 2, 3 + 4 - 2 - 3, 0]


@pytest.mark.parametrize("step", [40.0, 0.5])
def test_convex_sorting_cost_is_priced_as_the_plan_pays_it(step):
    instance = random_instance(3, 4, 2, 1)
    rising = changed(instance, "hubs", sort_cost_rise=step / 10, sort_cost_step=step)
    plan = exact(rising, operation="single")
    assert plan.gap <= 1e-4
    assert (
        plan.hubs["sort_rate"].max() < exact(instance, operation="single").hubs["sort_rate"].max()
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_sliver_over_capacity_takes_another_aircraft(solver):
    instance = changed(tiny_instance(), "demand", packages=[1000.0005, 300.0])
    plan = exact(instance, solver, operation="single", mirror=True)
    pickups = plan.flights.loc[plan.flights["kind"] == "pickup", "stops"]
    assert sum("A" in stops for stops in pickups) == 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("deadline", ["08:00", "01:00"])
def test_no_demand_needs_no_flights(solver, deadline):
    instance = changed(tiny_instance(), "centers", latest_delivery=deadline)
    instance = instance._replace(demand=instance.demand[:0])
    plan = exact(instance, solver, operation="single", mirror=True)
    assert plan.flights.empty
    assert plan.cost["total"] == 0


def test_refine_adds_the_interhub_flights_to_fixed_pickups_and_deliveries():
    instance, rules = nhlib.load("case1"), Rules("two-stage", "fifo-strict")
    network = Network.of(instance)
    best = exact(instance, operation="two-stage", sorting="fifo-strict")
    flown = [route for route in routes_of(network, best) if route.kind != "interhub"]
    fixed = {route: (flown.count(route),) * 2 for route in flown}
    free = dict.fromkeys(interhub_routes(network, rules), (0, 9))
    plan = refine(network, rules, Control(), fixed | free, node_limit=100)
    nhlib.verify(instance, plan)
    assert plan.cost["total"] == pytest.approx(best.cost["total"])
    assert plan.lower_bound is None
    assert refine(network, rules, Control(), fixed, start=best, node_limit=100) is None


def test_refine_keeps_each_route_within_its_limits():
    network, rules = Network.of(tiny_instance()), Rules("single")
    counts = dict.fromkeys(all_routes(network, rules), (0, 4))
    dearest = max(counts, key=lambda route: route.cost(network, rules))
    plan = refine(network, rules, Control(), counts | {dearest: (2, 3)}, node_limit=100)
    assert routes_of(network, plan).count(dearest) == 2
