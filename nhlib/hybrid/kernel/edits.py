"""Pricing and applying the tours and interhub flights that a move proposes."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, chance, compiled, inlined
from nhlib.hybrid.kernel.journal import add, put
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.seating import add_packages, wake_mates
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    COLUMNS,
    EDITS,
    FLIGHTS,
    HUB,
    LINK_EDITS,
    ROW,
    STOP,
    WAIT,
    WORK,
    State,
    node_at,
)


@inlined
def tour_cost(problem: Problem, tours: Array, row: int) -> float:
    """`core.costs` for a whole tour: 0 for a free row, infinite if it cannot be flown."""
    kind, base = tours[row, AIRCRAFT], tours[row, BASE]
    if kind == NONE:
        return 0.0
    first_hub, last_hub = tours[row, HUB + PICKUP], tours[row, HUB + DELIVERY]
    first, last = tours[row, STOP + PICKUP], tours[row, STOP + DELIVERY]
    slot = problem.slots[PICKUP, first_hub, kind, base, first]
    if slot == NONE or problem.slots[DELIVERY, last_hub, kind, base, last] == NONE:
        return math.inf
    if slot + tours[row, WAIT] >= problem.sites[first_hub].intervals:
        return math.inf
    for hub, stop in ((first_hub, first), (last_hub, last)):
        if not (problem.territory[hub, base] and problem.territory[hub, stop]):
            return math.inf
    aircraft, miles = problem.fleet[kind], problem.miles
    flown = miles[base, first] + miles[first, problem.centers + first_hub]
    flown += miles[problem.centers + last_hub, last] + miles[last, base]
    legs = 2 + int(first != base) + int(last != base)
    cost: float = aircraft.cost_per_mile * flown + aircraft.cost_per_leg * legs
    return cost + float(aircraft.cost_per_day)


@inlined
def _turn_round(edits: Array, edit: int) -> None:
    base, stop = edits[edit, BASE], edits[edit, STOP]
    edits[edit, BASE], edits[edit, STOP + PICKUP], edits[edit, STOP + DELIVERY] = stop, base, base


@compiled
def price_edits(problem: Problem, state: State) -> float:
    """The change in the cost of the flights; infinite for a move that is void or impossible.

    A tour with the same stop on both sides is first turned to its cheaper direction.
    """
    edits, change, changed = state.edits, 0.0, state.counts[LINK_EDITS] > 0
    for edit in range(state.counts[EDITS]):
        cost, row = tour_cost(problem, edits, edit), edits[edit, ROW]
        if edits[edit, STOP + PICKUP] == edits[edit, STOP + DELIVERY] != edits[edit, BASE]:
            _turn_round(edits, edit)
            turned = tour_cost(problem, edits, edit)
            stays = cost < math.inf and chance(state.rng, problem.seldom / 2)
            if turned < cost and not stays:
                cost = turned
            else:
                _turn_round(edits, edit)
        if cost == math.inf:
            return math.inf
        change += cost
        if row == NONE:
            changed = True
        else:
            change -= state.tour_cost[row]
            for column in range(COLUMNS):
                changed |= edits[edit, column] != state.tours[row, column]
    for index in range(state.counts[LINK_EDITS]):
        link = state.link_edits[index]
        change += link[4] * problem.link_costs[link[0], link[1], link[3]]
    return change if changed else math.inf


@compiled
def least_overflow(problem: Problem, state: State, side: int) -> float:
    """The overflow that the edits must cause on one side, even if no other flight is shared."""
    edits, count, least = state.edits, state.counts[EDITS], 0.0
    for edit in range(count):
        _count_seats(problem, state, edits, edit, side, 1)
        _count_seats(problem, state, state.tours, edits[edit, ROW], side, -1)
    for edit in range(count):
        if edits[edit, AIRCRAFT] != NONE:
            capacity = problem.fleet[edits[edit, AIRCRAFT]].capacity
            base, stop = edits[edit, BASE], edits[edit, STOP + side]
            needed = max(0, _without_seat(problem, state, side, base) + capacity)
            if stop != base:
                needed += max(0, _without_seat(problem, state, side, stop) + capacity)
            dearness = min(problem.dearness[base], problem.dearness[stop])
            least = max(least, (needed - capacity) * dearness)
        row = edits[edit, ROW]
        if row != NONE:
            for center in (state.tours[row, BASE], state.tours[row, STOP + side]):
                units = _without_seat(problem, state, side, center)
                if units > 0 and units == problem.volume[side, center]:
                    units = max(units, problem.unserved[center])
                least = max(least, units * problem.dearness[center])
    for edit in range(count):
        _count_seats(problem, state, edits, edit, side, -1)
        _count_seats(problem, state, state.tours, edits[edit, ROW], side, 1)
    return least


@inlined
def _count_seats(
    problem: Problem, state: State, tours: Array, row: int, side: int, sign: int
) -> None:
    if row != NONE and tours[row, AIRCRAFT] != NONE:
        seats = sign * problem.fleet[tours[row, AIRCRAFT]].capacity
        base, stop = tours[row, BASE], tours[row, STOP + side]
        state.seat_change[base] += seats
        state.seat_change[stop] += seats * (stop != base)


@inlined
def _without_seat(problem: Problem, state: State, side: int, center: int) -> int:
    units: int = problem.volume[side, center] - state.seats[side, center]
    return units - int(state.seat_change[center])


@compiled
def apply_edits(problem: Problem, state: State) -> bool:
    """Change the flights. Their packages become overflow. False if the edits cannot be made."""
    edits, tours = state.edits, state.tours
    for index in range(state.counts[LINK_EDITS]):
        link = state.link_edits[index]
        if state.flights[link[0], link[1], link[2], link[3]] + link[4] < 0:
            return False
        count_interhub(problem, state, (link[0], link[1], link[2], link[3]), link[4])
    for edit in range(state.counts[EDITS]):
        if edits[edit, ROW] == NONE:
            row = 0
            while row < len(tours) and tours[row, AIRCRAFT] != NONE:
                row += 1
            if row == len(tours):
                return False
            edits[edit, ROW] = row
        replace_tour(problem, state, edits[edit, ROW], edits, edit)
    for edit in range(state.counts[EDITS]):
        for side in range(2):
            if edits[edit, AIRCRAFT] != NONE:
                wake_mates(state, state.node_of[4 * edits[edit, ROW] + 2 * side])
    return True


@compiled
def count_interhub(
    problem: Problem, state: State, flight: tuple[int, int, int, int], change: int
) -> None:
    """Add aircraft to an interhub flight, or take them off."""
    hub, last, slot, aircraft = flight
    landing = problem.link_slots[hub, last, aircraft, slot]
    add(state, state.flights, flight, change)
    add(state, state.link_seats, (hub, last), change * problem.fleet[aircraft].capacity)
    add(state, state.totals, FLIGHTS, change * problem.link_costs[hub, last, aircraft])
    _count_movement(state, (hub, DELIVERY, aircraft, slot), change)
    _count_movement(state, (last, PICKUP, aircraft, int(landing)), change)


@inlined
def _count_movement(state: State, movement: tuple[int, int, int, int], change: int) -> None:
    add(state, state.movements, movement, change)
    add(state, state.traffic, movement[0], change)


@compiled
def replace_tour(problem: Problem, state: State, row: int, new: Array, index: int) -> None:
    """Put `new[index]` in a row of the tours. A flight that stays the same keeps its load."""
    tours = state.tours
    both = tours[row, AIRCRAFT] != new[index, AIRCRAFT] or tours[row, BASE] != new[index, BASE]
    changes = (
        both or tours[row, WAIT] != new[index, WAIT] or _differs(tours, row, new, index, PICKUP),
        both or _differs(tours, row, new, index, DELIVERY),
    )
    for side in range(2):
        if changes[side] and tours[row, AIRCRAFT] != NONE:
            _count_flight(problem, state, row, side, -1)
    for column in range(COLUMNS):
        if tours[row, column] != new[index, column]:
            put(state, tours, (row, column), new[index, column])
    cost = tour_cost(problem, tours, row)
    add(state, state.totals, FLIGHTS, cost - state.tour_cost[row])
    put(state, state.tour_cost, row, cost)
    if tours[row, AIRCRAFT] != NONE:
        hub, aircraft = tours[row, HUB + PICKUP], tours[row, AIRCRAFT]
        slot = problem.slots[PICKUP, hub, aircraft, tours[row, BASE], tours[row, STOP + PICKUP]]
        put(state, state.arrival, row, slot + tours[row, WAIT])
        for side in range(2):
            if changes[side]:
                _count_flight(problem, state, row, side, 1)


@inlined
def _differs(tours: Array, row: int, new: Array, index: int, side: int) -> bool:
    other_hub = tours[row, HUB + side] != new[index, HUB + side]
    return bool(other_hub or tours[row, STOP + side] != new[index, STOP + side])


@compiled
def _count_flight(problem: Problem, state: State, row: int, side: int, sign: int) -> None:
    """Enter one flight of a tour in the state's lists and sums, or with -1 take it out."""
    aircraft, hub = state.tours[row, AIRCRAFT], state.tours[row, HUB + side]
    base, stop = state.tours[row, BASE], state.tours[row, STOP + side]
    capacity, flight = problem.fleet[aircraft].capacity, 2 * row + side
    slot = state.arrival[row] if side == PICKUP else problem.sites[hub].intervals
    _count_movement(state, (hub, side, aircraft, slot), sign)
    put(state, state.free, flight, capacity)
    if side == PICKUP:
        add(state, state.flown, aircraft, sign)
    for position in range(1 if stop == base else 2):
        center, visit = (stop if position else base), 2 * flight + position
        node = node_at(problem, side, hub, center)
        was_served = state.first_visit[node] != NONE
        _list_visit(state, node, visit, sign > 0)
        if was_served != (state.first_visit[node] != NONE):
            add(state, state.hub_count, (side, center), sign)
        add(state, state.seats, (side, center), sign * capacity)
        add(state, state.visits, (side, center), sign)
        add_packages(state, node, state.load[visit])
        if sign < 0:
            put(state, state.load, visit, 0)
            for last in range(problem.hubs if side == PICKUP else 0):
                units = state.landed[row, position, last]
                if units:
                    put(state, state.landed, (row, position, last), 0)
                    add(state, state.arrivals, (hub, last, slot), -units)


@inlined
def _list_visit(state: State, node: int, visit: int, entering: bool) -> None:
    """Put a visit in its node's list, where pickups run in order of arrival, or take it out."""
    before, after = NONE, state.first_visit[node]
    while after != NONE and after != visit:
        if entering and (visit & 2 or state.arrival[after >> 2] >= state.arrival[visit >> 2]):
            break
        before, after = after, state.next_visit[after]
        state.counts[WORK] += 1
    if entering:
        put(state, state.next_visit, visit, after)
    following = visit if entering else state.next_visit[visit]
    if before == NONE:
        put(state, state.first_visit, node, following)
    else:
        put(state, state.next_visit, before, following)
    put(state, state.node_of, visit, node if entering else NONE)
