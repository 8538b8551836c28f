"""Work, counted in a way that is the same on every machine."""

import math
from typing import NamedTuple

from nhlib.core.control import Control

# A unit of work is about a second of one core. The weights follow measured processor times.
PER_ROW, PER_NONZERO = 7e-8, 2e-9  # of the linear program, in each simplex iteration
FACTORING = 30  # iterations' worth, at the start of each solve
PER_ROUTE, PER_LOADED_ROUTE = 4e-8, 3e-6  # in a pricing step
PER_STEP = 3e-3  # Python's own share of a pricing step
SEPARATION = 6  # pricing steps' worth, for a search for cuts

MOST_ITERATIONS = 2**31 - 1  # the highest limit that HiGHS takes
LAST_SHARE = 0.4  # of the time or work; enough for pricing to converge after a round of cuts


class Size(NamedTuple):
    """Of a linear program."""

    rows: int
    nonzeros: int

    @property
    def iteration(self) -> float:
        """The work of one simplex iteration."""
        return PER_ROW * self.rows + PER_NONZERO * self.nonzeros


class Work:
    """Counts one node's work, and says when it must stop."""

    def __init__(self, control: Control, budget: float = math.inf) -> None:
        self.control, self._budget, self._seconds = control, budget, control.remaining
        self.done = 0.0

    def is_spent(self) -> bool:
        return self.done >= self._budget or self.control.should_stop()

    def is_running_out(self) -> bool:
        if self.control.timed:
            return self.control.remaining < LAST_SHARE * self._seconds
        return self._budget - self.done < LAST_SHARE * self._budget

    def iterations_left(self, size: Size) -> int:
        return math.ceil(min((self._budget - self.done) / size.iteration, MOST_ITERATIONS))

    def count_simplex(self, iterations: int, size: Size) -> None:
        self.done += (iterations + FACTORING) * size.iteration

    def count_pricing(self, routes: int, loaded: int) -> None:
        self.done += PER_STEP + PER_ROUTE * routes + PER_LOADED_ROUTE * loaded

    def count_separation(self, routes: int) -> None:
        self.done += SEPARATION * (PER_STEP + PER_ROUTE * routes)
