"""Single-stage and mixed plans side by side: what sorting twice saves, and the slack it costs."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from nhlib import metrics, slack
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan

TITLES = {"single": "single-stage", "mixed": "mixed"}
MEASURES = {
    "total_cost": "Cost, $ a day",
    "ownership_cost": "  owning aircraft",
    "flying_cost": "  flying",
    "sorting_cost": "  sorting",
    "storage_cost": "  storage",
    "aircraft": "Aircraft",
    "interhub_flights": "Interhub flights",
    "interhub_packages": "Packages sorted twice",
}
SLACKS = {
    "total": "Slack, minutes a package",
    "pickup": "  at pickup",
    "interhub": "  between hubs",
    "delivery": "  at delivery",
}


def comparison(instance: Instance, plans: Mapping[str, Plan]) -> str:
    """A table and a verdict. `plans` is by operation, and may lack one of the two."""
    table = pd.DataFrame({TITLES[name]: _figures(instance, plan) for name, plan in plans.items()})
    both = len(plans) == len(TITLES)
    if both:
        table["change"] = table["mixed"] - table["single-stage"]
    shown = table.round().map(lambda value: f"{value + 0:,.0f}")
    if both:
        shown["change"] = [f"{value:+,.0f}" if value else "0" for value in table["change"].round()]
    shown.loc["Gap to the best possible"] = [*map(_proof, plans.values()), *[""] * both]
    shown = shown.reindex(columns=[*TITLES.values(), *["change"] * both], fill_value="no plan")
    lines = [line.rstrip() for line in shown.to_string(col_space=13).splitlines()]
    if not both:
        verdict = f"Only {table.columns[0]} operation has a plan, so there is no saving to show."
    else:
        verdict = _verdict(table, proved=all(plan.status == "optimal" for plan in plans.values()))
    return "\n".join([*lines, "", verdict])


def _figures(instance: Instance, plan: Plan) -> pd.Series[float]:
    measures = metrics.measures(instance, plan)[list(MEASURES)].rename(MEASURES)
    return pd.concat([measures, slack.averages(instance, plan)[list(SLACKS)].rename(SLACKS)])


def _proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return "optimal"
    return "unknown" if plan.gap is None else f"{plan.gap:.2%}"


def _verdict(table: pd.DataFrame, *, proved: bool) -> str:
    cost = MEASURES["total_cost"]
    saving, lost = -table["change"][cost], -table["change"][SLACKS["total"]]
    if abs(saving) < 0.5:
        money = "Saving: none. Mixed operation costs the same as single-stage."
    else:
        share = abs(saving) / (table["single-stage"][cost] or 1)
        money = f"${abs(saving):,.0f} a day ({share:.2%})"
        money = f"Saving: {money} with mixed." if saving > 0 else f"Saving: none, {money} dearer."
    minutes = f"{abs(lost):,.0f} minutes a package"
    time = f"Slack lost: {minutes}." if lost > -0.5 else f"Slack lost: none, {minutes} gained."
    caution = "\nThe plans are not both proved optimal: a small saving may be the search's luck."
    return f"{money} {time}{'' if proved else caution}"
