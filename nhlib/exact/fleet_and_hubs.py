"""Aircraft routes (5.1.1-5.1.5), hubs and interhub loads: what all forms of the NH model share."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.routes import NONE, Route, links
from nhlib.core.rules import Rules
from nhlib.exact.hubs import Sorter, constrain_hub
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


class FleetAndHubs:
    """The model over the given routes, but for the loads of pickups and deliveries.

    lands: [origin, hub, slot], whether a pickup can bring packages; by default from `routes`.
    serves: [destination, hub], whether a delivery can take them.
    local: [hub, arrival slot], variables for the packages sorted for the hub's own deliveries.
    transfers: [first hub, last hub, arrival slot, departure slot], for those sorted to fly on.
    interhub_loads: [route].
    inflow: [first hub, last hub, arrival slot], equations to which pickups' packages are added.
    opened: [hub], binary variables for the hubs that have a fixed cost.
    limits: the rows of the fleet, runway and interhub limits.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        routes: Sequence[Route],
        least: ArrayLike = 0,
        most: ArrayLike = np.inf,
        lands: Bools | None = None,
    ) -> None:
        self.builder = builder = Builder()
        self.flights = flights = Flights(builder, network, rules, routes, least, most)
        stops = self._stops(flights.pickup, flights.arrive) if lands is None else lands
        self.lands = stops & (network.demand.sum(axis=1) > 0)[:, None, None]
        self.serves = self._stops(flights.delivery, flights.depart).any(axis=2)

        hubs, slots, onward = len(network.hubs), flights.slots, flights.interhub
        landed = np.asarray(self.lands.any(axis=0))
        lanes = flights.from_hub[onward], flights.to_hub[onward], flights.depart[onward]
        leaves = marked((hubs, hubs, slots), *lanes)
        flown_in = marked((hubs, slots), flights.to_hub[onward], flights.arrive[onward])
        later = np.triu(np.ones((slots, slots), dtype=bool), 1)
        self.local = builder.columns(landed | flown_in)
        self.transfers = builder.columns(landed[:, None, :, None] & leaves[:, :, None, :] & later)
        self.interhub_loads = builder.columns(onward)

        self.inflow = self._receive_packages()
        self._load_interhub_flights(leaves)
        self.limits = constrain_fleet(builder, flights) | {"interhub": self._limit_interhub()}
        arrived = self._most_arrived(flown_in)
        for index, hub in enumerate(network.hubs):
            sorter = Sorter(builder, hub, self.local[index], self.transfers[index], arrived[index])
            constrain_hub(builder, sorter, index, rules.sorting)
        self.opened = self._open_hubs()

    def require_open(self, flows: Ints, volume: Floats) -> None:
        """A hub is at least as far open as the share of a center's `volume` that passes through it.

        `flows` is [center, first or last hub, the other hub, any]. These rows make the relaxation
        pay for most of a hub, where the rows on its total let it pay by the package.
        """
        rows = self.builder.rows((volume > 0)[:, None] & (self.opened != ABSENT), upper=0)
        self.builder.add(rows, self.opened, -volume[:, None])
        self.builder.add(rows[:, :, None, None], flows)
        self.builder.add(rows[:, None, :, None], flows, 1 - np.eye(len(self.opened))[..., None])

    def _open_hubs(self) -> Ints:
        """A hub with a fixed cost sorts nothing unless that is paid."""
        builder, network = self.builder, self.flights.network
        cost = np.array([hub.cost_per_day for hub in network.hubs])
        opened = builder.columns(cost > 0, cost=cost, upper=1, integer=True)
        rows = builder.rows(cost > 0, upper=0)
        builder.add(rows, opened, -network.demand.sum())
        builder.add(rows[:, None], self.local)
        builder.add(rows[:, None, None, None], self.transfers)
        return opened

    def _stops(self, kind: Bools, slot: Ints) -> Bools:
        """[center, hub, slot] for the routes of one kind."""
        flights = self.flights
        shape = len(flights.network.centers), len(flights.network.hubs), flights.slots
        ends = np.array([flights.first, flights.last])[:, kind]
        return marked(shape, ends, flights.hub[kind], slot[kind])

    def _most_arrived(self, flown_in: Bools) -> Floats:
        """[hub, slot]: a ceiling on the packages that have reached a hub by a slot."""
        reached = np.logical_or.accumulate(self.lands | flown_in, axis=2)
        sent = self.flights.network.demand.sum(axis=1)
        return np.asarray((sent[:, None, None] * reached).sum(axis=0))

    def _receive_packages(self) -> Ints:
        """A hub sorts what pickups bring, to stay or to fly on, and what interhub flights bring."""
        builder, flights = self.builder, self.flights
        same = np.arange(len(self.local))
        used = (self.transfers != ABSENT).any(axis=3)
        used[same, same] = self.local != ABSENT
        rows = builder.equations(used)
        builder.add(rows[..., None], self.transfers, -1)
        builder.add(rows[same, same], self.local, -1)
        builder.add(rows[flights.to_hub, flights.to_hub, flights.arrive], self.interhub_loads)
        return rows

    def _load_interhub_flights(self, leaves: Bools) -> None:
        """Eq. 5.12.18: transfers ride the flights of their departure slot, within capacity."""
        builder, flights = self.builder, self.flights
        leaving = builder.equations(leaves)
        builder.add(leaving[flights.from_hub, flights.to_hub, flights.depart], self.interhub_loads)
        builder.add(leaving[:, :, None, :], self.transfers, -1)
        fits = builder.rows(flights.interhub, upper=0)
        builder.add(fits, self.interhub_loads)
        builder.add(
            fits, flights.count, -np.minimum(flights.capacity, flights.network.demand.sum())
        )

    def _limit_interhub(self) -> Ints:
        """The ceiling u_I of Cases 5 and 6. Returns rows by [first hub, last hub]."""
        limit = self.flights.rules.interhub_limit
        limited = (self.transfers != ABSENT).any(axis=(2, 3)) & (limit is not None)
        rows = self.builder.rows(limited, upper=limit or 0)
        self.builder.add(rows[:, :, None, None], self.transfers)
        return rows
