"""Changes of aircraft size that single moves seldom make, as several aircraft must change at once.

Both rewrite `cycles` in place, leave every center its hubs, and return whether they changed
anything and the type that the next annealing must do without.
"""

from __future__ import annotations

import numpy as np

from nhlib.core.routes import NONE
from nhlib.ga.evolution import Generator
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB, STOP, WAIT

STOPS = slice(BASE, STOP + 2)
UNCHANGED = False, NONE


def downsize(problem: Problem, cycles: Array, focus: Array, rng: Generator) -> tuple[bool, int]:
    """Replace a region's aircraft of one type by several of a smaller one."""
    capacity = problem.fleet["capacity"]
    rows = np.flatnonzero((cycles[:, HUB] != NONE) & np.isin(cycles[:, BASE], focus))
    rows = rows[capacity[cycles[rows, AIRCRAFT]] > capacity.min()]
    if not len(rows):
        return UNCHANGED
    large = int(cycles[rng.choice(rows), AIRCRAFT])
    small = rng.choice(np.flatnonzero(capacity < capacity[large]))
    rows = rows[cycles[rows, AIRCRAFT] == large]
    copies = cycles[rows].repeat(min(4, int(capacity[large] / capacity[small])), axis=0)
    copies[:, AIRCRAFT] = small
    rows = np.append(rows, np.flatnonzero(cycles[:, HUB] == NONE))[: len(copies)]
    return (True, large) if _place(problem, cycles, rows, copies) else UNCHANGED


def upsize(problem: Problem, cycles: Array, focus: Array, rng: Generator) -> tuple[bool, int]:
    """Give a center one larger aircraft for several. Their other stops are then flown direct."""
    capacity = problem.fleet["capacity"]
    small = (cycles[:, HUB] != NONE) & (capacity[cycles[:, AIRCRAFT]] < capacity.max())
    visits = (cycles[:, STOPS, None] == focus).any(axis=1) & small[:, None]
    odds = (visits.sum(axis=0) - 1).clip(min=0) ** 2
    if not odds.any():
        return UNCHANGED
    chosen = rng.choice(len(focus), p=odds / odds.sum())
    rows = rng.permutation(np.flatnonzero(visits[:, chosen]))
    rows = rows[cycles[rows, HUB] == cycles[rows[0], HUB]]
    size = capacity[cycles[rows[0], AIRCRAFT]]
    large = rng.choice(np.flatnonzero(capacity > size))
    rows = rows[: max(2, int(capacity[large] / size))]
    changed = cycles[rows]
    changed[0, AIRCRAFT] = large
    for cycle in changed[1:]:
        others = set(cycle[STOPS].tolist()) - {focus[chosen]}
        if others:
            cycle[STOPS] = min(others), max(others), max(others)
        else:
            cycle[HUB] = NONE
    return _place(problem, cycles, rows, changed), NONE


def _place(problem: Problem, cycles: Array, rows: Array, new: Array) -> bool:
    """Put new cycles in these rows, if there is room and all of them can be flown."""
    new[:, WAIT] = 0
    flown = new[new[:, HUB] != NONE]
    hub, aircraft, base = flown[:, HUB], flown[:, AIRCRAFT], flown[:, BASE]
    if len(rows) < len(new) or any(
        (problem.slots[hub, aircraft, side, base, flown[:, STOP + side]] == NONE).any()
        for side in (PICKUP, DELIVERY)
    ):
        return False
    cycles[rows] = new
    return True
