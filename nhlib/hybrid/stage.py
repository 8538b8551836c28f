"""The search under one set of rules: founders, mirrored generations, free ones, the last step."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.control import Control
from nhlib.core.plan import Plan
from nhlib.ga.evolution import Generator, Mapper, Scheme, evolve
from nhlib.ga.genome import Timetable
from nhlib.hybrid.breeding import Breeder
from nhlib.hybrid.decoding import decode
from nhlib.hybrid.improvement import Solution, compile_search
from nhlib.hybrid.kernel.problem import compile_problem
from nhlib.hybrid.parts import Part, Pool
from nhlib.hybrid.polishing import polish
from nhlib.hybrid.recombination import REGION
from nhlib.hybrid.seeding import Seeder

BIRTHS = 6  # in each generation of either course


class Course(NamedTuple):
    """How a stage spends its work or its time."""

    scheme: Scheme
    founding: float  # the founders' share
    mirrored: float  # the mirrored generations' share of the rest
    epochs: tuple[int, int]  # mirrored and free; each ends in a recombination
    hosts: int  # solutions that are recombined at once


PLAIN = Course(Scheme(6, 1, 1, 2, 2, math.inf), 0.35, 0.65, (3, 2), 1)
# Choosing hubs and pairs as well needs more grouping mutations and more recombination.
CHOOSING = Course(Scheme(6, 1, 2, 2, 1, math.inf), 0.25, 0.8, (8, 1), 2)


class Stage:
    def __init__(
        self,
        timetable: Timetable,
        rng: Generator,
        mapper: Mapper,
        control: Control,
        after: Stage | None,
    ) -> None:
        """`after` is the single-stage search, when this one is to choose hub pairs."""
        self.timetable, self.rng, self.mapper, self.control = timetable, rng, mapper, control
        self.problem = compile_problem(timetable)
        compile_search(self.problem, control)
        self.course = CHOOSING if after else PLAIN
        self.pool: Pool = Pool(after.pool if after else None)
        self.lead: int | None = None
        if after and after.population:
            self.lead = int(after.population[0].state.volume.sum(axis=(0, 2)).argmax())
        self.population: list[Solution] = []
        self.tried_opening: list[list[int]] = []
        self.histories: list[dict[str, pd.DataFrame]] = []
        self.plan: Plan | None = None

    def search(self, work: float) -> None:
        """Set `plan`, if one is found. Under a time limit `work` only sizes the children."""
        free, mirrored = Seeder(self.problem), Seeder(self.problem._replace(mirror=True))
        if not free.can_serve():
            return
        first, course = mirrored if mirrored.can_serve() else free, self.course
        least, most = min(work / 20, 6e3 * free.centers), 2e4 * free.centers
        child_work = min(max(work / 100, least), most)
        breeder = Breeder(first, self.pool, child_work, self.control.share(1.2 * course.founding))
        left = work - self._found(breeder, course.founding * work)
        if first.problem.mirror == self.problem.mirror:
            self._evolve(breeder, left, 0.85, course.epochs[0] + 1)
        else:
            self._evolve(breeder, course.mirrored * left, course.mirrored, course.epochs[0])
            breeder = Breeder(free, Pool(self.pool), child_work, self.control)
            self._evolve(breeder, (1 - course.mirrored) * left, 0.6, course.epochs[1])
        started, best = self.control.elapsed, self.population[0].cost
        self._finish()
        spare = self.control.remaining - 1.3 * (self.control.elapsed - started)
        if self.control.timed and spare > 0:
            self._evolve(breeder, 0, spare / max(self.control.remaining, spare), 1)
            if self.population[0].cost < best - 1e-6:
                self._finish()

    def _found(self, breeder: Breeder, work: float) -> float:
        """Race founders with different hubs, halving the field each lap. Returns the work done."""
        count = int(np.clip(work / breeder.work / 2.5 // 2 * 2, 2, 32))
        field = self._each(breeder.found, breeder.hub_sets(count, self.lead))
        finalists = 4 if count > 4 else 2
        while len(field) > finalists:
            field = field[: math.ceil(len(field) / 4) * 2]
            for _ in range(1 if len(field) > 8 else 2):
                field = self._lap(breeder, field)
                count += len(field)
        self.population = field
        return count * breeder.work

    def _evolve(self, breeder: Breeder, work: float, share: float, epochs: int) -> None:
        """Spend the work, or this share of the time left, in epochs that end in a recombination."""
        whole = self.control.share(share)
        generations = max(0, math.ceil(work / breeder.work / BIRTHS))
        for left in range(epochs, 0, -1):
            breeder.control = whole.share(0.9 / left if epochs > 1 else 1)
            now = math.ceil(generations / left)
            generations -= now
            scheme = self.course.scheme._replace(generations=math.inf if whole.timed else now)
            evolution = evolve(
                self.population, breeder.operators, scheme, self.rng, breeder.control, self.mapper
            )
            self.population = evolution.population
            self.histories.append(evolution.history)
            breeder.control, done = whole, len(evolution.history["generations"]) - 1
            hosts = self.population[: self.course.hosts]
            if done and left > 2 and self.course is CHOOSING:
                hosts[1:] = self._open_another_hub(breeder) or hosts[1:]
            for _ in range(min(math.ceil(len(breeder.everywhere) / REGION), 2 * done)):
                hosts = self._each(partial(_recombined, breeder, self.pool.parts), hosts)
                self._admit(hosts)

    def _open_another_hub(self, breeder: Breeder) -> list[Solution]:
        """Race the best solution with one more hub, which needs a few laps to show its worth."""
        best = self.population[0]
        closed = breeder.closed_hubs(best)
        if not closed or closed in self.tried_opening or breeder.control.should_stop():
            return []
        self.tried_opening.append(closed)
        tries = np.resize(self.rng.permutation(closed), min(6, 2 * len(closed))).tolist()
        field = self._each(partial(breeder.open_hub, best), tries)
        field = self._lap(breeder, self._lap(breeder, field[:4])[:2])
        self._admit(field)
        return field[:1]

    def _lap(self, breeder: Breeder, field: list[Solution]) -> list[Solution]:
        if breeder.control.should_stop():
            return field
        return self._each(lambda one, rng: breeder.mutate_routes(one, rng)[1], field)

    def _each(
        self, make: Callable[[Any, Generator], Solution], inputs: Sequence[Any]
    ) -> list[Solution]:
        jobs = zip(inputs, self.rng.spawn(len(inputs)), strict=True)
        return sorted(self.mapper(lambda job: make(*job), jobs), key=lambda one: one.cost)

    def _admit(self, solutions: list[Solution]) -> None:
        self.population = sorted([*self.population, *solutions], key=lambda one: one.cost)

    def _finish(self) -> None:
        best = self.population[0]
        if best.feasible:
            plan = decode(self.timetable, self.problem, best)
            plan = polish(self.timetable, best.layout.genome, plan, self.control)
            if self.plan is None or plan.cost["total"] < self.plan.cost["total"]:
                self.plan = dataclasses.replace(plan, history=self._history())

    def _history(self) -> dict[str, pd.DataFrame]:
        generations, operators = (
            pd.concat([history[name] for history in self.histories], ignore_index=True)
            for name in ("generations", "operators")
        )
        return {
            "generations": generations.assign(generation=generations.index),
            "operators": operators.groupby("operator", as_index=False).sum(),
        }


def _recombined(
    breeder: Breeder, parts: Sequence[Part], host: Solution, rng: Generator
) -> Solution:
    child = breeder.recombine(host, parts, rng)
    return child if child and child.cost < host.cost else host
