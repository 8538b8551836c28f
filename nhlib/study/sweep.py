"""The sweep runner: many scenarios, in parallel, each solved at most once."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any, Generic, TypeVar

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules, check_count
from nhlib.core.start import carried_over
from nhlib.study import records, store
from nhlib.study.results import record_timings
from nhlib.study.scenario import Failure, Run, Scenario, SolvedScenario
from nhlib.study.workers import Tasks, progress, solve_all
from nhlib.verify import verify

Label = TypeVar("Label", bound=Hashable)
Outcomes = dict[Label, SolvedScenario]

SEED_STRIDE = 1000  # between the seeds of one replication's searches, so that none is repeated
CENT = 0.005  # a smaller difference is rounding


class SweepError(RuntimeError):
    """Some scenarios failed. `outcomes` has the others, which are also in the cache."""

    def __init__(
        self, title: str, failures: dict[Any, str], outcomes: dict[Any, SolvedScenario]
    ) -> None:
        self.failures, self.outcomes = failures, outcomes
        lines = (f"  {label!r}, {reason}" for label, reason in failures.items())
        head = f"{title}: {len(failures)} scenario(s) failed; {len(outcomes)} solved and kept"
        super().__init__("\n".join([head, *lines]))


def sweep(
    title: str, scenarios: Mapping[Label, Scenario], *, skip_infeasible: bool = False
) -> dict[Label, SolvedScenario]:
    """Solve every scenario, and record the run times under `title` in timings.csv.

    Failures raise SweepError once all the rest is solved. With `skip_infeasible`, a scenario
    without a plan is left out of the result instead.
    """
    runner = _Runner()
    return runner.finish(title, *runner.solve(title, scenarios, skip_infeasible))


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
    search, runner = _Search(scenarios, _group_of_each(scenarios, groups)), _Runner()
    for round_ in range(rounds):
        due = search.next_round(round_, start)
        solved, failures = runner.solve(f"{title}, round {round_ + 1}", due)
        search.keep(solved)
        if failures:
            failed = {label: why for (label, _), why in failures.items()}
            return runner.finish(title, search.outcomes(without=failed), failed)
        search.share()
    return runner.finish(title, search.outcomes(), {})


class _Runner:
    """Takes each solve from the committed store, else from the cache, and else solves it."""

    def __init__(self) -> None:
        self.all_committed = True

    def solve(
        self, title: str, scenarios: Mapping[Label, Scenario], skip_infeasible: bool = False
    ) -> tuple[Outcomes[Label], dict[Label, str]]:
        """The scenarios that were solved, and why each of the others failed."""
        tasks: Tasks = {}
        keys, network_digest = {}, functools.cache(records.network_digest)
        for label, scenario in scenarios.items():
            network = network_digest(scenario.instance)
            keyed = {
                records.digest([network, records.changed_settings(settings)]): settings
                for settings in scenario.replication_settings()
            }
            tasks |= {key: (scenario.instance, settings) for key, settings in keyed.items()}
            keys[label] = list(keyed)
        results = self._results(title, tasks)
        store.note_used(title, (key for each in keys.values() for key in each))

        outcomes, failures = {}, {}
        for label, scenario in scenarios.items():
            runs = [run for key in keys[label] if isinstance(run := results[key], Run)]
            failed = {key: why for key in keys[label] if isinstance(why := results[key], Failure)}
            if not failed:
                outcomes[label] = SolvedScenario(scenario.instance, tuple(runs))
            elif runs or not skip_infeasible or not all(why.no_plan for why in failed.values()):
                key, why = next(iter(failed.items()))
                failures[label] = f"seed {tasks[key][1]['seed']}: {why.reason}"
        return outcomes, failures

    def finish(
        self, title: str, outcomes: Outcomes[Label], failures: dict[Label, str]
    ) -> Outcomes[Label]:
        if not self.all_committed:  # or timings.csv has its times already
            record_timings(title, outcomes)
        if failures:
            raise SweepError(title, failures, outcomes)
        return outcomes

    def _results(self, title: str, tasks: Tasks) -> dict[str, Run | Failure]:
        results, solvers = {}, []
        for key, archive in store.committed(title).items():
            if key in tasks:
                with archive.reading():
                    results[key] = archive.result(key, tasks[key][0])
                    solvers.append(archive.record(f"solves/{key}")["solver"])
        remark = f"; {len(results)} opened from the store." if results else ""
        if lacking := [key for key in tasks if key not in results]:
            self.all_committed = False
        if store.what_to_solve() != "none":  # a replay gives this notice once, at its end
            remark = f"{remark} {store.moved_on(solvers)}".rstrip()
        elif lacking:
            raise InputError(
                f"{title}: the store lacks {len(lacking)} of {len(tasks)} solve(s), and a replay "
                "solves nothing; make figures renews the store"
            )

        cache = store.Cache()
        for key in lacking:
            with suppress(*store.DAMAGE, InvalidPlanError):
                # "No plan" is tried again, since a Ctrl-C may have been its cause.
                if isinstance(run := cache.result(key, tasks[key][0]), Run):
                    results[key] = run
        unsolved = {key: tasks[key] for key in lacking if key not in results}
        bar = progress(title, len(tasks), len(results), remark)
        with bar as advance, closing(solve_all(unsolved)) as each:
            for key, result in each:
                if isinstance(result, Run) and result.plan.stopped == "interrupt":
                    raise KeyboardInterrupt  # the solve caught a Ctrl-C meant for us
                cache.keep_result(key, *tasks[key], result)
                results[key] = result
                advance()
        return results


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
            network = Network.of(instance)
            for other in self.groups[label]:
                plan = offered[other, index].plan
                alike = self.scenarios[other].instance is instance and plan.sorting == best.sorting
                if alike and _repriced(network, best.rules, plan) >= _cost(best) - CENT:
                    continue  # adopting it takes far longer than pricing it
                best = _adopted(instance, best, plan, under=_cost(best) - CENT) or best
            self.runs[label, index] = run._replace(plan=best)

    def outcomes(self, without: Iterable[Label] = ()) -> dict[Label, SolvedScenario]:
        return {
            label: SolvedScenario(
                each.instance, tuple(self.runs[label, index] for index in range(each.replications))
            )
            for label, each in self.scenarios.items()
            if label not in without
        }


def _adopted(instance: Instance, own: Plan, other: Plan, under: float = math.inf) -> Plan | None:
    """`other` under the rules and prices of `own`, if it keeps them and costs less than `under`."""
    if own.operation == "single" and (other.flights["kind"] == "interhub").any():
        return None  # the commonest refusal, without the work of verifying
    plan = carried_over(Network.of(instance), own.rules, other)
    if plan is None or _cost(plan) >= under:
        return None
    try:
        verify(instance, plan)
    except InvalidPlanError:
        return None
    bound = None if own.lower_bound is None else min(own.lower_bound, _cost(plan))
    return dataclasses.replace(plan, method=own.method, status=own.status, lower_bound=bound)


def _repriced(network: Network, rules: Rules, plan: Plan) -> float:
    """What a plan for this network costs under rules that may price its flights otherwise."""
    routes = routes_of(network, plan)
    return _cost(plan) + sum(
        route.flying_cost(network, rules) - route.flying_cost(network, plan.rules)
        for route in routes
    )


def _cost(plan: Plan) -> float:
    return plan.cost["total"]
