"""The columns that pricing adds to the relaxation: pickups and deliveries, each with its load."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from nhlib.core.costs import route_costs
from nhlib.core.network import Floats, Ints, Network
from nhlib.core.routes import NONE, route_grid
from nhlib.core.rules import Rules

PICKUP, DELIVERY = SIDES = 0, 1
KINDS = "pickup", "delivery"  # by side
STOPS = "far", "near"  # the stop away from the hub and the one next to it; equal on a direct flight

# A load's level is the number of whole twelfths of its center's packages that it holds. Twelve
# divides into halves, thirds and quarters; a finer scale slows pricing and hardly raises the bound.
LEVELS = 12

Routes = NDArray[np.void]  # of LOADED_ROUTE
LOADED_ROUTE = np.dtype(
    [
        *((name, np.int16) for name in ("aircraft", "hub", "far", "near", "slot")),
        ("flies", bool, 2),  # [side]: a pickup, a delivery or, with mirror, both
        ("loads", float, (2, 2)),  # [side, stop]
        ("levels", np.int8, (2, 2)),  # [side, stop]
        ("cost", float),
        ("overpaid", float),  # by the duals that priced it in, as a share of the cost
    ]
)


def volumes(network: Network) -> Floats:
    """[side, center]: all that a center ships, and all that it receives."""
    return np.array([network.demand.sum(axis=1), network.demand.sum(axis=0)])


def grid_costs(network: Network, rules: Rules, aircraft: int, hub: int) -> Floats:
    """[side, far stop, near stop]: what a route costs; infinite if it cannot be flown."""
    slots, on_time = route_grid(network, rules, aircraft, hub)
    near = np.arange(len(network.centers))
    far = near[:, None]
    costs = [route_costs(network, rules, kind, aircraft, hub, far, near) for kind in KINDS]
    return np.where([slots != NONE, on_time], costs, np.inf)


def level_of(load: Floats, volume: Floats) -> Ints:
    """The level of a load. Rounding errors count upwards, which can only weaken a cut."""
    return np.asarray(LEVELS * load / np.maximum(volume, 1e-300) + 1e-6).astype(np.int64)
