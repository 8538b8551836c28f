"""Single-stage against two-stage operation, solved exactly, as Cases 1 and 2 compare them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from nhlib.core.instance import Instance
from nhlib.study.scenario import Scenario
from nhlib.study.sweep import sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def compare_operations(
    title: str, instances: Mapping[Any, Instance], sortings: Sequence[str], gap: float
) -> pd.DataFrame:
    """A row per instance (`factor` is its label) and sorting policy, with both total costs.

    `change` is two-stage against single-stage, in percent.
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
    costs = pd.DataFrame(
        [
            (label, policy, outcomes[label, "single"].cost, outcomes[label, policy].cost)
            for policy in sortings
            for label in instances
        ],
        columns=["factor", "sorting", "single", "two_stage"],
    )
    return costs.assign(change=100 * (costs["two_stage"] / costs["single"] - 1))


def plot_operations(costs: pd.DataFrame, xlabel: str, scale: float = 1.0) -> Axes:
    """Total costs and their difference against `scale` times the factor, side by side."""
    from nhlib.plots import COLORS, figure

    _, (total, change) = figure(1, 2, size=(10, 3.8))
    once = costs.drop_duplicates("factor")
    total.plot(scale * once["factor"], once["single"] / 1000, "o-", label="Single-stage")
    change.axhline(0, color=COLORS[0], linewidth=1)
    for index, (policy, rows) in enumerate(costs.groupby("sorting", sort=False), start=1):
        style = {"color": COLORS[index], "marker": "os^vD"[index], "label": f"Two-stage, {policy}"}
        total.plot(scale * rows["factor"], rows["two_stage"] / 1000, "--", **style)
        change.plot(scale * rows["factor"], rows["change"], "--", **style)
    total.set(title="Total cost", xlabel=xlabel, ylabel="Thousand dollars a day")
    change.set(title="Two-stage against single-stage", xlabel=xlabel, ylabel="Change in cost (%)")
    total.legend()
    total.grid(axis="y")
    change.grid(axis="y")
    found: Axes = change
    return found
