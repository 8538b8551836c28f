"""A solution outside the compiled search: its tours, its interhub flights and its flows."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import BASE, COLUMNS, STOP

FROM_HUB, TO_HUB, DEPARTURE, TYPE = range(4)  # the columns of an interhub flight
VISITS = 4  # of a tour
CENTERS = [BASE, STOP, STOP + 1]  # the columns of a tour that name centers


@dataclass(frozen=True, eq=False)
class Flows:
    """Which hubs the packages use, in units (see `kernel.routing`)."""

    sent: Array  # [origin, first hub, last hub]
    pair: Array  # these three list the packages that each hub delivers, by pair
    last_hub: Array
    units: Array

    @classmethod
    def of_paths(
        cls, problem: Problem, pair: Array, first: Array, last: Array, units: Array
    ) -> Flows:
        sent = np.zeros((problem.centers, problem.hubs, problem.hubs), np.int64)
        np.add.at(sent, (problem.ends[PICKUP, pair], first, last), units)
        return cls(sent, pair.astype(np.int32), last.astype(np.int16), units)

    def volume(self, problem: Problem) -> Array:
        """[side, hub, center]"""
        node = self.last_hub * np.int64(problem.centers) + problem.ends[DELIVERY, self.pair]
        received = np.bincount(node, self.units, problem.hubs * problem.centers)
        return np.array([self.sent.sum(axis=2).T, received.reshape(problem.hubs, -1)], np.int64)


@dataclass(frozen=True, eq=False)
class Design:
    """The flows need not fit the flights. Loading a design diverts them as far as it can."""

    flows: Flows
    tours: Array  # [tour, column], as in `kernel.state`
    loads: Array  # [tour, visit]
    flights: Array  # [interhub flight, column]

    @classmethod
    def without_flights(cls, flows: Flows) -> Design:
        return cls(flows, *(np.empty((0, width), np.int64) for width in (COLUMNS, VISITS, 4)))

    def keeping(self, tours: Array) -> Design:
        """With only the tours of this mask."""
        return dataclasses.replace(self, tours=self.tours[tours], loads=self.loads[tours])

    def adding(self, tours: Array) -> Design:
        """With further tours, which are empty so far."""
        tours = np.reshape(tours, (-1, COLUMNS)).astype(np.int64)
        loads = np.vstack([self.loads, np.zeros((len(tours), VISITS), np.int64)])
        return dataclasses.replace(self, tours=np.vstack([self.tours, tours]), loads=loads)

    def with_flights(self, flights: Array) -> Design:
        return dataclasses.replace(self, flights=np.reshape(flights, (-1, 4)).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Solution:
    """A design that the search has costed."""

    design: Design
    cost: float  # many times as much, with the penalties, if it is not feasible
    feasible: bool
    volume: Array  # [side, hub, center]
    tour_costs: Array
    hubs: frozenset[int]  # those that its tours use
    fleet: tuple[int, ...]  # [type]: its aircraft

    @property
    def hub_volume(self) -> Array:
        return np.asarray(self.volume.sum(axis=(0, 2)))


def components(problem: Problem, tours: Array) -> Array:
    """[center]: a label that the centers joined by these tours have in common."""
    ends = tours[:, BASE].repeat(2), tours[:, STOP : STOP + 2].ravel()
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (problem.centers, problem.centers))
    return np.asarray(connected_components(graph, directed=False)[1])
