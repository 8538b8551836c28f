"""Which hubs each pair's packages use.

A pair's packages are split over its paths in proportion to the origin's weight for the first hub,
the destination's weight for the last, and the weight of the link between them. A few weights per
center thus stand for all flows, and changing one center costs one pass over the others.
"""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, compiled, inlined
from nhlib.hybrid.kernel.loading import mark_dirty
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import REROUTED, TOLERANCE, WORK, Scratch, State

LEAST_WEIGHT = 1e-6


@inlined
def copy(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _pull(problem: Problem, state: State, origin: int, first: int, last: int, end: int) -> float:
    """The weight of one path."""
    ends: float = state.weight[PICKUP, origin, first] * state.weight[DELIVERY, end, last]
    link: float = state.link_weight[first, last] * problem.connects[origin, first, last]
    return ends * link


@inlined
def _add(state: State, origin: int, first: int, last: int, end: int, packages: float) -> None:
    state.onward[first, origin, last] += packages
    state.volume[PICKUP, first, origin] += packages
    state.volume[DELIVERY, last, end] += packages


@compiled
def book(
    problem: Problem, state: State, scratch: Scratch, side: int, center: int, sign: float
) -> bool:
    """Add one side of a center's packages to the volumes, or take it off. False if cut off."""
    groups, count = state.groups, len(problem.neighbours)
    if not scratch.counts[REROUTED]:
        scratch.counts[REROUTED] = 1
        scratch.counts[WORK] += len(state.routing) >> 7
    for other in range(count):
        packages = sign * problem.demand[side, center, other]
        if packages == 0:
            continue
        origin, end = (center, other) if side == PICKUP else (other, center)
        firsts, lasts = groups[PICKUP, origin, 0], groups[DELIVERY, end, 0]
        if firsts == lasts == 1:
            first, last = groups[PICKUP, origin, 1], groups[DELIVERY, end, 1]
            if first != last and _pull(problem, state, origin, first, last, end) == 0:
                return False
            _add(state, origin, first, last, end, packages)
            continue
        total = 0.0
        for i in range(1, firsts + 1):
            for j in range(1, lasts + 1):
                first, last = groups[PICKUP, origin, i], groups[DELIVERY, end, j]
                total += _pull(problem, state, origin, first, last, end)
        if total == 0:
            return False
        packages /= total
        for i in range(1, firsts + 1):
            for j in range(1, lasts + 1):
                first, last = groups[PICKUP, origin, i], groups[DELIVERY, end, j]
                share = packages * _pull(problem, state, origin, first, last, end)
                _add(state, origin, first, last, end, share)
        if sign > 0 and groups[1 - side, other, 0] > 1:
            mark_group(state, scratch, 1 - side, other)
    mark_group(state, scratch, side, center)
    scratch.counts[WORK] += 2 + (count >> 2)
    return True


@inlined
def mark_group(state: State, scratch: Scratch, side: int, center: int) -> None:
    for index in range(1, state.groups[side, center, 0] + 1):
        mark_dirty(scratch, side, state.groups[side, center, index], center)


@compiled
def book_all(problem: Problem, state: State, scratch: Scratch) -> bool:
    state.volume[:] = 0.0
    state.onward[:] = 0.0
    routed = True
    for center in range(len(problem.neighbours)):
        routed = routed and book(problem, state, scratch, PICKUP, center, 1.0)
        mark_group(state, scratch, DELIVERY, center)
    return routed


@inlined
def regroup(state: State, side: int, center: int, new_weight: float) -> None:
    """Make a center's hubs those that its aircraft fly to. Its heaviest weight becomes 1."""
    count, heaviest = 0, 0.0
    for hub in range(state.weight.shape[2]):
        if state.first_visit[side, hub, center] == NONE:
            state.weight[side, center, hub] = 0.0
            continue
        if state.weight[side, center, hub] == 0:
            state.weight[side, center, hub] = new_weight
        count += 1
        state.groups[side, center, count] = hub
        heaviest = max(heaviest, state.weight[side, center, hub])
    state.groups[side, center, 0] = count
    for index in range(1, count + 1):
        node = side, center, state.groups[side, center, index]
        state.weight[node] = max(state.weight[node] / heaviest, LEAST_WEIGHT)


@compiled
def reroute(
    problem: Problem, state: State, scratch: Scratch, side: int, center: int, hub: int, by: float
) -> bool:
    """Multiply a center's weight for a hub (a new one starts at 1) and follow its packages."""
    if not book(problem, state, scratch, side, center, -1.0):
        return False
    state.weight[side, center, hub] *= by
    regroup(state, side, center, by)
    return book(problem, state, scratch, side, center, 1.0)


@compiled
def shedding_factor(
    problem: Problem, state: State, scratch: Scratch, side: int, center: int, hub: int
) -> float:
    """The factor on a weight that sends a center's overflow to its other hubs; 1 if none does."""
    groups, count = state.groups, len(problem.neighbours)
    target = state.volume[side, hub, center] - state.overflow[side, hub, center] * (1 + 1e-3)
    captive = 0.0
    for other in range(count):
        origin, end = (center, other) if side == PICKUP else (other, center)
        here, elsewhere = 0.0, 0.0
        for i in range(1, groups[PICKUP, origin, 0] + 1):
            for j in range(1, groups[DELIVERY, end, 0] + 1):
                first, last = groups[PICKUP, origin, i], groups[DELIVERY, end, j]
                pull = _pull(problem, state, origin, first, last, end)
                if (first if side == PICKUP else last) == hub:
                    here += pull
                else:
                    elsewhere += pull
        scratch.odds[other] = here / elsewhere if elsewhere > 0 else 0.0
        captive += problem.demand[side, center, other] * (elsewhere == 0)
    scratch.counts[WORK] += 2 + (count >> 2)
    if captive >= target:
        return 1.0
    factor = 1.0
    for _ in range(8):  # Newton's method on the logarithm of the factor
        excess, slope = captive - target, TOLERANCE
        for other in range(count):
            share = 1 - 1 / (1 + factor * scratch.odds[other])
            excess += problem.demand[side, center, other] * share
            slope += problem.demand[side, center, other] * share * (1 - share)
        if excess < 5e-4 * state.overflow[side, hub, center] and excess > -1e-3 * target:
            break
        factor *= math.exp(max(-2.0, min(2.0, -excess / slope)))
    return factor
