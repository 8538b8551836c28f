"""The search under one set of rules: a race of founders, and then generations.

A large search is first *narrow*: tours are mirrored, and the lesser hubs keep to their territories.
Solutions then fall into many small parts, which recombine well. Afterwards it is *wide*.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.breeding import Breeder, Child
from nhlib.hybrid.design import Design, Solution
from nhlib.hybrid.founding import recipes
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.mating import Job, Matchmaker
from nhlib.hybrid.parts import cheapest
from nhlib.hybrid.population import Population
from nhlib.hybrid.seeding import Seeder

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Birth(NamedTuple):
    operator: str
    saved: float  # against its parent
    work: float


class Stage:
    """Spends `work`, or under a time limit the time, for which `work` is then an estimate."""

    def __init__(
        self, seeder: Seeder, work: float, rng: Generator, mapper: Mapper, control: Control
    ) -> None:
        self.seeder, self.work, self.rng = seeder, work, rng
        self.mapper, self.control = mapper, control
        self.name = "searching with interhub flights" if seeder.problem.has_links else "searching"
        least, most = (seeder.problem.centers * each for each in tuning.CHILD_WORK_PER_CENTER)
        child_work = min(max(work / tuning.CHILDREN, least), most, work / tuning.FEWEST_CHILDREN)
        self.breeder = Breeder(seeder, child_work, control)
        self.population = Population()
        self.matchmaker = Matchmaker(self.breeder, self.population, rng)
        self.pool = cheapest([])
        self.births: list[Birth] = []
        self.costs: list[tuple[float, float]] = []  # the best and the median, by generation
        self.spent: Counter[str] = Counter()

    @property
    def progress(self) -> float:
        """The share of the work or the time that is spent."""
        if self.control.should_stop():
            return 1.0
        if self.control.timed:
            return self.control.elapsed / (self.control.elapsed + self.control.remaining)
        return self.spent.total() / self.work

    @property
    def best(self) -> Solution | None:
        """The cheapest solution, if it is feasible."""
        members = self.population.members
        return members[0] if members and members[0].feasible else None

    def search(self, start: Design | None, after: Stage | None) -> None:
        """Fill the population. `after` is the single-stage search, if this one is to add links."""
        population, breeder = self.population, self.breeder
        if after and after.best:
            self.pool = after.pool
            population.admit([after.best])
        if start:
            self._admit([Job("start", partial(breeder.adopt, start))])
        narrow_until = _narrow_share(self.seeder.problem)
        breeder.narrow = narrow_until > 0
        self._race(after.best if after else None)
        while population.members and self.progress < 1:
            if breeder.narrow and self.progress >= narrow_until:
                self._widen()
            self._admit(self._generation())
            best, *others = population.members[: tuning.MERGED]
            population.admit([breeder.merge(best, others, self.rng)])
            costs = [solution.cost for solution in population.members]
            self.costs.append((costs[0], float(np.median(costs))))

    def _race(self, after: Solution | None) -> None:
        """Try many recipes briefly. In each further lap, try the better half, and for longer."""
        breeder, phase = self.breeder, self.breeder.phase
        per_lap = phase.racing * self.work / breeder.work / phase.laps
        field = recipes(self.seeder, _even(per_lap, tuning.MOST_FOUNDERS), after, self.rng)
        costs, length = dict.fromkeys(field, math.inf), 1.0
        while True:
            founders = self._admit([Job("found", partial(breeder.found, r, length)) for r in field])
            feasible = [founder for founder in founders if founder and founder.feasible]
            if breeder.narrow and len(feasible) < tuning.NARROW_FEASIBLE * len(field):
                breeder.narrow = False
                return self._race(after)
            for recipe, founder in zip(field, founders, strict=True):
                costs[recipe] = min(costs[recipe], founder.cost if founder else math.inf)
            ranked = self.matchmaker.recipes = sorted(costs, key=costs.__getitem__)
            if self.progress >= phase.racing or not self.population.members:
                return None
            places = math.ceil(len(field) / 4) * 2
            kept = ranked[: math.ceil(min(places, len(ranked) / 2))]
            field = [kept[place % len(kept)] for place in range(places)]
            length = min(2 * length, phase.longest_founding)

    def _widen(self) -> None:
        self.breeder.narrow = False
        self.population.forgive()
        best_few = self.population.members[: tuning.WIDENED]
        self._admit([Job("reheat", partial(self.breeder.reheat, one), one) for one in best_few])

    def _generation(self) -> list[Job]:
        jobs = []
        if self.spent["recombine"] <= self.breeder.phase.recombining * self.spent.total():
            jobs = self.matchmaker.recombinations(self.pool)
        left = max(0.0, 1 - self.progress)
        children_left = left * self.work / self.breeder.work
        while len(jobs) < _even(children_left / tuning.LAST_GENERATIONS, tuning.GENERATION):
            jobs.append(self.matchmaker.mating(left, children_left))
        return jobs

    def _admit(self, jobs: Sequence[Job]) -> list[Solution | None]:
        """Make children, and offer them to the population."""
        solutions, parts = [], [self.pool]
        for job, child in zip(jobs, self._bear(jobs), strict=True):
            self.spent[job.operator] += int(child.work if child else tuning.CHILD_WORK)
            if child:
                saved = job.parent.cost - child.solution.cost if job.parent else 0.0
                self.births.append(Birth(job.operator, saved, child.work))
                if job.parent:
                    self.population.note_birth(job.operator, job.parent, child.solution)
                parts += child.parts
            solutions.append(child.solution if child else None)
        self.pool = cheapest(parts)
        self.population.admit([solution for solution in solutions if solution])
        self.control.report(self.name, self.best.cost if self.best else None)
        return solutions

    def _bear(self, jobs: Sequence[Job]) -> list[Child | None]:
        """Run jobs side by side. Each has its own generator, so their order does not matter."""
        needed = None if self.population.members else jobs[0]  # however short the run

        def run(seeded: tuple[Job, Generator]) -> Child | None:
            job, rng = seeded
            return job.make(rng) if job is needed or not self.control.should_stop() else None

        return list(self.mapper(run, zip(jobs, self.rng.spawn(len(jobs)), strict=True)))


def _even(count: float, most: int) -> int:
    """An even number of jobs, from 2 to `most`, keeps two cores busy."""
    return int(np.clip(count // 2 * 2, 2, most))


def _narrow_share(problem: Problem) -> float:
    """Mirrored tours cost little where each center receives about what it ships."""
    shipped, received = problem.volume
    one_sided = np.abs(shipped - received).sum() / max(1, shipped.sum()) >= tuning.ONE_SIDED
    if one_sided and not problem.mirror:
        return 0.0
    return float(np.interp(problem.centers, tuning.NARROW_SIZES, (0, tuning.NARROW_SHARE)))
