"""The sweep runner: many scenarios, in parallel, each solved at most once."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import closing
from typing import Any, TypeVar

from nhlib.study import cache
from nhlib.study.progress import progress
from nhlib.study.results import record_timings
from nhlib.study.scenario import Failure, Run, Scenario, SolvedScenario
from nhlib.study.workers import Tasks, solve_all

Label = TypeVar("Label", bound=Hashable)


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
    outcomes, failures = solve_scenarios(title, scenarios, skip_infeasible=skip_infeasible)
    record_timings(title, outcomes)
    if failures:
        raise SweepError(title, failures, outcomes)
    return outcomes


def solve_scenarios(
    title: str, scenarios: Mapping[Label, Scenario], *, skip_infeasible: bool = False
) -> tuple[dict[Label, SolvedScenario], dict[Label, str]]:
    """The scenarios that were solved, and why each of the others failed."""
    tasks: Tasks = {}
    keys = {}
    for label, scenario in scenarios.items():
        digest = cache.instance_digest(scenario.instance)
        keyed = {cache.run_key(digest, each): each for each in scenario.replication_settings()}
        tasks |= {key: (scenario.instance, settings) for key, settings in keyed.items()}
        keys[label] = list(keyed)
    results = _results(title, tasks)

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


def _results(title: str, tasks: Tasks) -> dict[str, Run | Failure]:
    results: dict[str, Run | Failure] = {key: run for key in tasks if (run := cache.recall(key))}
    unsolved = {key: task for key, task in tasks.items() if key not in results}
    with progress(title, len(tasks), len(results)) as advance, closing(solve_all(unsolved)) as each:
        for key, result in each:
            if isinstance(result, Run):
                if result.plan.stopped == "interrupt":  # the solve caught a Ctrl-C meant for us
                    raise KeyboardInterrupt
                cache.store(key, result)
            results[key] = result
            advance()
    return results
