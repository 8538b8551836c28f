"""What the operators work on (7.2): mirrored cycles together with the packages they carry."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from nhlib.core.costs import route_costs
from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.routes import NONE, Route, interhub_slots, links, route_grid, stops
from nhlib.core.rules import Rules

NEVER = 30_000  # later than any slot


class Cycle(NamedTuple):
    """One aircraft's night (Figure 7.7): base, pickup stop, hub, and the same way back.

    A stop equal to the base stands for a direct flight.
    """

    hub: int
    aircraft: int
    base: int
    pickup_stop: int


class Shuttle(NamedTuple):
    """An interhub flight each way on one aircraft type, which keeps both hubs balanced."""

    aircraft: int
    hub: int
    other_hub: int
    depart_slot: int
    other_depart_slot: int


class Genome(NamedTuple):
    """The two layers of a solution (7.2): the grouping, and the aircraft cycles."""

    grouping: Bools  # [center, hub]: the hubs that each center is assigned to
    cycles: tuple[Cycle, ...]
    shuttles: tuple[Shuttle, ...]


class Visit(NamedTuple):
    """A center's share of one aircraft. The fields are numbers, or arrays of them."""

    center: Any
    sent: Any = 0.0
    received: Any = 0.0
    due: Any = NEVER  # the pickup must arrive before this slot

    def at(self, index: Any) -> Visit:
        return Visit(*(field[index] for field in self))

    def load_with(self, other: Visit) -> Any:
        """The capacity that two visits need together, in the fuller direction."""
        return np.maximum(self.sent + other.sent, self.received + other.received)


NOBODY = Visit(NONE)


class Tour(NamedTuple):
    """A mirrored cycle and its loads. A direct flight stops for NOBODY."""

    hub: int
    aircraft: int
    base: Visit
    stop: Visit = NOBODY

    @property
    def cycle(self) -> Cycle:
        stop = self.base.center if self.stop.center == NONE else self.stop.center
        return Cycle(self.hub, self.aircraft, self.base.center, stop)


class Parcels(NamedTuple):
    """The demand, cut into lots that each take one lane.

    A lane is a way through the hubs: one hub, written as a route from that hub to itself, or an
    interhub route. `lane` indexes `lanes`, and NONE is the dummy route of eq. 7.8.
    """

    origin: Ints
    destination: Ints
    packages: Floats
    lane: Ints
    lanes: tuple[Route, ...] = ()

    @classmethod
    def unrouted(cls, network: Network) -> Parcels:
        origin, destination = network.demand.nonzero()
        packages = network.demand[origin, destination]
        return cls(origin, destination, packages, np.full(len(packages), NONE))

    def onto(self, lanes: tuple[Route, ...]) -> Parcels:
        """The same lots over other lanes: each keeps its lane, or else its pair of hubs."""
        if lanes == self.lanes:
            return self
        by_hubs = {(lane.from_hub, lane.to_hub): index for index, lane in enumerate(lanes)}
        moved = [
            lanes.index(old) if old in lanes else by_hubs.get((old.from_hub, old.to_hub), NONE)
            for old in self.lanes
        ]
        return self._replace(lane=np.array([*moved, NONE])[self.lane], lanes=lanes)

    def totals(self, ends: Ints, centers: int) -> Floats:
        """[center, lane]: the routed packages by `origin` or by `destination`."""
        width = len(self.lanes) + 1
        totals = np.bincount(ends * width + self.lane + 1, self.packages, centers * width)
        return totals.astype(float).reshape(centers, width)[:, 1:]

    def volumes(self) -> Floats:
        """[lane]: the routed packages."""
        return np.bincount(self.lane + 1, self.packages, len(self.lanes) + 1).astype(float)[1:]


def lane_columns(lanes: Iterable[Route]) -> tuple[Ints, Ints, Ints]:
    """Each lane's first hub, its last hub, and the slot at which it leaves the first."""
    first, last, depart = np.array([(r.from_hub, r.to_hub, r.depart_slot) for r in lanes]).T
    return first, last, depart


class Catalog:
    """Which cycles and shuttles can be flown, the routes they stand for, and their prices.

    `cost` and the pickup's arrival `slot` are [hub, aircraft, base, stop].
    """

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self.capacity = np.array([aircraft.capacity for aircraft in network.fleet])
        self.available = np.array([aircraft.available for aircraft in network.fleet])
        count = len(network.centers)
        shape = len(network.hubs), len(network.fleet), count, count
        self.slot, self.cost = np.empty(shape, np.int16), np.empty(shape)
        base, stop = np.indices((count, count), sparse=True)
        for hub, aircraft in np.ndindex(shape[:2]):
            slots, on_time = route_grid(network, rules, aircraft, hub)
            flyable = (slots != NONE) & on_time & (self.available[aircraft] >= 1)
            pickup = route_costs(network, rules, "pickup", aircraft, hub, base, stop)
            delivery = route_costs(network, rules, "delivery", aircraft, hub, base, stop)
            self.slot[hub, aircraft] = np.where(flyable, slots, NEVER)
            self.cost[hub, aircraft] = np.where(flyable, pickup + delivery, np.inf)
        self.earliest = self.slot.min(axis=(1, 3)).T  # [center, hub]
        self.territory = self.earliest < NEVER
        self.pairs = [(a, b) for a, b in links(network, rules) if a < b]
        self.flights = cache(self._flights)
        self.departures = cache(self._departures)

    def price(self, hub: Any, aircraft: Any, one: Visit, other: Visit = NOBODY) -> Any:
        """The cost of a cycle through two visits in the better order; infinite if none is due."""
        return np.minimum(*self._both_orders(hub, aircraft, one, other))

    def tour(self, hub: int, aircraft: int, one: Visit, other: Visit = NOBODY) -> Tour:
        """The cycle that `price` quotes."""
        one, other = (Visit(int(c), float(s), float(r), int(d)) for c, s, r, d in (one, other))
        forward, backward = self._both_orders(hub, aircraft, one, other)
        if one.center == NONE or backward < forward:
            one, other = other, one
        if one.center == other.center:
            sent, received = one.sent + other.sent, one.received + other.received
            one, other = Visit(one.center, sent, received, min(one.due, other.due)), NOBODY
        return Tour(int(hub), int(aircraft), one, other)

    def cycle_routes(self, cycle: Cycle) -> tuple[Route, Route]:
        """A cycle's pickup and its delivery."""
        hub, aircraft, base, stop = cycle
        sort_end = self.network.hubs[hub].intervals
        return (
            Route(aircraft, stops(base, stop), to_hub=hub, arrive_slot=int(self.slot[cycle])),
            Route(aircraft, stops(stop, base), from_hub=hub, depart_slot=sort_end),
        )

    def routes(self, genome: Genome) -> Counter[Route]:
        """How many aircraft fly each route."""
        pairs = [*map(self.cycle_routes, genome.cycles), *map(self.flights, genome.shuttles)]
        return Counter(route for pair in pairs for route in pair)

    def shuttle_cost(self, shuttle: Shuttle) -> float:
        return sum(flight.cost(self.network, self.rules) for flight in self.flights(shuttle))

    def lanes(self, shuttles: Iterable[Shuttle]) -> dict[Route, float]:
        """Every lane and the packages it can hold. Lane h is hub h."""
        hubs = enumerate(self.network.hubs)
        room = {Route(NONE, (), index, index, hub.intervals): np.inf for index, hub in hubs}
        flights = Counter(flight for shuttle in shuttles for flight in self.flights(shuttle))
        return room | {f: n * self.capacity[f.aircraft] for f, n in sorted(flights.items())}

    def _flights(self, shuttle: Shuttle) -> tuple[Route, ...]:
        """A shuttle's two flights, each arriving at its earliest slot."""
        aircraft, hub, other, slot, other_slot = shuttle
        out = interhub_slots(self.network, self.rules, aircraft, hub, other)[slot]
        back = interhub_slots(self.network, self.rules, aircraft, other, hub)[other_slot]
        return (
            Route(aircraft, (), hub, other, slot, int(out)),
            Route(aircraft, (), other, hub, other_slot, int(back)),
        )

    def _departures(self, aircraft: int, start: int, end: int) -> list[int]:
        """The slots at which an interhub flight can leave."""
        slots = interhub_slots(self.network, self.rules, aircraft, start, end)
        return np.flatnonzero(slots != NONE).tolist() if self.available[aircraft] >= 1 else []

    def _both_orders(self, hub: Any, aircraft: Any, one: Visit, other: Visit) -> list[Any]:
        first = np.where(one.center == NONE, other.center, one.center)
        second = np.where(other.center == NONE, first, other.center)
        due = np.where(first == NONE, 0, np.minimum(one.due, other.due))
        count = len(self.network.centers)
        table = (hub * len(self.capacity) + aircraft) * count**2
        return [
            np.where(self.slot.take(cell) < due, self.cost.take(cell), np.inf)
            for cell in (table + first * count + second, table + second * count + first)
        ]


class Columns(NamedTuple):
    """Tours as arrays: `visits` is [tour, base or stop] and the rest [tour]."""

    hub: Ints
    aircraft: Ints
    visits: Visit
    slot: Ints
    cost: Floats
    load: Floats

    @classmethod
    def of(cls, catalog: Catalog, tours: Sequence[Tour]) -> Columns:
        hub = np.array([tour.hub for tour in tours], dtype=np.int64)
        aircraft = np.array([tour.aircraft for tour in tours], dtype=np.int64)
        fields = np.array([(*tour.base, *tour.stop) for tour in tours], dtype=float)
        center, sent, received, due = fields.reshape(-1, 2, len(Visit._fields)).transpose(2, 0, 1)
        visits = Visit(center.astype(np.int64), sent, received, due.astype(np.int64))
        base, stop = visits.center.T
        cell = hub, aircraft, base, np.where(stop == NONE, base, stop)
        load = np.maximum(visits.sent.sum(axis=1), visits.received.sum(axis=1))
        return cls(hub, aircraft, visits, catalog.slot[cell], catalog.cost[cell], load)


@dataclass(frozen=True, eq=False)
class Draft:
    """A solution's flights, with the flows it inherits. Evaluation makes the two agree."""

    catalog: Catalog
    parcels: Parcels
    tours: tuple[Tour, ...] = ()
    shuttles: tuple[Shuttle, ...] = ()

    @cached_property
    def columns(self) -> Columns:
        return Columns.of(self.catalog, self.tours)

    @cached_property
    def genome(self) -> Genome:
        """The two layers. A center belongs to the hubs that it is flown to (Figure 7.8)."""
        cycles = sorted(tour.cycle for tour in self.tours)
        grouping = np.zeros_like(self.catalog.territory)
        for cycle in cycles:
            grouping[cycle.base, cycle.hub] = grouping[cycle.pickup_stop, cycle.hub] = True
        return Genome(grouping, tuple(cycles), tuple(sorted(self.shuttles)))

    @cached_property
    def interhub(self) -> list[Route]:
        """The flights of all the shuttles."""
        return [flight for shuttle in self.shuttles for flight in self.catalog.flights(shuttle)]

    @property
    def spare_aircraft(self) -> Floats:
        """[aircraft]: how many more are available; negative when the fleet is exceeded."""
        available = self.catalog.available
        return np.asarray(available - np.bincount(self.columns.aircraft, minlength=len(available)))

    def with_tours(self, dropped: Iterable[int], *added: Tour) -> Draft:
        gone = set(dropped)
        kept = [tour for index, tour in enumerate(self.tours) if index not in gone]
        return dataclasses.replace(self, tours=(*kept, *added))

    def with_shuttles(self, dropped: int, *added: Shuttle) -> Draft:
        kept = self.shuttles[:dropped] + self.shuttles[dropped + 1 :]
        return dataclasses.replace(self, shuttles=kept + added)
