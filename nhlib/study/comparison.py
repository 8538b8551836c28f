"""Comparing scenarios: by the measures of Chapter 8, and exactly as in Cases 1 and 2."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from nhlib import metrics, slack
from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP
from nhlib.study.scenario import Scenario, SolvedScenario
from nhlib.study.sweep import sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEVIATIONS = 2  # standard deviations over seeds, beyond which a difference is no luck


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


def pooled(spreads: Iterable[float]) -> float:
    """One coefficient of variation for many scenarios, since a few seeds say little about each."""
    return math.sqrt((pd.Series(list(spreads), dtype=float) ** 2).mean())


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


def compare_operations(
    title: str,
    instances: Mapping[Any, Instance],
    sortings: Sequence[str] = ("fifo",),
    gap: float = OPTIMAL_GAP,
) -> pd.DataFrame:
    """A row per instance (`factor` is its label) and sorting policy, with both total costs.

    `change` is two-stage against single-stage, in percent. The last columns count each plan's
    aircraft, and the interhub flights.
    """
    # With no interhub flights the order of sorting does not matter, so one solve serves for all.
    kinds = {"single": {"operation": "single"}}
    kinds |= {policy: {"operation": "two-stage", "sorting": policy} for policy in sortings}
    outcomes = sweep(
        title,
        {
            (label, kind): Scenario(instance, replications=1, method="exact", gap=gap, **settings)
            for kind, settings in kinds.items()
            for label, instance in instances.items()
        },
    )
    return pd.DataFrame(
        {"factor": label, "sorting": policy}
        | _compared(outcomes[label, "single"], outcomes[label, policy])
        for policy in sortings
        for label in instances
    )


def plot_operations(
    costs: pd.DataFrame, xlabel: str, scale: float = 1.0, published: pd.Series[float] | None = None
) -> Figure:
    """Total costs and their difference against `scale` times the factor, side by side.

    `published` holds changes in percent to draw beside ours, indexed like the scaled factor.
    """
    from nhlib import plots

    rows = costs.set_index([scale * costs["factor"].rename(xlabel), "sorting"])
    twice, changes = (
        rows[column].unstack(sort=False).add_prefix("Two-stage, ")
        for column in ("two_stage", "change")
    )
    # Single-stage comes last, so that each policy has the same colour in both panels.
    totals = twice.assign(**{"Single-stage": rows["single"].groupby(xlabel).first()}) / 1000
    if published is not None:
        changes = pd.concat([changes, published.rename("Published")], axis=1).rename_axis(xlabel)
    picture, (left, right) = plots.figure(1, 2, size=(11, 4.2))
    plots.lines(totals.sort_index(), left, title="Total cost", unit="Thousand dollars a night")
    title = "Two-stage against single-stage"
    plots.lines(changes.sort_index(), right, title=title, unit="Change in cost (%)")
    return picture


def _compared(once: SolvedScenario, twice: SolvedScenario) -> dict[str, Any]:
    one, two = (outcome.plan.flights["kind"] for outcome in (once, twice))
    return {
        "single": once.cost,
        "two_stage": twice.cost,
        "change": 100 * (twice.cost / once.cost - 1),
        "single_aircraft": (one == "pickup").sum(),
        "two_stage_aircraft": (two == "pickup").sum(),
        "interhub_flights": (two == "interhub").sum(),
    }
