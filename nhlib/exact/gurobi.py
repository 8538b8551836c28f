"""The Gurobi back end: indicator constraints for FIFO, with its exclusions added lazily."""

from __future__ import annotations

import math
import signal
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from nhlib.core.network import Floats
from nhlib.exact.program import Program
from nhlib.exact.search import Search, SolverResult, UnavailableError


def branch_and_bound(program: Program, search: Search, start: Floats | None) -> SolverResult:
    """Solve the program, or raise UnavailableError if the licence does not allow it."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(model, program, search, start)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            rows, columns = program.matrix.shape
            size = f"{columns:,} variables, {rows:,} constraints"
            raise UnavailableError(f"the model ({size}) is too large for its licence") from error
        raise UnavailableError(" ".join(str(error).split()).rstrip(".")) from error


def _solve(model: Any, program: Program, search: Search, start: Floats | None) -> SolverResult:
    columns = _load(model, program)
    settings = model.Params
    settings.Threads, settings.Seed, settings.MIPGap = 1, search.solver_seed, search.solver_gap
    settings.TimeLimit = search.control.remaining
    settings.LazyConstraints = int(len(program.exclusions.rows) > 0)
    settings.IntFeasTol = 1e-9 if search.careful else 1e-6
    if search.node_limit is not None:
        settings.NodeLimit = max(1, search.node_limit)
    if start is not None:
        model.setAttr("Start", columns, start.tolist())
    watcher = _Watcher(program, search, columns)
    model.optimize(watcher)
    if model.Status == GRB.INTERRUPTED and not search.control.should_stop():
        signal.raise_signal(signal.SIGINT)  # Gurobi caught a Ctrl-C that was meant for us too
    result = SolverResult("gurobi", nodes=int(model.NodeCount), lazy_rows=int(watcher.added.sum()))
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        result.bound = math.inf
        return result
    result.bound = max(0.0, getattr(model, "ObjBound", 0.0))
    if model.SolCount:
        result.solutions.append(np.array(model.getAttr("X", columns)))
    if model.Status != GRB.OPTIMAL and watcher.refused is not None:
        result.solutions.append(watcher.refused)
    return result


def _load(model: Any, program: Program) -> list[Any]:
    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    kinds[program.exclusions.flags] = GRB.BINARY
    x = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
    lower, upper = program.row_lower, program.row_upper
    # The licence counts rows, so those that are empty and satisfied stay out.
    needed = (np.diff(program.matrix.indptr) > 0) | (lower > 0) | (upper < 0)
    for sense, chosen, side in (
        ("=", lower == upper, upper),
        ("<", (lower < upper) & np.isfinite(upper), upper),
        (">", (lower < upper) & np.isfinite(lower), lower),
    ):
        model.addMConstr(program.matrix[needed & chosen], x, sense, side[needed & chosen])
    columns: list[Any] = x.tolist()
    rows, flags, _, _ = program.exclusions
    sets = program.matrix[rows.ravel()]
    for flag, begin, end in zip(flags.ravel(), sets.indptr, sets.indptr[1:], strict=False):
        members = [columns[index] for index in sets.indices[begin:end]]
        size = gurobipy.LinExpr(sets.data[begin:end].tolist(), members)
        model.addGenConstrIndicator(columns[flag], False, size, "<", 0.0)  # eqs. 5.10, 5.11
    return columns


class _Watcher:
    """The callback: adds eq. 5.9 where a solution breaks it, reports progress and stops."""

    def __init__(self, program: Program, search: Search, columns: list[Any]) -> None:
        self.program, self.control, self.columns = program, search.control, columns
        self.added = np.zeros(len(program.exclusions.rows), dtype=bool)
        self.refused: Floats | None = None  # the cheapest solution that broke FIFO

    def __call__(self, model: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL and len(self.added):
            self._separate(model)
        elif where == GRB.Callback.MIP:
            cost, bound = map(model.cbGet, (GRB.Callback.MIP_OBJBST, GRB.Callback.MIP_OBJBND))
            self.control.report("branch and bound", cost, bound)
        if self.control.interrupted:
            model.terminate()

    def _separate(self, model: Any) -> None:
        program = self.program
        values = np.array(model.cbGetSolution(self.columns))
        flags = program.exclusions.flags
        broken = program.violated(values) & (values[flags].sum(axis=1) > 1.5)
        # Gurobi may show a solution that breaks a row it already has, so rows are added again.
        for first, second in flags[broken]:
            model.cbLazy(self.columns[first] + self.columns[second] <= 1)
        self.added |= broken
        if broken.any() and (self.refused is None or program.cost @ (values - self.refused) < 0):
            self.refused = values
