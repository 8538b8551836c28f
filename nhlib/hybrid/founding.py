"""The founders of a population: one design from scratch for each choice of hubs."""

from __future__ import annotations

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from nhlib.core.routes import NONE
from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.design import Design, Solution
from nhlib.hybrid.kernel.state import AIRCRAFT
from nhlib.hybrid.seeding import Seeder
from nhlib.hybrid.territories import aircraft_loads, territories


class Recipe(NamedTuple):
    """How to found a solution."""

    hubs: tuple[int, ...]  # the first serves the centers that are not much nearer another
    aircraft: int  # the type of its first tours, or NONE for the one that suits each center


def recipes(seeder: Seeder, count: int, after: Solution | None, rng: Generator) -> list[Recipe]:
    """The likeliest first. `after` is the best single-stage solution, if that is known."""
    lead = int(after.hub_volume.argmax()) if after else None
    types = [any_type(seeder, rng) for _ in range(count)]
    if after:  # its commonest type is likely to suit again
        commonest = _commonest_type(after)
        types = [commonest if rng.random() < tuning.SAME_TYPE else other for other in types]
    else:  # annealing changes a fleet only so far, so even the shortest race starts from both ends
        capacity = seeder.problem.fleet["capacity"]
        types[:2] = int(capacity.argmin()), int(capacity.argmax())
    return list(map(Recipe, _hub_sets(seeder, count, lead), types))


def recipe_like(seeder: Seeder, one: Solution, other: Solution, rng: Generator) -> Recipe:
    """The hubs of one solution, now and then with one more that the other has, or any."""
    hubs = [hub for hub in np.argsort(-one.hub_volume, kind="stable") if one.hub_volume[hub]]
    unused = one.hub_volume == 0
    further = np.flatnonzero(unused & (other.hub_volume > 0))
    if not len(further) and rng.random() < tuning.UNTRIED_HUB:
        further = np.flatnonzero(unused & (seeder.linkable.any(axis=0) | ~seeder.linkable.any()))
    if len(further) and hubs and rng.random() < tuning.FURTHER_HUB:
        hubs.append(rng.choice(further))
    return Recipe(tuple(map(int, hubs or [0])), _commonest_type(one))


def _commonest_type(solution: Solution) -> int:
    return int(np.bincount(solution.design.tours[:, AIRCRAFT], minlength=1).argmax())


def _hub_sets(seeder: Seeder, count: int, lead: int | None) -> list[tuple[int, ...]]:
    """Central hubs first, and with `lead` if there is one."""
    problem, reaches = seeder.problem, seeder.reachable.all(axis=0)
    miles = np.where(reaches, seeder.to_hub, 3 * seeder.to_hub.max())
    package_miles = (problem.volume.sum(axis=0)[:, None] * miles).sum(axis=0)
    central = np.argsort(package_miles, kind="stable").tolist()
    first = central[0] if lead is None else lead
    linked = np.asarray((seeder.linkable | seeder.linkable.T).any(axis=0))
    others = [hub for hub in central if hub != first and (linked[hub] or not problem.has_links)]
    if not others or (problem.links_required and len(others) == 1):
        return [(first, *others)] * count
    if problem.links_required:  # a pair that must be flown need not carry much
        choices = [(first, *others), *((first, hub) for hub in others)]
        return [choices[index % len(choices)] for index in range(count)]
    sets: list[tuple[int, ...]] = [(first, hub) for hub in others]
    sets += [(first, *pair) for pair in islice(combinations(others, 2), count // 2)]
    if not problem.has_links:
        sets[:0] = [(first,)]
        sets[2:2] = [(hub,) for hub in others[:2]]
    if len(others) > 2:
        sets.insert(min(len(sets), count - 1), (first, *others))
    return [sets[index % len(sets)] for index in range(count)]


def first_design(seeder: Seeder, recipe: Recipe, narrow: bool, rng: Generator) -> Design | None:
    """Direct tours to these hubs, and to others only where they must. None if there is no way."""
    problem, centers = seeder.problem, np.arange(seeder.problem.centers)
    hubs, aircraft = recipe
    far = 4 * problem.miles.max() + 1  # more than any difference between two paths
    reluctance = seeder.to_hub * rng.uniform(*tuning.TERRITORY, problem.hubs)
    reluctance[:, hubs[0]] = seeder.to_hub[:, hubs[0]]
    chosen = np.isin(np.arange(problem.hubs), hubs)
    home = np.where(chosen, reluctance, np.inf).argmin(axis=1) if problem.has_links else hubs[0]
    loads = aircraft_loads(problem)
    busy = loads >= min(rng.uniform(*tuning.BUSY_LOADS), np.quantile(loads, tuning.BUSIEST))
    if problem.has_links:
        busy = loads >= tuning.BUSY_LOADS_WITH_LINKS
    joins = chosen & busy[:, None]
    if narrow and problem.has_links:
        joins &= territories(problem, hubs[0])
    joins[centers, home] = True
    reluctance += far * ~joins + 3 * far * ~chosen
    between = problem.miles[problem.centers :, problem.centers :]
    paths = seeder.paths(
        np.array([reluctance, reluctance]), between * rng.uniform(*tuning.LINK_MILE)
    )
    if paths is None:
        return None
    flows = seeder.flows(paths)
    return seeder.covered(Design.without_flights(flows), flows.volume(problem), aircraft)


def any_type(seeder: Seeder, rng: Generator) -> int:
    """The type for new tours; most often NONE, for the one that suits each center."""
    capacity = seeder.problem.fleet["capacity"]
    choices = np.array([NONE, capacity.argmin(), rng.integers(len(capacity))])
    return int(rng.choice(choices, p=tuning.TYPE_ODDS))
