"""One step of the annealing: draw a move, and keep it or take it back.

The most that the move may cost is drawn first. Its cost is then worked out in stages, the cheap
ones first, and the move is dropped at the first stage that shows it to be too dear.
"""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.drawing import new_draw
from nhlib.hybrid.kernel.edits import apply_edits, least_overflow, price_edits
from nhlib.hybrid.kernel.hubs import count_violations, evaluate_hubs
from nhlib.hybrid.kernel.jit import Array, below, chance, compiled, inlined, uniform
from nhlib.hybrid.kernel.journal import end_move
from nhlib.hybrid.kernel.moves import FIRST_LINK_MOVE, propose
from nhlib.hybrid.kernel.problem import Penalties, Problem
from nhlib.hybrid.kernel.routing import house_packages
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    EDITS,
    FLIGHTS,
    HUB,
    HUBS,
    JOURNAL,
    LINK_EDITS,
    MISSED,
    OVERFLOW,
    OVERFULL,
    ROW,
    SHORT_LINKS,
    STOP,
    UNSEATED,
    VIOLATIONS,
    WORK,
    State,
)

GAIN = 1e-6  # dollars; a smaller one is rounding
DRAW_WORK = 20  # in the units of State.counts[WORK], each a few nanoseconds
AFFECTED_CENTERS = 3  # a move can save about this many centers' share of the hubs' cost


@inlined
def penalised_cost(totals: Array, penalties: Penalties) -> float:
    cost = totals[FLIGHTS] + totals[HUBS] + penalties.aircraft * totals[VIOLATIONS]
    return float(cost + _center_penalty(totals, penalties) + _link_penalty(totals, penalties))


@inlined
def is_feasible(totals: Array) -> bool:
    return bool(totals[OVERFULL] + totals[SHORT_LINKS] + totals[VIOLATIONS] == 0)


@inlined
def _center_penalty(totals: Array, penalties: Penalties) -> float:
    return float(penalties.package * totals[OVERFLOW] + penalties.shortage * totals[OVERFULL])


@inlined
def _link_penalty(totals: Array, penalties: Penalties) -> float:
    seats = penalties.markup * totals[UNSEATED] + penalties.package * totals[MISSED]
    return float(seats + penalties.shortage * totals[SHORT_LINKS])


@inlined
def step(problem: Problem, state: State, penalties: Penalties) -> bool:
    """Try one move; true if it is kept."""
    counts, totals = state.counts, state.totals
    counts[EDITS] = counts[LINK_EDITS] = 0
    counts[WORK] += DRAW_WORK
    move = problem.moves[below(state.rng, len(problem.moves))]
    if not propose(problem, state, new_draw(problem, state), move):
        if counts[JOURNAL]:  # a move of packages changes the state at once
            end_move(state, False)
        return False
    changes_flights = counts[EDITS] + counts[LINK_EDITS] > 0
    change = price_edits(problem, state) if changes_flights else 0.0
    if change == math.inf:
        return False
    if counts[EDITS] and abs(change) < GAIN and not chance(state.rng, problem.neutral):
        return False

    allowance = -penalties.temperature * math.log(1 - uniform(state.rng))
    hub_saving = totals[HUBS] * min(1.0, AFFECTED_CENTERS / problem.centers)
    between_hubs = move >= FIRST_LINK_MOVE or _involves_several_hubs(state)
    if changes_flights:
        spare = allowance - change + hub_saving + penalties.aircraft * min(totals[VIOLATIONS], 2)
        if totals[OVERFULL]:
            spare += _own_penalty(problem, state, penalties)
        if counts[LINK_EDITS] or (totals[MISSED] and chance(state.rng, problem.seldom)):
            spare += _link_penalty(totals, penalties)
        elif between_hubs and totals[SHORT_LINKS]:
            # Few moves save much on the links, so few are given the benefit of the doubt.
            hope = problem.sometimes * problem.aircraft_cost * uniform(state.rng) ** 3
            spare += min(_link_penalty(totals, penalties), penalties.markup * hope)
        if not _may_fit(problem, state, penalties, spare):
            return False

    most = penalised_cost(totals, penalties) + allowance
    keep = carry_out(problem, state, penalties, most, hub_saving, between_hubs)
    end_move(state, keep)
    return keep


@inlined
def _involves_several_hubs(state: State) -> bool:
    """Whether the edits can change which hubs packages use."""
    edits, tours, several = state.edits, state.tours, False
    for edit in range(state.counts[EDITS]):
        row = edits[edit, ROW]
        for side in range(2):
            several |= edits[edit, HUB + side] != edits[0, HUB]
            several |= row != NONE and tours[row, HUB + side] != edits[0, HUB]
            several |= state.hub_count[side, edits[edit, BASE]] > 1
            several |= state.hub_count[side, edits[edit, STOP + side]] > 1
    return several


@inlined
def _own_penalty(problem: Problem, state: State, penalties: Penalties) -> float:
    """The penalty for the packages left at the centers of the edited tours."""
    edits, penalty = state.edits, 0.0
    for edit in range(state.counts[EDITS]):
        for side in range(2 if edits[edit, AIRCRAFT] != NONE else 0):
            base, stop = edits[edit, BASE], edits[edit, STOP + side]
            for center in (base, stop):
                units = state.left_behind[side, center] * problem.dearness[center]
                units *= 0.5 if base == stop else 1.0
                penalty += penalties.package * units + penalties.shortage * (units > 0)
    return penalty


@inlined
def _may_fit(problem: Problem, state: State, penalties: Penalties, spare: float) -> bool:
    """Whether the penalty for the packages that cannot possibly fit is within `spare`."""
    for side in range(2):
        if spare >= 0:
            units = least_overflow(problem, state, side)
            spare -= penalties.package * units + penalties.shortage * (units > 0)
            state.counts[WORK] += DRAW_WORK // 4
    return spare >= 0


@compiled
def carry_out(
    problem: Problem,
    state: State,
    penalties: Penalties,
    most: float,
    hub_saving: float,
    between_hubs: bool,
) -> bool:
    """Apply the edits and follow the packages. False as soon as the cost must exceed `most`."""
    totals, seatless = state.totals, _seatless_cost(problem, state)
    if not apply_edits(problem, state):
        return False
    count_violations(problem, state)
    spare = most - totals[FLIGHTS] - penalties.aircraft * totals[VIOLATIONS]
    spare -= totals[HUBS] - hub_saving
    spare -= 0.0 if between_hubs else penalties.markup * seatless
    if spare < 0 or not house_packages(problem, state, spare / penalties.package):
        return False
    spare -= _center_penalty(totals, penalties)
    if spare >= 0 and between_hubs and problem.has_links:
        spare -= penalties.markup * _seatless_cost(problem, state)
    if spare < 0:
        return False
    evaluate_hubs(problem, state)
    return penalised_cost(totals, penalties) <= most


@inlined
def _seatless(problem: Problem, state: State, hub: int, last: int) -> int:
    """The transfers on a link beyond its seats and its limit, whatever their timing."""
    if hub == last:
        return 0
    seats = min(state.link_seats[hub, last], problem.link_limit)
    return int(max(0, state.link_volume[hub, last] - seats))


@inlined
def _seatless_cost(problem: Problem, state: State) -> float:
    cost = 0.0
    for hub in range(problem.hubs if problem.has_links else 0):
        for last in range(problem.hubs):
            cost += _seatless(problem, state, hub, last) * problem.seat_cost[hub, last]
    return cost
