"""The outer search under one set of rules: which choice of hubs and fleet to anneal next.

It keeps the best solution of each choice. Every operator has a share of the work, and spends it on
the cheapest of its options. Each try makes an option look a little dearer, so others get a turn.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.hybrid.choices import Layout, first_layouts, fleets_near, guessed_change, layouts_near
from nhlib.hybrid.design import Design, Solution
from nhlib.hybrid.operators import Child, Operators, merged
from nhlib.hybrid.recombination import cheapest
from nhlib.hybrid.seeding import Seeder

Option = TypeVar("Option", bound=Hashable)

UNDER_WAY = 4  # children at a time; fixed, so that the number of cores does not change the plan
FEWEST_CHILDREN = 32  # even the shortest search builds one gain on another,
FEWEST_FOUNDERS = 10  # and has time left after its first founders
MOST_PARTS = 50_000  # a larger pool takes longer to sort than its old parts are worth


class Job(NamedTuple):
    """One child to be made. Its `work` is an estimate."""

    operator: str
    hubs: Layout
    work: float
    make: Callable[[], Child | None]


class Birth(NamedTuple):
    operator: str
    saved: float  # against the best solution before it
    best: float
    median: float  # of those that are kept


class Search:
    """Spends `work`, or under a time limit the time, for which `work` is then an estimate.

    `without` names operators, or the "narrow" phase, to leave out.
    """

    def __init__(
        self, seeder: Seeder, work: float, seed: int, control: Control, without: Collection[str]
    ) -> None:
        self.seeder, self.tuned, self.work = seeder, seeder.tuned, work
        self.rng, self.control, self.without = np.random.default_rng(seed), control, without
        self.child_work = min(self.tuned.child_work * seeder.size, work / FEWEST_CHILDREN)
        self.large = seeder.problem.centers >= self.tuned.small_size
        self.vast = seeder.problem.centers > self.tuned.recombined_centers
        self.may_mirror = self.large and "narrow" not in without and not self._one_sided()
        self.kept: list[tuple[Layout, Solution]] = []  # the cheapest first, each with its choice
        self.founded: dict[Layout, float] = {}  # the cost of the best founder
        self.pool = cheapest([])
        self.tries: Counter[Hashable] = Counter()
        self.spent: dict[str, float] = defaultdict(float)  # by operator, in the present phase
        self.done, self.exploring = 0.0, True
        self.failures = 0  # infeasible founders, less the feasible ones
        self.births: list[Birth] = []

    @property
    def best(self) -> Solution | None:
        """The cheapest solution, if it is feasible."""
        return self.kept[0][1] if self.kept and self.kept[0][1].feasible else None

    @property
    def progress(self) -> float:
        """The share of the work or the time that is spent."""
        if self.control.should_stop():
            return 1.0
        if self.control.timed:
            return self.control.elapsed / (self.control.elapsed + self.control.remaining)
        return self.done / self.work

    def run(self, threads: Executor, at_once: int, start: Design | None) -> None:
        """Unless the clock decides, children are started and taken in by a fixed order."""
        smallest = int(self.seeder.problem.fleet["capacity"].argmin())
        firsts = product((smallest, NONE), first_layouts(self.seeder))
        jobs = [] if self.kept else [self._founder(hubs, aircraft) for aircraft, hubs in firsts]
        if start:
            in_use = start.flows.volume(self.seeder.problem).any(axis=(0, 2))
            hubs = frozenset(np.flatnonzero(in_use).tolist())
            jobs[0] = self._job("start", hubs, self.child_work, Operators.adopt, start)
        running = {threads.submit(job.make): job for job in jobs}
        while True:
            while self.kept and len(running) < at_once and self.progress < 1:
                job = self._next_job()
                running[threads.submit(job.make)] = job
            if not running:
                return
            awaited: list[Future[Child | None]] = list(running)[: None if self.control.timed else 1]
            finished = wait(awaited, return_when=FIRST_COMPLETED).done.pop()
            self._take_in(running.pop(finished), finished.result())

    def _next_job(self) -> Job:
        """From the operator that is furthest behind its share."""
        tuned = self.tuned
        if self.exploring and self.progress >= tuned.exploring:
            self.exploring = False
            self.spent.clear()
        shares = {
            self._change_hubs: tuned.hub_share if self.exploring or not self.best else 0.0,
            self._recombine: tuned.recombination_share if self.large and self.best else 0.0,
        }
        rest = 1 - sum(shares.values())
        reach = min(1, 2 * tuned.few_centers[1] / self.seeder.problem.centers)  # of its regions
        shares[self._change_fleet] = rest * tuned.fleet_share * reach
        shares[self._reheat] = rest - shares[self._change_fleet]
        due = {
            operator: (self.spent[name] + self.child_work) / share
            for operator, share in shares.items()
            if share and (name := operator.__name__.lstrip("_")) not in self.without
        }
        return min(due, key=due.__getitem__)()

    def _change_hubs(self) -> Job:
        """A layout is judged by its founders or, until it has one, by the solution next to it.

        That guess counts for less with each try at the neighbour, so none is left out for good.
        """
        seeder, guesses = self.seeder, dict[Layout, float]()
        for _, near in self.kept:
            for hubs in layouts_near(seeder, near.hubs):
                change = guessed_change(seeder, hubs, near, self.founded)
                guesses.setdefault(hubs, near.cost + change / (2 + self.tries[near.hubs]))
        costs = {hubs: self.founded.get(hubs, guess) for hubs, guess in guesses.items()}
        hubs = self._most_promising(costs, self.tuned.hub_doubt)
        if self.vast and self.best and hubs != self.best.hubs:  # no founder could catch up with it
            return self._job("change_hubs", hubs, self.child_work, Operators.move_hubs, self.best)
        aircraft = int(self.rng.integers(NONE, seeder.problem.types))
        if self.best and self.rng.random() > self.tuned.sometimes:
            aircraft = seeder.main_type(self.best.fleet)
        return self._founder(hubs, aircraft)

    def _founder(self, hubs: Layout, aircraft: int) -> Job:
        """From scratch, with one type of aircraft, or with NONE the type that suits each center."""
        capacity, like = self.seeder.problem.fleet["capacity"], self.best
        # Heat favours large aircraft, which forgive a poor fit, and cooling seldom undoes that.
        larger = (capacity > capacity[aircraft]) & (aircraft != NONE)
        most = tuple(np.where(larger, like.fleet if like else 0, math.inf))
        recombined = self.narrow and not self.vast and "recombine" not in self.without
        work = self.tuned.child_work * self.seeder.size / (4 if self.narrow else 1)
        work = min(work, self.work / FEWEST_FOUNDERS)
        if recombined:
            to_beat = self.kept[0][1].cost + self._doubt() if self.kept else math.inf
            arguments = aircraft, most, self.pool, to_beat
            return self._job("change_hubs", hubs, work, Operators.found_and_recombine, *arguments)
        return self._job("change_hubs", hubs, work, Operators.found, aircraft, most)

    def _change_fleet(self) -> Job:
        parents: dict[tuple[Layout, tuple[float, ...]], Solution] = {}
        for hubs, solution in self.kept:
            for most in fleets_near(self.seeder, solution.fleet):
                parents.setdefault((hubs, most), solution)
        choice = self._most_promising({key: parent.cost for key, parent in parents.items()})
        hubs, most = choice
        work = min(self.child_work, self.tuned.child_work * 2 * self.tuned.few_centers[1])
        return self._job("change_fleet", hubs, work, Operators.change_fleet, parents[choice], most)

    def _reheat(self) -> Job:
        hubs, parent = self._parent("reheat")
        return self._job("reheat", hubs, self.child_work / 2, Operators.reheat, parent)

    def _recombine(self) -> Job:
        hubs, host = self._parent("recombine")
        return self._job("recombine", hubs, self.child_work, Operators.recombine, host, self.pool)

    def _parent(self, operator: str) -> tuple[Layout, Solution]:
        """A solution is known by its cost, so one that improves starts with no tries."""
        kept = {(operator, round(each[1].cost)): each for each in reversed(self.kept)}
        return kept[self._most_promising({key: each[1].cost for key, each in kept.items()})]

    def _most_promising(self, costs: dict[Option, float], doubt: float | None = None) -> Option:
        """The cheapest, if each try makes an option look a little dearer."""
        dollars = self._doubt(doubt)
        option = min(costs, key=lambda key: costs[key] + dollars * (1 + self.tries[key]) ** 0.5)
        self.tries[option] += 1
        return option

    def _doubt(self, share: float | None = None) -> float:
        """Dollars by which luck can set two equally good choices apart. By default they fade."""
        best, share = self.kept[0][1], share or self.tuned.doubt * max(1 - self.progress, 0.01)
        return best.cost * share / math.sqrt(max(1, sum(best.fleet)))

    @property
    def narrow(self) -> bool:
        return self.exploring and self.may_mirror

    def _one_sided(self) -> bool:
        """Whether mirrored tours are a poor start, as centers ship more or less than they receive.

        On a vast network they cool so much faster that they are the better start even then.
        """
        problem = self.seeder.problem
        imbalance = np.abs(np.subtract(*problem.volume)).sum() / max(1, problem.demand.sum())
        return not (problem.mirror or self.vast) and imbalance >= self.tuned.one_sided

    def _job(
        self,
        operator: str,
        hubs: Layout,
        work: float,
        method: Callable[..., Child | None],
        *arguments: object,
    ) -> Job:
        """Each has its own generator, so it does not matter which thread makes it, or when."""
        (rng,) = self.rng.spawn(1)
        operators = Operators(self.seeder, hubs, work, self.narrow, rng, self.control)
        self.spent[operator] += work
        self.done += work
        return Job(operator, hubs, work, partial(method, operators, *arguments))

    def _take_in(self, job: Job, child: Child | None) -> None:
        if child is None:
            return
        solution, before = child.solution, self.best
        self.done += child.work - job.work
        self.spent[job.operator] += max(0, child.work - job.work)  # giving up soon earns no turn
        if self.large:
            older = [self.pool] if len(self.pool) < MOST_PARTS else []
            self.pool = cheapest(older + child.parts)
        if job.operator == "change_hubs":
            self.founded[job.hubs] = min(solution.cost, self.founded.get(job.hubs, math.inf))
            self.failures += -1 if solution.feasible else 1
            self.may_mirror &= self.failures < 2  # or the windows are too tight for it
        # A small network may need a hub only with a fleet that is yet to be tried.
        layout = solution.hubs if self.large else job.hubs | solution.hubs
        rival = next((kept for hubs, kept in self.kept if hubs == layout), None)
        self.keep(layout, solution)
        if self.large and rival and "merge" not in self.without:
            host, other = sorted([solution, rival], key=lambda each: each.cost)
            self.keep(layout, merged(self.seeder, host, other, self.control))
        costs = [each.cost for _, each in self.kept]
        saved = before.cost - costs[0] if before else 0.0
        if saved > self.tuned.good_pace * costs[0] * child.work / self.work:
            self.spent[job.operator] -= child.work  # so it goes on for as long as it gains so fast
        self.births.append(Birth(job.operator, saved, costs[0], float(np.median(costs))))
        self.control.report("searching", self.best.cost if self.best else None)

    def keep(self, hubs: Layout, solution: Solution) -> None:
        """One solution for each choice, and only a few for each layout."""
        offered = sorted([(hubs, solution), *self.kept], key=lambda each: round(each[1].cost, 2))
        fleets: dict[Layout, set[tuple[int, ...]]] = {}
        self.kept = []
        for layout, each in offered:
            seen = fleets.setdefault(layout, set())
            if each.fleet not in seen and len(seen) < self.tuned.kept_per_layout:
                seen.add(each.fleet)
                self.kept.append((layout, each))
        del self.kept[self.tuned.kept :]
