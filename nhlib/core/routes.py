"""The aircraft route network of Chapter 4: which flights can be flown, when, and at what cost."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nhlib.core import costs
from nhlib.core.network import Bools, Floats, Hub, Ints, Network
from nhlib.core.rules import Rules

NONE = -1  # no hub, no slot or no route
ON_TIME = 1e-7  # minutes; absorbs rounding when a flight is exactly on time


class Route(NamedTuple):
    """A flight that aircraft of one type can fly. `centers` are in flying order."""

    aircraft: int
    centers: tuple[int, ...] = ()
    from_hub: int = NONE
    to_hub: int = NONE
    depart_slot: int = NONE
    arrive_slot: int = NONE

    @property
    def kind(self) -> str:
        if self.from_hub == NONE:
            return "pickup"
        return "delivery" if self.to_hub == NONE else "interhub"

    def places(self, network: Network) -> tuple[int, ...]:
        """The stops in flying order, as rows of `network.miles`."""
        start = () if self.from_hub == NONE else (network.hubs[self.from_hub].place,)
        end = () if self.to_hub == NONE else (network.hubs[self.to_hub].place,)
        return start + self.centers + end

    def miles(self, network: Network) -> float:
        return float(sum(network.miles[leg] for leg in pairwise(self.places(network))))

    def flying_cost(self, network: Network, rules: Rules) -> float:
        aircraft, legs = network.fleet[self.aircraft], max(len(self.centers), 1)
        return costs.flying_cost(aircraft, rules, self.kind, self.miles(network), legs)

    def ownership_cost(self, network: Network) -> float:
        return costs.ownership_cost(network.fleet[self.aircraft], self.kind)

    def cost(self, network: Network, rules: Rules) -> float:
        return self.flying_cost(network, rules) + self.ownership_cost(network)


def flying_minutes(network: Network, aircraft: int, start: int | slice, end: int | slice) -> Floats:
    """Time in the air; infinite for a leg beyond range, or if the type is barred at either end."""
    flown, miles = network.fleet[aircraft], network.miles[start, end]
    allowed = np.logical_and.outer(network.allowed[aircraft, start], network.allowed[aircraft, end])
    in_range = miles <= flown.range_miles + 1e-9
    return np.where(allowed & in_range, 60 * miles / flown.speed_mph, np.inf)


def usable_hubs(network: Network, rules: Rules) -> Bools:
    """[center, hub]: two-stage operation ties each center to its nearest hub (6.5.1)."""
    if rules.operation == "two-stage":
        return np.eye(len(network.hubs), dtype=bool)[network.nearest_hub]
    return np.ones((len(network.centers), len(network.hubs)), dtype=bool)


def pickup_times(network: Network, aircraft: int, hub: Hub) -> Floats:
    """[first stop, second stop]: when a pickup is unloaded (eq. 4.1). The diagonal is direct."""
    centers, handling = slice(len(network.centers)), network.fleet[aircraft].handling_minutes
    ready = network.earliest_pickup
    between = flying_minutes(network, aircraft, centers, centers)
    loading = np.maximum(ready[:, None] + handling + between, ready)
    np.fill_diagonal(loading, ready)
    return loading + 2 * handling + flying_minutes(network, aircraft, centers, hub.place)


def delivery_margins(network: Network, aircraft: int, hub: Hub) -> Floats:
    """[first stop, second stop]: minutes to spare at the tighter deadline (eq. 4.2)."""
    centers, handling = slice(len(network.centers)), network.fleet[aircraft].handling_minutes
    first = hub.sort_end + 2 * handling + flying_minutes(network, aircraft, hub.place, centers)
    second = first[:, None] + flying_minutes(network, aircraft, centers, centers) + handling
    direct = network.latest_delivery - first
    margins = np.minimum(direct[:, None], network.latest_delivery - second)
    np.fill_diagonal(margins, direct)
    return margins


def interhub_times(network: Network, aircraft: int, start: Hub, end: Hub) -> Floats:
    """[departure slot]: when an interhub flight is unloaded (eq. 4.3)."""
    departures = start.sort_start + start.slot_minutes * np.arange(start.intervals + 1.0)
    in_air = flying_minutes(network, aircraft, start.place, end.place)
    return np.asarray(departures + 2 * network.fleet[aircraft].handling_minutes + in_air)


def arrival_slots(hub: Hub, times: Floats) -> Ints:
    """The first slot at or after each time; NONE when that would be the sort end or later."""
    slots = np.ceil((times - ON_TIME - hub.sort_start) / hub.slot_minutes).clip(min=0)
    return np.where(slots < hub.intervals, slots, NONE).astype(np.int64)


def route_grid(network: Network, rules: Rules, aircraft: int, hub: int) -> tuple[Ints, Bools]:
    """Which pickups and deliveries one aircraft type can fly at one hub.

    Returns a pickup's earliest arrival slot (or NONE), and whether a delivery is on time. Both
    are [far stop, stop next to the hub], and the diagonal holds the direct flights.
    """
    at = network.hubs[hub]
    usable = usable_hubs(network, rules)[:, hub]
    allowed = np.outer(usable, usable)
    slots = arrival_slots(at, pickup_times(network, aircraft, at) + rules.buffer)
    picks_up = allowed & (slots != NONE)
    margins = delivery_margins(network, aircraft, at).T
    delivers = allowed & (margins >= rules.buffer - ON_TIME)
    if rules.mirror:
        picks_up = delivers = picks_up & delivers
    return np.where(picks_up, slots, NONE), delivers


def interhub_slots(network: Network, rules: Rules, aircraft: int, start: int, end: int) -> Ints:
    """[departure slot]: an interhub flight's earliest arrival slot, or NONE."""
    hubs = network.hubs
    times = interhub_times(network, aircraft, hubs[start], hubs[end])
    slots = arrival_slots(hubs[end], times + rules.buffer)
    slots[0] = NONE  # nothing is sorted yet
    return slots


def links(network: Network, rules: Rules) -> list[tuple[int, int]]:
    """The ordered pairs of hubs that interhub flights may join."""
    return rules.links([hub.name for hub in network.hubs])


def center_routes(network: Network, rules: Rules, aircraft: int, hub: int) -> list[Route]:
    """The pickups and deliveries of one aircraft type at one hub (4.2.1.1)."""
    slots, delivers = route_grid(network, rules, aircraft, hub)
    sort_end = network.hubs[hub].intervals
    routes = [
        Route(aircraft, stops(first, second), to_hub=hub, arrive_slot=slot)
        for first, second in np.argwhere(slots != NONE).tolist()
        for slot in _slot_choices(rules, int(slots[first, second]), sort_end)
    ]
    return routes + [
        Route(aircraft, stops(first, second), from_hub=hub, depart_slot=sort_end)
        for first, second in np.argwhere(delivers.T).tolist()
    ]


def interhub_routes(network: Network, rules: Rules) -> list[Route]:
    """Every interhub flight the rules allow (4.2.2.2)."""
    return [
        Route(aircraft, (), start, end, departure, slot)
        for aircraft in range(len(network.fleet))
        for start, end in links(network, rules)
        for departure, earliest in enumerate(interhub_slots(network, rules, aircraft, start, end))
        if earliest != NONE
        for slot in _slot_choices(rules, int(earliest), network.hubs[end].intervals)
    ]


def all_routes(network: Network, rules: Rules) -> list[Route]:
    """Every route the rules allow."""
    return [
        route
        for aircraft in range(len(network.fleet))
        for hub in range(len(network.hubs))
        for route in center_routes(network, rules, aircraft, hub)
    ] + interhub_routes(network, rules)


def stops(first: int, second: int) -> tuple[int, ...]:
    """The centers of a route; a repeated center stands for a direct flight."""
    return (first,) if first == second else (first, second)


def _slot_choices(rules: Rules, earliest: int, sort_end: int) -> range:
    return range(earliest, sort_end if rules.hold else earliest + 1)
