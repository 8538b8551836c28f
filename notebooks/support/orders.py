"""For notebook 19: what a plan's hubs need under their own sorting order, and under the best."""

from __future__ import annotations

from nhlib.core.legs import Night
from nhlib.core.sorting import required_rate
from nhlib.study.scenario import SolvedScenario


def hub_needs(outcome: SolvedScenario, single: SolvedScenario) -> dict[str, float]:
    """A plan's cost and hub sizes, beside those of the single-stage plan.

    `rate_by_deadline` is the sort rate that the same flights and packages would need if the hubs
    sorted the earliest departure first.
    """
    night, plan = Night.of(outcome.instance, outcome.plan), outcome.plan
    hubs = zip(night.network.hubs, night.workloads, strict=True)
    least = [required_rate(workload, hub.slot_hours, "deadline") for hub, workload in hubs]
    return {
        "total_cost": outcome.cost,
        "sort_rate": plan.hubs["sort_rate"].sum(),
        "storage": plan.hubs["storage"].sum(),
        "sorted_twice": plan.flows.dropna(subset="interhub")["packages"].sum(),
        "rate_by_deadline": sum(least),
        "single_cost": single.cost,
        "single_rate": single.plan.hubs["sort_rate"].sum(),
    }
