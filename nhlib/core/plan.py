"""A plan: the flights, the package flows, the hub sizes and their cost."""

import html
from dataclasses import dataclass, field

import pandas as pd

from nhlib.core.rules import Rules
from nhlib.core.units import Units

OPTIMAL_GAP = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The result of `solve`.

    flights: id, kind, aircraft, stops (a tuple of names), depart_slot, arrive_slot (Int64,
        missing where the flight does not leave or reach a hub); one row per aircraft movement.
    flows: origin, destination, packages, and the flight ids pickup, interhub (missing for
        packages sorted once) and delivery.
    hubs: sort_rate (packages an hour) and storage (packages), indexed by hub name.
    cost: total, ownership, flying, sorting and storage, in dollars a day; also opening, if the
        hubs table has cost_per_day.
    lower_bound: proved for the whole problem as it was set, or None.
    stopped: "time limit" or "interrupt" when one of them ended the search, else None.
    history: the method's own tables, such as cost by generation.
    """

    rules: Rules
    flights: pd.DataFrame
    flows: pd.DataFrame
    hubs: pd.DataFrame
    cost: dict[str, float]
    status: str = "feasible"
    lower_bound: float | None = None
    method: str | None = None
    solver: str | None = None
    stopped: str | None = None
    history: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def operation(self) -> str:
        return self.rules.operation

    @property
    def sorting(self) -> str:
        return self.rules.sorting

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most; None without a bound."""
        if self.lower_bound is None:
            return None
        total = self.cost["total"]
        return max(0.0, 1 - self.lower_bound / total) if total else 0.0

    def __repr__(self) -> str:
        return summary(self, Units())

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'


def summary(plan: Plan, units: Units) -> str:
    """A few lines about the plan, in the units of its network's tables."""
    kinds = plan.flights["kind"]
    fleet = plan.flights.loc[kinds == "pickup", "aircraft"].value_counts().sort_index()
    proof = plan.status
    if plan.status != "optimal" and plan.lower_bound is not None:
        proof += f", gap {plan.gap:.2%} to the lower bound of {units.money(plan.lower_bound)}"
    parts = (f"{part} {units.money(value)}" for part, value in plan.cost.items() if part != "total")
    flights = (f"{(kinds == k).sum()} {k}" for k in ("pickup", "interhub", "delivery"))
    lines = [
        f"Plan: {plan.operation} operation, {plan.sorting} sorting ({proof})",
        f"  Cost      {units.money(plan.cost['total'])} a day: {', '.join(parts)}",
        f"  Aircraft  {', '.join(f'{count} {name}' for name, count in fleet.items())}",
        f"  Flights   {', '.join(flights)}",
    ]
    load = units.amount if units.by_weight else units.count
    lines += [
        f"  Hub       {name}: sorts {load(hub.sort_rate)} an hour, stores {load(hub.storage)}"
        for name, hub in plan.hubs[plan.hubs["sort_rate"] > 0].iterrows()
    ]
    if "opening" in plan.cost and (closed := closed_hubs(plan)):
        lines.append(f"  Closed    {', '.join(closed)}")
    if "changes" in plan.history:
        lines += _changes(plan.history["changes"])
    return "\n".join(lines)


def closed_hubs(plan: Plan) -> list[str]:
    """The hubs at which no flight lands."""
    opened = {stops[-1] for stops in plan.flights["stops"]}
    return [name for name in plan.hubs.index if name not in opened]


def _changes(changes: pd.DataFrame) -> list[str]:
    """How the flights differ from those of the plan that the search started from."""
    added, dropped = (int((sign * changes["change"]).clip(lower=0).sum()) for sign in (1, -1))
    lines = [f"  Changes   flights dropped from the start: {dropped}; added: {added}"]
    for kind, aircraft, stops, slot, change in changes.itertuples(index=False):
        leaves = "" if pd.isna(slot) else f", leaving at slot {slot}"
        lines.append(f"    {change:+3d} {aircraft} {kind} {' > '.join(stops)}{leaves}")
    return lines if len(changes) else ["  Changes   none: the flights are those of the start"]
