"""The solutions that a search keeps, and which of them become parents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.design import FROM_HUB, TO_HUB, Solution


class Population:
    """`members` are cheapest first. One whose children keep failing retires, to make room."""

    def __init__(self) -> None:
        self.members: list[Solution] = []
        self._failures: Counter[int] = Counter()  # by cost in cents, so that a twin retires too

    def admit(self, solutions: Sequence[Solution]) -> None:
        candidates = sorted([*solutions, *self.members], key=cents)
        active = [solution for solution in candidates[1:] if not self.is_spent(solution)]
        self.members = survivors(candidates[:1] + active, tuning.POPULATION)

    def note_birth(self, parent: Solution, child: Solution) -> None:
        self._failures[cents(parent)] += cents(child) >= cents(parent)

    def is_spent(self, solution: Solution) -> bool:
        return self._failures[cents(solution)] >= tuning.FAILURES

    def forgive(self) -> None:
        """Give every solution another chance, as when new moves come into play."""
        self._failures.clear()

    def parent(self, rng: Generator, among: float) -> Solution:
        """One of this share of the members, the cheapest first."""
        return self.members[int(rng.random() * among * len(self.members))]


def cents(solution: Solution) -> int:
    return round(100 * solution.cost)


def survivors(candidates: Sequence[Solution], size: int) -> list[Solution]:
    """The cheapest solutions, but few with the same hubs and links, so that others can mature."""
    chosen: list[Solution] = []
    spare: list[Solution] = []
    seen: Counter[Hashable] = Counter()
    for solution in sorted(candidates, key=cents):
        if not seen[cents(solution)]:
            (chosen if seen[_niche(solution)] < tuning.PER_NICHE else spare).append(solution)
            seen.update([cents(solution), _niche(solution)])
    return sorted((chosen + spare)[:size], key=cents)


def _niche(solution: Solution) -> Hashable:
    links = {frozenset(ends) for ends in solution.design.flights[:, [FROM_HUB, TO_HUB]].tolist()}
    return tuple(solution.hub_volume > 0), frozenset(links)
