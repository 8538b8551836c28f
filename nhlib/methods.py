"""The solution methods, and how the default chooses among them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from nhlib import exact
from nhlib.bound import lower_bound
from nhlib.core.control import Control, log
from nhlib.core.errors import NoPlanError, ProvedInfeasibleError
from nhlib.core.network import Network
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.rules import Rules

# Sizes are centers squared x hubs x aircraft types, which bounds the number of pickup routes.
PROVABLE_SIZE = 400
RESCUABLE_SIZE = 10_000
NODES = 10_000
CLOSING_SECONDS_PER_PAIR = 4e-6


@dataclass(frozen=True)
class Methods:
    network: Network
    rules: Rules
    solver: str
    gap: float
    seed: int
    effort: float
    workers: int
    ga: Mapping[str, int] | None

    @property
    def closing_seconds(self) -> float:
        """About what verifying a plan takes."""
        return CLOSING_SECONDS_PER_PAIR * self.network.demand.size

    def run(self, method: str, control: Control) -> Plan:
        if method == "auto":
            return self._auto(control)
        if method == "exact":
            return self._exact(control)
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
                network, rules, control, seed=seed, effort=effort, workers=self.workers
            )
        return dataclasses.replace(plan, method=method)

    def with_bound(self, method: str, control: Control) -> Plan:
        """Run a method and prove a bound. Time that the proof leaves goes to a second search."""
        if method in ("exact", "cg"):
            return self.run(method, control)
        plan = self.run(method, control.share(0.25))
        if self._good_enough(plan):
            return plan
        bound = lower_bound(self.network, self.rules, control)
        plan = _best(plan, dataclasses.replace(plan, lower_bound=bound))
        if control.timed and control.remaining > 0.1 * control.elapsed:
            with suppress(NoPlanError):
                plan = _best(
                    plan, dataclasses.replace(self, seed=self.seed + 1).run(method, control)
                )
        return plan

    def _auto(self, control: Control) -> Plan:
        """Exact on small networks, the hybrid on others, and each where the other falls short."""
        network = self.network
        size = network.demand.size * len(network.hubs) * len(network.fleet)
        nodes, plan = max(1, round(NODES * self.effort)), None
        if size <= PROVABLE_SIZE:
            try:
                plan = self._exact(control.share(0.7), nodes)
            except ProvedInfeasibleError:
                raise
            except NoPlanError:
                pass
            if plan and (self._good_enough(plan) or control.interrupted):
                return plan
        try:
            found = self.run("hybrid", control)
        except NoPlanError:
            if plan:
                return plan
            if size > RESCUABLE_SIZE or control.should_stop():
                raise
            # Cycles cannot express every plan: an aircraft may have to return by another hub.
            log.info("The heuristic found no plan; trying the exact model.")
            return self._exact(control, nodes)
        return _best(plan, found) if plan else found

    def _exact(self, control: Control, nodes: int | None = None) -> Plan:
        plan = exact.solve_exact(
            self.network, self.rules, control,
            solver=self.solver, gap=self.gap, seed=self.seed, node_limit=nodes,
        )  # fmt: skip
        return dataclasses.replace(plan, method="exact")

    def _good_enough(self, plan: Plan) -> bool:
        return plan.gap is not None and plan.gap <= max(self.gap, OPTIMAL_GAP)


def _best(*plans: Plan) -> Plan:
    """The cheapest plan, with the highest bound that any of them has."""
    plan = min(plans, key=lambda plan: plan.cost["total"])
    bounds = [plan.lower_bound for plan in plans if plan.lower_bound is not None]
    bound = min(max(bounds), plan.cost["total"]) if bounds else None
    return dataclasses.replace(plan, lower_bound=bound)
