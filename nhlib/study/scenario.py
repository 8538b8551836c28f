"""A scenario to solve, and what came of solving it."""

from __future__ import annotations

import inspect
import statistics
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from nhlib.core.errors import InputError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.solve import solve

DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(solve).parameters.items()
    if name not in ("instance", "workers")
} | {"bound": False}  # a sweep proves bounds only where a scenario asks for them


class Scenario:
    """An instance and the settings of `solve`. Replications count up from its seed."""

    def __init__(self, instance: Instance, *, replications: int = 1, **settings: Any) -> None:
        if unknown := sorted(settings.keys() - DEFAULTS.keys()):
            raise InputError(
                f"a scenario has no setting {name!r}; choose among {', '.join(DEFAULTS)}"
                for name in unknown
            )
        if not isinstance(replications, int) or replications < 1:
            raise InputError(f"replications is {replications!r}; it must be 1 or more")
        self.instance = instance
        self.replications = replications
        self.settings = DEFAULTS | settings

    def replication_settings(self) -> list[dict[str, Any]]:
        first = self.settings["seed"]
        return [self.settings | {"seed": first + step} for step in range(self.replications)]


class Run(NamedTuple):
    """One solve, with the time it took when it was really solved."""

    plan: Plan
    seed: int
    seconds: float
    cpu_seconds: float


class Failure(NamedTuple):
    """Why a solve gave no plan. `no_plan` tells an infeasible scenario from a fault."""

    reason: str
    no_plan: bool = False


def attempt(instance: Instance, settings: dict[str, Any]) -> Run | Failure:
    """Solve on one thread. An error is returned, so that it costs the sweep only this solve."""
    started, cpu_started = time.perf_counter(), time.process_time()
    try:
        plan = solve(instance, workers=1, **settings)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", isinstance(error, NoPlanError))
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    return Run(plan, settings["seed"], seconds, cpu_seconds)


@dataclass(frozen=True, repr=False)
class SolvedScenario:
    """A scenario's replications, in order of seed."""

    instance: Instance
    runs: tuple[Run, ...]

    @property
    def plan(self) -> Plan:
        """The cheapest plan; of equally cheap ones, the first."""
        return min((run.plan for run in self.runs), key=lambda plan: round(plan.cost["total"], 4))

    @property
    def cost(self) -> float:
        return self.plan.cost["total"]

    @property
    def costs(self) -> list[float]:
        return [run.plan.cost["total"] for run in self.runs]

    @property
    def spread(self) -> float:
        """The costs' coefficient of variation; NaN for a single run."""
        if len(self.runs) == 1:
            return float("nan")
        return statistics.stdev(self.costs) / (statistics.fmean(self.costs) or 1.0)

    @property
    def seconds(self) -> float:
        """The mean time of a run. It varies, so it belongs in no table and no prose."""
        return statistics.fmean(run.seconds for run in self.runs)

    def __repr__(self) -> str:
        return f"Best of {len(self.runs)} run(s)\n{self.plan!r}"
