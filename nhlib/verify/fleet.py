"""The flights together: aircraft balance, fleet size, runways and mirroring (eqs. 5.1-5.6)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from nhlib.core.rules import Rules
from nhlib.verify.facts import Facts, limit
from nhlib.verify.flights import Flight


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
