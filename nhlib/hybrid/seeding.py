"""From a wished-for grouping to a layout in which every pair has a path (7.3).

The cycles are plain ones. Pairing them up and making them fit is left to the annealing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from nhlib.core.routes import NONE
from nhlib.ga.genome import Cycle, Genome, Shuttle
from nhlib.hybrid.improvement import Layout
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem

LINK_WEIGHT = 0.03  # a path with a transfer starts as a last resort


class Seeder:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.centers, self.hubs = len(problem.neighbours), len(problem.hubs)
        self.linkable: Array = problem.links["last_slot"] != NONE
        self.linked: Array = self.linkable.sum(axis=0) > 0  # the hubs that can have a link
        self.to_hub: Array = problem.miles[: self.centers, self.centers :]
        self.volume: Array = problem.demand.sum(axis=2)
        self.reachable = np.zeros((2, self.centers, self.hubs), bool)  # the territories of 7.3
        for hub, aircraft in np.ndindex(problem.slots.shape[:2]):
            flyable = self._flyable(hub, aircraft)
            self.reachable[:, :, hub] |= flyable.any(axis=1) | flyable.any(axis=2)

    def can_serve(self) -> bool:
        """Whether cycles and shuttles can give every pair a path."""
        return not self._cut_off(self.reachable, self.open_links(self.linked)).any()

    def layout(
        self,
        cycles: Sequence[Cycle],
        shuttles: Sequence[Shuttle],
        weight: Array,
        link_weight: Array,
        aircraft: int,
    ) -> Layout:
        """Add cycles, of this type where it can fly, until each center has its weighted hubs."""
        cycles = list(cycles)
        served = np.zeros_like(self.reachable)
        for cycle in cycles:
            _mark(served, cycle)
        wanted = served | (self.reachable & (weight > 0) & (self.volume > 0)[:, :, None])
        required = self.open_links(np.zeros(self.hubs, bool))
        link_weight = self._connect(wanted, np.where(link_weight > 0, link_weight, required))
        for side, center, hub in np.argwhere(wanted & ~served).tolist():
            if not served[side, center, hub]:
                cycle = self._cycle(side, center, hub, aircraft)
                share = self.volume[:, center].max() / wanted[side, center].sum()
                cycles += [cycle] * math.ceil(
                    share / self.problem.fleet["capacity"][cycle.aircraft]
                )
                _mark(served, cycle)
        kept = tuple(s for s in shuttles if link_weight[s.hub, s.other_hub] > 0)
        return Layout(
            Genome(served[PICKUP] | served[DELIVERY], tuple(cycles), kept), weight, link_weight
        )

    def open_links(self, hubs: Array) -> Array:
        """Link weights that join these hubs, and all pairs that the rules require."""
        among = np.outer(hubs, hubs) | self.problem.links_required
        return np.asarray(np.eye(self.hubs) + LINK_WEIGHT * (among & self.linkable))

    def _connect(self, wanted: Array, link_weight: Array) -> Array:
        """Widen the groups until every pair has a path: busiest hub first, new links last."""
        busiest = np.argsort(-(wanted * self.volume[:, :, None]).sum(axis=(0, 1)), kind="stable")
        for links in (link_weight, np.maximum(link_weight, self.open_links(self.linked))):
            for hub in busiest:
                cut_off = self._cut_off(wanted, links)
                if not cut_off.any():
                    return links
                joined = wanted.copy()
                joined[:, :, hub] = self.reachable[:, :, hub]
                helped = cut_off & ~self._cut_off(joined, links)
                # Try the end that has more pairs cut off before troubling the other.
                worse = helped.sum(axis=1)[:, None] >= helped.sum(axis=0)
                for origins, ends in ((helped & worse, helped & ~worse), (helped, helped)):
                    left = self._cut_off(wanted, links)
                    joining = np.stack([(origins & left).any(axis=1), (ends & left).any(axis=0)])
                    wanted[:, :, hub] |= joining & self.reachable[:, :, hub]
            if not self._cut_off(wanted, links).any():
                return links
        wanted |= self.reachable & (self.volume > 0)[:, :, None]
        return links

    def _cut_off(self, wanted: Array, link_weight: Array) -> Array:
        paths = self.problem.connects & (link_weight > 0) & wanted[PICKUP][:, :, None]
        joined = paths.any(axis=1).astype("f4") @ wanted[DELIVERY].T.astype("f4")
        return np.asarray((self.problem.demand[PICKUP] > 0) & (joined == 0))

    def _flyable(self, hub: int, aircraft: int) -> Array:
        """[side, base, stop]: the flights that can be half of a cycle."""
        flyable = self.problem.slots[hub, aircraft] != NONE
        other_half = flyable if self.problem.mirror else flyable.any(axis=2, keepdims=True)
        return np.asarray(flyable & other_half[::-1])

    def _cycle(self, side: int, center: int, hub: int, preferred: int) -> Cycle:
        """A direct cycle if there is one, and else the shortest with this center on this side."""
        types = sorted(range(len(self.problem.fleet)), key=lambda kind: kind != preferred)
        for aircraft in types:
            if (self.problem.slots[hub, aircraft, :, center, center] != NONE).all():
                return Cycle(hub, aircraft, center, center, center)
        miles = self.problem.miles[: self.centers, : self.centers] + self.to_hub[:, hub]
        visits = np.zeros(miles.shape, bool)
        visits[center], visits[:, center] = True, True
        flyable = next(
            (aircraft, flights)
            for aircraft in types
            if ((flights := self._flyable(hub, aircraft))[side] & visits).any()
        )
        aircraft, lengths = flyable[0], np.where(flyable[1], miles, np.inf)
        base, stop = divmod(int(np.where(visits, lengths[side], np.inf).argmin()), self.centers)
        stops = [stop, stop]
        if not self.problem.mirror:
            stops[1 - side] = int(lengths[1 - side, base].argmin())
        return Cycle(hub, aircraft, base, stops[PICKUP], stops[DELIVERY])


def _mark(served: Array, cycle: Cycle) -> None:
    served[:, cycle.base, cycle.hub] = True
    served[PICKUP, cycle.pickup_stop, cycle.hub] = True
    served[DELIVERY, cycle.delivery_stop, cycle.hub] = True
