"""From a feasible solution to its plan."""

from __future__ import annotations

import numpy as np
import pandas as pd

from nhlib.core.assemble import assemble
from nhlib.core.package_paths import fill_in_order, trace_flows
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route
from nhlib.ga.genome import Cycle, Timetable
from nhlib.hybrid.improvement import Solution
from nhlib.hybrid.kernel.anneal import RECORD, evaluate
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import BOARDINGS, HUB, State, new_scratch


def decode(timetable: Timetable, problem: Problem, solution: Solution) -> Plan:
    state = solution.state
    counts = timetable.routes(solution.layout.genome)
    index = {route: position for position, route in enumerate(counts)}
    visits = _visits(timetable, state, index)
    flows = trace_flows(
        list(counts),
        _paths(problem, state),
        _arrivals(state, visits[visits["side"] == PICKUP]),
        _transfers(problem, state, index),
        visits[["route", "center", "packages"]],
    )
    return assemble(timetable.network, timetable.rules, list(counts), list(counts.values()), flows)


def _paths(problem: Problem, state: State) -> pd.DataFrame:
    """Each pair's packages by first and last hub, split as in `search.routing`."""
    pulls = []
    for first, last in np.argwhere(state.link_weight > 0).tolist():
        sending = state.weight[PICKUP, :, first] * problem.connects[:, first, last]
        pull = np.outer(sending * state.link_weight[first, last], state.weight[DELIVERY, :, last])
        origin, destination = np.nonzero(pull * problem.demand[PICKUP])
        ends = {"origin": origin, "destination": destination, "first_hub": first, "last_hub": last}
        pulls.append(pd.DataFrame({**ends, "pull": pull[origin, destination]}))
    paths = pd.concat(pulls, ignore_index=True)
    share = paths["pull"] / paths.groupby(["origin", "destination"])["pull"].transform("sum")
    demand = problem.demand[PICKUP][paths["origin"], paths["destination"]]
    return paths.drop(columns="pull").assign(packages=share * demand)


def _visits(timetable: Timetable, state: State, index: dict[Route, int]) -> pd.DataFrame:
    rows = []
    for row in np.flatnonzero(state.cycles[:, HUB] != NONE):
        cycle = Cycle(*state.cycles[row].tolist())
        for side, route in enumerate(timetable.cycle_routes(cycle)):
            for center in route.centers:
                load = state.load[side, 2 * row + (center != cycle.base)]
                rows.append((side, index[route], center, cycle.hub, route.arrive_slot, load))
    return pd.DataFrame(rows, columns=["side", "route", "center", "hub", "slot", "packages"])


def _arrivals(state: State, pickups: pd.DataFrame) -> pd.DataFrame:
    """A center's transfers ride its earliest flights, in one mix of last hubs."""
    first, origin, last = state.onward.nonzero()
    onward = pd.DataFrame(
        {"origin": origin, "first_hub": first, "last_hub": last, "stays": first == last}
    ).assign(packages=state.onward[first, origin, last])
    keys = ["origin", "first_hub", "stays"]
    classes = onward.groupby(keys, as_index=False)[["packages"]].sum()
    flights = pickups.rename(columns={"center": "origin", "hub": "first_hub"}).sort_values("slot")
    timed = fill_in_order(classes, flights[["origin", "first_hub", "slot", "packages"]], keys[:2])
    onward["share"] = onward["packages"] / onward.groupby(keys)["packages"].transform("sum")
    arrivals = timed.merge(onward.drop(columns="packages"), on=keys)
    arrivals["packages"] *= arrivals["share"]
    return arrivals[["origin", "first_hub", "last_hub", "slot", "packages"]]


def _transfers(problem: Problem, state: State, index: dict[Route, int]) -> pd.DataFrame:
    scratch = new_scratch(problem, state, 0)
    evaluate(problem, state, scratch, RECORD)
    rows = []
    for *numbers, packages in scratch.boarded[: scratch.counts[BOARDINGS]].tolist():
        hub, last, departure, aircraft, slot = map(int, numbers)
        landing = int(problem.link_slots[hub, last, aircraft, departure])
        rows.append((index[Route(aircraft, (), hub, last, departure, landing)], slot, packages))
    return pd.DataFrame(rows, columns=["route", "slot", "packages"]).astype({"route": int})
