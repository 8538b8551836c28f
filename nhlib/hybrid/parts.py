"""The parts of the solutions met so far: sets of centers with the cycles that serve only them."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.edits import price_cycles
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB, STOP, WAIT, State


class Part(NamedTuple):
    """Cycles at one hub that carry all their centers' packages, so that they fit any solution."""

    cost: float
    hub: int
    last_arrival: int
    centers: tuple[int, ...]
    cycles: tuple[tuple[int, ...], ...]


class Sighting(NamedTuple):
    """What is needed of a state to find its parts later."""

    cycles: Array
    unfit: Array  # [center]: uses several hubs, or has packages left over

    @classmethod
    def of(cls, state: State) -> Sighting:
        first_hubs, counts = state.groups[:, :, 1], state.groups[:, :, 0]
        shared = (counts.max(axis=0) > 1) | (counts.all(axis=0) & (first_hubs[0] != first_hubs[1]))
        return cls(
            state.cycles[state.cycles[:, HUB] != NONE], shared | state.overflow.any(axis=(0, 1))
        )


class Pool:
    """The cheapest part for each set of centers, hub and last arrival, in whatever order met."""

    def __init__(self, inherited: Pool | None = None) -> None:
        self._parts: dict[int, Part] = dict(inherited._parts) if inherited else {}
        self._lock = threading.Lock()

    @property
    def parts(self) -> list[Part]:
        return sorted(self._parts.values())

    def add(self, problem: Problem, sightings: Sequence[Sighting]) -> None:
        if sightings:
            found = find_parts(problem, sightings, self._parts)
            with self._lock:
                for key, part in found.items():
                    self._parts[key] = min(part, self._parts.get(key, part))


def find_parts(
    problem: Problem, sightings: Sequence[Sighting], known: dict[int, Part]
) -> dict[int, Part]:
    """The parts in these sightings that are not dearer than the known ones, by key."""
    count = len(problem.neighbours)
    cycles = np.concatenate([sighting.cycles for sighting in sightings])
    offsets = np.repeat(count * np.arange(len(sightings)), [len(s.cycles) for s in sightings])
    # All sightings side by side make one graph, whose components are the parts.
    nodes = offsets[:, None] + cycles[:, BASE : STOP + 2]
    size = count * len(sightings)
    edges = np.ones(2 * len(nodes)), (nodes[:, 0].repeat(2), nodes[:, 1:].ravel())
    total, labels = connected_components(
        sparse.coo_array(edges, shape=(size, size)), directed=False
    )
    owner = labels[nodes[:, 0]]

    cycle_costs = np.empty(len(cycles))
    price_cycles(problem, cycles, cycle_costs)
    costs = np.bincount(owner, cycle_costs, total).round(6)
    unfit = np.bincount(labels, np.concatenate([s.unfit for s in sightings]), total) > 0
    slots = problem.slots[
        cycles[:, HUB], cycles[:, AIRCRAFT], PICKUP, cycles[:, BASE], cycles[:, STOP]
    ]
    last, hubs = np.full(total, NONE), np.zeros(total, np.int64)
    np.maximum.at(last, owner, slots + cycles[:, WAIT])
    hubs[owner] = cycles[:, HUB]
    keys = last * len(problem.hubs) + hubs
    np.add.at(
        keys, labels, np.tile(np.random.default_rng(0).integers(2**52, size=count), len(sightings))
    )

    order = np.argsort(costs, kind="stable")
    order = order[(last[order] != NONE) & ~unfit[order]]
    by_owner = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[by_owner], np.arange(total + 1))
    found = {}
    for label in order[np.unique(keys[order], return_index=True)[1]].tolist():
        key, cost = int(keys[label]), float(costs[label])
        if key not in known or cost <= known[key].cost:
            rows = cycles[by_owner[starts[label] : starts[label + 1]]].tolist()
            centers = sorted({center for row in rows for center in row[BASE : STOP + 2]})
            found[key] = Part(
                cost,
                int(hubs[label]),
                int(last[label]),
                tuple(centers),
                tuple(sorted(map(tuple, rows))),
            )
    return found
