"""A lower bound for networks too large for branch and bound, by column and row generation."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from nhlib.bound.pair_cuts import pair_cuts
from nhlib.bound.pricing import PICKUP, SIDES, Pricer
from nhlib.bound.quick import shared_cost_bound
from nhlib.bound.relaxation import Relaxation
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import Rules
from nhlib.exact import highs
from nhlib.exact.rounding import Cover, capacities, center_sets, violated_covers

LARGEST = 1250  # centers x hubs; a larger relaxation would not converge within WORK
ROUNDS = 23  # of cuts
WORK = 7e8  # simplex iterations x rows, after which no round starts; twice this ends pricing too
ROUTES_PER_CENTER = 10  # priced in at a time
CONVERGED = 1e-5  # the share of its cost by which a route may still be overpaid
STALLED = 0.001  # once three rounds gain less than this share, a quarter of WORK is enough
SLOW = 0.003  # a pricing step that gains less than this share gives way to new cuts
QUICK_EFFORT = 0.05  # a few seconds' work, for a bound that nobody asked for


def lower_bound(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    upper: float = math.inf,
    effort: float = 1.0,
    workers: int = 1,
) -> float | None:
    """A cost that no plan can beat: the best proved when the work is done or `control` stops it."""
    if not network.demand.any():
        return 0.0
    if control.should_stop():
        return None
    pricer = Pricer(*_in_planeloads(network, rules))
    quick = shared_cost_bound(pricer)
    if len(network.centers) * len(network.hubs) > LARGEST or control.should_stop():
        return quick
    search = _Generation(pricer, control, quick, WORK * effort)
    for number in range(ROUNDS):
        before, thoroughly = search.bound, number % 3 == 0
        if not search.price(thoroughly=thoroughly):
            break
        stalled = thoroughly and search.bound < (1 + STALLED) * before
        if search.work > search.budget / (4 if stalled else 1) or not search.cut():
            break
    search.price(thoroughly=True)
    return search.bound


class _Generation:
    """The relaxation, grown by turns with routes and cuts, and the best bound it has given."""

    def __init__(self, pricer: Pricer, control: Control, bound: float, budget: float) -> None:
        self.network, self.pricer, self.control = pricer.network, pricer, control
        self.master = Relaxation(pricer.network, pricer.rules, control)
        self.bound, self.work, self.budget = bound, 0.0, budget

    def price(self, *, thoroughly: bool) -> bool:
        """Add routes until none pays or, if not `thoroughly`, few do. False if it had to stop."""
        master, before = self.master, math.inf
        while self.work < 2 * self.budget and self._solve():
            cost = master.highs.getObjectiveValue()
            routes, overpaid = self.pricer.best(master.prices())
            # The duals, scaled down until no route is overpaid, are feasible (Farley's bound).
            self.bound = max(self.bound, cost / (1 + overpaid))
            self.control.report("proving a lower bound", bound=self.bound)
            if overpaid < CONVERGED or (not thoroughly and cost > (1 - SLOW) * before):
                return True
            self.work += len(self.network.centers) ** 2 * len(self.pricer.grids)
            master.add_routes(routes[: ROUTES_PER_CENTER * len(self.network.centers)])
            before = cost
        return False

    def cut(self) -> bool:
        """Swap idle cuts and routes for cuts that the solution breaks. False if there are none."""
        master, network, volume = self.master, self.network, self.pricer.volume
        values = np.array(master.highs.getSolution().col_value)
        cuts = list(pair_cuts(master, values))
        covers: list[tuple[int, Cover]] = []
        alike = master.rules.mirror and np.allclose(*volume)
        for side in [PICKUP] if alike else SIDES:
            flown = master.flown(side, values)
            sets, most = center_sets(network, flown), len(network.centers)
            found = violated_covers(capacities(network), volume[side], sets, flown, most)
            covers += [(side, cover) for cover in found]
        if cuts or covers:
            master.drop_idle()
            master.add_cuts(cuts, covers)
        return bool(cuts or covers)

    def _solve(self) -> bool:
        solver = self.master.highs
        for _ in range(2):
            if self.control.should_stop():
                break
            solved = highs.run(solver)
            self.work += solver.getInfo().simplex_iteration_count * solver.getNumRow()
            if solved:
                return True
            solver.clearSolver()  # a basis gone numerically stale is cured by a fresh start
        return False


def _in_planeloads(network: Network, rules: Rules) -> tuple[Network, Rules]:
    """The same problem in planeloads, not packages, on which the simplex method is faster."""
    unit = capacities(network).min()
    hubs = tuple(
        hub._replace(
            sort_cost=hub.sort_cost * unit,
            storage_cost=hub.storage_cost * unit,
            sort_cost_rise=hub.sort_cost_rise * unit,
            sort_cost_step=hub.sort_cost_step / unit,
        )
        for hub in network.hubs
    )
    fleet = tuple(kind._replace(capacity=kind.capacity / unit) for kind in network.fleet)
    return (
        dataclasses.replace(network, hubs=hubs, fleet=fleet, demand=network.demand / unit),
        dataclasses.replace(
            rules, interhub_limit=rules.interhub_limit and rules.interhub_limit / unit
        ),
    )
