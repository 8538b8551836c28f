"""Run Gurobi on `formulation.py`, with the cuts of the array engine."""

from __future__ import annotations

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from nhlib.core.control import Control
from nhlib.core.network import Floats
from nhlib.core.plan import Plan
from nhlib.exact.fleet_and_hubs import Flights
from nhlib.exact.gurobi_plan import plan_of
from nhlib.exact.program import Cut, Search, SolverResult, UnavailableError
from nhlib.exact.rounding import CUTTING_SHARE, covers, cutting_rounds
from nhlib.formulation import Formulation, KeepFifo

# The least that Gurobi allows. At its default, a sliver of an aircraft carries real packages.
INTEGER_TOLERANCE = 1e-9


@contextmanager
def licence_errors(size: str = "") -> Iterator[None]:
    """Turn Gurobi's refusals into an UnavailableError with a plain reason."""
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise UnavailableError(f"the model{size} is too large for its licence") from error
        raise UnavailableError(" ".join(str(error).split()).rstrip(".")) from error


def quiet_environment() -> gurobipy.Env:
    """No output, and one thread, so that equal seeds give equal plans."""
    with licence_errors():
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "IntFeasTol": INTEGER_TOLERANCE})


def branch_and_bound(
    flights: Flights, search: Search, start: Floats | None
) -> tuple[list[Plan], SolverResult]:
    """Search over these routes, within their limits. `start` has a plan's aircraft on each.

    Raises UnavailableError if the licence does not allow it.
    """
    with quiet_environment() as env, gurobipy.Model(env=env) as gurobi:
        _try_licence(env, len(flights.routes))
        model = Formulation(gurobi, flights.network, flights.rules, flights.routes)
        counts = list(model.flights.values())
        gurobi.setAttr("LB", counts, flights.least.tolist())
        gurobi.setAttr("UB", counts, flights.most.tolist())
        if start is not None:
            gurobi.setAttr("Start", counts, start.tolist())
        gurobi.Params.Seed, gurobi.Params.MIPGap = search.solver_seed, search.solver_gap
        if search.node_limit is not None:
            gurobi.Params.NodeLimit = max(1, search.node_limit)
        add_cuts(model, flights, search.control)
        result = run(model, search.control)
        return [plan_of(model, values) for values in result.solutions], result


def _try_licence(env: gurobipy.Env, routes: int) -> None:
    """A large model takes long to build, so first ask whether its routes alone are too many."""
    with licence_errors(f" ({routes:,} routes)"), gurobipy.Model(env=env) as trial:
        trial.addMVar(routes)
        trial.optimize()


def add_cuts(model: Formulation, flights: Flights, control: Control) -> list[gurobipy.Constr]:
    """Add the cuts on whole aircraft that the linear relaxation calls for, and return their rows.

    Without them a proof takes ten times as long or more.
    """
    model.gurobi.update()
    control = control.share(CUTTING_SHARE)
    with model.gurobi.relax() as relaxation:
        variables = relaxation.getVars()
        counts = [variables[count.index] for count in model.flights.values()]

        def solve_with(cuts: list[Cut]) -> tuple[Floats, float] | None:
            _add_rows(relaxation, counts, cuts)
            _optimize(relaxation, control)
            if relaxation.Status != GRB.OPTIMAL:
                return None
            return np.array(relaxation.getAttr("X", counts)), relaxation.ObjVal

        cuts, _ = cutting_rounds(solve_with, partial(covers, flights), control)
    return _add_rows(model.gurobi, list(model.flights.values()), cuts)


def _add_rows(
    gurobi: gurobipy.Model, counts: list[gurobipy.Var], cuts: list[Cut]
) -> list[gurobipy.Constr]:
    rows = []
    for number, cut in enumerate(cuts):
        flown = gurobipy.LinExpr(cut.weights.tolist(), [counts[route] for route in cut.columns])
        rows.append(gurobi.addConstr(flown >= cut.least, f"cut[{number}]"))
    return rows


def _optimize(gurobi: gurobipy.Model, control: Control, callback: _Watcher | None = None) -> None:
    """Optimise for no longer than `control` and the model's own time limit both allow."""
    gurobi.update()
    own_limit = gurobi.Params.TimeLimit
    gurobi.Params.TimeLimit = min(own_limit, control.remaining)
    try:
        with licence_errors(f" ({gurobi.NumVars:,} variables, {gurobi.NumConstrs:,} constraints)"):
            gurobi.optimize(callback)
    finally:
        gurobi.Params.TimeLimit = own_limit
    if gurobi.Status == GRB.INTERRUPTED and not control.interrupted:
        signal.raise_signal(signal.SIGINT)  # Gurobi caught a Ctrl-C that was meant for us too


def run(model: Formulation, control: Control) -> SolverResult:
    """Optimise under the parameters that the model has. Gurobi's best solution comes first."""
    gurobi = model.gurobi
    gurobi.update()
    if model.exclusions:
        gurobi.Params.LazyConstraints = 1
    watcher = _Watcher(model, control)
    _optimize(gurobi, control, watcher)
    result = SolverResult(
        "gurobi",
        variables=gurobi.NumVars,
        constraints=gurobi.NumConstrs,
        nodes=int(gurobi.NodeCount),
        lazy_rows=len(watcher.keep_fifo.added),
    )
    if gurobi.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        result.bound = math.inf
        return result
    result.bound = max(0.0, getattr(gurobi, "ObjBound", 0.0))
    if gurobi.SolCount:
        result.solutions.append(np.array(gurobi.getAttr("X", gurobi.getVars())))
    if gurobi.Status != GRB.OPTIMAL and watcher.refused is not None:
        result.solutions.append(watcher.refused)
    return result


class _Watcher:
    """The callback: keeps FIFO, reports progress and stops when told."""

    def __init__(self, model: Formulation, control: Control) -> None:
        self.control, self.keep_fifo = control, KeepFifo(model)
        self.variables = model.gurobi.getVars()
        # The cheapest solution that broke FIFO. It is a valid plan once its hubs sort faster.
        self.refused: Floats | None = None
        self.refused_cost = math.inf

    def __call__(self, gurobi: Any, where: int) -> None:
        if self.keep_fifo(gurobi, where):
            self._remember_refused(gurobi)
        elif where == GRB.Callback.MIP:
            cost, bound = map(gurobi.cbGet, (GRB.Callback.MIP_OBJBST, GRB.Callback.MIP_OBJBND))
            self.control.report("branch and bound", cost, bound)
        if self.control.interrupted:
            gurobi.terminate()

    def _remember_refused(self, gurobi: Any) -> None:
        if (cost := gurobi.cbGet(GRB.Callback.MIPSOL_OBJ)) < self.refused_cost:
            self.refused, self.refused_cost = np.array(gurobi.cbGetSolution(self.variables)), cost
