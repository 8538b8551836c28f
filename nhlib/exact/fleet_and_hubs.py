"""Aircraft, hubs and interhub loads: the part of the NH model that all its forms share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.routes import Route
from nhlib.core.rules import Rules
from nhlib.exact.flights import Flights, constrain_fleet, marked
from nhlib.exact.hubs import Sorter, constrain_hub
from nhlib.exact.program import ABSENT, Builder


class FleetAndHubs:
    """The model over the given routes, but for the loads of pickups and deliveries.

    lands: [origin, hub, slot], whether a pickup can bring packages; by default from `routes`.
    serves: [destination, hub], whether a delivery can take them.
    local: [hub, arrival slot], variables for the packages sorted for the hub's own deliveries.
    transfers: [first hub, last hub, arrival slot, departure slot], for those sorted to fly on.
    interhub_loads: [route].
    inflow: [first hub, last hub, arrival slot], equations to which pickups' packages are added.
    opened: [hub], binary variables for the hubs that have a fixed cost.
    limits: the rows of the fleet, runway and interhub limits.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        routes: Sequence[Route],
        least: ArrayLike = 0,
        most: ArrayLike = np.inf,
        lands: Bools | None = None,
    ) -> None:
        self.builder = builder = Builder()
        self.flights = flights = Flights(builder, network, rules, routes, least, most)
        stops = self._stops(flights.pickup, flights.arrive) if lands is None else lands
        self.lands = stops & (network.demand.sum(axis=1) > 0)[:, None, None]
        self.serves = self._stops(flights.delivery, flights.depart).any(axis=2)

        hubs, slots, onward = len(network.hubs), flights.slots, flights.interhub
        landed = np.asarray(self.lands.any(axis=0))
        lanes = flights.from_hub[onward], flights.to_hub[onward], flights.depart[onward]
        leaves = marked((hubs, hubs, slots), *lanes)
        flown_in = marked((hubs, slots), flights.to_hub[onward], flights.arrive[onward])
        later = np.triu(np.ones((slots, slots), dtype=bool), 1)
        self.local = builder.columns(landed | flown_in)
        self.transfers = builder.columns(landed[:, None, :, None] & leaves[:, :, None, :] & later)
        self.interhub_loads = builder.columns(onward)

        self.inflow = self._receive_packages()
        self._load_interhub_flights(leaves)
        self.limits = constrain_fleet(builder, flights) | {"interhub": self._limit_interhub()}
        arrived = self._most_arrived(flown_in)
        for index, hub in enumerate(network.hubs):
            sorter = Sorter(builder, hub, self.local[index], self.transfers[index], arrived[index])
            constrain_hub(builder, sorter, index, rules.sorting)
        self.opened = self._open_hubs()

    def require_open(self, flows: Ints, volume: Floats) -> None:
        """A hub is at least as far open as the share of a center's `volume` that passes through it.

        `flows` is [center, first or last hub, the other hub, any]. These rows make the relaxation
        pay for most of a hub, where the rows on its total let it pay by the package.
        """
        rows = self.builder.rows((volume > 0)[:, None] & (self.opened != ABSENT), upper=0)
        self.builder.add(rows, self.opened, -volume[:, None])
        self.builder.add(rows[:, :, None, None], flows)
        self.builder.add(rows[:, None, :, None], flows, 1 - np.eye(len(self.opened))[..., None])

    def _open_hubs(self) -> Ints:
        """A hub with a fixed cost sorts nothing unless that is paid."""
        builder, network = self.builder, self.flights.network
        cost = np.array([hub.cost_per_day for hub in network.hubs])
        opened = builder.columns(cost > 0, cost=cost, upper=1, integer=True)
        rows = builder.rows(cost > 0, upper=0)
        builder.add(rows, opened, -network.demand.sum())
        builder.add(rows[:, None], self.local)
        builder.add(rows[:, None, None, None], self.transfers)
        return opened

    def _stops(self, kind: Bools, slot: Ints) -> Bools:
        """[center, hub, slot] for the routes of one kind."""
        flights = self.flights
        shape = len(flights.network.centers), len(flights.network.hubs), flights.slots
        ends = np.array([flights.first, flights.last])[:, kind]
        return marked(shape, ends, flights.hub[kind], slot[kind])

    def _most_arrived(self, flown_in: Bools) -> Floats:
        """[hub, slot]: a ceiling on the packages that have reached a hub by a slot."""
        reached = np.logical_or.accumulate(self.lands | flown_in, axis=2)
        sent = self.flights.network.demand.sum(axis=1)
        return np.asarray((sent[:, None, None] * reached).sum(axis=0))

    def _receive_packages(self) -> Ints:
        """A hub sorts what pickups bring, to stay or to fly on, and what interhub flights bring."""
        builder, flights = self.builder, self.flights
        same = np.arange(len(self.local))
        used = (self.transfers != ABSENT).any(axis=3)
        used[same, same] = self.local != ABSENT
        rows = builder.equations(used)
        builder.add(rows[..., None], self.transfers, -1)
        builder.add(rows[same, same], self.local, -1)
        builder.add(rows[flights.to_hub, flights.to_hub, flights.arrive], self.interhub_loads)
        return rows

    def _load_interhub_flights(self, leaves: Bools) -> None:
        """Eq. 5.12.18: transfers ride the flights of their departure slot, within capacity."""
        builder, flights = self.builder, self.flights
        leaving = builder.equations(leaves)
        builder.add(leaving[flights.from_hub, flights.to_hub, flights.depart], self.interhub_loads)
        builder.add(leaving[:, :, None, :], self.transfers, -1)
        fits = builder.rows(flights.interhub, upper=0)
        builder.add(fits, self.interhub_loads)
        builder.add(
            fits, flights.count, -np.minimum(flights.capacity, flights.network.demand.sum())
        )

    def _limit_interhub(self) -> Ints:
        """The ceiling u_I of Cases 5 and 6. Returns rows by [first hub, last hub]."""
        limit = self.flights.rules.interhub_limit
        limited = (self.transfers != ABSENT).any(axis=(2, 3)) & (limit is not None)
        rows = self.builder.rows(limited, upper=limit or 0)
        self.builder.add(rows[:, :, None, None], self.transfers)
        return rows
