"""The hybrid's founders and operators. Every child is annealed before it is judged."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import combinations, cycle, islice

import numpy as np

from nhlib.core.control import Control
from nhlib.ga.evolution import Generator, Operators
from nhlib.hybrid.improvement import Improver, Layout, Solution, log_uniform
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.state import BASE, STOP
from nhlib.hybrid.parts import Part, Pool
from nhlib.hybrid.recombination import REGION, recombine, resized
from nhlib.hybrid.seeding import Seeder


class Breeder:
    """Makes solutions, spending about `work` on each."""

    def __init__(self, seeder: Seeder, pool: Pool, work: float, control: Control) -> None:
        self.pool = pool
        self.seeder, self.problem, self.work, self.control = seeder, seeder.problem, work, control
        self.everywhere = np.arange(seeder.centers)

    @property
    def operators(self) -> Operators[Solution]:
        return Operators(self.cross_regions, self.mutate_grouping, self.mutate_routes, _niche)

    def hub_sets(self, count: int, lead: int | None) -> list[tuple[int, ...]]:
        """The hubs that the founders start with: `lead`, or else a central hub, and a few more."""
        seeder = self.seeder
        miles = np.where(seeder.reachable.all(axis=0), seeder.to_hub, 3 * seeder.to_hub.max())
        central = np.argsort(seeder.volume.sum(axis=0) @ miles, kind="stable").tolist()
        first = central[0] if lead is None else lead
        linked = seeder.linked
        others = [hub for hub in central if hub != first and (linked[hub] or not linked.any())]
        if self.problem.links_required:
            return [(first, *others)] * count
        sets: list[tuple[int, ...]] = [(first, hub) for hub in others]
        sets += [(first, *pair) for pair in islice(combinations(others, 2), count)]
        if not linked.any():
            sets[:0] = [(first,)]
            sets[2:2] = [(hub,) for hub in others[:1]]
        if len(others) > 2:
            sets.insert(min(len(sets), count - 1), (first, *others))
        return list(islice(cycle(sets), count))

    def found(self, hubs: tuple[int, ...], rng: Generator) -> Solution:
        """Start from these hubs: the first serves all that are not much nearer another."""
        seeder = self.seeder
        weight = np.zeros((2, seeder.centers, seeder.hubs))
        weight[:, :, hubs[0]] = 1
        link_weight = seeder.open_links(np.isin(np.arange(seeder.hubs), hubs))
        for hub in hubs[1:]:
            self._assign_territory(weight, hub, link_weight[hub, hubs[0]] > 0, rng)
        aircraft = self._any_type(rng)
        improver = self._improver(seeder.layout((), (), weight, link_weight, aircraft), rng)
        improver.cool(self.everywhere, 0.6 * self.work)
        improver.reheat_regions(0.4 * self.work)
        return self._finished(improver)

    def cross_regions(self, one: Solution, other: Solution, rng: Generator) -> tuple[str, Solution]:
        """Multi-point grouping crossover (7.4.1.1) over a region, whose cycles come along."""
        seeder, host, donor = self.seeder, one.layout, other.layout
        nearest = self.problem.miles[rng.integers(seeder.centers), : seeder.centers].argsort(
            kind="stable"
        )
        inside = np.zeros(seeder.centers, bool)
        inside[nearest[: 1 + int(rng.uniform(0.1, 0.6) * seeder.centers)]] = True
        cycles = [kept for kept in host.genome.cycles if not inside[kept.base]]
        cycles += [given for given in donor.genome.cycles if inside[given.base]]
        weight = np.where(inside[:, None], donor.weight, host.weight)
        # A link belongs to the region if its less busy hub does most of its work there.
        load = self._hub_volume(weight)
        theirs = self._hub_volume(weight * inside[:, None]) > load / 2
        donated = np.where(load[:, None] < load, theirs[:, None], theirs)
        donated = (donated & donated.T) | (host.link_weight == 0)
        link_weight = np.where(donated, donor.link_weight, host.link_weight)
        link_weight = np.where(seeder.open_links(load > 0) > 0, link_weight, 0)
        shuttles = [s for s in host.genome.shuttles if not donated[s.hub, s.other_hub]]
        shuttles += [s for s in donor.genome.shuttles if donated[s.hub, s.other_hub]]
        layout = seeder.layout(cycles, shuttles, weight, link_weight, self._any_type(rng))
        improver = self._improver(layout, rng)
        improver.cool(self.everywhere, 0.3 * self.work, heat=0.3)
        improver.reheat_regions(0.7 * self.work)
        return "region crossover", self._finished(improver)

    def mutate_grouping(self, parent: Solution, rng: Generator) -> tuple[str, Solution]:
        """Grouping mutation (7.4.1.2): open a hub, redraw its territory, or close it."""
        load = self._hub_volume(parent.layout.weight)
        odds = np.where(load > 0, 2.0, 1.0) * self.seeder.reachable.any(axis=(0, 1))
        odds[load.argmax()] = 0
        if not odds.any():
            return "new founder", self.found((int(load.argmax()),), rng)
        hub = int(rng.choice(len(odds), p=odds / odds.sum()))
        if load[hub] and rng.random() < 0.2:
            return "close hub", self._regroup(parent, hub, None, rng)
        partners = (load > 0) & (rng.random(len(load)) < 0.75)
        partners[load.argmax()], partners[hub] = True, rng.random() < 0.85
        return "redraw territory" if load[hub] else "open hub", self._regroup(
            parent, hub, partners, rng
        )

    def closed_hubs(self, solution: Solution) -> list[int]:
        """The hubs that a solution does not use but could link to."""
        unused = self._hub_volume(solution.layout.weight) == 0
        return [int(hub) for hub in np.flatnonzero(unused & self.seeder.linked)]

    def open_hub(self, parent: Solution, hub: int, rng: Generator) -> Solution:
        """Open a hub with links to all those in use."""
        partners = self._hub_volume(parent.layout.weight) > 0
        partners[hub] = True
        return self._regroup(parent, hub, partners, rng)

    def _regroup(
        self, parent: Solution, hub: int, partners: Array | None, rng: Generator
    ) -> Solution:
        """Empty a hub. With `partners`, give it a new territory and links to those hubs."""
        seeder, genome = self.seeder, parent.layout.genome
        weight, link_weight = parent.layout.weight.copy(), parent.layout.link_weight.copy()
        lead = int(self._hub_volume(weight).argmax())
        redrawn = genome.grouping[:, hub].copy()
        weight[:, :, hub] = 0
        weight[:, :, lead] += ~weight.any(axis=2)
        link_weight[hub], link_weight[:, hub] = 0, 0
        if partners is not None:
            links = seeder.open_links(partners)
            link_weight[hub], link_weight[:, hub] = links[hub], links[:, hub]
            redrawn |= self._assign_territory(weight, hub, links[hub, lead] > 0, rng)
        cycles = [
            kept
            for kept in genome.cycles
            if kept.hub != hub
            and weight[:, list(kept[BASE : STOP + 2]), kept.hub].any(axis=0).all()
        ]
        shuttles = [s for s in genome.shuttles if hub not in (s.hub, s.other_hub)]
        layout = seeder.layout(cycles, shuttles, weight, link_weight, self._any_type(rng))
        redrawn |= (layout.genome.grouping != genome.grouping).any(axis=1)
        focus = np.flatnonzero(redrawn) if redrawn.any() else self.everywhere
        improver = self._improver(layout, rng)
        improver.cool(focus, 0.5 * self.work, heat=log_uniform(rng, 0.4, 1.2))
        improver.reheat_regions(0.5 * self.work, focus)
        return self._finished(improver)

    def mutate_routes(self, parent: Solution, rng: Generator) -> tuple[str, Solution]:
        improver = self._improver(parent.layout, rng)
        improver.reheat_regions(self.work)
        return "reheat regions", self._finished(improver)

    def recombine(self, host: Solution, parts: Sequence[Part], rng: Generator) -> Solution | None:
        """The best choice among the parts, on the host's hubs; None if that is the host."""
        if not host.feasible or self.control.should_stop():
            return None
        around = int(rng.integers(self.seeder.centers))
        found = recombine(self.problem, host.state, parts, around, self.control)
        if not found:
            return None
        genome, weight, link_weight = host.layout
        shuttles = resized(self.problem, genome.shuttles, found[1], rng)
        weight = weight * (genome.grouping.sum(axis=1) > 1)[:, None]
        layout = self.seeder.layout(found[0], shuttles, weight, link_weight, self._any_type(rng))
        improver = self._improver(layout, rng)
        region = self.problem.miles[around, : self.seeder.centers].argsort()[:REGION]
        work = self.work * len(region) / self.seeder.centers
        if not improver.feasible:
            improver.cool(region, 0.2 * work, heat=0.1)
        improver.reheat_regions(work, region)
        return self._finished(improver)

    def _finished(self, improver: Improver) -> Solution:
        self.pool.add(self.problem, improver.sightings)
        return improver.solution()

    def _assign_territory(self, weight: Array, hub: int, linked: bool, rng: Generator) -> Array:
        """Give a hub the centers nearer to it than to their own; returns which.

        Without a link they keep their hubs too, and only the busier ones join.
        """
        seeder = self.seeder
        own = np.where(weight.any(axis=0), seeder.to_hub, np.inf).min(axis=1)
        nearness = np.where(
            seeder.reachable[:, :, hub].all(axis=0), seeder.to_hub[:, hub] / (own + 1e-9), np.inf
        )
        if linked:
            joining = nearness < rng.uniform(0.5, 1.1)
            weight[:, joining] = 0
        else:
            busy = seeder.volume.max(axis=0)
            least = min(self.problem.fleet["capacity"].min(), np.quantile(busy, 0.8))
            joining = (nearness < log_uniform(rng, 0.9, 3)) & (
                busy >= least * rng.uniform(0.3, 1.2)
            )
        weight[:, joining, hub] = 1 if linked else log_uniform(rng, 1, 10)
        return np.asarray(joining)

    def _hub_volume(self, weight: Array) -> Array:
        return np.asarray(((weight > 0) * self.seeder.volume[:, :, None]).sum(axis=(0, 1)))

    def _any_type(self, rng: Generator) -> int:
        """The smallest type more often than not: annealing finds large ones more easily."""
        capacity = self.problem.fleet["capacity"]
        return int(capacity.argmin() if rng.random() < 0.8 else rng.integers(len(capacity)))

    def _improver(self, layout: Layout, rng: Generator) -> Improver:
        return Improver(self.problem, layout, rng, self.control)


def _niche(solution: Solution) -> Hashable:
    """Solutions with the same shuttle counts compete, so that other layouts have time to mature."""
    shuttles = solution.layout.genome.shuttles
    pairs = tuple(shuttle[:3] for shuttle in shuttles)
    return pairs, None if pairs else round(solution.cost, 2)
