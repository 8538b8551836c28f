"""The measures by which the dissertation compares plans (Tables 6.6, 6.7 and 8.7-8.16)."""

from __future__ import annotations

import math

import pandas as pd

from nhlib.core.assemble import KINDS
from nhlib.core.costs import flying_cost
from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.plan import Plan, closed_hubs
from nhlib.core.sorting import sorting_cost

__all__ = ["by_aircraft", "by_hub", "by_kind", "measures"]


def measures(instance: Instance, plan: Plan) -> pd.Series[float]:
    """Every measure as one row of numbers, with "legs:B757" or "sort_rate:KY" for the parts.

    Costs are dollars a day: `flying_cost` is `mileage_cost` plus `leg_cost`. `load_factor` is
    package-miles over capacity-miles, and `circuity` package-miles over those of direct flights.
    `transfers_per_package` counts hubs, from 1 to 2. A ratio of nothing to nothing is NaN.
    """
    night = Night.of(instance, plan)
    kinds, types, hubs = _flying(night, "kind"), _flying(night, "aircraft"), _hubs(night)
    total, cost, flows = kinds.sum(), plan.cost, night.flows
    packages = flows["packages"].sum()
    direct = night.network.miles[flows["origin"], flows["destination"]]
    interhub = night.legs[night.legs["kind"] == "interhub"]
    found = {
        **{f"{part}_cost": value for part, value in cost.items()},
        **total[["mileage_cost", "leg_cost"]],
        "aircraft_cost": cost["ownership"] + cost["flying"],
        "hub_cost": cost["sorting"] + cost["storage"] + cost.get("opening", 0.0),
        "packages": packages,
        "cost_per_package": _ratio(cost["total"], packages),
        **total[["aircraft", "legs", "miles", "package_miles", "capacity_miles"]],
        **{f"{kind}_miles": kinds["miles"][kind] for kind in KINDS},
        "legs_per_aircraft": _ratio(total["legs"], total["aircraft"]),
        "load_factor": _ratio(total["package_miles"], total["capacity_miles"]),
        "circuity": _ratio(total["package_miles"], float(direct @ flows["packages"].to_numpy())),
        "transfers_per_package": _ratio(hubs["packages"].sum(), packages),
        "interhub_flights": len(interhub),
        "interhub_packages": interhub["packages"].sum(),
        "interhub_capacity": interhub["capacity"].sum(),
        **hubs[["sort_rate", "storage"]].sum(),
        "hub_utilisation": _ratio(hubs["packages"].sum(), hubs["capacity"].sum()),
    }
    per_hub = hubs[["sort_rate", "storage", "sorting_cost", "storage_cost"]]
    for table in (types[["aircraft", "legs"]], per_hub.assign(hub_utilisation=hubs["utilisation"])):
        found |= {f"{part}:{name}": value for part in table for name, value in table[part].items()}
    return pd.Series(found, dtype=float)


def by_kind(instance: Instance, plan: Plan) -> pd.DataFrame:
    """Flights, legs, miles, load factor and flying cost of pickups, interhub and deliveries."""
    return _flying(Night.of(instance, plan), "kind").drop(columns="aircraft")


def by_aircraft(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The columns of `by_kind` for each aircraft type, and the number of aircraft."""
    return _flying(Night.of(instance, plan), "aircraft").rename_axis("type")


def by_hub(instance: Instance, plan: Plan) -> pd.DataFrame:
    """Each hub's size and cost. `utilisation` is the packages sorted over the night's capacity."""
    return _hubs(Night.of(instance, plan))


def _flying(night: Night, key: str) -> pd.DataFrame:
    legs, fleet = night.legs, night.network.fleet
    flown = [fleet[night.routes[route].aircraft] for route in legs["route"]]
    rules, priced = night.plan.rules, list(zip(flown, legs["kind"], legs["miles"], strict=True))
    first = ~legs["route"].duplicated()
    columns = {
        "aircraft": first & (legs["kind"] == "pickup"),
        "flights": first,
        "legs": 1,
        "miles": legs["miles"],
        "package_miles": legs["miles"] * legs["packages"],
        "capacity_miles": legs["miles"] * legs["capacity"],
        "mileage_cost": [flying_cost(a, rules, kind, miles, legs=0) for a, kind, miles in priced],
        "leg_cost": [flying_cost(a, rules, kind, miles=0.0, legs=1) for a, kind, _ in priced],
    }
    names = list(KINDS) if key == "kind" else [aircraft.name for aircraft in fleet]
    table = pd.DataFrame(columns).groupby(legs[key]).sum().reindex(names, fill_value=0)
    return table.assign(load_factor=table["package_miles"] / table["capacity_miles"])


def _hubs(night: Night) -> pd.DataFrame:
    rows, closed = {}, closed_hubs(night.plan)
    for hub, workload in zip(night.network.hubs, night.workloads, strict=True):
        rate, storage = (night.plan.hubs[size][hub.name] for size in ("sort_rate", "storage"))
        packages, capacity = workload.arrivals.sum(), rate * hub.slot_hours * hub.intervals
        rows[hub.name] = {
            "packages": packages,
            "sort_rate": rate,
            "storage": storage,
            "capacity": capacity,
            "utilisation": packages / capacity if capacity else 0.0,
            "sorting_cost": sorting_cost(hub, rate),
            "storage_cost": hub.storage_cost * storage,
        }
        if night.network.has_opening_costs:
            rows[hub.name]["opening_cost"] = 0.0 if hub.name in closed else hub.cost_per_day
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("hub")


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
