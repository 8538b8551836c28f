"""Load and run HiGHS, for every method that needs it, and branch and bound on it."""

import math
import threading
from concurrent.futures import Future, wait
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nhlib.core.arithmetic import dot
from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats
from nhlib.exact.program import Program, Search, SolverResult

Status = highspy.HighsModelStatus

# A smaller linear program ends within moments. Asking Python at each of its iterations whether to
# stop would cost more than it saves, above all when several threads must take turns to ask.
WATCHED_ROWS = 3000
WAKE_SECONDS = 0.05  # how often a waiting main thread looks for a Ctrl-C
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no cost is negative


def empty(**options: Any) -> Any:
    """A silent one-thread HiGHS with no model yet."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def load(program: Program, control: Control | None = None, **options: Any) -> Any:
    """A HiGHS that holds the program, and stops its linear programs when `control` says so."""
    matrix = program.matrix
    watched = matrix.shape[0] >= WATCHED_ROWS
    if control is not None and not watched:
        options.setdefault("time_limit", control.remaining)
    highs = empty(**options)
    highs.passModel(
        matrix.shape[1], matrix.shape[0], matrix.nnz,
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0,
        program.cost, program.lower, program.upper, program.row_lower, program.row_upper,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float),
        program.integer.astype(np.int32),
    )  # fmt: skip
    if control is not None and watched:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(control.should_stop()))
    return highs


def run(highs: Any, *, brief: bool = False) -> bool:
    """Solve; true if to optimality.

    Python hears Ctrl-C only on its main thread, and not while that is inside HiGHS. So unless the
    run is known to be `brief`, the main thread hands it to another and waits.
    """
    if brief or threading.current_thread() is not threading.main_thread():
        return _run_here(highs)
    solved: Future[bool] = Future()

    def work() -> None:
        try:
            solved.set_result(_run_here(highs))
        except BaseException as error:
            solved.set_exception(error)

    threading.Thread(target=work, name="HiGHS", daemon=True).start()
    while not solved.done():
        wait([solved], WAKE_SECONDS)
    return solved.result()


def _run_here(highs: Any) -> bool:
    # HiGHS keeps a pool of workers for each calling thread, and refuses a run that asks for
    # another number of them. So neither may the caller's pool be there, nor ours be left behind.
    highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(True)
    return highs.getModelStatus() in (Status.kOptimal, Status.kModelEmpty)


def solution(highs: Any) -> Floats:
    """The value of each column."""
    return np.array(highs.getSolution().col_value)


def duals(highs: Any) -> Floats:
    """The dual price of each row."""
    return np.array(highs.getSolution().row_dual)


def solve_linear(program: Program, control: Control | None = None) -> Floats | None:
    """The optimum without integrality or FIFO; None if there is none or time ran out."""
    highs = load(program.relaxed(), control)
    return solution(highs) if run(highs) else None


def add_rows(highs: Any, matrix: sparse.csr_array, least: Floats) -> None:
    most = np.full(len(least), np.inf)
    highs.addRows(len(least), least, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def add_columns(highs: Any, matrix: sparse.csc_array, cost: Floats) -> None:
    bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
    highs.addCols(len(cost), cost, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def branch_and_bound(program: Program, search: Search, start: Floats | None) -> SolverResult:
    """Solve without FIFO, add big-M rows for each hub that breaks it, and solve again."""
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
