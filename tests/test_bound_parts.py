"""The parts of the lower bound: its cuts, its branches and its pricing."""

from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pytest
from networks import random_instance
from solvers import exact
from test_bound import EACH_RULE, solved

from nhlib.bound import pair_cuts
from nhlib.bound.center_cuts import WHOLE, lightest_cover
from nhlib.bound.counters import Counters
from nhlib.bound.frame import DELIVERY, KINDS, LEVELS, LOADED_ROUTE, PICKUP, SIDES, Frame, level_of
from nhlib.bound.generation import Generation
from nhlib.bound.pricing import Pricer, best_loads
from nhlib.bound.relaxation import Cuts, Relaxation, Snapshot, Solution
from nhlib.bound.work import Work
from nhlib.core.control import Control
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.routes import Route, all_routes
from nhlib.core.rules import Rules


def generated(network, rules):
    """The root relaxation, and every cut that was ever added to it."""
    frame, added = Frame(network, rules), []

    class Recording(Relaxation):
        def add_cuts(self, cuts):
            added.append(cuts)
            super().add_cuts(cuts)

    relaxation = Recording(frame, Snapshot.empty(frame), Work(Control()))
    assert Generation(relaxation, Pricer(network, rules), 0).run(enough=np.inf)
    return relaxation, Cuts.joined(added)


def as_solution(frame, plan):
    """A plan's flights, visits and flows, in the terms of the relaxation."""
    network, values = frame.network, np.zeros(len(frame.program.cost))
    flown = dict(zip(plan.flights["id"], routes_of(network, plan), strict=True))
    loads = Counter()
    for flow in plan.flows.itertuples():
        origin, destination = map(network.centers.index, (flow.origin, flow.destination))
        first, last = flown[flow.pickup].to_hub, flown[flow.delivery].from_hub
        values[frame.flows[PICKUP, origin, first, last]] += flow.packages
        values[frame.flows[DELIVERY, destination, last, first]] += flow.packages
        loads[flow.pickup, origin] += flow.packages
        loads[flow.delivery, destination] += flow.packages
    routes = np.zeros(len(flown), LOADED_ROUTE)
    for row, (name, route) in zip(routes, flown.items(), strict=True):
        values[frame.flights.count[frame.flights.routes.index(route._replace(centers=()))]] += 1
        if route.kind == "interhub":
            values[frame.lanes[route.from_hub, route.to_hub]] += 1
            continue
        side, hub = KINDS.index(route.kind), max(route.from_hub, route.to_hub)
        stops = list(route.centers if side == PICKUP else route.centers[::-1])
        row["aircraft"], row["far"], row["near"] = route.aircraft, stops[0], stops[-1]
        row["flies"][side] = True
        carried = np.array([loads[name, center] for center in stops])
        row["levels"][side, : len(stops)] = level_of(carried, frame.volume[side, stops])
        if side == PICKUP or not frame.rules.mirror:
            values[frame.visits[side, stops, hub]] += 1
    return Solution(values, routes, np.ones(len(routes)))


def slack(cuts, solution):
    row, route, weight = cuts.entries(solution.routes)
    on_routes = np.bincount(row, weight * solution.flights[route], len(cuts))
    return cuts.terms @ solution.values + on_routes - cuts.table["least"]


@pytest.mark.parametrize("name", EACH_RULE)
def test_an_optimal_plan_keeps_every_cut_and_one_branch_of_every_pair(name):
    network, rules, plan = solved(name)
    relaxation, cuts = generated(network, rules)
    solution, counters = as_solution(relaxation.frame, plan), Counters(relaxation.frame)
    assert len(cuts) > 0
    assert slack(cuts, solution).min() > -1e-6
    counts = counters.values(solution)
    assert counts == pytest.approx(counts.round())
    for counter in np.unique(counters.family, return_index=True)[1]:
        for offset, kept in ((0.5, [True, False]), (-0.5, [False, True])):
            branches = Cuts.joined(counters.branches(counter, counts[counter] + offset))
            assert (slack(branches, solution) > -1e-9).tolist() == kept


@pytest.mark.parametrize("operation", ["single", "mixed"])
def test_flow_cuts_keep_large_centers_from_serving_themselves(operation, monkeypatch):
    instance = random_instance(1, 4, 2, 1, packages=15_000)
    network, rules = Network.of(instance), Rules(operation)
    plan = exact(instance, "auto", operation=operation)
    relaxation, cuts = generated(network, rules)
    assert slack(cuts, as_solution(relaxation.frame, plan)).min() > -1e-6
    monkeypatch.setattr(pair_cuts, "FLOW_VIOLATION", np.inf)
    assert generated(network, rules)[0].cost < relaxation.cost <= plan.cost["total"] + 0.01


@pytest.mark.parametrize("settings", [{}, {"hold": True}, {"mirror": True, "hold": True}])
def test_pricing_misses_no_route_and_no_load(settings):
    """Listing every route with loads drawn at random must not lower the cost that pricing left."""
    network, rules = Network.of(random_instance(2, 5, 2, 2, packages=2200)), Rules(**settings)
    relaxation, _ = generated(network, rules)
    frame, priced, rng = relaxation.frame, relaxation.cost, np.random.default_rng(0)
    kinds = ["pickup"] if rules.mirror else KINDS
    listed = [route for route in all_routes(network, rules) if route.kind in kinds] * 20
    routes = np.zeros(len(listed), LOADED_ROUTE)
    for row, route in zip(routes, listed, strict=True):
        stops = list(route.centers if route.kind == "pickup" else route.centers[::-1])
        row["aircraft"], row["far"], row["near"] = route.aircraft, stops[0], stops[-1]
        row["hub"], row["slot"] = max(route.from_hub, route.to_hub), max(route.arrive_slot, 0)
        row["cost"] = route.cost(network, rules)
        if rules.mirror:
            back = Route(route.aircraft, route.centers[::-1], from_hub=route.to_hub)
            row["cost"] += back.cost(network, rules)
        for side in SIDES if rules.mirror else [KINDS.index(route.kind)]:
            row["flies"][side], room = True, network.fleet[route.aircraft].capacity
            for stop in rng.permutation(len(stops)):
                volume = frame.volume[side, stops[stop]]
                load = min(room, volume * min(1, rng.integers(2 * LEVELS) / LEVELS))
                row["loads"][side, stop], row["levels"][side, stop] = load, level_of(load, volume)
                room -= load
    relaxation.add_routes(routes)
    assert relaxation.solve()
    assert relaxation.cost == pytest.approx(priced, rel=1e-4)


def test_no_loads_earn_more_than_the_best_loads():
    rng, count = np.random.default_rng(0), 200
    price, volume = rng.normal(size=(2, count)), rng.uniform(0.1, 2, (2, count))
    reward = (rng.random((2, count, WHOLE)) * (rng.random((2, count, WHOLE)) < 0.2)).cumsum(axis=2)

    def earned(loads):
        rewards = np.take_along_axis(reward, level_of(loads, volume)[..., None], axis=2)
        return (price * loads + rewards[..., 0]).sum(axis=0)

    most, loads = best_loads(price, volume, reward, np.ones(count))
    assert earned(loads) == pytest.approx(most)
    assert (loads.sum(axis=0) <= 1 + 1e-9).all()
    for _ in range(500):
        tried = volume * rng.uniform(0, 1.2, volume.shape).clip(max=1)
        assert (earned(tried / tried.sum(axis=0).clip(min=1)) <= most + 1e-9).all()


def test_the_lightest_cover_is_found_among_all_ways_to_split_a_center():
    weights = np.sort(np.random.default_rng(0).uniform(0.25, 1, (20, WHOLE)), axis=1)
    splits = [
        list(levels)
        for stops in range(1, 5)  # more stops weigh more than one that takes everything
        for levels in combinations_with_replacement(range(WHOLE), stops)
        if sum(levels) + stops >= WHOLE
    ]
    lightest = np.min([weights[:, levels].sum(axis=1) for levels in splits], axis=0)
    assert lightest_cover(weights) == pytest.approx(lightest)
