"""What the search branches on: counts of flights and of open hubs, whole in every plan."""

from collections.abc import Iterator

import numpy as np

from nhlib.bound.frame import PICKUP, SIDES, Frame
from nhlib.bound.relaxation import Cuts, Solution
from nhlib.core.network import Bools, Floats, Ints
from nhlib.exact.program import ABSENT


class Counters:
    """Each counter is the left-hand side of a row. Counters of one kind form a family."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        families = [*_flight_counters(frame), *_visit_counters(frame)]
        if len(opened := frame.opened[frame.opened != ABSENT]):
            families.append(Cuts.on_frame(frame, opened[:, None], 1, np.zeros(len(opened))))
        self._rows = Cuts.joined(families)
        self.family = np.repeat(np.arange(len(families)), [len(rows) for rows in families])

    def values(self, solution: Solution) -> Floats:
        row, route, weight = self._rows.entries(solution.routes)
        on_routes = np.bincount(row, weight * solution.flights[route], len(self.family))
        return np.asarray(self._rows.terms @ solution.values + on_routes)

    def branches(self, counter: int, value: float) -> tuple[Cuts, Cuts]:
        """The rows "at most the whole number below" and "at least the one above"."""
        below = float(np.floor(value))
        return self._at_least(counter, -1, -below), self._at_least(counter, 1, below + 1)

    def _at_least(self, counter: int, sign: int, least: float) -> Cuts:
        row = self._rows.only(np.arange(len(self.family)) == counter)
        columns = row.terms.indices.astype(np.int64)
        branch = Cuts.on_frame(self._frame, columns[None], sign, np.array([least]))
        branch.table["side"], branch.table["centers"] = row.table["side"], row.table["centers"]
        branch.table["by_type"] = sign * row.table["by_type"]
        branch.table["is_branch"] = True
        return branch


def _flight_counters(frame: Frame) -> Iterator[Cuts]:
    """The fleet, and the flights at each hub and between hubs: of all types, and of each."""
    flights = frame.flights
    start, end = flights.from_hub, flights.to_hub
    groupings: list[tuple[Bools, list[Ints]]] = [
        (flights.pickup, []),
        (~flights.interhub, [start, end]),
        (flights.interhub, []),
        (flights.interhub, [start]),
        (flights.interhub, [end]),
        (flights.interhub, [np.minimum(start, end), np.maximum(start, end)]),
        (flights.interhub, [start, end]),
    ]
    for counted, keys in groupings:
        yield _grouped(frame, counted, [counted, *keys])
        if len(frame.network.fleet) > 1:
            yield _grouped(frame, counted, [flights.aircraft, *keys])


def _grouped(frame: Frame, counted: Bools, keys: list[Ints | Bools]) -> Cuts:
    """A counter for each group of the counted flights that agree in all the keys."""
    groups, group = np.unique(np.column_stack(keys)[counted], axis=0, return_inverse=True)
    members = group == np.arange(len(groups))[:, None]
    return Cuts.on_frame(frame, frame.flights.count[counted], members, np.zeros(len(groups)))


def _visit_counters(frame: Frame) -> Iterator[Cuts]:
    """The flights that stop at a center: by hub, in all, and by aircraft type."""
    sides = [PICKUP] if frame.rules.mirror else list(SIDES)
    types, (_, count, hubs) = len(frame.network.fleet), frame.visits.shape
    visits = frame.visits[sides]
    yield Cuts.on_frame(frame, visits.reshape(-1, 1), 1, np.zeros(visits.size))
    if hubs > 1:
        yield Cuts.on_frame(frame, visits.reshape(-1, hubs), 1, np.zeros(visits.size // hubs))
    if hubs > 2:
        elsewhere = np.where(np.eye(hubs, dtype=bool), ABSENT, visits[:, :, None, :])
        yield Cuts.on_frame(frame, elsewhere.reshape(-1, hubs), 1, np.zeros(visits.size))
    if types > 1:
        side, center, aircraft = np.indices((len(sides), count, types)).reshape(3, -1)
        centers, by_type = np.eye(count, dtype=bool)[center], np.eye(types)[aircraft]
        yield Cuts.on_routes(
            frame, np.zeros(len(side)), side=side, centers=centers, by_type=by_type
        )
