"""For notebook 03: a network to check by hand, and tables of what a Gurobi model has chosen."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.io.tables.load import from_frames
from nhlib.study.headers import worded
from nhlib.study.results import show_table

if TYPE_CHECKING:
    from nhlib.formulation import Formulation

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


def cost(model: Formulation) -> float:
    """The objective of a solved model, in dollars a night."""
    return round(model.gurobi.ObjVal, 2)


def flown(model: Formulation, kind: str | None = None, aircraft: str | None = None) -> float:
    """The flights of a solved model, of one kind and aircraft type or of all."""
    counts = (
        flights.X
        for route, flights in model.flights.items()
        if kind in (None, route.kind) and aircraft in (None, route.aircraft)
    )
    return round(sum(counts), 6)


def choices(model: Formulation) -> dict[str, float]:
    """The cost, flights and hub sizes of a solved model, each under a heading with its unit."""
    flights: dict[str, float] = defaultdict(float)
    for route, count in model.flights.items():
        flights[f"{' → '.join(route.stops)} ({route.aircraft} aircraft)"] += count.X
    found = {COST: round(cost(model)), **{name: round(n, 2) for name, n in flights.items()}}
    for hub in model.hubs:
        found[f"Sort rate at {hub} (packages an hour)"] = round(model.sort_rate[hub].X)
        found[f"Storage at {hub} (packages)"] = round(model.storage[hub].X)
    return found


def show_choices(model: Formulation) -> None:
    """Whatever a solved model has chosen that is not zero."""
    found = pd.Series(choices(model), name="Optimum").rename_axis("Quantity")
    show_table(found[found != 0].to_frame())


def show_changes(kept: Formulation, dropped: Formulation) -> None:
    """What differs between a model that keeps a rule and one that does not."""
    both = pd.DataFrame({"With the rule": choices(kept), "Without it": choices(dropped)}).fillna(0)
    show_table(both[both["With the rule"] != both["Without it"]].rename_axis("What changes"))


def show_flags(model: Formulation) -> None:
    """The sets V and U of eqs. 5.10 and 5.11 in a solved model, where V holds packages."""
    rows = [
        (hub, f"{start} to {end}", v.getValue(), any_v.X, max(0, u.getValue()), any_u.X)
        for (hub, start, end), ((any_v, v), (any_u, u)) in model.exclusions.items()
        if v.getValue() > 0.5
    ]
    headers = ["Hub", "Slots", "V (packages)", "Flag of V", "U (packages)", "Flag of U"]
    show_table(pd.DataFrame(rows, columns=headers), decimals=0)


def show_offers(offers: list[tuple[float, bool]]) -> None:
    """The cost of each solution that a callback was shown, and whether it refused it."""
    rows = [(dollars, "refused" if refused else "accepted") for dollars, refused in offers]
    table = pd.DataFrame(rows, range(1, len(rows) + 1), [COST, "The callback's answer"])
    show_table(table.rename_axis("Solution"), decimals=0)
