"""The hybrid's operators. Every child is annealed before it is judged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.annealer import Annealer
from nhlib.hybrid.design import FROM_HUB, TO_HUB, Design, Solution
from nhlib.hybrid.founding import Recipe, any_type, first_design
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.state import BASE, HUB, STOP, WORK
from nhlib.hybrid.parts import merged
from nhlib.hybrid.recombination import recombine
from nhlib.hybrid.refleeting import downsized, one_fewer
from nhlib.hybrid.seeding import Seeder
from nhlib.hybrid.territories import within_territories

HUBS, STOPS = slice(HUB, HUB + 2), slice(STOP, STOP + 2)


class Child(NamedTuple):
    solution: Solution
    parts: list[Array]  # that its annealing met
    work: float


class Breeder:
    """Makes solutions, spending about `work` on each. An operator with no child returns None."""

    def __init__(self, seeder: Seeder, work: float, control: Control) -> None:
        self.seeder, self.problem, self.work, self.control = seeder, seeder.problem, work, control
        self.everywhere = np.arange(self.problem.centers)
        self.narrow = False  # whether tours stay mirrored, and hubs within their territories

    @property
    def phase(self) -> tuning.Phase:
        return tuning.NARROW if self.narrow else tuning.WIDE

    def found(self, recipe: Recipe, length: float, rng: Generator) -> Child | None:
        """Start from scratch, and cool `length` times as long as usual."""
        design = first_design(self.seeder, recipe, self.narrow, rng)
        if design is None:
            return None
        annealer = self._annealer(design, rng)
        if recipe.aircraft == self.problem.fleet["capacity"].argmin():
            self._pin_largest(annealer)
        annealer.cool(
            self.everywhere,
            tuning.COOLING_SHARE * length * self.work,
            log_uniform(rng, *tuning.FOUNDING_HEAT),
        )
        return self._finished(annealer)

    def adopt(self, design: Design, rng: Generator) -> Child:
        """Take in a design from elsewhere, and mend it where it does not fit."""
        annealer = self._covered(design, rng)
        annealer.repair(tuning.MENDING_SHARE * self.work)
        return self._finished(annealer)

    def reheat(self, parent: Solution, rng: Generator) -> Child:
        """Anneal small regions, and keep what is no worse."""
        return self._finished(self._annealer(parent.design, rng))

    def shake(self, parent: Solution, rng: Generator) -> Child:
        """Anneal one large region for long, and go on from there even if it is worse."""
        focus = self._nearest(rng)[: tuning.SHAKEN_CENTERS]
        return self._cooled(self._annealer(parent.design, rng), focus, rng)

    def downsize(self, parent: Solution, rng: Generator) -> Child:
        """Anneal far and long with fewer aircraft of a large type, which may not come back."""
        focus = self._nearest(rng)[: tuning.REFLEETED_CENTERS]
        design, large = downsized(self.seeder, parent.design, focus, rng)
        capacity = self.problem.fleet["capacity"]
        return self._refleeted(design, capacity >= capacity[large], focus, rng)

    def squeeze(self, parent: Solution, rng: Generator) -> Child:
        """Anneal far and long with an aircraft fewer. That takes empty seats from all around."""
        focus = self._nearest(rng)[: tuning.REFLEETED_CENTERS]
        design = one_fewer(self.seeder, parent.design, focus, rng)
        return self._refleeted(design, np.array(True), focus, rng)

    def press(self, parent: Solution, rng: Generator) -> Child:
        """Fit a small region into an aircraft fewer at almost any price, even a new link."""
        focus = self._nearest(rng)[: tuning.PRESSED_CENTERS]
        annealer = self._annealer(one_fewer(self.seeder, parent.design, focus, rng), rng)
        annealer.cap_fleet(np.array(True))
        annealer.press(focus, self.work)
        return self._finished(annealer, focus)

    def cross(self, host: Solution, donor: Solution, rng: Generator) -> Child:
        """Multi-point grouping crossover (7.4.1.1) over a region, whose tours come along."""
        size = 1 + int(rng.uniform(*tuning.CROSSED_SHARE) * self.problem.centers)
        inside = np.isin(self.everywhere, self._nearest(rng)[:size])
        design = host.design.keeping(~inside[host.design.tours[:, BASE]])
        design = design.adding(donor.design.tours[inside[donor.design.tours[:, BASE]]])
        # A link belongs to the region if its less busy hub does most of its work there.
        flights = [
            parent.design.flights[self._links_inside(parent, inside) == (parent is donor)]
            for parent in (host, donor)
        ]
        annealer = self._covered(design.with_flights(np.vstack(flights)), rng)
        annealer.cool(self.everywhere, tuning.MENDING_SHARE * self.work, tuning.MENDING_HEAT)
        return self._finished(annealer)

    def open_hub(self, parent: Solution, rng: Generator) -> Child | None:
        """Grouping mutation (7.4.1.2): a hub, in use or not, takes the tours that are nearer it."""
        tours, to_hub = parent.design.tours, self.seeder.to_hub
        hub = int(rng.integers(self.problem.hubs))
        moved = tours.copy()
        moved[:, HUBS] = hub
        new, old = (to_hub[some[:, STOPS], some[:, HUBS]].sum(axis=1) for some in (moved, tours))
        joining = new < old * rng.uniform(*tuning.JOINING)
        if not self.seeder.linkable[hub].any():  # then its centers must keep their other hub too
            visits = np.bincount(tours[:, [BASE, STOP]].ravel(), minlength=self.problem.centers)
            several = visits[tours[:, [BASE, STOP]]].min(axis=1) > 1 + (
                tours[:, BASE] == tours[:, STOP]
            )
            joining = (
                several
                & (new < old * rng.uniform(*tuning.JOINING_UNLINKED))
                & rng.integers(2, size=len(tours), dtype=bool)
            )
        joining &= (tours[:, HUBS] != hub).any(axis=1)
        return self._regrouped(parent.design, moved, joining, rng)

    def close_hub(self, parent: Solution, rng: Generator) -> Child | None:
        """Grouping mutation (7.4.1.2): a hub's tours go to the nearest other hubs in use."""
        in_use, design = parent.hub_volume > 0, parent.design
        if in_use.sum() < 2:
            return None
        hub = rng.choice(np.flatnonzero(in_use))
        in_use[hub] = False
        nearest = np.where(in_use, self.seeder.to_hub, np.inf).argmin(axis=1)
        moved, closing = design.tours.copy(), design.tours[:, HUBS] == hub
        moved[:, HUBS] = np.where(closing, nearest[moved[:, [BASE]]], moved[:, HUBS])
        elsewhere = (design.flights[:, [FROM_HUB, TO_HUB]] != hub).all(axis=1)
        design = design.with_flights(design.flights[elsewhere])
        return self._regrouped(design, moved, closing.any(axis=1), rng)

    def merge(self, host: Solution, others: Sequence[Solution], rng: Generator) -> Solution:
        """Take over what other solutions do more cheaply, so that siblings' gains add up."""
        for other in others:
            if design := merged(self.problem, host, other):
                annealer = self._annealer(design, rng)
                host = annealer.solution() if annealer.cost < host.cost else host
        return host

    def recombine(self, host: Solution, pool: Array, rng: Generator) -> Child | None:
        """The cheapest choice among all the parts met so far, on the host's hubs."""
        region = self._nearest(rng)[: tuning.RECOMBINED_CENTERS]
        design, work = recombine(self.problem, host, pool, region, rng, self.control)
        if design is None:
            return Child(host, [], work)
        annealer = self._annealer(design, rng)
        if not annealer.feasible:
            annealer.cool(region, tuning.MENDING_SHARE * self.work, tuning.SEAM_HEAT)
        child = self._finished(annealer, region)
        return child._replace(work=child.work + work)

    def _refleeted(self, design: Design, capped: Array, focus: Array, rng: Generator) -> Child:
        annealer = self._annealer(design, rng)
        annealer.cap_fleet(capped)
        annealer.cool(focus, tuning.LONG_COOLING * self.work, rng.uniform(*tuning.REFLEETING_HEAT))
        return self._finished(annealer, focus)

    def _regrouped(
        self, design: Design, moved: Array, chosen: Array, rng: Generator
    ) -> Child | None:
        if not chosen.any():
            return None
        moved = moved[chosen]
        design = design.keeping(~chosen).adding(moved[self.seeder.flyable(moved)])
        focus = np.unique(moved[:, [BASE, STOP, STOP + 1]])
        return self._cooled(self._covered(design, rng), focus, rng)

    def _cooled(self, annealer: Annealer, focus: Array, rng: Generator) -> Child:
        if rng.random() < tuning.PINNED_CHILDREN:
            self._pin_largest(annealer)
        heat = rng.uniform(*tuning.SHAKING_HEAT)
        annealer.cool(focus, tuning.COOLING_SHARE * self.work, heat)
        return self._finished(annealer, focus)

    def _finished(self, annealer: Annealer, around: Array | None = None) -> Child:
        """Spend what is left of the work on small regions."""
        left = self.work - annealer.state.counts[WORK]
        annealer.reheat_regions(max(left, tuning.FINISHING_SHARE * self.work), around)
        overhead = tuning.CHILD_WORK + tuning.PAIR_WORK * len(self.problem.demand)
        return Child(annealer.solution(), annealer.parts, annealer.state.counts[WORK] + overhead)

    def _pin_largest(self, annealer: Annealer) -> None:
        """Heat favours large aircraft, which forgive a poor fit, and cooling seldom undoes that."""
        if self.problem.types > 1:
            capacity = self.problem.fleet["capacity"]
            annealer.cap_fleet(capacity == capacity.max())

    def _covered(self, design: Design, rng: Generator) -> Annealer:
        """Load a design, and give further tours to the centers that are left without any."""
        annealer = self._annealer(design, rng)
        if (stranded := annealer.stranded()).any():
            design = annealer.solution().design
            design = self.seeder.covered(design, stranded, any_type(self.seeder, rng))
            annealer = self._annealer(design, rng)
        return annealer

    def _annealer(self, design: Design, rng: Generator) -> Annealer:
        problem = self.problem
        if self.narrow and problem.has_links:
            problem = within_territories(problem, design)
        annealer = Annealer(problem, design, rng, self.control)
        if self.narrow:
            annealer.keep_mirrored()
        return annealer

    def _nearest(self, rng: Generator) -> Array:
        """The centers in order of their distance from a random one."""
        centers = self.problem.centers
        return self.problem.miles[rng.integers(centers), :centers].argsort(kind="stable")

    def _links_inside(self, parent: Solution, inside: Array) -> Array:
        ends, volume = parent.design.flights[:, [FROM_HUB, TO_HUB]], parent.hub_volume
        quieter = np.where(volume[ends[:, 0]] < volume[ends[:, 1]], ends[:, 0], ends[:, 1])
        return np.asarray((2 * parent.volume[:, :, inside].sum(axis=(0, 2)) > volume)[quieter])


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return round(float(low * (high / low) ** rng.random()), 6)
