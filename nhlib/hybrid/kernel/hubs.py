"""From the loaded pickups to interhub loads, hub sizes (7.5.2) and broken limits (7.5.3)."""

from __future__ import annotations

import math

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import compiled, inlined
from nhlib.hybrid.kernel.journal import add, put
from nhlib.hybrid.kernel.problem import DEADLINE, DELIVERY, FIFO, PICKUP, TFSF, Problem
from nhlib.hybrid.kernel.state import (
    BOARDINGS,
    DIRTY,
    HUBS,
    MISSED,
    SHORT_LINKS,
    UNSEATED,
    VIOLATIONS,
    WORK,
    State,
    place_of,
)

# The rows of State.slot_totals: packages by arrival slot, and transfers by departure slot.
LOCAL, ARRIVING, DUE, LEAVING = range(4)
BISECTIONS = 40  # these find the cheapest sort rate to twelve digits


@compiled
def evaluate_hubs(problem: Problem, state: State) -> None:
    """Fly the transfers and size the hubs. `state.boarded` notes who takes each interhub flight."""
    for index in range(state.counts[DIRTY]):
        if state.dirty[index] < problem.hubs * problem.centers:
            _land_pickups(problem, state, state.dirty[index])
    for hub in range(problem.hubs):
        if _in_use(problem, state, hub):
            for slot in range(problem.sites[hub].intervals + 1):
                state.slot_totals[hub, LOCAL, slot] = state.arrivals[hub, hub, slot]
                for kind in range(ARRIVING, LEAVING + 1):
                    state.slot_totals[hub, kind, slot] = 0
    state.counts[BOARDINGS] = 0
    unseated_cost, all_missed, short_links = 0.0, 0, 0
    for hub in range(problem.hubs if problem.has_links else 0):
        for last in range(problem.hubs):
            unseated, missed = 0, 0
            if hub != last and state.link_volume[hub, last]:
                unseated, missed = _fly_link(problem, state, hub, last)
                unseated_cost += unseated * problem.seat_cost[hub, last]
            state.link_short[hub, last] = unseated + missed
            all_missed += missed
            if missed:
                all_missed += problem.lateness * _late(problem, state, hub, last)
            short_links += unseated + missed > 0
    cost = 0.0
    for hub in range(problem.hubs):
        if _in_use(problem, state, hub):
            cost += _hub_cost(problem, state, hub, _required_rate(problem, state, hub))
            state.counts[WORK] += 3 * problem.sites[hub].intervals
    put(state, state.totals, HUBS, cost)
    put(state, state.totals, UNSEATED, unseated_cost)
    put(state, state.totals, MISSED, float(all_missed))
    put(state, state.totals, SHORT_LINKS, float(short_links))


@inlined
def _late(problem: Problem, state: State, hub: int, last: int) -> int:
    """The units that land after the last flight that could take them on."""
    late = 0
    for slot in range(max(0, problem.last_departure[hub, last]), problem.sites[hub].intervals):
        late += state.arrivals[hub, last, slot]
    return late


@inlined
def _in_use(problem: Problem, state: State, hub: int) -> bool:
    used = bool(state.traffic[hub])
    for other in range(0 if used else problem.hubs):
        used |= state.link_volume[other, hub] > 0
    return used


@inlined
def _land_pickups(problem: Problem, state: State, node: int) -> None:
    """Update what a center lands at a hub. Its most urgent transfers ride its earliest flights."""
    _, hub, center = place_of(problem, node)
    for last in range(problem.hubs):
        state.waiting[last] = state.sent[center, hub, last]
    visit = state.first_visit[node]
    while visit != NONE:
        tour, load = visit >> 2, state.load[visit]
        for rank in range(problem.hubs):
            last = problem.by_urgency[hub, rank]
            units = min(load, state.waiting[last])
            load -= units
            state.waiting[last] -= units
            change = units - state.landed[tour, visit & 1, last]
            if change:
                put(state, state.landed, (tour, visit & 1, last), units)
                add(state, state.arrivals, (hub, last, state.arrival[tour]), change)
            if last == hub:
                break
        state.counts[WORK] += 4
        visit = state.next_visit[visit]


@inlined
def _fly_link(problem: Problem, state: State, hub: int, last: int) -> tuple[int, int]:
    """Fill a link's flights in order of departure, first come first served.

    What is left takes an imagined last flight, at a price that the annealing raises until real
    flights are cheaper. This lets a link grow before it can fill an aircraft. Returns the units on
    that flight, and those that miss it too.
    """
    intervals, allowed = problem.sites[hub].intervals, problem.link_limit
    latest = problem.last_departure[hub, last]
    for slot in range(intervals):
        state.queue[slot] = state.arrivals[hub, last, slot]
    for slot in range(1, latest + 1):
        for aircraft in range(problem.types):
            count = state.flights[hub, last, slot, aircraft]
            if count:
                landing = problem.link_slots[hub, last, aircraft, slot]
                room = min(allowed, count * problem.fleet[aircraft].capacity)
                allowed -= _board(state, (hub, last, slot, aircraft), landing, room)
    landing = problem.sites[last].intervals - 1
    unseated = _board(state, (hub, last, latest, NONE), landing, allowed)
    missed = 0
    for slot in range(intervals):
        missed += state.queue[slot]
        state.slot_totals[hub, LOCAL, slot] += state.queue[slot]
    state.counts[WORK] += 2 * intervals
    return unseated, missed


@inlined
def _board(state: State, flight: tuple[int, int, int, int], landing: int, room: int) -> int:
    hub, last, slot, aircraft = flight
    total = 0
    for arrival in range(slot):
        taken = min(room - total, state.queue[arrival])
        if taken > 0:
            total += taken
            state.queue[arrival] -= taken
            state.sorted_by[hub, slot, arrival] += taken
            state.slot_totals[hub, ARRIVING, arrival] += taken
            row = state.boarded[state.counts[BOARDINGS]]
            row[0], row[1], row[2], row[3] = hub, last, slot, aircraft
            row[4], row[5] = arrival, taken
            state.counts[BOARDINGS] += 1
    state.slot_totals[hub, LEAVING, slot] += total
    state.slot_totals[last, LOCAL, landing] += total
    state.counts[WORK] += slot
    return total


@inlined
def _required_rate(problem: Problem, state: State, hub: int) -> float:
    """`core.sorting.required_rate` in units a slot, visiting only slots with a departure."""
    intervals, rows, policy = problem.sites[hub].intervals, state.slot_totals[hub], problem.policy
    for slot in range(intervals):
        rows[ARRIVING, slot] += rows[LOCAL, slot]
    rate = 0.0
    for departure in range(1, intervals + 1):
        if rows[LEAVING, departure] == 0:
            continue
        ahead = 0
        for slot in range(departure - 1, -1, -1):
            leaving = state.sorted_by[hub, departure, slot]
            state.sorted_by[hub, departure, slot] = 0
            rows[DUE, slot] += leaving
            if policy in (TFSF, DEADLINE):
                ahead += rows[DUE, slot]
            elif ahead > 0:
                ahead += rows[ARRIVING, slot]
            elif leaving > 0:
                ahead = rows[DUE if policy == FIFO else ARRIVING, slot]
            rate = max(rate, ahead / (departure - slot))
        state.counts[WORK] += departure
    rest, ahead = 0.0, 0
    for slot in range(intervals - 1, -1, -1):
        ahead += rows[LOCAL if policy == TFSF else ARRIVING, slot]
        rest = max(rest, ahead / (intervals - slot))
    return rate + rest if policy == TFSF else max(rate, rest)


@inlined
def _hub_cost(problem: Problem, state: State, hub: int, least: float) -> float:
    """`core.sorting.size_hub`: sort faster than the least rate while that saves more in storage."""
    cost, slope = _cost_at_rate(problem, state, hub, least)
    low, high = least, least * problem.sites[hub].intervals
    for _ in range(BISECTIONS if slope < 0 else 0):
        dollars, slope = _cost_at_rate(problem, state, hub, (low + high) / 2)
        low, high = ((low + high) / 2, high) if slope < 0 else (low, (low + high) / 2)
        cost = min(cost, dollars)
        state.counts[WORK] += problem.sites[hub].intervals
    return cost


@compiled
def _cost_at_rate(problem: Problem, state: State, hub: int, rate: float) -> tuple[float, float]:
    """A hub's cost at a rate in units a slot, and its slope in dollars per package an hour."""
    site = problem.sites[hub]
    backlog, storage, busy_slots, slots_to_peak = 0.0, 0.0, 0, 0
    for slot in range(site.intervals):
        backlog = max(0.0, backlog + state.slot_totals[hub, ARRIVING, slot] - rate)
        busy_slots = busy_slots + 1 if backlog > 0 else 0
        if backlog > storage:
            storage, slots_to_peak = backlog, busy_slots
    hourly = rate * problem.unit / site.slot_hours
    cost = site.sort_cost * hourly + site.storage_cost * storage * problem.unit
    steps = math.floor(hourly / site.sort_cost_step)
    if steps:
        cost += site.sort_cost_rise * steps * (hourly - site.sort_cost_step * (steps + 1) / 2)
    saving = site.storage_cost * site.slot_hours * slots_to_peak
    return cost, site.sort_cost + site.sort_cost_rise * steps - saving + 1e-12


@compiled
def count_violations(problem: Problem, state: State) -> None:
    """Add up the worst excess over each of eqs. 5.3-5.6, and the required links not flown."""
    excess = 0.0
    for aircraft in range(problem.types):
        kind = problem.fleet[aircraft]
        excess += max(0.0, state.flown[aircraft] - kind.available) * kind.size
    for hub in range(problem.hubs):
        if state.traffic[hub]:
            excess += _missing_aircraft(problem, state, hub)
            if state.traffic[hub] > problem.runways[hub, PICKUP, 0]:
                excess += _runway_excess(problem, state, hub, PICKUP)
            if state.traffic[hub] > problem.runways[hub, DELIVERY, problem.sites[hub].intervals]:
                excess += _runway_excess(problem, state, hub, DELIVERY)
            state.counts[WORK] += problem.sites[hub].intervals
        for last in range(problem.hubs if problem.links_required else 0):
            excess += problem.last_departure[hub, last] != NONE and not state.link_seats[hub, last]
    put(state, state.totals, VIOLATIONS, excess)


@inlined
def _missing_aircraft(problem: Problem, state: State, hub: int) -> int:
    """Eq. 5.3. An aircraft too many at one hub is one too few at another, so this covers 5.2."""
    missing = 0
    for aircraft in range(problem.types):
        parked, fewest = 0, 0
        for slot in range(problem.sites[hub].intervals):
            parked += state.movements[hub, PICKUP, aircraft, slot]
            parked -= state.movements[hub, DELIVERY, aircraft, slot + 1]
            fewest = min(fewest, parked)
        missing -= fewest
    return missing


@inlined
def _runway_excess(problem: Problem, state: State, hub: int, side: int) -> float:
    """Landings count from the sort start on, and take-offs from the sort end back."""
    intervals, moved, excess = problem.sites[hub].intervals, 0, 0.0
    for step in range(intervals):
        slot = step if side == PICKUP else intervals - step
        for aircraft in range(problem.types):
            moved += state.movements[hub, side, aircraft, slot]
        excess = max(excess, moved - problem.runways[hub, side, slot])
    return excess
