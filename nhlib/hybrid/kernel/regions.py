"""Choosing the centers that one annealing may change, and giving their fleet a kick."""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.drawing import any_center, any_tour, edit_tour
from nhlib.hybrid.kernel.jit import Array, below, compiled, inlined
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    EDITS,
    FOCUS,
    LINK_EDITS,
    ROW,
    STOP,
    TROUBLED,
    WAIT,
    State,
    node_at,
)

MOST_COPIES = 4  # of a small aircraft, in place of a large one


@compiled
def choose_region(problem: Problem, state: State, around: Array, size: int) -> None:
    """Focus on about `size` centers near one of `around`, or near it and any other center.

    With a size of 0, focus on just those given. Their mates join them in either case.
    """
    for index in range(state.counts[FOCUS]):
        state.focused[state.focus[index]] = False
    state.counts[FOCUS] = 0
    for center in around[: 0 if size else len(around)]:
        _focus_on(state, center)
    seeds = (around[below(state.rng, len(around))], below(state.rng, problem.centers))
    count = 1 + below(state.rng, 2) * (size < problem.centers)
    for index in range(count):
        for center in problem.neighbours[seeds[index], : size // count]:
            _focus_on(state, center)
    for index in range(state.counts[FOCUS]):
        for layer in range(2 * problem.hubs):
            visit = state.first_visit[layer * problem.centers + state.focus[index]]
            while visit != NONE:
                for column in (BASE, STOP, STOP + 1):
                    _focus_on(state, state.tours[visit >> 2, column])
                visit = state.next_visit[visit]


@inlined
def _focus_on(state: State, center: int) -> None:
    if not state.focused[center]:
        state.focused[center] = True
        state.focus[state.counts[FOCUS]] = center
        state.counts[FOCUS] += 1


@compiled
def list_troubled(problem: Problem, state: State) -> None:
    """List the region's nodes that leave packages behind."""
    count = 0
    for index in range(state.counts[FOCUS]):
        for side in range(2):
            center = state.focus[index]
            for hub in range(problem.hubs if state.left_behind[side, center] else 0):
                state.troubled[count] = node_at(problem, side, hub, center)
                count += state.overflow[state.troubled[count]] > 0
    state.counts[TROUBLED] = count


@compiled
def kick_fleet(problem: Problem, state: State) -> tuple[int, int]:
    """Write edits that give a tour a larger type, several smaller aircraft, or none.

    Single moves seldom get there, as several tours must change with it. Returns the type whose
    number is to be pinned, so that the annealing cannot just undo the kick, and whether that
    number is then the least (0) or the most (1).
    """
    state.counts[EDITS] = state.counts[LINK_EDITS] = 0
    tour, new = NONE, below(state.rng, problem.types)
    for _ in range(MOST_COPIES):  # the busier centers are where the size matters
        center = any_center(state)
        drawn = any_tour(problem, state, 0, center)
        if tour == NONE or state.visits[0, center] > state.visits[0, state.tours[tour, BASE]]:
            tour = drawn
    if tour == NONE:
        return NONE, 0
    old, edit = state.tours[tour, AIRCRAFT], edit_tour(state, tour)
    state.edits[edit, AIRCRAFT], state.edits[edit, WAIT] = (NONE if new == old else new), 0
    copies = problem.fleet[old].capacity // problem.fleet[new].capacity
    for _ in range(min(copies, MOST_COPIES) - 1):
        copy = edit_tour(state, tour)
        state.edits[copy, AIRCRAFT], state.edits[copy, WAIT], state.edits[copy, ROW] = new, 0, NONE
    return (old, 1) if copies else (new, 0)
