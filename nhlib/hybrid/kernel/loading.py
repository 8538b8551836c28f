"""Which aircraft visit each center, and how its packages are shared among them.

For one side and hub, centers are the nodes of a graph and two-stop aircraft its edges. A move
changes only the components it touches, and only those are loaded again.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, compiled, inlined
from nhlib.hybrid.kernel.problem import PICKUP, Problem
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BASE,
    DIRTY,
    HUB,
    OVERFLOW,
    OVERFULL,
    STOP,
    TICK,
    TOLERANCE,
    TOUCHED,
    WAIT,
    WORK,
    Scratch,
    State,
)

IS_DIRTY, IS_TOUCHED, IS_LISTED = 1, 2, 4


@inlined
def arrival_slot(slots: Array, cycles: Array, row: int) -> int:
    hub, aircraft, base = cycles[row, HUB], cycles[row, AIRCRAFT], cycles[row, BASE]
    slot: int = slots[hub, aircraft, PICKUP, base, cycles[row, STOP]] + cycles[row, WAIT]
    return slot


@inlined
def mark_dirty(scratch: Scratch, side: int, hub: int, center: int) -> None:
    if not scratch.stamps[side, hub, center] & IS_LISTED:
        _append(scratch.dirty, scratch.counts, DIRTY, side, hub, center)
    scratch.stamps[side, hub, center] |= IS_DIRTY | IS_LISTED


@inlined
def node_at(nodes: Array, index: int) -> tuple[int, int, int]:
    return nodes[index, 0], nodes[index, 1], nodes[index, 2]


@inlined
def _append(nodes: Array, counts: Array, counter: int, side: int, hub: int, center: int) -> None:
    end = counts[counter]
    nodes[end, 0], nodes[end, 1], nodes[end, 2] = side, hub, center
    counts[counter] += 1


@compiled
def list_visits(
    slots: Array, cycles: Array, first_visit: Array, next_visit: Array, row: int, add: bool
) -> None:
    """Add a cycle's visits to its centers' lists, which run in order of arrival, or remove them."""
    hub, base = cycles[row, HUB], cycles[row, BASE]
    if hub == NONE:
        return
    key = (arrival_slot(slots, cycles, row), row)
    for side in range(2):
        stop = cycles[row, STOP + side]
        for position in range(1 if stop == base else 2):
            center, visit = (stop if position else base), 2 * row + position
            before, after = NONE, first_visit[side, hub, center]
            while after != NONE and (arrival_slot(slots, cycles, after >> 1), after >> 1) < key:
                before, after = after, next_visit[side, after]
            if add:
                next_visit[side, visit] = after
            following = visit if add else next_visit[side, visit]
            if before == NONE:
                first_visit[side, hub, center] = following
            else:
                next_visit[side, before] = following


@inlined
def partner(cycles: Array, side: int, visit: int) -> int:
    """The other center on a visit's flight; its own center when the flight is direct."""
    center: int = cycles[visit >> 1, BASE if visit & 1 else STOP + side]
    return center


@inlined
def _gather(state: State, scratch: Scratch, side: int, hub: int, root: int) -> int:
    """List a component breadth first. Ranks only grow, so old ones need no clearing."""
    start = scratch.counts[TICK] + 1
    scratch.order[0], scratch.rank[root] = root, start
    size, done = 1, 0
    while done < size:
        visit = state.first_visit[side, hub, scratch.order[done]]
        while visit != NONE:
            other = partner(state.cycles, side, visit)
            if scratch.rank[other] < start:
                scratch.order[size], scratch.rank[other] = other, start + size
                size += 1
            visit = state.next_visit[side, visit]
        done += 1
    scratch.counts[TICK] += size
    return size


@inlined
def _load_center(
    problem: Problem, state: State, scratch: Scratch, side: int, hub: int, center: int
) -> None:
    """Fill the seats that no one else can use, and then those shared with centers yet to load."""
    left = state.volume[side, hub, center]
    for shared in (False, True):
        visit = state.first_visit[side, hub, center]
        while visit != NONE:
            other = partner(state.cycles, side, visit)
            if (scratch.rank[other] < scratch.rank[center]) == shared:
                room = problem.fleet[state.cycles[visit >> 1, AIRCRAFT]].capacity
                if other != center and not shared:
                    room -= state.load[side, visit ^ 1]
                state.load[side, visit] = min(left, room)
                left -= state.load[side, visit]
            visit = state.next_visit[side, visit]
    left = left if left > TOLERANCE else 0.0
    if left and state.first_visit[side, hub, center] == NONE:
        left = max(left, problem.unserved[center])
    before = state.overflow[side, hub, center]
    state.totals[OVERFLOW] += left - before
    state.totals[OVERFULL] += int(left > 0) - int(before > 0)
    state.overflow[side, hub, center] = left

    if not scratch.stamps[side, hub, center] & IS_TOUCHED:
        _append(scratch.touched, scratch.counts, TOUCHED, side, hub, center)
    scratch.stamps[side, hub, center] = scratch.stamps[side, hub, center] & IS_LISTED | IS_TOUCHED


@inlined
def load_dirty(problem: Problem, state: State, scratch: Scratch) -> None:
    """Load every dirty component from its leaves to its root, which is best on a tree."""
    for index in range(scratch.counts[DIRTY]):
        side, hub, root = node_at(scratch.dirty, index)
        scratch.stamps[side, hub, root] &= ~IS_LISTED
        if not scratch.stamps[side, hub, root] & IS_DIRTY:
            continue
        size, rooted = 0, False
        while not rooted:
            size, rooted = _gather(state, scratch, side, hub, root), True
            # Overflow gathers at the root, so prefer one that can send it to another hub.
            for place in range(size):
                if state.groups[side, scratch.order[place], 0] > 1:
                    root, rooted = scratch.order[place], place == 0
                    break
        for place in range(size - 1, -1, -1):
            _load_center(problem, state, scratch, side, hub, scratch.order[place])
        scratch.counts[WORK] += size
    scratch.counts[DIRTY] = 0


@inlined
def copy_loads(state: State, scratch: Scratch, keep: bool) -> None:
    """End a move: keep the loads it changed, or put the earlier ones back."""
    load, from_load = (scratch.kept_load, state.load) if keep else (state.load, scratch.kept_load)
    for index in range(scratch.counts[TOUCHED]):
        node = node_at(scratch.touched, index)
        scratch.stamps[node] = 0
        if keep:
            scratch.kept_overflow[node] = state.overflow[node]
        else:
            state.overflow[node] = scratch.kept_overflow[node]
        visit = state.first_visit[node]
        while visit != NONE:
            load[node[0], visit] = from_load[node[0], visit]
            visit = state.next_visit[node[0], visit]
    for index in range(scratch.counts[DIRTY]):
        scratch.stamps[node_at(scratch.dirty, index)] = 0
    scratch.counts[TOUCHED] = scratch.counts[DIRTY] = 0
