"""Counting variables and valid inequalities that shorten branch and bound."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nhlib.core.arithmetic import dot, set_totals
from nhlib.core.control import Control
from nhlib.core.network import Floats, Ints
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.flights import Flights
from nhlib.exact.program import Builder, Cut, Program, stack_cuts, values_of
from nhlib.exact.rounding import (
    VIOLATION,
    Flown,
    capacities,
    center_sets,
    deepest,
    hub_sets,
    rounded,
    violated_covers,
)

CUTTING_SHARE = 0.3  # of a time limit; the rest is for branch and bound
ROUNDS = 12  # later rounds hardly move the bound
PER_ROUND = 8  # cuts of one kind; more slow the linear programs down
CROSSING_SETS = 256  # of centers; every pair of these sets is looked at
KEPT_SLACK = 0.3  # aircraft; cuts that are nearly tight at the root still help deeper in the tree


def strengthened(model: Model, control: Control) -> tuple[Program, float]:
    """The model's program with the cuts that its linear relaxation calls for, and a lower bound."""
    flights = model.flights
    count_fleet(model.builder, flights)
    visits = count_visits(model.builder, flights)
    program = model.builder.build()
    relaxation = highs.load(program.relaxed(), control)
    cuts: list[Cut] = []
    values, bound = np.zeros(len(program.cost)), 0.0
    for remaining in reversed(range(ROUNDS + 1)):
        if control.should_stop() or not highs.run(relaxation):
            break
        values = highs.solution(relaxation)
        bound = dot(program.cost, values)
        control.report("adding cuts", bound=bound)
        found = [*covers(flights, values[flights.count]), *link_pairs(model, visits, values)]
        if not found or not remaining:
            break
        highs.add_rows(relaxation, *stack_cuts(found, len(values)))
        cuts += found
    matrix, least = stack_cuts(nearly_tight(cuts, values), len(values))
    return program.with_rows(matrix, least, np.inf), bound


def nearly_tight(cuts: list[Cut], values: Floats) -> list[Cut]:
    return [cut for cut in cuts if dot(cut.weights, values[cut.columns]) < cut.least + KEPT_SLACK]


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
    packages, flights = model.packages, model.flights
    origin, destination, hub = packages.options
    share = values_of(values, packages.pairs) / packages.demand
    flown_in = np.isin(hub, flights.to_hub[flights.interhub])  # then no pickup need go there
    for joining, valid in (
        (visits[0, origin, hub], ~flown_in),
        (visits[1, destination, hub], True),
    ):
        for option in np.flatnonzero(valid & (share > values[joining] + VIOLATION)):
            columns = np.array([joining[option], packages.pairs[option]])
            yield Cut(columns, np.array([1, -1 / packages.demand[option]]), 0.0)


def _counters(builder: Builder, *shape: int) -> tuple[Ints, Ints]:
    """Equations that each set an integer variable to whatever is added to them."""
    rows = builder.equations(np.ones(shape))
    counters = builder.columns(np.ones(shape), integer=True)
    builder.add(rows, counters, -1)
    return rows, counters
