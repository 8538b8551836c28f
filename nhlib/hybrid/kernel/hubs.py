"""From the loaded pickups to interhub loads, hub sizes (7.5.2) and broken limits (7.5.3)."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import compiled, inlined
from nhlib.hybrid.kernel.loading import arrival_slot
from nhlib.hybrid.kernel.problem import DEADLINE, DELIVERY, FIFO, PICKUP, TFSF, Problem
from nhlib.hybrid.kernel.state import (
    AIRCRAFT,
    BOARDINGS,
    HUBS,
    MISSED,
    SHORT_LINKS,
    TOLERANCE,
    UNSEATED,
    VIOLATIONS,
    WORK,
    Scratch,
    State,
)

# The rows of Scratch.slot_totals: packages by arrival slot, and transfers by departure slot.
LOCAL, ARRIVING, DUE, LEAVING = range(4)


@compiled
def evaluate_hubs(problem: Problem, state: State, scratch: Scratch, record: bool) -> None:
    """Set the totals from HUBS on. With `record`, also note who boards each interhub flight."""
    totals, hubs = state.totals, len(problem.hubs)
    totals[HUBS:] = 0.0
    scratch.slot_totals[:] = 0.0
    scratch.movements[:] = 0
    scratch.flown[:] = 0
    _land_pickups(problem, state, scratch)
    for hub in range(hubs):
        for last in range(hubs):
            if hub != last and state.link_weight[hub, last] > 0:
                _fly_link(problem, state, scratch, hub, last, record)
    for hub in range(hubs):
        if scratch.busy[hub]:
            scratch.busy[hub] = False
            totals[HUBS] += _hub_cost(problem, scratch, hub)
            totals[VIOLATIONS] += _hub_violations(problem, scratch, hub)
            scratch.counts[WORK] += 4
    for aircraft in range(len(problem.fleet)):
        totals[VIOLATIONS] += max(0.0, scratch.flown[aircraft] - problem.fleet[aircraft].available)
    scratch.counts[WORK] += 4 + (len(problem.neighbours) >> 2)


@inlined
def _land_pickups(problem: Problem, state: State, scratch: Scratch) -> None:
    """Add up arrivals by slot. A center's transfers ride its earliest flights."""
    for center in range(len(problem.neighbours)):
        for index in range(1, state.groups[PICKUP, center, 0] + 1):
            hub = state.groups[PICKUP, center, index]
            transfers = state.volume[PICKUP, hub, center] - state.onward[hub, center, hub]
            waiting = transfers
            visit = state.first_visit[PICKUP, hub, center]
            while visit != NONE:
                slot, load = (
                    arrival_slot(problem.slots, state.cycles, visit >> 1),
                    state.load[PICKUP, visit],
                )
                if not visit & 1:
                    aircraft = state.cycles[visit >> 1, AIRCRAFT]
                    scratch.movements[hub, PICKUP, aircraft, slot] += 1
                    scratch.movements[hub, DELIVERY, aircraft, problem.hubs[hub].intervals] += 1
                    scratch.flown[aircraft] += 1
                    scratch.busy[hub] = True
                if waiting > TOLERANCE:
                    taken = min(waiting, load)
                    waiting, load, share = waiting - taken, load - taken, taken / transfers
                    for last in range(len(problem.hubs)):
                        if last != hub and state.onward[hub, center, last] > TOLERANCE:
                            packages = share * state.onward[hub, center, last]
                            scratch.arrivals[hub, last, slot] += packages
                scratch.slot_totals[hub, LOCAL, slot] += load
                visit = state.next_visit[PICKUP, visit]


@inlined
def _fly_link(
    problem: Problem, state: State, scratch: Scratch, hub: int, last: int, record: bool
) -> None:
    """Fill a link's flights in order of departure, first come first served.

    What is left takes an imagined last flight, at a price that the annealing raises until real
    flights are cheaper. This lets a link grow before it can fill an aircraft.
    """
    link, totals, allowed, flights = problem.links[hub, last], state.totals, problem.link_limit, 0
    for slot in range(1, link.last_slot + 1):
        for aircraft in range(len(problem.fleet)):
            count = state.flights[hub, last, slot, aircraft]
            if count:
                landing = problem.link_slots[hub, last, aircraft, slot]
                room = min(allowed, count * problem.fleet[aircraft].capacity)
                allowed -= _board(scratch, hub, last, slot, aircraft, landing, room, record)
                totals[HUBS] += count * problem.link_costs[hub, last, aircraft]
                scratch.movements[hub, DELIVERY, aircraft, slot] += count
                scratch.movements[last, PICKUP, aircraft, landing] += count
                scratch.busy[hub] = True
                flights += count
    landing = problem.hubs[last].intervals - 1
    unseated = _board(scratch, hub, last, link.last_slot, 0, landing, allowed, False)
    missed = 0.0
    for slot in range(problem.hubs[hub].intervals):
        missed += scratch.arrivals[hub, last, slot]
        scratch.slot_totals[hub, LOCAL, slot] += scratch.arrivals[hub, last, slot]
        scratch.arrivals[hub, last, slot] = 0.0
    if unseated + missed > TOLERANCE:
        totals[UNSEATED] += unseated * link.package_cost
        totals[MISSED] += missed
        totals[SHORT_LINKS] += 1
    totals[VIOLATIONS] += problem.links_required and not flights
    scratch.counts[WORK] += 3


@inlined
def _board(
    scratch: Scratch,
    hub: int,
    last: int,
    slot: int,
    aircraft: int,
    landing: int,
    room: float,
    record: bool,
) -> float:
    total = 0.0
    for arrival in range(slot):
        taken = min(room - total, scratch.arrivals[hub, last, arrival])
        if taken > 0:
            total += taken
            scratch.arrivals[hub, last, arrival] -= taken
            scratch.sorted_by[hub, slot, arrival] += taken
            scratch.slot_totals[hub, ARRIVING, arrival] += taken
            if record:
                row = scratch.boarded[scratch.counts[BOARDINGS]]
                row[0], row[1], row[2], row[3] = hub, last, slot, aircraft
                row[4], row[5] = arrival, taken
                scratch.counts[BOARDINGS] += 1
    scratch.slot_totals[hub, LEAVING, slot] += total
    scratch.slot_totals[last, LOCAL, landing] += total
    scratch.busy[last] |= total > 0
    return total


@inlined
def _hub_cost(problem: Problem, scratch: Scratch, hub: int) -> float:
    """The rules of `nhlib.core.sorting`, visiting only the slots at which something leaves."""
    site, rows, policy = problem.hubs[hub], scratch.slot_totals[hub], problem.policy
    for slot in range(site.intervals):
        rows[ARRIVING, slot] += rows[LOCAL, slot]
    rate = 0.0
    for departure in range(1, site.intervals + 1):
        if rows[LEAVING, departure] == 0:
            continue
        ahead = 0.0
        for slot in range(departure - 1, -1, -1):
            leaving = scratch.sorted_by[hub, departure, slot]
            scratch.sorted_by[hub, departure, slot] = 0.0
            rows[DUE, slot] += leaving
            if policy == TFSF or policy == DEADLINE:  # noqa: SIM109
                ahead += rows[DUE, slot]
            elif ahead > 0:
                ahead += rows[ARRIVING, slot]
            elif leaving > TOLERANCE:
                ahead = rows[DUE if policy == FIFO else ARRIVING, slot]
            rate = max(rate, ahead / (departure - slot))
    rest, ahead = 0.0, 0.0
    for slot in range(site.intervals - 1, -1, -1):
        ahead += rows[LOCAL if policy == TFSF else ARRIVING, slot]
        rest = max(rest, ahead / (site.intervals - slot))
    rate = rate + rest if policy == TFSF else max(rate, rest)

    backlog, storage = 0.0, 0.0
    for slot in range(site.intervals):
        backlog = max(0.0, backlog + rows[ARRIVING, slot] - rate)
        storage = max(storage, backlog)
    rate /= site.slot_hours
    cost: float = site.sort_cost * rate + site.storage_cost * storage
    steps = math.floor(rate / site.sort_cost_step)
    if steps:
        cost += site.sort_cost_rise * steps * (rate - site.sort_cost_step * (steps + 1) / 2)
    return cost


@inlined
def _hub_violations(problem: Problem, scratch: Scratch, hub: int) -> float:
    """The worst excess over each of eqs. 5.3, 5.5 and 5.6, in aircraft."""
    end, movements, types = problem.hubs[hub].intervals, scratch.movements[hub], len(problem.fleet)
    missing = 0
    for aircraft in range(types):
        parked, fewest = 0, 0
        for slot in range(end):
            parked += movements[PICKUP, aircraft, slot] - movements[DELIVERY, aircraft, slot + 1]
            fewest = min(fewest, parked)
        missing -= fewest
    landed, left, landings, takeoffs = 0, 0, 0.0, 0.0
    for slot in range(end):
        for aircraft in range(types):
            landed += movements[PICKUP, aircraft, slot]
            left += movements[DELIVERY, aircraft, end - slot]
        landings = max(landings, landed - problem.runways[hub, PICKUP, slot])
        takeoffs = max(takeoffs, left - problem.runways[hub, DELIVERY, end - slot])
    return missing + landings + takeoffs
