"""The aircraft route variables, and the constraints on them alone (5.1.1-5.1.5)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.routes import NONE, Route, links
from nhlib.core.rules import Rules
from nhlib.exact.program import ABSENT, Builder


class Flights:
    """Routes as parallel arrays; `count` is the integer variable for the aircraft on each."""

    def __init__(
        self,
        builder: Builder,
        network: Network,
        rules: Rules,
        routes: Sequence[Route],
        least: ArrayLike = 0,
        most: ArrayLike = np.inf,
    ) -> None:
        self.network, self.rules, self.routes = network, rules, routes
        self.aircraft = _indices(route.aircraft for route in routes)
        self.from_hub = _indices(route.from_hub for route in routes)
        self.to_hub = _indices(route.to_hub for route in routes)
        self.depart = _indices(route.depart_slot for route in routes)
        self.arrive = _indices(route.arrive_slot for route in routes)
        # A direct flight's one center is both its first and its last; an interhub flight has none.
        self.first = _indices(route.centers[0] if route.centers else NONE for route in routes)
        self.last = _indices(route.centers[-1] if route.centers else NONE for route in routes)
        self.pickup, self.delivery = self.from_hub == NONE, self.to_hub == NONE
        self.interhub = ~self.pickup & ~self.delivery
        self.hub: Ints = np.asarray(np.where(self.pickup, self.to_hub, self.from_hub))
        self.capacity = np.array([aircraft.capacity for aircraft in network.fleet])[self.aircraft]
        self.least: Floats = np.full(len(routes), least, dtype=float)
        self.most: Floats = np.full(len(routes), most, dtype=float)
        self.count = builder.columns(
            cost=[route.cost(network, rules) for route in routes],
            lower=least,
            upper=most,
            integer=True,
        )
        self.slots = max(hub.intervals for hub in network.hubs) + 1

    def counts(self, chosen: Bools) -> Ints:
        """The count variables of the chosen routes, ABSENT for the others."""
        return np.where(chosen, self.count, ABSENT)


def _indices(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, dtype=np.int64)


def constrain_fleet(builder: Builder, flights: Flights) -> dict[str, Ints]:
    """Add every rule on aircraft. Returns the rows of the limits that a planner could raise."""
    if flights.rules.mirror:
        mirror_routes(builder, flights)  # which balances the centers too
    else:
        balance_centers(builder, flights)
    balance_hubs(builder, flights)
    if flights.rules.require_interhub:
        require_interhub(builder, flights)
    return {
        "fleet": limit_fleet(builder, flights),
        "landings": limit_landings(builder, flights),
        "takeoffs": limit_takeoffs(builder, flights),
    }


def balance_centers(builder: Builder, flights: Flights) -> None:
    """Eq. 5.1: as many aircraft of a type end their night at a center as start it there."""
    network = flights.network
    rows = builder.equations(np.ones((len(network.fleet), len(network.centers))))
    builder.add(rows[flights.aircraft, flights.first], flights.counts(flights.pickup))
    builder.add(rows[flights.aircraft, flights.last], flights.counts(flights.delivery), -1)


def mirror_routes(builder: Builder, flights: Flights) -> None:
    """Each pickup route, in whichever slots, is flown back as often as it is flown in."""
    far = np.where(flights.pickup, flights.first, flights.last)
    near = np.where(flights.pickup, flights.last, flights.first)
    own = ~flights.interhub
    cycles, cycle = np.unique(
        np.column_stack([flights.aircraft, flights.hub, far, near])[own],
        axis=0,
        return_inverse=True,
    )
    rows = builder.equations(np.ones(len(cycles)))
    builder.add(rows[cycle], flights.count[own], np.where(flights.pickup[own], 1, -1))


def balance_hubs(builder: Builder, flights: Flights) -> None:
    """Eqs. 5.2, 5.3: a flight leaves on an aircraft that arrived earlier, and all leave."""
    network = flights.network
    slots = np.arange(flights.slots)
    sort_end = slots == np.array([[hub.intervals] for hub in network.hubs])
    leaving = np.tile(sort_end, (len(network.fleet), 1, 1))
    onward = flights.interhub
    leaving[flights.aircraft[onward], flights.from_hub[onward], flights.depart[onward]] = True
    rows = builder.rows(leaving, lower=0, upper=np.where(sort_end, 0, np.inf))
    arrived = flights.counts(~flights.delivery)[:, None]
    left = flights.counts(~flights.pickup)[:, None]
    builder.add(rows[flights.aircraft, flights.to_hub], arrived, flights.arrive[:, None] < slots)
    gone = flights.depart[:, None] <= slots
    builder.add(rows[flights.aircraft, flights.from_hub], left, -1 * gone)


def limit_fleet(builder: Builder, flights: Flights) -> Ints:
    """Eq. 5.4: no more pickups than aircraft. Returns rows by [aircraft type]."""
    available = np.floor([aircraft.available for aircraft in flights.network.fleet])
    rows = builder.rows(np.isfinite(available), upper=available)
    builder.add(rows[flights.aircraft], flights.counts(flights.pickup))
    return rows


def limit_landings(builder: Builder, flights: Flights) -> Ints:
    """Eq. 5.5: the arrivals up to each slot fit the runway. Returns rows by [hub, slot]."""
    slots = range(flights.slots)
    limits = np.array([[hub.landings_until(t) for t in slots] for hub in flights.network.hubs])
    landing = ~flights.delivery
    hub, slot = flights.to_hub[landing], flights.arrive[landing]
    rows = builder.rows(marked(limits.shape, hub, slot) & np.isfinite(limits), upper=limits)
    builder.add(rows[hub], flights.count[landing, None], slot[:, None] <= np.array(slots))
    return rows


def limit_takeoffs(builder: Builder, flights: Flights) -> Ints:
    """Eq. 5.6: the departures from each slot on fit the runway. Returns rows by [hub, slot]."""
    slots = range(flights.slots)
    limits = np.array(
        [[hub.takeoffs_from(min(t, hub.intervals)) for t in slots] for hub in flights.network.hubs]
    )
    leaving = ~flights.pickup
    hub, slot = flights.from_hub[leaving], flights.depart[leaving]
    rows = builder.rows(marked(limits.shape, hub, slot) & np.isfinite(limits), upper=limits)
    builder.add(rows[hub], flights.count[leaving, None], slot[:, None] >= np.array(slots))
    return rows


def require_interhub(builder: Builder, flights: Flights) -> None:
    """At least one flight each way between the named hubs, as in Cases 5 and 6."""
    hubs = len(flights.network.hubs)
    named = marked((hubs, hubs), *np.transpose(links(flights.network, flights.rules)))
    rows = builder.rows(named, lower=1)
    builder.add(rows[flights.from_hub, flights.to_hub], flights.counts(flights.interhub))


def land_at_open_hubs(builder: Builder, flights: Flights, opened: Ints) -> None:
    """Even an empty flight makes a hub pay its fixed cost.

    The big M: a cheapest plan has no more aircraft than flights that it cannot do without. Those
    are its planeloads on each of three kinds of flight, and a part load on every route.
    """
    network = flights.network
    planeloads = network.demand.sum() / min(aircraft.capacity for aircraft in network.fleet)
    aircraft = 3 * planeloads + len(flights.routes) + flights.least.sum()
    rows = builder.rows(opened != ABSENT, upper=0)
    builder.add(rows[flights.to_hub], flights.counts(~flights.delivery))
    builder.add(rows, opened, -aircraft * flights.slots)  # each lands at most once in a slot


def marked(shape: tuple[int, ...], *indices: Ints) -> Bools:
    """An array that is true at the given indices only."""
    mask = np.zeros(shape, dtype=bool)
    mask[indices] = True
    return mask
