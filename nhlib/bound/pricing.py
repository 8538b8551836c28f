"""Loaded routes as columns: priced all at once as arrays, and never listed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.reach import route_grid
from nhlib.core.routes import NONE
from nhlib.core.rules import Rules

PICKUP, DELIVERY = SIDES = 0, 1
NEIGHBOURS = 12
FAR_OVERPAID = 0.1

Table = NDArray[np.void]  # of LOADED_ROUTE
LOADED_ROUTE = np.dtype(
    [
        *((name, int) for name in ("aircraft", "hub", "far", "near", "slot")),
        ("flies", bool, 2),  # [side]: a pickup, a delivery or, with mirror, both
        ("loads", float, (2, 2)),  # [side, far or near stop]
        ("cost", float),
        ("overpaid", float),  # by the duals, as a share of the cost
    ]
)


class DualPrices(NamedTuple):
    """What the duals pay a route. The first axis is the side where there is one."""

    package: Floats  # [side, center, hub]
    arrival: Floats  # [hub, slot], per package
    visit: Floats  # [side, center, hub]
    flight: Floats  # [side, aircraft, hub, slot]; deliveries count as slot 0
    base: Floats  # [side, aircraft, far stop]
    cover_centers: tuple[Floats, Floats]  # per side [cover, center]
    cover: tuple[Floats, Floats]  # per side [cover, aircraft]


class Pricer:
    """Finds the routes, each with its best load, that would lower a master problem's cost."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self.volume = np.array([network.demand.sum(axis=1), network.demand.sum(axis=0)])
        self.grids = {}
        for aircraft, hub in np.ndindex(len(network.fleet), len(network.hubs)):
            slots, on_time = route_grid(network, rules, aircraft, hub)
            self.grids[aircraft, hub] = slots.astype(np.int16), on_time
        count = len(network.centers)
        self.nearby = network.miles[:count, :count].argsort(axis=1).argsort(axis=1) <= NEIGHBOURS

    def best(self, prices: DualPrices) -> tuple[Table, float]:
        """Good routes to add, and the largest share of its cost by which any route is overpaid.

        While routes between neighbours are far overpaid, the others are not looked at, and the
        share is given as infinite.
        """
        routes = self._overpaid_routes(prices, self.nearby)
        if not self.nearby.all():
            if routes["overpaid"].max(initial=0) > FAR_OVERPAID:
                return routes, math.inf
            routes = self._overpaid_routes(prices, np.ones_like(self.nearby))
        return routes, float(routes["overpaid"].max(initial=0))

    def _overpaid_routes(self, prices: DualPrices, among: Bools) -> Table:
        """The best route from and to each center by type and hub, the most overpaid first."""
        kinds = [SIDES] if self.rules.mirror else [(PICKUP,), (DELIVERY,)]
        routes = np.concatenate(
            [self._price(prices, among, *grid, sides) for grid in self.grids for sides in kinds]
        )
        return routes[np.argsort(-routes["overpaid"], kind="stable")]

    def _price(
        self, prices: DualPrices, among: Bools, aircraft: int, hub: int, sides: tuple[int, ...]
    ) -> Table:
        first_slots, on_time = self.grids[aircraft, hub]
        far, near = np.nonzero(among & (first_slots != NONE if PICKUP in sides else on_time))
        cost, pay, ceiling = np.zeros((3, len(far)))
        for side in sides:
            cost += self.cost(side, aircraft, hub, far, near)
            pay += self._bonus(prices, side, aircraft, hub)[far, near]
            most = self._most_pay(prices, side, aircraft, hub)
            ceiling += most[far] + most[near]
        hopeful = pay + ceiling > cost
        far, near, cost, pay = far[hopeful], near[hopeful], cost[hopeful], pay[hopeful]

        slot: Ints = first_slots[far, near].astype(np.int64) * (PICKUP in sides)
        if self.rules.hold and PICKUP in sides:
            slot = self._best_slots(prices, aircraft, hub, far, near, slot)
        loads = np.zeros((2, 2, len(far)))
        for side in sides:
            earned, loads[side] = self._load(prices, side, aircraft, hub, far, near, slot)
            pay += earned
        overpaid = (pay - cost) / np.maximum(cost, 1e-12)
        order = np.flatnonzero(pay > cost + 1e-6)
        order = order[np.argsort(-overpaid[order], kind="stable")]
        best = np.union1d(*(order[np.unique(a[order], return_index=True)[1]] for a in (far, near)))

        routes = np.zeros(len(best), LOADED_ROUTE)
        routes["aircraft"], routes["hub"], routes["flies"] = aircraft, hub, np.isin(SIDES, sides)
        routes["far"], routes["near"], routes["slot"] = far[best], near[best], slot[best]
        routes["cost"], routes["overpaid"] = cost[best], overpaid[best]
        routes["loads"] = loads[..., best].transpose(2, 0, 1)
        return routes

    def _most_pay(self, prices: DualPrices, side: int, aircraft: int, hub: int) -> Floats:
        """[center]: a ceiling on a stop's half of what `_load` finds, to rule routes out early."""
        price = prices.package[side, :, hub] + (side == PICKUP) * prices.arrival[hub].max()
        load = np.minimum(self.volume[side], self.network.fleet[aircraft].capacity)
        return np.asarray(price.clip(min=0) * load + prices.flight[side, aircraft, hub].max() / 2)

    def cost(self, side: int, aircraft: int, hub: int, far: Ints, near: Ints) -> Floats:
        """`Route.cost`, for many routes."""
        kind, place = self.network.fleet[aircraft], self.network.hubs[hub].place
        miles = self.network.miles if side == PICKUP else self.network.miles.T
        flying = kind.cost_per_mile * (miles[far, near] + miles[near, place])
        legs = kind.cost_per_leg * (1 + (far != near))
        return np.asarray(flying + legs + kind.cost_per_day * (side == PICKUP))

    def _load(
        self,
        prices: DualPrices,
        side: int,
        aircraft: int,
        hub: int,
        far: Ints,
        near: Ints,
        slot: Ints,
    ) -> tuple[Floats, Floats]:
        """Fill up with the better-paying center first. Returns the pay and [stop, route] loads."""
        capacity = self.network.fleet[aircraft].capacity
        stops = np.array([far, near])
        price = prices.package[side, :, hub][stops]
        if side == PICKUP:
            price += prices.arrival[hub, slot]
        wanted = np.minimum(self.volume[side], capacity)[stops] * (price >= 0)
        wanted[1] *= far != near
        goes_first = np.array([price[0] >= price[1], price[0] < price[1]])
        loads = np.where(goes_first, wanted, np.minimum(wanted, capacity - wanted[::-1]))
        flight = prices.flight[side, aircraft, hub, slot * (side == PICKUP)]
        return (price * loads).sum(axis=0) + flight, loads

    def _best_slots(
        self, prices: DualPrices, aircraft: int, hub: int, far: Ints, near: Ints, first: Ints
    ) -> Ints:
        """With hold, the best-paying slot that each pickup can make."""
        slots, most = first.copy(), np.full(len(first), -np.inf)
        for slot in range(self.network.hubs[hub].intervals):
            pay, _ = self._load(prices, PICKUP, aircraft, hub, far, near, np.full_like(first, slot))
            better = (first <= slot) & (pay > most)
            slots[better], most[better] = slot, pay[better]
        return slots

    def _bonus(self, prices: DualPrices, side: int, aircraft: int, hub: int) -> Floats:
        """[far stop, near stop]: the pay that does not depend on load or slot."""
        centers = prices.cover_centers[side]
        paid = centers.T * prices.cover[side][:, aircraft]
        each = prices.visit[side, :, hub] + paid.sum(axis=1)
        both = each[:, None] + each - paid @ centers  # a cover pays once for two of its centers
        np.fill_diagonal(both, each)
        return np.asarray(both + prices.base[side, aircraft][:, None])
