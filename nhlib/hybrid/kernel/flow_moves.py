"""Random changes to the interhub flights and to the weights that route packages."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, below, compiled, inlined, uniform
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.routing import LEAST_WEIGHT, book_all, reroute
from nhlib.hybrid.kernel.state import LINK_EDITS, Scratch, State


@inlined
def random_factor(rng: Array, widest: float) -> float:
    """A factor around 1, as likely to be a fine adjustment as a coarse one."""
    return math.exp((2 * uniform(rng) - 1) * widest * 0.01 ** uniform(rng))


@compiled
def reweigh_center(problem: Problem, state: State, scratch: Scratch, center: int) -> bool:
    """Shift a center's packages between its hubs, on one side or both."""
    rng = scratch.rng
    side = below(rng, 2)
    hub = state.groups[side, center, 1 + below(rng, state.groups[side, center, 0])]
    factor = random_factor(rng, 5.0)
    for each in range(2):
        chosen = (each == side or uniform(rng) < 0.7) and state.weight[each, center, hub] > 0
        if chosen and not reroute(problem, state, scratch, each, center, hub, factor):
            return False
    return True


@compiled
def change_link(problem: Problem, state: State, scratch: Scratch, hub: int, other: int) -> bool:
    """Add, drop, exchange or retime the shuttles on an open link; seldom, reweigh or close it."""
    rng, kind = scratch.rng, uniform(scratch.rng)
    if uniform(rng) * len(problem.neighbours) ** 2 < 10:  # this costs a pass over all pairs
        factor = 0.0 if kind < 0.3 and not problem.links_required else random_factor(rng, 5.0)
        for start, end in ((hub, other), (other, hub)):
            weight = max(state.link_weight[start, end] * factor, LEAST_WEIGHT)
            state.link_weight[start, end] = min(weight, 1 / LEAST_WEIGHT) if factor else 0.0
        while factor == 0 and _drop_shuttle(state, scratch, hub, other):
            pass
        return book_all(problem, state, scratch) and scratch.counts[LINK_EDITS] < 20
    if kind < 0.5:
        slot, aircraft = _any_flight(state, rng, hub, other, NONE)
        if slot == NONE:
            return False
        _count(state, scratch, hub, other, slot, aircraft, -1)
        slot = slot + 2 * below(rng, 2) - 1 if kind < 0.4 else NONE
        return _add_flight(problem, state, scratch, hub, other, slot, aircraft)
    drops, adds = below(rng, 2), below(rng, 2)
    if kind < 0.7:  # one large aircraft for several small ones, or the reverse
        drops, adds = (1, 1 + below(rng, 3)) if kind < 0.6 else (1 + below(rng, 3), 1)
    for _ in range(drops):
        if not _drop_shuttle(state, scratch, hub, other):
            return False
    aircraft = below(rng, len(problem.fleet))
    for _ in range(adds):
        for start, end in ((hub, other), (other, hub)):
            if not _add_flight(problem, state, scratch, start, end, NONE, aircraft):
                return False
    return drops + adds > 0


@inlined
def _count(
    state: State, scratch: Scratch, hub: int, other: int, slot: int, aircraft: int, change: int
) -> None:
    state.flights[hub, other, slot, aircraft] += change
    edit = scratch.link_edits[scratch.counts[LINK_EDITS]]
    edit[0], edit[1], edit[2], edit[3], edit[4] = hub, other, slot, aircraft, change
    scratch.counts[LINK_EDITS] += 1


@inlined
def _any_flight(state: State, rng: Array, hub: int, other: int, only: int) -> tuple[int, int]:
    """The slot and type of a random flight, of one type unless `only` is NONE."""
    chosen, seen = (NONE, NONE), 0
    for slot in range(state.flights.shape[2]):
        for aircraft in range(state.flights.shape[3]):
            count = state.flights[hub, other, slot, aircraft]
            if count and only in (NONE, aircraft):
                seen += count
                if below(rng, seen) < count:
                    chosen = (slot, aircraft)
    return chosen


@inlined
def _drop_shuttle(state: State, scratch: Scratch, hub: int, other: int) -> bool:
    slot, aircraft = _any_flight(state, scratch.rng, hub, other, NONE)
    if slot == NONE or scratch.counts[LINK_EDITS] >= 20:
        return False
    _count(state, scratch, hub, other, slot, aircraft, -1)
    slot, _ = _any_flight(state, scratch.rng, other, hub, aircraft)
    _count(state, scratch, other, hub, slot, aircraft, -1)
    return True


@inlined
def _add_flight(
    problem: Problem, state: State, scratch: Scratch, hub: int, other: int, slot: int, aircraft: int
) -> bool:
    """Add a flight at a slot or, given NONE, at a random one, most often a late one."""
    last = problem.links[hub, other].last_slot
    if slot == NONE:
        slot = last - int(uniform(scratch.rng) ** 2 * last)
    if slot > last or problem.link_slots[hub, other, aircraft, slot] == NONE:
        return False
    _count(state, scratch, hub, other, slot, aircraft, 1)
    return True
