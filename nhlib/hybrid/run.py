"""The course of a run: single-stage first, then with interhub flights, and an exact last step."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from nhlib.core.control import Control
from nhlib.core.errors import NoPlanError
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import interhub_routes, links
from nhlib.core.rules import Rules
from nhlib.exact import refine
from nhlib.hybrid.annealer import compile_search
from nhlib.hybrid.parameters import Parameters
from nhlib.hybrid.plans import decode, encode
from nhlib.hybrid.search import UNDER_WAY, Birth, Search
from nhlib.hybrid.seeding import Seeder

LEAST_WORK = 1e6  # enough for one plan, however low the effort
WORK_PER_SECOND = 1.4e8  # on one core; under a time limit it only sizes the children
SINGLE_STAGE_SHARE = 0.15  # of a time limit, or of the usual work if that takes longer
TRACING_SECONDS_PER_PAIR = 6e-6  # kept back from a time limit, to write the plan out
POLISHING_SECONDS_PER_PAIR = 1.5e-4  # and for the exact last step, if that is a small share of it
POLISHING_NODES = 20  # it finds nearly all of its gain at the root
MOST_POLISHED_PAIRS = 100_000  # beyond this its model takes more memory than the search


def solve_hybrid(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    seed: int,
    effort: float,
    workers: int,
    start: Plan | None = None,
    tuned: Parameters | None = None,
    without: Collection[str] = (),
) -> Plan:
    """`without` names moves, operators and phases to leave out, to measure what each is worth."""
    tuned, pairs = tuned or Parameters(), int((network.demand > 0).sum())
    polishing = POLISHING_SECONDS_PER_PAIR * pairs
    if pairs > MOST_POLISHED_PAIRS or "polish" in without or polishing > control.remaining / 10:
        polishing = 0.0
    searching = control.leaving(0.1 + TRACING_SECONDS_PER_PAIR * pairs + polishing)
    per_second = min(workers, UNDER_WAY) * WORK_PER_SECOND
    searches: list[Search] = []
    with ThreadPoolExecutor(workers) as threads:
        for stage in _stages(network, rules, start):
            seeder = Seeder(network, stage, tuned, without)
            compile_search(seeder, control)
            work, clock = effort * _usual_work(seeder), searching
            if searching.timed and stage != rules:
                needed = tuned.work_per_center * seeder.size / per_second
                share = SINGLE_STAGE_SHARE * max(1, needed / max(searching.remaining, 1e-9))
                clock = searching.share(share if share < 0.5 else 1.0)  # or neither would settle
            work = clock.remaining * per_second if clock.timed else work
            search = Search(seeder, max(work, LEAST_WORK), seed, clock, without)
            if searches and (single := searches[0].best):
                search.pool = searches[0].pool
                search.keep(single.hubs, single)
            at_once = workers if clock.timed else UNDER_WAY
            search.run(threads, at_once, encode(seeder, start) if start else None)
            searches.append(search)
            if search.best and searching.should_stop():
                break
        # The last step may yet make the single-stage plan the cheaper one.
        found = {search.best: search.seeder for search in reversed(searches) if search.best}
        if not found:
            raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
        history = _history([birth for search in searches for birth in search.births])
        del searches, search  # their solutions take much memory on a large network
        control.report("sizing the hubs")
        contenders = list(found)[: None if polishing and not control.timed else 1]
        plans = [decode(found[solution], solution) for solution in contenders]
        if polishing:
            plans = list(threads.map(lambda plan: _polished(network, plan, control), plans))
    plan = min(plans, key=lambda plan: plan.cost["total"])
    return dataclasses.replace(plan, rules=rules, history=history)


def _stages(network: Network, rules: Rules, start: Plan | None) -> list[Rules]:
    """Mixed operation first makes the very run of single-stage, so that it can only gain."""
    if rules.operation != "mixed" or rules.require_interhub or start or not links(network, rules):
        return [rules]
    return [dataclasses.replace(rules, operation="single"), rules]


def _usual_work(seeder: Seeder) -> float:
    """It grows with the size, and more slowly on large networks so that they take minutes."""
    tuned = seeder.tuned
    size = max(seeder.size, tuned.small_size)
    work = round(tuned.work_per_center * size * min(1, tuned.large_size / size) ** 0.3)
    return float(work * (tuned.linked_work if seeder.problem.has_links else 1))


def _polished(network: Network, plan: Plan, control: Control) -> Plan:
    """The plan, or a cheaper one with the same pickups and deliveries, and no new pair of hubs."""
    if control.should_stop():
        return plan
    flown = Counter(routes_of(network, plan))
    counts = {route: (count, count) for route, count in flown.items() if route.centers}
    between = [{route.from_hub, route.to_hub} for route in flown.elements() if not route.centers]
    for route in interhub_routes(network, plan.rules):
        if {route.from_hub, route.to_hub} in between:
            counts[route] = (0, len(between) + 1)
    polished = refine(network, plan.rules, control, counts, start=plan, node_limit=POLISHING_NODES)
    return polished if polished and polished.cost["total"] < plan.cost["total"] else plan


def _history(births: list[Birth]) -> dict[str, pd.DataFrame]:
    table = pd.DataFrame(births, columns=Birth._fields)
    table = table.assign(tried=1, improved=table["saved"] > 0.005)
    operators = table.groupby("operator", as_index=False)[["tried", "improved", "saved"]].sum()
    generations = table[["best", "median"]].groupby(table.index // UNDER_WAY).last()
    return {"generations": generations.reset_index(names="generation"), "operators": operators}
