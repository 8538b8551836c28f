"""Comparing scenarios in the terms of Chapter 8."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from nhlib import metrics, slack
from nhlib.study.noise import DEVIATIONS, pooled
from nhlib.study.scenario import SolvedScenario


def measure(outcome: SolvedScenario) -> pd.Series[float]:
    """The best plan's measures, its slack in hours, and how the replications' costs differ."""
    instance, plan = outcome.instance, outcome.plan
    hours = slack.averages(instance, plan) / 60
    pickups = plan.flights.loc[plan.flights["kind"] == "pickup", "stops"]
    extra = {
        "slack": hours["total"],
        "pickup_slack": hours["pickup"] + hours["interhub"],  # as 8.3 counts it
        "delivery_slack": hours["delivery"],
        "two_stop_share": (pickups.map(len) == 3).mean(),
        "runs": len(outcome.runs),
        "worst_cost": max(outcome.costs),
        "spread": outcome.spread,
    }
    sorted_at = metrics.by_hub(instance, plan)["packages"].add_prefix("packages:")
    extra["main_hub_share"] = sorted_at.iloc[0] / (instance.demand["packages"].sum() or math.nan)
    return pd.Series({**metrics.measures(instance, plan), **sorted_at, **extra}, dtype=float)


def measure_all(outcomes: Mapping[Any, SolvedScenario], names: list[str]) -> pd.DataFrame:
    """A row of `measure` per scenario, with the hub pairs it flies, indexed by label."""
    rows = pd.DataFrame([measure(outcome) for outcome in outcomes.values()])
    rows["pairs"] = [" ".join(pairs_flown(outcome)) for outcome in outcomes.values()]
    labels = pd.DataFrame(list(outcomes), columns=names)
    return pd.concat([labels, rows], axis=1).set_index(names)


def pairs_flown(outcome: SolvedScenario) -> list[str]:
    """The pairs of hubs that the best plan joins, such as "KY–TX"."""
    hubs, flights = list(outcome.instance.hubs["name"]), outcome.plan.flights
    joined = flights.loc[flights["kind"] == "interhub", "stops"]
    pairs = {tuple(sorted(map(hubs.index, stops))) for stops in joined}
    return [f"{hubs[first]}–{hubs[second]}" for first, second in sorted(pairs)]


def search_noise(spreads: Iterable[float]) -> float:
    """The least difference in cost, as a share, that we do not put down to the seed.

    It is two standard deviations of the difference between two runs, from the scenarios' pooled
    coefficients of variation. Comparing each side's best run, as we do, is steadier than that.
    """
    return DEVIATIONS * math.sqrt(2) * pooled(spreads)


def scenario_table(single: pd.Series[Any], others: Mapping[str, pd.Series[Any]]) -> pd.DataFrame:
    """The rows of Tables 8.7-8.10 and 8.15, from rows of `measure_all`.

    Each of `others` is followed by its change from `single`: in percent, or in points where the
    row is itself a percentage.
    """
    base = _rows(single)
    columns = {"single": base}
    for name, found in others.items():
        values = _rows(found)
        change = 100 * (values / base.where(base > 0) - 1)
        columns[name] = values
        columns[f"{name} change"] = change.mask(base.index.str.contains("%"), values - base)
    return pd.DataFrame(columns).rename_axis("measure")


def _rows(found: pd.Series[Any]) -> pd.Series[float]:
    def parts(prefix: str) -> dict[str, float]:
        named = found[found.index.str.startswith(f"{prefix}:")]
        return {str(key).removeprefix(f"{prefix}:"): value for key, value in named.items()}

    rows = {
        "Total cost ($)": round(found["total_cost"]),
        "Ownership cost ($)": round(found["ownership_cost"]),
        "Flying cost ($)": round(found["flying_cost"]),
        "Hub cost ($)": round(found["hub_cost"]),
        "Load factor (%)": 100 * found["load_factor"],
        "Package-miles (millions)": round(found["package_miles"] / 1e6),
        "Capacity-miles (millions)": round(found["capacity_miles"] / 1e6),
        "Legs": found["legs"],
        **{f"{name} aircraft": count for name, count in parts("aircraft").items()},
        "Legs per aircraft": found["legs_per_aircraft"],
        "Slack (hours per package)": found["slack"],
        "Pickup slack (hours)": found["pickup_slack"],
        "Delivery slack (hours)": found["delivery_slack"],
        **{f"Sort rate at {h} (per hour)": round(rate) for h, rate in parts("sort_rate").items()},
        **{f"Utilisation at {h} (%)": 100 * used for h, used in parts("hub_utilisation").items()},
        "Variation of cost over runs (%)": 100 * found["spread"],
        "Interhub flights": found["interhub_flights"],
        "Packages sorted twice": round(found["interhub_packages"]),
    }
    return pd.Series(rows, dtype=float)
