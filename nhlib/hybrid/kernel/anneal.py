"""Simulated annealing over the moves, with penalties that rise as it cools."""

from __future__ import annotations

import math
from typing import NamedTuple

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.cycle_moves import propose_cycles
from nhlib.hybrid.kernel.edits import apply_edits, cycle_cost, end_move, price_edits
from nhlib.hybrid.kernel.flow_moves import change_link, reweigh_center
from nhlib.hybrid.kernel.hubs import evaluate_hubs
from nhlib.hybrid.kernel.jit import Array, below, compiled, entry_point, inlined, uniform
from nhlib.hybrid.kernel.loading import list_visits, load_dirty, node_at
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.routing import (
    book_all,
    copy,
    mark_group,
    regroup,
    reroute,
    shedding_factor,
)
from nhlib.hybrid.kernel.state import (
    BANNED,
    BOARDINGS,
    EDITS,
    HUBS,
    MISSED,
    OVERFLOW,
    OVERFULL,
    REROUTED,
    ROUTES,
    SHORT_LINKS,
    TOUCHED,
    TROUBLED,
    UNSEATED,
    VIOLATIONS,
    WORK,
    Scratch,
    State,
)

STAGES = 40

RECORD = 0  # only note who boards the interhub flights
RELOAD = 1  # the cycles changed, but every center kept its hubs
REROUTE = 2  # only the cycles, the interhub flights and the weights are known


class Penalties(NamedTuple):
    """The temperature and the penalties, all in dollars but the markup."""

    temperature: float
    package: float  # for each package left behind
    shortage: float  # for each center or link that leaves any
    markup: float  # on the cost of a seat, for a transfer that has none
    aircraft: float  # for each aircraft beyond a limit


@inlined
def _center_cost(totals: Array, prices: Penalties) -> float:
    penalty = prices.package * totals[OVERFLOW] + prices.shortage * totals[OVERFULL]
    return float(totals[ROUTES] + penalty)


@inlined
def _hub_penalty(totals: Array, prices: Penalties) -> float:
    links = prices.markup * totals[UNSEATED] + prices.shortage * totals[SHORT_LINKS]
    return float(links + prices.package * totals[MISSED] + prices.aircraft * totals[VIOLATIONS])


@inlined
def _cost(totals: Array, prices: Penalties) -> float:
    return _center_cost(totals, prices) + float(totals[HUBS]) + _hub_penalty(totals, prices)


@inlined
def _feasible_cost(totals: Array) -> float:
    faults = totals[OVERFULL] + totals[SHORT_LINKS] + totals[VIOLATIONS]
    return math.inf if faults else float(totals[ROUTES] + totals[HUBS])


@compiled
def _load(problem: Problem, state: State, scratch: Scratch, prices: Penalties, most: float) -> bool:
    """Load the aircraft; while that costs more than `most`, try sending overflow to other hubs."""
    for attempt in range(5):
        load_dirty(problem, state, scratch)
        if _center_cost(state.totals, prices) <= most:
            return True
        worst, overflow, stuck = NONE, 0.0, 0.0
        for index in range(scratch.counts[TOUCHED]):
            node = node_at(scratch.touched, index)
            if state.groups[node[0], node[2], 0] < 2:
                stuck += state.overflow[node]
            elif state.overflow[node] > overflow:
                worst, overflow = index, state.overflow[node]
        if worst == NONE or state.totals[ROUTES] + prices.package * stuck > most:
            break
        if attempt == 4 or (attempt == 0 and uniform(scratch.rng) < 0.5):
            break
        side, hub, center = node_at(scratch.touched, worst)
        factor = shedding_factor(problem, state, scratch, side, center, hub)
        if factor == 1 or not reroute(problem, state, scratch, side, center, hub, factor):
            break
    return False


@inlined
def _step(
    problem: Problem, state: State, scratch: Scratch, focus: Array, prices: Penalties
) -> bool:
    """Try one move. The threshold is drawn first, so most fail before they are fully costed."""
    rng, totals = scratch.rng, state.totals
    scratch.counts[WORK] += 1
    kind, change = uniform(rng), 0.0
    center, hub, other = NONE, NONE, NONE
    if kind < 0.01:
        center = focus[below(rng, len(focus))]
        if min(state.groups[0, center, 0], state.groups[1, center, 0]) < 2:
            return False
    elif kind < 0.07:
        hub, other = below(rng, len(problem.hubs)), below(rng, len(problem.hubs))
        if hub == other or state.link_weight[hub, other] == 0:
            return False
    else:
        proposed = propose_cycles(problem, state, scratch, focus)
        change = price_edits(problem, state, scratch) if proposed else math.inf
        if change == math.inf:
            scratch.counts[EDITS] = 0
            return False

    most = _cost(totals, prices) - prices.temperature * math.log(1 - uniform(rng))
    # A guess at the least that the hubs will cost: a move affects only a few centers' share.
    hubs = (totals[HUBS] + _hub_penalty(totals, prices)) * max(0.0, 1 - 3 / len(problem.neighbours))
    hubs = 0.0 if hub != NONE or totals[VIOLATIONS] else hubs
    hubs -= prices.shortage * totals[SHORT_LINKS] + prices.package * totals[MISSED]
    if totals[ROUTES] + change + hubs > most:
        scratch.counts[EDITS] = 0
        return False

    totals[ROUTES] += change
    scratch.counts[WORK] += 4
    if center != NONE:
        keep = reweigh_center(problem, state, scratch, center)
    elif hub != NONE:
        keep = change_link(problem, state, scratch, hub, other)
    else:
        keep = apply_edits(problem, state, scratch)
    if scratch.counts[REROUTED]:
        hubs *= 0.8
    keep = keep and _load(problem, state, scratch, prices, most - hubs)
    if keep:
        evaluate_hubs(problem, state, scratch, False)
        keep = _cost(totals, prices) <= most
    end_move(problem, state, scratch, keep)
    return keep


@entry_point
def anneal(
    problem: Problem,
    state: State,
    scratch: Scratch,
    focus: Array,
    work: int,
    first: Penalties,
    last: Penalties,
    banned: int,
) -> tuple[float, bool]:
    """Cool from the first prices to the last, moving only the centers in `focus`.

    No move may use the `banned` aircraft type. The state ends as the best feasible one met after
    the start, else as the last one. Returns its cost, with the last prices' penalties, and
    whether it is feasible.
    """
    scratch.counts[BANNED] = banned
    scratch.focused[:] = False
    for center in focus:
        scratch.focused[center] = True
    copy(scratch.kept_totals, state.totals)
    copy(scratch.kept_routing, state.routing)
    for side in range(2):
        copy(scratch.kept_load[side], state.load[side])
        for hub in range(len(problem.hubs)):
            copy(scratch.kept_overflow[side, hub], state.overflow[side, hub])

    best, start = math.inf, scratch.counts[WORK]
    for stage in range(STAGES):
        done = stage / (STAGES - 1)
        prices = Penalties(
            _between(first.temperature, last.temperature, done),
            _between(first.package, last.package, done),
            _between(first.shortage, last.shortage, done),
            _between(first.markup, last.markup, done * done),
            _between(first.aircraft, last.aircraft, done),
        )
        _list_troubled(state, scratch, focus)
        while scratch.counts[WORK] < start + work * (stage + 1) // STAGES:
            moved = _step(problem, state, scratch, focus, prices)
            if moved and _feasible_cost(state.totals) < best - 1e-6:
                best = _feasible_cost(state.totals)
                copy(scratch.best, state.memory)
    if best < math.inf:
        copy(state.memory, scratch.best)
    return _cost(state.totals, last), _feasible_cost(state.totals) < math.inf


@inlined
def _list_troubled(state: State, scratch: Scratch, focus: Array) -> None:
    count = 0
    for center in focus:
        overflow = 0.0
        for hub in range(state.overflow.shape[1]):
            overflow += state.overflow[0, hub, center] + state.overflow[1, hub, center]
        scratch.troubled[count] = center
        count += overflow > 0
    scratch.counts[TROUBLED] = count


@inlined
def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


@entry_point
def evaluate(problem: Problem, state: State, scratch: Scratch, depth: int) -> bool:
    """Derive the state afresh, to one of the depths above. False if some pair has no path."""
    routed = True
    if depth != RECORD:
        state.totals[:] = 0.0
        state.overflow[:] = 0.0
        state.first_visit[:] = NONE
        for row in range(len(state.cycles)):
            list_visits(problem.slots, state.cycles, state.first_visit, state.next_visit, row, True)
            state.totals[ROUTES] += cycle_cost(problem, state.cycles, row)
        for side in range(2):
            for center in range(len(problem.neighbours)):
                if depth == REROUTE:
                    regroup(state, side, center, 1.0)
                mark_group(state, scratch, side, center)
        routed = depth == RELOAD or book_all(problem, state, scratch)
        _load(problem, state, scratch, Penalties(1.0, 1.0, 1.0, 1.0, 1.0), math.inf)
        end_move(problem, state, scratch, True)
    scratch.counts[BOARDINGS] = 0
    evaluate_hubs(problem, state, scratch, depth == RECORD)
    return routed
