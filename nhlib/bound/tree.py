"""The search tree. Its least bound holds for every plan, so that node is always split next."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import NamedTuple

from nhlib.bound.branching import WAYS, Choice, Experience, Gain, choose, credible_gain, distances
from nhlib.bound.counters import Counters
from nhlib.bound.frame import Frame
from nhlib.bound.generation import Generation
from nhlib.bound.pricing import Pricer
from nhlib.bound.relaxation import Relaxation, Snapshot, Solution
from nhlib.bound.work import Work
from nhlib.core.control import REPORT_SECONDS, Control
from nhlib.core.routes import Route, stops

UNDER_WAY = 2  # nodes at a time when the work is counted, whatever the number of workers
MOST_BYTES = 500e6  # held by waiting nodes; the search ends rather than fill the memory


@dataclass(order=True)
class Node:
    """The plans that keep the branches of `start`, and the `way` branch of `choice` too."""

    bound: float
    number: int  # breaks ties in the order of creation
    start: Snapshot = field(compare=False)
    choice: Choice | None = field(compare=False, default=None)
    way: int = field(compare=False, default=0)


class Outcome(NamedTuple):
    """A node's result. Without a `choice` it is not split, and its bound is final."""

    bound: float
    work: float
    gains: list[Gain]
    end: Snapshot | None = None
    choice: Choice | None = None
    solution: Solution | None = None


class Tree:
    """Branch, price and cut. A node whose bound reaches `enough` is not looked at again."""

    def __init__(self, pricer: Pricer, control: Control, bound: float, enough: float) -> None:
        self._pricer, self._control, self._enough = pricer, control, enough
        self._frame = Frame(pricer.network, pricer.rules)
        self._counters = Counters(self._frame)
        self._experience = Experience.none(self._counters)
        self._numbers = itertools.count()
        self._waiting = [Node(bound, next(self._numbers), Snapshot.empty(self._frame))]
        self._running: dict[Future[Outcome], Node] = {}  # the oldest first
        self._final = math.inf  # the least bound of the nodes that will not be split
        self._bytes = 0
        self.work, self.nodes = 0.0, 0
        self.flown: dict[Route, float] = defaultdict(float)  # in the relaxations of all its nodes

    @property
    def bound(self) -> float:
        open_nodes = [*self._waiting[:1], *self._running.values()]
        return min([self._final, *(node.bound for node in open_nodes)])

    def search(self, budget: float, workers: int) -> float:
        """Split nodes until the time or the `budget` of work is spent. Returns the bound.

        With counted work, nodes start and are taken in by a fixed order, and each depends only on
        what it was given at its start. So the workers change the speed but not the result.
        """
        under_way = workers if self._control.timed else UNDER_WAY
        with ThreadPoolExecutor(workers) as pool:
            while True:
                while len(self._running) < under_way and self._worth_starting(budget):
                    node = heapq.heappop(self._waiting)
                    self._bytes -= node.start.bytes if node.choice else 0
                    share = (budget - self.work) / (UNDER_WAY if node.choice else 1)
                    work = Work(self._control, share)
                    self._running[pool.submit(self._solve, node, self._experience, work)] = node
                if not self._running:
                    return self.bound
                self._take_in(self._next_finished())

    def _worth_starting(self, budget: float) -> bool:
        if self.work >= budget or self._bytes > MOST_BYTES or self._control.should_stop():
            return False
        return bool(self._waiting) and self._waiting[0].bound < min(self._final, self._enough)

    def _next_finished(self) -> Future[Outcome]:
        """Any node if there is a time limit, and otherwise the oldest."""
        awaited = list(self._running) if self._control.timed else list(self._running)[:1]
        while True:
            self._control.report("proving a lower bound", bound=self.bound)
            if done := wait(awaited, REPORT_SECONDS, FIRST_COMPLETED).done:
                return done.pop()

    def _take_in(self, finished: Future[Outcome]) -> None:
        outcome = finished.result()
        del self._running[finished]
        self.work += outcome.work
        self.nodes += 1
        self._experience = self._experience.after(outcome.gains)
        if outcome.solution:
            self._count_routes(outcome.solution)
        if outcome.choice is None or outcome.end is None:
            self._final = min(self._final, outcome.bound)
            return
        for way in WAYS:
            child = Node(outcome.bound, next(self._numbers), outcome.end, outcome.choice, way)
            heapq.heappush(self._waiting, child)
            self._bytes += outcome.end.bytes

    def _count_routes(self, solution: Solution) -> None:
        columns = solution.routes[["aircraft", "hub", "far", "near", "slot"]].tolist()
        for (aircraft, hub, far, near, slot), sides, flights in zip(
            columns, solution.routes["flies"], solution.flights, strict=True
        ):
            sort_end = self._pricer.network.hubs[hub].intervals
            pickup = Route(aircraft, stops(far, near), to_hub=hub, arrive_slot=slot)
            delivery = Route(aircraft, stops(near, far), from_hub=hub, depart_slot=sort_end)
            for route in itertools.compress((pickup, delivery), sides):
                self.flown[route] += flights

    def _solve(self, node: Node, experience: Experience, work: Work) -> Outcome:
        """Runs on a worker, so it changes nothing that is shared."""
        relaxation = Relaxation(self._frame, node.start, work)
        if node.choice:
            relaxation.add_cuts(self._counters.branches(*node.choice)[node.way])
        generation = Generation(relaxation, self._pricer, node.bound)
        finished = generation.run(self._enough)
        bound, gains = generation.bound, []
        if node.choice:
            gained = credible_gain(node.bound, bound, self._enough)
            moved = distances(node.choice.value)[node.way]
            gains.append(Gain(node.choice.counter, node.way, gained / moved))
        if not finished or bound >= self._enough:
            return Outcome(bound, work.done, gains)
        relaxation.drop_idle()
        if not relaxation.solve():
            return Outcome(bound, work.done, gains)
        end, solution = relaxation.snapshot(), relaxation.solution()
        choice, tried = choose(relaxation, self._counters, experience, self._enough)
        return Outcome(bound, work.done, gains + tried, end, choice, solution)
