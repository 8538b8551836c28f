"""The two ways into the compiled search: loading a solution, and annealing regions of it."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.edits import count_interhub, replace_tour
from nhlib.hybrid.kernel.hubs import count_violations, evaluate_hubs
from nhlib.hybrid.kernel.jit import Array, below, compiled, entry_point, inlined, log_uniform
from nhlib.hybrid.kernel.journal import end_move, restore_best, save_best
from nhlib.hybrid.kernel.numba_extensions import by_reference
from nhlib.hybrid.kernel.parts import note_parts
from nhlib.hybrid.kernel.problem import Course, Penalties, Problem
from nhlib.hybrid.kernel.seating import add_packages, mark_dirty
from nhlib.hybrid.kernel.state import (
    BASE,
    EDITS,
    FOCUS,
    LINK_EDITS,
    STOP,
    TROUBLED,
    WORK,
    State,
    node_at,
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
        count_violations(problem, state)  # the fleet that is allowed may have changed
        end_move(state, True)
        save_best(state)
        state.record[0] = penalised_cost(state.totals, course.closing)
        state.record[1] = not is_feasible(state.totals)
    while counts[WORK] < end:
        least, most = course.region_size
        _choose_region(problem, state, around, int(log_uniform(rng, least, most)) if most else 0)
        least, most = course.work_per_center
        spend = int(log_uniform(rng, least, most) * counts[FOCUS])
        _cool(problem, state, course, spend)
        _keep_if_best(state, course, GAIN)
        restore_best(state)
    evaluate_hubs(problem, state)
    end_move(state, True)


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
        _list_troubled(problem, state)
        while counts[WORK] < start + work * (stage + 1) // STAGES:
            if step(problem, state, penalties):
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


@compiled
def _choose_region(problem: Problem, state: State, around: Array, size: int) -> None:
    """Focus on about `size` centers near one of `around`, or near it and any other center.

    With a size of 0, focus on just those given. Their mates join them in either case.
    """
    for index in range(state.counts[FOCUS]):
        state.focused[state.focus[index]] = False
    state.counts[FOCUS] = 0
    for center in around[: 0 if size else len(around)]:
        _focus_on(state, center)
    seeds = (around[below(state.rng, len(around))], below(state.rng, problem.centers))
    count = 1 + below(state.rng, 2) * (size < problem.centers)
    for index in range(count):
        for center in problem.neighbours[seeds[index], : size // count]:
            _focus_on(state, center)
    for index in range(state.counts[FOCUS]):
        for layer in range(2 * problem.hubs):
            visit = state.first_visit[layer * problem.centers + state.focus[index]]
            while visit != NONE:
                for column in (BASE, STOP, STOP + 1):
                    _focus_on(state, state.tours[visit >> 2, column])
                visit = state.next_visit[visit]


@inlined
def _focus_on(state: State, center: int) -> None:
    if not state.focused[center]:
        state.focused[center] = True
        state.focus[state.counts[FOCUS]] = center
        state.counts[FOCUS] += 1


@compiled
def _list_troubled(problem: Problem, state: State) -> None:
    """List the region's nodes that leave packages behind."""
    count = 0
    for index in range(state.counts[FOCUS]):
        for side in range(2):
            center = state.focus[index]
            for hub in range(problem.hubs if state.left_behind[side, center] else 0):
                state.troubled[count] = node_at(problem, side, hub, center)
                count += state.overflow[state.troubled[count]] > 0
    state.counts[TROUBLED] = count
