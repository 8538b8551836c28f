"""The course of a run: single-stage first, then with interhub flights; mirrored first, then not."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from nhlib.control import Control
from nhlib.errors import NoPlanError
from nhlib.ga.evolution import Generator, Mapper, Scheme, evolve
from nhlib.ga.genome import Timetable
from nhlib.ga.hybrid.breeding import Breeder
from nhlib.ga.hybrid.decoding import decode
from nhlib.ga.hybrid.improvement import Solution, compile_search
from nhlib.ga.hybrid.parts import Pool
from nhlib.ga.hybrid.polishing import polish
from nhlib.ga.hybrid.recombination import REGION
from nhlib.ga.hybrid.seeding import Seeder
from nhlib.ga.search.problem import compile_problem
from nhlib.network import Network
from nhlib.plan import Plan
from nhlib.routes import links
from nhlib.rules import Rules

WORK_PER_CENTER = 1e6  # a unit of work is one cheap move
WORK_PER_SECOND = 8e6  # on one core; only sizes the children under a time limit
SCHEME = Scheme(
    population=6, crossovers=1, grouping_mutations=1, random_mutations=2, best_mutations=2,
    patience=math.inf,
)  # fmt: skip
BIRTHS = sum(SCHEME[1:5])


def solve_hybrid(
    network: Network, rules: Rules, control: Control, *, seed: int, effort: float, workers: int
) -> Plan:
    work = effort * _usual_work(network)
    with ThreadPoolExecutor(workers) as threads:

        def stage(rules: Rules, share: float, work: float, after: _Stage | None = None) -> _Stage:
            timetable, clock = Timetable(network, rules), control.share(share)
            if control.timed:
                work = clock.remaining * workers * WORK_PER_SECOND
            found = _Stage(timetable, np.random.default_rng(seed), threads.map, clock, after)
            found.search(work)
            return found

        if rules.operation != "mixed" or rules.require_interhub or not links(network, rules):
            stages = [stage(rules, 1.0, work)]
        else:
            # The very run that single-stage operation makes, so that sorting twice can only gain.
            stages = [stage(dataclasses.replace(rules, operation="single"), 0.2, work)]
            if not (control.should_stop() and stages[0].plan):
                pairs = len(links(network, rules)) // 2
                stages.append(stage(rules, 1.0, min(3, 0.5 + pairs / 2) * work, stages[0]))
    plans = [stage.plan for stage in stages if stage.plan]
    if not plans:
        raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
    return dataclasses.replace(min(plans, key=lambda plan: plan.cost["total"]), rules=rules)


def _usual_work(network: Network) -> float:
    """Work grows with the centers, or the aircraft if they are more, and slower beyond 100."""
    centers = len(network.centers)
    aircraft = network.demand.sum() / min(kind.capacity for kind in network.fleet)
    size = max(centers, min(aircraft, 3 * centers), 20)
    return float(WORK_PER_CENTER * size * min(1, 100 / size) ** 0.3)


class _Stage:
    """The search under one set of rules."""

    def __init__(
        self,
        timetable: Timetable,
        rng: Generator,
        mapper: Mapper,
        control: Control,
        after: _Stage | None,
    ) -> None:
        self.timetable, self.rng, self.mapper, self.control = timetable, rng, mapper, control
        self.problem = compile_problem(timetable)
        compile_search(self.problem, control)
        self.pool: Pool = Pool(after.pool if after else None)
        self.earlier: list[Solution] = after.population[:1] if after else []
        self.population: list[Solution] = []
        self.histories: list[dict[str, pd.DataFrame]] = []
        self.plan: Plan | None = None

    def search(self, work: float) -> None:
        free, mirrored = Seeder(self.problem), Seeder(self.problem._replace(mirror=True))
        if not free.can_serve():
            return
        first = mirrored if mirrored.can_serve() else free
        child_work = float(
            np.clip(work / 100, min(work / 20, 6e3 * free.centers), 2e4 * free.centers)
        )
        breeder = Breeder(first, self.pool, child_work, self.control.share(0.45))
        left = work - self._found(breeder, 0.4 * work)
        if first.problem.mirror == self.problem.mirror:
            self._evolve(breeder, left, 0.85, epochs=4)
        else:
            self._evolve(breeder, 0.65 * left, 0.6, epochs=3)
            breeder = Breeder(free, Pool(self.pool), child_work, self.control)
            self._evolve(breeder, 0.35 * left, 0.65, epochs=2)
        started, best = self.control.elapsed, self.population[0].cost
        self._finish()
        spare = self.control.remaining - 1.3 * (self.control.elapsed - started)
        if self.control.timed and spare > 0:
            self._evolve(breeder, 0, spare / max(self.control.remaining, spare), epochs=1)
            if self.population[0].cost < best - 1e-6:
                self._finish()

    def _found(self, breeder: Breeder, work: float) -> float:
        """Race founders with different hubs, halving the field each lap. Returns the work done."""
        count = int(np.clip(work / breeder.work / 2.5 // 2 * 2, 2, 32))
        lead = next(
            (int(best.state.volume.sum(axis=(0, 2)).argmax()) for best in self.earlier), None
        )
        field = self._each(breeder.found, breeder.hub_sets(count, lead))
        done = count
        while len(field) > 2 and not breeder.control.should_stop():
            field = field[: max(2, math.ceil(len(field) / 4) * 2)]
            laps = 1 if len(field) > 8 else 2
            for _ in range(laps):
                field = self._each(lambda one, rng: breeder.mutate_routes(one, rng)[1], field)
            done += laps * len(field)
            if len(field) <= 4:
                break
        self.population = field
        return done * breeder.work

    def _each(
        self, make: Callable[[Any, Generator], Solution], inputs: Sequence[Any]
    ) -> list[Solution]:
        jobs = zip(inputs, self.rng.spawn(len(inputs)), strict=True)
        return sorted(self.mapper(lambda job: make(*job), jobs), key=lambda one: one.cost)

    def _evolve(self, breeder: Breeder, work: float, share: float, *, epochs: int) -> None:
        """Spend the work, or this share of the time left, in epochs that end in a recombination."""
        breeder.control = whole = self.control.share(share)
        generations = max(0, math.ceil(work / breeder.work / BIRTHS))
        for left in range(epochs, 0, -1):
            breeder.control = whole.share(0.9 / left if epochs > 1 else 1)
            now = math.inf if whole.timed else generations // left
            generations -= generations // left
            scheme = SCHEME._replace(generations=now)
            evolution = evolve(
                self.population, breeder.operators, scheme, self.rng, breeder.control, self.mapper
            )
            self.population = evolution.population
            self.histories.append(evolution.history)
            breeder.control, done = whole, len(evolution.history["generations"]) - 1
            for _ in range(min(math.ceil(len(breeder.everywhere) / REGION), 2 * done)):
                if child := breeder.recombine(self.population[0], self.rng):
                    self.population = sorted([*self.population, child], key=lambda one: one.cost)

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
