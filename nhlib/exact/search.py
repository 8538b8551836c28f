"""What branch and bound is asked, and what it answers, on either solver."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import pandas as pd

from nhlib.core.control import Control
from nhlib.core.network import Floats
from nhlib.core.plan import OPTIMAL_GAP


@dataclass(frozen=True)
class Search:
    """When to stop. `node_limit` caps the work in a way that repeats exactly."""

    control: Control
    gap: float = OPTIMAL_GAP
    seed: int = 0
    node_limit: int | None = None
    careful: bool = False  # the tightest integrality tolerance, for a second attempt

    @property
    def solver_gap(self) -> float:
        """A little under `gap`, so that cleaning up a solution cannot push it over."""
        return 0.98 * self.gap

    @property
    def solver_seed(self) -> int:
        return self.seed % 2_000_000_000


@dataclass
class SolverResult:
    """`solutions` are worth turning into plans; they may still break FIFO. `bound` is proved."""

    solver: str
    solutions: list[Floats] = field(default_factory=list)
    bound: float = 0.0
    variables: int = 0
    constraints: int = 0
    nodes: int = 0
    lazy_rows: int = 0
    rounds: int = 1

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    def table(self, routes: int) -> pd.DataFrame:
        """The one row of `plan.history["search"]`."""
        names = "variables", "constraints", "nodes", "rounds", "lazy_rows"
        return pd.DataFrame([{"routes": routes} | {name: getattr(self, name) for name in names}])


class UnavailableError(Exception):
    """Gurobi cannot solve this model here. The message says why."""
