"""Pricing: finds the routes, each with its best load, that would lower the relaxation's cost."""

import math
from typing import NamedTuple

import numpy as np

from nhlib.bound.frame import (
    DELIVERY,
    LEVELS,
    LOADED_ROUTE,
    PICKUP,
    SIDES,
    STOPS,
    Routes,
    grid_costs,
    level_of,
    volumes,
)
from nhlib.core.network import Bools, Floats, Network
from nhlib.core.routes import route_grid
from nhlib.core.rules import Rules
from nhlib.exact.rounding import capacities

NEIGHBOURS = 20  # the second stops that are tried first
FAR_OVERPAID = 0.1  # a share of a route's cost at which the duals are too poor to give a bound
BATCH = 2000  # routes loaded at a time, so that the arrays stay in the processor's cache
SHARES = np.arange(LEVELS + 1) / LEVELS
FITS = 1e-9  # planeloads by which rounding may overfill an aircraft


class DualPrices(NamedTuple):
    """What the duals pay a route. Deliveries count as slot 0."""

    package: Floats  # [side, hub, slot, center]
    level: Floats  # [side, center, level], for a stop whose load has that level
    visit: Floats  # [side, hub, center], for a stop
    flight: Floats  # [side, aircraft, hub, slot]
    stops: Floats  # [side, aircraft, far stop, near stop]


class Priced(NamedTuple):
    routes: Routes  # the most overpaid first
    overpaid: float  # no route is overpaid by more than this share of its cost
    loaded: int  # how many routes had to be loaded, as a measure of the work


class Pricer:
    """Holds every route as arrays of [aircraft type, hub, far stop, near stop].

    first_slot: a pickup's earliest arrival slot.
    cost: by side, and infinite for a route that cannot be flown.
    """

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self.volume, self.capacity = volumes(network), capacities(network)
        count = len(network.centers)
        shape = len(network.fleet), len(network.hubs), count, count
        self.first_slot = np.zeros(shape, np.int16)
        self.cost = np.zeros((2, *shape))
        for aircraft, hub in np.ndindex(shape[:2]):
            self.first_slot[aircraft, hub], _ = route_grid(network, rules, aircraft, hub)
            self.cost[:, aircraft, hub] = grid_costs(network, rules, aircraft, hub)
        by_distance = network.miles[:count, :count].argsort(axis=1, kind="stable")
        self.nearby = by_distance.argsort(axis=1, kind="stable") <= NEIGHBOURS
        self.intervals = np.array([hub.intervals for hub in network.hubs])

    def best(self, prices: DualPrices) -> Priced:
        """Good routes to add. While neighbours are far overpaid, the others are not looked at."""
        kinds: list[tuple[int, ...]] = [SIDES] if self.rules.mirror else [(PICKUP,), (DELIVERY,)]
        hopeful = {sides: self._hopeful(prices, sides) for sides in kinds}
        close = self._price(prices, hopeful, self.nearby)
        if self.nearby.all():
            return close
        if close.overpaid > FAR_OVERPAID:
            return close._replace(overpaid=math.inf)
        rest = self._price(prices, hopeful, ~self.nearby)
        routes = _most_overpaid(np.concatenate([close.routes, rest.routes]))
        return Priced(routes, max(close.overpaid, rest.overpaid), close.loaded + rest.loaded)

    def _hopeful(self, prices: DualPrices, sides: tuple[int, ...]) -> Bools:
        """The routes that would be overpaid if each stop had the aircraft to itself."""
        margin = np.zeros(self.first_slot.shape)
        direct = np.arange(len(self.network.centers))
        for side in sides:
            dearest = prices.package[side].max(axis=1)
            capacity = self.capacity[:, None, None]
            stop = best_alone(dearest, self.volume[side], prices.level[side], capacity)
            stop += prices.visit[side]
            margin += stop[..., :, None] + stop[..., None, :]
            margin[..., direct, direct] -= stop
            margin += prices.stops[side][:, None] - self.cost[side]
            margin += self._most_flight_pay(prices, side)
        return np.asarray(margin > 0)

    def _most_flight_pay(self, prices: DualPrices, side: int) -> Floats:
        """What each route is paid for flying, in the best slot that it may take."""
        pay = prices.flight[side]
        if side == DELIVERY:
            return np.asarray(pay[:, :, :1, None])
        if self.rules.hold:
            pay = np.maximum.accumulate(pay[..., ::-1], axis=2)[..., ::-1]
        aircraft, hub, _, _ = np.indices(self.first_slot.shape, sparse=True)
        return np.asarray(pay[aircraft, hub, self.first_slot])

    def _price(
        self, prices: DualPrices, hopeful: dict[tuple[int, ...], Bools], among: Bools
    ) -> Priced:
        overpaid, loaded = [np.zeros(0, LOADED_ROUTE)], 0
        for sides, chosen in hopeful.items():
            routes = self._listed(chosen & among, sides)
            loaded += len(routes) * len(sides)
            for start in range(0, len(routes), BATCH):
                batch = routes[start : start + BATCH]
                gain = sum(self._load(prices, side, batch) for side in sides) - batch["cost"]
                batch["overpaid"] = gain / np.maximum(batch["cost"], 1e-12)
                overpaid.append(batch[gain > 1e-7])
        routes = _most_overpaid(np.concatenate(overpaid))
        return Priced(routes, float(routes["overpaid"].max(initial=0)), loaded)

    def _listed(self, chosen: Bools, sides: tuple[int, ...]) -> Routes:
        """The chosen routes, still empty. With hold, a pickup is listed once for each slot."""
        index = np.nonzero(chosen)
        routes = np.zeros(len(index[0]), LOADED_ROUTE)
        routes["aircraft"], routes["hub"], routes["far"], routes["near"] = index
        for side in sides:
            routes["flies"][:, side] = True
            routes["cost"] += self.cost[side][index]
        if PICKUP in sides:
            routes["slot"] = self.first_slot[index]
            if self.rules.hold:
                waits = np.arange(self.intervals.max())
                in_time = routes["slot"][:, None] + waits < self.intervals[routes["hub"], None]
                route, wait = np.nonzero(in_time)
                routes = routes[route]
                routes["slot"] += wait
        return routes

    def _load(self, prices: DualPrices, side: int, routes: Routes) -> Floats:
        """Give the routes their best loads on one side. Returns what that side is paid."""
        aircraft, hub, far, near = (routes[name] for name in ("aircraft", "hub", *STOPS))
        slot = routes["slot"] * (side == PICKUP)
        stops = np.array([far, near])
        made = np.array([np.ones(len(routes)), far != near])  # a direct flight has one stop
        volume = self.volume[side][stops] * made
        reward = prices.level[side][stops] * made[..., None]
        price = prices.package[side, hub, slot, stops]
        pay, loads = best_loads(price, volume, reward, self.capacity[aircraft])
        routes["loads"][:, side] = loads.T
        routes["levels"][:, side] = level_of(loads, volume).T
        pay += (prices.visit[side, hub, stops] * made).sum(axis=0)
        pay += prices.flight[side, aircraft, hub, slot] + prices.stops[side, aircraft, far, near]
        return pay


def _most_overpaid(routes: Routes) -> Routes:
    """The best route from and to each center, by side, type and hub; the most overpaid first."""
    routes = routes[np.argsort(-routes["overpaid"], kind="stable")]
    best = np.zeros(len(routes), dtype=bool)
    for stop in STOPS:
        keys = routes["flies"][:, PICKUP], routes["aircraft"], routes["hub"], routes[stop]
        group = np.ravel_multi_index(keys, [int(key.max(initial=0)) + 1 for key in keys])
        best[np.unique(group, return_index=True)[1]] = True
    return routes[best]


def best_alone(price: Floats, volume: Floats, reward: Floats, capacity: Floats) -> Floats:
    """The most that a stop can pay with the aircraft to itself. `reward` is [..., level]."""
    loads = np.minimum(volume[..., None] * SHARES, capacity[..., None])
    levels = level_of(loads, volume[..., None])
    shape = np.broadcast_shapes(levels.shape, reward.shape)
    rewards = np.take_along_axis(np.broadcast_to(reward, shape), np.broadcast_to(levels, shape), -1)
    return np.asarray((price[..., None] * loads + rewards).max(axis=-1))


def best_loads(
    price: Floats, volume: Floats, reward: Floats, capacity: Floats
) -> tuple[Floats, Floats]:
    """The most that each route can earn, and the [stop, route] loads that earn it.

    A stop pays a price per package, and a reward that rises in steps with the level of its load.
    Between steps the pay is linear, so at the best loads one stop is exactly at a level, and the
    other is at a level too or takes all the room that is left.

    `price` and `volume` are [stop, route], and `reward` is [stop, route, level].
    """
    price, volume = price[..., None], volume[..., None]
    load = volume * SHARES
    room = capacity[:, None] - load
    pay = np.where(room >= -FITS, price * load + reward, -np.inf)

    # Reversing the first axis gives the other stop of the same route.
    rest = room.clip(0, volume[::-1])
    level = level_of(rest, volume[::-1])
    fills_up = price[::-1] * rest + np.take_along_axis(reward[::-1], level, axis=2)
    holds_back = np.take_along_axis(np.maximum.accumulate(pay[::-1], axis=2), level, axis=2)
    total = pay + np.maximum(fills_up, holds_back)

    route = np.arange(len(capacity))
    stop = total.max(axis=2).argmax(axis=0)
    best = stop, route, total[stop, route].argmax(axis=1)
    other = 1 - stop
    lower = np.where(np.arange(LEVELS + 1) <= level[best][:, None], pay[other, route], -np.inf)
    held = load[other, route, lower.argmax(axis=1)]
    loads = np.empty((2, len(capacity)))
    loads[stop, route] = load[best]
    loads[other, route] = np.where(fills_up[best] >= holds_back[best], rest[best], held)
    return total[best], loads
