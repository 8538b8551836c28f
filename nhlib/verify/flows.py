"""The packages: their connections, the demand, each flight's load, and each hub's sort."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.rules import Rules
from nhlib.verify.facts import Facts, Row, amount, limit, tolerance
from nhlib.verify.flights import Flight

Indices = NDArray[np.intp]
ABSENT = -1
LISTED = 20  # of a million faulty flows, a reader needs a few and the count
Table = NDArray[np.float64]  # packages by [arrival slot, departure slot]
DUST = 1e-6  # packages; less than this does not set a departure time
RATE_ROUNDING = 0.05  # packages an hour, for a rate written with one decimal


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
    return per_flight(position.get(name, ABSENT) for name in distinct.tolist())[codes]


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


class Size(NamedTuple):
    sort_rate: float
    storage: float


def read_sizes(facts: Facts, table: pd.DataFrame) -> tuple[dict[str, Size], list[str]]:
    """The stated sizes, and what is wrong with them. A hub that is left out has size zero."""
    sizes, problems, seen = dict.fromkeys(facts.hubs, Size(0.0, 0.0)), [], set()
    for label, rate, storage in zip(table.index, table["sort_rate"], table["storage"], strict=True):
        name, stated_rate, stated_storage = str(label), amount(rate), amount(storage)
        if name not in facts.hubs:
            problems.append(f"hubs: unknown hub {name!r}")
        elif name in seen:
            problems.append(f"hubs: {name} is listed twice")
        elif stated_rate is None or stated_storage is None:
            del sizes[name]
            problems.append(
                f"hub {name}: sort_rate ({rate}) and storage ({storage}) "
                "must be numbers, zero or more"
            )
        else:
            sizes[name] = Size(stated_rate, stated_storage)
        seen.add(name)
    return sizes, problems


def hub_problems(
    facts: Facts, rules: Rules, flights: list[Flight], flows: Flows, sizes: dict[str, Size]
) -> Iterator[str]:
    """Simulate each hub's sort, to find the rate and the storage that it needs."""
    for name, size in sizes.items():
        hours = facts.slot_hours(name)
        transfers, rest = _packages_through(name, facts.intervals(name), flights, flows)
        if rules.sorting == "tfsf":
            rate = (_least_rate(transfers, "deadline") + _least_rate(rest, "deadline")) / hours
        else:
            rate = _least_rate(transfers + rest, rules.sorting) / hours
        granted = size.sort_rate + RATE_ROUNDING
        if granted + tolerance(rate) < rate:
            yield (
                f"hub {name}: sort_rate is {facts.load(size.sort_rate)} an hour, "
                f"but {rules.sorting} sorting needs {facts.count(rate)}"
            )
        backlog = peak = 0.0
        for arriving in (transfers + rest).sum(axis=1).tolist():
            backlog = max(0.0, backlog + arriving - granted * hours)
            peak = max(peak, backlog)
        if size.storage + tolerance(peak) < peak:
            held, needed = facts.load(size.storage), facts.count(np.ceil(peak))
            yield f"hub {name}: storage is {held}, but the backlog reaches {needed}"


def sorting_cost(hub: Row, rate: float) -> float:
    """Every step of rate that is passed adds `sort_cost_rise` to the price of what lies beyond."""
    rise, step = limit(hub, "sort_cost_rise"), limit(hub, "sort_cost_step")
    cost = float(hub["sort_cost"]) * rate
    if rise < np.inf and step < rate:
        passed, beyond = divmod(rate, step)
        cost += rise * (step * passed * (passed - 1) / 2 + passed * beyond)
    return cost


def _packages_through(
    hub: str, sort_end: int, flights: list[Flight], flows: Flows
) -> tuple[Table, Table]:
    """The packages that leave on interhub flights, and the rest."""
    arrive = per_flight(f.arrive_slot if f.stops[-1] == hub else ABSENT for f in flights)
    depart = per_flight(f.depart_slot if f.stops[0] == hub else ABSENT for f in flights)

    def table(inbound: NDArray[np.intp], outbound: NDArray[np.intp]) -> Table:
        arrival, departure = arrive[inbound], depart[outbound]
        here = (arrival != ABSENT) & (departure > arrival)
        packages = np.zeros((sort_end, sort_end + 1))
        np.add.at(packages, (arrival[here], departure[here]), flows.packages[here])
        return packages

    last = np.where(flows.interhub == ABSENT, flows.pickup, flows.interhub)
    return table(flows.pickup, flows.interhub), table(last, flows.delivery)


def _least_rate(packages: Table, policy: str) -> float:
    """Packages per interval. Simulates many rates side by side, and narrows in on the least."""
    arrival, due = np.nonzero(packages > DUST)  # in first-in order, urgent ones first
    if not len(arrival):
        return 0.0
    batches = packages[arrival, due]
    if policy == "fifo-strict":
        due = (packages > DUST).argmax(axis=1)[arrival]
    elif policy == "deadline":
        order = np.argsort(due, kind="stable")
        arrival, due, batches = arrival[order], due[order], batches[order]
    low, high = 0.0, float(batches.sum()) * (1 + 1e-9)
    for _ in range(8):
        rates = np.linspace(low, high, 17)
        waiting, late = np.zeros((len(rates), len(batches))), np.zeros(len(rates), dtype=bool)
        for slot in range(len(packages)):
            waiting += batches * (arrival == slot)
            waiting = np.minimum(waiting, (waiting.cumsum(axis=1) - rates[:, None]).clip(min=0))
            late |= waiting[:, due == slot + 1].any(axis=1)
        enough = int(late[1:-1].sum()) + 1
        low, high = rates[enough - 1], rates[enough]
    return float(high)
