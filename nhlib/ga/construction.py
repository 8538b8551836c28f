"""From a grouping to a draft (7.3): place interhub routes, assign the demand, then fly it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nhlib.core.network import Bools, Floats, Ints
from nhlib.core.package_paths import DUST
from nhlib.core.routes import NONE
from nhlib.ga.draft import (
    NEVER,
    NOBODY,
    Catalog,
    Columns,
    Draft,
    Parcels,
    Shuttle,
    Tour,
    Visit,
    lane_columns,
)
from nhlib.ga.evaluation import missing_aircraft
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


class Style(NamedTuple):
    """How one construction departs from the rule, so that a population varies."""

    favourite: int  # an aircraft type
    whim: float  # the chance of taking it instead of the smallest that holds the load
    splitting: bool  # whether part of a load may be inserted into another center's cycle


def cover(draft: Draft, rng: Generator) -> tuple[Tour, ...]:
    """Figure 7.9: load the draft's cycles, then insert what is left into them or open new ones."""
    catalog, parcels = draft.catalog, draft.parcels
    centers, hubs = catalog.territory.shape
    first, last, depart = lane_columns(parcels.lanes)
    sent = parcels.totals(parcels.origin, centers)
    received = parcels.totals(parcels.destination, centers)
    leaves = np.where((sent > 0) & (first != last), depart, NEVER)
    waiting = Visit(
        np.arange(centers)[:, None].repeat(hubs, axis=1),
        np.column_stack([sent[:, first == hub].sum(axis=1) for hub in range(hubs)]),
        np.column_stack([received[:, last == hub].sum(axis=1) for hub in range(hubs)]),
        np.column_stack([leaves[:, first == hub].min(axis=1) for hub in range(hubs)]),
    )
    tours = _reloaded(draft, waiting)
    favourite = int(rng.integers(len(catalog.capacity)))
    if not draft.tours:  # a whole fleet that starts too large is never mended, and ends far dearer
        favourite = int(catalog.capacity.argmin())
    style = Style(favourite, rng.random(), rng.random() < 0.5)
    # Far centers come first, so that near ones can be picked up on their way.
    noise = rng.lognormal(0, rng.random(), (centers, hubs))
    remoteness = catalog.network.hub_miles * noise
    open_ = np.argwhere(waiting.load_with(NOBODY) > DUST)
    for center, hub in open_[np.argsort(-remoteness[tuple(open_.T)], kind="stable")].tolist():
        while (need := waiting.at((center, hub))).load_with(NOBODY) > DUST:
            loaded = _place(catalog, tours, hub, need, style, rng)
            waiting.sent[center, hub] -= loaded.sent
            waiting.received[center, hub] -= loaded.received
    return tuple(tours)


def supply_shuttles(draft: Draft) -> Draft:
    """Bring an aircraft for every interhub flight (eq. 5.3), by a change of type or a new cycle."""
    catalog = draft.catalog
    for need in missing_aircraft(draft, draft.columns.slot):
        hub, aircraft, slot = need
        reserved = [s.aircraft for s in draft.shuttles if hub in (s.hub, s.other_hub)]
        for _ in range(missing_aircraft(draft, draft.columns.slot).get(need, 0)):
            tours = draft.columns
            base, stop = (tours.visits.at(np.s_[:, visit]) for visit in (0, 1))
            base = base._replace(due=base.due.clip(max=slot))
            free = (tours.hub == hub) & ~np.isin(tours.aircraft, reserved)
            free &= tours.load <= catalog.capacity[aircraft]
            changes = np.where(free, catalog.price(hub, aircraft, base, stop) - tours.cost, np.inf)
            empty = catalog.price(hub, aircraft, Visit(np.arange(len(catalog.territory)), due=slot))
            if changes.min(initial=np.inf) < empty.min():
                index = int(changes.argmin())
                tour = catalog.tour(hub, aircraft, base.at(index), stop.at(index))
                draft = draft.with_tours([index], tour)
            elif empty.min() < np.inf:
                draft = draft.with_tours(
                    [], catalog.tour(hub, aircraft, Visit(empty.argmin(), due=slot))
                )
    return draft


def _reloaded(draft: Draft, waiting: Visit) -> list[Tour]:
    """The cycles that are still on time, given their old loads first and then topped up."""
    tours = draft.columns
    center, hub = tours.visits.center, tours.hub
    due = np.where(center == NONE, NEVER, waiting.due[center, hub[:, None]])
    kept = np.flatnonzero(tours.slot < due.min(axis=1)).tolist()
    places = [
        (t, v, (int(center[t, v]), int(hub[t])))
        for t in kept
        for v in (0, 1)
        if center[t, v] != NONE
    ]
    loads = []
    for left, old in ((waiting.sent, tours.visits.sent), (waiting.received, tours.visits.received)):
        load, room = [[0.0, 0.0] for _ in hub], draft.catalog.capacity[tours.aircraft].tolist()
        for most in (old, np.full(old.shape, np.inf)):
            for tour, visit, cell in places:
                taken = min(left.item(cell), most.item(tour, visit), room[tour])
                left[cell] -= taken
                room[tour] -= taken
                load[tour][visit] += taken
        loads.append(load)
    centers, (sent, received), dues = center.tolist(), loads, due.tolist()
    reloaded = []
    for tour in kept:
        base, stop = map(Visit, centers[tour], sent[tour], received[tour], dues[tour])
        reloaded.append(draft.tours[tour]._replace(base=base, stop=stop))
    return reloaded


def _place(
    catalog: Catalog, tours: list[Tour], hub: int, need: Visit, style: Style, rng: Generator
) -> Visit:
    """Put as much of `need` as fits on one aircraft, old or new, and return that much."""
    used = np.bincount([tour.aircraft for tour in tours], minlength=len(catalog.capacity))
    new, cost = _new_tour(catalog, hub, need, catalog.available - used >= 1, style, rng)
    short_of_aircraft = used[new.aircraft] + 1 > catalog.available[new.aircraft]
    direct = [i for i, tour in enumerate(tours) if tour.hub == hub and tour.stop.center == NONE]
    if direct:
        hosts = Columns.of(catalog, [tours[index] for index in direct])
        base, capacity = hosts.visits.at(np.s_[:, 0]), catalog.capacity[hosts.aircraft]
        sent = (capacity - base.sent).clip(0, need.sent)
        received = (capacity - base.received).clip(0, need.received)
        whole = need.sent + need.received - DUST
        least = whole / 10 if style.splitting or short_of_aircraft else whole
        detour = catalog.price(hub, hosts.aircraft, base, need) - hosts.cost
        unit_costs = np.where(sent + received > least, detour / (sent + received + DUST), np.inf)
        best = int(unit_costs.argmin())
        alone = np.inf if short_of_aircraft else cost / (new.base.sent + new.base.received)
        if unit_costs[best] < alone:
            host = tours[direct[best]]
            part = need._replace(sent=sent[best], received=received[best])
            tours[direct[best]] = catalog.tour(hub, host.aircraft, host.base, part)
            return part
    tours.append(new)
    return new.base


def _new_tour(
    catalog: Catalog, hub: int, need: Visit, in_stock: Bools, style: Style, rng: Generator
) -> tuple[Tour, float]:
    """A cycle on the smallest available type that holds the load, or else on the largest."""
    center, capacity = int(need.center), catalog.capacity
    costs = np.where(catalog.slot[hub, :, center] < need.due, catalog.cost[hub, :, center], np.inf)
    flyable = np.isfinite(costs).any(axis=1)
    if (flyable & in_stock).any():
        flyable &= in_stock
    types = sorted(np.flatnonzero(flyable).tolist(), key=capacity.__getitem__)
    aircraft = next((kind for kind in types if capacity[kind] >= need.load_with(NOBODY)), types[-1])
    if style.favourite in types and rng.random() < style.whim:
        aircraft = style.favourite
    # Beyond the aircraft's range, the cycle stops on the way without loading.
    stop = center if np.isfinite(costs[aircraft, center]) else int(costs[aircraft].argmin())
    sent, received = (float(min(load, capacity[aircraft])) for load in (need.sent, need.received))
    base = Visit(center, sent, received, int(need.due))
    tour = Tour(hub, aircraft, base, NOBODY if stop == center else Visit(stop))
    return tour, costs[aircraft, stop]
