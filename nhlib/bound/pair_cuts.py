"""Cuts that bring the pairs of centers back into the relaxation, without a variable for each.

All follow from one fact: the share of a pair's packages that passes through a hub is at most the
number of flights that join its end to that hub.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nhlib.bound.pricing import DELIVERY, PICKUP
from nhlib.bound.relaxation import Relaxation
from nhlib.core.network import Floats
from nhlib.exact.program import ABSENT, Cut, values_of
from nhlib.exact.rounding import hub_sets

TOLERANCE = 1e-3  # of a flight, or of a center's packages


def pair_cuts(master: Relaxation, values: Floats) -> Iterator[Cut]:
    """The most violated cuts, a few for each center."""
    demand = master.network.demand
    yield from connect_pairs(master, values)
    interhub = master.fleet_and_hubs.flights.interhub.any()
    for side, matrix in ((PICKUP, demand), (DELIVERY, demand.T)):
        yield from limit_shares(master, values, side, matrix, direct=True)
        if interhub:
            yield from limit_shares(master, values, side, matrix, direct=False)


def connect_pairs(master: Relaxation, values: Floats) -> Iterator[Cut]:
    """However the hubs are split in two, some flight takes a pair from its origin's side across."""
    flights, visits = master.fleet_and_hubs.flights, values_of(values, master.visits)
    splits = np.vstack([hub_sets(visits.shape[2]), np.zeros(visits.shape[2], dtype=bool)])
    across = flights.interhub & splits[:, flights.from_hub] & ~splits[:, flights.to_hub]
    crossing = (
        (visits[PICKUP] @ ~splits.T)[:, None]
        + visits[DELIVERY] @ splits.T
        + across @ values[flights.count]
    )
    missing = (1 - crossing.min(axis=2)) * (master.network.demand > 0)
    every = range(len(missing))
    pairs = {*enumerate(missing.argmax(axis=1)), *zip(missing.argmax(axis=0), every, strict=True)}
    for origin, destination in sorted(pairs):
        if missing[origin, destination] > TOLERANCE:
            split = crossing[origin, destination].argmin()
            near = splits[split]
            columns = np.concatenate(
                [
                    master.visits[PICKUP, origin, ~near],
                    master.visits[DELIVERY, destination, near],
                    flights.count[across[split]],
                ]
            )
            yield Cut(columns, np.ones(len(columns)), 1.0)


def limit_shares(
    master: Relaxation, values: Floats, side: int, demand: Floats, *, direct: bool
) -> Iterator[Cut]:
    """What a center exchanges through a set of hubs is limited by its partners' visits there.

    `demand` is [center, partner]. With `direct`, only packages sorted once count, and for them the
    center's own visits are a limit too.
    """
    own, other = master.visits[side], master.visits[1 - side]
    flows = master.flows[side]
    if direct:
        flows = np.einsum("chh->ch", flows)[:, None, :]
    sets = hub_sets(own.shape[1])
    sent = values_of(values, flows).sum(axis=1) @ sets.T
    for center in np.flatnonzero(demand.any(axis=1)):
        volume = demand[center].sum()
        share = demand[center] / volume
        limiting = np.where(direct & (values[own[center]] < values[other]), own[center], other)
        room = values[limiting] @ sets.T
        excess = sent[center] / volume - share @ room.clip(max=1)
        worst = (excess / np.sqrt(sets.sum(axis=1))).argmax()
        if excess[worst] > TOLERANCE:
            hubs, short = sets[worst], room[:, worst] < 1 - 1e-9
            used = flows[center][:, hubs]
            used = used[used != ABSENT]
            columns = np.append(limiting[short][:, hubs], used)
            weights = np.append(
                np.repeat(share[short], hubs.sum()), np.full(len(used), -1 / volume)
            )
            yield Cut(columns, weights, -share[~short].sum())
