"""The path-based master problem of Chapter 6, its dummy routes and its two pricing problems."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from nhlib.core.control import Control
from nhlib.core.network import Floats, Ints
from nhlib.exact import highs
from nhlib.exact.compact import Bundles
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.program import ABSENT, values_of

DUMMY_MARKUP = 10.0  # on the dearest real route


class Paths(NamedTuple):
    """Package paths as parallel arrays. They change hub if their two bundles' hubs differ."""

    commodity: Ints
    pickup: Ints
    delivery: Ints


class ArcPrices(NamedTuple):
    """The duals as lengths, in dollars a package (Figure 6.6)."""

    flight: Floats  # [bundle]
    hubs: Floats  # [first hub, last hub, arrival slot]: sorting, storage and any interhub flight
    commodity: Floats  # what serving one more package would cost


class Master:
    """The restricted master problem: the fleet and hubs, and the routes and paths priced in so far.

    Every row exists from the start. A route that has not been priced in is held at zero.
    """

    def __init__(self, fleet_and_hubs: FleetAndHubs, control: Control | None = None) -> None:
        self.fleet_and_hubs, self.flights = fleet_and_hubs, fleet_and_hubs.flights
        builder, demand = fleet_and_hubs.builder, fleet_and_hubs.flights.network.demand
        self.bundles = Bundles(self.flights)
        self.origin, self.destination = np.nonzero(demand)
        self.served = builder.equations(value=demand[self.origin, self.destination])  # eq. 5.12.2
        self.fits = self.bundles.capacity_rows(builder)
        self.dummies = self._add_dummy_routes()
        self.program = builder.build().relaxed()
        # A hub may be sized for more than it gets. That never pays, and keeps its prices positive.
        self.program.row_lower[fleet_and_hubs.inflow[fleet_and_hubs.inflow != ABSENT]] = -np.inf
        self.priced_in = np.zeros(len(self.flights.routes), dtype=bool)
        self.path_count = 0
        self._highs = highs.load(self.program.with_fixed(self.flights.count, 0), control)

    def _add_dummy_routes(self) -> Ints:
        """6.3: dear routes that serve any center on time, and a path on them for each commodity.

        One more dummy stands in for each flight that the rules require.
        """
        builder, network = self.fleet_and_hubs.builder, self.flights.network
        so_far = builder.build()
        price = DUMMY_MARKUP * (1 + so_far.cost.max(initial=0))
        required = np.setdiff1d(np.flatnonzero(so_far.row_lower > 0), self.served)
        stand_ins = builder.columns(np.ones(len(required)), cost=price)
        builder.add(required, stand_ins)
        volume = np.array([network.demand.sum(axis=1), network.demand.sum(axis=0)])
        routes = builder.columns(volume > 0, cost=price)
        fits = builder.rows(volume > 0, upper=0)
        builder.add(fits, routes, -volume.clip(max=min(a.capacity for a in network.fleet)))
        paths = builder.columns(np.ones(len(self.origin)))
        builder.add(np.array([self.served, fits[0, self.origin], fits[1, self.destination]]), paths)
        return np.append(routes[volume > 0], stand_ins)

    def solve(self) -> bool:
        """Solve the linear program; false if it was stopped."""
        if not highs.run(self._highs):
            return False
        self.cost: float = self._highs.getObjectiveValue()
        self.values, self.duals = highs.solution(self._highs), highs.duals(self._highs)
        return True

    def arc_prices(self) -> ArcPrices:
        inflow = self.fleet_and_hubs.inflow
        return ArcPrices(
            flight=-values_of(self.duals, self.fits),
            hubs=np.where(inflow == ABSENT, np.inf, -values_of(self.duals, inflow)),
            commodity=self.duals[self.served],
        )

    def price_routes(self) -> Floats:
        """Eq. 6.1: the reduced cost of every route, computed explicitly."""
        charged = self.duals @ self.program.matrix
        return np.asarray((self.program.cost - charged)[self.flights.count])

    def price_paths(self) -> tuple[Paths, Floats]:
        """Eqs. 6.4-6.6: each commodity's shortest path and its reduced cost.

        The network is layered (origin, arrival at a hub, last hub, destination), so one sweep
        through the layers finds every shortest path.
        """
        prices, slots = self.arc_prices(), self.flights.slots
        to_hub, pickup = self._cheapest_bundles(prices.flight, pickups=True)
        from_hub, delivery = self._cheapest_bundles(prices.flight, pickups=False)
        from_hub, delivery = from_hub[..., -1], delivery[..., -1]
        through = to_hub[..., None] + prices.hubs.transpose(0, 2, 1)
        origins, hubs = len(to_hub), len(prices.hubs)
        through = through.reshape(origins, -1, hubs)  # [origin, (first hub, slot), last hub]
        lengths = through.min(axis=1)[self.origin] + from_hub[self.destination]
        last_hub = lengths.argmin(axis=1)
        first_hub, slot = np.divmod(through.argmin(axis=1)[self.origin, last_hub], slots)
        paths = Paths(
            np.arange(len(last_hub)),
            pickup[self.origin, first_hub, slot],
            delivery[self.destination, last_hub],
        )
        return paths, lengths.min(axis=1) - prices.commodity

    def _cheapest_bundles(self, price: Floats, *, pickups: bool) -> tuple[Floats, Ints]:
        """[center, hub, slot]: the least price and its bundle. Deliveries take the last slot."""
        bundles = self.bundles
        bundle, stop = np.nonzero((bundles.most > 0) & (bundles.pickup == pickups)[:, None])
        index = bundles.centers[bundle, stop], bundles.hub[bundle], bundles.slot[bundle]
        shape = self.fleet_and_hubs.lands.shape
        least, which = np.full(shape, np.inf), np.full(shape, ABSENT)
        np.minimum.at(least, index, price[bundle])
        best = price[bundle] == least[index]
        which[tuple(axis[best] for axis in index)] = bundle[best]
        return least, which

    def add_routes(self, routes: Ints) -> None:
        self.priced_in[routes] = True
        bounds = np.zeros(len(routes)), np.full(len(routes), np.inf)
        self._highs.changeColsBounds(len(routes), self.flights.count[routes], *bounds)

    def add_paths(self, paths: Paths) -> None:
        hub, count = self.bundles.hub, len(paths.commodity)
        sorted_in = self.fleet_and_hubs.inflow[
            hub[paths.pickup], hub[paths.delivery], self.bundles.slot[paths.pickup]
        ]
        rows = [
            self.served[paths.commodity],
            self.fits[paths.pickup],
            sorted_in,
            self.fits[paths.delivery],
        ]
        entries = np.ones(4 * count), (np.concatenate(rows), np.tile(np.arange(count), 4))
        matrix = sparse.csc_array(entries, shape=(len(self.program.row_lower), count))
        highs.add_columns(self._highs, matrix, np.zeros(count))
        self.path_count += count

    def raise_dummy_costs(self) -> None:
        """For when real routes turn out dearer than the dummies."""
        self.program.cost[self.dummies] *= DUMMY_MARKUP**2
        self._highs.changeColsCost(len(self.dummies), self.dummies, self.program.cost[self.dummies])
