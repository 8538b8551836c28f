"""The NH model of Chapter 5 (5.12), put together from its families of constraints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nhlib.assemble import assemble
from nhlib.exact.flights import Flights, constrain_fleet, marked
from nhlib.exact.hubs import Sorter, constrain_hub
from nhlib.exact.packages import Access, Packages, constrain_packages
from nhlib.exact.program import ABSENT, Builder, values_of
from nhlib.network import Floats, Ints, Network
from nhlib.plan import Plan
from nhlib.routes import Route
from nhlib.rules import Rules
from nhlib.tracing import DUST, pour, trace_flows


class Frame:
    """Aircraft and hubs: all of the model but the package flows, which come in two forms.

    local: [hub, arrival slot], the packages sorted for the hub's own deliveries.
    transfers: [first hub, last hub, arrival slot, departure slot], those sorted to fly on.
    limits: the rows of the fleet, runway and interhub limits.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        routes: Sequence[Route],
        least: ArrayLike = 0,
        most: ArrayLike = np.inf,
    ) -> None:
        self.builder = builder = Builder()
        self.flights = flights = Flights(builder, network, rules, routes, least, most)
        self.access = access = Access.of(flights)
        landing = ~flights.delivery
        self.local = builder.columns(
            marked(access.lands.shape[1:], flights.to_hub[landing], flights.arrive[landing])
        )
        self.transfers = builder.columns(access.transfers)
        self.limits = constrain_fleet(builder, flights) | {"interhub": self._limit_interhub()}
        arrived = access.most_arrived(flights)
        for index, hub in enumerate(network.hubs):
            sorter = Sorter(builder, hub, self.local[index], self.transfers[index], arrived[index])
            constrain_hub(builder, sorter, index, rules.sorting)

    def _limit_interhub(self) -> Ints:
        """The ceiling u_I of Cases 5 and 6. Returns rows by [first hub, last hub]."""
        limit = self.flights.rules.interhub_limit
        limited = self.access.transfers.any(axis=(2, 3)) & (limit is not None)
        rows = self.builder.rows(limited, upper=limit or 0)
        self.builder.add(rows[:, :, None, None], self.transfers)
        return rows


class Model:
    """The compact model: a frame with its package flows."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.builder, self.flights = frame, frame.builder, frame.flights
        self.packages = Packages(self.builder, self.flights, frame.access)
        constrain_packages(self.builder, self.packages, frame.local, frame.transfers)

    def plan(self, values: Floats) -> Plan:
        """The plan that a solution describes."""
        flights, packages = self.flights, self.packages
        counts = values[flights.count].round().astype(int)
        bundle, stop = np.nonzero(packages.loads != ABSENT)
        carried = _table(
            values[packages.loads[bundle, stop]],
            bundle=bundle,
            center=packages.bundles.centers[bundle, stop],
        )
        space = _table(
            counts * flights.capacity,
            bundle=packages.bundles.of_route,
            route=np.arange(len(counts)),
        )
        loads = pour(carried, space, ["bundle"])
        onward = flights.interhub[loads["route"].to_numpy(int)]
        arrivals = _spread(values, packages.sent, "origin", "first_hub", "last_hub", "slot")
        origin, destination, last_hub = packages.options
        pairs = _table(
            np.where(packages.pairs == ABSENT, packages.demand, values_of(values, packages.pairs)),
            origin=origin, destination=destination, last_hub=last_hub,
        )  # fmt: skip
        paths = pour(pairs, arrivals.drop(columns="slot"), ["origin", "last_hub"])
        transfers = self._board_transfers(values, loads[onward])
        flows = trace_flows(flights.routes, paths, arrivals, transfers, loads[~onward])
        return assemble(flights.network, flights.rules, flights.routes, counts.tolist(), flows)

    def _board_transfers(self, values: Floats, loads: pd.DataFrame) -> pd.DataFrame:
        """Each interhub route's load by its arrival slot at the first hub."""
        flights, route = self.flights, loads["route"].to_numpy(int)
        leaving = loads.assign(
            first=flights.from_hub[route], last=flights.to_hub[route], depart=flights.depart[route]
        )
        waiting = _spread(values, self.frame.transfers, "first", "last", "slot", "depart")
        return pour(waiting, leaving, ["first", "last", "depart"])


def _table(packages: Floats, **columns: Ints) -> pd.DataFrame:
    kept = packages > DUST
    return pd.DataFrame({name: x[kept] for name, x in {**columns, "packages": packages}.items()})


def _spread(values: Floats, columns: Ints, *axes: str) -> pd.DataFrame:
    """A block of variables as a table with a column for each axis."""
    index = np.nonzero(columns != ABSENT)
    return _table(values[columns[index]], **dict(zip(axes, index, strict=True)))
