"""The NH model of Chapter 5 (5.12), put together from its families of constraints."""

from __future__ import annotations

import numpy as np
import pandas as pd

from nhlib.core.assemble import assemble
from nhlib.core.network import Floats, Ints
from nhlib.core.package_paths import DUST, fill_in_order, trace_flows
from nhlib.core.plan import Plan
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.flights import land_at_open_hubs
from nhlib.exact.packages import Packages, constrain_packages
from nhlib.exact.program import ABSENT, values_of


class Model:
    """The compact model: the fleet and hubs, with the package flows."""

    def __init__(self, fleet_and_hubs: FleetAndHubs) -> None:
        self.fleet_and_hubs = fleet_and_hubs
        self.builder, self.flights = fleet_and_hubs.builder, fleet_and_hubs.flights
        self.packages = Packages(fleet_and_hubs)
        constrain_packages(fleet_and_hubs, self.packages)
        fleet_and_hubs.require_open(self.packages.sent, self.flights.network.demand.sum(axis=1))
        land_at_open_hubs(self.builder, self.flights, fleet_and_hubs.opened)

    def plan(self, values: Floats) -> Plan:
        """The plan that a solution describes."""
        flights, packages = self.flights, self.packages
        counts = values[flights.count].round().astype(int)
        arrivals = _spread(values, packages.sent, "origin", "first_hub", "last_hub", "slot")
        origin, destination, last_hub = packages.options
        pairs = _table(
            np.where(packages.pairs == ABSENT, packages.demand, values_of(values, packages.pairs)),
            origin=origin, destination=destination, last_hub=last_hub,
        )  # fmt: skip
        paths = fill_in_order(pairs, arrivals.drop(columns="slot"), ["origin", "last_hub"])
        transfers, loads = self._transfers(values), self._loads(values, counts)
        flows = trace_flows(flights.routes, paths, arrivals, transfers, loads)
        return assemble(flights.network, flights.rules, flights.routes, counts.tolist(), flows)

    def _loads(self, values: Floats, counts: Ints) -> pd.DataFrame:
        """What each pickup and delivery route carries for each of its centers."""
        bundles = self.packages.bundles
        carried = _spread(values, self.packages.loads, "bundle", "stop")
        carried["center"] = bundles.centers[carried["bundle"], carried["stop"]]
        room = (counts * self.flights.capacity)[bundles.routes]
        return fill_in_order(
            carried, _table(room, bundle=bundles.of_route, route=bundles.routes), ["bundle"]
        )

    def _transfers(self, values: Floats) -> pd.DataFrame:
        """Each interhub route's load by its arrival slot at the first hub."""
        flights = self.flights
        leaving = _table(
            values_of(values, self.fleet_and_hubs.interhub_loads),
            route=np.arange(len(flights.routes)),
            first=flights.from_hub, last=flights.to_hub, depart=flights.depart,
        )  # fmt: skip
        waiting = _spread(values, self.fleet_and_hubs.transfers, "first", "last", "slot", "depart")
        return fill_in_order(waiting, leaving, ["first", "last", "depart"])


def _table(packages: Floats, **columns: Ints) -> pd.DataFrame:
    kept = packages > DUST
    return pd.DataFrame({name: x[kept] for name, x in {**columns, "packages": packages}.items()})


def _spread(values: Floats, columns: Ints, *axes: str) -> pd.DataFrame:
    """A block of variables as a table with a column for each axis."""
    index = np.nonzero(columns != ABSENT)
    return _table(values[columns[index]], **dict(zip(axes, index, strict=True)))
