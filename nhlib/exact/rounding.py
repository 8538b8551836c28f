"""Rounding cuts: a set of centers needs a whole number of aircraft."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.core.arithmetic import set_totals
from nhlib.core.network import Bools, Floats, Ints, Network

LISTED_CENTERS = 11  # up to here every set of centers is tried
LISTED_HUBS = 6  # and every set of hubs
LARGEST_GROWN = 12  # centers in a cluster; rounding up gains little on larger ones
VIOLATION = 0.02  # aircraft; a cut that gains less is not worth its row


class Flown(NamedTuple):
    """Pickups or deliveries as parallel arrays, with the aircraft on each in a linear solution."""

    aircraft: Ints
    first: Ints
    last: Ints
    flights: Floats

    def touching(self, sets: Bools) -> Bools:
        """[set, route]: whether the route stops in the set."""
        return np.asarray(sets[..., self.first] | sets[..., self.last])

    def only(self, chosen: Bools) -> Flown:
        return Flown(
            self.aircraft[chosen], self.first[chosen], self.last[chosen], self.flights[chosen]
        )

    def by_type(self, sets: Bools, types: int) -> Floats:
        """[set, aircraft type]: the flights that stop in the set."""
        used = self.only(self.flights > 1e-7)
        flights = used.flights[:, None] * np.eye(types)[used.aircraft]  # [route, aircraft type]
        return set_totals(used.touching(sets), flights)


class Cover(NamedTuple):
    """The flights that stop at any of these centers, weighted by type, are at least `least`."""

    centers: Bools
    weights: Floats
    least: float

    def coefficients(self, flown: Flown) -> Floats:
        return np.asarray(flown.touching(self.centers) * self.weights[flown.aircraft])


def capacities(network: Network) -> Floats:
    return np.array([aircraft.capacity for aircraft in network.fleet])


def rounded(capacity: Floats, packages: Floats, unit: float) -> tuple[Floats, Floats]:
    """Mixed-integer rounding of `capacity @ flights >= packages`, counted in `unit`s.

    Returns the weights [..., aircraft type] and the least weighted number of flights [...].
    """
    least = np.ceil(packages / unit - 1e-9)
    rest = np.maximum(packages / unit - least + 1, 1e-9)[..., None]
    whole, part = np.divmod(capacity / unit, 1)
    return np.minimum(whole + np.minimum(part / rest, 1), least[..., None]), least


def violated_covers(
    capacity: Floats, volume: Floats, sets: Bools, flown: Flown, most: int
) -> list[Cover]:
    """Up to `most` cuts of each kind and unit, for centers that ship or receive `volume`."""
    flights, packages = flown.by_type(sets, len(capacity)), set_totals(sets, volume)
    covers = []
    for unit in np.unique(capacity):
        # Each center needs whole visits, and a flight makes at most two of them.
        _, visits = rounded(capacity, volume, unit)
        needed = np.ceil(set_totals(sets, visits) / 2)
        by_visits = np.minimum(np.ceil(capacity / unit), needed[:, None]), needed
        for weights, least in (rounded(capacity, packages, unit), by_visits):
            missing = least - (weights * flights).sum(axis=1)
            worst = deepest(missing, sets.sum(axis=1), most)
            covers += [Cover(sets[index], weights[index], least[index]) for index in worst]
    return covers


def deepest(missing: Floats, size: Ints, most: int) -> Ints:
    """The cuts that are most violated for their size."""
    violated = np.flatnonzero(missing > VIOLATION)
    return violated[np.argsort(-missing[violated] / np.sqrt(size[violated]), kind="stable")[:most]]


def center_sets(network: Network, flown: Flown) -> Bools:
    """[set, center], smallest first: all sets of a small network, else clusters by flights."""
    count = len(network.centers)
    if count <= LISTED_CENTERS:
        sets = subsets(count)
    else:
        shared = -1e-9 * network.miles[:count, :count]  # the nearest center breaks a tie
        np.add.at(shared, (flown.first, flown.last), flown.flights)
        shared += shared.T
        grown, pull = [np.eye(count, dtype=bool)], shared
        for _ in range(LARGEST_GROWN - 1):
            joining = np.where(grown[-1], -np.inf, pull).argmax(axis=1)
            grown.append(grown[-1] | grown[0][joining])
            pull = pull + shared[joining]
        packed = np.unique(np.packbits(np.vstack([*grown, np.ones(count, bool)]), axis=1), axis=0)
        sets = np.unpackbits(packed, axis=1, count=count).astype(bool)
    return sets[np.argsort(sets.sum(axis=1), kind="stable")]


def hub_sets(count: int) -> Bools:
    """[set, hub], the whole set last: every set of a few hubs, else one or all but one."""
    if count <= LISTED_HUBS:
        return subsets(count)
    one = np.eye(count, dtype=bool)
    return np.vstack([one, ~one, np.ones(count, dtype=bool)])


def subsets(count: int) -> Bools:
    """[set, member]: every set but the empty one, read from the bits of 1, 2, 3 and so on."""
    numbers = np.arange(1, 2**count)
    bits = (numbers[:, None] >> np.arange(count)) & 1
    return np.asarray(bits == 1)
