"""Moves that keep every flight, and send packages through other hubs.

These change the state at once. Each returns False if it found nothing to do.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.drawing import Draw, any_tour
from nhlib.hybrid.kernel.jit import below, inlined, uniform
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.routing import DIRECT, PUSHED, SEATED, divert
from nhlib.hybrid.kernel.seating import mark_dirty, reserve
from nhlib.hybrid.kernel.state import HUB, State, node_at


@inlined
def shift_packages(problem: Problem, state: State, draw: Draw) -> bool:
    """Some of a center's packages take the empty seats at another of its hubs."""
    node, target = _two_hubs(problem, state, draw)
    if target == NONE:
        return False
    other = node_at(problem, draw.side, target, draw.center)
    units = reserve(state, other, _some_packages(problem, state, draw))
    way = (DIRECT, SEATED if problem.has_links else DIRECT, PUSHED)[below(state.rng, 3)]
    return units > 0 and divert(problem, state, node, target, units, way, NONE) > 0


@inlined
def sort_once(problem: Problem, state: State, draw: Draw) -> bool:
    """Transfers go straight to or from their other hub. Other packages must make room for them."""
    node, target = _two_hubs(problem, state, draw)
    if target == NONE or not problem.has_links:
        return False
    units = _some_packages(problem, state, draw)
    return divert(problem, state, node, target, units, DIRECT, target) > 0


@inlined
def retry_overflow(problem: Problem, state: State, draw: Draw) -> bool:
    """Look again for a way for the packages that a center leaves behind."""
    if not state.left_behind[draw.side, draw.center]:
        return False
    for hub in range(problem.hubs):
        mark_dirty(state, node_at(problem, draw.side, hub, draw.center))
    return True


@inlined
def _two_hubs(problem: Problem, state: State, draw: Draw) -> tuple[int, int]:
    """The node of the drawn tour, and another hub of the same center or NONE."""
    hub = state.tours[draw.tour, HUB + draw.side]
    target = state.tours[any_tour(problem, state, draw.side, draw.center), HUB + draw.side]
    return node_at(problem, draw.side, hub, draw.center), NONE if target == hub else target


@inlined
def _some_packages(problem: Problem, state: State, draw: Draw) -> int:
    """A share of a center's packages, more often a small one."""
    return 1 + int(uniform(state.rng) ** 3 * problem.volume[draw.side, draw.center])
