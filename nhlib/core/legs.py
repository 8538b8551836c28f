"""A plan as numbers: its routes and flows by index, and the time and load of every leg."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from nhlib.core.assemble import KINDS, workloads
from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route
from nhlib.core.sorting import Workload

LEG_TYPES = {
    **dict.fromkeys(["route", "start", "end"], int),
    **dict.fromkeys(["miles", "loading", "depart", "arrive", "unloaded"], float),
}


@dataclass(frozen=True, eq=False, repr=False)
class Night:
    """A plan on its network. `routes` follows the rows of `plan.flights`."""

    network: Network
    plan: Plan
    routes: list[Route]

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> Night:
        network = Network.of(instance)
        return cls(network, plan, routes_of(network, plan))

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The flows by index, with the legs on which they `board` and `alight`."""
        found = flow_indices(self.network, self.plan.flows, self.plan.flights["id"].tolist())
        legs = self._times
        first = np.searchsorted(legs["route"], np.arange(len(self.routes)))
        board, alight = first[found["pickup"]], first[found["delivery"]]
        return found.assign(
            board=board + (legs["start"].to_numpy()[board] != found["origin"]),
            alight=alight + (legs["end"].to_numpy()[alight] != found["destination"]),
        )

    @cached_property
    def legs(self) -> pd.DataFrame:
        """`leg_times`, with each leg's flight id, kind, aircraft, capacity and packages."""
        legs, flows = self._times, self.flows
        route = legs["route"].to_numpy()
        boarding, alighting = (
            pd.Series(np.bincount(flows[end], flows["packages"], len(legs)), dtype=float)
            for end in ("board", "alight")
        )
        twice = flows[flows["interhub"] != NONE]
        between_hubs = np.bincount(twice["interhub"], twice["packages"], len(self.routes))
        boarded_so_far = boarding.groupby(route).cumsum()
        still_to_alight = alighting[::-1].groupby(route[::-1]).cumsum()
        capacity = np.array([self.network.fleet[flown.aircraft].capacity for flown in self.routes])
        flights = self.plan.flights.iloc[route].reset_index(drop=True)
        return legs.assign(
            flight=flights["id"],
            kind=flights["kind"],
            aircraft=flights["aircraft"],
            capacity=capacity[route],
            packages=boarded_so_far + still_to_alight + between_hubs[route],
        )

    @cached_property
    def workloads(self) -> list[Workload]:
        return workloads(self.network, self.routes, self.flows)

    @cached_property
    def _times(self) -> pd.DataFrame:
        return leg_times(self.network, self.routes)


def routes_of(network: Network, plan: Plan) -> list[Route]:
    """The plan's flights as routes."""
    types = {aircraft.name: index for index, aircraft in enumerate(network.fleet)}
    centers = {name: index for index, name in enumerate(network.centers)}
    hubs = {hub.name: index for index, hub in enumerate(network.hubs)}
    flights = plan.flights[["aircraft", "stops", "depart_slot", "arrive_slot"]]
    return [
        Route(
            types[aircraft],
            tuple(centers[stop] for stop in stops if stop in centers),
            hubs.get(stops[0], NONE),
            hubs.get(stops[-1], NONE),
            *(NONE if pd.isna(slot) else int(slot) for slot in slots),
        )
        for aircraft, stops, *slots in flights.itertuples(index=False)
    ]


def flow_indices(network: Network, flows: pd.DataFrame, flights: list[str]) -> pd.DataFrame:
    """A plan's flows by center index and by position in `flights`; NONE for an unknown name."""
    centers, ids = pd.Index(network.centers), pd.Index(flights)
    names = {"origin": centers, "destination": centers} | dict.fromkeys(KINDS, ids)
    found = {column: index.get_indexer(pd.Index(flows[column])) for column, index in names.items()}
    return pd.DataFrame({**found, "packages": flows["packages"].to_numpy(float)})


def leg_times(network: Network, routes: Sequence[Route]) -> pd.DataFrame:
    """One row per leg, flown as early as eqs. 4.1-4.3 allow, in minutes after midnight UTC.

    `route` is the position in `routes`; `start` and `end` are places. Handling begins at
    `loading`, the aircraft is in the air from `depart` to `arrive`, and empty at `unloaded`.
    """
    rows = [(index, *leg) for index, route in enumerate(routes) for leg in _fly(network, route)]
    return pd.DataFrame(rows, columns=list(LEG_TYPES)).astype(LEG_TYPES)


def _fly(network: Network, route: Route) -> Iterator[tuple[float, ...]]:
    aircraft = network.fleet[route.aircraft]
    pickup = route.kind == "pickup"
    clock = -np.inf if pickup else network.hubs[route.from_hub].slot_time(route.depart_slot)
    for start, end in pairwise(route.places(network)):
        loading = max(clock, network.earliest_pickup[start]) if pickup else clock
        depart = loading + aircraft.handling_minutes
        miles = network.miles[start, end]
        clock = depart + 60 * miles / aircraft.speed_mph
        yield start, end, miles, loading, depart, clock, clock + aircraft.handling_minutes
