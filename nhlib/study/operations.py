"""Single-stage against two-stage operation, solved exactly, as Cases 1 and 2 compare them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP
from nhlib.study.scenario import Scenario, SolvedScenario
from nhlib.study.sweep import sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
