"""Load and run HiGHS, for every method that needs it."""

from __future__ import annotations

import threading
from concurrent.futures import Future, wait
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from nhlib.core.control import Control
from nhlib.core.network import Floats
from nhlib.exact.program import Program

Status = highspy.HighsModelStatus

# A smaller linear program ends within moments. Asking Python at each of its iterations whether to
# stop would cost more than it saves, above all when several threads must take turns to ask.
WATCHED_ROWS = 3000
WAKE_SECONDS = 0.05  # how often a waiting main thread looks for a Ctrl-C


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
