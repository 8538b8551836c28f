"""One entry point that checks the problem, picks the method and verifies the result."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from nhlib.core.control import Control, log
from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.rules import Rules, check_amount, check_choice, check_count, hub_pairs
from nhlib.core.start import carried_over, changed_flights
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.verify import verify

METHODS = ("auto", "exact", "cg", "ga", "hybrid")
SOLVERS = ("auto", "gurobi", "highs")


def solve(
    instance: Instance,
    *,
    operation: str = "mixed",
    sorting: str = "fifo",
    method: str = "auto",
    solver: str = "auto",
    interhub: str | Iterable[str | Sequence[str]] | None = None,
    mirror: bool = False,
    hold: bool = False,
    buffer: float = 0.0,
    interhub_limit: float | None = None,
    require_interhub: bool = False,
    interhub_cost_factor: float = 1.0,
    bound: bool | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    effort: float = 1.0,
    workers: int | None = None,
    ga: Mapping[str, int] | None = None,
    start: Plan | None = None,
) -> Plan:
    """Find a cheap plan for the instance, and verify it. docs/api.md describes every setting.

    Without `time_limit` the work is fixed, and equal seeds give equal plans. The time limit and
    Ctrl-C both end the search with the best plan so far. Raises InputError for a bad setting, and
    NoPlanError if no plan exists or none was found.
    """
    from nhlib.exact import explain_shortage
    from nhlib.methods import Methods

    if not isinstance(instance, Instance):
        raise InputError("solve takes an instance: get one from nhlib.load or nhlib.from_frames")
    rules = Rules(
        operation, sorting, mirror, hold, buffer,
        hub_pairs(interhub), interhub_limit, require_interhub, interhub_cost_factor,
    )  # fmt: skip
    check_choice("method", method, METHODS)
    check_choice("solver", solver, SOLVERS)
    check_amount("gap", gap)
    check_amount("effort", effort, positive=True)
    check_count("seed", seed, least=0)
    if time_limit is not None:
        check_amount("time_limit", time_limit, positive=True)
    workers = _cores() if workers is None else workers
    check_count("workers", workers, least=1)
    if ga is not None and method != "ga":
        raise InputError('the ga settings need method="ga"')
    if start is not None and not isinstance(start, Plan):
        raise InputError("start takes a plan: get one from nhlib.solve or nhlib.load_plan")

    control = Control(time_limit, units=instance.units)
    network = Network.of(instance)
    check_connectivity(network, rules)
    with control.catching_interrupts():
        if shortages := explain_shortage(network, rules, control):
            raise NoPlanError(shortages)
        valid = _valid_start(instance, network, rules, start) if start else None
        methods = Methods(
            network, rules, solver, gap, int(seed), effort, int(workers), ga, start, valid
        )
        plan = methods.solve(method, bound, control.leaving(methods.closing_seconds))
        changes = {"changes": changed_flights(start, plan)} if start else {}
        proved = plan.gap is not None and plan.gap <= OPTIMAL_GAP
        timed_out = control.timed and (plan.gap is None or plan.gap > max(gap, OPTIMAL_GAP))
        plan = dataclasses.replace(
            plan,
            history=plan.history | changes,
            status="optimal" if proved else "feasible",
            stopped="interrupt" if control.interrupted else "time limit" if timed_out else None,
        )
        verify(instance, plan)
    return plan


def _valid_start(instance: Instance, network: Network, rules: Rules, start: Plan) -> Plan | None:
    """The start under these rules and prices, if it keeps them."""
    if plan := carried_over(network, rules, start):
        with suppress(InvalidPlanError):
            verify(instance, plan)
            return dataclasses.replace(plan, method="start")
    log.info("The start does not fit this network or these rules as it is, so flights may change.")
    return None


def _cores() -> int:
    """Those that this process may use, where the system says."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
