"""From a feasible solution to its plan."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from nhlib.core.assemble import assemble
from nhlib.core.control import Control
from nhlib.core.package_paths import fill_in_order, trace_flows
from nhlib.core.plan import Plan
from nhlib.core.routes import Route, stops
from nhlib.hybrid.annealer import Annealer
from nhlib.hybrid.design import Design, Solution
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, BOARDINGS, HUB, STOP, WAIT, State
from nhlib.hybrid.seeding import Seeder


def decode(seeder: Seeder, solution: Solution) -> Plan:
    problem, design = seeder.problem, solution.design
    state = Annealer(problem, design, np.random.default_rng(0), Control()).state
    counts = flown_routes(problem, design)
    index = {route: position for position, route in enumerate(counts)}
    arrivals = _arrivals(problem, state)
    flows = trace_flows(
        list(counts),
        _paths(seeder, design, arrivals),
        arrivals,
        _transfers(problem, state, index),
        _loads(problem, design, index),
    )
    return assemble(seeder.network, seeder.rules, list(counts), list(counts.values()), flows)


def flown_routes(problem: Problem, design: Design) -> Counter[Route]:
    """How many aircraft fly each route."""
    routes = [route for tour in design.tours for route in _tour_routes(problem, tour)]
    return Counter(routes + [_interhub_route(problem, *row) for row in design.flights.tolist()])


def _tour_routes(problem: Problem, row: Array) -> tuple[Route, Route]:
    tour = row.tolist()
    aircraft, base = tour[AIRCRAFT], tour[BASE]
    first_hub, first = tour[HUB + PICKUP], tour[STOP + PICKUP]
    last_hub, last = tour[HUB + DELIVERY], tour[STOP + DELIVERY]
    slot = int(problem.slots[PICKUP, first_hub, aircraft, base, first]) + tour[WAIT]
    sort_end = int(problem.sites["intervals"][last_hub])
    return (
        Route(aircraft, stops(base, first), to_hub=first_hub, arrive_slot=slot),
        Route(aircraft, stops(last, base), from_hub=last_hub, depart_slot=sort_end),
    )


def _interhub_route(problem: Problem, hub: int, last: int, departure: int, aircraft: int) -> Route:
    landing = int(problem.link_slots[hub, last, aircraft, departure])
    return Route(aircraft, (), hub, last, departure, landing)


def _paths(seeder: Seeder, design: Design, arrivals: pd.DataFrame) -> pd.DataFrame:
    """Each pair's packages by first and last hub."""
    problem, flows = seeder.problem, design.flows
    origin, destination = problem.ends[:, flows.pair]
    share = flows.units / problem.demand[flows.pair]
    packages = share * seeder.network.demand[origin, destination]
    ends = {"origin": origin, "destination": destination, "last_hub": flows.last_hub.astype(int)}
    pairs = pd.DataFrame({**ends, "packages": packages})
    return fill_in_order(pairs, arrivals.drop(columns="slot"), ["origin", "last_hub"])


def _arrivals(problem: Problem, state: State) -> pd.DataFrame:
    tour, position, last = np.nonzero(state.landed)
    tours = state.tours[tour]
    return pd.DataFrame(
        {
            "origin": np.where(position, tours[:, STOP + PICKUP], tours[:, BASE]),
            "first_hub": tours[:, HUB + PICKUP],
            "last_hub": last,
            "slot": state.arrival[tour],
            "packages": state.landed[tour, position, last] * problem.unit,
        }
    )


def _transfers(problem: Problem, state: State, index: dict[Route, int]) -> pd.DataFrame:
    rows = [
        (index[_interhub_route(problem, *flight)], slot, units * problem.unit)
        for *flight, slot, units in state.boarded[: state.counts[BOARDINGS]].tolist()
    ]
    return pd.DataFrame(rows, columns=["route", "slot", "packages"]).astype({"route": int})


def _loads(problem: Problem, design: Design, index: dict[Route, int]) -> pd.DataFrame:
    rows = [
        (index[route], center, loads[2 * side + (center != tour[BASE])] * problem.unit)
        for tour, loads in zip(design.tours, design.loads, strict=True)
        for side, route in enumerate(_tour_routes(problem, tour))
        for center in route.centers
    ]
    return pd.DataFrame(rows, columns=["route", "center", "packages"]).astype({"route": int})
