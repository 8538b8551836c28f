"""A crossover of everything met so far: the cheapest parts that serve each center once.

It is a set partitioning model. Interhub volumes enter to first order around the host solution,
so a part may also change hubs; annealing afterwards mends what that misses.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.exact import highs
from nhlib.exact.program import Builder, Program, values_of
from nhlib.ga.evolution import Generator
from nhlib.ga.genome import Cycle, Shuttle
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, COLUMNS, HUB, TOLERANCE, State
from nhlib.hybrid.parts import Part, Sighting, find_parts

PARTS_PER_CENTER = 8  # kept for branch and bound, by reduced cost
REGION = 120  # centers; the model's time grows much faster than its size
SEARCH = {
    "mip_max_nodes": 100,
    "mip_rel_gap": 2e-4,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    # These heuristics solve further MIPs, which can take seconds and add nothing here.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def recombine(
    problem: Problem, host: State, pool: Sequence[Part], around: int, control: Control
) -> tuple[list[Cycle], Array] | None:
    """Better cycles than the host's near a center, and their shuttles [hub, other hub, type]."""
    sighting = Sighting.of(host)
    region = set(problem.miles[around, : len(problem.neighbours)].argsort()[:REGION].tolist())
    own = [p for p in find_parts(problem, [sighting], {}).values() if region & set(p.centers)]
    free = {center for part in own for center in part.centers}
    fixed = np.array(
        [row for row in sighting.cycles.tolist() if row[BASE] not in free], int
    ).reshape(-1, COLUMNS)
    linked = host.flights.sum(axis=(2, 3)) > 0
    due = np.where(linked, problem.links["last_slot"], np.inf).min(axis=1)
    in_use = host.volume.sum(axis=(0, 2)) > TOLERANCE
    parts = own + [
        part
        for part in pool
        if in_use[part.hub] and part.last_arrival < due[part.hub] and free.issuperset(part.centers)
    ]
    if len(parts) == len(own):
        return None
    program, shuttles = _model(problem, host, parts, len(own), fixed)
    start = np.zeros(len(program.cost))
    start[: len(own)] = 1
    start[shuttles[shuttles >= 0]] = host.flights.sum(axis=2)[shuttles >= 0]

    relaxation = highs.load(program.relaxed(), control)
    if not highs.run(relaxation):
        return None
    reduced = np.array(relaxation.getSolution().col_dual)[: len(parts)]
    room = program.cost @ start - relaxation.getInfo().objective_function_value
    hopeless = (reduced > room) | (
        reduced.argsort(kind="stable").argsort() > PARTS_PER_CENTER * len(free)
    )
    hopeless[: len(own)] = False
    program = program.with_fixed(np.flatnonzero(hopeless), 0.0)
    search = highs.load(program, None, time_limit=control.remaining, **SEARCH)
    search.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run(search)
    if not search.getInfo().objective_function_value < program.cost @ start - 1e-6:
        return None
    values = np.round(search.getSolution().col_value)
    chosen = [row for index in np.flatnonzero(values[: len(parts)]) for row in parts[index].cycles]
    return [Cycle(*row) for row in [*fixed.tolist(), *chosen]], values_of(values, shuttles).astype(
        int
    )


def _model(
    problem: Problem, host: State, parts: Sequence[Part], own: int, fixed: Array
) -> tuple[Program, Array]:
    """The program, with the host's own parts first, and the shuttles' columns."""
    centers, hubs, types = len(problem.neighbours), len(problem.hubs), len(problem.fleet)
    hub = np.array([part.hub for part in parts])
    column = np.repeat(np.arange(len(parts)), [len(part.centers) for part in parts])
    center = np.array([center for part in parts for center in part.centers])
    serves = sparse.csr_array((np.ones(len(center)), (column, center)), (len(parts), centers))
    aircraft = np.zeros((len(parts), types))
    for index, part in enumerate(parts):
        for row in part.cycles:
            aircraft[index, row[AIRCRAFT]] += 1

    # [part, other hub]: the packages that it sends there, and those it gets from there.
    share = host.volume / host.volume.sum(axis=1, keepdims=True).clip(min=1e-9)
    sends = serves @ (problem.demand[PICKUP] @ share[DELIVERY].T)
    gets = serves @ (problem.demand[DELIVERY] @ share[PICKUP].T)
    site = problem.hubs
    sorting = (
        site["sort_cost"] / (site["slot_hours"] * site["intervals"]) + site["storage_cost"] / 2
    )
    elsewhere = hub[:, None] != np.arange(hubs)
    transfers = 1.5 * ((sends + gets) * elsewhere) @ sorting

    builder = Builder()
    cost = np.array([part.cost for part in parts]) + transfers + sends.sum(axis=1) * sorting[hub]
    chosen = builder.columns(np.ones(len(parts)), cost=cost, upper=1, integer=True)
    once = builder.equations(serves[:own].sum(axis=0) > 0, 1)
    builder.add(once[center], chosen[column])

    based = np.zeros((hubs, types))
    np.add.at(based, (fixed[:, HUB], fixed[:, AIRCRAFT]), 1)
    fleet = builder.rows(np.ones(types), upper=problem.fleet["available"] - based.sum(axis=0))
    builder.add(fleet, chosen[:, None], aircraft)

    linked = host.flights.sum(axis=(2, 3)) > 0
    shuttles = builder.columns(
        np.triu(linked)[:, :, None] & (problem.link_slots != NONE).any(axis=3),
        cost=problem.link_costs + problem.link_costs.transpose(1, 0, 2),
        integer=True,
    )
    flights = np.maximum(shuttles, shuttles.transpose(1, 0, 2))
    at_hub = np.eye(hubs)[hub[:own]]
    # A shuttle needs an aircraft at each end, unless the host shows that one can fly twice.
    borrowed = host.flights.sum(axis=(1, 2)) - at_hub.T @ aircraft[:own]
    supply = builder.rows(linked.any(axis=1)[:, None], upper=np.maximum(based, borrowed))
    builder.add(supply[:, None], flights)
    builder.add(supply[hub], chosen[:, None], -aircraft)
    if problem.links_required:
        builder.add(builder.rows(linked, lower=1)[:, :, None], flights)

    others = host.onward.sum(axis=1) - at_hub.T @ sends[:own] - gets[:own].T @ at_hub
    in_use = host.volume.sum(axis=(0, 2)) > TOLERANCE
    joined = np.outer(in_use, in_use) & ~np.eye(hubs, dtype=bool)
    seats = builder.rows(joined, upper=1e-3 - others)
    builder.add(seats[:, :, None], flights, -problem.fleet["capacity"])
    for rows in (seats, builder.rows(joined, upper=problem.link_limit + 1e-3 - others)):
        builder.add(rows[hub], chosen[:, None], sends)
        builder.add(rows.T[hub], chosen[:, None], gets)
    return builder.build(), shuttles


def resized(
    problem: Problem, shuttles: Sequence[Shuttle], counts: Array, rng: Generator
) -> list[Shuttle]:
    """Drop the earliest shuttles, or add late ones, until there are `counts` of them."""
    found = []
    for hub, other, aircraft in np.argwhere(counts).tolist():
        kept = [s for s in shuttles if s[:3] == (aircraft, hub, other)][::-1]
        while len(kept) < counts[hub, other, aircraft]:
            out, back = (
                int(
                    rng.choice(
                        np.flatnonzero(problem.link_slots[start, end, aircraft] != NONE)[-3:]
                    )
                )
                for start, end in ((hub, other), (other, hub))
            )
            kept.append(Shuttle(aircraft, hub, other, out, back))
        found += kept[: counts[hub, other, aircraft]]
    return found
