"""What a flight costs. Miles, legs and stops may be single numbers or arrays."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nhlib.core.network import Aircraft, Floats, Network
from nhlib.core.rules import Rules

Amount = TypeVar("Amount", float, Floats)


def flying_cost(
    aircraft: Aircraft, rules: Rules, kind: str, miles: Amount, legs: Amount | int
) -> Amount:
    """The cost of the miles and the legs of a "pickup", "interhub" or "delivery" flight."""
    factor = rules.interhub_cost_factor if kind == "interhub" else 1.0
    return (aircraft.cost_per_mile * miles + aircraft.cost_per_leg * legs) * factor


def ownership_cost(aircraft: Aircraft, kind: str) -> float:
    """An aircraft is paid for once a day, on its pickup."""
    return aircraft.cost_per_day if kind == "pickup" else 0.0


def route_costs(
    network: Network,
    rules: Rules,
    kind: str,
    aircraft: int,
    hub: int,
    far: ArrayLike,
    near: ArrayLike,
) -> Floats:
    """`Route.cost` of many pickups or deliveries at once.

    `near` is the stop next to the hub and `far` the other one; they are equal on a direct flight.
    """
    far, near = np.asarray(far), np.asarray(near)
    inbound = network.miles if kind == "pickup" else network.miles.T
    miles: Floats = inbound[far, near] + inbound[near, network.hubs[hub].place]
    legs: Floats = np.where(far == near, 1.0, 2.0)
    flown = network.fleet[aircraft]
    return flying_cost(flown, rules, kind, miles, legs) + ownership_cost(flown, kind)
