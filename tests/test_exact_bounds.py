import dataclasses

import numpy as np
import pytest
from networks import changed, random_instance
from solvers import SOLVERS, exact

import nhlib
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.routes import all_routes
from nhlib.core.rules import OPERATIONS, POLICIES, Rules
from nhlib.exact import highs, solve_cg
from nhlib.exact.compact import Model
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.generation import generate_columns
from nhlib.exact.master import Master, Paths
from nhlib.exact.program import ABSENT


def small_problem(seed):
    instance = random_instance(seed, 4, 2 + seed % 2, 1 + seed % 5 // 3, packages=1600, intervals=5)
    if seed % 4 == 1:
        instance = changed(instance, "hubs", sort_cost_rise=0.5, sort_cost_step=300.0)
    return instance, Rules(
        OPERATIONS[seed % 3], POLICIES[seed % 4], mirror=seed % 5 < 2, hold=seed % 7 == 3,
        interhub_cost_factor=0.3,
    )  # fmt: skip


def master_of(instance, rules):
    network = Network.of(instance)
    return Master(FleetAndHubs(network, rules, all_routes(network, rules)))


def every_path(master):
    bundles, inflow = master.bundles, master.fleet_and_hubs.inflow
    found = [
        (commodity, pickup, delivery)
        for commodity, pair in enumerate(zip(master.origin, master.destination, strict=True))
        for pickup in np.flatnonzero(bundles.pickup & (bundles.centers == pair[0]).any(axis=1))
        for delivery in np.flatnonzero(~bundles.pickup & (bundles.centers == pair[1]).any(axis=1))
        if inflow[bundles.hub[pickup], bundles.hub[delivery], bundles.slot[pickup]] != ABSENT
    ]
    return Paths(*np.transpose(found))


@pytest.mark.parametrize("seed", range(6))
def test_the_root_bound_is_the_lp_over_all_columns(seed):
    problem = small_problem(seed)
    priced, full = master_of(*problem), master_of(*problem)
    iterations = generate_columns(priced, Control())
    full.add_routes(np.arange(len(full.priced_in)))
    full.add_paths(every_path(full))
    assert full.solve()
    assert iterations[-1].bound == pytest.approx(full.cost, rel=1e-7)
    assert max(step.bound for step in iterations) <= full.cost * (1 + 1e-7)
    if full.path_count > 100:  # a handful of paths may all be needed
        assert priced.path_count < full.path_count

    flights = full.flights
    compact = Model(FleetAndHubs(flights.network, flights.rules, flights.routes)).builder.build()
    assert compact.cost @ highs.solve_linear(compact) == pytest.approx(full.cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_column_generation_brackets_the_optimum(seed):
    instance, rules = small_problem(seed)
    settings = dataclasses.asdict(rules)
    best = exact(instance, "auto", **settings).cost["total"]
    plan = exact(instance, "auto", method=solve_cg, **settings)
    assert plan.lower_bound <= best * (1 + 1e-7)
    assert plan.cost["total"] >= best * (1 - 1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_column_generation_drives_out_the_dummies_on_case_1(solver):
    plan = exact(nhlib.load("case1"), solver, method=solve_cg, operation="two-stage")
    trace = plan.history["iterations"]
    assert trace["dummy_flights"].iloc[0] > 0
    assert trace.iloc[-1][["dummy_flights", "new_routes", "new_paths"]].tolist() == [0, 0, 0]
    assert plan.lower_bound <= 427_190 <= plan.cost["total"] + 1


def test_column_generation_finds_a_plan_whenever_there_is_one():
    outcomes = set()
    for seed in range(10):
        instance = random_instance(seed, 4, 2, 1, packages=1100, available=2)
        try:
            exact(instance)
        except nhlib.NoPlanError:
            outcomes.add("none")
            with pytest.raises(nhlib.NoPlanError, match="short"):
                exact(instance, method=solve_cg)
        else:
            outcomes.add(exact(instance, method=solve_cg).solver)
    assert outcomes == {"none", "highs"}
