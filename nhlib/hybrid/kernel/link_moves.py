"""Moves between hubs: of interhub flights, of one side of a tour, and of packages.

Each returns False if its draw is a blank. All but `shift_packages` only write down their edits.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.drawing import Draw, any_center, any_tour, edit_tour, is_edited, other_hub
from nhlib.hybrid.kernel.jit import below, chance, compiled, inlined, uniform
from nhlib.hybrid.kernel.problem import PICKUP, Problem
from nhlib.hybrid.kernel.routing import DIRECT, PUSHED, SEATED, divert
from nhlib.hybrid.kernel.seating import reserve
from nhlib.hybrid.kernel.state import AIRCRAFT, HUB, LINK_EDITS, WORK, State, node_at

TOUR_DRAWS = 4  # to find one of the right type at the right hub


@compiled
def retime_flight(problem: Problem, state: State, draw: Draw) -> bool:
    """An interhub flight leaves a slot earlier or later, or at any other."""
    hub, last = _any_link(problem, state, draw)
    slot, aircraft = _drop(problem, state, hub, last, NONE)
    step = below(state.rng, 3) - 1
    return slot != NONE and _add(problem, state, hub, last, aircraft, slot + step if step else NONE)


@compiled
def add_shuttle(problem: Problem, state: State, draw: Draw) -> bool:
    """One more flight each way between two hubs."""
    hub, last = _any_link(problem, state, draw)
    return _add_both_ways(problem, state, hub, last, below(state.rng, problem.types))


@compiled
def drop_shuttle(problem: Problem, state: State, draw: Draw) -> bool:
    """One flight fewer each way between two hubs."""
    hub, last = _any_link(problem, state, draw)
    return _drop_both_ways(problem, state, hub, last)


@compiled
def fly_one_way(problem: Problem, state: State, draw: Draw) -> bool:
    """One more interhub flight or one fewer, whose aircraft is made up for in some other way."""
    hub, last = _any_link(problem, state, draw)
    aircraft = below(state.rng, problem.types)
    moved = _move_aircraft(problem, state, aircraft, hub, last)
    return moved and _rebalance(problem, state, aircraft, last, hub)


@compiled
def change_one_hub(problem: Problem, state: State, draw: Draw) -> bool:
    """A tour's pickup or its delivery alone takes another hub."""
    hub, aircraft = state.tours[draw.tour, HUB + draw.side], state.tours[draw.tour, AIRCRAFT]
    target = other_hub(problem, state, draw, hub)
    if problem.mirror or target == NONE:
        return False
    state.edits[edit_tour(state, draw.tour), HUB + draw.side] = target
    spare, short = (target, hub) if draw.side == PICKUP else (hub, target)
    return _rebalance(problem, state, aircraft, spare, short)


@compiled
def shift_packages(problem: Problem, state: State, draw: Draw) -> bool:
    """Some of a center's packages, more often few, take the empty seats at another of its hubs."""
    side, center, rng = draw.side, draw.center, state.rng
    hub = state.tours[draw.tour, HUB + side]
    target = state.tours[any_tour(problem, state, side, center), HUB + side]
    if target == hub:
        return False
    wanted = 1 + int(uniform(rng) ** 3 * problem.volume[side, center])
    units = reserve(state, node_at(problem, side, target, center), wanted)
    way = (DIRECT, SEATED if problem.has_links else DIRECT, PUSHED)[below(rng, 3)]
    node = node_at(problem, side, hub, center)
    return units > 0 and divert(problem, state, node, target, units, way) > 0


@compiled
def _rebalance(problem: Problem, state: State, aircraft: int, spare: int, short: int) -> bool:
    """One hub has an aircraft too many and another one too few: change a flight or a tour."""
    if chance(state.rng, problem.seldom):
        return True
    if problem.has_links and (problem.mirror or below(state.rng, 2)):
        return _move_aircraft(problem, state, aircraft, spare, short)
    for _ in range(TOUR_DRAWS):
        side = below(state.rng, 2)
        tour = any_tour(problem, state, side, any_center(state))
        old, new = (spare, short) if side == PICKUP else (short, spare)
        if tour == NONE or is_edited(state, tour):
            continue
        if state.tours[tour, AIRCRAFT] == aircraft and state.tours[tour, HUB + side] == old:
            state.edits[edit_tour(state, tour), HUB + side] = new
            return True
    return False


@compiled
def _move_aircraft(problem: Problem, state: State, aircraft: int, start: int, end: int) -> bool:
    """Fly one more aircraft from a hub to another, or one fewer the other way."""
    if end == NONE:
        return False
    if below(state.rng, 2) and _drop(problem, state, end, start, aircraft)[0] != NONE:
        return True
    return _add(problem, state, start, end, aircraft, NONE)


@inlined
def _any_link(problem: Problem, state: State, draw: Draw) -> tuple[int, int]:
    """The drawn tour's hub and another, which is NONE if no flight may join them."""
    hub = state.tours[draw.tour, HUB + draw.side]
    last = other_hub(problem, state, draw, hub) if problem.has_links else NONE
    if problem.links_required and below(state.rng, 2):
        hub, last = below(state.rng, problem.hubs), below(state.rng, problem.hubs)
    if last == NONE or problem.last_departure[hub, last] == problem.last_departure[last, hub] < 0:
        return hub, NONE
    return (hub, last) if below(state.rng, 2) else (last, hub)


@inlined
def _add_both_ways(problem: Problem, state: State, hub: int, last: int, aircraft: int) -> bool:
    out = _add(problem, state, hub, last, aircraft, NONE)
    return out and _add(problem, state, last, hub, aircraft, NONE)


@inlined
def _drop_both_ways(problem: Problem, state: State, hub: int, last: int) -> bool:
    slot, aircraft = _drop(problem, state, hub, last, NONE)
    return slot != NONE and _drop(problem, state, last, hub, aircraft)[0] != NONE


@compiled
def _add(problem: Problem, state: State, hub: int, last: int, aircraft: int, slot: int) -> bool:
    """Add a flight at a slot or, given NONE, at a random one, most often a late one."""
    if last == NONE:
        return False
    latest = problem.last_departure[hub, last]
    if slot == NONE:
        slot = latest - int(uniform(state.rng) ** 2 * latest)
    if not 0 < slot <= latest or problem.link_slots[hub, last, aircraft, slot] == NONE:
        return False
    _note(state, (hub, last, slot, aircraft), 1)
    return True


@compiled
def _drop(problem: Problem, state: State, hub: int, last: int, only: int) -> tuple[int, int]:
    """Drop a random flight, of one type unless `only` is NONE. Returns its slot and type."""
    chosen, seen = (NONE, NONE), 0
    if last == NONE or not state.link_seats[hub, last]:
        return chosen
    for slot in range(1, problem.last_departure[hub, last] + 1):
        for aircraft in range(problem.types):
            count = state.flights[hub, last, slot, aircraft]
            if count and only in (NONE, aircraft):
                seen += count
                if below(state.rng, seen) < count:
                    chosen = (slot, aircraft)
    if seen:
        _note(state, (hub, last, chosen[0], chosen[1]), -1)
    state.counts[WORK] += 8
    return chosen


@inlined
def _note(state: State, flight: tuple[int, int, int, int], change: int) -> None:
    edit = state.link_edits[state.counts[LINK_EDITS]]
    edit[0], edit[1], edit[2], edit[3] = flight
    edit[4] = change
    state.counts[LINK_EDITS] += 1
