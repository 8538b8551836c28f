"""A crossover of everything met so far, and of new stars: the cheapest parts for a region."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.exact import highs
from nhlib.exact.program import values_of
from nhlib.hybrid.design import CENTERS, FROM_HUB, TO_HUB, TYPE, Design, Solution, components
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, PART, PART_TOURS
from nhlib.hybrid.partition import Model, Partition
from nhlib.hybrid.seeding import Seeder
from nhlib.hybrid.stars import Stars

CENT = 0.01
PRICING_ROUNDS = 4  # enough to reach the relaxation's optimum
PRICING_GAIN = 3e-4  # of the cost; after a round that gains less, the next gains nothing
# HiGHS's time in units of work, fitted to measurements.
PART_WORK = 8e2  # for each part in a relaxation
STAR_WORK = 2e4  # for pricing the stars of one center and hub
ITERATION_WORK = 70  # for each simplex iteration and column
ROOT_ITERATIONS = 200  # for setting up
SEARCH: dict[str, Any] = {
    "mip_max_nodes": 150,  # more seldom find a better choice
    "mip_rel_gap": 1e-4,
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    # Of HiGHS's heuristics only RENS pays here. It solves a small MIP around the relaxation.
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# Parts that just fill their interhub flights are found by RENS, and hardly by branching or cuts.
SEARCH_WITH_LINKS = SEARCH | {"mip_max_nodes": 1, "mip_pool_soft_limit": 1}


class Relaxed(NamedTuple):
    """The solution of a model without integrality."""

    cost: float
    reduced: Array  # [column]
    duals: Array  # [row]


def cheapest(parts: Sequence[Array]) -> Array:
    """One pool of parts, with the cheapest for each set of centers, hub and last arrival."""
    pool = np.concatenate([np.zeros(0, PART), *parts])
    order = np.lexsort((pool["cost"].round(6), pool["key"]))
    return pool[order[np.unique(pool["key"][order], return_index=True)[1]]]


def recombine(
    seeder: Seeder,
    host: Solution,
    pool: Array,
    region: Array,
    rng: np.random.Generator,
    control: Control,
    to_beat: float = math.inf,
) -> tuple[Design | None, float]:
    """A design with cheaper parts in a region than the host has, if any, and the work it took.

    There is none either if the relaxation shows that the host's hubs cannot get below `to_beat`.
    """
    problem = seeder.problem
    partition = Partition(problem, host, free_groups(problem, host.design, region))
    if not partition.groups:
        return None, 0.0
    due = np.where(partition.flights.any(axis=2), problem.last_departure, np.inf).min(axis=1)
    free = np.append(partition.group != NONE, True)  # the last entry answers for NONE
    hubs = partition.draw_hubs(rng)
    fits = np.isin(pool["hub"], hubs) & (pool["last_arrival"] < due[pool["hub"]])
    parts = pool[fits & free[pool["tours"][:, :, CENTERS]].all(axis=(1, 2))]
    stars = [Stars(problem, hub, partition.centers, due[hub]) for hub in hubs]

    work, rounds_left, before = 0.0, PRICING_ROUNDS, math.inf
    while True:
        model = partition.model(parts)
        work += PART_WORK * len(parts)
        if (relaxed := _relaxed(model, control)) is None:
            return None, work
        # While nothing beats the host, the prices are arbitrary and a round may gain nothing.
        settled = (1 - PRICING_GAIN) * before < relaxed.cost < model.host_cost - CENT
        if settled or not rounds_left:
            break
        prices = (partition.prices(model, relaxed.duals, hub) for hub in hubs)
        parts = cheapest([parts, *map(Stars.cheapest, stars, prices)])
        work += STAR_WORK * len(hubs) * len(partition.centers)
        rounds_left, before = rounds_left - 1, relaxed.cost

    if host.cost - model.host_cost + relaxed.cost > to_beat:
        return None, work

    linked = partition.flights.any()  # that model is harder, and fewer parts let it get further
    each = math.ceil(seeder.tuned.parts_per_center / (3 if linked else 1))
    columns = slice(partition.groups, partition.groups + len(parts))
    kept = _promising(model, relaxed, columns, each * len(partition.centers))
    values, branching_work = _improved(
        model, kept, SEARCH_WITH_LINKS if linked else SEARCH, control
    )
    if values is None:
        return None, work + branching_work
    stays = np.append(values[: partition.groups] > 0, True)  # again, the last is for NONE
    design = host.design.keeping(stays[partition.group[host.design.tours[:, BASE]]])
    tours = parts["tours"][values[columns] > 0]
    design = design.adding(tours[tours[:, :, AIRCRAFT] != NONE])
    flights = _resized(problem, design, values_of(values, model.flown))
    return design.with_flights(flights), work + branching_work


def free_groups(problem: Problem, design: Design, region: Array) -> Array:
    """[center]: a number for each set of centers that tours join, if it may be replaced; else NONE.

    A small set need only touch the region, but a large one must lie inside it.
    """
    label = components(problem, design.tours)
    tours = np.bincount(label[design.tours[:, BASE]], minlength=problem.centers)
    inside, size = (np.bincount(some, minlength=problem.centers) for some in (label[region], label))
    free = (tours > 0) & np.where(tours <= PART_TOURS, inside > 0, inside == size)
    return np.where(free, free.cumsum() - 1, NONE)[label]


def _relaxed(model: Model, control: Control) -> Relaxed | None:
    solver = highs.load(model.program.relaxed(), time_limit=control.remaining, presolve="off")
    if not highs.run(solver):
        return None
    cost = solver.getInfo().objective_function_value
    return Relaxed(cost, np.array(solver.getSolution().col_dual), highs.duals(solver))


def _promising(model: Model, relaxed: Relaxed, parts: slice, most: int) -> Array:
    """[column]: all but the parts whose reduced costs are too high for them to be of use."""
    reduced = relaxed.reduced[parts]
    rank = reduced.argsort(kind="stable").argsort(kind="stable")
    kept = np.ones(len(model.start), bool)
    kept[parts] = rank < most
    kept[parts] &= reduced < model.host_cost - relaxed.cost
    return kept


def _improved(
    model: Model, kept: Array, options: dict[str, Any], control: Control
) -> tuple[Array | None, float]:
    """Search over these columns. Their values if they beat the host, and the work."""
    program, start = model.program, model.start
    columns = {name: getattr(program, name)[kept] for name in ("cost", "lower", "upper", "integer")}
    search = highs.load(
        dataclasses.replace(program, matrix=program.matrix[:, kept], **columns),
        time_limit=control.remaining,
        **options,
    )
    search.setSolution(kept.sum(), np.arange(kept.sum(), dtype=np.int32), start[kept])
    highs.run(search)
    iterations = max(0, search.getInfo().simplex_iteration_count) + ROOT_ITERATIONS
    work = ITERATION_WORK * iterations * kept.sum()
    if not search.getInfo().objective_function_value < model.host_cost - CENT:
        return None, work
    values = np.zeros(len(start))
    values[kept] = highs.solution(search).round()
    return values, work


def _resized(problem: Problem, design: Design, counts: Array) -> Array:
    """Drop the earliest interhub flights, or add late ones, until there are `counts` of them."""
    flights = []
    for hub, last, aircraft in np.argwhere(counts).tolist():
        same = (design.flights[:, [FROM_HUB, TO_HUB, TYPE]] == (hub, last, aircraft)).all(axis=1)
        latest = np.flatnonzero(problem.link_slots[hub, last, aircraft] != NONE)[-1]
        count = int(counts[hub, last, aircraft])
        more = [[hub, last, latest, aircraft]] * count
        flights += (design.flights[same][::-1].tolist() + more)[:count]
    return np.array(flights)
