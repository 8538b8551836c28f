"""How the search makes a solution. Each is annealed inside one choice of hubs and fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.hybrid.annealer import Annealer
from nhlib.hybrid.choices import Fleet, Layout, may_carry
from nhlib.hybrid.design import CENTERS, Design, Solution, components
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB, STOP, WORK
from nhlib.hybrid.kernel.step import GAIN
from nhlib.hybrid.recombination import cheapest, recombine
from nhlib.hybrid.seeding import Seeder

FINISHING = 0.25  # of a child's work: for small regions after a cooling, or for repairs
CHILD_WORK, PAIR_WORK = 3e5, 30  # counted for the Python around each child, and for each pair


class Child(NamedTuple):
    solution: Solution
    parts: list[Array]  # that its annealing met
    work: float


@dataclass(frozen=True)
class Operators:
    """Makes one child at these hubs, for about this much work.

    A *narrow* child keeps its tours mirrored, and its lesser hubs to their territories. It then
    falls into many small parts, which recombine well.
    """

    seeder: Seeder
    hubs: Layout
    work: float
    narrow: bool
    rng: np.random.Generator
    control: Control

    def found(self, aircraft: int, most: Fleet) -> Child | None:
        """Start from direct tours of one type, or with NONE of the type that suits each center."""
        design = self.seeder.first_design(self.hubs, aircraft, self.rng)
        if design is None:
            return None
        if aircraft != NONE:  # a center that this type cannot serve has another, and may keep it
            flown = np.bincount(design.tours[:, AIRCRAFT], minlength=len(most))
            flown[aircraft] = 0
            most = tuple(np.maximum(most, flown))
        return self._cooled(design, np.arange(self.seeder.problem.centers), most)

    def move_hubs(self, parent: Solution) -> Child:
        """A hub that opens takes the tours that are much nearer it; one that closes loses all."""
        seeder, tours, hubs = self.seeder, parent.design.tours, np.array(sorted(self.hubs))
        nearest = hubs[seeder.to_hub[:, hubs].argmin(axis=1)][tours[:, BASE]]
        new, old = (seeder.to_hub[tours[:, STOP], hub] for hub in (nearest, tours[:, HUB]))
        joins = new * self.rng.uniform(1, seeder.tuned.reluctance) < old
        joins &= ~np.isin(nearest, sorted(parent.hubs))
        joins |= ~np.isin(tours[:, HUB : HUB + 2], hubs).all(axis=1)
        if not joins.any():
            return self.reheat(parent)
        moved, flights = tours[joins], parent.design.flights
        moved[:, HUB : HUB + 2] = nearest[joins, None]
        design = parent.design.keeping(~joins).adding(moved[seeder.flyable(moved)])
        design = design.with_flights(flights[np.isin(flights[:, :2], hubs).all(axis=1)])
        capacity = seeder.problem.fleet["capacity"]
        larger = capacity > capacity[seeder.main_type(parent.fleet)]
        most = tuple(np.where(larger, parent.fleet, math.inf))
        return self._cooled(self._covered(design), np.unique(moved[:, CENTERS]), most)

    def change_fleet(self, parent: Solution, most: Fleet) -> Child | None:
        """Cool a region with at most this fleet. Spare seats may have to come from far away."""
        tuned, tours = self.seeder.tuned, parent.design.tours
        size = round(self.rng.uniform(tuned.few_centers[0], 2 * tuned.few_centers[1]))
        if size >= self.seeder.problem.centers and self.rng.integers(2):
            return self.found(self.seeder.main_type(parent.fleet), most)  # it may have lost a hub
        too_many = np.greater(parent.fleet, most)[tours[:, AIRCRAFT]]
        center = self.rng.choice(tours[too_many if too_many.any() else ..., BASE])
        return self._cooled(parent.design, self.seeder.nearest(center)[:size], most)

    def reheat(self, parent: Solution) -> Child:
        """Anneal one small region after another, and keep what is no worse."""
        return self._finished(self._annealer(parent.design), self.work)

    def recombine(self, host: Solution, pool: Array, to_beat: float = math.inf) -> Child:
        """Take the cheapest parts of all that were met so far, and mend the seams."""
        seeder, tuned = self.seeder, self.seeder.tuned
        region = seeder.nearest(int(self.rng.integers(seeder.problem.centers)))
        region = region[: tuned.recombined_centers]
        design, work = recombine(seeder, host, pool, region, self.rng, self.control, to_beat)
        if design is None:
            return Child(host, [], work)
        annealer, mending = self._annealer(design), FINISHING * tuned.child_work * len(region)
        mending = min(mending, self.work)
        if not annealer.feasible:
            annealer.cool(region, FINISHING * mending, heat=0.17)  # the parts are good already
        child = self._finished(annealer, mending, region)
        return child._replace(work=child.work + work)

    def found_and_recombine(
        self, aircraft: int, most: Fleet, pool: Array, to_beat: float
    ) -> Child | None:
        """A large founder's own cost says little of its hubs, so it is recombined at once."""
        founder = self.found(aircraft, most)
        if founder is None or not founder.solution.feasible:
            return founder
        child = self.recombine(founder.solution, cheapest([pool, *founder.parts]), to_beat)
        best = min(child.solution, founder.solution, key=lambda solution: solution.cost)
        return Child(best, founder.parts + child.parts, founder.work + child.work)

    def adopt(self, design: Design) -> Child:
        """Take in a design from elsewhere, with new tours for the centers that it leaves out."""
        return self._finished(self._annealer(self._covered(design)), self.work)

    def _covered(self, design: Design) -> Design:
        annealer = self._annealer(design)
        if not (stranded := annealer.stranded()).any():
            return design
        return self.seeder.covered(annealer.solution().design, stranded, NONE)

    def _cooled(self, design: Design, focus: Array, most: Fleet) -> Child:
        annealer = self._annealer(design)
        if may_carry(self.seeder, most):
            annealer.cap_fleet(most)
        annealer.cool(focus, (1 - FINISHING) * self.work, self.rng.uniform(0.6, 1.3))
        annealer.repair(FINISHING * self.work, attempts=3)
        if not annealer.feasible:
            annealer.cap_fleet(math.inf)
        return self._finished(annealer, FINISHING * self.work, focus)

    def _finished(self, annealer: Annealer, work: float, around: Array | None = None) -> Child:
        """Repair it if need be, at any hubs in the end, and spend the work on small regions."""
        problem = self.seeder.problem
        annealer.repair(work, attempts=3)
        if not annealer.feasible:
            annealer.confine(problem.territory, mirror=self.narrow)
            annealer.repair(work)
        annealer.reheat_regions(work, annealer.everywhere if around is None else around)
        spent = annealer.state.counts[WORK] + CHILD_WORK + PAIR_WORK * len(problem.demand)
        return Child(annealer.solution(), annealer.parts, spent)

    def _annealer(self, design: Design) -> Annealer:
        seeder = self.seeder
        territory = np.zeros_like(seeder.problem.territory)
        territory[sorted(self.hubs)] = True
        if self.narrow and seeder.problem.has_links:
            territory &= seeder.territories(int(design.flows.sent.sum(axis=(0, 2)).argmax())).T
        annealer = Annealer(seeder, design, self.rng, self.control)
        annealer.confine(territory, mirror=self.narrow)
        return annealer


def merged(seeder: Seeder, host: Solution, other: Solution, control: Control) -> Solution:
    """The host with the other's tours wherever those cost less, so that siblings' gains add up.

    The tours that only one of them has join the centers into groups. Each group can be taken from
    either, unless it shares seats with another.
    """
    tours = np.vstack([host.design.tours, other.design.tours])
    sign = np.repeat([1, -1], [len(host.design.tours), len(other.design.tours)])
    kind = np.unique(tours, axis=0, return_inverse=True)[1]
    differs = np.bincount(kind, sign)[kind] != 0
    label = components(seeder.problem, tours[differs])
    group, costs = label[tours[:, BASE]], np.concatenate([host.tour_costs, other.tour_costs])
    saving = np.bincount(group, sign * costs, len(label))
    saving[label[((host.volume > 0) != (other.volume > 0)).any(axis=(0, 1))]] = 0
    exchanged = differs & (saving[group] > GAIN)
    if not exchanged.any():
        return host
    design = host.design.keeping(~exchanged[sign > 0]).adding(tours[exchanged & (sign < 0)])
    annealer = Annealer(seeder, design, np.random.default_rng(0), control)
    return annealer.solution() if annealer.cost < host.cost else host
