"""The course of a run: single-stage first, and then with interhub flights."""

from __future__ import annotations

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from nhlib.core.control import Control
from nhlib.core.errors import NoPlanError
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import links
from nhlib.core.rules import Rules
from nhlib.ga.genome import Timetable
from nhlib.hybrid.stage import Stage

WORK_PER_CENTER = 1e6  # a unit of work is one cheap move
WORK_PER_SECOND = 5e6  # on one core; only sizes the children under a time limit
LEAST_WORK = 1e4
SINGLE_STAGE_SHARE = 0.12  # of a time limit, in mixed operation


def solve_hybrid(
    network: Network, rules: Rules, control: Control, *, seed: int, effort: float, workers: int
) -> Plan:
    work = effort * _usual_work(network)
    with ThreadPoolExecutor(workers) as threads:

        def stage(rules: Rules, share: float, work: float, after: Stage | None = None) -> Stage:
            timetable, clock = Timetable(network, rules), control.share(share)
            if control.timed:
                work = clock.remaining * workers * WORK_PER_SECOND
            found = Stage(timetable, np.random.default_rng(seed), threads.map, clock, after)
            found.search(max(work, LEAST_WORK))
            return found

        if rules.operation != "mixed" or rules.require_interhub or not links(network, rules):
            stages = [stage(rules, 1.0, work)]
        else:
            # The very run that single-stage operation makes, so that sorting twice can only gain.
            stages = [
                stage(dataclasses.replace(rules, operation="single"), SINGLE_STAGE_SHARE, work)
            ]
            if not (control.should_stop() and stages[0].plan):
                pairs = len(links(network, rules)) // 2
                stages.append(stage(rules, 1.0, min(3, 0.5 + pairs / 2) * work, stages[0]))
    plans = [stage.plan for stage in stages if stage.plan]
    if not plans:
        raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
    return dataclasses.replace(min(plans, key=lambda plan: plan.cost["total"]), rules=rules)


def _usual_work(network: Network) -> float:
    """Work grows with the centers, or the aircraft if they are more, and slower beyond 100."""
    centers = len(network.centers)
    aircraft = network.demand.sum() / min(kind.capacity for kind in network.fleet)
    size = max(centers, min(aircraft, 3 * centers), 20)
    return float(WORK_PER_CENTER * size * min(1, 100 / size) ** 0.3)
