"""The search under one set of rules: a race of founders, and then generations."""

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
from nhlib.hybrid.founding import Recipe, recipes
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.parts import cheapest
from nhlib.hybrid.population import Population
from nhlib.hybrid.seeding import Seeder

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Job(NamedTuple):
    operator: str
    make: Callable[[Generator], Child | None]
    parent: Solution | None = None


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
        self.recipes: list[Recipe] = []  # the best first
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
            population.admit(self._bear([Job("start", partial(breeder.adopt, start))]))
        mirrored_until = _mirrored_share(self.seeder.problem)
        breeder.mirrored = mirrored_until > 0
        self._race(after.best if after else None)
        while population.members and self.progress < 1:
            if breeder.mirrored and self.progress >= mirrored_until:
                breeder.mirrored = False
                population.forgive()
            population.admit(self._bear(self._matings()))
            best, *others = population.members[: tuning.MERGED]
            population.admit([breeder.merge(best, others, self.rng)])
            costs = [solution.cost for solution in population.members]
            self.costs.append((costs[0], float(np.median(costs))))

    def _race(self, after: Solution | None) -> None:
        """Try many recipes briefly. In each further lap, try the better half for twice as long."""
        children = tuning.RACING_SHARE * self.work / self.breeder.work
        count = int(np.clip(children / tuning.LAPS // 2 * 2, 2, tuning.MOST_FOUNDERS))
        costs = dict.fromkeys(field := recipes(self.seeder, count, after, self.rng), math.inf)
        length = 1.0
        while self.progress < tuning.RACING_SHARE or length == 1:
            jobs = [Job("found", partial(self.breeder.found, recipe, length)) for recipe in field]
            founders = self._bear_each(jobs)
            self.population.admit([founder for founder in founders if founder])
            for recipe, founder in zip(field, founders, strict=True):
                costs[recipe] = min(costs[recipe], founder.cost if founder else math.inf)
            self.recipes = sorted(costs, key=costs.__getitem__)
            places = max(2, math.ceil(len(field) / 4) * 2)
            kept = self.recipes[: math.ceil(min(places, len(costs) / 2))]
            field = [kept[place % len(kept)] for place in range(places)]
            length = min(2 * length, tuning.LONGEST_FOUNDING)
            if not self.population.members:
                break

    def _matings(self) -> list[Job]:
        """One generation. Parents come from fewer and fewer of the best as the search goes on."""
        left, jobs = 1 - self.progress, []
        if self.spent["recombine"] <= tuning.RECOMBINING_SHARE * self.spent.total() and self.best:
            host = self.population.parent(self.rng, left * self.rng.random())
            host = host if host.feasible else self.best
            jobs.append(Job("recombine", partial(self.breeder.recombine, host, self.pool), host))
        children = left * self.work / self.breeder.work
        while len(jobs) < np.clip(
            children / tuning.LAST_GENERATIONS // 2 * 2, 2, tuning.GENERATION
        ):
            jobs.append(self._mating(left, children))
        return jobs

    def _mating(self, left: float, children_left: float) -> Job:
        breeder, rng, population = self.breeder, self.rng, self.population
        vacant = max(1 - len(population.members) / tuning.POPULATION, tuning.NEWCOMERS)
        if rng.random() < vacant and children_left > 2 * tuning.LAST_CHILDREN:
            recipe = self.recipes[int(rng.random() ** 3 * len(self.recipes))]
            length = tuning.LONGEST_FOUNDING ** rng.integers(2)
            return Job("found", partial(breeder.found, recipe, length))
        parent = population.parent(rng, left)
        if population.is_spent(parent) and children_left > tuning.LAST_CHILDREN:
            parent = population.parent(rng, 1.0)
        names, odds = list(tuning.OPERATOR_ODDS), np.array([*tuning.OPERATOR_ODDS.values()], float)
        name = names[rng.choice(len(names), p=odds / odds.sum())]
        if rng.random() * children_left < tuning.LAST_CHILDREN:
            name = "reheat"  # the others need later generations to pay off
        donors = [population.parent(rng, 1.0)] if name == "cross" else []
        return Job(name, partial(getattr(breeder, name), parent, *donors), parent)

    def _bear(self, jobs: Sequence[Job]) -> list[Solution]:
        return [child for child in self._bear_each(jobs) if child]

    def _bear_each(self, jobs: Sequence[Job]) -> list[Solution | None]:
        """Run jobs side by side. Each has its own generator, so their order does not matter."""

        def run(numbered: tuple[int, tuple[Job, Generator]]) -> Child | None:
            number, (job, rng) = numbered
            needed = number == 0 and not (
                self.births or self.population.members
            )  # however short the run
            return job.make(rng) if needed or not self.control.should_stop() else None

        seeded = enumerate(zip(jobs, self.rng.spawn(len(jobs)), strict=True))
        children, parts = [], [self.pool]
        for job, child in zip(jobs, list(self.mapper(run, seeded)), strict=True):
            self.spent[job.operator] += int(child.work if child else tuning.CHILD_WORK)
            if child:
                saved = job.parent.cost - child.solution.cost if job.parent else 0.0
                self.births.append(Birth(job.operator, saved, child.work))
                if job.parent and job.operator != "recombine":
                    self.population.note_birth(job.parent, child.solution)
                parts += child.parts
            children.append(child.solution if child else None)
        self.pool = cheapest(parts)
        feasible = [s.cost for s in [*children, *self.population.members] if s and s.feasible]
        self.control.report(self.name, min(feasible, default=None))
        return children


def _mirrored_share(problem: Problem) -> float:
    """The share of the search that keeps tours mirrored.

    Their parts are small and recombine well. That matters on a large network, and costs little
    where each center receives about what it ships.
    """
    shipped, received = problem.volume
    one_sided = np.abs(shipped - received).sum() / max(1, shipped.sum())
    size = np.interp(problem.centers, tuning.MIRRORED_SIZES, (0, 1))
    return float(tuning.MIRRORED_SHARE * size * (one_sided < tuning.ONE_SIDED))
