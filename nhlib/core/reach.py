"""Which centers and hubs each aircraft type can join, without listing the routes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.core.network import Bools, Ints, Network
from nhlib.core.routes import NONE, route_grid
from nhlib.core.rules import Rules


class Reach(NamedTuple):
    """Arrays are [aircraft type, center, hub]."""

    first_slot: Ints  # the earliest that any pickup of the center arrives, or NONE
    delivers: Bools

    @property
    def picks_up(self) -> Bools:
        return np.asarray(self.first_slot != NONE)

    @classmethod
    def of(cls, network: Network, rules: Rules) -> Reach:
        shape = len(network.fleet), len(network.centers), len(network.hubs)
        reach = cls(np.full(shape, NONE), np.zeros(shape, dtype=bool))
        for aircraft, hub in np.ndindex(shape[0], shape[2]):
            slots, on_time = route_grid(network, rules, aircraft, hub)
            never = network.hubs[hub].intervals
            slots = np.where(slots == NONE, never, slots)
            first = np.minimum(slots.min(axis=0), slots.min(axis=1))
            reach.first_slot[aircraft, :, hub] = np.where(first < never, first, NONE)
            reach.delivers[aircraft, :, hub] = on_time.any(axis=0) | on_time.any(axis=1)
        return reach
