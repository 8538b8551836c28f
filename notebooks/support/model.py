"""For notebook 03: a network to check by hand, and tables of what a Gurobi model has chosen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nhlib import Instance, Plan, from_frames, solve
from nhlib.core.named import NamedRoute
from nhlib.core.network import Network
from nhlib.core.routes import all_routes
from nhlib.core.rules import Rules
from nhlib.study import dollars, say, show_table, worded

COST = "Cost ($ a night)"
AIRCRAFT_COLUMNS = ["name", "capacity", "cost_per_day", "cost_per_mile", "cost_per_leg"]


def four_centers() -> Instance:
    """A and B lie near the hub West, and C and D near East. Slots 0 to 6 are 22:00 to 04:00.

    A ships two small planeloads and receives one, and B does the opposite. B closes late, so its
    packages queue behind A's. The fleet and the runways have no limits.
    """
    centers = pd.DataFrame(
        {"name": list("ABCD"), "x": [-400, 220, 1280, 1400], "y": [600, -240, 240, -160]}
    ).assign(
        utc_offset=0, earliest_pickup=["19:00", "22:45", "20:00", "20:00"], latest_delivery="08:00"
    )
    hubs = pd.DataFrame({"name": ["West", "East"], "x": [400, 1100], "y": 0}).assign(
        utc_offset=0, sort_start="22:00", sort_end="04:00", intervals=6,
        sort_cost=2.0, storage_cost=0.1,
    )  # fmt: skip
    aircraft = pd.DataFrame({"name": ["small", "large"], "capacity": [1000, 2000]}).assign(
        speed_mph=500, handling_minutes=15,
        cost_per_mile=[4, 6], cost_per_leg=[200, 300], cost_per_day=[5000, 16000],
    )  # fmt: skip
    packages = {
        "AB": 1400, "AC": 600, "BA": 100, "BD": 800, "CA": 800, "CD": 100, "DB": 600, "DC": 300,
    }  # fmt: skip
    demand = pd.DataFrame(
        [(*pair, count) for pair, count in packages.items()],
        columns=["origin", "destination", "packages"],
    )
    return from_frames(centers, hubs, aircraft, demand, name="four-centers")


def with_columns(instance: Instance, table: str, **columns: Any) -> Instance:
    """A checked copy in which these columns of one table have other values."""
    tables: dict[str, Any] = instance.tables
    tables[table] = tables[table].assign(**columns)
    return from_frames(**tables, name=instance.name)


def show_inputs(instance: Instance) -> None:
    """The demand as a matrix, and the aircraft types."""
    demand = instance.demand.pivot_table("packages", "origin", "destination", "sum")
    demand = demand.add_prefix("To ").assign(**{"In all": demand.sum(axis=1)})
    show_table(demand.rename_axis("Packages from"))
    show_table(worded(instance.aircraft[AIRCRAFT_COLUMNS], name="Aircraft"))


def slots_at(plan: Plan, hub: str) -> tuple[list[int], list[int]]:
    """The slot of each flight that reaches a hub, and of each flight that leaves it."""
    flights, stops = plan.flights, plan.flights["stops"]
    arrive = flights.loc[stops.str[-1] == hub, "arrive_slot"]
    depart = flights.loc[stops.str[0] == hub, "depart_slot"]
    return list(arrive), list(depart)


def priced_routes(instance: Instance, operation: str) -> dict[NamedRoute, float]:
    """Every route that can be flown, with its cost."""
    network, rules = Network.of(instance), Rules(operation)
    return {NamedRoute.of(r, network): r.cost(network, rules) for r in all_routes(network, rules)}


def optimum(instance: Instance) -> float:
    """The library's least cost for two-stage operation under FIFO."""
    return solve(instance, operation="two-stage", method="exact", solver="highs").cost["total"]


@dataclass
class Progress:
    """A reader's gurobipy model and its variables, with what it chose when it was last solved."""

    model: Any
    flights: dict[NamedRoute, Any]
    sort_rate: dict[str, Any]
    storage: dict[str, Any]
    callback: Callable[[Any, int], None] | None = None
    before: dict[str, float] = field(default_factory=dict)

    def solve(self, *, trial: bool = False) -> None:
        """Solve the model, and show what has changed. The next solve forgets a trial."""
        self.model.optimize(self.callback)
        now = self._choices()
        both = pd.DataFrame({"Before": self.before, "Now": now}, list(now)).fillna(0)
        changed = both[both["Before"] != both["Now"]]
        self.before = self.before if trial else now
        if len(changed):
            show_table(changed.rename_axis("What changes"))
        else:
            say(f"Nothing changes: the best night costs {dollars(now[COST])}.")

    def _choices(self) -> dict[str, float]:
        found: dict[str, float] = defaultdict(float, {COST: round(self.model.ObjVal)})
        for route, count in self.flights.items():
            found[f"{' → '.join(route.stops)} ({route.aircraft} aircraft)"] += round(count.X, 2)
        for hub, rate in self.sort_rate.items():
            found[f"Sort rate at {hub} (packages an hour)"] = round(rate.X)
            found[f"Storage at {hub} (packages)"] = round(self.storage[hub].X)
        return found


def show_refusals(refused: list[tuple[float, str, int, int, float, float]]) -> None:
    """Each window in which a callback found both sets of eq. 5.9 to hold packages."""
    headers = ["Refused plan ($ a night)", "Hub", "From slot", "To slot"]
    table = pd.DataFrame(refused, columns=[*headers, "V (packages)", "U (packages)"])
    show_table(table.round().drop_duplicates(), decimals=0)
