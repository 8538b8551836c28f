"""Random changes to the cycles: the route operators of 7.4.2 in small steps, and a few more.

A move only writes rows of `Scratch.edits`; `edits.py` prices and applies them.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, below, inlined, uniform
from nhlib.hybrid.kernel.loading import partner
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    COLUMNS,
    EDITS,
    HUB,
    ROW,
    STOP,
    TROUBLED,
    VIOLATIONS,
    WAIT,
    Scratch,
    State,
)

BOTH = 2  # sides


@inlined
def propose_cycles(problem: Problem, state: State, scratch: Scratch, focus: Array) -> bool:
    """Draw a center, one of its aircraft and a change to it. False if the draw is a blank."""
    rng, edits, cycles = scratch.rng, scratch.edits, state.cycles
    side = below(rng, 2)
    sides = BOTH if problem.mirror or uniform(rng) < 0.4 else side
    center = focus[below(rng, len(focus))]
    if scratch.counts[TROUBLED] and uniform(rng) < 0.15:
        center = scratch.troubled[below(rng, scratch.counts[TROUBLED])]
    visit = _any_visit(state, rng, side, center)
    near = _near(problem, scratch, focus, center)
    if visit == NONE:
        return _serve(problem, state, scratch, center, near, side, sides)
    mate = partner(cycles, side, visit)
    own = _edit(scratch, cycles, visit >> 1)
    kind = uniform(rng)

    if kind < 0.70:  # two or three aircraft trade stops
        near_visit = _any_visit(state, rng, side, near)
        if near_visit == NONE or near_visit >> 1 == visit >> 1:
            return False
        other, near_mate = (
            _edit(scratch, cycles, near_visit >> 1),
            partner(cycles, side, near_visit),
        )
        if kind < 0.22:
            _substitute(edits, own, center, near, sides)
            _substitute(edits, other, near, center, sides)
        elif kind < 0.46:
            _join(edits, own, other, center, mate, near, near_mate, sides)
        elif kind < 0.52:  # the neighbour's aircraft takes over, perhaps freeing this one
            _stop_at(edits, other, near, center, sides)
            if sides == BOTH and (mate == center or uniform(rng) < 0.5):
                edits[own, HUB] = NONE
            else:
                _stop_at(edits, own, mate, mate, sides)
        else:
            third = _near(problem, scratch, focus, near if kind < 0.61 else center)
            _substitute(edits, own, center, near, sides)
            _substitute(edits, other, near, third, sides)
            third_visit = _any_visit(state, rng, side, third)
            if third_visit != NONE and third_visit >> 1 not in (visit >> 1, near_visit >> 1):
                _substitute(edits, _edit(scratch, cycles, third_visit >> 1), third, center, sides)
        if uniform(rng) < 0.1:
            edits[other, AIRCRAFT] = below(rng, len(problem.fleet))
    elif kind < 0.78:
        _stop_at(edits, own, center, near, sides)
    elif kind < 0.82:
        _substitute(edits, own, center, near, sides)
    elif kind < 0.85:
        _stop_at(edits, own, center, center, sides)
    elif kind < 0.87:
        edits[own, HUB] = NONE
    elif kind < 0.91:  # a further aircraft relieves this one, at this hub or another
        extra = _edit(scratch, cycles, visit >> 1)
        edits[extra, ROW], edits[extra, AIRCRAFT] = NONE, below(rng, len(problem.fleet))
        _stop_at(edits, extra, center, near if uniform(rng) < 0.5 else center, BOTH)
        if uniform(rng) < 0.5:
            _stop_at(edits, own, mate, mate, BOTH)
        if uniform(rng) < 0.2:
            edits[extra, HUB] = _other_hub(state, rng, side, near)
    elif kind < 0.95:
        edits[own, AIRCRAFT] = below(rng, len(problem.fleet))
    elif kind < 0.96 and problem.hold:
        edits[own, WAIT] = below(rng, problem.hubs[edits[own, HUB]].intervals) * below(rng, 2)
    elif kind < 0.97:  # turn round: worth trying when one side alone stops
        _stop_at(edits, own, mate, center, BOTH)
    else:
        hub = _other_hub(state, rng, side, near if kind < 0.985 else below(rng, len(scratch.rank)))
        if hub == edits[own, HUB]:
            return False
        edits[own, HUB] = hub
        if uniform(rng) < 0.3:
            _stop_at(edits, own, center, near if uniform(rng) < 0.5 else center, BOTH)
    if uniform(rng) < 0.1:
        edits[own, AIRCRAFT] = below(rng, len(problem.fleet))
    return True


@inlined
def _serve(
    problem: Problem, state: State, scratch: Scratch, center: int, near: int, side: int, sides: int
) -> bool:
    """Give a center without flights a place on a neighbour's aircraft, or one of its own."""
    rng, edits = scratch.rng, scratch.edits
    visit = _any_visit(state, rng, side, near)
    if visit != NONE and uniform(rng) < 0.7:
        _stop_at(edits, _edit(scratch, state.cycles, visit >> 1), near, center, sides)
        return True
    edit, hub = _edit(scratch, state.cycles, 0), _any_hub(state, rng, side, center)
    edits[edit, ROW], edits[edit, HUB], edits[edit, WAIT] = NONE, hub, 0
    edits[edit, AIRCRAFT] = below(rng, len(problem.fleet))
    _stop_at(edits, edit, center, near, BOTH)
    return hub != NONE


@inlined
def _near(problem: Problem, scratch: Scratch, focus: Array, center: int) -> int:
    """A center in focus, most often a close one."""
    draw = uniform(scratch.rng)
    near: int = problem.neighbours[center, int(draw * draw * problem.neighbours.shape[1])]
    if not scratch.focused[near] or uniform(scratch.rng) < 0.2:
        near = focus[below(scratch.rng, len(focus))]
    return near


@inlined
def _any_hub(state: State, rng: Array, side: int, center: int) -> int:
    count = state.groups[side, center, 0]
    return state.groups[side, center, 1 + below(rng, count)] if count else NONE


@inlined
def _other_hub(state: State, rng: Array, side: int, center: int) -> int:
    """A hub of this center or, while some limit is broken, now and then any hub."""
    if state.totals[VIOLATIONS] and uniform(rng) < 0.3:
        return below(rng, state.weight.shape[2])
    return _any_hub(state, rng, side, center)


@inlined
def _any_visit(state: State, rng: Array, side: int, center: int) -> int:
    hub = _any_hub(state, rng, side, center)
    if hub == NONE:
        return NONE
    chosen: int = state.first_visit[side, hub, center]
    visit, seen = state.next_visit[side, chosen], 1
    while visit != NONE:
        seen += 1
        if below(rng, seen) == 0:
            chosen = visit
        visit = state.next_visit[side, visit]
    return chosen


@inlined
def _edit(scratch: Scratch, cycles: Array, row: int) -> int:
    """Start an edit as a copy of a cycle."""
    edit: int = scratch.counts[EDITS]
    scratch.counts[EDITS] += 1
    for column in range(COLUMNS):
        scratch.edits[edit, column] = cycles[row, column]
    scratch.edits[edit, ROW] = row
    return edit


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
def _stop_at(edits: Array, edit: int, base: int, stop: int, sides: int) -> None:
    """Serve these two centers on both sides; or keep the base and, on one side, take the other."""
    if sides == BOTH:
        edits[edit, BASE], edits[edit, STOP], edits[edit, STOP + 1] = base, stop, stop
    else:
        edits[edit, STOP + sides] = base if stop == edits[edit, BASE] else stop


@inlined
def _join(
    edits: Array,
    own: int,
    other: int,
    center: int,
    mate: int,
    near: int,
    near_mate: int,
    sides: int,
) -> None:
    """Put two centers on one aircraft and their mates, if any, on the other."""
    if sides != BOTH:
        stop, other_stop = edits[own, STOP + sides], edits[other, STOP + sides]
        base, other_base = edits[own, BASE], edits[other, BASE]
        edits[own, STOP + sides] = base if other_stop == other_base else other_stop
        edits[other, STOP + sides] = other_base if stop == base else stop
        return
    _stop_at(edits, own, center, near, BOTH)
    if mate == center and near_mate == near:
        edits[other, HUB] = NONE
    else:
        first = near_mate if mate == center else mate
        _stop_at(edits, other, first, first if near_mate == near else near_mate, BOTH)
