"""The two ways into the compiled search: loading a solution, and annealing regions of it."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.edits import count_interhub, price_edits, replace_tour
from nhlib.hybrid.kernel.hubs import evaluate_hubs
from nhlib.hybrid.kernel.jit import Array, below, chance, entry_point, inlined, log_uniform
from nhlib.hybrid.kernel.journal import end_move, restore_best, save_best
from nhlib.hybrid.kernel.numba_extensions import by_reference
from nhlib.hybrid.kernel.parts import note_parts
from nhlib.hybrid.kernel.problem import Course, Penalties, Problem
from nhlib.hybrid.kernel.regions import choose_region, kick_fleet, list_troubled
from nhlib.hybrid.kernel.seating import add_packages, mark_dirty
from nhlib.hybrid.kernel.state import (
    EDITS,
    FOCUS,
    LINK_EDITS,
    NEW_LINKS,
    WORK,
    State,
)
from nhlib.hybrid.kernel.step import GAIN, carry_out, is_feasible, penalised_cost, step

STAGES = 20  # of one annealing, each at one temperature
LOADING_ROUNDS = 3  # of diverting packages, when many flights have changed at once


@entry_point
def load(problem: Problem, state: State, tours: Array, loads: Array, flights: Array) -> None:
    """Enter the flights in a new state, whose packages all wait as overflow, and seat those.

    `loads` is [tour, visit], and is kept where it fits. `flights` has a row for each interhub
    flight: hub, next hub, departure slot, aircraft.
    """
    _load(by_reference(problem), by_reference(state), tours, loads, flights)


@inlined
def _load(problem: Problem, state: State, tours: Array, loads: Array, flights: Array) -> None:
    for flight in flights:
        count_interhub(problem, state, (flight[0], flight[1], flight[2], flight[3]), 1)
    for row in range(len(tours)):
        replace_tour(problem, state, row, tours, row)
        for visit in range(4 * row, 4 * row + 4):
            node = state.node_of[visit]
            if node != NONE:
                units = min(loads[row, visit & 3], state.overflow[node], state.free[visit >> 1])
                state.load[visit] = units
                state.free[visit >> 1] -= units
                add_packages(state, node, -units)
    state.counts[EDITS] = state.counts[LINK_EDITS] = 0
    for _ in range(LOADING_ROUNDS):
        for node in range(len(state.overflow)):
            mark_dirty(state, node)
        carry_out(problem, state, Penalties(1.0, 1.0, 1.0, 1.0, 1.0), math.inf, 0.0, True)
        end_move(state, True)


@entry_point
def anneal(problem: Problem, state: State, course: Course, around: Array, work: int) -> None:
    """Anneal one region after another, near the centers `around`, until the work is done.

    Each starts from the best solution so far, whose rank is in `state.record`. The state ends
    as the best. With no work, the state is ranked as it is.
    """
    _anneal(by_reference(problem), by_reference(state), course, around, work)


@inlined
def _anneal(problem: Problem, state: State, course: Course, around: Array, work: int) -> None:
    rng, counts, end = state.rng, state.counts, state.counts[WORK] + work
    if work == 0:
        state.record[0] = penalised_cost(state.totals, course.closing)
        state.record[1] = not is_feasible(state.totals)
    while counts[WORK] < end:
        least, most = course.region_size
        choose_region(problem, state, around, int(log_uniform(rng, least, most)) if most else 0)
        least, most = course.work_per_center
        spend = int(log_uniform(rng, least, most) * counts[FOCUS])
        counts[NEW_LINKS] = problem.links_required or chance(rng, course.new_links)
        for aircraft in range(problem.types):
            state.fleet_range[0, aircraft] = 0
            state.fleet_range[1, aircraft] = course.most_flown[aircraft]
        if chance(rng, course.kicked):
            _kick(problem, state, course.closing)
        _cool(problem, state, course, spend)
        _keep_if_best(state, course, GAIN)
        restore_best(state)
    evaluate_hubs(problem, state)
    end_move(state, True)


@inlined
def _kick(problem: Problem, state: State, penalties: Penalties) -> None:
    pinned, end = kick_fleet(problem, state)
    if pinned != NONE and price_edits(problem, state) < math.inf:
        end_move(state, carry_out(problem, state, penalties, math.inf, 0.0, True))
        state.fleet_range[end, pinned] = state.flown[pinned]


@inlined
def _cool(problem: Problem, state: State, course: Course, work: int) -> None:
    """Anneal the region once, from random first penalties to the closing ones."""
    rng, counts, last = state.rng, state.counts, course.closing
    first = Penalties(
        log_uniform(rng, course.coolest.temperature, course.hottest.temperature),
        log_uniform(rng, course.coolest.package, course.hottest.package),
        log_uniform(rng, course.coolest.shortage, course.hottest.shortage),
        log_uniform(rng, course.coolest.markup, course.hottest.markup),
        log_uniform(rng, course.coolest.aircraft, course.hottest.aircraft),
    )
    both_sides = 1.0 if problem.mirror or chance(rng, course.mirrored) else course.both_sides
    start = counts[WORK]
    for stage in range(STAGES):
        done = stage / (STAGES - 1)
        penalties = Penalties(
            _between(first.temperature, last.temperature, done),
            _between(first.package, last.package, done),
            _between(first.shortage, last.shortage, done),
            _between(first.markup, last.markup, done * done),
            _between(first.aircraft, last.aircraft, done),
        )
        list_troubled(problem, state)
        while counts[WORK] < start + work * (stage + 1) // STAGES:
            move, before = course.moves[below(rng, len(course.moves))], counts[WORK]
            kept = step(problem, state, move, both_sides, penalties)
            state.tally[move, 0] += 1
            state.tally[move, 1] += kept
            state.tally[move, 2] += counts[WORK] - before
            if kept:
                note_parts(problem, state)
                if is_feasible(state.totals):
                    _keep_if_best(state, course, -GAIN)


@inlined
def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


@inlined
def _keep_if_best(state: State, course: Course, margin: float) -> None:
    cost = penalised_cost(state.totals, course.closing)
    infeasible = 1.0 if course.feasible_first and not is_feasible(state.totals) else 0.0
    if (infeasible, cost) < (state.record[1], state.record[0] + margin):
        state.record[0], state.record[1] = cost, infeasible
        save_best(state)
