"""What all moves share: drawing centers, flights and hubs, and writing down an edit."""

from __future__ import annotations

from typing import NamedTuple

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import below, chance, compiled, inlined, uniform
from nhlib.hybrid.kernel.problem import BOTH, Problem
from nhlib.hybrid.kernel.state import (
    BASE,
    COLUMNS,
    EDITS,
    FOCUS,
    HUB,
    ROW,
    STOP,
    TROUBLED,
    VIOLATIONS,
    WORK,
    State,
    node_at,
    place_of,
)


class Draw(NamedTuple):
    """What a move works on: a center and a near one, each with one of its tours, or NONE.

    A mate is the other center on that tour's flight, or the center itself on a direct flight.
    """

    side: int  # on which the tours were drawn
    sides: int  # to change: that side, or BOTH
    center: int
    mate: int
    tour: int
    near: int
    near_mate: int
    near_tour: int


@inlined
def new_draw(problem: Problem, state: State) -> Draw:
    side, center = below(state.rng, 2), any_center(state)
    if state.counts[TROUBLED] and chance(state.rng, problem.seldom):
        node = state.troubled[below(state.rng, state.counts[TROUBLED])]
        side, _, center = place_of(problem, node)
    sides = BOTH if problem.mirror or chance(state.rng, problem.sometimes) else side
    near = near_center(problem, state, center)
    tour, near_tour = any_tour(problem, state, side, center), any_tour(problem, state, side, near)
    mate, near_mate = _mate(state, tour, side, center), _mate(state, near_tour, side, near)
    return Draw(side, sides, center, mate, tour, near, near_mate, near_tour)


@inlined
def _mate(state: State, tour: int, side: int, center: int) -> int:
    if tour == NONE:
        return center
    mate: int = state.tours[tour, BASE] + state.tours[tour, STOP + side] - center
    return mate


@inlined
def any_center(state: State) -> int:
    center: int = state.focus[below(state.rng, state.counts[FOCUS])]
    return center


@inlined
def near_center(problem: Problem, state: State, center: int) -> int:
    """A center in focus, most often a close one."""
    rank = int(uniform(state.rng) ** 2 * problem.neighbours.shape[1])
    near: int = problem.neighbours[center, rank]
    if not state.focused[near] or chance(state.rng, problem.sometimes):
        near = any_center(state)
    return near


@compiled
def any_tour(problem: Problem, state: State, side: int, center: int) -> int:
    """One of the tours that stop at a center on this side, or NONE."""
    skip = below(state.rng, state.visits[side, center])
    state.counts[WORK] += skip >> 1
    for hub in range(problem.hubs):
        visit: int = state.first_visit[node_at(problem, side, hub, center)]
        while visit != NONE:
            if skip == 0:
                return visit >> 2
            skip -= 1
            visit = state.next_visit[visit]
    return NONE


@compiled
def other_hub(problem: Problem, state: State, draw: Draw, hub: int) -> int:
    """Another hub that the region uses, or NONE. While a limit is broken, now and then any hub."""
    for center in (draw.near, any_center(state), below(state.rng, problem.centers)):
        tour = any_tour(problem, state, draw.side, center)
        if tour != NONE and state.tours[tour, HUB + draw.side] != hub:
            return int(state.tours[tour, HUB + draw.side])
    other = below(state.rng, problem.hubs)
    needed = state.totals[VIOLATIONS] or state.left_behind[draw.side, draw.center]
    allowed = state.traffic[other] or (needed and chance(state.rng, problem.sometimes))
    return other if allowed and other != hub else NONE


@inlined
def edit_tour(state: State, tour: int) -> int:
    """Start an edit as a copy of a tour."""
    edit: int = state.counts[EDITS]
    state.counts[EDITS] += 1
    for column in range(COLUMNS):
        state.edits[edit, column] = state.tours[tour, column]
    state.edits[edit, ROW] = tour
    return edit


@inlined
def is_edited(state: State, tour: int) -> bool:
    edited = False
    for edit in range(state.counts[EDITS]):
        edited |= state.edits[edit, ROW] == tour
    return edited
