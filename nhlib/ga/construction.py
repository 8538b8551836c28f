"""From a grouping to a draft (7.3): place interhub routes, assign the demand, then fly it."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from nhlib.core.network import Bools, Floats, Ints
from nhlib.core.routes import NONE
from nhlib.ga.covering import cover, supply_shuttles
from nhlib.ga.draft import Catalog, Draft, Parcels, lane_columns
from nhlib.ga.evolution import Generator
from nhlib.ga.genome import Shuttle
from nhlib.ga.grouping import MAIN, Pair, Regrouping

# A parcel takes the lane it minds least. Chance, between 0 and 2, decides among equals.
SORTED_TWICE = 2.0
JOINING_MAIN_HUB = 10.0
JOINING_OTHER_HUB = 13.0
UNSEEDED_ROUTE = 40.0


def build(parent: Draft, regrouping: Regrouping, rng: Generator) -> Draft:
    """Give the redrawn centers new flights, and keep the parent's other flights.

    A pair that its groups do not join goes through the main hub. Failing that it takes another
    hub, and last of all an interhub route placed for it.
    """
    catalog = parent.catalog
    shuttles = sorted(set(parent.shuttles))
    flown = {(shuttle.hub, shuttle.other_hub) for shuttle in shuttles}
    required = catalog.pairs if catalog.rules.require_interhub else []
    placed = {*regrouping.seeded, *required}
    for pair in catalog.pairs:
        if pair not in flown and (shuttle := draw_shuttle(catalog, pair, regrouping.grouping, rng)):
            shuttles.append(shuttle)
    parcels = parent.parcels.onto(tuple(catalog.lanes(shuttles)))
    parcels = _assign(catalog, parcels, regrouping, placed | flown, rng)
    sized = _sized(catalog, shuttles, parcels, placed)
    kept = [
        tour
        for tour in parent.tours
        if not (regrouping.redrawn[tour.cycle.base] or regrouping.redrawn[tour.cycle.pickup_stop])
    ]
    draft = Draft(catalog, parcels.onto(tuple(catalog.lanes(sized))), tuple(kept), sized)
    return supply_shuttles(dataclasses.replace(draft, tours=cover(draft, rng)))


def draw_shuttle(catalog: Catalog, pair: Pair, grouping: Bools, rng: Generator) -> Shuttle | None:
    """An interhub route on a random type, leaving if it can after each hub's centers are in."""
    directions = pair, pair[::-1]
    types = [
        aircraft
        for aircraft in range(len(catalog.capacity))
        if all(catalog.departures(aircraft, *direction) for direction in directions)
    ]
    if not types:
        return None
    aircraft, slots = types[rng.integers(len(types))], []
    for start, end in directions:
        options = catalog.departures(aircraft, start, end)
        last_in = catalog.earliest[grouping[:, start], start].max(initial=0)
        options = [slot for slot in options if slot > last_in] or options[-1:]
        slots.append(options[rng.integers(len(options))])
    return Shuttle(aircraft, *pair, *slots)


def _assign(
    catalog: Catalog, parcels: Parcels, regrouping: Regrouping, placed: set[Pair], rng: Generator
) -> Parcels:
    """Send the packages of the redrawn centers at random through the hubs that join their ends."""
    first, last, depart = lane_columns(parcels.lanes)
    joining = np.where(
        np.arange(len(catalog.network.hubs)) == MAIN, JOINING_MAIN_HUB, JOINING_OTHER_HUB
    )
    dislike = np.where(regrouping.grouping, 0, np.where(catalog.territory, joining, np.inf))
    sending = np.where(catalog.earliest[:, first] < depart, dislike[:, first], np.inf)
    sending += rng.random(len(first)) + [
        0 if a == b else SORTED_TWICE if (min(a, b), max(a, b)) in placed else UNSEEDED_ROUTE
        for a, b in zip(first, last, strict=True)
    ]
    scatter = np.square(rng.random())
    lane = parcels.lane.copy()

    def choose(index: Ints) -> None:
        origin, destination = parcels.origin[index], parcels.destination[index]
        least, lane[index] = np.full(len(index), np.inf), NONE
        for option, hub in enumerate(last):
            score = sending[origin, option] + dislike[destination, hub]
            score += scatter * rng.random(len(index))
            lane[index[score < least]] = option
            least = np.minimum(least, score)

    redrawn = regrouping.redrawn[parcels.origin] | regrouping.redrawn[parcels.destination]
    choose(np.flatnonzero(redrawn | (lane == NONE)))
    if (limit := catalog.rules.interhub_limit) is not None:
        turn = rng.random(len(dislike)) + regrouping.redrawn  # whole centers give way, new first
        for start, end in [link for pair in catalog.pairs for link in (pair, pair[::-1])]:
            link = (first == start) & (last == end)
            riders = np.flatnonzero(np.append(link, False)[lane])
            regional = parcels.origin if start > end else parcels.destination
            riders = riders[np.argsort(turn[regional[riders]], kind="stable")]
            sending[:, link] = np.inf
            choose(riders[parcels.packages[riders].cumsum() > limit])
    return parcels._replace(lane=lane)


def _sized(
    catalog: Catalog, shuttles: list[Shuttle], parcels: Parcels, placed: set[Pair]
) -> tuple[Shuttle, ...]:
    """Fly each route as often as its packages need, and each placed pair at least once."""
    waiting: Floats = parcels.volumes()
    sized: list[Shuttle] = []
    for shuttle in shuttles:
        lanes = [parcels.lanes.index(flight) for flight in catalog.flights(shuttle)]
        capacity = catalog.capacity[shuttle.aircraft]
        count = max(0, math.ceil(waiting[lanes].max() / capacity - 1e-9))
        if (pair := (shuttle.hub, shuttle.other_hub)) in placed:
            count, placed = max(count, 1), placed - {pair}
        waiting[lanes] -= count * capacity
        sized += [shuttle] * count
    return tuple(sized)
