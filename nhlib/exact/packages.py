"""The package flow variables in compact form, and their constraints (5.12.2, 5.12.3).

All deliveries leave at the sort end, so a pair of centers only chooses its last hub. Everything
else attaches to totals per origin, per destination and per pair of hubs.
"""

from __future__ import annotations

import numpy as np

from nhlib.core.network import Ints
from nhlib.core.routes import NONE
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.flights import Flights, marked
from nhlib.exact.program import ABSENT, Builder


class Bundles:
    """Pickups or deliveries that packages cannot tell apart: the same centers, hub and slot.

    routes, of_route: each pickup and delivery route, and its bundle.
    centers: [bundle, 2], with ABSENT for no second center.
    most: [bundle, 2], all that each of those centers ships or receives.
    """

    def __init__(self, flights: Flights) -> None:
        self.flights, self.routes = flights, np.flatnonzero(~flights.interhub)
        ends = np.sort([flights.first, flights.last], axis=0)
        keys = np.column_stack([*ends, flights.hub, flights.arrive])[self.routes]
        bundles, self.of_route = np.unique(keys, axis=0, return_inverse=True)
        low, high, self.hub, self.slot = bundles.T
        self.pickup = self.slot != NONE
        self.centers = np.column_stack([low, np.where(high > low, high, ABSENT)])
        # The zero at the end is what an ABSENT center finds.
        shipped = np.append(flights.network.demand.sum(axis=1), 0)
        received = np.append(flights.network.demand.sum(axis=0), 0)
        self.most = np.where(self.pickup[:, None], shipped[self.centers], received[self.centers])

    def capacity_rows(self, builder: Builder) -> Ints:
        """Eq. 5.12.3, to which loads are added. No aircraft counts for more than the demand."""
        most = self.most.sum(axis=1)
        rows = builder.rows(most > 0, upper=0)
        room = np.minimum(self.flights.capacity[self.routes], most[self.of_route])
        builder.add(rows[self.of_route], self.flights.count[self.routes], -room)
        return rows


class Packages:
    """The flow variables.

    pairs: [option], for each (origin, destination, last hub) of `options`; ABSENT where a pair has
        no other option, so that its flow is a constant.
    sent: [origin, first hub, last hub, arrival slot at the first hub].
    loads: [bundle, 2], what a bundle carries for each of its centers.
    """

    def __init__(self, fleet_and_hubs: FleetAndHubs) -> None:
        builder, flights = fleet_and_hubs.builder, fleet_and_hubs.flights
        demand = flights.network.demand
        self.flights, self.bundles = flights, Bundles(flights)
        sent = fleet_and_hubs.lands[:, :, None, :] & (fleet_and_hubs.inflow != ABSENT)
        reaches = sent.any(axis=(1, 3))  # [origin, last hub]
        options = (demand > 0)[:, :, None] & reaches[:, None, :] & fleet_and_hubs.serves
        self.option_count = options.sum(axis=2)
        self.options = origin, destination, _ = np.nonzero(options)
        self.demand = demand[origin, destination]
        self.pairs = builder.columns(self.option_count[origin, destination] > 1)
        self.sent = builder.columns(sent & options.any(axis=1)[:, None, :, None])
        self.loads = builder.columns(self.bundles.most > 0)

    def pair_totals(self, builder: Builder, centers: Ints) -> Ints:
        """Equations by [center, last hub] that start with minus the flows of its pairs."""
        shape = len(self.option_count), len(self.flights.network.hubs)
        index, constant = (centers, self.options[2]), np.zeros(shape)
        np.add.at(constant, index, self.demand * (self.pairs == ABSENT))
        rows = builder.equations(np.ones(shape), constant)
        builder.add(rows[index], self.pairs, -1)
        return rows


def constrain_packages(fleet_and_hubs: FleetAndHubs, packages: Packages) -> None:
    """Add every rule on flows, and hand the hubs what they must sort."""
    builder = fleet_and_hubs.builder
    serve_demand(builder, packages)
    load_pickups(builder, packages)
    load_deliveries(builder, packages)
    builder.add(packages.bundles.capacity_rows(builder)[:, None], packages.loads)
    builder.add(fleet_and_hubs.inflow, packages.sent)


def serve_demand(builder: Builder, packages: Packages) -> None:
    """Eq. 5.12.2: a pair's packages all go to some last hub, and their origin sends them there."""
    demand = packages.flights.network.demand
    origin, destination, _ = packages.options
    rows = builder.equations((demand > 0) & (packages.option_count != 1), demand)
    builder.add(rows[origin, destination], packages.pairs)
    builder.add(packages.pair_totals(builder, origin)[:, None, :, None], packages.sent)


def load_pickups(builder: Builder, packages: Packages) -> None:
    """What an origin lands at a hub in a slot is on the pickups that arrive then."""
    bundles = packages.bundles
    bundle, stop = np.nonzero((packages.loads != ABSENT) & bundles.pickup[:, None])
    index = bundles.centers[bundle, stop], bundles.hub[bundle], bundles.slot[bundle]
    rows = builder.equations(marked(packages.sent[:, :, 0].shape, *index))
    builder.add(rows[index], packages.loads[bundle, stop])
    builder.add(rows[:, :, None, :], packages.sent, -1)


def load_deliveries(builder: Builder, packages: Packages) -> None:
    """What a destination receives from a hub is on the deliveries from that hub."""
    bundles = packages.bundles
    rows = packages.pair_totals(builder, packages.options[1])
    builder.add(
        rows[bundles.centers, bundles.hub[:, None]], packages.loads, ~bundles.pickup[:, None]
    )
