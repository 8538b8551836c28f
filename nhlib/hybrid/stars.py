"""Parts that annealing has not met, found by their reduced cost as in column generation (6.2).

In a *star*, up to three *satellites* each fill what direct flights they can, and send the rest on
a mirrored tour by way of one *core* center. The core takes the seats that those tours have left,
and flies direct with what remains. Nearly all of a good large plan consists of stars.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, COLUMNS, HUB, PART, PART_TOURS, STOP

# These two are by the number of satellites, from none to three.
STARS_PER_CENTER = 1, 12, 3, 2  # taken for each hub in a round; plans are mostly pairs of centers
TRIED_SPOKES = 0, 1000, 30, 12  # of each core; so many make a few hundred stars


class Prices(NamedTuple):
    """What the relaxation would pay at one hub."""

    center: Array  # for serving it from here
    aircraft: Array  # [type]: for having one more here


class Stars:
    """The stars of one hub among some centers, whose pickups must arrive before the slot `due`.

    A *spoke* is a satellite together with the type of aircraft that serves it.
    """

    def __init__(self, problem: Problem, hub: int, centers: Array, due: float) -> None:
        self.problem, self.hub, self.centers = problem, hub, centers
        self.capacity, self.volume = problem.fleet["capacity"], problem.volume[:, centers]
        cost = _tour_costs(problem, hub, centers, due)
        self.direct_cost = cost.diagonal(axis1=1, axis2=2)  # [type, center]
        self.type, self.satellite = np.indices(self.direct_cost.shape).reshape(2, -1)  # [spoke]
        capacity, volume = self.capacity[self.type], self.volume[:, self.satellite]
        self.full = (volume.max(axis=0).clip(min=1) - 1) // capacity
        self.spare = capacity - (volume - self.full * capacity).clip(min=0)  # [side, spoke]
        from_core = cost[self.type, :, self.satellite].T  # [core, spoke], like the next three
        to_core = cost[self.type, self.satellite].T
        self.core_first = from_core < to_core
        own_flights = _times(self.full, self.direct_cost[self.type, self.satellite])
        self.spoke_cost = np.minimum(from_core, to_core) + own_flights
        self.spoke_cost[self.satellite, np.arange(len(self.type))] = np.inf

    def cheapest(self, prices: Prices) -> Array:
        """The parts with the least reduced costs, for each number of satellites."""
        center_price = prices.center[self.centers]
        spoke = self.spoke_cost - center_price[self.satellite]
        spoke -= (1 + self.full) * prices.aircraft[self.type]
        direct = self.direct_cost - prices.aircraft[:, None]
        seat_worth = center_price / self.volume.max(axis=0).clip(min=1)
        promise = spoke - seat_worth[:, None] * self.spare.min(axis=0)
        ranked = promise.round(6).argsort(axis=1, kind="stable")
        cores, found = np.arange(len(self.centers)), []
        for size, tried in enumerate(TRIED_SPOKES):
            if not (sets := list(combinations(range(min(tried, ranked.shape[1])), size))):
                continue
            spokes = ranked[:, np.array(sets, int)]  # [core, star, satellite]
            left = (self.volume[:, :, None] - self.spare[:, spokes].sum(axis=3)).max(axis=0)
            flights = -(-left.clip(min=size == 0) // self.capacity[:, None, None])
            by_type = _times(flights, direct[:, :, None])  # [type, core, star]
            by_type[flights + (1 + self.full[spokes]).sum(axis=2) > PART_TOURS] = np.inf
            reduced = by_type.min(axis=0) + spoke[cores[:, None, None], spokes].sum(axis=2)
            reduced -= center_price[:, None]
            for one, other in combinations(range(size), 2):
                satellites = self.satellite[spokes[..., one]], self.satellite[spokes[..., other]]
                reduced[satellites[0] == satellites[1]] = np.inf
            count = STARS_PER_CENTER[size] * len(cores)
            best = reduced.round(6).argsort(axis=None, kind="stable")[:count]
            core, star = np.unravel_index(best[np.isfinite(reduced.take(best))], reduced.shape)
            kind = by_type[:, core, star].argmin(axis=0)
            found.append(self._parts(core, spokes[core, star], kind, flights[kind, core, star]))
        return np.concatenate(found)

    def _parts(self, core: Array, spokes: Array, kind: Array, flights: Array) -> Array:
        """Write stars out. Each core has `flights` direct ones on aircraft of its `kind`."""
        problem, hub = self.problem, self.hub
        parts = np.zeros(len(core), PART)
        parts["cost"] = _times(flights, self.direct_cost[kind, core])
        parts["cost"] += self.spoke_cost[core[:, None], spokes].sum(axis=1)

        # Each star's different tours, as [star, tour]: type, base, stop and how often it is flown.
        middle, outer = self.centers[core][:, None], self.centers[self.satellite[spokes]]
        core_first, types = self.core_first[core[:, None], spokes], self.type[spokes]
        aircraft = np.hstack([kind[:, None], types, types])
        base = np.hstack([middle, outer, np.where(core_first, middle, outer)])
        stop = np.hstack([middle, outer, np.where(core_first, outer, middle)])
        times = np.hstack([flights[:, None], self.full[spokes], np.ones_like(spokes)])

        listed = (times.cumsum(axis=1)[:, None] <= np.arange(PART_TOURS)[:, None]).sum(axis=2)
        flown = listed < times.shape[1]
        aircraft, base, stop = (
            np.take_along_axis(column, listed * flown, axis=1) for column in (aircraft, base, stop)
        )
        tours = np.zeros((len(parts), PART_TOURS, COLUMNS), np.int16)
        tours[..., AIRCRAFT], tours[..., BASE], tours[..., HUB : HUB + 2] = aircraft, base, hub
        tours[..., STOP : STOP + 2] = stop[..., None]
        parts["tours"], parts["hub"] = np.where(flown[..., None], tours, NONE), hub
        arrival = problem.slots[PICKUP, hub][aircraft, base, stop]
        parts["last_arrival"] = np.where(flown, arrival, 0).max(axis=1)
        parts["key"] = problem.fingerprints[np.hstack([middle, outer])].sum(axis=1)
        parts["key"] += parts["last_arrival"] * problem.hubs + hub
        return parts


def _tour_costs(problem: Problem, hub: int, centers: Array, due: float) -> Array:
    """[type, base, stop]: the cost of a mirrored tour, or infinity if it is late or impossible."""
    kind, shared = problem.fleet[:, None, None], centers[:, None] != centers
    miles = problem.miles[centers[:, None], centers] + problem.miles[centers, problem.centers + hub]
    one_way = miles * kind["cost_per_mile"] + (1 + shared) * kind["cost_per_leg"]
    slots = problem.slots[:, hub][:, :, centers[:, None], centers]
    flyable = (slots != NONE).all(axis=0) & (slots[PICKUP] < due) & (kind["available"] >= 1)
    return np.where(flyable, kind["cost_per_day"] + 2 * one_way, np.inf)


def _times(flights: Array, cost: Array) -> Array:
    """No flights cost nothing, even where a flight is impossible."""
    return np.asarray(flights * np.where(flights > 0, cost, 0))
