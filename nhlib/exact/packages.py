"""The package flow variables in compact form, and their constraints (5.12.2, 5.12.18).

All deliveries leave at the sort end, so a pair of centers only chooses its last hub. Everything
else attaches to totals per origin, per destination and per pair of hubs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.exact.flights import Flights, marked
from nhlib.exact.program import ABSENT, Builder
from nhlib.network import Bools, Floats, Ints


class Bundles(NamedTuple):
    """Routes that packages cannot tell apart: the same places and slots, any type or order."""

    of_route: Ints
    example: Ints  # [bundle]: one of its routes
    centers: Ints  # [bundle, 2]: ABSENT for no second center, and on interhub flights

    @classmethod
    def of(cls, flights: Flights) -> Bundles:
        low, high = np.sort([flights.first, flights.last], axis=0)
        keys = np.column_stack(
            [low, high, flights.from_hub, flights.to_hub, flights.depart, flights.arrive]
        )
        _, example, of_route = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return cls(
            of_route, example, np.column_stack([low, np.where(high > low, high, ABSENT)])[example]
        )


class Access(NamedTuple):
    """Where the routes at hand can take packages."""

    lands: Bools  # [origin, hub, slot]
    transfers: Bools  # [first hub, last hub, arrival slot, departure slot]
    serves: Bools  # [destination, hub]

    @classmethod
    def of(cls, flights: Flights) -> Access:
        demand, hubs, slots = flights.network.demand, len(flights.network.hubs), flights.slots
        lands = np.zeros((len(demand), hubs, slots), dtype=bool)
        serves = np.zeros((len(demand), hubs), dtype=bool)
        pickup, delivery, onward = flights.pickup, flights.delivery, flights.interhub
        for stop in (flights.first, flights.last):
            lands[stop[pickup], flights.hub[pickup], flights.arrive[pickup]] = True
            serves[stop[delivery], flights.hub[delivery]] = True
        lands &= demand.any(axis=1)[:, None, None]
        leaves = marked(
            (hubs, hubs, slots),
            flights.from_hub[onward], flights.to_hub[onward], flights.depart[onward],
        )  # fmt: skip
        later = np.triu(np.ones((slots, slots), dtype=bool), 1)
        transfers = lands.any(axis=0)[:, None, :, None] & leaves[:, :, None, :] & later
        return cls(lands, transfers, serves)

    def most_arrived(self, flights: Flights) -> Floats:
        """[hub, slot]: a ceiling on the packages that have reached a hub by a slot."""
        onward, hubs = flights.interhub, self.lands.shape[1]
        flown_in = marked((hubs, flights.slots), flights.to_hub[onward], flights.arrive[onward])
        reached = np.logical_or.accumulate(self.lands | flown_in, axis=2)
        return np.asarray(np.tensordot(flights.network.demand.sum(axis=1), reached, 1))


class Packages:
    """The flow variables.

    pairs: [option], for each (origin, destination, last hub) of `options`; ABSENT where a pair has
        no other option, so that its flow is a constant.
    sent: [origin, first hub, last hub, arrival slot at the first hub].
    loads: [bundle, 2], what a bundle carries for each center; an interhub bundle has one load.
    """

    def __init__(self, builder: Builder, flights: Flights, access: Access) -> None:
        demand = flights.network.demand
        self.flights, self.bundles = flights, Bundles.of(flights)
        stays = np.eye(len(flights.network.hubs), dtype=bool)[:, :, None]
        sent = access.lands[:, :, None, :] & (access.transfers.any(axis=3) | stays)
        options = (demand > 0)[:, :, None] & sent.any(axis=(1, 3))[:, None, :] & access.serves
        self.option_count = options.sum(axis=2)
        self.options = origin, destination, _ = np.nonzero(options)
        self.demand = demand[origin, destination]
        self.pairs = builder.columns(self.option_count[origin, destination] > 1)
        self.sent = builder.columns(sent & options.any(axis=1)[:, None, :, None])
        # [bundle, 2]: all that each of a bundle's centers ships or receives
        pickup = flights.pickup[self.bundles.example, None]
        shipped, received = (np.append(demand.sum(axis=axis), 0) for axis in (1, 0))
        self.most = np.where(pickup, shipped[self.bundles.centers], received[self.bundles.centers])
        self.most[flights.interhub[self.bundles.example], 0] = demand.sum()
        self.loads = builder.columns(self.most > 0)

    def loads_on(self, routes: Bools) -> Ints:
        """The load variables of one kind of route, ABSENT for the others."""
        return np.where(routes[self.bundles.example, None], self.loads, ABSENT)

    def pair_totals(self, builder: Builder, centers: Ints) -> Ints:
        """Equations by [center, last hub] that start with minus the flows of its pairs."""
        shape = len(self.option_count), len(self.flights.network.hubs)
        index, constant = (centers, self.options[2]), np.zeros(shape)
        np.add.at(constant, index, self.demand * (self.pairs == ABSENT))
        rows = builder.equations(np.ones(shape), constant)
        builder.add(rows[index], self.pairs, -1)
        return rows


def constrain_packages(builder: Builder, packages: Packages, local: Ints, transfers: Ints) -> None:
    """Add every rule on flows, and tie them to the hubs' workloads."""
    serve_demand(builder, packages)
    load_pickups(builder, packages)
    load_interhub_flights(builder, packages, transfers)
    load_deliveries(builder, packages)
    count_local_packages(builder, packages, local)
    limit_loads(builder, packages)


def serve_demand(builder: Builder, packages: Packages) -> None:
    """Eq. 5.12.2: a pair's packages all go to some last hub, and their origin sends them there."""
    demand = packages.flights.network.demand
    origin, destination, _ = packages.options
    rows = builder.equations((demand > 0) & (packages.option_count != 1), demand)
    builder.add(rows[origin, destination], packages.pairs)
    builder.add(packages.pair_totals(builder, origin)[:, None, :, None], packages.sent)


def load_pickups(builder: Builder, packages: Packages) -> None:
    """What an origin lands at a hub in a slot is on the pickups that arrive then."""
    flights, (_, example, centers) = packages.flights, packages.bundles
    loads = packages.loads_on(flights.pickup)
    bundle, stop = np.nonzero(loads != ABSENT)
    index = centers[bundle, stop], flights.hub[example[bundle]], flights.arrive[example[bundle]]
    rows = builder.equations(marked(packages.sent[:, :, 0].shape, *index))
    builder.add(rows[index], loads[bundle, stop])
    builder.add(rows[:, :, None, :], packages.sent, -1)


def load_interhub_flights(builder: Builder, packages: Packages, transfers: Ints) -> None:
    """Packages for another hub leave at a later slot, on the flights that leave then."""
    flights, example = packages.flights, packages.bundles.example
    arriving = builder.equations((transfers != ABSENT).any(axis=3))
    builder.add(arriving, packages.sent)
    builder.add(arriving[..., None], transfers, -1)
    onward = flights.interhub[example]
    index = tuple(
        end[example[onward]] for end in (flights.from_hub, flights.to_hub, flights.depart)
    )
    leaving = builder.equations(marked(arriving.shape, *index))
    builder.add(leaving[index], packages.loads[onward, 0])
    builder.add(leaving[:, :, None, :], transfers, -1)


def load_deliveries(builder: Builder, packages: Packages) -> None:
    """What a destination receives from a hub is on the deliveries from that hub."""
    flights, (_, example, centers) = packages.flights, packages.bundles
    rows = packages.pair_totals(builder, packages.options[1])
    builder.add(rows[centers, flights.hub[example, None]], packages.loads_on(flights.delivery))


def count_local_packages(builder: Builder, packages: Packages, local: Ints) -> None:
    """A hub sorts for its own deliveries what pickups and interhub flights bring for it."""
    flights, example = packages.flights, packages.bundles.example
    rows = builder.equations(local != ABSENT)
    builder.add(rows, local, -1)
    builder.add(rows, np.einsum("ohhs->ohs", packages.sent))
    landing = rows[flights.to_hub[example], flights.arrive[example]]
    builder.add(landing, packages.loads_on(flights.interhub)[:, 0])


def limit_loads(builder: Builder, packages: Packages) -> None:
    """Eqs. 5.12.3, 5.12.18: loads fit the aircraft, none counting for more than there is to fly."""
    flights, bundle = packages.flights, packages.bundles.of_route
    most = packages.most.sum(axis=1)
    rows = builder.rows(most > 0, upper=0)
    builder.add(rows[:, None], packages.loads)
    builder.add(rows[bundle], flights.count, -np.minimum(flights.capacity, most[bundle]))
