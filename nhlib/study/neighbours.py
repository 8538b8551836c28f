"""A sweep in which neighbouring scenarios learn from each other's plans."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Generic

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.rules import check_count
from nhlib.core.start import carried_over
from nhlib.study.results import record_timings
from nhlib.study.scenario import Run, Scenario, SolvedScenario
from nhlib.study.sweep import Label, SweepError, solve_scenarios
from nhlib.verify import verify

SEED_STRIDE = 1000  # between the seeds of one replication's searches, so that none is repeated
CENT = 0.005  # a smaller difference is rounding


def sweep_together(
    title: str,
    scenarios: Mapping[Label, Scenario],
    groups: Iterable[Sequence[Label]],
    *,
    rounds: int = 2,
    start: SolvedScenario | None = None,
) -> dict[Label, SolvedScenario]:
    """Solve every scenario in rounds, and pass plans around each group of labels after each round.

    A scenario takes any cheaper plan of its group that keeps its rules, so it never ends dearer
    than a stricter one. Replications never see each other's plans, so their spread still shows how
    much the result depends on the seed. The first round starts from the runs of `start`, if given.
    """
    check_count("rounds", rounds, least=1)
    search = _Search(scenarios, _group_of_each(scenarios, groups))
    for round_ in range(rounds):
        solved, failures = solve_scenarios(
            f"{title}, round {round_ + 1}", search.next_round(round_, start)
        )
        if failures:
            failed = {label: why for (label, _), why in failures.items()}
            search.keep(solved)
            raise SweepError(title, failed, search.outcomes(without=failed))
        search.keep(solved)
        search.share()
    outcomes = search.outcomes()
    record_timings(title, outcomes)
    return outcomes


def _group_of_each(
    scenarios: Mapping[Label, Scenario], groups: Iterable[Sequence[Label]]
) -> dict[Label, list[Label]]:
    found: dict[Label, list[Label]] = {}
    for group in map(list, groups):
        for label in group:
            if label not in scenarios or label in found:
                fault = "is in two groups" if label in found else "is not a scenario's label"
                raise InputError(f"groups: {label!r} {fault}")
            found[label] = group
        if len({scenarios[label].replications for label in group}) > 1:
            raise InputError(f"groups: {group!r} must all have the same number of replications")
    return {label: found.get(label, [label]) for label in scenarios}


@dataclasses.dataclass
class _Search(Generic[Label]):
    """The best run so far of each scenario and replication."""

    scenarios: Mapping[Label, Scenario]
    groups: dict[Label, list[Label]]
    runs: dict[tuple[Label, int], Run] = dataclasses.field(default_factory=dict)

    def next_round(
        self, round_: int, start: SolvedScenario | None
    ) -> dict[tuple[Label, int], Scenario]:
        due = {}
        for label, scenario in self.scenarios.items():
            group = self.groups[label]
            stride = SEED_STRIDE * (round_ * len(group) + group.index(label))
            for index, settings in enumerate(scenario.replication_settings()):
                settings["seed"] += stride
                if round_:
                    settings["start"] = self._start(label, index)
                elif start:
                    settings["start"] = start.runs[index % len(start.runs)].plan
                due[label, index] = Scenario(scenario.instance, **settings)
        return due

    def _start(self, label: Label, index: int) -> Plan:
        """Its own plan, or a next-door neighbour's cheaper one that it could not take as it is.

        The search repairs such a plan. That lets one sort profit from good routes that were found
        with two, which would otherwise pass for a saving.
        """
        group, own = self.groups[label], self.runs[label, index].plan
        place = group.index(label)
        nearby = (self.runs[each, index].plan for each in group[max(place - 1, 0) : place + 2])
        cheaper = [plan for plan in nearby if _cost(plan) < _cost(own) - CENT]
        instance = self.scenarios[label].instance
        return min((p for p in cheaper if not _adopted(instance, own, p)), key=_cost, default=own)

    def keep(self, solved: Mapping[tuple[Label, int], SolvedScenario]) -> None:
        for (label, index), outcome in solved.items():
            (new,) = outcome.runs
            seed = self.scenarios[label].settings["seed"] + index
            old = self.runs.get((label, index), Run(new.plan, seed, 0.0, 0.0))
            plan = new.plan if _cost(new.plan) < _cost(old.plan) - CENT else old.plan
            times = old.seconds + new.seconds, old.cpu_seconds + new.cpu_seconds
            self.runs[label, index] = Run(plan, seed, *times)

    def share(self) -> None:
        offered = dict(self.runs)
        for (label, index), run in offered.items():
            best, instance = run.plan, self.scenarios[label].instance
            for other in self.groups[label]:
                plan = offered[other, index].plan
                same_prices = self.scenarios[other].instance is instance and (
                    plan.rules.interhub_cost_factor == best.rules.interhub_cost_factor
                    and plan.sorting == best.sorting
                )
                if same_prices and _cost(plan) >= _cost(best) - CENT:
                    continue
                adopted = _adopted(instance, best, plan)
                if adopted and _cost(adopted) < _cost(best) - CENT:
                    best = adopted
            self.runs[label, index] = run._replace(plan=best)

    def outcomes(self, without: Iterable[Label] = ()) -> dict[Label, SolvedScenario]:
        return {
            label: SolvedScenario(
                each.instance, tuple(self.runs[label, index] for index in range(each.replications))
            )
            for label, each in self.scenarios.items()
            if label not in without
        }


def _adopted(instance: Instance, own: Plan, other: Plan) -> Plan | None:
    """`other` under the rules and prices of `own`, or None if it breaks those rules."""
    plan = carried_over(Network.of(instance), own.rules, other)
    if plan is None:
        return None
    try:
        verify(instance, plan)
    except InvalidPlanError:
        return None
    bound = None if own.lower_bound is None else min(own.lower_bound, _cost(plan))
    return dataclasses.replace(plan, method=own.method, status=own.status, lower_bound=bound)


def _cost(plan: Plan) -> float:
    return plan.cost["total"]
