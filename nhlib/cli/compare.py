"""The `compare` command: solve single-stage and mixed operation, and set them side by side."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from nhlib.cli.budget import Budget
from nhlib.cli.comparison import TITLES, comparison
from nhlib.cli.console import say
from nhlib.core.control import Control, log
from nhlib.core.errors import NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.rules import Rules, hub_pairs
from nhlib.io.results.files import prepare_results, write_results, writing_seconds
from nhlib.solve import solve
from nhlib.verify import verify

SINGLE_STAGE_SHARE = 0.35  # of the search time; mixed operation is the harder problem


def compare(instance: Instance, budget: Budget, out: Path | None = None, **settings: Any) -> None:
    """Print the comparison and, with `out`, write the results of each operation under it."""
    _check_rules(instance, settings)
    if out:
        for operation in TITLES:
            prepare_results(out / operation)
    log.info("%r", instance)
    reserved = 2 * writing_seconds(instance) if out else 0.0
    plans, reasons = _solve_both(instance, budget, reserved, settings)
    if not plans:
        raise NoPlanError(reasons)
    with Control().catching_interrupts():  # a Ctrl-C that comes now must not lose the plans
        if len(plans) == len(TITLES):
            plans = _pooled(instance, plans["single"], plans["mixed"])
        say("\n  ".join([comparison(instance, plans), *reasons]))
        if out:
            for operation, plan in plans.items():
                write_results(instance, plan, out / operation)
            say(f"Wrote the results to {' and '.join(str(out / name) for name in plans)}")


def _check_rules(instance: Instance, settings: dict[str, Any]) -> None:
    """Faulty settings show now, not after the first solve."""
    named = {f.name: settings[f.name] for f in dataclasses.fields(Rules) if f.name in settings}
    named["interhub"] = hub_pairs(named.get("interhub"))
    Rules(**named).links(list(instance.hubs["name"]))


def _solve_both(
    instance: Instance, budget: Budget, reserved: float, settings: dict[str, Any]
) -> tuple[dict[str, Plan], list[str]]:
    """The plans by operation, and the reasons why any is missing."""
    plans: dict[str, Plan] = {}
    reasons = []
    for operation, title in TITLES.items():
        log.info("Solving %s operation", title)
        single = operation == "single"
        limit = budget.for_search(reserved, SINGLE_STAGE_SHARE if single else 1)
        own = {
            name: value for name, value in settings.items() if not single or "interhub" not in name
        }
        try:
            plans[operation] = solve(instance, operation=operation, time_limit=limit, **own)
        except NoPlanError as error:
            reasons += [f"{title}: {problem}" for problem in error.problems]
        else:
            if plans[operation].stopped == "interrupt" and single:
                reasons.append("mixed: not solved, because of the interrupt")
                break
    return plans, reasons


def _pooled(instance: Instance, single: Plan, mixed: Plan) -> dict[str, Plan]:
    """Give each operation the other's plan, where that is allowed and cheaper than its own."""
    if single.cost["total"] < mixed.cost["total"] and not mixed.rules.require_interhub:
        mixed = _in_place_of(mixed, single)
        verify(instance, mixed)
    elif mixed.cost["total"] < single.cost["total"] and "interhub" not in {*mixed.flights["kind"]}:
        single = _in_place_of(single, mixed)
        verify(instance, single)
    return {"single": single, "mixed": mixed}


def _in_place_of(dearer: Plan, cheaper: Plan) -> Plan:
    """The cheaper plan under the rules of the dearer one, and with the bound proved for those."""
    bound = dearer.lower_bound and min(dearer.lower_bound, cheaper.cost["total"])
    plan = dataclasses.replace(cheaper, rules=dearer.rules, lower_bound=bound)
    proved = plan.gap is not None and plan.gap <= OPTIMAL_GAP
    return dataclasses.replace(plan, status="optimal" if proved else "feasible")
