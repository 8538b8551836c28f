"""The sort rate and storage that a hub needs for its packages (5.1.6-5.1.8, 7.5.2)."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from nhlib.core.network import Floats, Hub

STEP_SPACING = 100  # a convex cost is modelled at steps up to one part in this many apart


class Workload(NamedTuple):
    """The packages that pass through a hub with n intervals."""

    local: Floats  # [arrival slot 0..n-1]: leaving on deliveries, at slot n
    transfers: Floats  # [arrival slot 0..n-1, departure slot 0..n]: leaving on interhub flights

    @property
    def arrivals(self) -> Floats:
        return np.asarray(self.local + self.transfers.sum(axis=1))

    @property
    def by_departure(self) -> Floats:
        """[arrival slot, departure slot] for all packages."""
        packages = self.transfers.copy()
        packages[:, -1] += self.local
        return packages


def required_rate(workload: Workload, slot_hours: float, policy: str) -> float:
    """The least rate, in packages an hour, at which the policy sorts every package in time."""
    if policy == "tfsf":
        rest = Workload(workload.local, np.zeros_like(workload.transfers)).by_departure
        per_slot = _deadline_rate(workload.transfers) + _deadline_rate(rest)
    elif policy == "deadline":
        per_slot = _deadline_rate(workload.by_departure)
    else:
        per_slot = _fifo_rate(workload.by_departure, strict=policy == "fifo-strict")
    return per_slot / slot_hours


def backlog(arrivals: Floats, sort_rate: float, slot_hours: float) -> Floats:
    """The unsorted packages left after each interval (eq. 7.11); storage is their peak (7.12)."""
    surplus = np.cumsum(arrivals - sort_rate * slot_hours)
    return np.asarray(surplus - np.minimum.accumulate(surplus.clip(max=0)))


def sorting_cost(hub: Hub, sort_rate: float) -> float:
    """The cost of a sort rate; convex where the hub's unit cost rises in steps (8.5)."""
    cost = hub.sort_cost * sort_rate
    if steps := math.floor(sort_rate / hub.sort_cost_step):
        cost += hub.sort_cost_rise * steps * (sort_rate - hub.sort_cost_step * (steps + 1) / 2)
    return cost


def rate_steps(hub: Hub, packages: float) -> list[int]:
    """The steps of a convex sorting cost that a model needs, for at most these packages."""
    if not hub.sort_cost_rise or hub.sort_cost_step == math.inf:
        return []
    highest = packages / hub.slot_hours / hub.sort_cost_step
    steps = [1]
    while steps[-1] < highest:
        steps.append(steps[-1] + max(1, steps[-1] // STEP_SPACING))
    return steps


def size_hub(hub: Hub, workload: Workload, policy: str) -> tuple[float, float]:
    """The cheapest sort rate and storage. Sorting faster than required can pay in storage."""
    arrivals, hours = workload.arrivals, hub.slot_hours

    def storage(rate: float) -> float:
        return float(backlog(arrivals, rate, hours).max())

    least = required_rate(workload, hours, policy)
    rates = [least]
    if hub.storage_cost * hours * hub.intervals > hub.sort_cost:
        rates += sorted(rate for rate in _cost_corners(hub, arrivals) if rate > least)
    best = min(rates, key=lambda r: round(sorting_cost(hub, r) + hub.storage_cost * storage(r), 6))
    return best, storage(best)


def size_hub_from(
    hub: Hub, workload: Workload, policy: str, sort_rate: float, storage: float
) -> tuple[float, float]:
    """This sort rate and storage, each raised if the packages need more."""
    sort_rate = max(sort_rate, required_rate(workload, hub.slot_hours, policy))
    waiting = backlog(workload.arrivals, sort_rate, hub.slot_hours)
    return sort_rate, max(storage, float(waiting.max()))


def _cost_corners(hub: Hub, arrivals: Floats) -> list[float]:
    """The rates at which a hub's piecewise linear cost can change slope."""
    arrived = np.concatenate([[0], arrivals.cumsum()])
    # By length: the most that arrives in so many consecutive slots.
    peaks = [0.0] + [float((arrived[n:] - arrived[:-n]).max()) for n in range(1, len(arrived))]
    corners = [
        (peaks[long] - peaks[short]) / ((long - short) * hub.slot_hours)
        for short, long in combinations(range(len(peaks)), 2)
    ]
    steps = math.floor(max(corners) / hub.sort_cost_step)
    return corners + [hub.sort_cost_step * step for step in range(1, steps + 1)]


def _deadline_rate(packages: Floats) -> float:
    """Whatever both arrives and leaves within a window is sorted within it (as in eq. 7.10)."""
    inside = packages[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    start, end = np.indices(packages.shape)
    return float((inside / (end - start).clip(min=1)).max())


def _fifo_rate(packages: Floats, *, strict: bool) -> float:
    """A package also waits for all earlier arrivals and, if strict, for the rest of its slot."""
    arrived = np.concatenate([[0], packages.sum(axis=1).cumsum()])
    rate = 0.0
    for arrival, departure in np.argwhere(packages > 0):
        own = packages[arrival].sum() if strict else packages[arrival, : departure + 1].sum()
        starts = np.arange(arrival + 1)
        ahead = arrived[arrival] - arrived[starts]
        rate = max(rate, float(((ahead + own) / (departure - starts)).max()))
    return rate
