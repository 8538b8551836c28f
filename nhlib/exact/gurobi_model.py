"""The formulation in a user's hands: solve it with whatever was added, and say what is proved."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
from gurobipy import GRB

from nhlib.core.control import Control
from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.rules import Rules, check_amount
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.exact.elastic import explain_infeasible
from nhlib.exact.fleet_and_hubs import Flights
from nhlib.exact.gurobi import add_cuts, quiet_environment, run
from nhlib.exact.gurobi_plan import plan_of
from nhlib.exact.mip import listed_routes
from nhlib.exact.program import Builder, Search, SolverResult, UnavailableError
from nhlib.formulation import Formulation
from nhlib.verify import verify

# The cuts count the whole aircraft that these rows call for, so they hold while these rows do.
CARRYING_ROWS = (
    "demand_5.12.2", "picked_up", "flown_on", "at_last_hub", "delivered",
    "capacity_5.12.3", "capacity_5.12.18",
)  # fmt: skip
# Whatever else can make a Gurobi model another problem, beside its variables and linear rows.
OTHER_CONTENT = (
    "ModelSense", "ObjCon", "NumObj", "NumQNZs", "NumPWLObjVars",
    "NumQConstrs", "NumSOS", "NumScenarios",
)  # fmt: skip
NO_OPTIMUM = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.UNBOUNDED)
STOPPED_BY = {GRB.TIME_LIMIT: "time limit", GRB.INTERRUPTED: "interrupt"}


class GurobiModel(Formulation):
    """What `nhlib.build_model` returns. docs/formulation.md lists its variables and rows."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        network = Network.of(instance)
        routes = listed_routes(network, rules)
        with _plain_refusal():
            gurobi = gurobipy.Model("NH", env=quiet_environment())
        gurobi.Params.MIPGap = Search(Control()).solver_gap
        super().__init__(gurobi, network, rules, routes)
        self._instance = instance
        self._flights = Flights(Builder(), network, rules, routes)
        self._own_variables = gurobi.getVars()
        self._cuts: list[gurobipy.Constr] = []
        self._content_as_built, self._carrying_as_built = self._content(), self._carrying()

    def __repr__(self) -> str:
        return (
            f"Model of {self.network.name}: {self.rules.operation} operation, "
            f"{self.rules.sorting} sorting, {len(self.flights):,} routes"
        )

    def solve(self, *, time_limit: float | None = None) -> Plan:
        """Optimise the model as it now stands, and return its plan, verified.

        A plan's `status` and `lower_bound` speak of its rules alone. So once the model has been
        changed they claim nothing, and `plan.history["search"]` says what was proved instead.
        """
        self._drop_cuts()
        changed = self._content() != self._content_as_built
        control, result = self._search(time_limit)
        gurobi = self.gurobi
        if not gurobi.SolCount or gurobi.Status in NO_OPTIMUM:
            raise self._no_plan(changed, control)
        plan = plan_of(self, result.solutions[0], keep_hub_sizes=changed)
        plan = dataclasses.replace(
            plan,
            lower_bound=None if changed else min(result.bound, plan.cost["total"]),
            method="exact",
            solver="gurobi",
            stopped=STOPPED_BY.get(gurobi.Status),
            history={"search": result.table(len(self.flights)).assign(**self._proof())},
        )
        if plan.gap is not None and plan.gap <= OPTIMAL_GAP:
            plan = dataclasses.replace(plan, status="optimal")
        try:
            verify(self._instance, plan)
        except InvalidPlanError as error:
            if not changed:
                raise
            advice = (
                "The changed model allows a plan that breaks the rules below. If that is meant, "
                "call model.optimize() and read the variables."
            )
            raise InvalidPlanError([advice, *error.problems]) from None
        return plan

    def optimize(self, *, time_limit: float | None = None) -> None:
        """The search of `solve` without the plan, for a model that goes beyond the rules."""
        self._drop_cuts()
        self._search(time_limit)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the whole model, such as an .lp file, with eq. 5.9 in it as lazy rows."""
        self._drop_cuts()
        with self.gurobi.copy() as whole:
            variables = whole.getVars()
            for key, sets in self.exclusions.items():
                flags = gurobipy.quicksum(variables[flag.index] for flag, _ in sets)
                whole.addConstr(flags <= 1, self.label("fifo_5.9", key)).Lazy = 1
            try:
                whole.write(os.fspath(path))
            except gurobipy.GurobiError as error:
                raise InputError(f"{path} cannot be written: {error}") from error

    def _search(self, time_limit: float | None) -> tuple[Control, SolverResult]:
        if time_limit is not None:
            check_amount("time_limit", time_limit, positive=True)
        control = Control(time_limit, units=self.network.units)
        self.gurobi.reset()  # an earlier search may have run without the FIFO callback
        with _plain_refusal(), control.catching_interrupts():
            if self._carrying() == self._carrying_as_built:
                self._cuts = add_cuts(self, self._flights, control)
            return control, run(self, control)

    def _drop_cuts(self) -> None:
        """Take in the user's changes, under which the last search's cuts may no longer hold."""
        self.gurobi.update()
        self.gurobi.remove([cut for cut in self._cuts if cut.index >= 0])
        self._cuts = []
        self.gurobi.update()
        if any(variable.index < 0 for variable in self._own_variables):
            raise InputError("A variable of the model was removed. Set its UB to 0 instead.")

    def _content(self) -> list[Any]:
        """Everything that makes the model the problem it is."""
        gurobi = self.gurobi
        return [
            [gurobi.getAttr(name, gurobi.getVars()) for name in ("Obj", "LB", "UB", "VType")],
            [self._terms(row) for row in gurobi.getConstrs()],
            [indicator.GenConstrName for indicator in gurobi.getGenConstrs()],
            [gurobi.getAttr(name) for name in OTHER_CONTENT],
        ]

    def _carrying(self) -> list[Any]:
        """What the cuts rest on: that every package rides whole aircraft, through a hub."""
        rows = [row for family in CARRYING_ROWS for row in self.rows.get(family, {}).values()]
        return [
            [self._terms(row) for row in rows if row.index >= 0],
            [flights.VType in (GRB.INTEGER, GRB.BINARY) for flights in self.flights.values()],
            [variable.LB >= 0 for variable in self._own_variables],
        ]

    def _terms(self, row: gurobipy.Constr) -> tuple[Any, ...]:
        terms = self.gurobi.getRow(row)
        weights = {terms.getVar(i).index: terms.getCoeff(i) for i in range(terms.size())}
        return weights, row.Sense, row.RHS

    def _proof(self) -> dict[str, Any]:
        """What Gurobi found and proved for the model as it stands, added costs included."""
        objective, bound = self.gurobi.ObjVal, getattr(self.gurobi, "ObjBound", float("nan"))
        proved = abs(objective - bound) <= OPTIMAL_GAP * abs(objective)
        return {"objective": objective, "bound": bound, "proved": proved}

    def _no_plan(self, changed: bool, control: Control) -> NoPlanError:
        status = self.gurobi.Status
        if status not in NO_OPTIMUM:
            return NoPlanError("The search was stopped before it found a plan; allow it more time.")
        self._drop_cuts()  # so that computeIIS blames rows that the user knows
        if not changed:
            check_connectivity(self.network, self.rules)
            return NoPlanError(explain_infeasible(self._flights, control))
        if status == GRB.INFEASIBLE:
            return NoPlanError(
                "The changed model has no plan. model.gurobi.computeIIS() finds rows that conflict."
            )
        return NoPlanError(
            "The changed model has no plan, or its cost can fall without end. Check that every "
            "variable with a negative cost has a limit."
        )


@contextmanager
def _plain_refusal() -> Iterator[None]:
    try:
        yield
    except UnavailableError as error:
        raise InputError(
            f"Gurobi cannot be used: {error}. Use nhlib.solve, which needs no licence."
        ) from error
