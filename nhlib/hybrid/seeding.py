"""First designs (7.3): a path for every pair, and plain tours that carry the packages.

Pairing the tours up and making them fit is left to the annealing.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from nhlib.core.network import Network
from nhlib.core.reach import Reach
from nhlib.core.routes import NONE
from nhlib.core.rules import Rules
from nhlib.hybrid.arrays import compile_problem
from nhlib.hybrid.design import Design, Flows
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, COLUMNS, HUB, STOP, WAIT
from nhlib.hybrid.parameters import Parameters

LOADS_FOR_ALL_HUBS = 4.0  # a center that fills so many aircraft can fill one to a distant hub


class Seeder:
    """The problem under one set of rules. `without` names moves that are switched off."""

    def __init__(
        self, network: Network, rules: Rules, tuned: Parameters, without: Collection[str] = ()
    ) -> None:
        self.network, self.rules, self.tuned = network, rules, tuned
        problem = self.problem = compile_problem(network, rules, tuned, without)
        self.to_hub: Array = problem.miles[: problem.centers, problem.centers :]
        # [center]: the typical aircraft that it fills
        self.loads: Array = problem.volume.max(0) * problem.package_cost / problem.aircraft_cost
        reach, owned = Reach.of(network, rules), problem.fleet["available"] >= 1
        never = problem.runways.shape[2]
        first_slot = np.where(reach.picks_up, reach.first_slot, never)[owned].min(0, initial=never)
        # [side, center, hub]: the territories of 7.3
        self.reachable: Array = np.array([first_slot < never, reach.delivers[owned].any(axis=0)])
        # [origin, first hub, last hub]: whether its packages can be there in time
        self.connects: Array = first_slot[:, :, None] < problem.last_departure
        self.connects |= np.eye(problem.hubs, dtype=bool)
        # [hub]: if it were the only one. A center out of its reach counts as very far.
        miles = np.where(self.reachable.all(axis=0), self.to_hub, 3 * self.to_hub.max())
        self.package_miles: Array = (problem.volume.sum(axis=0)[:, None] * miles).sum(axis=0)
        # Aircraft beyond three for two centers mostly fly direct, and need no search.
        aircraft = problem.demand.sum() / problem.fleet["capacity"].min()
        self.size = float(np.clip(aircraft, problem.centers, 1.5 * problem.centers))
        self._ways_home: dict[tuple[int, int, int], tuple[Array, Array, Array]] = {}

    def nearest(self, center: int) -> Array:
        """The centers in order of their distance from this one."""
        return self.problem.miles[center, : self.problem.centers].argsort(kind="stable")

    def main_type(self, fleet: tuple[int, ...]) -> int:
        """The type that has the most seats in this fleet."""
        return int((self.problem.fleet["capacity"] * fleet).argmax())

    def territories(self, lead: int) -> Array:
        """[center, hub]: whether it is not much farther from there than from the leading hub.

        A flight from afar to a lesser hub stands in for an interhub flight at about the same cost.
        But it ties its centers to two hubs, and recombination cannot move those.
        """
        near = self.to_hub <= self.tuned.territory * self.to_hub[:, [lead]]
        return np.asarray(near | (self.loads >= LOADS_FOR_ALL_HUBS)[:, None])

    def first_design(
        self, hubs: Collection[int], aircraft: int, rng: np.random.Generator
    ) -> Design | None:
        """Direct tours to these hubs, and to others only where they must. None if there is no way.

        The most central hub leads: it serves the centers that are not much nearer another.
        """
        problem = self.problem
        chosen = np.isin(np.arange(problem.hubs), list(hubs))
        lead = np.where(chosen, self.package_miles, np.inf).argmin()
        reluctance = self.to_hub * rng.uniform(0.9, self.tuned.reluctance, problem.hubs)
        reluctance[:, lead] = self.to_hub[:, lead]
        busy = LOADS_FOR_ALL_HUBS
        home = np.where(chosen, reluctance, np.inf).argmin(axis=1)
        if (
            not problem.has_links
        ):  # only the centers that fly to two hubs can give the second one any work
            home, busy = lead, min(rng.uniform(0.5, 1.5), np.quantile(self.loads, 0.8))
        joins = chosen & (self.loads >= busy)[:, None]
        joins[np.arange(problem.centers), home] = True
        far = 4 * problem.miles.max() + 1  # more than any difference between two paths
        reluctance += far * ~joins + 3 * far * ~chosen
        between = problem.miles[problem.centers :, problem.centers :] * rng.uniform(0.5, 1)
        if (paths := self.paths(np.array([reluctance, reluctance]), between)) is None:
            return None
        flows = Flows.of_paths(problem, np.arange(len(problem.demand)), *paths, problem.demand)
        return self.covered(Design.without_flights(flows), flows.volume(problem), aircraft)

    def paths(self, reluctance: Array, link_reluctance: Array) -> tuple[Array, Array] | None:
        """Each pair's first and last hub, or None if some pair has no path.

        A pair takes the path with the least sum of its ends' reluctance [side, center, hub] and
        its link's [first hub, last hub].
        """
        origin, destination = self.problem.ends
        leaving, arriving = np.where(self.reachable, reluctance, np.inf)
        through = np.where(self.connects, leaving[:, :, None] + link_reluctance, np.inf)
        total = through.min(axis=1)[origin] + arriving[destination]
        if np.isinf(total.min(axis=1)).any():
            return None
        last = total.argmin(axis=1)
        return through.argmin(axis=1)[origin, last], last

    def covered(self, design: Design, short: Array, preferred: int) -> Design:
        """Add tours, of this type where it can fly, for units [side, hub, center] that lack any."""
        short, tours = short.copy(), []
        for side, hub, center in np.argwhere(short).tolist():
            if short[side, hub, center] <= 0:
                continue
            aircraft = preferred
            if aircraft == NONE:
                aircraft = self._cheapest_type(hub, center, int(short[:, hub, center].max()))
            if not (tour := self._tour(side, hub, center, aircraft)):
                continue
            capacity = self.problem.fleet["capacity"][tour[AIRCRAFT]]
            count = math.ceil(short[side, hub, center] / capacity)
            tours += [tour] * count
            short[side, hub, center] = 0
            short[1 - side, tour[HUB + 1 - side], tour[BASE]] -= count * capacity
        return design.adding(np.array(tours))

    def flyable(self, tours: Array) -> Array:
        """Which of these tours keep to the range and the times."""
        problem, aircraft, base = self.problem, tours[:, AIRCRAFT], tours[:, BASE]
        arrival, on_time = (
            problem.slots[side, tours[:, HUB + side], aircraft, base, tours[:, STOP + side]]
            for side in (PICKUP, DELIVERY)
        )
        in_window = arrival + tours[:, WAIT] < problem.sites["intervals"][tours[:, HUB + PICKUP]]
        return np.asarray((arrival != NONE) & (on_time != NONE) & in_window)

    def _cheapest_type(self, hub: int, center: int, units: int) -> int:
        """For direct tours, of which a half-empty one may be shared with another center."""
        fleet, miles = self.problem.fleet, 2 * self.to_hub[center, hub]
        daily = fleet["cost_per_day"] + miles * fleet["cost_per_mile"] + 2 * fleet["cost_per_leg"]
        return int((daily * np.ceil(2 * units / fleet["capacity"])).argmin())

    def _tour(self, side: int, hub: int, center: int, preferred: int) -> list[int]:
        """A direct tour if there is one, else the shortest that stops there on this side."""
        problem = self.problem
        types = sorted(range(problem.types), key=lambda aircraft: aircraft != preferred)
        for aircraft in types:
            if (problem.slots[:, hub, aircraft, center, center] != NONE).all():
                return [aircraft, center, hub, hub, center, center, 0]
        least, tour = math.inf, [0] * COLUMNS
        for aircraft in types:
            own = self._lengths(side, hub, aircraft)
            home, home_hub, home_stop = self._way_home(1 - side, hub, aircraft)
            as_base, as_stop = own[center].argmin(), (own[:, center] + home).argmin()
            for base, stop in ((center, int(as_base)), (int(as_stop), center)):
                if (length := own[base, stop] + home[base]) < least:
                    least, tour[AIRCRAFT], tour[BASE] = length, aircraft, base
                    tour[HUB + side], tour[HUB + 1 - side] = hub, hub
                    tour[STOP + side], tour[STOP + 1 - side] = stop, stop
                    if not problem.mirror:
                        tour[HUB + 1 - side], tour[STOP + 1 - side] = (
                            home_hub[base],
                            home_stop[base],
                        )
        return tour if least < math.inf else []

    def _lengths(self, side: int, hub: int, aircraft: int) -> Array:
        """[base, stop]: the miles of each flight; infinite if it cannot be flown."""
        centers = self.problem.centers
        miles = self.problem.miles[:centers, :centers] + self.to_hub[:, hub]
        return np.where(self.problem.slots[side, hub, aircraft] != NONE, miles, np.inf)

    def _way_home(self, side: int, hub: int, aircraft: int) -> tuple[Array, Array, Array]:
        """[base]: the miles, hub and stop of its shortest flight, at this hub if there is one."""
        if (side, hub, aircraft) not in self._ways_home:
            lengths = np.array([self._lengths(side, h, aircraft) for h in range(self.problem.hubs)])
            lengths[np.arange(len(lengths)) != hub] += 4 * self.problem.miles.max()
            by_hub, bases = lengths.min(axis=2), np.arange(self.problem.centers)
            hubs = by_hub.argmin(axis=0)
            stops = lengths[hubs, bases].argmin(axis=1)
            self._ways_home[side, hub, aircraft] = by_hub.min(axis=0), hubs, stops
        return self._ways_home[side, hub, aircraft]
