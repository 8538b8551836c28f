"""Which hubs each pair's packages use.

The flows are those of the compact model: `delivered` says from which hub a pair's packages are
delivered, and `sent` through which first hub an origin's packages get there. They stay as they are
until a node or a link runs short. Then packages are diverted, first in ways that harm nothing else.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import below, compiled, inlined
from nhlib.hybrid.kernel.journal import add
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.seating import add_packages, find_seats, reserve, settle
from nhlib.hybrid.kernel.state import DIRTY, REACHED, WORK, State, node_at, place_of

# The ways to divert packages through another hub, the most harmless first.
DIRECT = 0  # they are sorted once, and the other end of the pair has seats for them
SEATED = 1  # they fly between hubs, in empty seats
PUSHED = 2  # they are sorted once, and the other end must find seats in its turn
UNSEATED = 3  # they fly between hubs, where more flights are then needed

TURNS = 4  # of diverting; only the first two may push, so the chain comes to an end


@inlined
def _shift(
    problem: Problem,
    state: State,
    origin: int,
    pair: int,
    old: tuple[int, int],
    new: tuple[int, int],
    units: int,
) -> None:
    """Move packages from one (first hub, last hub) to another. A new last hub needs `pair`."""
    add(state, state.sent, (origin, old[0], old[1]), -units)
    add(state, state.sent, (origin, new[0], new[1]), units)
    add(state, state.link_volume, old, -units)
    add(state, state.link_volume, new, units)
    add_packages(state, node_at(problem, PICKUP, old[0], origin), -units)
    add_packages(state, node_at(problem, PICKUP, new[0], origin), units)
    if old[1] != new[1]:
        destination = problem.ends[DELIVERY, pair]
        add(state, state.delivered, (old[1], pair), -units)
        add(state, state.delivered, (new[1], pair), units)
        add_packages(state, node_at(problem, DELIVERY, old[1], destination), -units)
        add_packages(state, node_at(problem, DELIVERY, new[1], destination), units)


@inlined
def _path(side: int, own: int, other: int) -> tuple[int, int]:
    """(First hub, last hub), from the hub on one side and the hub at the other end."""
    return (own, other) if side == PICKUP else (other, own)


@inlined
def _link_room(problem: Problem, state: State, link: tuple[int, int], way: int) -> int:
    """The units that a link can still take in this way."""
    seats, volume = state.link_seats[link], state.link_volume[link]
    if problem.last_departure[link] == NONE:
        return 0
    room: int = (min(seats, problem.link_limit) if way == SEATED else problem.link_limit) - volume
    return room


@inlined
def _path_room(problem: Problem, state: State, origin: int, path: tuple[int, int], way: int) -> int:
    """As `_link_room`, if a pickup brings this origin's packages in time. A hub has no limit."""
    if path[0] == path[1]:
        return problem.link_limit + problem.volume[PICKUP, origin]  # type: ignore[no-any-return]
    visit = state.first_visit[node_at(problem, PICKUP, path[0], origin)]
    if way in (DIRECT, PUSHED) or visit == NONE:
        return 0
    in_time = state.arrival[visit >> 2] < problem.last_departure[path]
    return _link_room(problem, state, path, way) if in_time else 0


@inlined
def _partner_hub(
    problem: Problem, state: State, side: int, pair: int, target: int, present: int, way: int
) -> int:
    """The hub that the other end of a pair is to use: its present one if that can be."""
    if way in (DIRECT, PUSHED):
        return target
    origin, partner = problem.ends[PICKUP, pair], problem.ends[1 - side, pair]
    hub = present
    for _ in range(problem.hubs):
        served = state.first_visit[node_at(problem, 1 - side, hub, partner)] != NONE
        if served and _path_room(problem, state, origin, _path(side, target, hub), way) > 0:
            return hub
        hub = hub + 1 if hub + 1 < problem.hubs else 0
    return NONE


@compiled
def divert(problem: Problem, state: State, node: int, target: int, wanted: int, way: int) -> int:
    """Send up to `wanted` of a node's units through the target hub instead; returns how many."""
    side, hub, center = place_of(problem, node)
    left, linked = wanted, way in (SEATED, UNSEATED)
    if linked:
        room = 0
        for end in range(problem.hubs):
            room = max(room, _link_room(problem, state, _path(side, target, end), way))
        if room == 0:
            return 0
    if side == PICKUP:  # while the last hub stays, it does not matter whose packages they are
        for last in range(problem.hubs):
            room = _path_room(problem, state, center, (target, last), way)
            units = min(left, state.sent[center, hub, last], room)
            if units > 0:
                _shift(problem, state, center, NONE, (hub, last), (target, last), units)
                left -= units

    start, stop = problem.first_pair[side, center], problem.first_pair[side, center + 1]
    position = start + below(state.rng, stop - start)
    for _ in range(stop - start):
        if left == 0:
            break
        position = position + 1 if position + 1 < stop else start
        pair = problem.pairs[side, position]
        origin, partner = problem.ends[PICKUP, pair], problem.ends[1 - side, pair]
        state.counts[WORK] += 1
        if not linked and state.first_visit[node_at(problem, 1 - side, target, partner)] == NONE:
            continue
        for end in range(problem.hubs):
            old = _path(side, hub, end)
            units = min(left, state.delivered[old[1], pair], state.sent[origin, old[0], old[1]])
            if units == 0:
                continue
            state.counts[WORK] += 3
            new_end = _partner_hub(problem, state, side, pair, target, end, way)
            if new_end == NONE:
                continue
            new = _path(side, target, new_end)
            units = min(units, _path_room(problem, state, origin, new, way))
            if new_end != end and way in (DIRECT, SEATED):
                units = reserve(state, node_at(problem, 1 - side, new_end, partner), units)
            if units > 0:
                _shift(problem, state, origin, pair, old, new, units)
                left -= units
    state.counts[WORK] += 8
    return wanted - left


@inlined
def _list_shedders(problem: Problem, state: State, node: int) -> int:
    """List the nodes that could make room for this one by using another hub; returns how many."""
    if find_seats(state, node) != NONE:
        return 0
    count, stranded = 0, state.first_visit[node] == NONE
    for index in range(state.counts[REACHED]):
        side, _, center = place_of(problem, state.reached[index])
        if state.hub_count[side, center] > (0 if stranded else 1):
            state.shedders[count] = state.reached[index]
            count += 1
    return count


@compiled
def _shed(problem: Problem, state: State, node: int, push: bool, affordable: float) -> int:
    """Divert a node's overflow. Returns the units moved, or NONE if too many must stay."""
    wanted, shedders = state.overflow[node], _list_shedders(problem, state, node)
    stranded = state.first_visit[node] == NONE  # then even a full flight is better than none
    push_first = below(state.rng, 2)
    left = wanted
    for turn in range(-1, 4):  # the first turn only counts the seats at the other hubs
        way = turn if turn < PUSHED or push_first else PUSHED + UNSEATED - turn
        if (way == PUSHED and not push) or (way in (SEATED, UNSEATED) and not problem.has_links):
            continue
        for index in range(shedders):
            shedder = state.shedders[index]
            side, hub, center = place_of(problem, shedder)
            for target in range(problem.hubs):
                other = node_at(problem, side, target, center)
                if left == 0 or target == hub or state.first_visit[other] == NONE:
                    continue
                units = left if stranded and turn >= PUSHED else reserve(state, other, left)
                if turn >= 0 and units > 0:
                    units = divert(problem, state, shedder, target, units, way)
                left -= units
        if turn < 0:
            if left > affordable:
                return NONE
            if left == wanted and not stranded:
                return 0
            left = wanted
    return int(wanted - left)


@compiled
def house_packages(problem: Problem, state: State, affordable: float) -> bool:
    """Seat or divert the dirty nodes' overflow. False once more than `affordable` must stay."""
    settle(problem, state)
    for turn in range(TURNS):
        tried, moved, spare = False, 0, affordable
        for index in range(state.counts[DIRTY]):
            node = state.dirty[index]
            wanted = state.overflow[node]
            if wanted > 0:
                dearness = problem.dearness[node % problem.centers]
                units = _shed(problem, state, node, turn < TURNS // 2, spare / dearness)
                spare -= (wanted - units) * dearness
                if units == NONE or spare < 0:
                    return False
                tried, moved = True, moved + units
        if tried:
            settle(problem, state)
        if moved == 0:
            break
    return True
