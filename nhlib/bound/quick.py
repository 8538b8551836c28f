"""A quick, weak lower bound: each center is charged a share that no flight's cost falls below."""

import numpy as np

from nhlib.bound.frame import SIDES, grid_costs, volumes
from nhlib.core.network import Floats, Network
from nhlib.core.rules import Rules
from nhlib.exact.rounding import capacities

BY_VISIT = (0.0, 0.5, 1.0)  # how much of the charge is per visit; the rest is per package


def shared_cost_bound(network: Network, rules: Rules) -> float:
    """Pickups, deliveries, one hub and one even sort of every package, each at its cheapest."""
    bound = network.demand.sum() * min(
        hub.sort_cost / (hub.intervals * hub.slot_hours) for hub in network.hubs
    )
    bound += min(hub.cost_per_day for hub in network.hubs)
    capacity = capacities(network)
    for side in SIDES:
        costs, volume = _cheapest_flights(network, rules, side), volumes(network)[side]
        bound += max(_charges(costs, capacity, volume, by_visit) for by_visit in BY_VISIT)
    return float(bound)


def _cheapest_flights(network: Network, rules: Rules, side: int) -> Floats:
    """[aircraft type, center, center]: at any hub and in either order; infinite if none."""
    count = len(network.centers)
    costs = np.full((len(network.fleet), count, count), np.inf)
    for aircraft, hub in np.ndindex(len(network.fleet), len(network.hubs)):
        costs[aircraft] = np.minimum(
            costs[aircraft], grid_costs(network, rules, aircraft, hub)[side]
        )
    return np.asarray(np.minimum(costs, costs.transpose(0, 2, 1)))


def _charges(costs: Floats, capacity: Floats, volume: Floats, by_visit: float) -> float:
    """Guess each center's charges, then scale them to the tightest flight that stops there."""
    cheapest = costs.min(axis=2)
    served = (volume > 0) & np.isfinite(cheapest).any(axis=0)
    visit = by_visit * np.where(served, cheapest.min(axis=0), 0) / 2
    package = (1 - by_visit) * np.where(served, (cheapest.T / capacity).min(axis=1), 0)
    scale = np.full(len(volume), np.inf)
    for cost, room in zip(costs, capacity, strict=True):
        load = np.minimum(volume, room)
        alone = visit + package * load
        paid = alone[:, None] + visit + package * np.minimum(load, room - load[:, None])
        np.fill_diagonal(paid, alone)
        scale = np.minimum(scale, (cost / np.maximum(paid, paid.T).clip(min=1e-12)).min(axis=1))
    owed = visit * np.ceil(volume / capacity.max() - 1e-9) + package * volume
    return float((scale[served] * owed[served]).sum())
