"""How parents become children (Figures 7.3 and 7.10)."""

from collections.abc import Callable, Sequence

from numpy.random import Generator

from nhlib.core.control import Control
from nhlib.ga import grouping, operators
from nhlib.ga.construction import build
from nhlib.ga.draft import Catalog, Draft, Parcels
from nhlib.ga.evaluation import Evaluator, Solution

RouteOperator = Callable[[Draft, Generator, bool], Draft | None]

CYCLE_OPERATORS: dict[str, RouteOperator] = {
    "path swap": operators.path_swap,
    "capacity decrease": operators.capacity_decrease,
    "cycle split": operators.cycle_split,
    "cycle merge": operators.cycle_merge,
}
INTERHUB_OPERATORS: dict[str, RouteOperator] = {
    "interhub diversion": operators.interhub_diversion,
    "interhub retiming": operators.interhub_retiming,
}
CROSSOVERS = {
    "single-point crossover": grouping.single_point_crossover,
    "multi-point crossover": grouping.multi_point_crossover,
}
STEPS = 6  # the most evaluations in one local search
SETBACKS = 2  # moves that do not pay, after which it stops


class Breeder:
    """Makes evaluated solutions; a child comes with the name of the operator that made it."""

    def __init__(self, catalog: Catalog, control: Control) -> None:
        self.catalog, self.control = catalog, control
        self.evaluate = Evaluator(catalog, control)

    def population(self, size: int, rng: Generator) -> list[Solution]:
        """The first generation (7.3). One member is made even when time has run out."""
        blank = Draft(self.catalog, Parcels.unrouted(self.catalog.network))
        members: list[Solution] = []
        while len(members) < size and not (members and self.control.should_stop()):
            groups = grouping.initial_grouping(self.catalog, rng, plain=len(members) % 5 == 0)
            members.append(self._regroup(blank, groups, rng))
            self.control.report("first generation", min(member.cost for member in members))
        return members

    def crossover(self, one: Solution, other: Solution, rng: Generator) -> tuple[str, Solution]:
        """Parents with one grouping have nothing to exchange, so the first mutates instead."""
        for name in rng.permutation(list(CROSSOVERS)).tolist():
            if regrouping := CROSSOVERS[name](one.draft, other.draft, rng):
                return name, self._regroup(one.draft, regrouping, rng)
        return self.mutate_grouping(one, rng)

    def mutate_grouping(self, parent: Solution, rng: Generator) -> tuple[str, Solution]:
        regrouping = grouping.grouping_mutation(parent.draft, rng)
        return "grouping mutation", self._regroup(parent.draft, regrouping, rng)

    def mutate_routes(self, parent: Solution, rng: Generator) -> tuple[str, Solution]:
        """Apply one route operator, each as likely as the others, for as long as it pays."""
        choices = CYCLE_OPERATORS | (INTERHUB_OPERATORS if parent.draft.shuttles else {})
        name = list(choices)[rng.integers(len(choices))]
        return name, self._search(parent, [choices[name]], rng)

    def _regroup(self, parent: Draft, regrouping: grouping.Regrouping, rng: Generator) -> Solution:
        """Build flights for a grouping, and improve them with the route operators (7.4.1)."""
        draft = build(parent, regrouping, rng)
        child = self.evaluate(self._settle(draft, rng))
        if child.violations:  # settling looks at neither runways nor interhub aircraft
            child = min(child, self.evaluate(draft), key=lambda solution: solution.cost)
        child = self._search(child, [operators.interhub_diversion], rng)
        return self._search(child, [operators.capacity_decrease, operators.cycle_merge], rng)

    def _settle(self, draft: Draft, rng: Generator) -> Draft:
        """Make the moves that spill nothing, which need no evaluation, until none is left."""
        while not self.control.should_stop():
            moved = _first_move(draft, list(CYCLE_OPERATORS.values()), rng, sure=True)
            if moved is None:
                break
            draft = moved
        return draft

    def _search(self, best: Solution, choices: Sequence[RouteOperator], rng: Generator) -> Solution:
        """The probabilistic local search of 7.4.2: evaluate each move, and keep it if it pays."""
        setbacks = 0
        for _ in range(STEPS):
            if setbacks == SETBACKS or self.control.should_stop():
                break
            if (moved := _first_move(best.draft, choices, rng, sure=False)) is None:
                break
            if (child := self.evaluate(moved)).cost < best.cost:
                best = child
            else:
                setbacks += 1
        return best


def _first_move(
    draft: Draft, choices: Sequence[RouteOperator], rng: Generator, sure: bool
) -> Draft | None:
    """The move of the first operator, in random order, that has one."""
    moves = (choices[index](draft, rng, sure) for index in rng.permutation(len(choices)))
    return next(filter(None, moves), None)
