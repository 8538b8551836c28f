"""A plan as a timetable: each aircraft's night, and each hub's work slot by slot."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Network, local_clock
from nhlib.core.plan import Plan
from nhlib.core.routes import Route
from nhlib.core.sorting import backlog
from nhlib.slack import by_leg

__all__ = ["hub_profile", "timetable"]

COLUMNS = [
    "tail", "aircraft", "flight", "kind", "from", "to", "miles", "depart", "arrive",
    "depart_local", "arrive_local", "packages", "capacity", "slack",
]  # fmt: skip


def timetable(instance: Instance, plan: Plan) -> pd.DataFrame:
    """One row per leg, aircraft by aircraft (`tail` 1, 2, ...) in flying order.

    `depart` and `arrive` are take-off and landing in minutes after midnight UTC, and the `_local`
    columns their clock times. `slack` is the delay, in minutes, that the leg can absorb (7.6).
    """
    return timetable_with_limits(instance, plan).drop(columns="limit")


def timetable_with_limits(instance: Instance, plan: Plan) -> pd.DataFrame:
    """`timetable` with the `limit` that ends each leg's slack, which is slow to work out twice."""
    night = Night.of(instance, plan)
    network, legs = night.network, by_leg(night)
    names = np.array(network.places, dtype=object)
    zones = np.append(network.utc_offset, [hub.utc_offset for hub in network.hubs])
    legs["tail"] = np.array(tails(network, night.routes), dtype=int)[legs["route"]]
    for place, label, time in (("start", "from", "depart"), ("end", "to", "arrive")):
        legs[label] = names[legs[place]]
        legs[f"{time}_local"] = list(map(local_clock, legs[time], zones[legs[place]]))
    legs = legs[[*COLUMNS, "limit"]]
    return legs.sort_values(["tail", "depart"], kind="stable", ignore_index=True)


def tails(network: Network, routes: Sequence[Route]) -> list[int]:
    """The aircraft, numbered from 1, that flies each route of a valid plan.

    An aircraft leaves a hub only after the slot at which it came (eq. 5.3). Where there is a
    choice, it retraces its pickup, or else ends the night where it began.
    """
    kinds: dict[str, list[int]] = defaultdict(list)
    for position, route in enumerate(routes):
        kinds[route.kind].append(position)
    nights = [[position] for position in kinds["pickup"]]
    _add_interhub_flights(network, routes, nights, kinds["interhub"])
    _add_deliveries(routes, nights, kinds["delivery"])
    flown_by = {position: tail for tail, night in enumerate(nights, 1) for position in night}
    return [flown_by[position] for position in range(len(routes))]


def hub_profile(instance: Instance, plan: Plan) -> pd.DataFrame:
    """One row per hub and slot, with the packages `arriving` and `leaving` at that slot.

    `sorted` counts those sorted by then, and `backlog` those still waiting from earlier slots
    (eq. 7.11). `time` is in minutes after midnight UTC, and `clock` is local.
    """
    night = Night.of(instance, plan)
    tables = []
    for hub, workload in zip(night.network.hubs, night.workloads, strict=True):
        waiting = backlog(workload.arrivals, plan.hubs["sort_rate"][hub.name], hub.slot_hours)
        times = [hub.slot_time(slot) for slot in range(hub.intervals + 1)]
        columns = {
            "hub": hub.name,
            "slot": range(len(times)),
            "time": times,
            "clock": [local_clock(time, hub.utc_offset) for time in times],
            "arriving": np.append(workload.arrivals, 0),
            "leaving": workload.by_departure.sum(axis=0),
            "sorted": np.append(0, workload.arrivals.cumsum() - waiting),
            "backlog": np.append(0, waiting),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _add_interhub_flights(
    network: Network, routes: Sequence[Route], nights: list[list[int]], flights: list[int]
) -> None:
    """Take each flight in order of time, on the aircraft that gains most by changing hubs."""
    ways_home = {
        _way_home(route, route.from_hub, stops)
        for route in routes
        if route.kind == "delivery"
        for stops in (1, 2)
    }

    def gain(flight: Route, night: list[int]) -> int:
        return sum(
            sign * (_way_home(routes[night[0]], hub, stops) in ways_home)
            for sign, hub in ((1, flight.to_hub), (-1, flight.from_hub))
            for stops in (1, 2)
        )

    def departure(position: int) -> float:
        return network.hubs[routes[position].from_hub].slot_time(routes[position].depart_slot)

    for position in sorted(flights, key=departure):
        flight = routes[position]
        ready = [night for night in nights if _connects(routes[night[-1]], flight)]
        max(ready, key=partial(gain, flight)).append(position)


def _add_deliveries(routes: Sequence[Route], nights: list[list[int]], flights: list[int]) -> None:
    """Match on the whole route first, then on its last stop, then on the hub and type alone."""
    for stops in (2, 1, 0):
        free = defaultdict(list)
        for position in reversed(flights):
            free[_way_home(routes[position], routes[position].from_hub, stops)].append(position)
        for night in nights:
            if matches := free[_way_home(routes[night[0]], routes[night[-1]].to_hub, stops)]:
                night.append(matches.pop())
        flights = [position for left in free.values() for position in left]


def _connects(arrival: Route, departure: Route) -> bool:
    same = (arrival.aircraft, arrival.to_hub) == (departure.aircraft, departure.from_hub)
    return same and arrival.arrive_slot < departure.depart_slot


def _way_home(route: Route, hub: int, stops: int) -> tuple[int, ...]:
    """A key that a pickup shares with the deliveries from `hub` that end on its first stops."""
    centers = route.centers if route.kind == "pickup" else route.centers[::-1]
    return (stops, route.aircraft, hub, *centers[:stops])
