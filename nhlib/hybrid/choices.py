"""The outer decisions: which hubs are in use, and how many aircraft of each type may fly.

Annealing seldom crosses from one such choice to another, because many tours must change at once.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from nhlib.core.routes import links
from nhlib.hybrid.design import Solution
from nhlib.hybrid.seeding import Seeder

Layout = frozenset[int]  # hubs
Fleet = tuple[float, ...]  # [type]: the most aircraft, which may be infinite


def layouts_near(seeder: Seeder, hubs: Layout) -> list[Layout]:
    """These hubs, then with one opened or closed, and then with one moved."""
    used, unused = sorted(hubs), [h for h in range(seeder.problem.hubs) if h not in hubs]
    near = [hubs, *(hubs ^ {hub} for hub in unused + used)]
    near += [hubs ^ {old, new} for old, new in product(used, unused)]
    allowed = dict.fromkeys(layout | _required(seeder) for layout in near)
    return [layout for layout in allowed if _reaches_all(seeder, layout)] or [hubs]


def first_layouts(seeder: Seeder) -> list[Layout]:
    """The fewest central hubs that reach every center, and all the hubs."""
    central = seeder.package_miles.argsort(kind="stable").tolist()
    layouts = [_required(seeder).union(central[:count]) for count in range(1, len(central) + 1)]
    fewest = next((each for each in layouts if _reaches_all(seeder, each)), layouts[-1])
    return [fewest, layouts[-1]]


def guessed_change(
    seeder: Seeder, hubs: Layout, near: Solution, founded: Mapping[Layout, float]
) -> float:
    """How much dearer than the solution `near` an untried layout may be.

    That counts a less central leading hub, and for each hub that opens or closes, the least that
    it has added to another layout, or else its fixed cost.
    """

    def added(hub: int) -> float:
        pairs = ((tried, tried - {hub}) for tried in founded if hub in tried)
        changes = [founded[tried] - founded[less] for tried, less in pairs if less in founded]
        return min(changes, default=seeder.network.hubs[hub].cost_per_day)

    miles, was = (seeder.package_miles[sorted(each)].min() for each in (hubs, near.hubs or hubs))
    change = near.cost * (math.sqrt(miles / was if was else 1) - 1)  # flying is half the cost
    change += sum(max(0.0, added(hub)) for hub in sorted(hubs - near.hubs))
    return float(change - sum(added(hub) for hub in sorted(near.hubs - hubs)))


def _required(seeder: Seeder) -> Layout:
    """The hubs of the interhub flights that the rules impose."""
    pairs = links(seeder.network, seeder.rules) if seeder.rules.require_interhub else []
    return frozenset(hub for pair in pairs for hub in pair)


def _reaches_all(seeder: Seeder, hubs: Layout) -> bool:
    reached = seeder.reachable[:, :, sorted(hubs)].any(axis=2)
    return bool(hubs and (reached | (seeder.problem.volume == 0)).all())


def fleets_near(seeder: Seeder, flown: tuple[int, ...]) -> list[Fleet]:
    """This fleet, and with an aircraft fewer: once as it is, and once with other types free."""
    near: list[Fleet] = [flown]
    for kind in np.flatnonzero(flown).tolist():
        for others in (flown, (math.inf,) * len(flown)):
            near.append((*others[:kind], flown[kind] - 1, *others[kind + 1 :]))
    return [fleet for fleet in dict.fromkeys(near) if may_carry(seeder, fleet)] or [flown]


def may_carry(seeder: Seeder, most: Fleet) -> bool:
    """A relaxation by counting: the fleet needs a seat for each package, and enough stops."""
    problem = seeder.problem
    flown = np.minimum(most, problem.fleet["available"])
    if not flown.any():
        return False
    capacity = problem.fleet["capacity"]
    stops = np.ceil(problem.volume / capacity[flown > 0].max()).sum(axis=1).max()
    return bool((flown * capacity).sum() >= problem.demand.sum() and 2 * flown.sum() >= stops)
