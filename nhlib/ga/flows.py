"""Package flows over given flights: RMP-GA (eq. 7.8), by column generation (7.5.1)."""

from typing import Any, NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.core.network import Floats, Ints
from nhlib.core.package_paths import DUST
from nhlib.core.routes import NONE
from nhlib.exact import highs
from nhlib.ga.draft import Draft, Parcels, lane_columns

DUMMY = 1e5  # the M of eq. 7.8.1, per package
DETOUR = 1.0  # breaks ties in favour of the inherited path
PATHS_PER_ROUND = 500


class Routing(NamedTuple):
    parcels: Parcels
    sent: Floats  # [tour, base or stop, lane]
    received: Floats  # [tour, base or stop]
    unserved: float


def inherited_routing(draft: Draft) -> Routing | None:
    """The fast path: loads that already fit and add up leave nothing for the LP to improve."""
    catalog, tours = draft.catalog, draft.columns
    if draft.shuttles or (tours.load > catalog.capacity[tours.aircraft] + DUST).any():
        return None
    parcels, visits = draft.parcels.onto(tuple(catalog.lanes(()))), tours.visits
    if (parcels.lane == NONE).any():
        return None
    for ends, loads in ((parcels.origin, visits.sent), (parcels.destination, visits.received)):
        missing = parcels.totals(ends, len(catalog.territory))
        np.subtract.at(missing, (visits.center, tours.hub[:, None]), loads)
        if abs(missing).max() > DUST:
            return None
    lanes = np.eye(len(parcels.lanes))[tours.hub, None]
    return Routing(parcels, visits.sent[..., None] * lanes, visits.received, 0.0)


def route_packages(draft: Draft, slots: Ints, control: Control) -> Routing:
    """Serve as many packages as the flights allow, when the pickups arrive at `slots`."""
    master = _Master(draft, slots)
    while master.solve() > DUST and not control.should_stop() and master.add_paths():
        pass
    return master.routing()


class _Master:
    """The restricted master, written as changes to the inherited flows.

    Every parcel starts on a lane. A column moves packages from there to another lane or to the
    dummy route, so only the parcels that pricing has chosen need a row (7.8.2). A path touches
    four rows: its origin on the lane, its destination at the last hub, the lane's capacity and
    the interhub limit. Loading columns tie the first two to each aircraft's capacity (7.8.3).
    """

    def __init__(self, draft: Draft, slots: Ints) -> None:
        catalog, tours = draft.catalog, draft.columns
        room = catalog.lanes(draft.shuttles)
        first, last, depart = lane_columns(room)
        center, (centers, hubs) = tours.visits.center, catalog.territory.shape
        connects = (tours.hub[:, None] == first) & (slots[:, None] < depart)
        self.boards = (center != NONE)[..., None] & connects[:, None]
        self.alights = center != NONE
        up, up_stop, lane = self.boards.nonzero()
        down, down_stop = self.alights.nonzero()
        boarding = center[up, up_stop], lane
        alighting = center[down, down_stop], tours.hub[down]

        self.origin_row = _number_cells((centers, len(room)), boarding, 0)
        destination_row = _number_cells((centers, hubs), alighting, self.origin_row.max() + 1)
        self.destination_row = destination_row[:, last]
        balances = destination_row.max() + 1
        self.lane_row = balances + np.arange(len(room))
        self.link_row = balances + len(room) + first * hubs + last
        limit = catalog.rules.interhub_limit
        link_room = np.where(np.eye(hubs), np.inf, np.inf if limit is None else limit).ravel()
        upper = np.concatenate([np.zeros(balances), list(room.values()), link_room])
        path_rows = len(upper)

        self.parcels = self._on_open_lanes(draft.parcels.onto(tuple(room)))
        self.routed = np.flatnonzero(self.parcels.lane != NONE)
        self.home = self._rows(self.routed, self.parcels.lane[self.routed])
        upper -= np.bincount(
            self.home.ravel(), self.parcels.packages[self.routed].repeat(4), path_rows
        )
        self.parcel_row = np.full(len(self.routed), NONE)
        self.moves = np.empty((0, 2), dtype=np.int64)  # position in `routed`, and new lane

        self.highs = highs.empty(presolve="off")
        self._add_rows(upper, equalities=balances)
        self._add_rows(np.tile(catalog.capacity[tours.aircraft], 2))
        loading = np.column_stack(
            [
                np.append(self.origin_row[boarding], destination_row[alighting]),
                path_rows + np.append(up, len(slots) + down),
            ]
        )
        early_first = np.append(slots[up] * DETOUR / 100, np.zeros(len(down)))
        self._add_columns(early_first, loading, [-1, 1])
        # Overflow columns keep the master feasible until pricing has found real paths.
        self._add_columns(np.full(path_rows, 2 * DUMMY), np.arange(path_rows)[:, None], [-1])
        self.splits = np.cumsum([len(up), len(down), path_rows])

    def solve(self) -> float:
        """The packages that the master cannot yet place."""
        highs.run(self.highs, brief=True)
        solution = self.highs.getSolution()
        self.duals = np.append(solution.row_dual, 0.0)  # a row of NONE has no price
        self.sent, self.received, overflow, self.moved = np.split(solution.col_value, self.splits)
        self.unplaced = float(overflow.sum() + self.moved[self.moves[:, 1] == NONE].sum())
        return self.unplaced

    def add_paths(self) -> bool:
        """Add the shortest paths under the dual prices (eq. 7.9), where they beat the inherited."""
        origin = self.parcels.origin[self.routed]
        destination = self.parcels.destination[self.routed]
        out, back = (
            np.where(rows == NONE, np.inf, -self.duals[rows])
            for rows in (self.origin_row, self.destination_row)
        )
        out -= self.duals[self.lane_row] + self.duals[self.link_row]
        shortest, lanes = np.full(len(origin), DUMMY), np.full(len(origin), NONE)
        for lane in range(out.shape[1]):
            length = out[origin, lane] + back[destination, lane]
            lanes[length < shortest] = lane
            shortest = np.minimum(shortest, length)
        gain = self.duals[self.parcel_row] - self.duals[self.home].sum(axis=1) - shortest - DETOUR
        chosen = np.flatnonzero(gain > DUMMY / 1000)
        packages = self.parcels.packages[self.routed]
        chosen = chosen[np.argsort(-(gain * packages)[chosen], kind="stable")[:PATHS_PER_ROUND]]
        if not len(chosen):
            return False
        fresh, lanes = chosen[self.parcel_row[chosen] == NONE], lanes[chosen]
        self.parcel_row[fresh] = self.highs.getNumRow() + np.arange(len(fresh))
        self._add_rows(packages[fresh])
        old = self.home[chosen]
        new = np.where(lanes[:, None] == NONE, NONE, self._rows(self.routed[chosen], lanes))
        changed = np.where(np.tile(new != old, 2), np.hstack([new, old]), NONE)
        rows = np.column_stack([changed, self.parcel_row[chosen]])
        self._add_columns(DETOUR + DUMMY * (lanes == NONE), rows, [1] * 4 + [-1] * 4 + [1])
        self.moves = np.vstack([self.moves, np.column_stack([chosen, lanes])])
        return True

    def routing(self) -> Routing:
        sent, received = np.zeros(self.boards.shape), np.zeros(self.alights.shape)
        sent[self.boards], received[self.alights] = self.sent, self.received
        parcels = self.parcels
        unserved = self.unplaced + float(parcels.packages[parcels.lane == NONE].sum())
        if self.moved.any():
            parcels = _shifted(parcels, self.routed[self.moves[:, 0]], self.moves[:, 1], self.moved)
        sent[sent < DUST], received[received < DUST] = 0, 0
        return Routing(parcels, sent, received, unserved if unserved > DUST else 0.0)

    def _on_open_lanes(self, parcels: Parcels) -> Parcels:
        """Parcels whose lane has lost its flights start on the first lane that joins their ends."""
        sends, receives = self.origin_row != NONE, self.destination_row != NONE
        origin, destination, lane = parcels.origin, parcels.destination, parcels.lane.copy()
        stranded = (lane == NONE) | ~sends[origin, lane] | ~receives[destination, lane]
        options = sends[origin[stranded]] & receives[destination[stranded]]
        lane[stranded] = np.where(options.any(axis=1), options.argmax(axis=1), NONE)
        return parcels._replace(lane=lane)

    def _rows(self, index: Ints, lane: Ints) -> Ints:
        origin = self.origin_row[self.parcels.origin[index], lane]
        destination = self.destination_row[self.parcels.destination[index], lane]
        return np.column_stack([origin, destination, self.lane_row[lane], self.link_row[lane]])

    def _add_rows(self, upper: Floats, equalities: int = 0) -> None:
        lower = np.where(np.arange(len(upper)) < equalities, upper, -np.inf)
        empty: Any = np.empty(0, dtype=np.int32)
        self.highs.addRows(len(upper), lower, upper, 0, empty, empty, np.empty(0))

    def _add_columns(self, costs: Floats, rows: Ints, signs: list[int]) -> None:
        """Column j has `signs[k]` in row `rows[j, k]`, unless that is NONE."""
        used = rows != NONE
        counts = used.sum(axis=1)
        self.highs.addCols(
            len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), int(counts.sum()),
            (counts.cumsum() - counts).astype(np.int32), rows[used].astype(np.int32),
            (used * np.array(signs, dtype=float))[used],
        )  # fmt: skip


def _number_cells(shape: tuple[int, int], cells: tuple[Ints, Ints], start: int) -> Ints:
    """A table that numbers the given cells from `start`, and is NONE elsewhere."""
    table = np.full(shape, NONE)
    table[cells] = 0
    used = table == 0
    table[used] = start + np.arange(used.sum())
    return table


def _shifted(parcels: Parcels, index: Ints, lanes: Ints, packages: Floats) -> Parcels:
    """Move packages of the parcels `index` to `lanes`, joining lots that then share a path."""
    left = parcels.packages - np.bincount(index, packages, len(parcels.lane))
    origin, destination = (np.append(end, end[index]) for end in parcels[:2])
    lane = np.append(parcels.lane, lanes)
    path = (origin * (destination.max() + 1) + destination) * (len(parcels.lanes) + 1) + lane
    _, lots, lot = np.unique(path, return_index=True, return_inverse=True)
    sizes = np.bincount(lot, np.append(left, packages)).astype(float)
    lots, sizes = lots[sizes > DUST], sizes[sizes > DUST]
    return Parcels(origin[lots], destination[lots], sizes, lane[lots], parcels.lanes)
