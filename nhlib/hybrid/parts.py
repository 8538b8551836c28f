"""Parts of solutions: sets of centers with the tours that serve them, and no others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nhlib.hybrid.design import Design, Solution
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import BASE, PART, STOP
from nhlib.hybrid.kernel.step import GAIN

CENTERS = [BASE, STOP, STOP + 1]


def cheapest(parts: Sequence[Array]) -> Array:
    """One pool of parts, with the cheapest for each set of centers, hub and last arrival."""
    pool = np.concatenate([np.zeros(0, PART), *parts])
    order = np.lexsort((pool["cost"].round(6), pool["key"]))
    return pool[order[np.unique(pool["key"][order], return_index=True)[1]]]


def components(problem: Problem, tours: Array) -> Array:
    """[center]: a label that the centers joined by these tours have in common."""
    ends = tours[:, BASE].repeat(2), tours[:, STOP : STOP + 2].ravel()
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (problem.centers, problem.centers))
    return np.asarray(connected_components(graph, directed=False)[1])


def merged(problem: Problem, host: Solution, other: Solution) -> Design | None:
    """The host, but with the other's tours wherever those serve the same centers for less.

    The tours that only one of them has join the centers into groups. Each group can be taken from
    either, unless it shares seats with another. None if the host has all the cheaper groups.
    """
    tours = np.vstack([host.design.tours, other.design.tours])
    sign = np.repeat([1, -1], [len(host.design.tours), len(other.design.tours)])
    kind = np.unique(tours, axis=0, return_inverse=True)[1]
    differs = np.bincount(kind, sign)[kind] != 0
    label = components(problem, tours[differs])
    group, costs = label[tours[:, BASE]], np.concatenate([host.tour_costs, other.tour_costs])
    saving = np.bincount(group, sign * costs, len(label))
    saving[label[((host.volume > 0) != (other.volume > 0)).any(axis=(0, 1))]] = 0
    exchanged = differs & (saving[group] > GAIN)
    if not exchanged.any():
        return None
    return host.design.keeping(~exchanged[sign > 0]).adding(tours[exchanged & (sign < 0)])
