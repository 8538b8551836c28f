"""Sharing each node's packages among the flights that visit it.

A two-stop flight shares its seats between two nodes. When a node's own flights are full, a mate
on one of them may be able to move packages to another flight, and so on down a chain. That is an
augmenting path, so a package is left behind only if no sharing of the seats could carry it.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import compiled, inlined
from nhlib.hybrid.kernel.journal import add, put
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import (
    DIRTY,
    MOVE_STAMP,
    OVERFLOW,
    OVERFULL,
    REACHED,
    SEARCH_STAMP,
    WORK,
    State,
    place_of,
)


@inlined
def mark_dirty(state: State, node: int) -> None:
    if state.dirty_stamp[node] != state.counts[MOVE_STAMP]:
        state.dirty_stamp[node] = state.counts[MOVE_STAMP]
        state.dirty[state.counts[DIRTY]] = node
        state.counts[DIRTY] += 1


@inlined
def add_packages(state: State, node: int, units: int) -> None:
    """Give a node more packages, or fewer. `settle` then adjusts its loads."""
    add(state, state.overflow, node, units)
    mark_dirty(state, node)


@compiled
def find_seats(state: State, start: int) -> int:
    """The nearest visit down a chain whose flight has empty seats.

    If there is none, `state.reached` lists the nodes that compete for the full flights.
    """
    state.counts[SEARCH_STAMP] += 1
    stamp = state.counts[SEARCH_STAMP]
    state.reached[0], state.reached_stamp[start] = start, stamp
    done, size = 0, 1
    while done < size:
        visit: int = state.first_visit[state.reached[done]]
        done += 1
        while visit != NONE:
            state.counts[WORK] += 2
            if state.free[visit >> 1] > 0:
                return visit
            mate = state.node_of[visit ^ 1]
            if state.load[visit ^ 1] > 0 and state.reached_stamp[mate] != stamp:
                state.reached[size], state.reached_stamp[mate] = mate, stamp
                state.came_by[mate] = visit
                size += 1
            visit = state.next_visit[visit]
    state.counts[REACHED] = size
    return NONE


@compiled
def reserve(state: State, node: int, wanted: int) -> int:
    """Seat a node's packages and hold seats for `wanted` more. Returns how many are held."""
    while state.overflow[node] + wanted > 0:
        last = find_seats(state, node)
        if last == NONE:
            break
        units = min(state.overflow[node] + wanted, state.free[last >> 1])
        visit = last
        while state.node_of[visit] != node:
            visit = state.came_by[state.node_of[visit]]
            units = min(units, state.load[visit ^ 1])
        add(state, state.free, last >> 1, -units)
        add(state, state.load, last, units)
        visit = last
        while state.node_of[visit] != node:
            mark_dirty(state, state.node_of[visit])
            visit = state.came_by[state.node_of[visit]]
            add(state, state.load, visit ^ 1, -units)
            add(state, state.load, visit, units)
        add_packages(state, node, -units)
    held: int = min(wanted, max(0, -state.overflow[node]))
    return held


@inlined
def _release(state: State, node: int) -> None:
    """Give up the seats that a node holds beyond its packages, on its latest flights."""
    packages, visit = state.overflow[node], state.first_visit[node]
    while visit != NONE:
        packages += state.load[visit]
        visit = state.next_visit[visit]
    visit = state.first_visit[node]
    while visit != NONE:
        kept = min(packages, state.load[visit])
        if kept < state.load[visit]:
            add(state, state.free, visit >> 1, state.load[visit] - kept)
            put(state, state.load, visit, kept)
        packages -= kept
        visit = state.next_visit[visit]
    put(state, state.overflow, node, 0)


@compiled
def wake_mates(state: State, start: int) -> None:
    """Seats have come free at a node: mark the nodes with overflow that a chain joins to it."""
    if state.totals[OVERFULL] == 0:
        return
    state.counts[SEARCH_STAMP] += 1
    stamp = state.counts[SEARCH_STAMP]
    state.reached[0], state.reached_stamp[start] = start, stamp
    done, size = 0, 1
    while done < size:
        node = state.reached[done]
        done += 1
        if state.overflow[node] > 0:
            mark_dirty(state, node)
        visit = state.first_visit[node]
        while visit != NONE:
            state.counts[WORK] += 2
            mate = state.node_of[visit ^ 1]
            can_yield = state.load[visit] > 0 or state.free[visit >> 1] > 0
            if mate != NONE and can_yield and state.reached_stamp[mate] != stamp:
                state.reached[size], state.reached_stamp[mate] = mate, stamp
                size += 1
            visit = state.next_visit[visit]


@compiled
def settle(problem: Problem, state: State) -> None:
    """Fit the loads of the dirty nodes to their packages, and charge for what is left behind."""
    for index in range(state.counts[DIRTY]):
        node = state.dirty[index]
        if state.overflow[node] < 0:
            _release(state, node)
            wake_mates(state, node)
    for index in range(state.counts[DIRTY]):
        node = state.dirty[index]
        if state.overflow[node] > 0:
            reserve(state, node, 0)
        if state.overflow[node] != state.charged[node] or state.overflow[node] > 0:
            _charge(problem, state, node)
    state.counts[WORK] += 4 + state.counts[DIRTY]


@inlined
def _charge(problem: Problem, state: State, node: int) -> None:
    side, _, center = place_of(problem, node)
    units, before = state.overflow[node], state.charged[node]
    if units > 0 and state.first_visit[node] == NONE:
        units = max(units, problem.unserved[center])
    if units != before:
        put(state, state.charged, node, units)
        add(state, state.left_behind, (side, center), units - before)
        add(state, state.totals, OVERFLOW, (units - before) * problem.dearness[center])
        add(state, state.totals, OVERFULL, int(units > 0) - int(before > 0))
