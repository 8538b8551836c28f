"""The two layers of a solution (7.2): the grouping, and the aircraft cycles."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from nhlib.core.network import Bools, Ints, Network
from nhlib.core.reach import route_grid
from nhlib.core.routes import Route, interhub_slots, stops
from nhlib.core.rules import Rules


class Cycle(NamedTuple):
    """One aircraft's night (Figure 7.7): base, pickup stop, hub, delivery stop, base.

    A stop equal to the base stands for a direct flight. A mirrored cycle has equal stops.
    """

    hub: int
    aircraft: int
    base: int
    pickup_stop: int
    delivery_stop: int
    wait: int = 0  # slots by which the pickup is held


class Shuttle(NamedTuple):
    """An interhub flight each way on one aircraft type, which keeps both hubs balanced."""

    aircraft: int
    hub: int
    other_hub: int
    depart_slot: int
    other_depart_slot: int


@dataclass(frozen=True, eq=False)
class Genome:
    grouping: Bools  # [center, hub]: the hubs that each center is assigned to
    cycles: tuple[Cycle, ...]
    shuttles: tuple[Shuttle, ...] = ()


class Timetable:
    """Which cycles and shuttles can be flown, and the routes they stand for."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        # Both are [hub][aircraft][base, stop]; a slot of NONE cannot be flown.
        self.pickup_slots: list[list[Ints]] = [[] for _ in network.hubs]
        self.deliverable: list[list[Bools]] = [[] for _ in network.hubs]
        for hub in range(len(network.hubs)):
            for aircraft in range(len(network.fleet)):
                slots, on_time = route_grid(network, rules, aircraft, hub)
                self.pickup_slots[hub].append(slots.astype("int16"))
                self.deliverable[hub].append(on_time)

    def cycle_routes(self, cycle: Cycle) -> tuple[Route, Route]:
        """A cycle's pickup and its delivery."""
        hub, aircraft, base, pickup_stop, delivery_stop, wait = cycle
        slot = int(self.pickup_slots[hub][aircraft][base, pickup_stop]) + wait
        sort_end = self.network.hubs[hub].intervals
        return (
            Route(aircraft, stops(base, pickup_stop), to_hub=hub, arrive_slot=slot),
            Route(aircraft, stops(delivery_stop, base), from_hub=hub, depart_slot=sort_end),
        )

    def shuttle_routes(self, shuttle: Shuttle) -> tuple[Route, Route]:
        """A shuttle's two flights, each arriving at its earliest slot."""
        aircraft, hub, other, slot, other_slot = shuttle
        out = self._interhub_route(aircraft, hub, other, slot)
        back = self._interhub_route(aircraft, other, hub, other_slot)
        return out, back

    def _interhub_route(self, aircraft: int, start: int, end: int, departure: int) -> Route:
        arrivals = interhub_slots(self.network, self.rules, aircraft, start, end)
        return Route(aircraft, (), start, end, departure, int(arrivals[departure]))

    def routes(self, genome: Genome) -> Counter[Route]:
        """How many aircraft fly each route."""
        pairs = [*map(self.cycle_routes, genome.cycles), *map(self.shuttle_routes, genome.shuttles)]
        return Counter(route for pair in pairs for route in pair)
