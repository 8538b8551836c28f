"""The aircraft route operators of 7.4.2.

Each draws one move, with a probability proportional to its expected saving, and returns the
changed draft, or None when no move saves anything. A move may overload an aircraft in the hope
that other flights take the spill. With `sure`, only moves that keep every load on board are drawn,
and a swap or a merge goes on drawing among the cycles it has not yet touched.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.random import Generator

from nhlib.core.network import Floats
from nhlib.core.package_paths import DUST
from nhlib.core.routes import NONE
from nhlib.ga.draft import NEVER, NOBODY, Draft, Shuttle, Visit

CENT = 0.01


def roulette(weights: Floats, rng: Generator) -> tuple[int, ...] | None:
    """The index of one positive weight, drawn in proportion; None if there is none."""
    cells = np.flatnonzero(weights > 0)
    if not len(cells):
        return None
    wheel = weights.take(cells).cumsum()
    cell = cells[np.searchsorted(wheel, rng.random() * wheel[-1])]
    return tuple(map(int, np.unravel_index(cell, weights.shape)))


def path_swap(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """Two cycles of one hub exchange centers, in the best of four combinations (eq. 7.3)."""
    catalog, tours = draft.catalog, draft.columns
    # fits[i, j, m, n]: the aircraft of cycle m can hold its own visit i and visit j of cycle n.
    visits = Visit(*(field.T.copy() for field in tours.visits))
    loads = visits.at(np.s_[:, None, :, None]).load_with(visits.at(np.s_[None, :, None, :]))
    fits = loads <= catalog.capacity[tours.aircraft, None] + DUST
    pairs = np.triu(tours.hub[:, None] == tours.hub, 1)
    i, j, m, n = (pairs & fits & fits.transpose(1, 0, 3, 2)[::-1, ::-1]).nonzero()
    sides = [
        (tours.hub[m], tours.aircraft[m], visits.at((i, m)), visits.at((j, n))),
        (tours.hub[n], tours.aircraft[n], visits.at((1 - j, n)), visits.at((1 - i, m))),
    ]
    savings = tours.cost[m] + tours.cost[n] - sum(catalog.price(*side) for side in sides) - CENT
    benefit = np.zeros(pairs.shape)
    np.maximum.at(benefit, (m, n), savings)
    drawn, swapped = _draw_pairs(benefit, rng, sure), []
    for one, other in drawn:
        best = np.where((m == one) & (n == other), savings, 0).argmax()
        for hub, aircraft, own, taken in sides:
            swapped.append(catalog.tour(hub[best], aircraft[best], own.at(best), taken.at(best)))
    return draft.with_tours(np.ravel(drawn), *swapped) if drawn else None


def capacity_decrease(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """A cycle or an interhub route takes a smaller aircraft, or is dropped (eq. 7.4)."""
    catalog, tours = draft.catalog, draft.columns
    types, sizes = np.arange(len(catalog.capacity)), np.append(catalog.capacity, 0)
    base, stop = (tours.visits.at(np.s_[:, [visit]]) for visit in (0, 1))
    costs = np.zeros((len(draft.tours), len(sizes)))  # the last column drops the cycle
    prices = catalog.price(tours.hub[:, None], types, base, stop)
    costs[:, :-1] = np.where(draft.spare_aircraft >= 1, prices, np.inf)
    lost = catalog.capacity[tours.aircraft, None] - sizes
    odds = _odds(tours.load[:, None] - sizes, lost, _movable(draft, sure)[:, None])
    benefit = odds * (lost > 0) * (tours.cost[:, None] - costs - CENT).clip(min=0)
    if not sure:
        benefit = np.vstack([benefit, *(_shuttle_benefits(draft, s) for s in draft.shuttles)])
    if (drawn := roulette(benefit, rng)) is None:
        return None
    index, aircraft = drawn
    smaller = [aircraft] if aircraft < len(types) else []
    if (shuttle := index - len(draft.tours)) >= 0:
        old = draft.shuttles[shuttle]
        return draft.with_shuttles(shuttle, *(old._replace(aircraft=kind) for kind in smaller))
    tour = draft.tours[index]
    return draft.with_tours(
        [index], *(catalog.tour(tour.hub, kind, tour.base, tour.stop) for kind in smaller)
    )


def cycle_split(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """A two-stop cycle becomes direct cycles, one for each stop that has packages (eq. 7.5)."""
    catalog, tours = draft.catalog, draft.columns
    types = np.arange(len(catalog.capacity))
    visits = tours.visits.at(np.s_[..., None])  # [cycle, visit, aircraft]
    loads = visits.load_with(NOBODY)
    at_hand = (draft.spare_aircraft >= 1) | (types == tours.aircraft[:, None, None])
    prices = catalog.price(tours.hub[:, None, None], types, visits)
    costs = np.where(at_hand & (loads <= catalog.capacity + DUST), prices, np.inf)
    needed = loads[..., 0] > 0
    saving = tours.cost - np.where(needed, costs.min(axis=2), 0).sum(axis=1) - CENT
    if (drawn := roulette(np.where(tours.visits.center[:, 1] != NONE, saving, 0), rng)) is None:
        return None
    tour = draft.tours[drawn[0]]
    parts = zip((tour.base, tour.stop), costs[drawn].argmin(axis=1), needed[drawn], strict=True)
    return draft.with_tours(
        drawn, *(catalog.tour(tour.hub, kind, visit) for visit, kind, keep in parts if keep)
    )


def cycle_merge(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """Two direct cycles of one hub become one, on the aircraft of either (eq. 7.6)."""
    catalog, tours = draft.catalog, draft.columns
    direct = np.flatnonzero(tours.visits.center[:, 1] == NONE)
    keeps, leaves = direct[:, None], direct  # whose aircraft stays, and whose goes
    own, other = (tours.visits.at((index, 0)) for index in (keeps, leaves))
    merged = catalog.price(tours.hub[keeps], tours.aircraft[keeps], own, other)
    saving = (tours.cost[keeps] + tours.cost[leaves] - merged - CENT).clip(min=0)
    capacity, movable = catalog.capacity[tours.aircraft], _movable(draft, sure)
    spill = own.load_with(other) - capacity[keeps]
    benefit = saving * _odds(spill, capacity[leaves], movable[keeps] + movable[leaves])
    benefit *= (tours.hub[keeps] == tours.hub[leaves]) & (keeps != leaves)
    better = (benefit > benefit.T) | ((benefit == benefit.T) & (keeps < leaves))
    drawn = [direct[list(pair)] for pair in _draw_pairs(benefit * better, rng, sure)]
    joined = [
        catalog.tour(kept.hub, kept.aircraft, kept.base, gone.base)
        for kept, gone in ((draft.tours[one], draft.tours[other]) for one, other in drawn)
    ]
    return draft.with_tours(np.ravel(drawn), *joined) if drawn else None


def interhub_diversion(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """A cycle moves to a nearer hub, from which an interhub route goes to its old one (eq. 7.7)."""
    if sure or not draft.shuttles:
        return None
    catalog, tours = draft.catalog, draft.columns
    flights = [lane for lane in catalog.lanes(draft.shuttles) if lane.from_hub != lane.to_hub]
    benefit = np.zeros((len(draft.tours), len(flights)))
    for index, flight in enumerate(flights):
        hub = catalog.network.hubs[flight.from_hub]
        base, stop = (tours.visits.at(np.s_[:, v])._replace(due=flight.depart_slot) for v in (0, 1))
        saving = tours.cost - catalog.price(flight.from_hub, tours.aircraft, base, stop)
        saving -= hub.sort_cost * tours.load / (flight.depart_slot * hub.slot_hours)
        spare = _spare_room(draft, flight.from_hub, flight.to_hub, catalog.rules.interhub_limit)
        odds = _odds(tours.load - spare, tours.load, np.inf)
        benefit[:, index] = (tours.hub == flight.to_hub) * odds * saving.clip(min=0)
    if (drawn := roulette(benefit, rng)) is None:
        return None
    tour, flight = draft.tours[drawn[0]], flights[drawn[1]]
    base = tour.base._replace(due=flight.depart_slot)
    moved = catalog.tour(flight.from_hub, tour.aircraft, base, tour.stop._replace(due=NEVER))
    return draft.with_tours(drawn[:1], moved)


def interhub_retiming(draft: Draft, rng: Generator, sure: bool = False) -> Draft | None:
    """Interhub flights that leave together take a nearby slot, one or all of them.

    This one is ours: the dissertation has the user place the interhub routes.
    """
    if sure or not draft.shuttles:
        return None
    drawn = draft.shuttles[rng.integers(len(draft.shuttles))]
    direction = rng.integers(2)
    flight = draft.catalog.flights(drawn)[direction]
    slots = draft.catalog.departures(flight.aircraft, flight.from_hub, flight.to_hub)
    if not (slots := [slot for slot in slots if 0 < abs(slot - flight.depart_slot) <= 3]):
        return None
    retimed = {("depart_slot", "other_depart_slot")[direction]: int(rng.choice(slots))}
    shuttles = list(draft.shuttles)
    together = [i for i, shuttle in enumerate(shuttles) if flight in draft.catalog.flights(shuttle)]
    for index in together if rng.random() < 0.5 else together[:1]:
        shuttles[index] = shuttles[index]._replace(**retimed)
    return dataclasses.replace(draft, shuttles=tuple(shuttles))


def _draw_pairs(benefit: Floats, rng: Generator, many: bool) -> list[tuple[int, ...]]:
    """One pair of cycles by roulette or, with `many`, as many as share no cycle."""
    pairs: list[tuple[int, ...]] = []
    while (many or not pairs) and (pair := roulette(benefit, rng)):
        pairs.append(pair)
        benefit[list(pair)] = benefit[:, list(pair)] = 0
    return pairs


def _odds(spill: Any, lost: Any, movable: Any) -> Any:
    """The α of 7.4.2.2: the chance that other flights take the spill when capacity is lost."""
    alpha = (1 - spill / np.maximum(lost, DUST)).clip(0, 1)
    return np.where(spill <= DUST, 1.0, alpha * (spill <= movable))


def _movable(draft: Draft, sure: bool) -> Floats:
    """[cycle]: the load that could spill, because another cycle visits its center."""
    visits = draft.columns.visits
    if sure:
        return np.zeros(len(draft.tours))
    shared = np.bincount(visits.center.ravel() + 1)[visits.center + 1] > 1
    return np.asarray((visits.load_with(NOBODY) * shared).sum(axis=1))


def _spare_room(draft: Draft, hub: int, other: int, limit: float | None = None) -> float:
    """The unused capacity between two hubs, in the fuller direction."""
    between = [s for s in draft.shuttles if {s.hub, s.other_hub} == {hub, other}]
    room = sum(draft.catalog.capacity[shuttle.aircraft] for shuttle in between)
    lanes = list(zip(draft.parcels.lanes, draft.parcels.volumes(), strict=True))
    carried = max(
        sum(volume for lane, volume in lanes if (lane.from_hub, lane.to_hub) == link)
        for link in ((hub, other), (other, hub))
    )
    return float(min(room, np.inf if limit is None else limit) - carried)


def _shuttle_benefits(draft: Draft, shuttle: Shuttle) -> Floats:
    """[aircraft, then none]: the expected saving when an interhub route changes to that type."""
    catalog = draft.catalog
    costs = np.zeros(len(catalog.capacity) + 1)
    for aircraft in range(len(catalog.capacity)):
        flyable = all(
            flight.depart_slot in catalog.departures(aircraft, flight.from_hub, flight.to_hub)
            for flight in catalog.flights(shuttle)
        )
        other = shuttle._replace(aircraft=aircraft)
        costs[aircraft] = catalog.shuttle_cost(other) if flyable else np.inf
    pairs = [(other.hub, other.other_hub) for other in draft.shuttles]
    if catalog.rules.require_interhub and pairs.count((shuttle.hub, shuttle.other_hub)) == 1:
        costs[-1] = np.inf
    lost = catalog.capacity[shuttle.aircraft] - np.append(catalog.capacity, 0)
    odds = _odds(lost - _spare_room(draft, shuttle.hub, shuttle.other_hub), lost, np.inf)
    return np.asarray(odds * (lost > 0) * (catalog.shuttle_cost(shuttle) - costs).clip(min=0))
