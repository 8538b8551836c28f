"""Cycles for the packages that each center exchanges with each hub (Figure 7.9)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nhlib.core.network import Bools
from nhlib.core.package_paths import DUST
from nhlib.core.routes import NONE
from nhlib.ga.draft import NEVER, NOBODY, Catalog, Columns, Draft, Tour, Visit, lane_columns
from nhlib.ga.evaluation import missing_aircraft
from nhlib.ga.evolution import Generator


class Style(NamedTuple):
    """How one construction departs from the rule, so that a population varies."""

    favourite: int  # an aircraft type
    whim: float  # the chance of taking it instead of the smallest that holds the load
    splitting: bool  # whether part of a load may be inserted into another center's cycle


def cover(draft: Draft, rng: Generator) -> tuple[Tour, ...]:
    """Load the draft's cycles, then insert what is left into them or open new ones."""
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
    style = Style(int(rng.integers(len(catalog.capacity))), rng.random(), rng.random() < 0.5)
    # Far centers come first, so that near ones can be picked up on their way.
    noise = rng.lognormal(0, rng.random(), (centers, hubs))
    remoteness = catalog.network.miles[:centers, centers:] * noise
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
