"""The solution methods, and how the default chooses among them."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from nhlib import exact
from nhlib.bound import QUICK_EFFORT, lower_bound
from nhlib.core.control import Control, log
from nhlib.core.errors import NoPlanError, ProvedInfeasibleError
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.routes import Route, all_routes
from nhlib.core.rules import Rules
from nhlib.exact.mip import count_routes

# The default runs the exact model in rounds, for as long as its gap is closing.
EXACT_FIRST_ROUTES = 650  # up to here the first round is quicker than the search, so it goes first
EXACT_ROUTES = 1000  # beyond this its rounds take longer than the search, even from its plan
RESCUE_ROUTES = 20_000  # beyond this the exact model finds no plan where the search has failed
RESCUE_NODES = 10_000
FIRST_ROUND = 100_000  # nodes x routes
ROUND_GROWTH = 5  # each round starts afresh, so the earlier ones must be a small part of the whole
ROUNDS = 3
PROMISING_GAP = 0.015  # a gap that branch and bound usually closes
PROGRESS = 0.6  # a round that leaves more than this share of the gap is the last

BOUNDED_CENTERS = 45  # up to here a useful bound adds less than half to the search's time
CLOSING_SECONDS_PER_PAIR = 4e-6  # to verify a plan

# Plans from the proof.
PROOF_PLAN_CENTERS = 20  # on larger networks the exact model finds nothing in the time that it has
PROOF_ROUTES = 3  # the most flown of each center, on each side of the night
PROOF_NODES = 20  # HiGHS finds its plans near the root
PROOF_ANNEALING = 0.15  # of the effort

# Shares of the time that is left, under a time limit.
EXACT_FIRST_SHARE = 0.5
SEARCH_SHARE = 0.75  # before a bound that nobody asked for
PROVED_SEARCH_SHARE = 0.15  # before one that was asked for
PROOF_SHARE = 0.8  # before a plan is taken from it


@dataclass(frozen=True)
class Methods:
    """`start` is any earlier plan. `valid_start` is that plan under these rules, if it holds."""

    network: Network
    rules: Rules
    solver: str
    gap: float
    seed: int
    effort: float
    workers: int
    ga: Mapping[str, int] | None
    start: Plan | None = None
    valid_start: Plan | None = None

    @property
    def closing_seconds(self) -> float:
        """About what verifying a plan takes."""
        return CLOSING_SECONDS_PER_PAIR * int((self.network.demand > 0).sum())

    def solve(self, method: str, bound: bool | None, control: Control) -> Plan:
        """Run a method, and prove a bound if one is wanted. A valid start is the fallback."""
        try:
            if method == "auto":
                plan = self._auto(bound, control)
            elif bound and method not in ("exact", "cg"):
                plan = self._run(method, control.share(PROVED_SEARCH_SHARE))
                plan = self._bounded(plan, self.effort, control)
            else:
                plan = self._run(method, control)
        except NoPlanError:
            if self.valid_start is None:
                raise
            return self.valid_start
        return _best(self.valid_start, plan)

    def _run(self, method: str, control: Control, start: Plan | None = None) -> Plan:
        if method == "exact":
            return self._exact(control, None, self.valid_start)
        network, rules, seed, effort = self.network, self.rules, self.seed, self.effort
        if method == "cg":
            plan = exact.solve_cg(
                network, rules, control, solver=self.solver, gap=self.gap, seed=seed
            )
        elif method == "ga":
            from nhlib.ga import solve_ga

            plan = solve_ga(network, rules, control, seed=seed, effort=effort, settings=self.ga)
        else:
            from nhlib.hybrid import solve_hybrid  # imports numba, which is slow

            plan = solve_hybrid(
                network, rules, control,
                seed=seed, effort=effort, workers=self.workers, start=start or self.start,
            )  # fmt: skip
        return dataclasses.replace(plan, method=method)

    def _auto(self, bound: bool | None, control: Control) -> Plan:
        """The exact model while it makes progress, and the search and a bound where it does not."""
        routes, first = count_routes(self.network, self.rules, RESCUE_ROUTES), None
        if routes <= EXACT_FIRST_ROUTES:
            first = self._exact_rounds(routes, self.valid_start, control.share(EXACT_FIRST_SHARE))
            if first and (self._good_enough(first) or control.interrupted):
                return first
        bounded = len(self.network.centers) <= BOUNDED_CENTERS if bound is None else bound
        share = PROVED_SEARCH_SHARE if bound else SEARCH_SHARE if bounded else 1.0
        try:
            plan = _best(first, self._run("hybrid", control.share(share), self.start or first))
        except NoPlanError:
            plan = first or self.valid_start or self._rescue(routes, control)
        if bounded:
            plan = self._bounded(plan, self.effort * (1 if bound else QUICK_EFFORT), control)
        improved = first is None or plan.cost["total"] < first.cost["total"] * (1 - OPTIMAL_GAP)
        if routes <= EXACT_ROUTES and improved and self._promising(plan):
            plan = _best(plan, self._exact_rounds(routes, plan, control))
        return plan

    def _exact_rounds(self, routes: int, plan: Plan | None, control: Control) -> Plan | None:
        """Branch and bound with ever more nodes, until the gap closes or all but stands still."""
        for round_ in range(ROUNDS):
            before = plan.gap if plan and plan.gap is not None else math.inf
            nodes = self.effort * FIRST_ROUND * ROUND_GROWTH**round_ / max(routes, 1)
            try:
                plan = _best(plan, self._exact(control, max(1, round(nodes)), plan))
            except ProvedInfeasibleError:
                raise
            except NoPlanError:
                return plan
            gap = plan.gap or 0.0
            closing = gap <= PROGRESS * before if before < math.inf else gap <= 2 * PROMISING_GAP
            if self._good_enough(plan) or not closing or control.should_stop():
                break
        return plan

    def _rescue(self, routes: int, control: Control) -> Plan:
        """The search can miss a plan when many limits bind at once."""
        if routes > RESCUE_ROUTES or control.should_stop():
            raise NoPlanError("The search found no plan within the fleet, runway and time limits.")
        log.info("The heuristic found no plan; trying the exact model.")
        return self._exact(control, max(1, round(self.effort * RESCUE_NODES)), None)

    def _exact(self, control: Control, nodes: int | None, start: Plan | None) -> Plan:
        plan = exact.solve_exact(
            self.network, self.rules, control,
            solver=self.solver, gap=self.gap, seed=self.seed, node_limit=nodes, start=start,
        )  # fmt: skip
        return dataclasses.replace(plan, method="exact")

    def _bounded(self, plan: Plan, effort: float, control: Control) -> Plan:
        """Prove a bound, and take a plan from the proof. Time that is left goes to a new search."""
        if self._good_enough(plan):
            return plan
        small = plan.method != "ga" and len(self.network.centers) <= PROOF_PLAN_CENTERS
        flown: dict[Route, float] = {}
        bound = lower_bound(
            self.network, self.rules, control.share(PROOF_SHARE if small else 1.0),
            upper=plan.cost["total"], effort=effort, workers=self.workers, flown=flown,
        )  # fmt: skip
        plan = _best(plan, dataclasses.replace(plan, lower_bound=bound))
        if small and flown and not self._good_enough(plan) and not control.should_stop():
            plan = self._from_proof(plan, flown, control)
        time_is_left = control.timed and control.remaining > 0.1 * control.elapsed
        if time_is_left and not self._good_enough(plan) and plan.method in ("ga", "hybrid"):
            with suppress(NoPlanError):
                again = dataclasses.replace(self, seed=self.seed + 1)
                plan = _best(plan, again._run(plan.method, control, plan))
        return plan

    def _from_proof(self, plan: Plan, flown: dict[Route, float], control: Control) -> Plan:
        """Solve the exact model on the routes of the plan and of the proof, and anneal any gain."""
        network, rules = self.network, self.rules
        chosen, taken = set(routes_of(network, plan)), Counter[tuple[str, int]]()
        for route in sorted(flown, key=lambda route: -round(flown[route], 6)):
            ends = [(route.kind, center) for center in route.centers]
            if any(taken[end] < PROOF_ROUTES for end in ends):
                chosen.add(route)
            taken.update(ends)
        most = 2 * len(plan.flights)
        counts = {r: (0, most) for r in all_routes(network, rules) if r in chosen or not r.centers}
        nodes = max(1, round(self.effort * PROOF_NODES))
        found = exact.refine(network, rules, control, counts, start=plan, node_limit=nodes)
        if found is None or found.cost["total"] > plan.cost["total"] * (1 - OPTIMAL_GAP / 10):
            return plan
        found = _best(plan, dataclasses.replace(found, method=plan.method, history=plan.history))
        with suppress(NoPlanError):
            briefly = dataclasses.replace(self, effort=self.effort * PROOF_ANNEALING)
            found = _best(found, briefly._run("hybrid", control, found))
        return found

    def _good_enough(self, plan: Plan) -> bool:
        return plan.gap is not None and plan.gap <= max(self.gap, OPTIMAL_GAP)

    def _promising(self, plan: Plan) -> bool:
        return plan.gap is not None and plan.gap <= PROMISING_GAP and not self._good_enough(plan)


def _best(*candidates: Plan | None) -> Plan:
    """The cheapest plan, the first of equals, with the highest bound that any of them has."""
    plans = [plan for plan in candidates if plan]
    plan = min(plans, key=lambda plan: round(plan.cost["total"], 4))
    bounds = [plan.lower_bound for plan in plans if plan.lower_bound is not None]
    bound = min(max(bounds), plan.cost["total"]) if bounds else None
    return dataclasses.replace(plan, lower_bound=bound)
