"""Column generation at the root, then branch and bound over the routes it chose (Chapter 6)."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.arithmetic import dot
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.rules import Rules
from nhlib.exact.compact import Model
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.master import Master, Paths
from nhlib.exact.mip import listed_routes, no_plan, optimise
from nhlib.exact.program import Search

NEGATIVE = -1e-6  # a reduced cost below this prices a column in
ROUTES_PER_CENTER = 2  # the n of eq. 6.2, per iteration
DUMMY_RAISES = 2  # dummies that are still used after these stand for routes that do not exist


class Iteration(NamedTuple):
    """One solve of the master. `bound` holds for the whole problem."""

    cost: float
    bound: float
    dummy_flights: float
    routes: int
    paths: int
    new_routes: int
    new_paths: int


def solve_cg(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    solver: str = "auto",
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
) -> Plan:
    """The procedure of Figure 6.1. `history["iterations"]` traces the master problem."""
    routes = listed_routes(network, rules)
    master = Master(FleetAndHubs(network, rules, routes), control.share(0.5))
    iterations = generate_columns(master, control)
    chosen = [route for route, used in zip(routes, master.priced_in, strict=True) if used]
    # The routes that suffice for fractions of aircraft may not suffice for whole ones.
    choices = [routes] if master.priced_in.all() else [chosen, routes]
    for choice in choices:
        model = Model(FleetAndHubs(network, rules, choice))
        plan, result = optimise(model, Search(control, gap, seed), solver)
        solver = result.solver
        if not result.infeasible:
            break
    if plan is None:
        raise no_plan(model, result, control)
    bound = max((step.bound for step in iterations), default=0.0)
    if choice is routes:  # a bound over some of the routes says nothing of the whole problem
        bound = max(bound, result.bound)
    trace = pd.DataFrame(iterations, columns=list(Iteration._fields)).rename_axis("iteration")
    return dataclasses.replace(
        plan,
        lower_bound=min(bound, plan.cost["total"]),
        history={**plan.history, "iterations": trace},
    )


def generate_columns(master: Master, control: Control) -> list[Iteration]:
    """Figure 6.5: solve the master and price columns in, until none has a negative reduced cost."""
    iterations: list[Iteration] = []
    raises = 0
    while not control.should_stop() and master.solve():
        iterations.append(step := price_columns(master))
        control.report("column generation", bound=step.bound)
        if not step.new_routes and not step.new_paths:
            if step.dummy_flights < 1e-9 or raises == DUMMY_RAISES:
                break
            master.raise_dummy_costs()
            raises += 1
    return iterations


def price_columns(master: Master) -> Iteration:
    """Add the most promising routes (eq. 6.2) and each commodity's shortest path (eq. 6.5)."""
    route_costs = np.where(master.priced_in, 0, master.price_routes())
    most = ROUTES_PER_CENTER * len(master.flights.network.centers)
    routes = np.argsort(route_costs, kind="stable")[:most]
    routes = routes[route_costs[routes] < NEGATIVE]
    paths, path_costs = master.price_paths()
    shorter = path_costs < NEGATIVE

    # No solution gains more than this from paths, nor a larger share of its cost from routes.
    saving = dot(path_costs[shorter], master.program.row_lower[master.served[shorter]])
    full_costs = master.program.cost[master.flights.count].clip(min=1e-12)
    overpaid = (-route_costs / full_costs)[route_costs < NEGATIVE].max(initial=0)
    step = Iteration(
        cost=master.cost,
        bound=max(0.0, float((master.cost + saving) / (1 + overpaid))),
        dummy_flights=float(master.values[master.dummies].sum()),
        routes=int(master.priced_in.sum()),
        paths=master.path_count,
        new_routes=len(routes),
        new_paths=int(shorter.sum()),
    )
    master.add_routes(routes)
    master.add_paths(Paths(*(part[shorter] for part in paths)))
    return step
