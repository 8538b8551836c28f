"""A crossover of everything met so far: the cheapest parts that serve each center once.

It is a set partitioning model. Interhub volumes enter to first order around the host solution,
so a part may also change hubs; annealing afterwards mends what that misses.
"""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.exact import highs
from nhlib.exact.program import Builder, Program, values_of
from nhlib.hybrid import tuning
from nhlib.hybrid.design import FROM_HUB, TO_HUB, TYPE, Design, Solution
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, HUB
from nhlib.hybrid.pairing import pairs
from nhlib.hybrid.parts import CENTERS, cheapest, own_parts

SEARCH: dict[str, Any] = {
    "mip_rel_gap": 1e-4,
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    # These heuristics solve further MIPs, which can take seconds and add nothing here.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def recombine(
    problem: Problem, host: Solution, pool: Array, region: Array, control: Control
) -> tuple[Design | None, float]:
    """A design with cheaper parts in a region than the host has, if any, and the work it took."""
    own = own_parts(problem, host)
    own = own[np.isin(own["tours"][:, :, CENTERS], region).any(axis=(1, 2))]
    free = np.zeros(problem.centers + 1, bool)  # the last entry answers for NONE
    free[own["tours"][:, :, CENTERS]] = free[NONE] = True
    hubs, types = np.flatnonzero(host.hub_volume), np.unique(host.design.tours[:, AIRCRAFT])
    centers = np.flatnonzero(free[:-1])
    pool = cheapest([pool, *(pairs(problem, h, a, centers) for h in hubs.tolist() for a in types)])
    flights = _flight_counts(problem, host.design)
    due = np.where(flights.any(axis=2), problem.last_departure, np.inf).min(axis=1)
    fits = (host.hub_volume > 0)[pool["hub"]] & (pool["last_arrival"] < due[pool["hub"]])
    parts = np.concatenate([own, pool[fits & free[pool["tours"][:, :, CENTERS]].all(axis=(1, 2))]])
    if len(parts) == len(own):
        return None, 0.0
    program, flown = _model(problem, host, parts, len(own), flights)
    start = np.zeros(len(program.cost))
    start[: len(own)] = 1
    start[flown[flown != NONE]] = flights[flown != NONE]
    each = tuning.PARTS_PER_CENTER_WITH_LINKS if flights.any() else tuning.PARTS_PER_CENTER
    values, work = _improved(program, start, len(parts), each * int(free.sum()), control)
    if values is None:
        return None, work
    tours = parts["tours"][values[: len(parts)] > 0]
    design = host.design.keeping(~free[host.design.tours[:, CENTERS[0]]])
    design = design.adding(tours[tours[:, :, AIRCRAFT] != NONE])
    return design.with_flights(_resized(problem, design, values_of(values, flown))), work


def _improved(
    program: Program, start: Array, parts: int, most: int, control: Control
) -> tuple[Array | None, float]:
    """Branch and bound over the parts with the least reduced costs."""
    relaxation = highs.load(program.relaxed(), time_limit=control.remaining, presolve="off")
    work = tuning.PART_WORK * parts
    if not highs.run(relaxation):
        return None, work
    reduced, cost = np.array(relaxation.getSolution().col_dual), (program.cost * start).sum()
    rank = reduced[:parts].argsort(kind="stable").argsort(kind="stable")
    kept = np.ones(len(start), bool)
    kept[:parts] = rank < most
    kept[:parts] &= reduced[:parts] < cost - relaxation.getInfo().objective_function_value
    kept |= start > 0
    columns = {name: getattr(program, name)[kept] for name in ("cost", "lower", "upper", "integer")}
    search = highs.load(
        dataclasses.replace(program, matrix=program.matrix[:, kept], **columns),
        time_limit=control.remaining,
        mip_max_nodes=tuning.RECOMBINATION_NODES,
        **SEARCH,
    )
    search.setSolution(kept.sum(), np.arange(kept.sum(), dtype=np.int32), start[kept])
    highs.run(search)
    iterations = max(0, search.getInfo().simplex_iteration_count) + tuning.ROOT_ITERATIONS
    work += tuning.ITERATION_WORK * iterations * kept.sum()
    if not search.getInfo().objective_function_value < cost - 1e-6:
        return None, work
    values = np.zeros(len(start))
    values[kept] = highs.solution(search).round()
    return values, work


def _model(
    problem: Problem, host: Solution, parts: Array, own: int, flights: Array
) -> tuple[Program, Array]:
    """The program, with the host's own parts first, and the columns of the interhub flights."""
    stops = np.sort(parts["tours"][:, :, CENTERS].reshape(len(parts), -1), axis=1)
    part, position = np.nonzero(np.diff(stops, prepend=NONE))
    center, hub = stops[part, position], parts["hub"]
    aircraft = (parts["tours"][:, :, AIRCRAFT, None] == np.arange(problem.types)).sum(axis=1)
    # [part, other hub]: the seats that it needs to that hub, and from it.
    exchanged = np.zeros((2, len(parts), problem.hubs))
    for side, by_center in enumerate(_exchange(problem, host)):
        np.add.at(exchanged[side], part, by_center[center])
    sends, gets = exchanged

    site, seat = problem.sites, problem.unit * problem.fleet["capacity"].min()
    sorting = (
        site["sort_cost"] / (site["slot_hours"] * site["intervals"]) + site["storage_cost"] / 2
    )
    elsewhere = hub[:, None] != np.arange(problem.hubs)
    sorted_twice = tuning.TRANSFER_SORTING * ((sends + gets) * elsewhere * sorting).sum(axis=1)
    cost = parts["cost"] + seat * (sorted_twice + sends.sum(axis=1) * sorting[hub])

    builder = Builder()
    chosen = builder.columns(np.ones(len(parts)), cost=cost, upper=1, integer=True)
    once = builder.equations(np.isin(np.arange(problem.centers), center[part < own]), 1)
    builder.add(once[center], chosen[part])
    # [hub, type]: the pickups of the host's tours that stay, and of its parts.
    pickups, replaced = np.zeros((2, problem.hubs, problem.types))
    np.add.at(pickups, (host.design.tours[:, HUB], host.design.tours[:, AIRCRAFT]), 1)
    np.add.at(replaced, hub[:own], aircraft[:own])
    available = problem.fleet["available"] - (pickups - replaced).sum(axis=0)
    builder.add(builder.rows(np.isfinite(available), upper=available), chosen[:, None], aircraft)

    linked: Array = flights.sum(axis=2) + flights.sum(axis=2).T > 0
    flyable = linked[:, :, None] & (problem.link_slots != NONE).any(axis=3)
    flown = builder.columns(flyable, cost=problem.link_costs, integer=True)
    leaving, in_links = flights.sum(axis=1), linked.any(axis=1, keepdims=True)
    balance = builder.equations(in_links, leaving - flights.sum(axis=0))
    builder.add(balance[:, None], flown)
    builder.add(balance, flown, -1)
    # A flight needs an aircraft from a pickup, unless the host shows that one can fly twice.
    supply = builder.rows(in_links, upper=np.maximum(pickups, leaving) - replaced)
    builder.add(supply[:, None], flown)
    builder.add(supply[hub], chosen[:, None], -aircraft)
    if problem.links_required:
        builder.add(builder.rows(linked, lower=1)[:, :, None], flown)

    smallest = problem.fleet["capacity"].min()
    others = host.design.flows.sent.sum(axis=0) / smallest - 1e-7
    np.subtract.at(others, hub[:own], sends[:own])
    np.subtract.at(others.T, hub[:own], gets[:own])
    in_use = host.hub_volume > 0
    joined = np.outer(in_use, in_use) & ~np.eye(problem.hubs, dtype=bool)
    seats = builder.rows(joined, upper=-others)
    builder.add(seats[:, :, None], flown, -problem.fleet["capacity"] / smallest)
    limited = joined & (problem.link_limit < problem.demand.sum())
    for rows in (seats, builder.rows(limited, upper=problem.link_limit / smallest - others)):
        builder.add(rows[hub], chosen[:, None], sends)
        builder.add(rows.T[hub], chosen[:, None], gets)
    return builder.build(), flown


def _exchange(problem: Problem, host: Solution) -> Array:
    """[side, center, hub at the other end]: a center's packages, in the smallest aircraft."""
    share = host.volume / host.volume.sum(axis=1, keepdims=True).clip(min=1)
    loads, exchange = problem.demand / problem.fleet["capacity"].min(), []
    for side in (PICKUP, DELIVERY):
        own, other = problem.ends[side], problem.ends[1 - side]
        exchange.append(
            [np.bincount(own, loads * s[other], problem.centers) for s in share[1 - side]]
        )
    return np.array(exchange).transpose(0, 2, 1)


def _flight_counts(problem: Problem, design: Design) -> Array:
    """[hub, next hub, type]"""
    counts = np.zeros(problem.link_costs.shape, np.int64)
    np.add.at(counts, tuple(design.flights[:, [FROM_HUB, TO_HUB, TYPE]].T), 1)
    return counts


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
