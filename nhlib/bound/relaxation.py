"""The relaxation as HiGHS holds it: the frame, then the routes and cuts added so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from nhlib.bound.frame import DELIVERY, LEVELS, LOADED_ROUTE, PICKUP, SIDES, Frame, Routes
from nhlib.bound.pricing import DualPrices
from nhlib.bound.work import Size, Work
from nhlib.core.network import Bools, Floats, Ints
from nhlib.exact import highs
from nhlib.exact.program import ABSENT, values_of

# Each solve starts from the last basis, and the rows come well scaled.
OPTIONS: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0}
SPARE_FLIGHTS = 1.01  # a little over one, so that a route flown once is not at its ceiling
IDLE_SLACK = 0.02  # of a cut, in flights; idle rows and columns slow every iteration
IDLE_COST = 0.03  # a route's reduced cost, as a share of its cost


@dataclass(frozen=True)
class Cuts:
    """Cuts or branches. Each row says: terms in the frame's columns + terms in the routes >= least.

    The terms in the routes are kept as a rule, so that routes priced in later get theirs too.
    `table` has a record for each row:
        least: the right-hand side.
        side, centers: the row counts the flights of this side that stop at these centers.
        by_type: [aircraft type], the weight of such a flight.
        by_level: [level], the weight of each such stop, by the level of its load.
        is_branch: the row defines a part of the search tree, and must never be dropped.
    """

    table: NDArray[np.void]
    terms: sparse.csr_array

    @classmethod
    def on_frame(cls, frame: Frame, columns: Ints, weights: ArrayLike, least: Floats) -> Cuts:
        """`columns` and `weights` are [row, term]; ABSENT columns are skipped."""
        columns, weights = np.broadcast_arrays(columns, np.asarray(weights, dtype=float))
        row, term = np.nonzero((columns != ABSENT) & (weights != 0))
        needy = np.flatnonzero(least > 0)  # `undone` must meet these rows too
        rows = np.append(row, needy)
        used = np.append(columns[row, term], np.full(len(needy), frame.undone))
        values = np.append(weights[row, term], least[needy])
        shape = len(least), len(frame.program.cost)
        table = np.zeros(len(least), _record(frame))
        table["least"] = least
        return cls(table, sparse.csr_array((values, (rows, used)), shape=shape))

    @classmethod
    def on_routes(
        cls, frame: Frame, least: Floats, side: ArrayLike, centers: Bools, **weights: Floats
    ) -> Cuts:
        """`weights` is `by_type` or `by_level`. Rows that ask for something can be excused."""
        excuses = frame.excuses[np.asarray(side)]
        cuts = cls.on_frame(frame, excuses, centers & (least > 0)[:, None], least)
        cuts.table["side"], cuts.table["centers"] = side, centers
        for field, values in weights.items():
            cuts.table[field] = values
        return cuts

    @classmethod
    def none(cls, frame: Frame) -> Cuts:
        return cls.on_frame(frame, np.empty((0, 0), int), 0, np.empty(0))

    @classmethod
    def joined(cls, parts: Sequence[Cuts]) -> Cuts:
        table = np.concatenate([part.table for part in parts])
        return cls(table, sparse.csr_array(sparse.vstack([part.terms for part in parts], "csr")))

    def __len__(self) -> int:
        return len(self.table)

    def only(self, chosen: Bools) -> Cuts:
        return Cuts(self.table[chosen], self.terms[np.flatnonzero(chosen)])

    def entries(self, routes: Routes) -> tuple[Ints, Ints, Floats]:
        """The row, route and weight of each coefficient that routes have in these rows."""
        counting = np.flatnonzero(self.table["centers"].any(axis=1))
        centers, sides = self.table["centers"][counting].T.copy(), self.table["side"][counting]
        at_far, at_near = centers[routes["far"]], centers[routes["near"]]
        route, cut = np.nonzero((at_far | at_near) & routes["flies"][:, sides])
        row, levels = counting[cut], routes["levels"][route, sides[cut]]
        second_stop = at_near[route, cut] & (routes["far"] != routes["near"])[route]
        weight = self.table["by_type"][row, routes["aircraft"][route]]
        weight += self.table["by_level"][row, levels[:, 0]] * at_far[route, cut]
        weight += self.table["by_level"][row, levels[:, 1]] * second_stop
        return row, route, weight


def _record(frame: Frame) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("least", float),
            ("side", np.int8),
            ("centers", bool, (len(frame.network.centers),)),
            ("by_type", float, (len(frame.network.fleet),)),
            ("by_level", float, (LEVELS + 1,)),
            ("is_branch", bool),
        ]
    )


class Snapshot(NamedTuple):
    """All that is needed to go on with a relaxation elsewhere."""

    routes: Routes
    cuts: Cuts
    basis: Any = None

    @classmethod
    def empty(cls, frame: Frame) -> Snapshot:
        return cls(np.zeros(0, LOADED_ROUTE), Cuts.none(frame))

    @property
    def bytes(self) -> int:
        return self.routes.nbytes + self.cuts.table.nbytes + 2 * self.cuts.terms.data.nbytes


class Solution(NamedTuple):
    values: Floats  # of the frame's columns
    routes: Routes  # those that are flown
    flights: Floats  # [route]


class Relaxation:
    """One node's linear program. `routes` and `cuts` are in the order of its columns and rows."""

    def __init__(self, frame: Frame, start: Snapshot, work: Work) -> None:
        self.frame, self.work = frame, work
        self._height, self._width = frame.program.matrix.shape
        self._highs = highs.load(frame.program, work.control, **OPTIONS)
        self.routes, self.cuts, _ = Snapshot.empty(frame)
        self.add_routes(start.routes)
        self.add_cuts(start.cuts)
        if start.basis is not None:
            self._highs.setBasis(start.basis)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.routes, self.cuts, self._highs.getBasis())

    @property
    def cost(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> Solution:
        values, flights = np.split(highs.solution(self._highs), [self._width])
        flown = flights > 1e-7
        return Solution(values, self.routes[flown], flights[flown])

    def leaves_work_undone(self) -> bool:
        """Whether the solution still pays for a dummy route or for `undone`."""
        stand_bys = np.append(self.frame.dummies, self.frame.undone)
        return bool(values_of(self.solution().values, stand_bys).sum() > 1e-6)

    def solve(self) -> bool:
        """True if it reached the optimum, and false if it had to stop."""
        for attempt in range(2):
            if self.work.is_spent():
                break
            if attempt:
                self._highs.clearSolver()  # a basis gone numerically stale is cured by a new one
            if self._iterate(self.work.iterations_left(self._size)):
                return True
        return False

    def cost_with(self, branch: Cuts, iterations: int) -> float:
        """An estimate of the cost under one more row. The solution is lost, but not the basis."""
        basis, row = self._highs.getBasis(), self._highs.getNumRow()
        self._add_rows(branch)
        self._iterate(iterations)
        cost = self.cost
        self._highs.deleteRows(1, np.array([row]))
        self._highs.setBasis(basis)
        return cost

    @property
    def _size(self) -> Size:
        return Size(self._highs.getNumRow(), self._highs.getNumNz())

    def _iterate(self, most: int) -> bool:
        self._highs.setOptionValue("simplex_iteration_limit", most)
        solved = highs.run(self._highs)
        self.work.count_simplex(max(self._highs.getInfo().simplex_iteration_count, 0), self._size)
        return solved

    def add_routes(self, routes: Routes) -> None:
        fixed_row, fixed_route, fixed_weight = self.frame.entries(routes)
        cut, cut_route, cut_weight = self.cuts.entries(routes)
        rows = np.append(fixed_row, self._height + cut)
        columns = np.append(fixed_route, cut_route)
        shape = self._height + len(self.cuts), len(routes)
        matrix = sparse.csc_array((np.append(fixed_weight, cut_weight), (rows, columns)), shape)
        highs.add_columns(self._highs, matrix, routes["cost"].copy())
        self._cap(routes, first=self._width + len(self.routes))
        self.routes = np.concatenate([self.routes, routes])

    def _cap(self, routes: Routes, first: int) -> None:
        """With a ceiling on each new column, the dual simplex method can go on from its last basis.

        It costs the bound nothing: pricing knows no ceilings, and lists a route again if it binds.
        """
        planeloads = self.frame.volume.max(axis=0)[routes["far"]]
        columns, least = first + np.arange(len(routes)), np.zeros(len(routes))
        self._highs.changeColsBounds(len(routes), columns, least, SPARE_FLIGHTS + planeloads)

    def add_cuts(self, cuts: Cuts) -> None:
        self._add_rows(cuts)
        self.cuts = Cuts.joined([self.cuts, cuts])
        self._forbid_surplus(cuts)

    def _forbid_surplus(self, cuts: Cuts) -> None:
        """Tie loads to flows where load cuts count them, or made-up packages would meet the cuts.

        Elsewhere routes may carry more than the flows, which keeps prices positive and steady.
        """
        counting = cuts.table[cuts.table["by_level"].any(axis=1)]
        rows = np.unique(self.frame.carried[counting["side"], counting["centers"].argmax(axis=1)])
        self._highs.changeRowsBounds(len(rows), rows, np.zeros(len(rows)), np.zeros(len(rows)))

    def _add_rows(self, cuts: Cuts) -> None:
        row, route, weight = cuts.entries(self.routes)
        on_routes = sparse.csr_array((weight, (row, route)), shape=(len(cuts), len(self.routes)))
        matrix = sparse.csr_array(sparse.hstack([cuts.terms, on_routes], format="csr"))
        highs.add_rows(self._highs, matrix, cuts.table["least"].copy())

    def drop_idle(self) -> None:
        """Remove the cuts and routes that are far from mattering to the last solution."""
        solution, table = self._highs.getSolution(), self.cuts.table
        slack = np.array(solution.row_value)[self._height :] - table["least"]
        cuts = (slack > IDLE_SLACK) & ~table["is_branch"]
        reduced_cost = np.array(solution.col_dual)[self._width :]
        routes = reduced_cost > IDLE_COST * self.routes["cost"] + 1e-6
        self._highs.deleteRows(cuts.sum(), self._height + np.flatnonzero(cuts))
        self._highs.deleteCols(routes.sum(), self._width + np.flatnonzero(routes))
        self.cuts, self.routes = self.cuts.only(~cuts), self.routes[~routes]

    def prices(self) -> DualPrices:
        """What the rows' duals pay a route, gathered by what each payment depends on."""
        frame = self.frame
        duals, cut_duals = np.split(highs.duals(self._highs), [self._height])
        arrival = values_of(duals, frame.arrived)
        arrival = np.array([arrival, np.zeros_like(arrival)])
        package = values_of(duals, frame.carried).transpose(0, 2, 1)[:, :, None, :]
        visit = values_of(duals, frame.visited).transpose(0, 2, 1)
        types, count = frame.balanced.shape
        level, stops = np.zeros((2, count, LEVELS + 1)), np.zeros((2, types, count, count))
        for side in SIDES:
            table = self.cuts.table
            paying = (cut_duals != 0) & (table["side"] == side) & table["centers"].any(axis=1)
            table, dual = table[paying], cut_duals[paying, None]
            # Sparse products add in a fixed order, which dense ones do not on every processor.
            members = sparse.csr_array(table["centers"].T.astype(float))
            level[side] = members @ (dual * table["by_level"])
            for aircraft, pay in enumerate((dual * table["by_type"]).T):
                both = members @ (pay[:, None] * table["centers"])
                either = both.diagonal()
                stops[side, aircraft] = either[:, None] + either - both  # one flight, one payment
        base = values_of(duals, frame.balanced)[..., None]
        stops[PICKUP] += base
        stops[DELIVERY] -= base
        return DualPrices(
            package=package + arrival[..., None],
            level=level,
            visit=visit,
            flight=values_of(duals, frame.counted),
            stops=stops,
        )
