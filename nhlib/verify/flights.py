"""The flights: each one's stops, range and timing (eqs. 4.1-4.3), and the fleet (5.1-5.6)."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from nhlib.core.rules import Rules
from nhlib.verify.facts import Facts, Row, amount, limit

SHAPES = {
    "pickup": (("ch", "cch"), "one or two centers, then a hub"),
    "delivery": (("hc", "hcc"), "a hub, then one or two centers"),
    "interhub": (("hh",), "two hubs"),
}
ROUNDING = 1e-6  # minutes or miles


class Flight(NamedTuple):
    """A flight whose names and slots all exist. A slot that does not apply is -1."""

    id: object
    kind: str
    aircraft: str
    stops: tuple[str, ...]
    depart_slot: int
    arrive_slot: int
    leg_miles: tuple[float, ...]

    @property
    def centers(self) -> tuple[str, ...]:
        return self.stops[self.kind != "pickup" : len(self.stops) - (self.kind != "delivery")]


class _UnreadableError(Exception):
    """A row does not describe a flight of this network."""


def read_flights(facts: Facts, table: pd.DataFrame) -> tuple[list[Flight], list[str]]:
    """The rows that describe a flight, and what is wrong with the others."""
    rows = table.to_dict("records")
    uses = Counter(str(row["id"]) for row in rows)
    problems = [f"flight id {name} is used {n} times" for name, n in uses.items() if n > 1]
    flights = []
    for row in rows:
        try:
            flight = _read_flight(facts, row)
        except _UnreadableError as error:
            problems.append(f"flight {row['id']}: {error}")
        else:
            if uses[str(flight.id)] == 1:
                flights.append(flight)
    return flights, problems


def flight_problems(facts: Facts, rules: Rules, flights: list[Flight]) -> Iterator[str]:
    for flight in flights:
        for check in (_range, _airfields, _timing, _operation):
            yield from (f"flight {flight.id}: {fault}" for fault in check(facts, rules, flight))


def _read_flight(facts: Facts, row: Row) -> Flight:
    kind, aircraft, stops = row["kind"], row["aircraft"], row["stops"]
    if not isinstance(row["id"], str | int):
        raise _UnreadableError("it needs an id")
    if not isinstance(kind, str) or kind not in SHAPES:
        raise _UnreadableError(f"kind is {kind!r}, not pickup, interhub or delivery")
    if not isinstance(aircraft, str) or aircraft not in facts.aircraft:
        raise _UnreadableError(f"unknown aircraft {aircraft!r}")
    if not isinstance(stops, tuple | list):
        raise _UnreadableError(f"stops is {stops!r}, not a list of places")
    for stop in stops:
        if not isinstance(stop, str) or not (stop in facts.centers or stop in facts.hubs):
            raise _UnreadableError(f"unknown stop {stop!r}")
    shapes, wording = SHAPES[kind]
    shape = "".join("h" if stop in facts.hubs else "c" for stop in stops)
    if shape not in shapes or len(set(stops)) < len(stops):
        raise _UnreadableError(f"its stops must be {wording}, each once, not {list(stops)}")
    depart = arrive = -1
    if kind != "pickup":
        sort_end = facts.intervals(stops[0])
        depart = _slot(row, "depart_slot", sort_end if kind == "delivery" else 1, sort_end)
    if kind != "delivery":
        arrive = _slot(row, "arrive_slot", 0, facts.intervals(stops[-1]) - 1)
    miles = tuple(facts.miles(*leg) for leg in pairwise(stops))
    return Flight(row["id"], kind, aircraft, tuple(stops), depart, arrive, miles)


def _slot(row: Row, column: str, first: int, last: int) -> int:
    slot = amount(row[column])
    if slot is None or not slot.is_integer() or not first <= slot <= last:
        allowed = str(last) if first == last else f"a whole number from {first} to {last}"
        stated = "missing" if row[column] is None else row[column]
        raise _UnreadableError(f"{column} is {stated}; it must be {allowed}")
    return int(slot)


def _range(facts: Facts, _: Rules, flight: Flight) -> Iterator[str]:
    reach = limit(facts.aircraft[flight.aircraft], "range_miles")
    for (start, end), miles in zip(pairwise(flight.stops), flight.leg_miles, strict=True):
        if not miles <= reach + ROUNDING:
            unit, size = facts.units.distance
            far = f"{miles / size:,.1f} {unit}"
            yield f"{start} to {end} is {far}, beyond the range of {reach / size:,g}"


def _airfields(facts: Facts, rules: Rules, flight: Flight) -> Iterator[str]:
    needed = limit(facts.aircraft[flight.aircraft], "runway_length")
    for stop in flight.stops:
        listed = facts.places[stop].get("aircraft")
        if isinstance(listed, str) and flight.aircraft not in listed.split(";"):
            yield f"{stop} does not allow {flight.aircraft}, only {listed.replace(';', ', ')}"
        if limit(facts.places[stop], "runway_length") + ROUNDING < needed < math.inf:
            yield f"the runway at {stop} is too short for {flight.aircraft}"


def _timing(facts: Facts, rules: Rules, flight: Flight) -> Iterator[str]:
    """Fly the flight stop by stop, starting as early as it may."""
    aircraft, start = facts.aircraft[flight.aircraft], flight.stops[0]
    handling, pickup = aircraft["handling_minutes"], flight.kind == "pickup"
    margin = f", counting the buffer of {rules.buffer:g}" if rules.buffer else ""
    clock = facts.ready(start) if pickup else facts.slot_time(start, flight.depart_slot)
    clock += handling
    for stop, miles in zip(flight.stops[1:], flight.leg_miles, strict=True):
        clock += 60 * miles / aircraft["speed_mph"]
        if pickup and stop in facts.centers:
            clock = max(clock, facts.ready(stop))
        clock += handling
        if flight.kind == "delivery":
            if (late := clock + rules.buffer - facts.deadline(stop)) > ROUNDING:
                yield f"misses the deadline at {stop} by {late:.4g} minutes{margin}"
        elif stop in facts.hubs:
            slot = flight.arrive_slot
            if (late := clock + rules.buffer - facts.slot_time(stop, slot)) > ROUNDING:
                yield f"is {late:.4g} minutes late for slot {slot} at {stop}{margin}"
            elif slot and not rules.hold and late + 60 * facts.slot_hours(stop) <= ROUNDING / 100:
                yield f"can make an earlier slot than {slot} at {stop}, and hold is not set"


def _operation(facts: Facts, rules: Rules, flight: Flight) -> Iterator[str]:
    if flight.kind == "interhub":
        named = rules.interhub
        if rules.operation == "single":
            yield "single operation has no interhub flights"
        elif named is not None and set(flight.stops) not in map(set, named):
            yield f"{':'.join(flight.stops)} is not one of the named interhub pairs"
    elif rules.operation == "two-stage":
        hub = flight.stops[-1 if flight.kind == "pickup" else 0]
        for center in flight.centers:
            miles = {other: facts.miles(center, other) for other in facts.hubs}
            nearest = min(miles, key=miles.__getitem__)
            if miles[hub] > miles[nearest] + ROUNDING:
                yield f"two-stage operation ties {center} to its nearest hub, {nearest}, not {hub}"


def fleet_problems(facts: Facts, rules: Rules, flights: list[Flight]) -> Iterator[str]:
    for name, aircraft in facts.aircraft.items():
        own = [flight for flight in flights if flight.aircraft == name]
        faults = [*_balance(own), *_fleet_size(own, limit(aircraft, "available"))]
        faults += (fault for hub in facts.hubs for fault in _turnaround(own, hub))
        if rules.mirror:
            faults += _mirror(own)
        yield from (f"aircraft {name}: {fault}" for fault in faults)
    for hub in facts.hubs:
        yield from _runways(facts, flights, hub)
    if rules.require_interhub:
        flown = {flight.stops for flight in flights}
        for a, b in rules.interhub or ():
            for start, end in sorted({(a, b), (b, a)} - flown):
                yield f"an interhub flight from {start} to {end} is required, but there is none"


def _balance(flights: list[Flight]) -> Iterator[str]:
    starts, ends = (Counter(flight.stops[end] for flight in flights) for end in (0, -1))
    for place in starts | ends:
        if starts[place] != ends[place]:
            yield f"out of balance at {place}: {starts[place]} start and {ends[place]} end there"


def _fleet_size(flights: list[Flight], available: float) -> Iterator[str]:
    if (used := sum(flight.kind == "pickup" for flight in flights)) > available:
        yield f"{used} pickups, but only {available:g} available"


def _turnaround(flights: list[Flight], hub: str) -> Iterator[str]:
    arrivals, departures = _slots(flights, hub)
    for slot in sorted(set(departures)):
        left, landed = sum(s <= slot for s in departures), sum(s < slot for s in arrivals)
        if left > landed:
            yield f"{left} leave {hub} by slot {slot}, but only {landed} arrived earlier"
            return


def _mirror(flights: list[Flight]) -> Iterator[str]:
    out = Counter(flight.stops for flight in flights if flight.kind == "pickup")
    back = Counter(flight.stops[::-1] for flight in flights if flight.kind == "delivery")
    for stops in out | back:
        if out[stops] != back[stops]:
            yield (
                f"mirror is set, but {'-'.join(stops)} has {out[stops]} pickups "
                f"and {back[stops]} deliveries that retrace it"
            )


def _runways(facts: Facts, flights: list[Flight], hub: str) -> Iterator[str]:
    arrivals, departures = _slots(flights, hub)
    sort_end, hours = facts.intervals(hub), facts.slot_hours(hub)
    for slot in sorted(set(arrivals)):
        landed = sum(s <= slot for s in arrivals)
        most = limit(facts.hubs[hub], "landings_per_hour") * (1 + slot * hours)
        if landed > most + 1e-6:
            yield f"hub {hub}: {landed} landings by slot {slot}; its runways allow {most:g}"
    for slot in sorted(set(departures)):
        leaving = sum(s >= slot for s in departures)
        most = limit(facts.hubs[hub], "takeoffs_per_hour") * (1 + (sort_end - slot) * hours)
        if leaving > most + 1e-6:
            yield f"hub {hub}: {leaving} takeoffs from slot {slot} on; its runways allow {most:g}"


def _slots(flights: list[Flight], hub: str) -> tuple[list[int], list[int]]:
    """The arrival slots and the departure slots at a hub."""
    return (
        [flight.arrive_slot for flight in flights if flight.stops[-1] == hub],
        [flight.depart_slot for flight in flights if flight.stops[0] == hub],
    )
