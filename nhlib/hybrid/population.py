"""The solutions that a search keeps, and which of them become parents."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.design import FROM_HUB, TO_HUB, Solution


class Population:
    """`members` are cheapest first. One whose children keep failing retires, to make room."""

    def __init__(self) -> None:
        self.members: list[Solution] = []
        self._failures: Counter[tuple[Hashable, str]] = Counter()  # by identity and operator

    def admit(self, solutions: Sequence[Solution]) -> None:
        candidates = sorted([*solutions, *self.members], key=cents)
        active = [solution for solution in candidates[1:] if not self.is_spent(solution)]
        self.members = survivors(candidates[:1] + active, tuning.POPULATION)

    def note_birth(self, operator: str, parent: Solution, child: Solution) -> None:
        self._failures[identity(parent), operator] += _cost_class(child) >= _cost_class(parent)

    def failures(self, solution: Solution, operator: str) -> int:
        return self._failures[identity(solution), operator]

    def is_spent(self, solution: Solution) -> bool:
        operators = (*tuning.WIDE.operators, "mend")
        failures = sum(self.failures(solution, operator) for operator in operators)
        return failures >= tuning.FAILURES

    def forgive(self) -> None:
        """Give every solution another chance, as when new moves come into play."""
        self._failures.clear()

    def parent(self, rng: Generator, among: float) -> Solution:
        """One of this share of the members, the cheapest first."""
        return self.members[int(rng.random() * among * len(self.members))]


def cents(solution: Solution) -> int:
    return round(100 * solution.cost)


def hubs_in_use(solution: Solution) -> tuple[bool, ...]:
    return tuple(solution.hub_volume > 0)


def identity(solution: Solution) -> Hashable:
    """Solutions with the same hubs and all but the same cost count as one, with one record."""
    return hubs_in_use(solution), _cost_class(solution)


def _cost_class(solution: Solution) -> int:
    return round(math.log1p(cents(solution)) / tuning.NOTABLE_GAIN)


def survivors(candidates: Sequence[Solution], size: int) -> list[Solution]:
    """The cheapest solutions, but few with the same hubs and links, so that others can mature."""
    chosen: list[Solution] = []
    spare: list[Solution] = []
    seen: Counter[Hashable] = Counter()
    for solution in sorted(candidates, key=cents):
        if not seen[identity(solution)]:
            (chosen if seen[_niche(solution)] < tuning.PER_NICHE else spare).append(solution)
            seen.update([identity(solution), _niche(solution)])
    return sorted((chosen + spare)[:size], key=cents)


def _niche(solution: Solution) -> Hashable:
    links = {frozenset(ends) for ends in solution.design.flights[:, [FROM_HUB, TO_HUB]].tolist()}
    return hubs_in_use(solution), frozenset(links)
