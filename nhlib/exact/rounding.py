"""Cuts and counters that shorten branch and bound: centers need whole numbers of aircraft."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nhlib.core.arithmetic import dot, set_totals
from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.fleet_and_hubs import Flights
from nhlib.exact.program import Builder, Cut, Program, stack_cuts, values_of

LISTED_CENTERS = 11  # up to here every set of centers is tried
LISTED_HUBS = 6  # and every set of hubs
LARGEST_GROWN = 12  # centers in a cluster; rounding up gains little on larger ones
VIOLATION = 0.02  # aircraft; a cut that gains less is not worth its row
CUTTING_SHARE = 0.3  # of a time limit; the rest is for branch and bound
ROUNDS = 12  # later rounds hardly move the bound
PER_ROUND = 8  # cuts of one kind; more slow the linear programs down
CROSSING_SETS = 256  # of centers; every pair of these sets is looked at
KEPT_SLACK = 0.3  # aircraft; cuts that are nearly tight at the root still help deeper in the tree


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


def cutting_rounds(
    solve_with: Callable[[list[Cut]], tuple[Floats, float] | None],
    broken_by: Callable[[Floats], list[Cut]],
    control: Control,
) -> tuple[list[Cut], float]:
    """Solve a linear relaxation and cut its solution off, by turns, on either solver.

    `solve_with` adds cuts and returns the values and their cost, or None if it had to stop.
    Returns the cuts that are worth keeping, and a lower bound.
    """
    cuts, found = list[Cut](), list[Cut]()
    values, bound = np.empty(0), 0.0
    for remaining in reversed(range(ROUNDS + 1)):
        if control.should_stop() or not (solved := solve_with(found)):
            break
        values, bound = solved
        control.report("adding cuts", bound=bound)
        if not remaining or not (found := broken_by(values)):
            break
        cuts += found
    return [c for c in cuts if dot(c.weights, values[c.columns]) < c.least + KEPT_SLACK], bound


def strengthened(model: Model, control: Control) -> tuple[Program, float]:
    """The model's program with the cuts that its linear relaxation calls for, and a lower bound."""
    flights = model.flights
    count_fleet(model.builder, flights)
    visits = count_visits(model.builder, flights)
    program = model.builder.build()
    relaxation = highs.load(program.relaxed(), control)

    def solve_with(cuts: list[Cut]) -> tuple[Floats, float] | None:
        highs.add_rows(relaxation, *stack_cuts(cuts, len(program.cost)))
        if not highs.run(relaxation):
            return None
        return (values := highs.solution(relaxation)), dot(program.cost, values)

    def broken_by(values: Floats) -> list[Cut]:
        return [*covers(flights, values[flights.count]), *link_pairs(model, visits, values)]

    cuts, bound = cutting_rounds(solve_with, broken_by, control)
    return program.with_rows(*stack_cuts(cuts, len(program.cost)), np.inf), bound


def count_fleet(builder: Builder, flights: Flights) -> None:
    """An integer variable for the aircraft of each type, to branch on."""
    rows, _ = _counters(builder, len(flights.network.fleet))
    builder.add(rows[flights.aircraft], flights.counts(flights.pickup))


def count_visits(builder: Builder, flights: Flights) -> Ints:
    """Integer variables [pickup or delivery, center, hub] for the flights that join the two."""
    rows, visits = _counters(builder, 2, len(flights.network.centers), len(flights.network.hubs))
    side, own = flights.delivery.astype(int), ~flights.interhub
    builder.add(rows[side, flights.first, flights.hub], flights.counts(own))
    builder.add(
        rows[side, flights.last, flights.hub], flights.counts(flights.first != flights.last)
    )
    return visits


def covers(flights: Flights, counts: Floats) -> list[Cut]:
    """The cuts on aircraft alone that these fractions of aircraft, by route, break."""
    flown = Flown(flights.aircraft, flights.first, flights.last, counts)
    return [*cover_centers(flights, flown), *cover_crossings(flights, flown)]


def cover_centers(flights: Flights, flown: Flown) -> Iterator[Cut]:
    """A set of centers needs whole pickups for what it ships, and likewise whole deliveries."""
    network = flights.network
    for kind, axis in ((flights.pickup, 1), (flights.delivery, 0)):
        side, volume = flown.only(kind), network.demand.sum(axis=axis)
        sets = center_sets(network, side)
        for cover in violated_covers(capacities(network), volume, sets, side, PER_ROUND):
            yield Cut(flights.count[kind], cover.coefficients(side), cover.least)


def cover_crossings(flights: Flights, flown: Flown) -> Iterator[Cut]:
    """Split the hubs in two. Packages from one set of centers to another need whole flights:

    pickups to the far hubs, interhub flights from near to far, or deliveries from the near hubs.
    """
    network, capacity = flights.network, capacities(flights.network)
    types = len(capacity)
    sets = center_sets(network, flown.only(~flights.interhub))
    if len(sets) > CROSSING_SETS:
        sets = np.vstack([sets[:CROSSING_SETS], sets[-1]])
    size = sets.sum(axis=1)
    received = set_totals(sets, network.demand.T)  # [destination set, origin]
    between = set_totals(sets, received.T)  # [origin set, destination set]
    roundings = [rounded(capacity, between, unit) for unit in np.unique(capacity)]
    for near in hub_sets(len(network.hubs))[:-1]:
        pickups = flights.pickup & ~near[flights.hub]
        deliveries = flights.delivery & near[flights.hub]
        across = flights.interhub & near[flights.from_hub] & ~near[flights.to_hub]
        crossing = (
            flown.only(pickups).by_type(sets, types)[:, None]
            + flown.only(deliveries).by_type(sets, types)
            + np.bincount(flights.aircraft, flown.flights * across, types)
        )
        for weights, least in roundings:
            missing = least - (weights * crossing).sum(axis=2)
            partner = missing.argmax(axis=1)
            for start in deepest(missing.max(axis=1), size + size[partner], PER_ROUND):
                end = partner[start]
                used = pickups & flown.touching(sets[start]) | across
                used |= deliveries & flown.touching(sets[end])
                weight = weights[start, end, flights.aircraft[used]]
                yield Cut(flights.count[used], weight, least[start, end])


def link_pairs(model: Model, visits: Ints, values: Floats) -> Iterator[Cut]:
    """A pair's share through a hub is at most the flights that join each of its ends to the hub."""
    flights = model.flights
    origin, destination, hub = model.options
    share = values_of(values, model.pairs) / model.demand
    flown_in = np.isin(hub, flights.to_hub[flights.interhub])  # then no pickup need go there
    for joining, valid in (
        (visits[0, origin, hub], ~flown_in),
        (visits[1, destination, hub], True),
    ):
        for option in np.flatnonzero(valid & (share > values[joining] + VIOLATION)):
            columns = np.array([joining[option], model.pairs[option]])
            yield Cut(columns, np.array([1, -1 / model.demand[option]]), 0.0)


def _counters(builder: Builder, *shape: int) -> tuple[Ints, Ints]:
    """Equations that each set an integer variable to whatever is added to them."""
    rows = builder.equations(np.ones(shape))
    counters = builder.columns(np.ones(shape), integer=True)
    builder.add(rows, counters, -1)
    return rows, counters
