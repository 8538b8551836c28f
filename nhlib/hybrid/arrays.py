"""The network and its rules as the flat arrays that the compiled search reads."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from nhlib.core.costs import route_costs
from nhlib.core.network import Aircraft, Network
from nhlib.core.routes import NONE, interhub_routes, route_grid
from nhlib.core.rules import POLICIES, Rules
from nhlib.hybrid.kernel import moves
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Problem
from nhlib.hybrid.kernel.tour_moves import hold_pickup
from nhlib.hybrid.parameters import Parameters

UNIT_BITS = 44  # all packages together are this many bits of units, so sums of seats fit in 63
SITE_COSTS = ("slot_hours", "sort_cost", "storage_cost", "sort_cost_rise", "sort_cost_step")
SITE = np.dtype([("intervals", "i8"), *((name, "f8") for name in SITE_COSTS)])
FLEET_COSTS = ("cost_per_mile", "cost_per_leg", "cost_per_day")
FLEET = np.dtype([("capacity", "i8"), *((n, "f8") for n in ("available", "size", *FLEET_COSTS))])
NEIGHBOURS = 60  # of a center, among which it looks for partners
LATENESS = 30  # it takes a whole earlier flight to mend a late transfer, however small


def compile_problem(
    network: Network, rules: Rules, tuned: Parameters, without: Collection[str] = ()
) -> Problem:
    """`without` names moves that are never drawn."""
    centers, hubs = len(network.centers), network.hubs
    ends = np.array(np.nonzero(network.demand))
    packages = network.demand[ends[PICKUP], ends[DELIVERY]]
    # A power of two counts whole packages exactly.
    unit = 2.0 ** (math.frexp(packages.sum() or 1.0)[1] - UNIT_BITS)
    demand = np.maximum(packages // unit, 1).astype(np.int64)
    everything = max(1, int(demand.sum()))
    capacity = [max(1, int(min(kind.capacity / unit, everything))) for kind in network.fleet]
    own_tour, package_cost = _typical_costs(network, rules)
    # An aircraft too many counts as two typical ones or more, or it would pay for itself.
    sizes = 2 * (np.array(capacity) * unit * package_cost / own_tour.mean()).clip(min=1)
    fleet = [
        (units, np.floor(kind.available), size, *(getattr(kind, name) for name in FLEET_COSTS))
        for units, size, kind in zip(capacity, sizes, network.fleet, strict=True)
    ]
    slots = range(max(hub.intervals for hub in hubs) + 1)
    link_slots, link_costs = _links(network, rules, len(slots))
    last_departure = np.where(link_slots != NONE, slots, NONE).max(axis=(2, 3))
    seat_costs = np.where((link_slots != NONE).any(axis=3), link_costs / capacity, np.inf)
    urgency = np.where(last_departure == NONE, len(slots) + 1, last_departure)
    np.fill_diagonal(urgency, len(slots))
    dearness = np.sqrt(own_tour / own_tour.mean())  # lest remote centers stay unserved
    has_links = bool((last_departure != NONE).any())
    apart = network.miles[:centers, :centers] - np.eye(centers)
    limit = math.inf if rules.interhub_limit is None else rules.interhub_limit
    return Problem(
        centers=centers,
        hubs=len(hubs),
        types=len(fleet),
        miles=np.array(network.miles, order="C"),
        slots=_flight_slots(network, rules),
        territory=np.ones((len(hubs), centers), bool),
        neighbours=apart.argsort(kind="stable")[:, :NEIGHBOURS].copy(),
        fleet=np.array(fleet, FLEET),
        sites=np.array([tuple(getattr(hub, f) for f in SITE.names or ()) for hub in hubs], SITE),
        runways=np.array(
            [[[*map(hub.landings_until, slots)], [*map(hub.takeoffs_from, slots)]] for hub in hubs]
        ),
        unit=unit,
        demand=demand,
        ends=ends.copy(order="C"),
        pairs=ends.argsort(axis=1, kind="stable").copy(order="C"),
        first_pair=np.array([np.sort(end).searchsorted(np.arange(centers + 1)) for end in ends]),
        volume=np.array([np.bincount(end, demand, centers) for end in ends], np.int64),
        dearness=dearness,
        unserved=(own_tour / dearness / package_cost / unit).astype(np.int64),
        link_slots=link_slots,
        link_costs=link_costs,
        last_departure=last_departure,
        seat_cost=np.where(last_departure == NONE, 0.0, seat_costs.min(axis=2)),
        by_urgency=urgency.argsort(axis=1, kind="stable"),
        link_limit=int(min(limit / unit, everything)),
        lateness=LATENESS,
        has_links=has_links,
        links_required=bool(rules.require_interhub),
        policy=POLICIES.index(rules.sorting),
        mirror=bool(rules.mirror),
        hold=bool(rules.hold),
        aircraft_cost=float(own_tour.mean()),
        package_cost=package_cost * unit,
        fingerprints=np.random.default_rng(0).integers(2**48, size=centers),
        moves=_move_table(network, rules, has_links, tuned, without),
        seldom=tuned.seldom,
        sometimes=tuned.sometimes,
        neutral=tuned.sometimes,
    )


def _move_table(
    network: Network, rules: Rules, has_links: bool, tuned: Parameters, without: Collection[str]
) -> Array:
    """Each move's number, as often as its odds say; never one that this problem has no use for."""
    odds = dict.fromkeys(moves.MOVES, tuned.tour_odds) | dict.fromkeys(moves.BETWEEN_HUBS, 1)
    odds |= dict.fromkeys(moves.TRADES, tuned.trade_odds)
    odds |= {move: 0 for move in moves.MOVES if move.__name__ in without}
    odds |= dict.fromkeys(() if len(network.fleet) > 1 else moves.OF_TYPES, 0)
    odds |= dict.fromkeys(() if has_links else moves.OF_FLIGHTS, 0)
    odds[hold_pickup] *= rules.hold
    return np.arange(len(odds)).repeat(list(odds.values()))


def _flight_slots(network: Network, rules: Rules) -> Array:
    centers = len(network.centers)
    slots = np.full((2, len(network.hubs), len(network.fleet), centers, centers), NONE, np.int16)
    for hub, aircraft in np.ndindex(slots.shape[1:3]):
        if network.fleet[aircraft].available >= 1:
            slots[PICKUP, hub, aircraft], on_time = route_grid(network, rules, aircraft, hub)
            slots[DELIVERY, hub, aircraft][on_time] = 0
    return slots


def _links(network: Network, rules: Rules, slot_count: int) -> tuple[Array, Array]:
    """The earliest arrival slot and the cost of each interhub flight."""
    shape = len(network.hubs), len(network.hubs), len(network.fleet)
    slots, costs = np.full((*shape, slot_count), NONE, np.int64), np.zeros(shape)
    for route in reversed(interhub_routes(network, rules)):  # so that the earliest slot stays
        if network.fleet[route.aircraft].available >= 1:
            link = route.from_hub, route.to_hub, route.aircraft
            slots[link][route.depart_slot] = route.arrive_slot
            costs[link] = route.cost(network, rules)
    return slots, costs


def _typical_costs(network: Network, rules: Rules) -> tuple[Array, float]:
    """What each center's own aircraft would cost, and a seat on one, whatever the units.

    The type is the one that best carries two average centers, the hub the most central one.
    """
    count = len(network.centers)
    centers, hub = np.arange(count), int(network.miles[:count, count:].sum(axis=0).argmin())
    load = 2 * network.demand.sum() / count or 1.0
    sorting = min(
        hub.sort_cost / (hub.slot_hours * hub.intervals) + hub.storage_cost for hub in network.hubs
    )

    def daily(kind: Aircraft) -> Array:
        aircraft = network.fleet.index(kind)
        total: Array = np.full(count, min(load, kind.capacity) * sorting)
        for side in ("pickup", "delivery"):
            total += route_costs(network, rules, side, aircraft, hub, centers, centers)
        return total.clip(min=1e-6)

    typical = min(
        network.fleet,
        key=lambda kind: (kind.available < 1, daily(kind).mean() * np.ceil(load / kind.capacity)),
    )
    return daily(typical), float(daily(typical).mean() / min(load, typical.capacity))
