"""The set partitioning model of recombination: choose parts so that each center is served once.

Interhub volumes enter to first order around the host solution, so a part may also change hubs.
Annealing afterwards mends what that misses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.core.routes import NONE
from nhlib.exact.program import Builder, Program, values_of
from nhlib.hybrid.design import CENTERS, FROM_HUB, TO_HUB, TYPE, Solution
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB
from nhlib.hybrid.stars import Prices

TRANSFER_SORTING = 1.5  # a transfer has less time to be sorted, so it needs a larger sorter


class Model(NamedTuple):
    """The program's columns are the host's groups, then the parts, then the interhub flights."""

    program: Program
    start: Array  # the host, as values of the columns
    flown: Array  # the columns of the flights, by [hub, next hub, type]
    once: Array  # rows by [center]
    seats: Array  # rows by [aircraft or ceiling, hub, next hub]
    fleet: Array  # rows by [type]
    supply: Array  # rows by [hub, type]

    @property
    def host_cost(self) -> float:
        return float((self.program.cost * self.start).sum())


class Partition:
    """`group` is [center]: the host's tours join the centers of a group. NONE is left as it is."""

    def __init__(self, problem: Problem, host: Solution, group: Array) -> None:
        self.problem, self.host, self.group = problem, host, group
        self.groups, self.centers = int(group.max()) + 1, np.flatnonzero(group != NONE)
        self.flights = np.zeros(problem.link_costs.shape, np.int64)  # [hub, next hub, type]
        np.add.at(self.flights, tuple(host.design.flights[:, [FROM_HUB, TO_HUB, TYPE]].T), 1)
        self.linked = np.asarray((self.flights + self.flights.swapaxes(0, 1)).any(axis=2))
        self.in_use = np.asarray((host.hub_volume > 0) | self.linked.any(axis=1))
        # These two are by center and hub. One more "hub" stands for the host's own mix of them.
        self.loads = self._loads()
        self.sorting = self._sorting_costs()

    def draw_hubs(self, rng: np.random.Generator) -> list[int]:
        """The hubs for new parts, every two of which are linked.

        The model could not see that two centers which move to unlinked hubs lose touch.
        """
        hubs: list[int] = []
        for hub in rng.permutation(np.flatnonzero(self.in_use)).tolist():
            if self.linked[hub, hubs].all():
                hubs.append(hub)
        return sorted(hubs)

    def model(self, parts: Array) -> Model:
        problem, host, flights = self.problem, self.host, self.flights
        column, center, hub = self._members(parts)
        aircraft, cost = self._aircraft_and_costs(parts)
        cost += np.bincount(column, self.sorting[center, hub], len(cost))

        builder = Builder()
        chosen = builder.columns(np.ones(len(cost)), cost=cost, upper=1, integer=True)
        once = builder.equations(self.group != NONE, 1)
        builder.add(once[center], chosen[column])

        # [hub, type]: the host's pickups, and those of them that may be replaced.
        pickups, replaced = np.zeros(aircraft.shape[1:]), aircraft[: self.groups].sum(axis=0)
        np.add.at(pickups, (host.design.tours[:, HUB], host.design.tours[:, AIRCRAFT]), 1)
        available = problem.fleet["available"] - (pickups - replaced).sum(axis=0)
        fleet = builder.rows(np.isfinite(available), upper=available)
        builder.add(fleet, chosen[:, None], aircraft.sum(axis=1))

        flyable = self.linked[:, :, None] & (problem.link_slots != NONE).any(axis=3)
        flown = builder.columns(flyable, cost=problem.link_costs, integer=True)
        leaving, in_links = flights.sum(axis=1), self.linked.any(axis=1, keepdims=True)
        balance = builder.equations(in_links, leaving - flights.sum(axis=0))
        builder.add(balance[:, None], flown)
        builder.add(balance, flown, -1)
        # A flight needs an aircraft from a pickup, unless the host shows that one can fly twice.
        supply = builder.rows(in_links, upper=np.maximum(pickups, leaving) - replaced)
        builder.add(supply[:, None], flown)
        builder.add(supply, chosen[:, None, None], -aircraft)
        if problem.links_required:
            builder.add(builder.rows(self.linked, lower=1)[:, :, None], flown)

        smallest = problem.fleet["capacity"].min()
        fixed = host.design.flows.sent.sum(axis=0) / smallest - 1e-7
        fixed -= self.loads[self.centers, problem.hubs].sum(axis=0)
        joined = np.outer(self.in_use, self.in_use) & ~np.eye(problem.hubs, dtype=bool)
        limited = joined & (problem.link_limit < problem.demand.sum())
        room = builder.rows(joined, upper=-fixed)
        builder.add(room[:, :, None], flown, -problem.fleet["capacity"] / smallest)
        ceiling = builder.rows(limited, upper=problem.link_limit / smallest - fixed)
        for rows in (room, ceiling):
            builder.add(rows[joined], chosen[column, None], self.loads[:, :, joined][center, hub])

        program = builder.build()
        start = np.zeros(len(program.cost))
        start[: self.groups], start[flown[flyable]] = 1, flights[flyable]
        return Model(program, start, flown, once, np.array([room, ceiling]), fleet, supply)

    def prices(self, model: Model, duals: Array, hub: int) -> Prices:
        """A new part's reduced cost is its tours' cost less these, for each center and aircraft."""
        seat = values_of(duals, model.seats).sum(axis=0)
        center = values_of(duals, model.once) + (self.loads[:, hub] * seat).sum(axis=(1, 2))
        aircraft = values_of(duals, model.fleet) - values_of(duals, model.supply[hub])
        return Prices(center - self.sorting[:, hub], aircraft)

    def _members(self, parts: Array) -> tuple[Array, Array, Array]:
        """A column, a center and its hub, for each center of each group and part."""
        stops = parts["tours"][:, :, CENTERS]
        stops = np.sort(stops.reshape(len(parts), stops.shape[1] * stops.shape[2]), axis=1)
        part, position = np.nonzero(np.diff(stops, prepend=NONE))
        return (
            np.append(self.group[self.centers], self.groups + part),
            np.append(self.centers, stops[part, position]),
            np.append(np.full(len(self.centers), self.problem.hubs), parts["hub"][part]),
        )

    def _aircraft_and_costs(self, parts: Array) -> tuple[Array, Array]:
        """[column, hub, type]: the pickups; and [column]: the cost of the tours."""
        problem, tours = self.problem, self.host.design.tours
        aircraft = np.zeros((self.groups + len(parts), problem.hubs, problem.types))
        group = self.group[tours[:, BASE]]
        free = group != NONE
        np.add.at(aircraft, (group[free], tours[free, HUB], tours[free, AIRCRAFT]), 1)
        by_type = parts["tours"][:, :, AIRCRAFT, None] == np.arange(problem.types)
        aircraft[self.groups + np.arange(len(parts)), parts["hub"]] = by_type.sum(axis=1)
        own_costs = np.bincount(group[free], self.host.tour_costs[free], self.groups)
        return aircraft, np.append(own_costs, parts["cost"])

    def _loads(self) -> Array:
        """[center, its hub, first hub, last hub]: its packages, in loads of the smallest aircraft.

        The centers at their other ends keep their hubs, but use those that have a link with the
        center's if they have any.
        """
        problem, volume, hubs = self.problem, self.host.volume, self.problem.hubs
        found = np.zeros((problem.centers, hubs + 1, hubs, hubs))
        used = np.flatnonzero(self.in_use)
        for side in (PICKUP, DELIVERY):
            pairs = self.group[problem.ends[side]] != NONE
            own, other = problem.ends[side, pairs], problem.ends[1 - side, pairs]
            loads = problem.demand[pairs] / problem.fleet["capacity"].min()
            by_end = found if side == PICKUP else found.swapaxes(2, 3)
            for hub in used:
                within = volume[1 - side] * (self.linked[hub] | (np.arange(hubs) == hub))[:, None]
                share = _shares(np.where(within.any(axis=0), within, volume[1 - side]))
                for end in used:
                    load = np.bincount(own, loads * share[end, other], problem.centers)
                    by_end[:, hub, hub, end] += load
        found[:, hubs] = self._present_loads()
        at_hub = volume.any(axis=0)  # [hub, center]
        only_hub, center = np.nonzero(at_hub & (at_hub.sum(axis=0) == 1))
        found[center, only_hub] = found[center, hubs]
        return found

    def _present_loads(self) -> Array:
        """[center, first hub, last hub]: what it sends and receives in the host."""
        problem, flows = self.problem, self.host.design.flows
        origin, destination = problem.ends[:, flows.pair]
        loads = flows.sent.astype(float)
        share = loads / loads.sum(axis=1, keepdims=True).clip(min=1)
        node = destination * problem.hubs + flows.last_hub
        for first in np.flatnonzero(self.in_use):
            units = flows.units * share[origin, first, flows.last_hub]
            received = np.bincount(node, units, problem.centers * problem.hubs)
            loads[:, first] += received.reshape(problem.centers, problem.hubs)
        return np.asarray(loads / problem.fleet["capacity"].min())

    def _sorting_costs(self) -> Array:
        """[center, its hub]: about what sorting and storing its packages costs."""
        problem, site = self.problem, self.problem.sites
        once = site["sort_cost"] / (site["slot_hours"] * site["intervals"])
        once = (once + site["storage_cost"] / 2) * problem.unit * problem.fleet["capacity"].min()
        # The loads count each package at both of its ends.
        twice = TRANSFER_SORTING * (once[:, None] + once) / 2
        per_load = np.where(np.eye(problem.hubs), once, once[:, None] / 2 + once / 2 + twice)
        return np.asarray((self.loads * per_load).sum(axis=(2, 3)))


def _shares(volume: Array) -> Array:
    """[hub, center]: each hub's share of a center's volume."""
    return np.asarray(volume / volume.sum(axis=0).clip(min=1))
