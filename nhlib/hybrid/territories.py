"""Keeping the lesser hubs to the centers near them (7.3), for the first part of a large search.

A flight from afar to a lesser hub stands in for an interhub flight at about the same cost, so
annealing has no reason to drop it. But it ties its centers to two hubs, and recombination cannot
move those.
"""

from __future__ import annotations

import numpy as np

from nhlib.core.routes import NONE
from nhlib.hybrid import tuning
from nhlib.hybrid.design import Design
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import BASE, HUB, STOP


def territories(problem: Problem, lead: int) -> Array:
    """[center, hub]: whether it is not much farther from there than from the leading hub.

    A center that fills many aircraft belongs to every territory.
    """
    to_hub = problem.miles[: problem.centers, problem.centers :]
    near = to_hub <= tuning.TERRITORY_REACH * to_hub[:, [lead]]
    return np.asarray(near | (aircraft_loads(problem) >= tuning.LOADS_FOR_ANY_HUB)[:, None])


def aircraft_loads(problem: Problem) -> Array:
    """[center]: the typical aircraft that it fills."""
    return np.asarray(problem.volume.max(axis=0) * problem.package_cost / problem.aircraft_cost)


def within_territories(problem: Problem, design: Design) -> Problem:
    """The problem without flights that leave a territory, except where the design has some."""
    lead = int(design.flows.sent.sum(axis=(0, 2)).argmax())
    allowed = territories(problem, lead).T
    for side in (PICKUP, DELIVERY):
        allowed[design.tours[:, [HUB + side]], design.tours[:, [BASE, STOP + side]]] = True
    both_stops = allowed[:, None, :, None] & allowed[:, None, None, :]
    return problem._replace(slots=np.where(both_stops, problem.slots, NONE))
