"""Branch and bound on HiGHS: big-M rows for FIFO, in a solve, separate, re-solve loop."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nhlib.core.arithmetic import dot
from nhlib.core.network import Bools, Floats
from nhlib.exact.highs import Status, load, run, solution, solve_linear
from nhlib.exact.program import Program
from nhlib.exact.search import Search, SolverResult

INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no cost is negative


def branch_and_bound(program: Program, search: Search, start: Floats | None) -> SolverResult:
    """Solve without FIFO, add the exclusions of each hub that breaks it, and solve again."""
    constraints, variables = program.matrix.shape
    result = SolverResult("highs", variables=variables, constraints=constraints, rounds=0)
    if search.control.should_stop():
        return result
    hub = program.exclusions.hub
    active = np.zeros(len(hub), dtype=bool)
    while True:
        values = _solve_round(_with_exclusions(program, active), search, start, result)
        if values is None:
            return result
        result.solutions.append(values)
        broken = np.isin(hub, hub[program.violated(values)]) & ~active
        if not broken.any() or search.control.should_stop():
            return result
        active |= broken
        result.lazy_rows = int(active.sum())
        ordered = solve_linear(program.settled(values))
        if ordered is not None and (start is None or dot(program.cost, ordered - start) < 0):
            start = ordered
        if start is not None and result.bound >= (1 - search.solver_gap) * dot(program.cost, start):
            return result


def _with_exclusions(program: Program, active: Bools) -> Program:
    """Eqs. 5.10 and 5.11 as big-M rows, and eq. 5.9, for the active pairs of sets."""
    pairs = program.exclusions
    rows, flags = pairs.rows[active].ravel(), pairs.flags[active].ravel()
    each = np.arange(len(rows))
    shape = len(rows), len(program.cost)
    opened = sparse.csr_array((pairs.most[active].ravel(), (each, flags)), shape=shape)
    both = sparse.csr_array((np.ones(len(rows)), (each // 2, flags)), (shape[0] // 2, shape[1]))
    return program.with_rows(program.matrix[rows] - opened, -np.inf, 0).with_rows(both, 1, 1)


def _solve_round(
    program: Program, search: Search, start: Floats | None, result: SolverResult
) -> Floats | None:
    control = search.control
    highs = load(
        program,
        mip_rel_gap=search.solver_gap,
        random_seed=search.solver_seed,
        time_limit=control.remaining,
        mip_feasibility_tolerance=1e-9 if search.careful else 1e-6,
        mip_allow_restart=False,  # restarts and long strong branching cost more than they save
        mip_pscost_minreliable=2,
    )
    if search.node_limit is not None:
        highs.setOptionValue("mip_max_nodes", max(1, search.node_limit - result.nodes))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def watch(event: Any) -> None:
        found = event.data_out
        control.report("branch and bound", found.mip_primal_bound, found.mip_dual_bound)
        event.interrupt(control.should_stop())

    highs.cbMipInterrupt.subscribe(watch)
    solved = run(highs)
    info = highs.getInfo()
    result.rounds += 1
    result.nodes += max(0, info.mip_node_count)
    if highs.getModelStatus() in INFEASIBLE:
        result.bound = math.inf
    elif not program.integer.any():
        result.bound = info.objective_function_value if solved else 0.0
    elif math.isfinite(info.mip_dual_bound):
        result.bound = max(result.bound, info.mip_dual_bound)
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return solution(highs) if feasible else None
