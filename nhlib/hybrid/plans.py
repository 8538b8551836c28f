"""From a feasible solution to its plan, and from any plan to a design."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nhlib.core.assemble import plan_from_totals
from nhlib.core.control import Control
from nhlib.core.package_paths import Totals
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route, stops
from nhlib.core.start import known_routes, numbered_flows
from nhlib.hybrid.annealer import Annealer
from nhlib.hybrid.design import Design, Flows, Solution
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, BOARDINGS, COLUMNS, HUB, STOP, WAIT, State
from nhlib.hybrid.seeding import Seeder


def decode(seeder: Seeder, solution: Solution) -> Plan:
    problem, design = seeder.problem, solution.design
    state = Annealer(seeder, design, np.random.default_rng(0), Control()).state
    routes = [route for tour in design.tours for route in _tour_routes(problem, tour)]
    counts = Counter(routes + [_interhub_route(problem, *row) for row in design.flights.tolist()])
    index = {route: position for position, route in enumerate(counts)}
    totals = Totals(
        _pairs(seeder, design),
        _arrivals(problem, state),
        _transfers(problem, state, index),
        _loads(problem, design, index),
    )
    return plan_from_totals(seeder.network, seeder.rules, counts, totals)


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


def _pairs(seeder: Seeder, design: Design) -> pd.DataFrame:
    """Each pair's packages by last hub."""
    problem, flows = seeder.problem, design.flows
    origin, destination = problem.ends[:, flows.pair]
    share = flows.units / problem.demand[flows.pair]
    packages = share * seeder.network.demand[origin, destination]
    ends = {"origin": origin, "destination": destination, "last_hub": flows.last_hub.astype(int)}
    return pd.DataFrame({**ends, "packages": packages})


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


def encode(seeder: Seeder, start: Plan) -> Design | None:
    """As much of the plan as today's network and rules allow. None if some pair has no path.

    The design may leave packages behind, or break limits.
    """
    problem, known = seeder.problem, known_routes(seeder.network, start)
    routes = list(known.values())
    tours = _tours(problem, routes)
    flows = _flows(seeder, routes, numbered_flows(seeder.network, start, list(known)))
    if flows is None:
        return None
    design = Design.without_flights(flows).adding(tours[seeder.flyable(tours)])
    return design.with_flights(_interhub_flights(problem, routes))


def _tours(problem: Problem, routes: Sequence[Route]) -> Array:
    """Give each pickup a delivery to its first stop: its mirror image, if the plan has none."""
    deliveries = defaultdict(list)
    for route in routes:
        if route.kind == "delivery" and not problem.mirror:
            deliveries[route.aircraft, route.centers[-1]].append((route.from_hub, route.centers[0]))
    tours = []
    for route in (route for route in routes if route.kind == "pickup"):
        aircraft, hub = route.aircraft, route.to_hub
        base, stop = route.centers[0], route.centers[-1]
        ways_home = deliveries[aircraft, base] or [(hub, stop)]
        last_hub, last = min(ways_home, key=lambda way: (way[0] != hub, way[1] != stop))
        ways_home.remove((last_hub, last))
        earliest = problem.slots[PICKUP, hub, aircraft, base, stop]
        wait = max(0, route.arrive_slot - earliest) if problem.hold else 0
        tours.append([aircraft, base, hub, last_hub, stop, last, wait])
    return np.array(tours, np.int64).reshape(-1, COLUMNS)


def _interhub_flights(problem: Problem, routes: Sequence[Route]) -> Array:
    """Each leaves at the nearest slot at which it still can."""
    flights = []
    for route in (route for route in routes if route.kind == "interhub"):
        slots = np.flatnonzero(
            problem.link_slots[route.from_hub, route.to_hub, route.aircraft] != NONE
        )
        if len(slots):
            slot = slots[np.abs(slots - route.depart_slot).argmin()]
            flights.append([route.from_hub, route.to_hub, slot, route.aircraft])
    return np.array(flights)


def _flows(seeder: Seeder, routes: Sequence[Route], flows: pd.DataFrame) -> Flows | None:
    """Split each pair's demand as the plan did. What has no path left goes by the nearest hubs."""
    problem = seeder.problem
    pair_of = np.full((problem.centers, problem.centers), NONE)
    pair_of[tuple(problem.ends)] = np.arange(len(problem.demand))
    origin, destination = flows["origin"].to_numpy(), flows["destination"].to_numpy()
    first = np.array([route.to_hub for route in routes], int)[flows["pickup"]]
    last = np.array([route.from_hub for route in routes], int)[flows["delivery"]]
    pair, packages = pair_of[origin, destination], flows["packages"].to_numpy()
    open_path = (pair != NONE) & seeder.connects[origin, first, last]
    open_path &= (
        seeder.reachable[PICKUP, origin, first] & seeder.reachable[DELIVERY, destination, last]
    )
    pair, first, last, packages = (x[open_path] for x in (pair, first, last, packages))
    shares = packages / np.bincount(pair, packages, len(problem.demand))[pair]
    units = (shares * problem.demand[pair]).astype(np.int64)

    far = 4 * problem.miles.max() + 1
    reluctance = np.array([seeder.to_hub + far] * 2)
    reluctance[PICKUP, problem.ends[PICKUP, pair], first] = 0
    reluctance[DELIVERY, problem.ends[DELIVERY, pair], last] = 0
    paths = seeder.paths(reluctance, problem.miles[problem.centers :, problem.centers :])
    if paths is None:
        return None
    paths[0][pair], paths[1][pair] = first, last  # so that what rounding left takes a used path
    rest = problem.demand - np.bincount(pair, units, len(problem.demand)).astype(np.int64)
    columns = zip((pair, first, last, units), (np.arange(len(rest)), *paths, rest), strict=True)
    return Flows.of_paths(problem, *map(np.concatenate, columns))
