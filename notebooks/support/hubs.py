"""For notebook 08: the hub of section 7.5.2, a plan to delay, and tables of sizes and slack."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from nhlib import slack
from nhlib.core.assemble import KINDS, assemble
from nhlib.core.errors import InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Floats, Hub, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route, all_routes
from nhlib.core.rules import Rules
from nhlib.core.sorting import backlog
from nhlib.io.tables.builtin import built_in
from nhlib.study.networks import scale_demand
from nhlib.study.results import show_table
from nhlib.verify import verify

TOURS = [(0, 1), (2,), (5, 3), (4,)]  # the centers of each pickup; a delivery retraces it
INTERHUB_SLOT = 3


def four_hour_hub() -> Hub:
    """A hub with four one-hour intervals, at $0.80 a unit of rate and $0.10 a unit of storage."""
    hub = Network.of(built_in("six-centers")).hubs[0]
    return hub._replace(name="the hub", sort_end=hub.sort_start + 4 * 60, intervals=4)


def show_least_rates(arrivals: Floats) -> None:
    """Eq. 7.10 for each slot of a hub with one-hour intervals."""
    to_come, hours = arrivals[::-1].cumsum()[::-1], np.arange(len(arrivals), 0, -1)
    columns = {
        "Arriving (packages)": arrivals,
        "Arriving from now on (packages)": to_come,
        "Hours left": hours,
        "Least rate (packages an hour)": to_come / hours,
    }
    show_table(pd.DataFrame(columns).rename_axis("Slot"), decimals=0)


def show_sizes(hub: Hub, arrivals: Floats, rates: Mapping[str, float], heading: str) -> None:
    """For each named sort rate, the storage that it needs and the cost of both."""
    rate = pd.Series(rates).rename_axis(heading)
    storage = rate.map(lambda each: backlog(arrivals, each, hub.slot_hours).max())
    columns = {
        "Sort rate (packages an hour)": rate,
        "Storage (packages)": storage,
        "Cost ($ a night)": hub.sort_cost * rate + hub.storage_cost * storage,
    }
    show_table(pd.DataFrame(columns), decimals=0)


def long_night() -> tuple[Instance, Plan]:
    """The six centers at half their demand with a longer night, and a plan on chosen routes.

    Each center has one pickup and one delivery, so each pair has one path and nothing is solved.
    """
    six = built_in("six-centers")
    instance = scale_demand(six, 0.5)._replace(
        hubs=six.hubs.assign(sort_end=["07:00", "08:00"], intervals=9),
        centers=six.centers.assign(latest_delivery=["10:00", "09:00"] + ["10:00"] * 4),
    )
    network, rules = Network.of(instance), Rules("two-stage", "fifo-strict")
    routes = [route for route in all_routes(network, rules) if _is_chosen(route)]
    serving = {(r.kind, center): i for i, r in enumerate(routes) for center in r.centers}
    between = {(r.from_hub, r.to_hub): i for i, r in enumerate(routes) if r.kind == "interhub"}
    paths = []
    for origin, end in np.argwhere(network.demand):
        pickup, delivery = serving["pickup", origin], serving["delivery", end]
        interhub = between.get((routes[pickup].to_hub, routes[delivery].from_hub), NONE)
        paths.append((origin, end, pickup, interhub, delivery, network.demand[origin, end]))
    flows = pd.DataFrame(paths, columns=["origin", "destination", *KINDS, "packages"])
    return instance, assemble(network, rules, routes, [1] * len(routes), flows)


def flight_ids(plan: Plan, kind: str, stops: int | None = None) -> list[str]:
    """The flights of a kind, or only those that have so many stops, their hubs included."""
    flights = plan.flights[plan.flights["kind"] == kind]
    if stops is not None:
        flights = flights[flights["stops"].map(len) == stops]
    return list(flights["id"])


def show_trials(
    instance: Instance,
    plan: Plan,
    kind: str,
    search: Callable[[Instance, Plan, str], list[slack.Trial]],
) -> None:
    """A row for each flight of a kind, and a column for each slot that the search tried."""
    stops = plan.flights.set_index("id")["stops"].map(" → ".join)
    rows = {
        f"{flight}: {stops[flight]}": {
            slot: obstacle or "fits" for slot, obstacle in search(instance, plan, flight)
        }
        for flight in flight_ids(plan, kind)
    }
    show_table(pd.DataFrame(rows).sort_index().T.add_prefix("Slot ").rename_axis("Flight"))


def problems_if_late(instance: Instance, plan: Plan, flight: str, slot: int) -> list[str]:
    """What `verify` objects to when one flight reaches its hub at this slot instead."""
    flights = plan.flights.copy()
    flights.loc[flights["id"] == flight, "arrive_slot"] = slot
    rules = dataclasses.replace(plan.rules, hold=True)
    try:
        verify(instance, dataclasses.replace(plan, flights=flights, rules=rules))
    except InvalidPlanError as error:
        return error.problems
    return []


def show_flight_slack(flights: pd.DataFrame) -> None:
    """Rows of `slack.by_flight` under worded headers."""
    table = flights.assign(stops=flights["stops"].map(" → ".join)).rename_axis("Flight")
    headers = {
        "kind": "Kind",
        "stops": "Stops",
        "packages": "Load (packages)",
        "slack": "Slack (minutes)",
        "limit": "What limits it",
    }
    show_table(table.rename(columns=headers), decimals=0)


def _is_chosen(route: Route) -> bool:
    if route.aircraft != 0:
        return False
    if route.kind == "interhub":
        return route.depart_slot == INTERHUB_SLOT
    return (route.centers if route.kind == "pickup" else route.centers[::-1]) in TOURS
