"""The course of a run: single-stage first, and then with interhub flights."""

from __future__ import annotations

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from nhlib.core.control import Control
from nhlib.core.errors import NoPlanError
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import links
from nhlib.core.rules import Rules
from nhlib.hybrid import tuning
from nhlib.hybrid.annealer import compile_search
from nhlib.hybrid.decoding import decode
from nhlib.hybrid.encoding import encode
from nhlib.hybrid.polishing import polish, worth_polishing
from nhlib.hybrid.seeding import Seeder
from nhlib.hybrid.stage import Birth, Stage


def solve_hybrid(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    seed: int,
    effort: float,
    workers: int,
    start: Plan | None = None,
) -> Plan:
    work, pairs = effort * _usual_work(network), len(links(network, rules)) // 2
    search = control.leaving(_finishing_seconds(network, control))
    with ThreadPoolExecutor(workers) as threads:

        def stage(rules: Rules, share: float, work: float, after: Stage | None = None) -> Stage:
            seeder = Seeder(network, rules)
            compile_search(seeder.problem, control)
            clock = search.share(share)
            if clock.timed:
                work = clock.remaining * min(workers, tuning.GENERATION) * tuning.WORK_PER_SECOND
            rng = np.random.default_rng(seed)
            found = Stage(seeder, max(work, tuning.LEAST_WORK), rng, threads.map, clock)
            found.search(encode(seeder, start) if start else None, after)
            return found

        if rules.operation != "mixed" or rules.require_interhub or not pairs:
            stages = [stage(rules, 1.0, work)]
        else:
            # The very run that single-stage operation makes, so that sorting twice can only gain.
            single = dataclasses.replace(rules, operation="single")
            stages = [stage(single, tuning.SINGLE_STAGE_SHARE, work)]
            if not (search.should_stop() and stages[0].best):
                more = min(tuning.MOST_MIXED_WORK, 1 + tuning.WORK_PER_HUB_PAIR * pairs)
                stages.append(stage(rules, 1.0, more * work, stages[0]))
        if not (solved := [stage for stage in stages if stage.best]):
            raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
        plans = list(
            threads.map(lambda s: _finish(s, control), _contenders(network, solved, control))
        )
    plan = min(plans, key=lambda plan: plan.cost["total"])
    return dataclasses.replace(plan, rules=rules, history=_history(stages))


def _usual_work(network: Network) -> float:
    """Work grows with the centers, or the aircraft if they are more, and slower beyond 100."""
    centers = len(network.centers)
    aircraft = network.demand.sum() / min(kind.capacity for kind in network.fleet)
    size = max(centers, min(aircraft, tuning.AIRCRAFT_PER_CENTER * centers), tuning.LEAST_SIZE)
    slower = min(1, tuning.LARGE_SIZE / size) ** tuning.LARGE_DISCOUNT
    return float(round(tuning.WORK_PER_CENTER * size * slower))


def _finishing_seconds(network: Network, control: Control) -> float:
    """Kept back from a time limit, to trace the packages and for the exact last step."""
    pairs = int((network.demand > 0).sum())
    tracing = tuning.TRACING_SECONDS + tuning.TRACING_SECONDS_PER_PAIR * pairs
    return tracing + min(tuning.POLISHING_SHARE * control.remaining, tuning.POLISHING_SECONDS)


def _contenders(network: Network, stages: list[Stage], control: Control) -> list[Stage]:
    """The stages whose best solution the last step might yet make the cheapest."""
    costs = [stage.population.members[0].cost for stage in stages]
    if control.timed or control.interrupted or not worth_polishing(network):
        return [stages[int(np.argmin(costs))]]
    return [stage for index, stage in enumerate(stages) if costs[index] not in costs[:index]]


def _finish(stage: Stage, control: Control) -> Plan:
    control.report("sizing the hubs")
    return polish(stage.seeder.network, decode(stage.seeder, stage.population.members[0]), control)


def _history(stages: list[Stage]) -> dict[str, pd.DataFrame]:
    costs = [row for stage in stages for row in stage.costs]
    generations = pd.DataFrame(costs, columns=["best", "median"]).rename_axis("generation")
    births = pd.DataFrame([row for stage in stages for row in stage.births], columns=Birth._fields)
    births = births.assign(tried=1, improved=births["saved"] > 0.005, saved=births["saved"].clip(0))
    operators = births.groupby("operator", as_index=False)[["tried", "improved", "saved"]].sum()
    return {"generations": generations.reset_index(), "operators": operators}
