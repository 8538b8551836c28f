"""The network and its rules as the flat arrays that compiled code reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.core.network import Aircraft, Network
from nhlib.core.routes import NONE, Route, interhub_slots, links
from nhlib.core.rules import POLICIES
from nhlib.ga.genome import Timetable
from nhlib.hybrid.kernel.jit import Array

PICKUP, DELIVERY = 0, 1  # the two sides of a cycle
FIFO, FIFO_STRICT, TFSF, DEADLINE = map(POLICIES.index, ("fifo", "fifo-strict", "tfsf", "deadline"))
NEIGHBOURS = 60

_HUB_FIELDS = (
    "slot_hours", "sort_cost", "storage_cost", "sort_cost_rise", "sort_cost_step",
)  # fmt: skip
_HUB = np.dtype([("intervals", "i8"), *((name, "f8") for name in _HUB_FIELDS)])
_AIRCRAFT = np.dtype([(name, "f8") for name in Aircraft._fields[1:]])
_LINK = np.dtype([("last_slot", "i8"), ("package_cost", "f8")])


class Problem(NamedTuple):
    demand: Array  # [side, center, other end]
    miles: Array
    slots: Array  # [hub, aircraft, side, base, stop]: arrival slot (0 for a delivery) or NONE
    neighbours: Array  # [center, rank]: nearest first, starting with the center itself
    unserved: Array  # [center]: the overflow that having no flight at all counts as
    fleet: Array
    hubs: Array
    runways: Array  # [hub, side, slot]: the limits of eqs. 5.5 and 5.6
    links: Array  # [hub, next hub]: last departure slot (NONE if closed), cost of a full seat
    link_slots: Array  # [hub, next hub, aircraft, departure slot]: arrival slot or NONE
    link_costs: Array  # [hub, next hub, aircraft]
    connects: Array  # [origin, hub, next hub]: whether its packages can be there in time
    aircraft_cost: float  # of a typical aircraft: the unit of temperatures and penalties
    package_cost: float  # of a typical seat
    policy: int
    mirror: bool
    hold: bool
    link_limit: float
    links_required: bool


def compile_problem(timetable: Timetable) -> Problem:
    network, rules = timetable.network, timetable.rules
    hubs, count = network.hubs, len(network.centers)
    grid = range(max(hub.intervals for hub in hubs) + 1)
    deliveries = np.array(timetable.deliverable).astype(np.int16) + NONE
    slots = np.stack([np.array(timetable.pickup_slots), deliveries], axis=2)
    owned = np.array([aircraft.available >= 1 for aircraft in network.fleet])
    slots[:, ~owned] = NONE

    link_table, link_slots, link_costs = _links(timetable, len(grid), owned)
    first_arrival = np.full((count, len(hubs)), len(grid))
    for hub in range(len(hubs)):
        pickups = np.where(slots[hub, :, PICKUP] == NONE, len(grid), slots[hub, :, PICKUP])
        first_arrival[:, hub] = np.minimum(pickups.min(axis=(0, 1)), pickups.min(axis=(0, 2)))
    connects = (first_arrival[:, :, None] < link_table["last_slot"]) | np.eye(len(hubs), dtype=bool)

    own_flight, package_cost = _typical_costs(network)
    apart = network.miles[:count, :count] - np.eye(count)
    return Problem(
        demand=np.stack([network.demand, network.demand.T]).copy(order="C"),
        miles=np.ascontiguousarray(network.miles),
        slots=np.ascontiguousarray(slots),
        neighbours=np.ascontiguousarray(apart.argsort(kind="stable")[:, :NEIGHBOURS]),
        unserved=(0.8 * own_flight / package_cost).copy(),
        fleet=np.array([aircraft[1:] for aircraft in network.fleet], _AIRCRAFT),
        hubs=np.array([tuple(getattr(hub, f) for f in _HUB.names or ()) for hub in hubs], _HUB),
        runways=np.array(
            [
                [[hub.landings_until(t) for t in grid], [hub.takeoffs_from(t) for t in grid]]
                for hub in hubs
            ]
        ),
        links=link_table,
        link_slots=link_slots,
        link_costs=link_costs,
        connects=np.ascontiguousarray(connects),
        aircraft_cost=float(own_flight.mean()),
        package_cost=package_cost,
        policy=POLICIES.index(rules.sorting),
        mirror=bool(rules.mirror),
        hold=bool(rules.hold),
        link_limit=np.inf if rules.interhub_limit is None else float(rules.interhub_limit),
        links_required=bool(rules.require_interhub),
    )


def _typical_costs(network: Network) -> tuple[Array, float]:
    """What each center's own aircraft would cost, and a seat on one, whatever the units.

    The type is the one that best carries two average centers, the hub the most central one.
    """
    count = len(network.centers)
    to_hubs = network.miles[:count, count:]
    miles = to_hubs[:, to_hubs.sum(axis=0).argmin()]
    load = 2 * network.demand.sum() / count or 1.0
    sorting = min(
        hub.sort_cost / (hub.slot_hours * hub.intervals) + hub.storage_cost for hub in network.hubs
    )

    def daily(aircraft: Aircraft) -> Array:
        flying = 2 * (aircraft.cost_per_mile * miles + aircraft.cost_per_leg)
        total = aircraft.cost_per_day + flying + sorting * min(load, aircraft.capacity)
        return np.asarray(np.maximum(total, 1e-6))

    typical = min(
        network.fleet,
        key=lambda kind: (kind.available < 1, daily(kind).mean() * np.ceil(load / kind.capacity)),
    )
    return daily(typical), float(daily(typical).mean() / min(load, typical.capacity))


def _links(timetable: Timetable, slot_count: int, owned: Array) -> tuple[Array, Array, Array]:
    """The interhub flights that can be flown both ways by one type, as shuttles must."""
    network, rules = timetable.network, timetable.rules
    shape = (len(network.hubs), len(network.hubs), len(network.fleet))
    slots, costs = np.full((*shape, slot_count), NONE, np.int64), np.zeros(shape)
    for start, end in links(network, rules):
        for aircraft in np.flatnonzero(owned).tolist():
            arrivals = interhub_slots(network, rules, aircraft, start, end)
            slots[start, end, aircraft, : len(arrivals)] = arrivals
            costs[start, end, aircraft] = Route(aircraft, (), start, end).cost(network, rules)
    flown = (slots != NONE).any(axis=3)
    flown = flown & flown.transpose(1, 0, 2)
    slots[~flown] = NONE
    table = np.zeros(shape[:2], _LINK)
    table["last_slot"] = np.where(slots != NONE, np.arange(slot_count), NONE).max(axis=(2, 3))
    seat_costs = costs / [aircraft.capacity for aircraft in network.fleet]
    table["package_cost"] = np.where(flown, seat_costs, np.inf).min(axis=2)
    return table, slots, costs
