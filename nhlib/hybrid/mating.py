"""Choosing the parents and operators of a generation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.breeding import Breeder, Child
from nhlib.hybrid.design import Solution
from nhlib.hybrid.founding import Recipe, recipe_like
from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.population import Population, hubs_in_use, identity


class Job(NamedTuple):
    """One child to be made."""

    operator: str
    make: Callable[[Generator], Child | None]
    parent: Solution | None = None


class Matchmaker:
    def __init__(self, breeder: Breeder, population: Population, rng: Generator) -> None:
        self.breeder, self.population, self.rng = breeder, population, rng
        self.recipes: list[Recipe] = []  # the best first
        self._recombined: dict[Hashable, int] = {}  # by identity: the size of the pool at the time
        self._turns: Counter[Hashable] = Counter()  # recombinations, by hubs in use

    def recombinations(self, pool: Array) -> list[Job]:
        """For the best solutions that have had none since the pool last grew markedly."""
        due = [
            member
            for member in self.population.members
            if member.feasible
            and len(pool) >= tuning.POOL_GROWTH * self._recombined.get(identity(member), 0)
        ]
        hosts = due[:1]
        if self.breeder.narrow and self.breeder.problem.has_links and len(due) > 1:
            # A founder's cost says little of its hubs, so each choice of them gets its turn.
            self._turns[hubs_in_use(due[0])] += 1
            hosts.append(min(due[1:], key=self._cost_after_turns))
            self._turns[hubs_in_use(hosts[1])] += 1
        self._recombined |= {identity(host): len(pool) for host in hosts}
        return [Job("recombine", partial(self.breeder.recombine, h, pool), h) for h in hosts]

    def mating(self, left: float, children_left: float) -> Job:
        """Parents come from fewer and fewer of the best, as the share of work `left` falls."""
        breeder, rng, population = self.breeder, self.rng, self.population
        vacant = max(1 - len(population.members) / tuning.POPULATION, breeder.phase.newcomers)
        if rng.random() < vacant and children_left > 2 * tuning.LAST_CHILDREN:
            return self._newcomer(left)
        parent = population.parent(rng, left)
        if population.is_spent(parent) and children_left > tuning.LAST_CHILDREN:
            parent = population.parent(rng, 1.0)
        if not parent.feasible and rng.random() < tuning.MENDED:
            return Job("mend", partial(breeder.adopt, parent.design), parent)
        name = self._operator(parent, children_left)
        donors = [population.parent(rng, 1.0)] if name == "cross" else []
        return Job(name, partial(getattr(breeder, name), parent, *donors), parent)

    def _newcomer(self, left: float) -> Job:
        breeder, rng, population = self.breeder, self.rng, self.population
        recipe = self.recipes[int(rng.random() ** 3 * len(self.recipes))]  # mostly the best few
        if breeder.narrow and not breeder.problem.links_required:
            one, other = population.parent(rng, tuning.ADMIRED), population.parent(rng, left)
            recipe = recipe_like(breeder.seeder, one, other, rng)
        length = breeder.phase.longest_founding if rng.integers(2) else 1.0
        return Job("found", partial(breeder.found, recipe, length))

    def _operator(self, parent: Solution, children_left: float) -> str:
        odds = dict(self.breeder.phase.operators)
        if self.population.failures(parent, "reheat"):
            odds["reheat"] *= tuning.SETTLED_REHEATS
        elif self.rng.random() * children_left < tuning.LAST_CHILDREN:
            return "reheat"
        return str(self.rng.choice(list(odds), p=np.divide([*odds.values()], sum(odds.values()))))

    def _cost_after_turns(self, solution: Solution) -> float:
        return solution.cost * (1 + tuning.TURN_COST * self._turns[hubs_in_use(solution)])
