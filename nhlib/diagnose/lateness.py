"""How late the best flight is at each center and hub, and so which pairs can be served in time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from nhlib.core.network import Bools, Floats, Hub, Network
from nhlib.core.routes import (
    ON_TIME,
    arrival_slots,
    delivery_margins,
    interhub_times,
    links,
    pickup_times,
    usable_hubs,
)
from nhlib.core.rules import Rules


class Lateness:
    """By how many minutes the best flight misses: zero or less is on time, infinite is no route."""

    def __init__(self, network: Network, rules: Rules, fleet: list[int] | None = None) -> None:
        self.network, self.rules = network, rules
        self.fleet = fleet or available_types(network)
        self.usable = usable_hubs(network, rules)
        self.pickup = np.full(self.usable.shape, np.inf)  # [center, hub], to the last arrival slot
        self.delivery = self.pickup.copy()
        for index, hub in enumerate(network.hubs):
            barred = ~np.outer(self.usable[:, index], self.usable[:, index])
            for aircraft in self.fleet:
                inbound = pickup_times(network, aircraft, hub) - last_arrival(hub)
                outbound = -delivery_margins(network, aircraft, hub)
                if rules.mirror:
                    missed = outbound.T + rules.buffer > ON_TIME
                    inbound = np.where(missed, np.maximum(inbound, outbound.T), inbound)
                    outbound = inbound.T
                for best, routes in ((self.pickup, inbound), (self.delivery, outbound)):
                    late = np.where(barred, np.inf, routes + rules.buffer)
                    either_stop = np.minimum(late.min(axis=0), late.min(axis=1))
                    best[:, index] = np.minimum(best[:, index], either_stop)

    def interhub(self, start: int, end: int) -> Floats:
        """[departure slot], to the last arrival slot."""
        hubs = self.network.hubs
        times = [interhub_times(self.network, a, hubs[start], hubs[end]) for a in self.fleet]
        return np.asarray(np.min(times, axis=0) + self.rules.buffer - last_arrival(hubs[end]))

    def via(self, start: int, end: int) -> Floats:
        """[center] for packages that ride a pickup to one hub and an interhub flight to another."""
        hub = self.network.hubs[start]
        slots = arrival_slots(hub, self.pickup[:, start] + last_arrival(hub))
        return np.where(slots >= 0, self.interhub(start, end)[slots + 1], np.inf)

    def transfer(self, only: Iterable[tuple[int, int]] | None = None) -> Floats:
        """[center, last hub]: the best of `via`, over `only` some links or all that are allowed."""
        if only is None:
            only = links(self.network, self.rules) if self.rules.interhub_limit != 0 else []
        late = np.full_like(self.pickup, np.inf)
        for start, end in only:
            late[:, end] = np.minimum(late[:, end], self.via(start, end))
        return late


def available_types(network: Network) -> list[int]:
    return [index for index, aircraft in enumerate(network.fleet) if aircraft.available >= 1]


def unserved(network: Network, inbound: Floats, outbound: Floats) -> Bools:
    """[origin, destination]: the pairs that ship, but meet at no hub in time.

    `inbound` and `outbound` are [center, hub]: how late packages get to a hub, and from it.
    """
    reaches, delivers = ((late <= ON_TIME).astype(float) for late in (inbound, outbound))
    return np.asarray((network.demand > 0) & (reaches @ delivers.T == 0))


def last_arrival(hub: Hub) -> float:
    return hub.slot_time(hub.intervals - 1)
