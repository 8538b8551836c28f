"""The course of a run: single-stage first, then with interhub flights; mirrored first, then not."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.control import Control
from nhlib.errors import NoPlanError
from nhlib.ga.evolution import Evolution, Generator, Mapper, Scheme, evolve
from nhlib.ga.genome import Timetable
from nhlib.ga.hybrid.breeding import Breeder
from nhlib.ga.hybrid.decoding import decode
from nhlib.ga.hybrid.improvement import P, Solution
from nhlib.ga.hybrid.polishing import polish
from nhlib.ga.hybrid.seeding import Seeder
from nhlib.ga.search.problem import compile_problem
from nhlib.network import Network
from nhlib.plan import Plan
from nhlib.rules import Rules

WORK_PER_CENTER = 1e6  # a unit of work is one cheap move
WORK_PER_SECOND = 9e6  # on one core; only sizes the children under a time limit
FOUNDER_WORK_PER_CENTER = 15_000
SCHEME = Scheme(
    population=8, crossovers=2, grouping_mutations=2, random_mutations=1, best_mutations=1,
    patience=math.inf,
)  # fmt: skip
BIRTHS = sum(SCHEME[1:5])


class Found(NamedTuple):
    plan: Plan | None
    population: list[Solution]


def solve_hybrid(
    network: Network, rules: Rules, control: Control, *, seed: int, effort: float, workers: int
) -> Plan:
    centers = len(network.centers)
    work = effort * WORK_PER_CENTER * centers * min(1, 100 / centers) ** 0.3
    with ThreadPoolExecutor(workers) as pool:

        def stage(rules: Rules, share: float, work: float, seeds: list[Solution]) -> Found:
            clock = control.share(share)
            if control.timed:
                work = clock.remaining * workers * WORK_PER_SECOND
            run = _Stage(Timetable(network, rules), np.random.default_rng(seed), pool.map, clock)
            return run.search(work, seeds)

        if rules.operation != "mixed" or rules.require_interhub or not rules.links([h.name for h in network.hubs]):
            plans = [stage(rules, 1.0, work, []).plan]
        else:
            # The very run that `single` makes, so that sorting twice can only gain.
            single = stage(dataclasses.replace(rules, operation="single"), 0.25, work, [])
            plans = [single.plan and dataclasses.replace(single.plan, rules=rules)]
            if not (control.should_stop() and single.plan):
                plans.append(stage(rules, 1.0, 1.5 * work, single.population[:2]).plan)
    if not any(plans):
        raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
    return min(filter(None, plans), key=lambda plan: plan.cost["total"])


class _Stage:
    """The search under one set of rules."""

    def __init__(self, timetable: Timetable, rng: Generator, mapper: Mapper, control: Control) -> None:
        self.timetable, self.rng, self.mapper, self.control = timetable, rng, mapper, control
        self.problem = compile_problem(timetable)
        self.histories: list[dict[str, pd.DataFrame]] = []

    def search(self, work: float, seeds: list[Solution]) -> Found:
        free = Seeder(self.problem)
        if not free.can_serve():
            return Found(None, [])
        mirrored = Seeder(self.problem._replace(mirror=True))
        first = mirrored if mirrored.can_serve() else free
        child_work = max(min(work / P.get("births",70), FOUNDER_WORK_PER_CENTER * free.centers*P.get("cw",1)), min(work/20, 6000*free.centers))
        population = self._founders(first, child_work, work, seeds)
        share = 0.7 if first.problem.mirror != self.problem.mirror else 1.0
        left = work - len(population) * child_work
        population = self._evolve(first, population, child_work, share * left, 0.85 * share)
        if share < 1:
            population = self._evolve(free, population[:4], child_work, (1 - share) * left, 0.7)
        started = self.control.elapsed
        plan = self._finish(population)
        if self.control.timed:  # use what the last step has left over
            spare = 1 - 1.3 * (self.control.elapsed - started) / max(self.control.remaining, 1e-9)
            best = population[0].cost
            population = self._evolve(free, population, child_work, 0, max(0, spare))
            if population[0].cost < best - 1e-6:
                plans = filter(None, [plan, self._finish(population)])
                plan = min(plans, key=lambda plan: plan.cost["total"], default=None)
        return Found(plan and dataclasses.replace(plan, history=self._history()), population)

    def _founders(self, seeder: Seeder, child_work: float, work: float, seeds: list[Solution]) -> list[Solution]:
        breeder = Breeder(seeder, child_work, self.control)
        count = int(np.clip(P.get("fs",.2) * work / child_work // 2 * 2, 4, 24))
        linked = seeder.linkable.any()
        lead = int(seeds[0].state.volume.sum(axis=(0, 2)).argmax()) if seeds and linked else None
        jobs = zip(breeder.hub_sets(count, lead), self.rng.spawn(count), strict=True)
        founders = [*self.mapper(lambda job: breeder.found(*job), jobs)]
        if P.get("v"): print([(h,round(f.cost)) for h,f in zip(breeder.hub_sets(count, lead),founders)])
        return founders

    def _evolve(
        self, seeder: Seeder, population: list[Solution], child_work: float, work: float, share: float
    ) -> list[Solution]:
        clock = self.control.share(share)
        generations = math.inf if clock.timed else math.ceil(work / child_work / BIRTHS)
        evolution: Evolution[Solution] = evolve(
            population,
            Breeder(seeder, child_work, clock).operators,
            SCHEME._replace(generations=generations),
            self.rng,
            clock,
            self.mapper,
        )
        self.histories.append(evolution.history)
        if P.get("v"): print([round(x) for x in evolution.history["generations"].best],[(round(s.cost),s.layout.genome.grouping.sum(0).tolist(),len(s.layout.genome.shuttles)) for s in evolution.population])
        return evolution.population

    def _finish(self, population: list[Solution]) -> Plan | None:
        if not population[0].feasible:
            return None
        plan = decode(self.timetable, self.problem, population[0])
        return polish(self.timetable, plan, population, self.control)

    def _history(self) -> dict[str, pd.DataFrame]:
        generations, operators = (
            pd.concat([history[name] for history in self.histories], ignore_index=True)
            for name in ("generations", "operators")
        )
        return {
            "generations": generations.assign(generation=generations.index),
            "operators": operators.groupby("operator", as_index=False).sum(),
        }
