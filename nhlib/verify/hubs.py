"""The hubs: simulate each night's sort to find the rate and the storage it needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.rules import Rules
from nhlib.verify.facts import Facts, Row, amount, limit, tolerance
from nhlib.verify.flights import Flight
from nhlib.verify.flows import ABSENT, Flows, per_flight

Table = NDArray[np.float64]  # packages by [arrival slot, departure slot]
DUST = 1e-6  # packages; less than this does not set a departure time
RATE_ROUNDING = 0.05  # packages an hour, for a rate written with one decimal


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
