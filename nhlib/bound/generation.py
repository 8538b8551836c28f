"""One node of the search: its relaxation, grown by turns with routes and cuts."""

import math

from nhlib.bound.center_cuts import cover_cuts, load_cuts
from nhlib.bound.frame import SIDES
from nhlib.bound.pair_cuts import flow_cuts, pair_cuts
from nhlib.bound.pricing import Pricer
from nhlib.bound.relaxation import Cuts, Relaxation

ROUTES_PER_CENTER = 10  # priced in at a time
# The next three are shares of the cost.
CONVERGED = 2e-5  # by which a route may still be overpaid when pricing ends
SLOW = 0.003  # a pricing step that gains less gives way to new cuts
STALLED = 0.001  # a round of cuts that gains less gives way to a branch


class Generation:
    """`bound` is the best proved so far for the plans that keep the relaxation's branches."""

    def __init__(self, relaxation: Relaxation, pricer: Pricer, bound: float) -> None:
        self.relaxation, self.pricer, self.bound = relaxation, pricer, bound

    def run(self, enough: float) -> bool:
        """Go on until the cuts stall or the bound is `enough`. False if it had to stop sooner."""
        relaxation, stalled = self.relaxation, False
        # Only full pricing gives a good bound, so a round that may be the last one has it.
        if not len(relaxation.routes) and not self._price(enough, fully=True):
            return False
        while self._price(enough, fully=stalled or relaxation.work.is_running_out()):
            cost = relaxation.cost
            if stalled or self.bound >= enough:
                return True
            stalled = not self._cut() or not relaxation.solve()
            stalled |= relaxation.cost < (1 + STALLED) * cost
        return False

    def _price(self, enough: float, *, fully: bool) -> bool:
        """Add routes until none pays or, if not `fully`, few do. False if it had to stop."""
        relaxation, before = self.relaxation, math.inf
        while relaxation.solve():
            cost = relaxation.cost
            routes, overpaid, loaded = self.pricer.best(relaxation.prices())
            relaxation.work.count_pricing(self.pricer.cost.size, loaded)
            # The duals, scaled down until no route is overpaid, are feasible (Farley's bound).
            self.bound = max(self.bound, cost / (1 + overpaid))
            slow = cost > (1 - SLOW) * before and not relaxation.leaves_work_undone()
            if overpaid < CONVERGED or self.bound >= enough or (slow and not fully):
                return True
            relaxation.add_routes(routes[: ROUTES_PER_CENTER * len(self.pricer.network.centers)])
            before = cost
        return False

    def _cut(self) -> bool:
        """Swap idle cuts and routes for cuts that the solution breaks. False if there are none."""
        relaxation = self.relaxation
        frame, solution = relaxation.frame, relaxation.solution()
        found = list(pair_cuts(frame, solution.values))
        for side in SIDES:
            found.append(flow_cuts(frame, solution.values, side))
            found += [cover_cuts(frame, solution, side), load_cuts(frame, solution, side)]
        relaxation.work.count_separation(self.pricer.cost.size)
        cuts = Cuts.joined(found)
        if len(cuts):
            relaxation.drop_idle()
            relaxation.add_cuts(cuts)
        return len(cuts) > 0
