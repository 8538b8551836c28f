"""Noting the parts of a solution: sets of centers with the tours that serve them, and no others.

A part at one hub that carries all its centers' packages fits into any other solution.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import compiled, inlined
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import (
    BASE,
    COLUMNS,
    EDITS,
    HUB,
    KNOWN_PARTS,
    PART_TOURS,
    PARTS,
    SEARCH_STAMP,
    STOP,
    WORK,
    State,
    node_at,
)


@compiled
def note_parts(problem: Problem, state: State) -> None:
    """Note the parts that the last move made, unless they were met before at no higher cost."""
    state.counts[SEARCH_STAMP] += 1
    for edit in range(state.counts[EDITS]):
        center = state.edits[edit, BASE]
        new = state.reached_stamp[center] != state.counts[SEARCH_STAMP]
        if new and state.counts[PARTS] < len(state.parts) and _trace_part(problem, state, center):
            part = state.parts[state.counts[PARTS]]
            known, cents = state.known_parts[part.key % KNOWN_PARTS], int(100 * part.cost)
            if known[0] != part.key or cents < known[1]:
                known[0], known[1] = part.key, cents
                state.counts[PARTS] += 1


@inlined
def _trace_part(problem: Problem, state: State, start: int) -> bool:
    """Write the tours that are joined to a center as the next part. False if they are none."""
    part, stamp = state.parts[state.counts[PARTS]], state.counts[SEARCH_STAMP]
    part.key, part.cost, part.hub, part.last_arrival = 0, 0.0, NONE, 0
    state.reached[0], state.reached_stamp[start] = start, stamp
    done, size, tours, fits = 0, 1, 0, True
    while done < size:
        center = state.reached[done]
        done += 1
        part.key += problem.fingerprints[center]
        state.counts[WORK] += 6 + 2 * problem.hubs
        if not fits or tours > PART_TOURS or state.hub_count[0, center] > 1:
            state.counts[SEARCH_STAMP] += 1  # the rest of it stays unseen, so forget what was seen
            return False
        for layer in range(2 * problem.hubs):
            side, hub = divmod(layer, problem.hubs)
            fits &= state.left_behind[side, center] == 0
            visit = state.first_visit[node_at(problem, side, hub, center)]
            while visit != NONE:
                tour = state.tours[visit >> 2]
                fits &= tour[HUB] == tour[HUB + 1] and part.hub in (NONE, hub)
                part.hub = hub
                for other in (tour[BASE], tour[STOP], tour[STOP + 1]):
                    if state.reached_stamp[other] != stamp:
                        state.reached[size], state.reached_stamp[other] = other, stamp
                        size += 1
                if visit & 3 == 0:  # each tour has one first visit of a pickup
                    for column in range(COLUMNS if tours < PART_TOURS else 0):
                        part.tours[tours, column] = tour[column]
                    part.cost += state.tour_cost[visit >> 2]
                    part.last_arrival = max(part.last_arrival, state.arrival[visit >> 2])
                    tours += 1
                visit = state.next_visit[visit]
    for spare in range(tours, PART_TOURS):
        for column in range(COLUMNS):
            part.tours[spare, column] = NONE
    part.key += part.last_arrival * problem.hubs + part.hub
    return fits and 0 < tours <= PART_TOURS
