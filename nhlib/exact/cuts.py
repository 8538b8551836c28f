"""Valid inequalities and counting variables that shorten branch and bound."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from nhlib.exact.formulation import Model
from nhlib.exact.program import Program
from nhlib.network import Floats
from nhlib.control import Control


def rounded(capacity: Floats, packages: Floats, unit: float) -> tuple[Floats, Floats]:
    """Mixed-integer rounding of `capacity @ aircraft >= packages`, counted in `unit`s."""
    needed = np.ceil(packages / unit - 1e-9)
    rest = np.maximum(packages / unit - needed + 1, 1e-9)[:, None]
    whole, part = np.divmod(capacity / unit, 1)
    return np.minimum(whole + np.minimum(part / rest, 1), needed[:, None]), needed


def strengthened(model: Model, control: Control) -> Program:
    builder, flights = model.builder, model.flights
    network = flights.network
    n = len(network.centers)
    sets = np.eye(n, dtype=bool)
    if n <= 15:
        sets = np.vstack([sets, *[sets[a] | sets[b] for a, b in combinations(range(n), 2)]])
    sets = np.vstack([sets, np.ones(n, bool)])
    for side, axis in ((flights.pickup, 1), (flights.delivery, 0)):
        touch = sets[:, flights.first[side]] | sets[:, flights.last[side]]
        for unit in {a.capacity for a in network.fleet}:
            w, need = rounded(flights.capacity[side], sets @ network.demand.sum(axis=axis), unit)
            builder.add(builder.rows(lower=need)[:, None], flights.count[side], w * touch)
    shape = np.ones(len(network.fleet))
    rows = builder.equations(shape)
    builder.add(rows, builder.columns(shape, integer=True), -1)
    builder.add(rows[flights.aircraft], flights.counts(flights.pickup))
    return builder.build()
