"""The first layer: random groupings (7.3) and the grouping operators (7.4.1)."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nhlib.core.arithmetic import set_totals
from nhlib.core.network import Bools, Floats
from nhlib.core.routes import NONE
from nhlib.ga.draft import Catalog, Draft
from nhlib.ga.operators import roulette

MAIN = 0
Pair = tuple[int, int]


class Regrouping(NamedTuple):
    """A new first layer, for `construction.build` to give flights to."""

    grouping: Bools  # [center, hub]
    redrawn: Bools  # [center]: whose packages and cycles are assigned afresh
    seeded: tuple[Pair, ...] = ()  # the hub pairs to place an interhub route on


def initial_grouping(catalog: Catalog, rng: Generator, plain: bool = False) -> Regrouping:
    """All centers join the main hub, and some join others in whose territory they lie (7.3).

    A `plain` grouping uses the main hub alone wherever it can.
    """
    territory = catalog.territory
    draws = 0 if plain else rng.random(territory.shape[1])
    shares = draws * draws * draws  # cubed, so that most hubs start with few centers
    grouping = territory & (rng.random(territory.shape) < shares)
    grouping[:, MAIN] = territory[:, MAIN]
    miles = np.where(territory, catalog.network.hub_miles, np.inf)
    seeded = () if plain else _seeds(catalog, rng)
    if seeded:
        # A route pays only once it has feeders, so part of its region starts out on it.
        linked = np.isin(np.arange(territory.shape[1]), [MAIN, *np.ravel(seeded)])
        nearest = np.where(linked, miles, np.inf).argmin(axis=1)
        feeders = rng.random(len(nearest)) < 2 * rng.random()
        grouping[feeders] = territory[feeders] & (np.arange(len(linked)) == nearest[feeders, None])
    left_out = np.flatnonzero(~grouping.any(axis=1) & territory.any(axis=1))
    grouping[left_out, miles[left_out].argmin(axis=1)] = True
    return Regrouping(grouping, np.ones(len(grouping), dtype=bool), seeded)


def single_point_crossover(one: Draft, other: Draft, rng: Generator) -> Regrouping | None:
    """One center takes its hubs from the other parent (eq. 7.1). None if the groupings match."""
    drawn = roulette(crossover_odds(one, other), rng)
    if drawn is None:
        return None
    return _crossed(one, other, np.arange(len(one.genome.grouping)) == drawn[0])


def multi_point_crossover(one: Draft, other: Draft, rng: Generator) -> Regrouping | None:
    """Each unmatched center crosses over if its value of eq. 7.1 beats a random number."""
    odds = crossover_odds(one, other)
    crossing = rng.random(len(odds)) < odds
    return _crossed(one, other, crossing) if crossing.any() else None


def grouping_mutation(draft: Draft, rng: Generator) -> Regrouping:
    """Draw a hub (eq. 7.2), and decide afresh whether centers of its territory belong to it.

    The centers are the neighbours of a random one: usually a few, at times the whole territory.
    """
    catalog = draft.catalog
    (hub,) = roulette(mutation_odds(catalog), rng) or (MAIN,)
    grouping, redrawn = draft.genome.grouping.copy(), np.zeros(len(catalog.territory), dtype=bool)
    inside = np.flatnonzero(catalog.territory[:, hub])
    if not len(inside):
        return Regrouping(grouping, redrawn)
    count = round(2 * max(len(inside) / 2, 1) ** (rng.random() ** 2))
    miles = catalog.network.miles[rng.choice(inside), inside]
    centers = inside[np.argsort(miles, kind="stable")[:count]]
    redrawn[centers] = True
    grouping[centers, hub] = rng.random(len(centers)) < rng.uniform(-1, 2)
    joined = centers[grouping[centers, hub]]
    pairs = [pair for pair in catalog.pairs if hub in pair]
    if not (pairs and len(joined)) or rng.random() < 0.5:
        return Regrouping(grouping, redrawn)
    grouping[joined] = np.arange(grouping.shape[1]) == hub  # an interhub route serves the rest
    return Regrouping(grouping, redrawn, (pairs[0],) if hub != MAIN else ())


def crossover_odds(one: Draft, other: Draft) -> Floats:
    """[center]: eq. 7.1, the share of the change in hub volumes among the unmatched centers."""
    unmatched = (one.genome.grouping != other.genome.grouping).any(axis=1)
    change = abs(hub_volumes(one) - hub_volumes(other)).sum(axis=1) * unmatched
    return np.asarray(change / (change.sum() or 1))


def mutation_odds(catalog: Catalog) -> Floats:
    """[hub]: eq. 7.2, each territory's share of the demand that could use its hub."""
    inside, pairs = catalog.territory.T, catalog.network.demand  # inside: [hub, center]
    if catalog.rules.operation == "two-stage":  # a hub takes all that its centers send and receive
        demand = set_totals(inside, pairs.sum(axis=0) + pairs.sum(axis=1))
    else:
        demand = (set_totals(inside, pairs) * inside).sum(axis=1)
    return np.asarray(demand / (demand.sum() or 1))


def _crossed(one: Draft, other: Draft, crossing: Bools) -> Regrouping:
    grouping = np.where(crossing[:, None], other.genome.grouping, one.genome.grouping)
    used = grouping[crossing].sum(axis=0)
    pairs = {(s.hub, s.other_hub) for s in other.shuttles if used[s.other_hub]}
    return Regrouping(grouping, crossing, tuple(sorted(pairs)))


def hub_volumes(draft: Draft) -> Floats:
    """[center, hub]: the packages sent and received."""
    tours, volumes = draft.columns, np.zeros(draft.catalog.territory.shape)
    visits = tours.visits
    packages = (visits.sent + visits.received) * (visits.center != NONE)
    np.add.at(volumes, (visits.center, tours.hub[:, None]), packages)
    return volumes


def _seeds(catalog: Catalog, rng: Generator) -> tuple[Pair, ...]:
    """The named pairs; without any, a few routes between the main hub and a regional one."""
    if catalog.rules.interhub is not None:
        return tuple(catalog.pairs)
    spokes = [pair for pair in catalog.pairs if MAIN in pair]
    count = min(len(spokes), rng.choice([0, 1, 1, 2]))
    return tuple(spokes[index] for index in rng.permutation(len(spokes))[:count])
