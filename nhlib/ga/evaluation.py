"""The cost of a solution (7.5): flights, package flows, hub sizes and penalties."""

import dataclasses
from collections import Counter
from dataclasses import dataclass

import numpy as np

from nhlib.core.assemble import plan_from_totals
from nhlib.core.control import Control
from nhlib.core.network import Ints
from nhlib.core.package_paths import Totals, totals
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE
from nhlib.core.sorting import Workload, size_hub, sorting_cost
from nhlib.ga.draft import NEVER, Catalog, Draft, Tour, Visit
from nhlib.ga.flows import Routing, inherited_routing, route_packages

REMEMBERED_PARCELS = 2_000_000  # bounds the memory of the cache


@dataclass(frozen=True, eq=False)
class Solution:
    """An evaluated draft, whose tours carry the loads that the flows gave them."""

    draft: Draft
    slots: Ints  # [tour]: when its pickup arrives
    routing: Routing
    violations: dict[str, float]  # each broken limit, and by how much
    cost: float  # with penalties

    def plan(self) -> Plan:
        """The plan of a solution that has no violations."""
        catalog, parcels, tours = self.draft.catalog, self.routing.parcels, self.draft.columns
        cycles = [catalog.cycle_routes(tour.cycle) for tour in self.draft.tours]
        flown = [
            pickup._replace(arrive_slot=int(slot))
            for (pickup, _), slot in zip(cycles, self.slots, strict=True)
        ]
        flown += [delivery for _, delivery in cycles]
        counts = Counter(flown + self.draft.interhub)
        number = {route: index for index, route in enumerate(counts)}
        pickup, delivery = np.array([number[r] for r in flown]).reshape(2, -1)
        first, last, route = np.array(
            [(lane.from_hub, lane.to_hub, number.get(lane, NONE)) for lane in parcels.lanes]
        ).T
        tour, stop, lane = self.routing.sent.nonzero()
        down, down_stop = self.routing.received.nonzero()
        center, sent = tours.visits.center, self.routing.sent[tour, stop, lane]
        pairs = totals(
            parcels.packages, origin=parcels.origin, destination=parcels.destination,
            first_hub=first[parcels.lane], last_hub=last[parcels.lane],
        )  # fmt: skip
        arrivals = totals(
            sent, origin=center[tour, stop], slot=self.slots[tour],
            first_hub=first[lane], last_hub=last[lane],
        )  # fmt: skip
        transfers = totals(sent * (route[lane] != NONE), route=route[lane], slot=self.slots[tour])
        loads = totals(
            np.append(sent, self.routing.received[down, down_stop]),
            route=np.append(pickup[tour], delivery[down]),
            center=np.append(center[tour, stop], center[down, down_stop]),
        )
        solution = Totals(pairs, arrivals, transfers, loads)
        return plan_from_totals(catalog.network, catalog.rules, counts, solution)


class Evaluator:
    """Evaluates drafts, and remembers the latest by their flights."""

    def __init__(self, catalog: Catalog, control: Control) -> None:
        self.catalog, self.control = catalog, control
        network = catalog.network
        self._known: dict[object, Solution] = {}
        self._memory = REMEMBERED_PARCELS // max(int(np.count_nonzero(network.demand)), 500)
        # One violation outweighs any saving: the dearest cycle for every flight a plan might need.
        total = network.demand.sum()
        cycles = len(network.centers) + len(network.hubs) ** 2 + total / catalog.capacity.min()
        dearest = catalog.cost.max(where=np.isfinite(catalog.cost), initial=1.0)
        hubs = (
            sorting_cost(hub, total / hub.slot_hours) + hub.storage_cost * total + hub.cost_per_day
            for hub in network.hubs
        )
        self.penalty = float(cycles * dearest + sum(hubs))

    def __call__(self, draft: Draft) -> Solution:
        key = draft.genome.cycles, draft.genome.shuttles
        solution = self._known.pop(key, None) or self._evaluate(draft)
        self._known[key] = solution
        if len(self._known) > self._memory:
            del self._known[next(iter(self._known))]
        return solution

    def _evaluate(self, draft: Draft) -> Solution:
        catalog = self.catalog
        slots = _held_slots(draft) if catalog.rules.hold else draft.columns.slot.astype(np.int64)
        routing = inherited_routing(draft) or route_packages(draft, slots, self.control)
        violations = {name: by for name, by in _excesses(draft, slots).items() if by > 0}
        breaches = sum(violations.values())
        if routing.unserved:
            violations["unserved packages"] = routing.unserved
            breaches += 1 + routing.unserved / catalog.capacity.min()
        cost = draft.columns.cost.sum() + sum(map(catalog.shuttle_cost, draft.shuttles))
        cost += _hub_cost(draft, slots, routing) + self.penalty * breaches
        return Solution(_loaded(draft, routing), slots, routing, violations, float(cost))


def missing_aircraft(draft: Draft, slots: Ints) -> dict[tuple[int, int, int], int]:
    """(hub, aircraft, slot): interhub departures for which no aircraft has arrived (eq. 5.3)."""
    tours, flights = draft.columns, draft.interhub
    missing = {}
    for hub, aircraft, slot in sorted({(f.from_hub, f.aircraft, f.depart_slot) for f in flights}):
        own = [flight for flight in flights if flight.aircraft == aircraft]
        short = sum(f.from_hub == hub and f.depart_slot <= slot for f in own)
        short -= sum(f.to_hub == hub and f.arrive_slot < slot for f in own)
        short -= int(((tours.hub == hub) & (tours.aircraft == aircraft) & (slots < slot)).sum())
        if short > 0:
            missing[hub, aircraft, slot] = short
    return missing


def _excesses(draft: Draft, slots: Ints) -> dict[str, float]:
    """The penalised limits of 7.5.3, each in aircraft."""
    catalog, tours, flights = draft.catalog, draft.columns, draft.interhub
    landings = takeoffs = 0.0
    for index, hub in enumerate(catalog.network.hubs):
        arrive = slots[tours.hub == index].tolist()
        depart = [hub.intervals] * len(arrive)
        arrive += [flight.arrive_slot for flight in flights if flight.to_hub == index]
        depart += [flight.depart_slot for flight in flights if flight.from_hub == index]
        landed = {slot: count for count, slot in enumerate(sorted(arrive), 1)}
        leaving = {slot: count for count, slot in enumerate(sorted(depart, reverse=True), 1)}
        landings += max([0, *(count - hub.landings_until(s) for s, count in landed.items())])
        takeoffs += max([0, *(count - hub.takeoffs_from(s) for s, count in leaving.items())])
    flown = {(shuttle.hub, shuttle.other_hub) for shuttle in draft.shuttles}
    required = set(catalog.pairs) if catalog.rules.require_interhub else set()
    return {
        "aircraft beyond those available": float(-draft.spare_aircraft.clip(max=0).sum()),
        "landings beyond the runway limit": landings,
        "takeoffs beyond the runway limit": takeoffs,
        "interhub flights without an aircraft": sum(missing_aircraft(draft, slots).values()),
        "required hub pairs without a flight": len(required - flown),
    }


def _held_slots(draft: Draft) -> Ints:
    """With hold, pickups that the runway cannot take yet wait, the least urgent the longest."""
    tours = draft.columns
    slots = tours.slot.astype(np.int64)
    urgency = np.argsort(tours.visits.due.min(axis=1), kind="stable")
    for index, hub in enumerate(draft.catalog.network.hubs):
        here = urgency[tours.hub[urgency] == index]
        interhub = [flight.arrive_slot for flight in draft.interhub if flight.to_hub == index]
        room = [hub.landings_until(s) - sum(a <= s for a in interhub) for s in range(hub.intervals)]
        for slot in range(hub.intervals - 1):
            free = min(room[slot:]) - (slots[here] < slot).sum()
            arriving = here[slots[here] == slot]
            slots[arriving[np.arange(len(arriving)) >= free]] += 1
    return slots


def _hub_cost(draft: Draft, slots: Ints, routing: Routing) -> float:
    """Size each hub for the flows it was given (7.5.2), and pay for those where flights land."""
    catalog, sent = draft.catalog, routing.sent.sum(axis=1)
    cost = 0.0
    for index, hub in enumerate(catalog.network.hubs):
        load = Workload(np.zeros(hub.intervals), np.zeros((hub.intervals, hub.intervals + 1)))
        here = draft.columns.hub == index
        for lane, packages in zip(routing.parcels.lanes, sent.T, strict=True):
            if lane.from_hub == index:
                queue = load.local if lane.to_hub == index else load.transfers[:, lane.depart_slot]
                queue += np.bincount(slots[here], packages[here], hub.intervals)
            elif lane.to_hub == index:
                load.local[lane.arrive_slot] += packages.sum()
        if load.arrivals.any():
            rate, storage = size_hub(hub, load, catalog.rules.sorting)
            cost += sorting_cost(hub, rate) + hub.storage_cost * storage
        if here.any() or any(flight.to_hub == index for flight in draft.interhub):
            cost += hub.cost_per_day
    return cost


def _loaded(draft: Draft, routing: Routing) -> Draft:
    leaves = [NEVER if r.from_hub == r.to_hub else r.depart_slot for r in routing.parcels.lanes]
    due = np.where(routing.sent > 0, leaves, NEVER).min(axis=2)
    fields = draft.columns.visits.center, routing.sent.sum(axis=2), routing.received, due
    visits = list(map(Visit, *(field.ravel().tolist() for field in fields)))
    tours = tuple(
        Tour(tour.hub, tour.aircraft, base, stop)
        for tour, base, stop in zip(draft.tours, visits[::2], visits[1::2], strict=True)
    )
    return dataclasses.replace(draft, tours=tours, parcels=routing.parcels)
