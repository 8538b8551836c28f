"""For notebooks 19, 20 and 22: solving the strict scenarios first, as starts for the looser."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from graphlib import TopologicalSorter
from itertools import count
from typing import TypeVar

from nhlib.study.scenario import Scenario, SolvedScenario
from nhlib.study.sweep import sweep

Label = TypeVar("Label", bound=Hashable)


def sweep_from_stricter(
    title: str,
    scenarios: Mapping[Label, Scenario],
    stricter: Callable[[Label], Iterable[Label]],
    *,
    skip_infeasible: bool = False,
) -> dict[Label, SolvedScenario]:
    """A sweep in rounds, in which each scenario starts from the best plan of those stricter.

    `stricter` names those scenarios for a label; names that are not in `scenarios` are ignored.
    """
    earlier = {label: [s for s in stricter(label) if s in scenarios] for label in scenarios}
    order, rounds = TopologicalSorter(earlier), count(1)
    order.prepare()
    solved: dict[Label, SolvedScenario] = {}
    while ready := order.get_ready():
        started = {
            label: _started(scenario, [solved[s] for s in earlier[label] if s in solved])
            for label, scenario in scenarios.items()
            if label in ready
        }
        solved |= sweep(f"{title}, round {next(rounds)}", started, skip_infeasible=skip_infeasible)
        order.done(*ready)
    return {label: solved[label] for label in scenarios if label in solved}


def _started(scenario: Scenario, outcomes: list[SolvedScenario]) -> Scenario:
    start = min(outcomes, key=lambda outcome: round(outcome.cost, 4)).plan if outcomes else None
    settings = scenario.settings | {"start": start}
    return Scenario(scenario.instance, replications=scenario.replications, **settings)
