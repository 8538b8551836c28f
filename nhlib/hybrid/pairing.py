"""The simplest parts, written out in full: two centers that share one aircraft.

Most of a large plan is such pairs, and the annealing meets only a fraction of them.
"""

from __future__ import annotations

import numpy as np

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import PICKUP, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, COLUMNS, HUB, PART, PART_TOURS, STOP


def pairs(problem: Problem, hub: int, aircraft: int, centers: Array) -> Array:
    """Each center fills what direct flights it can, and the rest of both rides one tour."""
    kind, miles = problem.fleet[aircraft], problem.miles
    to_hub = miles[: problem.centers, problem.centers + hub]
    full = (problem.volume.max(axis=0).clip(min=1) - 1) // kind["capacity"]
    rest = (problem.volume - full * kind["capacity"]).clip(min=0)
    slots = problem.slots[:, hub, aircraft]
    flyable = (slots != NONE).all(axis=0)

    base, stop = (ends.ravel() for ends in np.meshgrid(centers, centers, indexing="ij"))
    shared = base != stop
    at_base, at_stop = full[base], full[stop] * shared
    fits = (rest[:, base] + rest[:, stop] * shared <= kind["capacity"]).all(axis=0)
    fits &= flyable[base, stop] & (at_base + at_stop < PART_TOURS)
    fits &= (flyable[base, base] | (at_base == 0)) & (flyable[stop, stop] | (at_stop == 0))
    base, stop, shared, at_base, at_stop = (a[fits] for a in (base, stop, shared, at_base, at_stop))

    parts = np.zeros(len(base), PART)
    count = 1 + at_base + at_stop
    one_way = miles[base, stop] + to_hub[stop] * (1 + at_stop) + to_hub[base] * at_base
    flying = one_way * kind["cost_per_mile"] + (count + shared) * kind["cost_per_leg"]
    parts["cost"] = count * kind["cost_per_day"] + 2 * flying

    position = np.arange(PART_TOURS)
    bases = np.where(position <= at_base[:, None], base[:, None], stop[:, None])
    stops = np.where(position == 0, stop[:, None], bases)
    flown = position < count[:, None]
    tours = np.zeros((len(parts), PART_TOURS, COLUMNS), np.int16)
    tours[..., AIRCRAFT], tours[..., BASE], tours[..., HUB : HUB + 2] = aircraft, bases, hub
    tours[..., STOP : STOP + 2] = stops[..., None]
    parts["tours"], parts["hub"] = np.where(flown[..., None], tours, NONE), hub
    parts["last_arrival"] = np.where(flown, slots[PICKUP][bases, stops], 0).max(axis=1)
    parts["key"] = problem.fingerprints[base] + problem.fingerprints[stop] * shared
    parts["key"] += parts["last_arrival"] * problem.hubs + hub
    return parts
