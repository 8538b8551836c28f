"""Solve the compact model to optimality, or over a given choice of routes."""

import dataclasses
from collections import Counter
from collections.abc import Mapping

import numpy as np

from nhlib.core.control import Control, log
from nhlib.core.errors import InputError, NoPlanError, ProvedInfeasibleError
from nhlib.core.legs import routes_of
from nhlib.core.network import Floats, Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.routes import NONE, Route, all_routes, route_grid
from nhlib.core.rules import Rules
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.elastic import explain_infeasible
from nhlib.exact.fleet_and_hubs import FleetAndHubs, Flights
from nhlib.exact.program import ABSENT, Program, Search, SolverResult, UnavailableError
from nhlib.exact.rounding import CUTTING_SHARE, strengthened

MOST_ROUTES = 1_000_000  # a model with more takes gigabytes, and could never be solved


def solve_exact(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    solver: str = "auto",
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    node_limit: int | None = None,
    start: Plan | None = None,
) -> Plan:
    """The cheapest plan, or the best so far when `control` or `node_limit` ends the search.

    Raises NoPlanError if there is none, or if none was found by then.
    """
    model = Model(FleetAndHubs(network, rules, listed_routes(network, rules)))
    plan, result = optimise(model, Search(control, gap, seed, node_limit), solver, start)
    if plan is None:
        raise no_plan(model, result, control)
    return dataclasses.replace(plan, lower_bound=min(result.bound, plan.cost["total"]))


def refine(
    network: Network,
    rules: Rules,
    control: Control,
    counts: Mapping[Route, tuple[int, int]],
    *,
    start: Plan | None = None,
    node_limit: int,
    seed: int = 0,
) -> Plan | None:
    """The best plan found that flies only these routes, each between its (least, most) times."""
    usable = {route: limits for route, limits in counts.items() if limits[1] > 0}
    least, most = np.reshape(list(usable.values()), (-1, 2)).T
    model = Model(FleetAndHubs(network, rules, list(usable), least, most))
    return optimise(model, Search(control, seed=seed, node_limit=node_limit), "highs", start)[0]


def listed_routes(network: Network, rules: Rules) -> list[Route]:
    """Every route, unless there are too many to hold in a model."""
    if count_routes(network, rules, MOST_ROUTES) > MOST_ROUTES:
        raise InputError(
            f"{network.name} has more than {MOST_ROUTES:,} possible flights, too many for an "
            "exact method; use the default method, with the bound option for a proved gap"
        )
    return all_routes(network, rules)


def count_routes(network: Network, rules: Rules, most: int) -> int:
    """The pickups and deliveries that the rules allow; the count stops once it is past `most`."""
    count = 0
    for aircraft, hub in np.ndindex(len(network.fleet), len(network.hubs)):
        slots, on_time = route_grid(network, rules, aircraft, hub)
        choices = network.hubs[hub].intervals - slots[slots != NONE]
        count += int(choices.sum()) if rules.hold else len(choices)
        count += int(on_time.sum())
        if count > most:
            break
    return count


def optimise(
    model: Model, search: Search, solver: str, start: Plan | None = None
) -> tuple[Plan | None, SolverResult]:
    """The best plan that branch and bound finds, without a bound, and how the search went.

    "auto" is Gurobi where it can run, and HiGHS otherwise. Gurobi solves `formulation.py` over
    the model's routes and their limits, so rows added to the model's builder are for HiGHS only.
    """
    flights = model.flights
    counts = None if start is None else _start_counts(flights, start)
    found = None
    if solver != "highs" and not search.control.should_stop():
        found = _on_gurobi(flights, search, counts, or_else_highs=solver == "auto")
    plans, result = found or _on_highs(model, search, counts)
    if start is not None and counts is not None and start.rules == flights.rules:
        plans.insert(0, start)
    if not plans:
        return None, result
    return dataclasses.replace(
        min(plans, key=lambda plan: plan.cost["total"]),
        solver=result.solver,
        lower_bound=None,
        history={"search": result.table(len(flights.routes))},
    ), result


def _on_gurobi(
    flights: Flights, search: Search, start: Floats | None, *, or_else_highs: bool
) -> tuple[list[Plan], SolverResult] | None:
    try:
        from nhlib.exact import gurobi

        return gurobi.branch_and_bound(flights, search, start)
    except (ImportError, UnavailableError) as error:
        reason = "it is not installed" if isinstance(error, ImportError) else str(error)
        if not or_else_highs:
            raise InputError(
                f"Gurobi cannot be used: {reason}. Choose the solver highs or auto."
            ) from error
        log.warning("Using HiGHS, because Gurobi cannot be used: %s.", reason)
        return None


def _on_highs(
    model: Model, search: Search, start: Floats | None
) -> tuple[list[Plan], SolverResult]:
    flights = model.flights
    if (flights.least < flights.most)[~flights.interhub].any():
        program, bound = strengthened(model, search.control.share(CUTTING_SHARE))
    else:
        program, bound = model.builder.build(), 0.0
    first = None if start is None else _completed(program, model, start)
    plans = []
    for attempt in (search, dataclasses.replace(search, careful=True)):
        result = highs.branch_and_bound(program, attempt, first)
        result.bound = bound = max(result.bound, bound)
        clean = [highs.solve_linear(program.settled(values)) for values in result.solutions]
        plans += [model.plan(values) for values in clean if values is not None]
        if all(values is not None for values in clean):
            break  # otherwise a sliver of an aircraft, within the tolerance, carried packages
    return plans, result


def no_plan(model: Model, result: SolverResult, control: Control) -> NoPlanError:
    if result.infeasible:
        return ProvedInfeasibleError(explain_infeasible(model.flights, control))
    return NoPlanError("The search was stopped before it found a plan; allow it more time.")


def _start_counts(flights: Flights, start: Plan) -> Floats | None:
    """[route]: the aircraft that a plan has on it; None if the model does not allow its flights."""
    flown = Counter(routes_of(flights.network, start))
    counts = np.array([flown[route] for route in flights.routes], dtype=float)
    allowed = (flights.least <= counts) & (counts <= flights.most)
    return counts if counts.sum() == flown.total() and allowed.all() else None


def _completed(program: Program, model: Model, counts: Floats) -> Floats | None:
    """A whole solution with these aircraft, if there is one."""
    flights, opened = model.flights, model.fleet_and_hubs.opened
    priced = np.flatnonzero(opened != ABSENT)
    program = program.with_fixed(opened[priced], np.isin(priced, flights.to_hub[counts > 0]))
    values = highs.solve_linear(program.with_fixed(flights.count, counts))
    return None if values is None else highs.solve_linear(program.settled(values))
