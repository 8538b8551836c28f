"""Moves that change tours: the route operators of 7.4.2 in small steps, and a few more.

Each writes rows of `State.edits`, and returns False if its draw is a blank.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.drawing import Draw, any_tour, edit_tour, is_edited, other_hub
from nhlib.hybrid.kernel.jit import Array, below, compiled, inlined
from nhlib.hybrid.kernel.problem import BOTH, DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    EDITS,
    HUB,
    MOST_EDITS,
    ROW,
    STOP,
    WAIT,
    State,
    node_at,
)


@inlined
def swap_centers(problem: Problem, state: State, draw: Draw) -> bool:
    """Two tours trade the center and its neighbour."""
    own, other = edit_tour(state, draw.tour), edit_tour(state, draw.near_tour)
    _substitute(state.edits, own, draw.center, draw.near, draw.sides)
    _substitute(state.edits, other, draw.near, draw.center, draw.sides)
    return True


@inlined
def pair_up(problem: Problem, state: State, draw: Draw) -> bool:
    """The center and its neighbour share one tour, and their mates, if any, the other."""
    edits, own, other = state.edits, edit_tour(state, draw.tour), edit_tour(state, draw.near_tour)
    if draw.sides != BOTH:  # the bases must stay, so the two flights trade their other stops
        stop, other_stop = edits[own, STOP + draw.side], edits[other, STOP + draw.side]
        base, other_base = edits[own, BASE], edits[other, BASE]
        edits[own, STOP + draw.side] = base if other_stop == other_base else other_stop
        edits[other, STOP + draw.side] = other_base if stop == base else stop
        return True
    _stop_at(edits, own, draw.center, draw.near, BOTH)
    first = draw.near_mate if draw.mate == draw.center else draw.mate
    second = first if draw.near_mate == draw.near else draw.near_mate
    _stop_at(edits, other, first, second, BOTH)
    if draw.mate == draw.center and draw.near_mate == draw.near:
        edits[other, AIRCRAFT] = NONE
    return True


@inlined
def hand_over(problem: Problem, state: State, draw: Draw) -> bool:
    """The neighbour's tour takes the center. The center's own flies direct, or not at all."""
    edits, own, other = state.edits, edit_tour(state, draw.tour), edit_tour(state, draw.near_tour)
    _stop_at(edits, other, draw.near, draw.center, draw.sides)
    _stop_at(edits, own, draw.mate, draw.mate, draw.sides)
    if draw.sides == BOTH and (draw.mate == draw.center or below(state.rng, 2)):
        edits[own, AIRCRAFT] = NONE
    return True


@inlined
def swap_hubs(problem: Problem, state: State, draw: Draw) -> bool:
    """Two tours trade hubs. On one side alone, each aircraft then ends where the other began."""
    edits, own, other = state.edits, edit_tour(state, draw.tour), edit_tour(state, draw.near_tour)
    for side in range(2):
        if draw.sides in (side, BOTH):
            _trade(edits, own, other, HUB + side)
    if below(state.rng, 2) and draw.sides != BOTH:
        _trade(edits, own, other, STOP + draw.side)
    return True


@inlined
def change_mate(problem: Problem, state: State, draw: Draw) -> bool:
    """The tour stops at the neighbour, instead of any mate. It flies direct if they are one."""
    _stop_at(state.edits, edit_tour(state, draw.tour), draw.center, draw.near, draw.sides)
    return True


@inlined
def move_base(problem: Problem, state: State, draw: Draw) -> bool:
    """The tour turns round on the drawn side, or starts at the neighbour and keeps its stops."""
    edits, own = state.edits, edit_tour(state, draw.tour)
    base, stop = edits[own, BASE], edits[own, STOP + draw.side]
    if draw.sides == BOTH:
        _stop_at(edits, own, stop, base, BOTH)
    elif below(state.rng, 2):
        edits[own, BASE], edits[own, STOP + draw.side] = stop, base
    else:
        edits[own, BASE] = draw.near
    return True


@inlined
def drop_aircraft(problem: Problem, state: State, draw: Draw) -> bool:
    """The tour is no longer flown."""
    state.edits[edit_tour(state, draw.tour), AIRCRAFT] = NONE
    return True


@inlined
def add_aircraft(problem: Problem, state: State, draw: Draw) -> bool:
    """A further tour of any type relieves this one, which may then leave the center out."""
    edits, rng, extra = state.edits, state.rng, edit_tour(state, draw.tour)
    edits[extra, ROW], edits[extra, WAIT] = NONE, 0
    edits[extra, AIRCRAFT] = below(rng, problem.types)
    _stop_at(edits, extra, draw.center, draw.near if below(rng, 2) else draw.center, BOTH)
    hub = edits[extra, HUB + draw.side]
    target = other_hub(problem, state, draw, hub) if below(rng, 4) == 0 else NONE
    edits[extra, HUB + PICKUP] = edits[extra, HUB + DELIVERY] = hub if target == NONE else target
    if below(rng, 2):
        _stop_at(edits, edit_tour(state, draw.tour), draw.mate, draw.mate, BOTH)
    return True


@inlined
def change_type(problem: Problem, state: State, draw: Draw) -> bool:
    """Another type of aircraft flies the tour."""
    state.edits[edit_tour(state, draw.tour), AIRCRAFT] = below(state.rng, problem.types)
    return True


@inlined
def change_hub(problem: Problem, state: State, draw: Draw) -> bool:
    """The tour takes another hub on both sides, and sometimes the neighbour for its mate."""
    edits, own = state.edits, edit_tour(state, draw.tour)
    hub = other_hub(problem, state, draw, edits[own, HUB + draw.side])
    edits[own, HUB + PICKUP] = edits[own, HUB + DELIVERY] = hub
    if below(state.rng, 4) == 0:
        _stop_at(edits, own, draw.center, draw.near if below(state.rng, 2) else draw.center, BOTH)
    return hub != NONE


@inlined
def merge_aircraft(problem: Problem, state: State, draw: Draw) -> bool:
    """A larger aircraft flies the tour, and takes the center over from some of its other tours."""
    edits, own, larger = state.edits, edit_tour(state, draw.tour), below(state.rng, problem.types)
    gained = problem.fleet[larger].capacity - problem.fleet[edits[own, AIRCRAFT]].capacity
    edits[own, AIRCRAFT] = larger
    while gained > 0 and state.counts[EDITS] < MOST_EDITS - 1:
        tour = any_tour(problem, state, draw.side, draw.center)
        if is_edited(state, tour):
            break
        other = edit_tour(state, tour)
        mate = edits[other, BASE] + edits[other, STOP + draw.side] - draw.center
        gained -= state.load[4 * tour + 2 * draw.side + (edits[other, BASE] != draw.center)]
        _stop_at(edits, other, mate, mate, BOTH)
        if mate == draw.center or below(state.rng, 2):
            edits[other, AIRCRAFT] = NONE
    return bool(state.counts[EDITS] > 1)


@inlined
def hold_pickup(problem: Problem, state: State, draw: Draw) -> bool:
    """The pickup takes a later slot, or its earliest again."""
    own = edit_tour(state, draw.tour)
    intervals = problem.sites[state.edits[own, HUB + PICKUP]].intervals
    state.edits[own, WAIT] = below(state.rng, intervals) * below(state.rng, 2)
    return True


@inlined
def serve_center(problem: Problem, state: State, draw: Draw) -> bool:
    """A center without a flight gets a place on the neighbour's tour, or a tour of its own."""
    edits, rng = state.edits, state.rng
    if draw.near_tour != NONE and below(rng, 4):
        _stop_at(edits, edit_tour(state, draw.near_tour), draw.near, draw.center, draw.sides)
        return True
    new, hub = edit_tour(state, 0), below(rng, problem.hubs)
    for other in range(problem.hubs * below(rng, 2)):  # where its packages wait
        hub = other if state.overflow[node_at(problem, draw.side, other, draw.center)] else hub
    edits[new, ROW], edits[new, WAIT], edits[new, AIRCRAFT] = NONE, 0, below(rng, problem.types)
    edits[new, HUB + PICKUP] = edits[new, HUB + DELIVERY] = hub
    _stop_at(edits, new, draw.center, draw.near if below(rng, 2) else draw.center, BOTH)
    return bool(problem.volume[draw.side, draw.center])


@compiled
def fit_types(problem: Problem, state: State) -> None:
    """Give each edited tour the smallest type that holds what its centers are about to unload."""
    edits = state.edits
    for edit in range(state.counts[EDITS]):
        if edits[edit, AIRCRAFT] == NONE:
            continue
        needed = 0
        for side in range(2):
            base, stop = edits[edit, BASE], edits[edit, STOP + side]
            mates = _unloaded(state, side, stop) if stop != base else 0
            needed = max(needed, _unloaded(state, side, base) + mates)
        best = NONE
        for aircraft in range(problem.types):
            capacity = problem.fleet[aircraft].capacity
            if needed <= capacity and (best == NONE or capacity < problem.fleet[best].capacity):
                best = aircraft
        if best != NONE:
            edits[edit, AIRCRAFT] = best


@inlined
def _unloaded(state: State, side: int, center: int) -> int:
    """A center's packages that are on the edited tours now, or on none."""
    units: int = state.left_behind[side, center]
    for edit in range(state.counts[EDITS]):
        tour = state.edits[edit, ROW]
        if tour != NONE:
            visit = 4 * tour + 2 * side
            units += state.load[visit] * (state.tours[tour, BASE] == center)
            units += state.load[visit + 1] * (state.tours[tour, STOP + side] == center)
    return units


@inlined
def _trade(edits: Array, one: int, other: int, column: int) -> None:
    edits[one, column], edits[other, column] = edits[other, column], edits[one, column]


@inlined
def _substitute(edits: Array, edit: int, old: int, new: int, sides: int) -> None:
    """Fly to another center in place of one. A base changes on both sides."""
    based = edits[edit, BASE] == old
    if based:
        edits[edit, BASE] = new
    for side in range(2):
        if edits[edit, STOP + side] == old and (based or sides != 1 - side):
            edits[edit, STOP + side] = new


@inlined
def _stop_at(edits: Array, edit: int, center: int, stop: int, sides: int) -> None:
    """Serve these two centers on both sides; or, on one side, keep the base and take the other."""
    if sides == BOTH:
        edits[edit, BASE] = center
        edits[edit, STOP + PICKUP] = edits[edit, STOP + DELIVERY] = stop
    else:
        edits[edit, STOP + sides] = center if stop == edits[edit, BASE] else stop
