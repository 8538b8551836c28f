"""The rows that are added to the relaxation: cuts and branches, in one form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from nhlib.bound.columns import LEVELS, Routes
from nhlib.bound.frame import Frame
from nhlib.core.network import Bools, Floats, Ints
from nhlib.exact.program import ABSENT


@dataclass(frozen=True)
class Cuts:
    """Rows that each say: terms in the frame's columns + terms in the routes >= least.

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
