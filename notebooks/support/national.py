"""For the national network: what a plan uses, and the published results in the shape of ours."""

from __future__ import annotations

import pandas as pd

from nhlib import Instance, Plan
from nhlib.io.tables.builtin import metro_network, read_metros
from nhlib.study import published

PAIR_TABLES = {"KY–PA": "8.7", "KY–SC": "8.8", "KY–TX": "8.9", "KY–CA": "8.10"}


def hubs_used(plan: Plan) -> list[str]:
    """The hubs at which a flight lands."""
    landings = set(plan.flights["stops"].str[-1])
    return [hub for hub in plan.hubs.index if hub in landings]


def links_flown(plan: Plan) -> list[str]:
    """The pairs of hubs that a plan joins, such as "KY–TX"."""
    hubs, between = list(plan.hubs.index), plan.flights.query("kind == 'interhub'")["stops"]
    return sorted({"–".join(sorted(stops, key=hubs.index)) for stops in between})


def with_hub_cities(instance: Instance) -> Instance:
    """As many of the largest metros as the instance has centers, counting the hubs' own cities."""
    metros, total = read_metros().head(len(instance.centers)), instance.demand["packages"].sum()
    return metro_network(metros, instance.hubs, round(total, -3), aircraft=instance.aircraft)


def published_measures(column: pd.Series[float]) -> pd.Series[float]:
    """A column of Tables 8.7–8.10 or 8.15, under the names that `study.measure_all` uses."""
    rates, used = column.filter(like="Sort rate at"), column.filter(like="Utilisation at") / 100
    aircraft = column.filter(regex=r"^\w+ aircraft")
    found = {
        "total_cost": column["Total cost ($)"],
        "ownership_cost": column["Ownership cost ($)"],
        "aircraft": aircraft.sum(),
        **{f"aircraft:{name.split()[0]}": aircraft[name] for name in aircraft.index},
        "package_miles": 1e6 * column["Package-miles (millions)"],
        "load_factor": column["Load factor (%)"] / 100,
        "legs_per_aircraft": column["Legs per aircraft"],
        "slack": column["Slack (hours per package)"],
        "sort_rate": rates.sum(),
        **{f"sort_rate:{name.split()[3]}": rates[name] for name in rates.index},
        "hub_utilisation": (rates.to_numpy() * used.to_numpy()).sum() / rates.sum(),
        "spread": column["Variation of cost over runs (%)"] / 100,
    }
    return pd.Series(found)


def published_case5() -> pd.DataFrame:
    """Tables 8.7–8.10, with a row for each scenario and ceiling."""
    rows = {("single", 0): published_measures(published("8.7", "measure")["single"])}
    for pair, number in PAIR_TABLES.items():
        for name, column in published(number, "measure").filter(regex=r"\dk$").items():
            rows[pair, 1000 * int(str(name).split()[1][:-1])] = published_measures(column)
    return pd.DataFrame(rows).T.rename_axis(["scenario", "ceiling"])
