"""The NH model of Chapter 5 (5.12): the fleet and hubs, with package flows in compact form.

All deliveries leave at the sort end, so a pair of centers only chooses its last hub. Everything
else attaches to totals per origin, per destination and per pair of hubs.
"""

import numpy as np
import pandas as pd

from nhlib.core.assemble import plan_from_totals
from nhlib.core.network import Floats, Ints
from nhlib.core.package_paths import Totals, fill_in_order, totals
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE
from nhlib.exact.fleet_and_hubs import FleetAndHubs, Flights, land_at_open_hubs, marked
from nhlib.exact.program import ABSENT, Builder, values_of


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


class Model:
    """The whole model. Its own variables are the flows.

    pairs: [option], for each (origin, destination, last hub) of `options`; ABSENT where a pair has
        no other option, so that its flow is a constant.
    sent: [origin, first hub, last hub, arrival slot at the first hub].
    loads: [bundle, 2], what a bundle carries for each of its centers.
    """

    def __init__(self, fleet_and_hubs: FleetAndHubs) -> None:
        self.fleet_and_hubs, self.flights = fleet_and_hubs, fleet_and_hubs.flights
        self.builder = builder = fleet_and_hubs.builder
        self.bundles, demand = Bundles(self.flights), self.flights.network.demand
        sent = fleet_and_hubs.lands[:, :, None, :] & (fleet_and_hubs.inflow != ABSENT)
        reaches = sent.any(axis=(1, 3))  # [origin, last hub]
        options = (demand > 0)[:, :, None] & reaches[:, None, :] & fleet_and_hubs.serves
        self.option_count = options.sum(axis=2)
        self.options = origin, destination, _ = np.nonzero(options)
        self.demand = demand[origin, destination]
        self.pairs = builder.columns(self.option_count[origin, destination] > 1)
        self.sent = builder.columns(sent & options.any(axis=1)[:, None, :, None])
        self.loads = builder.columns(self.bundles.most > 0)

        for family in (serve_demand, load_pickups, load_deliveries):
            family(builder, self)
        builder.add(self.bundles.capacity_rows(builder)[:, None], self.loads)
        builder.add(fleet_and_hubs.inflow, self.sent)
        fleet_and_hubs.require_open(self.sent, demand.sum(axis=1))
        land_at_open_hubs(builder, self.flights, fleet_and_hubs.opened)

    def pair_totals(self, centers: Ints) -> Ints:
        """Equations by [center, last hub] that start with minus the flows of its pairs."""
        shape = len(self.option_count), len(self.flights.network.hubs)
        index, constant = (centers, self.options[2]), np.zeros(shape)
        np.add.at(constant, index, self.demand * (self.pairs == ABSENT))
        rows = self.builder.equations(np.ones(shape), constant)
        self.builder.add(rows[index], self.pairs, -1)
        return rows

    def plan(self, values: Floats) -> Plan:
        """The plan that a solution describes."""
        flights = self.flights
        counts = values[flights.count].round().astype(int)
        origin, destination, last_hub = self.options
        pairs = np.where(self.pairs == ABSENT, self.demand, values_of(values, self.pairs))
        solution = Totals(
            pairs=totals(pairs, origin=origin, destination=destination, last_hub=last_hub),
            arrivals=_spread(values, self.sent, "origin", "first_hub", "last_hub", "slot"),
            transfers=self._transfers(values),
            loads=self._loads(values, counts),
        )
        flown = dict(zip(flights.routes, counts.tolist(), strict=True))
        return plan_from_totals(flights.network, flights.rules, flown, solution)

    def _loads(self, values: Floats, counts: Ints) -> pd.DataFrame:
        """What each pickup and delivery route carries for each of its centers."""
        bundles = self.bundles
        carried = _spread(values, self.loads, "bundle", "stop")
        carried["center"] = bundles.centers[carried["bundle"], carried["stop"]]
        room = (counts * self.flights.capacity)[bundles.routes]
        return fill_in_order(
            carried, totals(room, bundle=bundles.of_route, route=bundles.routes), ["bundle"]
        )

    def _transfers(self, values: Floats) -> pd.DataFrame:
        """Each interhub route's load by its arrival slot at the first hub."""
        flights = self.flights
        leaving = totals(
            values_of(values, self.fleet_and_hubs.interhub_loads),
            route=np.arange(len(flights.routes)),
            first=flights.from_hub, last=flights.to_hub, depart=flights.depart,
        )  # fmt: skip
        waiting = _spread(values, self.fleet_and_hubs.transfers, "first", "last", "slot", "depart")
        return fill_in_order(waiting, leaving, ["first", "last", "depart"])


def serve_demand(builder: Builder, model: Model) -> None:
    """Eq. 5.12.2: a pair's packages all go to some last hub, and their origin sends them there."""
    demand = model.flights.network.demand
    origin, destination, _ = model.options
    rows = builder.equations((demand > 0) & (model.option_count != 1), demand)
    builder.add(rows[origin, destination], model.pairs)
    builder.add(model.pair_totals(origin)[:, None, :, None], model.sent)


def load_pickups(builder: Builder, model: Model) -> None:
    """What an origin lands at a hub in a slot is on the pickups that arrive then."""
    bundles = model.bundles
    bundle, stop = np.nonzero((model.loads != ABSENT) & bundles.pickup[:, None])
    index = bundles.centers[bundle, stop], bundles.hub[bundle], bundles.slot[bundle]
    rows = builder.equations(marked(model.sent[:, :, 0].shape, *index))
    builder.add(rows[index], model.loads[bundle, stop])
    builder.add(rows[:, :, None, :], model.sent, -1)


def load_deliveries(builder: Builder, model: Model) -> None:
    """What a destination receives from a hub is on the deliveries from that hub."""
    bundles = model.bundles
    rows = model.pair_totals(model.options[1])
    builder.add(rows[bundles.centers, bundles.hub[:, None]], model.loads, ~bundles.pickup[:, None])


def _spread(values: Floats, columns: Ints, *axes: str) -> pd.DataFrame:
    """A block of variables as a table with a column for each axis."""
    index = np.nonzero(columns != ABSENT)
    return totals(values[columns[index]], **dict(zip(axes, index, strict=True)))
