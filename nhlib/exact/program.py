"""A mixed-integer program as arrays, and what branch and bound is asked and answers."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats, Ints
from nhlib.core.package_paths import DUST
from nhlib.core.plan import OPTIMAL_GAP

ABSENT = -1  # in an array of row or column numbers


class Exclusions(NamedTuple):
    """Pairs of sets of which at most one may hold packages (5.9). Arrays are [pair, side].

    A set's size is its row's value, at most `most`; its binary flag is 1 if it may be non-empty.
    """

    rows: Ints
    flags: Ints
    most: Floats
    hub: Ints  # [pair]


class Cut(NamedTuple):
    """The inequality weights @ x[columns] >= least."""

    columns: Ints
    weights: Floats
    least: float


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x for lower <= x <= upper and row_lower <= matrix @ x <= row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    exclusions: Exclusions  # their rows are free until a solver ties them to their flags

    def set_sizes(self, values: Floats) -> Floats:
        """[pair, side]: the packages in each excluded set."""
        return np.asarray(self.matrix @ values)[self.exclusions.rows]

    def violated(self, values: Floats) -> Bools:
        """[pair]: whether both sets hold packages."""
        return np.asarray((self.set_sizes(values) > 100 * DUST).all(axis=1))

    def with_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> Program:
        count = matrix.shape[0]
        return dataclasses.replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, matrix], format="csr")),
            row_lower=np.append(self.row_lower, np.full(count, lower)),
            row_upper=np.append(self.row_upper, np.full(count, upper)),
        )

    def with_fixed(self, columns: Ints, values: ArrayLike) -> Program:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return dataclasses.replace(self, lower=lower, upper=upper)

    def settled(self, values: Floats) -> Program:
        """The linear program left when a solution's aircraft and order of sorting are kept.

        Solving it removes what tolerances let slip through, and mends a solution that breaks FIFO
        by raising the sort rate.
        """
        rows, flags, _, _ = self.exclusions
        whole = values.round()
        unflagged = whole[flags].sum(axis=1) == 0  # the solver has not seen this pair
        flies_on = (self.set_sizes(values)[:, 0] > DUST) & (unflagged | (whole[flags[:, 0]] > 0))
        whole[flags] = np.column_stack([flies_on, ~flies_on])
        row_upper = self.row_upper.copy()
        row_upper[rows[whole[flags] == 0]] = 0
        integers = np.flatnonzero(self.integer)
        return dataclasses.replace(self.with_fixed(integers, whole[integers]), row_upper=row_upper)

    def relaxed(self) -> Program:
        return dataclasses.replace(self, integer=np.zeros_like(self.integer))


class Builder:
    """Hands out arrays of column and row numbers, and collects the coefficients between them."""

    def __init__(self) -> None:
        self._columns = [np.empty((4, 0))]
        self._rows = [np.empty((2, 0))]
        self._terms = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
        pairs = np.empty((0, 2), int)
        self._exclusions = [Exclusions(pairs, pairs, np.empty((0, 2)), np.empty(0, int))]

    def columns(
        self,
        where: ArrayLike = True,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Ints:
        """A variable wherever `where` holds, ABSENT elsewhere. The arguments broadcast."""
        return _number(self._columns, where, cost, lower, upper, integer)

    def rows(
        self, where: ArrayLike = True, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """A constraint wherever `where` holds, ABSENT elsewhere. The arguments broadcast."""
        return _number(self._rows, where, lower, upper)

    def equations(self, where: ArrayLike = True, value: ArrayLike = 0.0) -> Ints:
        return self.rows(where, lower=value, upper=value)

    def add(self, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add weight x column to each row. The arguments broadcast; ABSENT entries are skipped."""
        row, column, weight = np.broadcast_arrays(rows, columns, weights)
        kept = (row != ABSENT) & (column != ABSENT) & (weight != 0)
        self._terms.append((row[kept], column[kept], weight[kept]))

    def drop_costs(self) -> None:
        """Make every variable so far free of cost."""
        for block in self._columns:
            block[0] = 0

    def exclude(self, exclusions: Exclusions) -> None:
        self._exclusions.append(exclusions)

    def build(self) -> Program:
        cost, lower, upper, integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        row, column, weight = map(np.concatenate, zip(*self._terms, strict=True))
        matrix = sparse.csr_array((weight, (row, column)), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        exclusions = Exclusions(*map(np.concatenate, zip(*self._exclusions, strict=True)))
        return Program(cost, lower, upper, integer > 0, matrix, row_lower, row_upper, exclusions)


def stack_cuts(cuts: Sequence[Cut], width: int) -> tuple[sparse.csr_array, Floats]:
    """Cuts as the rows of a matrix, and their least values."""
    rows = np.repeat(np.arange(len(cuts)), [len(cut.columns) for cut in cuts])
    columns = np.concatenate([np.empty(0, int), *(cut.columns for cut in cuts)])
    weights = np.concatenate([np.empty(0), *(cut.weights for cut in cuts)])
    matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(cuts), width))
    matrix.eliminate_zeros()
    return matrix, np.array([cut.least for cut in cuts], dtype=float)


def values_of(values: Floats, columns: Ints) -> Floats:
    """A solution in the shape of `columns`, with zero where a column is ABSENT."""
    return np.append(values, 0.0)[columns]


def _number(blocks: list[Floats], where: ArrayLike, *fields: ArrayLike) -> Ints:
    mask, *arrays = np.broadcast_arrays(np.asarray(where, dtype=bool), *fields)
    numbers = np.full(mask.shape, ABSENT)
    numbers[mask] = sum(block.shape[1] for block in blocks) + np.arange(mask.sum())
    blocks.append(np.array([array[mask] for array in arrays], dtype=float))
    return numbers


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
