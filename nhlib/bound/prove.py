"""A cost that no plan can beat. docs/methods/bound.md explains the method."""

from __future__ import annotations

import dataclasses
import math

from nhlib.bound.pricing import Pricer
from nhlib.bound.quick import shared_cost_bound
from nhlib.bound.tree import Tree
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP
from nhlib.core.routes import Route
from nhlib.core.rules import Rules
from nhlib.exact.rounding import capacities

LARGEST = 1250  # centers x hubs; a larger relaxation would take too long to converge
WORK_PER_CENTER = 1.5  # at effort 1, in the units of work.py, so that the work follows the search's
MOST_WORK = 150.0  # at effort 1, which keeps the largest networks to a few minutes
QUICK_EFFORT = 0.17  # a few seconds on small networks, for a bound that nobody asked for


def lower_bound(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    upper: float = math.inf,
    effort: float = 1.0,
    workers: int = 1,
    flown: dict[Route, float] | None = None,
) -> float | None:
    """The best bound proved when the work is done or `control` stops it; None if it had no time.

    `upper` is the cost of a known plan. The proof ends once it shows that plan to be optimal, and
    holds even if `upper` is wrong. With a time limit, the time is used and `effort` is not. Without
    one the work is counted, and the result does not depend on the clock or on `workers`.

    `flown` is told how much the relaxations flew each route. Good plans fly much the same ones.
    """
    if not network.demand.any():
        return 0.0
    if control.should_stop():
        return None
    network, rules = _in_planeloads(network, rules)
    quick = shared_cost_bound(network, rules)
    if len(network.centers) * len(network.hubs) > LARGEST or control.should_stop():
        return quick
    budget = effort * min(WORK_PER_CENTER * len(network.centers), MOST_WORK)
    tree = Tree(Pricer(network, rules), control, quick, enough=upper * (1 - OPTIMAL_GAP / 2))
    bound = tree.search(math.inf if control.timed else budget, workers)
    if flown is not None:
        flown.update(tree.flown)
    return bound


def _in_planeloads(network: Network, rules: Rules) -> tuple[Network, Rules]:
    """The same problem in planeloads, not packages, on which the simplex method is faster."""
    unit = capacities(network).min()
    hubs = tuple(
        hub._replace(
            sort_cost=hub.sort_cost * unit,
            storage_cost=hub.storage_cost * unit,
            sort_cost_rise=hub.sort_cost_rise * unit,
            sort_cost_step=hub.sort_cost_step / unit,
        )
        for hub in network.hubs
    )
    fleet = tuple(kind._replace(capacity=kind.capacity / unit) for kind in network.fleet)
    return (
        dataclasses.replace(network, hubs=hubs, fleet=fleet, demand=network.demand / unit),
        dataclasses.replace(
            rules, interhub_limit=rules.interhub_limit and rules.interhub_limit / unit
        ),
    )
