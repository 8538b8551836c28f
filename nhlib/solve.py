"""One entry point that checks the problem, picks the method and verifies the result."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from nhlib.control import Control
from nhlib.errors import InputError
from nhlib.instance import Instance
from nhlib.network import Network
from nhlib.plan import OPTIMAL_GAP, Plan
from nhlib.rules import Rules, check_amount, check_choice, hub_pairs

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
    bound: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    effort: float = 1.0,
    workers: int | None = None,
    ga: Mapping[str, int] | None = None,
) -> Plan:
    """Find a plan for the instance. It has passed `verify`."""
    from nhlib.connectivity import check_connectivity
    from nhlib.verify import verify

    rules = Rules(
        operation, sorting, mirror, hold, buffer,
        hub_pairs(interhub), interhub_limit, require_interhub, interhub_cost_factor,
    )  # fmt: skip
    check_choice("method", method, METHODS)
    check_choice("solver", solver, SOLVERS)
    check_amount("gap", gap)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}; it must be a whole number, zero or more")
    control = Control(time_limit)
    workers = workers or min(2, os.cpu_count() or 1)
    network = Network.of(instance)
    check_connectivity(network, rules)
    with control.catching_interrupts():
        if method == "auto":
            method = "exact" if len(network.centers) <= 13 else "hybrid"
        if method == "exact":
            from nhlib.exact import solve_exact

            plan = solve_exact(network, rules, control, solver=solver, gap=gap, seed=seed)
        elif method == "cg":
            from nhlib.exact import solve_cg

            plan = solve_cg(network, rules, control, solver=solver, gap=gap, seed=seed)
        elif method == "ga":
            from nhlib.ga.classic import solve_ga

            plan = solve_ga(network, rules, control, seed=seed, effort=effort, settings=ga)
        else:
            from nhlib.ga.hybrid import solve_hybrid

            plan = solve_hybrid(network, rules, control, seed=seed, effort=effort, workers=workers)
    proved = plan.gap is not None and plan.gap <= OPTIMAL_GAP
    stopped = "interrupt" if control.interrupted else "time limit" if control.should_stop() else None
    plan = dataclasses.replace(
        plan, status="optimal" if proved else "feasible", method=method, stopped=stopped
    )
    verify(instance, plan)
    return plan
