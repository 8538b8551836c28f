"""Pricing, applying and taking back a move."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, compiled, entry_point, inlined, uniform
from nhlib.hybrid.kernel.loading import copy_loads, list_visits, mark_dirty, node_at
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.routing import copy, reroute
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BANNED,
    BASE,
    COLUMNS,
    DIRTY,
    EDITS,
    HUB,
    LINK_EDITS,
    REROUTED,
    ROW,
    STOP,
    WAIT,
    Scratch,
    State,
)


@inlined
def cycle_cost(problem: Problem, cycles: Array, row: int) -> float:
    """The daily cost of one aircraft: 0 for a free row, infinite if it cannot be flown."""
    hub, kind, base = cycles[row, HUB], cycles[row, AIRCRAFT], cycles[row, BASE]
    if hub == NONE:
        return 0.0
    first, last = cycles[row, STOP + PICKUP], cycles[row, STOP + DELIVERY]
    slot = problem.slots[hub, kind, PICKUP, base, first]
    if slot == NONE or problem.slots[hub, kind, DELIVERY, base, last] == NONE:
        return math.inf
    if slot + cycles[row, WAIT] >= problem.hubs[hub].intervals:
        return math.inf
    aircraft, place, miles = problem.fleet[kind], len(problem.neighbours) + hub, problem.miles
    flown = miles[base, first] + miles[first, place] + miles[place, last] + miles[last, base]
    legs = 2 + int(first != base) + int(last != base)
    cost: float = aircraft.cost_per_mile * flown + aircraft.cost_per_leg * legs
    return cost + float(aircraft.cost_per_day)


@entry_point
def price_cycles(problem: Problem, cycles: Array, costs: Array) -> None:
    for row in range(len(cycles)):
        costs[row] = cycle_cost(problem, cycles, row)


@inlined
def _turn_round(edits: Array, edit: int) -> None:
    base, stop = edits[edit, BASE], edits[edit, STOP]
    edits[edit, BASE], edits[edit, STOP], edits[edit, STOP + 1] = stop, base, base


@inlined
def price_edits(problem: Problem, state: State, scratch: Scratch) -> float:
    """The change in the cycles' cost; infinite for a blank. Mirrored ones turn the cheaper way."""
    edits, change, changed = scratch.edits, 0.0, False
    for edit in range(scratch.counts[EDITS]):
        cost, row = cycle_cost(problem, edits, edit), edits[edit, ROW]
        if edits[edit, STOP] == edits[edit, STOP + 1] != edits[edit, BASE]:
            _turn_round(edits, edit)
            turned = cycle_cost(problem, edits, edit)
            if turned < cost and (cost == math.inf or uniform(scratch.rng) < 0.95):
                cost = turned
            else:
                _turn_round(edits, edit)
        if cost == math.inf or (cost and edits[edit, AIRCRAFT] == scratch.counts[BANNED]):
            return math.inf
        change += cost
        if row == NONE:
            changed = True
        else:
            change -= cycle_cost(problem, state.cycles, row)
            for column in range(COLUMNS):
                changed |= edits[edit, column] != state.cycles[row, column]
    return change if changed else math.inf


@inlined
def _exchange(problem: Problem, state: State, edits: Array, edit: int) -> None:
    """Trade an edit for the cycle in its row, so that doing it again undoes it."""
    row, cycles = edits[edit, ROW], state.cycles
    list_visits(problem.slots, cycles, state.first_visit, state.next_visit, row, False)
    for column in range(COLUMNS):
        edits[edit, column], cycles[row, column] = cycles[row, column], edits[edit, column]
    list_visits(problem.slots, cycles, state.first_visit, state.next_visit, row, True)


@inlined
def _mark_cycle(scratch: Scratch, cycles: Array, row: int) -> None:
    if cycles[row, HUB] != NONE:
        for side in range(2):
            mark_dirty(scratch, side, cycles[row, HUB], cycles[row, BASE])
            mark_dirty(scratch, side, cycles[row, HUB], cycles[row, STOP + side])


@compiled
def apply_edits(problem: Problem, state: State, scratch: Scratch) -> bool:
    """Change the cycles, and reroute centers that gain or lose a hub. False if some are cut off."""
    edits = scratch.edits
    for edit in range(scratch.counts[EDITS]):
        if edits[edit, ROW] == NONE:
            row = 0
            while row < len(state.cycles) and state.cycles[row, HUB] != NONE:
                row += 1
            if row == len(state.cycles):
                scratch.counts[EDITS] = edit
                return False
            edits[edit, ROW] = row
        _mark_cycle(scratch, edits, edit)
        _exchange(problem, state, edits, edit)
        _mark_cycle(scratch, edits, edit)

    weight = 0.0
    for index in range(scratch.counts[DIRTY]):
        side, hub, center = node_at(scratch.dirty, index)
        if _regrouped(state, side, hub, center):
            weight = weight or math.exp(8 * uniform(scratch.rng) - 3)
            if not reroute(problem, state, scratch, side, center, hub, weight):
                return False
    return True


@inlined
def _regrouped(state: State, side: int, hub: int, center: int) -> bool:
    """Whether a center gained or lost a hub. One that lost every flight keeps its hubs for now."""
    if (state.first_visit[side, hub, center] != NONE) == (state.weight[side, center, hub] > 0):
        return False
    served = False
    for other in range(state.weight.shape[2]):
        served |= state.first_visit[side, other, center] != NONE
    return served


@compiled
def end_move(problem: Problem, state: State, scratch: Scratch, keep: bool) -> None:
    """Make a move permanent, or take it back."""
    counts = scratch.counts
    if keep:
        copy(scratch.kept_totals, state.totals)
        if counts[REROUTED]:
            copy(scratch.kept_routing, state.routing)
    else:
        copy(state.totals, scratch.kept_totals)
        if counts[REROUTED]:
            copy(state.routing, scratch.kept_routing)
        for edit in range(counts[EDITS] - 1, -1, -1):
            _exchange(problem, state, scratch.edits, edit)
        for index in range(counts[LINK_EDITS]):
            link = scratch.link_edits[index]
            state.flights[link[0], link[1], link[2], link[3]] -= link[4]
    copy_loads(state, scratch, keep)
    counts[EDITS] = counts[LINK_EDITS] = counts[REROUTED] = 0
