"""The packages: their connections, the demand and the capacity of each flight."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.rules import Rules
from nhlib.verify.facts import Facts, amount, tolerance
from nhlib.verify.flights import Flight

Indices = NDArray[np.intp]
ABSENT = -1
LISTED = 20  # of a million faulty flows, a reader needs a few and the count


class Flows(NamedTuple):
    """Flows whose names all exist, with centers and flights by position."""

    row: Indices
    origin: Indices
    destination: Indices
    pickup: Indices
    interhub: Indices
    delivery: Indices
    packages: NDArray[np.float64]


def read_flows(
    facts: Facts, flights: list[Flight], all_ids: Iterable[object], table: pd.DataFrame
) -> tuple[Flows, list[str]]:
    """The rows that describe a flow, and what is wrong with the others."""
    if table["packages"].dtype.kind in "iuf":
        packages = table["packages"].to_numpy(float, na_value=np.nan)
    else:
        packages = np.array([amount(value) for value in table["packages"]], dtype=float)
    faulty = ~((packages >= -1e-6) & (packages < 1e18))
    problems = _cell_problems(table, "packages", faulty, "a number, zero or more")
    columns = {}
    for end in ("origin", "destination"):
        columns[end] = _positions(table[end], facts.centers)
        problems += _cell_problems(table, end, columns[end] == ABSENT, "a center")
        faulty |= columns[end] == ABSENT
    ids = [str(flight.id) for flight in flights]
    reported = set(map(str, all_ids)) - set(ids)
    for kind in ("pickup", "interhub", "delivery"):
        columns[kind] = _positions(table[kind], ids)
        wrong = per_flight(flight.kind == kind for flight in flights)[columns[kind]] != 1
        if kind == "interhub":
            wrong &= table[kind].notna().to_numpy()
        faulty |= wrong
        if reported:
            wrong &= _positions(table[kind], reported) == ABSENT
        problems += _cell_problems(table, kind, wrong, f"one of the {kind} flights")
    rows = np.flatnonzero(~faulty)
    kept = {name: column[rows] for name, column in columns.items()}
    return Flows(rows, **kept, packages=packages[rows]), problems


def flow_problems(facts: Facts, rules: Rules, flights: list[Flight], flows: Flows) -> Iterator[str]:
    yield from _connections(facts, flights, flows)
    yield from _demand(facts, flows)
    yield from _loads(facts, rules, flights, flows)


def per_flight(values: Iterable[int]) -> Indices:
    """One value per flight, and a last entry so that ABSENT looks up ABSENT."""
    return np.array([*values, ABSENT], dtype=np.intp)


def _positions(column: pd.Series[str], names: Iterable[str]) -> Indices:
    """Where each cell is among the names, or ABSENT."""
    codes, distinct = pd.factorize(column.astype(str))
    position = {name: index for index, name in enumerate(names)}
    return per_flight(position.get(name, ABSENT) for name in distinct)[codes]


def _cell_problems(
    table: pd.DataFrame, column: str, wrong: NDArray[np.bool_], expected: str
) -> list[str]:
    rows = np.flatnonzero(wrong)
    lines = [
        f"flow {r + 1}: {column} is {table[column].iloc[r]}, not {expected}" for r in rows[:LISTED]
    ]
    return lines + _more(len(rows), "flows")


def _more(count: int, things: str) -> list[str]:
    return [f"... and {count - LISTED:,} more such {things}"] if count > LISTED else []


def _connections(facts: Facts, flights: list[Flight], flows: Flows) -> Iterator[str]:
    names = [*facts.centers, *facts.hubs]
    place = {name: index for index, name in enumerate(names)}
    start, second, last_but_one, end = (
        per_flight(place[flight.stops[stop]] for flight in flights) for stop in (0, 1, -2, -1)
    )
    depart = per_flight(flight.depart_slot for flight in flights)
    arrive = per_flight(flight.arrive_slot for flight in flights)
    pickup, interhub, delivery = flows.pickup, flows.interhub, flows.delivery
    twice = interhub != ABSENT
    faults = {
        "its pickup does not stop at its origin": (
            (start[pickup] != flows.origin) & (last_but_one[pickup] != flows.origin)
        ),
        "its delivery does not stop at its destination": (
            (second[delivery] != flows.destination) & (end[delivery] != flows.destination)
        ),
        "its flights do not meet at a hub": (
            (end[np.where(twice, interhub, pickup)] != start[delivery])
            | (twice & (end[pickup] != start[interhub]))
        ),
        "its interhub flight must leave at a later slot than its pickup arrives": (
            twice & (depart[interhub] <= arrive[pickup])
        ),
    }
    for fault, wrong in faults.items():
        for i in np.flatnonzero(wrong)[:LISTED]:
            ids = ", ".join(
                str(flights[f].id) for f in (pickup[i], interhub[i], delivery[i]) if f >= 0
            )
            pair = f"{names[flows.origin[i]]} to {names[flows.destination[i]]}"
            yield f"flow {flows.row[i] + 1} ({pair} on {ids}): {fault}"
        yield from _more(int(wrong.sum()), "flows")


def _demand(facts: Facts, flows: Flows) -> Iterator[str]:
    names, count = list(facts.centers), len(facts.centers)
    origin, destination = (_positions(facts.demand[e], names) for e in ("origin", "destination"))
    packages = facts.demand["packages"].to_numpy(float)
    wanted = np.bincount(origin * count + destination, packages, count**2).astype(float)
    carried = np.bincount(flows.origin * count + flows.destination, flows.packages, count**2)
    wrong = np.flatnonzero(abs(carried - wanted) > tolerance(wanted))
    for pair in wrong[:LISTED]:
        yield (
            f"demand from {names[pair // count]} to {names[pair % count]} is "
            f"{facts.load(wanted[pair])}, but {facts.count(carried[pair])} are carried"
        )
    yield from _more(len(wrong), "pairs")


def _loads(facts: Facts, rules: Rules, flights: list[Flight], flows: Flows) -> Iterator[str]:
    loads = np.zeros(len(flights) + 1)
    for ridden in (flows.pickup, flows.interhub, flows.delivery):
        np.add.at(loads, ridden, flows.packages)
    between: dict[tuple[str, ...], float] = defaultdict(float)
    for flight, load in zip(flights, loads[:-1], strict=True):
        capacity = float(facts.aircraft[flight.aircraft]["capacity"])
        if load > capacity + tolerance(capacity):
            over = f"over its capacity of {facts.count(capacity)}"
            yield f"flight {flight.id}: carries {facts.load(load)}, {over}"
        if flight.kind == "interhub":
            between[flight.stops] += load
    if (most := rules.interhub_limit) is not None:
        for (start, end), load in between.items():
            if load > most + tolerance(most):
                over = f"over the interhub limit of {facts.count(most)}"
                yield f"{facts.load(load)} fly from {start} to {end}, {over}"
