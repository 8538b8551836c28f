"""Changes of fleet that single moves seldom make, because many tours must change with them."""

from __future__ import annotations

import numpy as np

from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.design import Design
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, WAIT
from nhlib.hybrid.seeding import Seeder


def downsized(seeder: Seeder, design: Design, focus: Array, rng: Generator) -> tuple[Design, int]:
    """Fly one tour of some type, or all of them in focus, with smaller aircraft instead.

    Also returns that type, or the largest if no tour could change.
    """
    capacity, types = seeder.problem.fleet["capacity"], design.tours[:, AIRCRAFT]
    rows = np.flatnonzero(
        np.isin(design.tours[:, BASE], focus) & (capacity[types] > capacity.min())
    )
    if not len(rows):
        return design, int(capacity.argmax())
    large = int(rng.choice(np.unique(types[rows])))
    small = np.where(capacity < capacity[large], capacity, 0).argmax()
    rows = rng.permutation(rows[types[rows] == large])
    if len(rows) > tuning.FEW_AIRCRAFT or rng.integers(2):
        rows = rows[:1]
    copies = min(capacity[large] // capacity[small], tuning.MOST_COPIES)
    tours = design.tours[rows].repeat(copies, axis=0)
    tours[:, AIRCRAFT], tours[:, WAIT] = small, 0
    if not seeder.flyable(tours).all():
        return design, large
    return design.keeping(~np.isin(np.arange(len(types)), rows)).adding(tours), large


def one_fewer(seeder: Seeder, design: Design, focus: Array, rng: Generator) -> Design:
    """Do without one of the emptier tours in focus, if the other aircraft have the seats."""
    capacity = seeder.problem.fleet["capacity"][design.tours[:, AIRCRAFT]]
    spare = capacity <= capacity.sum() - seeder.problem.demand.sum()
    rows = np.flatnonzero(np.isin(design.tours[:, BASE], focus) & spare)
    if not len(rows):
        return design
    missed = design.loads[rows].sum(axis=1) * rng.uniform(*tuning.EMPTINESS_BLUR, len(rows))
    return design.keeping(np.arange(len(capacity)) != rows[missed.argmin()])
