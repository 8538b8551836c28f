"""What a user's timetable costs: the exact model, with its flights fixed."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.assemble import KINDS, assemble
from nhlib.core.control import Control, log
from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Ints, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route, arrival_slots, interhub_slots
from nhlib.core.rules import Rules, hub_pairs
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.mip import optimise
from nhlib.exact.program import ABSENT, Search
from nhlib.io.cells.text import some
from nhlib.io.tables.timetable import ROUNDING, Flight, Source, minutes_after, read_timetable
from nhlib.verify import flights as checked
from nhlib.verify import verify
from nhlib.verify.facts import Facts

GAP, NODES = 1e-7, 2000  # with its flights fixed, the model is nearly always solved long before
CLEAR = "mend the times, or clear them to have them chosen"


def evaluate(instance: Instance, timetable: Source, **rules: Any) -> Plan:
    """Keep a timetable's flights, and choose the cheapest flows, missing times and hub sizes.

    `timetable` is a CSV file, a workbook or a DataFrame, and the rules are those of `solve`.
    Raises InvalidPlanError if it breaks a rule or leaves packages behind. See docs/results.md.
    """
    if not isinstance(instance, Instance):
        raise InputError("evaluate takes an instance: get one from nhlib.load or nhlib.from_frames")
    rules["interhub"] = hub_pairs(rules.get("interhub"))
    return Costing(instance, timetable, Rules(**rules)).plan()


class Costing:
    """A timetable under some rules. `choices` has each flight's route in the slots open to it."""

    def __init__(self, instance: Instance, source: Source, rules: Rules) -> None:
        self.network, self.facts, self.rules = Network.of(instance), Facts(instance), rules
        rules.links([hub.name for hub in self.network.hubs])  # refuses unknown hubs
        self.sheet, self.nights, self.faults = read_timetable(source, self.network)
        self.choices: list[tuple[Route, ...]] = []
        self.retimed: list[object] = []
        for night in self.nights:
            landed = NONE
            for flight in night:
                routes = self._slotted(flight, landed)
                landed = routes[0].arrive_slot if routes else NONE
                self.choices.append(tuple(routes or [self._widest(flight.route)]))
        if self.retimed:
            self.sheet.warn(
                f"the times in row {some(self.retimed)} are changed: a flight leaves as early as "
                "its slot allows and flies at its type's speed"
                + "; only with --hold does a late pickup take a later slot"
                * (not rules.hold)
            )
        (reading := self.sheet.reading).tell()
        self.instance = instance._replace(warnings=(*instance.warnings, *reading.warnings))

    def plan(self, time_limit: float | None = None) -> Plan:
        """The cheapest plan with these flights. It proves nothing about other flights."""
        if faults := self.faults or list(self._fleet_faults()):
            raise InvalidPlanError(f"{self.sheet.grid.label}, row {r}: {why}" for r, why in faults)
        search = Search(control := Control(time_limit, units=self.network.units), GAP, 0, NODES)
        with control.catching_interrupts():
            plan, result = optimise(Model(self._fleet(self.network, self.rules)), search, "highs")
            problems = self._left_behind(search) if result.infeasible else []
        if control.interrupted:
            raise KeyboardInterrupt
        if problems:
            raise InvalidPlanError(problems)
        if plan is None:
            raise NoPlanError("The search ended before it found flows for the timetable.")
        if (doubt := plan.cost["total"] - result.bound) > 1:
            log.warning("Note: other flows or slots may save up to %s", self.facts.money(doubt))
        verify(self.instance, plan := dataclasses.replace(plan, method="timetable"))
        return plan

    def empty_flights(self) -> Plan:
        """No valid plan, but a start that a search can repair."""
        routes = [choice[0] for choice in self.choices]
        flows = pd.DataFrame(columns=["origin", "destination", *KINDS, "packages"], dtype=float)
        return assemble(self.network, self.rules, routes, [1] * len(routes), flows)

    def _slotted(self, flight: Flight, landed: int) -> list[Route]:
        """The flight in each pair of slots that its times allow, earliest first."""
        network, rules, first = self.network, self.rules, flight.legs[0]
        route, known = self._widest(flight.route), len(self.faults)
        holding = dataclasses.replace(rules, hold=True)
        for fault in checked.flight_problems(self.facts, holding, [self._checkable(route)]):
            rows = some(leg.row for leg in flight.legs)
            self.faults.append((rows, fault.removeprefix("flight : ")))
        if len(self.faults) > known:
            return []
        if route.kind == "interhub":
            slots = interhub_slots(network, rules, route.aircraft, route.from_hub, route.to_hub)
            pairs = [(s, int(slots[s])) for s in self._departures(flight) if slots[s] != NONE]
            if not (pairs := [pair for pair in pairs if pair[0] > landed]):
                rule = "leave at a slot after the aircraft has landed, and make the next sort"
                fix = "" if math.isnan(first.take_off) else f"; {CLEAR}"
                self.faults.append((first.row, f"an interhub flight must {rule}{fix}"))
        else:
            earliest, stated = self._unloaded(flight)
            if route.kind == "delivery":
                return [route]
            times = np.array([earliest, stated]) + rules.buffer
            slot, later = arrival_slots(hub := network.hubs[route.to_hub], times).tolist()
            if later == NONE:
                late = f"misses the last slot of the sort at {hub.name}; {CLEAR}"
                self.faults.append((some(leg.row for leg in flight.legs), late))
                return []
            pairs = [(NONE, later if rules.hold else slot)]
        return [
            route._replace(depart_slot=departure, arrive_slot=arrival)
            for departure, slot in pairs
            for arrival in range(slot, (route.arrive_slot if rules.hold else slot) + 1)
        ]

    def _widest(self, route: Route) -> Route:
        """The route from its first slot to its last, so that it is on time if it ever is."""
        if route.to_hub == NONE:
            return route._replace(depart_slot=self.network.hubs[route.from_hub].intervals)
        last = self.network.hubs[route.to_hub].intervals - 1
        return route._replace(depart_slot=NONE if route.centers else 1, arrive_slot=last)

    def _checkable(self, route: Route) -> checked.Flight:
        stops = tuple(self.network.places[place] for place in route.places(self.network))
        miles, name = (
            map(self.facts.miles, stops, stops[1:]),
            self.network.fleet[route.aircraft].name,
        )
        slots = route.depart_slot, route.arrive_slot
        return checked.Flight("", route.kind, name, stops, *slots, tuple(miles))

    def _departures(self, flight: Flight) -> list[int]:
        """An interhub flight's slot by its time. Between two slots it may take either."""
        hub, (leg,) = self.network.hubs[flight.route.from_hub], flight.legs
        slots = range(hub.intervals + 1)
        if math.isnan(leg.take_off):
            return list(slots)
        handling = self.network.fleet[leg.aircraft].handling_minutes
        off = [abs(minutes_after(leg.take_off, hub.slot_time(slot) + handling)) for slot in slots]
        if min(off) > ROUNDING or leg.stale:
            self.retimed.append(leg.row)
        return [
            s for s in slots if off[s] < (ROUNDING if min(off) < ROUNDING else hub.slot_minutes)
        ]

    def _unloaded(self, flight: Flight) -> tuple[float, float]:
        """When a pickup or delivery is done at the earliest, and if it waits for its times."""
        network, route = self.network, flight.route
        handling, pickup = network.fleet[route.aircraft].handling_minutes, route.kind == "pickup"
        earliest = stated = -math.inf
        for leg in flight.legs:
            hub = network.hubs[route.from_hub]
            opens = network.earliest_pickup[leg.start] if pickup else hub.sort_end
            earliest, stated = (max(clock, opens) + handling for clock in (earliest, stated))
            delay = 0.0 if math.isnan(leg.take_off) else minutes_after(leg.take_off, earliest)
            if abs(delay) > ROUNDING or leg.stale:
                self.retimed.append(leg.row)
            if (early := opens - earliest - delay) > ROUNDING and not leg.stale:
                limit = "the earliest pickup" if pickup else f"the sort at {hub.name} ends"
                self.faults.append((leg.row, f"leaves {early:.0f} minutes before {limit}; {CLEAR}"))
            stated = max(stated, earliest + delay - ROUNDING) + leg.minutes
            earliest += leg.minutes
            due = math.inf if pickup else network.latest_delivery[leg.end] - self.rules.buffer
            if (late := stated + handling - due) > checked.ROUNDING:
                where = f"the deadline at {network.places[leg.end]} by {late:.0f} minutes"
                self.faults.append((leg.row, f"misses {where}; {CLEAR}"))
        return earliest + handling, stated + handling

    def _fleet_faults(self) -> Iterator[tuple[object, str]]:
        """Eqs. 5.1 and 5.4, and mirrored routes, by row. Every night is known to be whole."""
        network, mirror = self.network, self.rules.mirror
        for index, aircraft in enumerate(network.fleet):
            nights = [night for night in self.nights if night[0].route.aircraft == index]
            if len(nights) > aircraft.available:
                rows = some(night[0].legs[0].row for night in nights[int(aircraft.available) :])
                yield (
                    rows,
                    f"{len(nights)} {aircraft.name} fly; {aircraft.available:g} are available",
                )
            ends: dict[tuple[int, ...], tuple[list[object], ...]] = defaultdict(lambda: ([], []))
            for pickup, *_, delivery in nights:
                out, back = pickup.route.places(network), delivery.route.places(network)[::-1]
                ends[out if mirror else out[:1]][0].append(pickup.legs[0].row)
                ends[back if mirror else back[:1]][1].append(delivery.legs[-1].row)
            for stops, (start, end) in ends.items():
                if len(start) != len(end):
                    where = " > ".join(network.places[stop] for stop in stops)
                    rule = "mirror needs as many" if mirror else "the fleet must be in balance"
                    counts = f"{len(start)} {aircraft.name} start the night, and {len(end)} end it"
                    yield some(start + end), f"at {where}, {counts}; {rule}"

    def _fleet(self, network: Network, rules: Rules) -> FleetAndHubs:
        """The model in which every flight takes one of its choices."""
        most = Counter(route for choice in self.choices for route in choice)
        fixed = Counter(choice[0] for choice in self.choices if len(choice) == 1)
        fleet = FleetAndHubs(network, rules, [*most], [fixed[r] for r in most], [*most.values()])
        builder, position = fleet.builder, {route: index for index, route in enumerate(most)}
        flown = builder.equations(np.ones(len(most)))
        builder.add(flown, fleet.flights.count, -1)
        for choice, count in Counter(self.choices).items():
            taken = builder.columns(np.ones(len(choice)))
            builder.add(builder.equations(value=count), taken)
            builder.add(flown[[position[route] for route in choice]], taken)
        return fleet

    def _left_behind(self, search: Search) -> list[str]:
        """Why there is no plan: the fewest packages that must stay, or else a hub's limits."""
        network, rules = self.network, dataclasses.replace(self.rules, sorting="deadline")
        left = network.demand * (Model(self._fleet(network, rules)).option_count == 0)
        joined = dataclasses.replace(network, demand=network.demand - left)
        model = _Overbooked(self._fleet(joined, rules))
        program, label = model.builder.build(), self.sheet.grid.label
        cost = np.isin(np.arange(len(program.cost)), model.left).astype(float)
        result = highs.branch_and_bound(dataclasses.replace(program, cost=cost), search, None)
        if not result.solutions:
            flights = [self._checkable(choice[0]) for choice in self.choices]
            return [f"{label}: {why}" for why in checked.fleet_problems(self.facts, rules, flights)]
        np.add.at(left, model.options[:2], result.solutions[-1][model.left])
        pairs = pd.Series(left.ravel(), pd.MultiIndex.from_product([network.centers] * 2))

        def largest(packages: pd.Series[float]) -> str:
            found = packages[packages > 1e-6].sort_values(ascending=False, kind="stable")
            return some(f"{name} ({self.facts.count(n)})" for name, n in found.items())

        return [
            f"{label}: {self.facts.load(left.sum())} do not fit, for want of a flight or of room",
            f"from {largest(pairs.groupby(level=0).sum())}",
            f"to {largest(pairs.groupby(level=1).sum())}",
            f"by pair, {largest(pairs.set_axis(pairs.index.map(' to '.join)))}",
        ]


class _Overbooked(Model):
    """The model in which packages may be `left` behind."""

    @cached_property
    def left(self) -> Ints:
        left = self.builder.columns(np.ones(len(self.demand)), upper=self.demand)
        rows = self.builder.rows(self.pairs != ABSENT, upper=0)
        self.builder.add(rows, np.array([left, self.pairs]), [[1], [-1]])
        return left

    def pair_totals(self, centers: Ints) -> Ints:
        rows = super().pair_totals(centers)
        self.builder.add(rows[centers, self.options[2]], self.left)
        return rows
