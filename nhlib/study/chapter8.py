"""The tables of Chapter 8, laid out as notebooks 13-16 show them. docs/analysis.md lists them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from nhlib import slack
from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.sorting import size_hub
from nhlib.io.tables.builtin import read_metros, without_hub_cities
from nhlib.study.archive import save_plans
from nhlib.study.comparison import measure, measure_all, scenario_table, search_noise
from nhlib.study.headers import worded
from nhlib.study.published import beside, published
from nhlib.study.results import save_data
from nhlib.study.scenario import Scenario, SolvedScenario

__all__ = [
    "ceiling_table",
    "cost_gap",
    "genetic",
    "method_table",
    "metro_table",
    "noise",
    "problem_table",
    "proof",
    "record",
    "slack_table",
    "sorting_orders",
    "summary",
    "volume_table",
    "window_table",
    "with_smaller_aircraft",
]

ZONES = {-5: "EST", -6: "CST", -7: "MST", -8: "PST"}
JUDGED = [  # the measures, besides cost, on which a finding rests
    "ownership_cost",
    "sort_rate",
    "hub_utilisation",
    "slack",
    "two_stop_share",
    "legs_per_aircraft",
    "circuity",
    "transfers_per_package",
    "main_hub_share",
]
WORDS = {
    "single": "One sort",
    "two-stage": "Two sorts",
    "two-stage change": "Change (%)",
    "slack hours": "Slack (hours)",
    "change %": "Change (%)",
    "measure": "Measure",
    "packages": "Packages a night",
    "origin": "From",
    "destination": "To",
    "problem": "Problem",
    **{f"change % with {n} types": f"Change with {n} types (%)" for n in (2, 3)},
    **{f"absolute change % with {n} types": f"Size of change with {n} types (%)" for n in (2, 3)},
}


def metro_table(instance: Instance) -> pd.DataFrame:
    """Table 8.1: the metros, and whether each is a center, a hub or not served."""
    metros = read_metros()
    role = metros["name"].isin(instance.centers["name"]).map({True: "center", False: "not served"})
    role[metros.index.difference(without_hub_cities(metros, instance.hubs).index)] = "hub"
    return worded(
        metros.assign(Role=role),
        rank="Rank",
        metro_area="Metropolitan area",
        population="Population",
    )


def window_table(instance: Instance) -> pd.DataFrame:
    """Table 8.4: the centers' windows by time zone, from east to west."""
    centers = instance.centers.sort_values("utc_offset", ascending=False, kind="stable")
    zone = centers["utc_offset"].map(ZONES).rename("Time zone")
    windows = centers.groupby([zone, "earliest_pickup", "latest_delivery"], sort=False).size()
    return worded(windows.to_frame("Centers"))


def with_smaller_aircraft(aircraft: pd.DataFrame, share: float) -> pd.DataFrame:
    """The fleet with a type of this share of the first one's capacity, on the same cost curves."""
    smaller, larger = aircraft.iloc[0], aircraft.iloc[1]
    small = smaller.to_dict() | {"name": "small", "capacity": round(smaller["capacity"] * share)}
    growth = math.log(larger["capacity"] / smaller["capacity"])
    for cost in ("cost_per_mile", "cost_per_leg", "cost_per_day"):
        power = math.log(larger[cost] / smaller[cost]) / growth
        small[cost] = round(smaller[cost] * share**power, 2)
    return pd.concat([pd.DataFrame([small]), aircraft], ignore_index=True)


def proof(instance: Instance, effort: float, **rules: Any) -> Scenario:
    """A scenario whose work all goes into its plan's `lower_bound`. The plan itself is poor."""
    first_plans = {"method": "ga", "ga": {"population": 4, "generations": 0}}
    return Scenario(instance, bound=True, effort=effort, **first_plans, **rules)  # type: ignore[arg-type]


def genetic(effort: float = 1.0) -> dict[str, Any]:
    """The settings of the dissertation's algorithm in Table 8.6. At effort 1 it stops by its own
    rule, since the limit on generations is far out of reach.
    """
    children = {
        "crossovers": 2,
        "grouping_mutations": 2,
        "random_mutations": 1,
        "best_mutations": 1,
    }
    ga = {"population": 10, **children, "generations": 1000}
    return {"method": "ga", "effort": effort, "ga": ga}


def record(outcomes: Mapping[Any, SolvedScenario], names: list[str], name: str) -> pd.DataFrame:
    """`measure_all` with each measure's spread over seeds. Saves it and the plans under `name`."""
    found = measure_all(outcomes, names)
    best = (row for _, row in found[JUDGED].iterrows())
    spreads = [
        _spreads(outcome, row, lambda run: measure(run)[JUDGED])
        for outcome, row in zip(outcomes.values(), best, strict=True)
    ]
    found = found.join(pd.DataFrame(spreads, found.index))
    found["plan"] = save_plans(outcomes, name)
    save_data(found, name)
    return found


def _spreads(
    outcome: SolvedScenario,
    of_best: pd.Series[float],
    measures: Callable[[SolvedScenario], pd.Series[float]],
) -> pd.Series[float]:
    """How the measures vary over the runs. Those of the best run are known already."""
    others = (run for run in outcome.runs if run.plan is not outcome.plan)
    rows = [measures(SolvedScenario(outcome.instance, (run,))) for run in others]
    runs = pd.DataFrame([of_best] * (len(outcome.runs) - len(rows)) + rows)
    return (runs.std() / runs.mean()).add_prefix("spread:")


def noise(found: pd.DataFrame) -> float:
    """The share by which two costs of this table may differ through the luck of their seeds."""
    return search_noise(found["spread"])


def summary(found: pd.DataFrame, single_cost: float) -> pd.DataFrame:
    """Rows of `record` for a reader: what each plan costs and saves, and what it flies."""
    columns = {
        "Cost ($ a night)": found["total_cost"].round(),
        "Saving (%)": 100 * (1 - found["total_cost"] / single_cost),
        "Dearest seed ($ a night)": found["worst_cost"].round(),
        "Aircraft": found["aircraft"],
        "Hubs joined": found["pairs"],
        "Packages sorted twice": found["interhub_packages"].round(),
    }
    return pd.DataFrame(columns).rename_axis([str(name).capitalize() for name in found.index.names])


def method_table(
    genetic: Mapping[str, SolvedScenario], default: Mapping[str, SolvedScenario]
) -> pd.DataFrame:
    """Two methods side by side, from each one's outcomes "single" and "two-stage"."""
    rows = {
        method: {
            "One sort ($ a night)": round(found["single"].cost),
            "Up to two sorts ($ a night)": round(found["two-stage"].cost),
            "Saving (%)": 100 * (1 - found["two-stage"].cost / found["single"].cost),
            "Noise (%)": 100 * search_noise(outcome.spread for outcome in found.values()),
        }
        for method, found in (("Genetic algorithm", genetic), ("Default method", default))
    }
    return pd.DataFrame(rows).T.rename_axis("Method")


def ceiling_table(single: pd.Series[Any], by_ceiling: pd.DataFrame, number: str) -> pd.DataFrame:
    """One of Tables 8.7-8.10, from the rows of one pair of hubs."""
    columns = {f"ceiling {top // 1000}k": by_ceiling.loc[top] for top in by_ceiling.index}
    table = beside(scenario_table(single, columns), number)
    words: dict[str, str] = {}
    for name in re.findall(r"ceiling \d+k", " ".join(table.columns)):
        packages = f"{1000 * int(name[8:-1]):,}"
        words |= {name: f"Ceiling {packages}", f"{name} change": f"Change at {packages} (%)"}
    return _worded(table, words)


def volume_table(single: pd.DataFrame, two_stage: pd.DataFrame) -> pd.DataFrame:
    """Table 8.15, from the two operations' rows by volume."""
    blocks = {
        volume: scenario_table(once, {"two-stage": twice})
        for (volume, once), (_, twice) in zip(single.iterrows(), two_stage.iterrows(), strict=True)
    }
    return _worded(beside(pd.concat(blocks, names=["packages"]), "8.15"))


def problem_table(change: pd.DataFrame) -> pd.DataFrame:
    """Table 8.16, from the change in percent for each problem (rows) and number of types."""
    signed = change.rename(columns="change % with {} types".format)
    table = signed.join(signed.abs().add_prefix("absolute "))
    table.loc["Average"] = table.mean()
    return _worded(beside(table.rename_axis("problem"), "8.16"))


def slack_table(single: SolvedScenario, two_stage: SolvedScenario, number: str) -> pd.DataFrame:
    """One of Tables 8.11-8.14: slack between time zones, and its change from one sort."""
    before, after = _slack_hours(single), _slack_hours(two_stage)
    ours = pd.DataFrame({"slack hours": after, "change %": 100 * (after / before - 1)})
    return _worded(beside(ours, number))


def _slack_hours(outcome: SolvedScenario) -> pd.Series[float]:
    """Hours per package between time zones, with the means over origins and destinations."""
    zones = slack.by_time_zone(outcome.instance, outcome.plan)
    zones["origin"] = zones["origin_zone"].map(ZONES)
    zones["destination"] = zones["destination_zone"].map(ZONES)
    zones["hours"] = zones["total"] / 60 * zones["packages"]
    zones = pd.concat([zones, zones.assign(origin="All")])
    zones = pd.concat([zones, zones.assign(destination="All")])
    sums = zones.groupby(["origin", "destination"])[["hours", "packages"]].sum()
    return sums["hours"] / sums["packages"]


def _worded(table: pd.DataFrame, more: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Turn a header of `beside`, such as "single (ours)", into "One sort, ours"."""
    words = {**WORDS, **(more or {})}
    parts = (column.removesuffix(")").rpartition(" (") for column in table.columns)
    columns = [f"{words.get(name, name)}, {source}" for name, _, source in parts]
    return table.set_axis(columns, axis=1).rename_axis([words[str(n)] for n in table.index.names])


def sorting_orders(outcomes: Mapping[Any, SolvedScenario]) -> pd.DataFrame:
    """What each plan's hubs need under both kinds of FIFO, as multiples of their need under `tfsf`.

    The flights and flows stay as they are. The spreads over seeds follow, as in `record`.
    """
    needs = [(each, _needs(each)) for each in outcomes.values()]
    rows = [pd.concat([best, _spreads(each, best, _needs)]) for each, best in needs]
    return pd.DataFrame(rows, pd.Index(list(outcomes), name="scenario"))


def _needs(outcome: SolvedScenario) -> pd.Series[float]:
    night = Night.of(outcome.instance, outcome.plan)
    loads = list(zip(night.network.hubs, night.workloads, strict=True))

    def sizes(order: str) -> pd.Series[float]:
        found = [size_hub(hub, workload, order) for hub, workload in loads]
        return pd.DataFrame(found, columns=["sort_rate", "storage"]).sum()

    orders = ("fifo", "fifo-strict")
    return pd.concat([(sizes(order) / sizes("tfsf")).add_prefix(f"{order} ") for order in orders])


def cost_gap(single: pd.Series[Any]) -> pd.Series[float]:
    """Why our single-stage plan costs less than Table 8.7's, in dollars that add up to the gap.

    Flying cost is package-miles, times the capacity flown for each of them, times the price of a
    capacity-mile. These factors are changed from the published values to ours in that order.
    """
    theirs = published("8.7", "measure")["single"]
    flying = theirs["Flying cost ($)"]
    their_miles = (
        1e6 * theirs["Package-miles (millions)"],
        1e6 * theirs["Capacity-miles (millions)"],
    )
    shorter = flying * single["package_miles"] / their_miles[0]
    fuller = flying * single["capacity_miles"] / their_miles[1]
    parts = {
        "Owning a smaller fleet": theirs["Ownership cost ($)"] - single["ownership_cost"],
        "Flying fewer package-miles": flying - shorter,
        "Flying less empty capacity": shorter - fuller,
        "The price of a capacity-mile": fuller - single["flying_cost"],
        "Sorting and storage": theirs["Hub cost ($)"] - single["hub_cost"],
    }
    return pd.Series(parts, name="Our plan saves")
