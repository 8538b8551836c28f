"""Seeded networks that are hard for the search, and Case 7's network with three aircraft types."""

from __future__ import annotations

import numpy as np
import pandas as pd

import nhlib
from nhlib import study

TUNING_SEEDS = range(30)  # the search was tuned on these; report on others
FLEET = pd.DataFrame(
    [
        ("small", 7000, 2500, 500, 30, 6, 200, 9000),
        ("large", 20000, 3600, 530, 30, 12, 400, 20000),
    ],
    columns=[
        "name", "capacity", "range_miles", "speed_mph", "handling_minutes",
        "cost_per_mile", "cost_per_leg", "cost_per_day",
    ],
)  # fmt: skip


def awkward_network(seed: int) -> nhlib.Instance:
    """10 to 60 metros with two to four hubs, one-sided demand and, for some, scarce aircraft."""
    rng = np.random.default_rng([seed, 1])
    centers = round(10 * 6 ** rng.random())
    hubs = ["KY", *rng.permutation(["PA", "SC", "TX"])[: rng.integers(1, 4)]]
    packages = centers * 2500 * 5 ** rng.random()
    metros = study.random_metros(centers, seed, total=packages, hubs=hubs)

    # Some centers ship far more than they receive, and others the reverse.
    tilt = pd.Series(rng.normal(0, rng.uniform(0, 0.6), centers), metros.centers["name"])
    demand = metros.demand
    lean = tilt[demand["origin"]].to_numpy() - tilt[demand["destination"]].to_numpy()
    demand = demand.assign(packages=np.ceil(demand["packages"] * np.exp(lean)))

    # Either type may be scarce. The other can always make up for it.
    loads = demand["packages"].sum() / FLEET["capacity"]
    scarce = np.arange(len(FLEET)) == rng.integers(len(FLEET) + 1)
    fleet = FLEET.assign(available=np.ceil(loads * rng.uniform(0.1, 0.6)).where(scarce))
    return nhlib.from_frames(metros.centers, metros.hubs, fleet, demand, name=f"awkward-{seed}")


def three_type_network(packages: int = 400_000, demand_seed: int = 1) -> nhlib.Instance:
    """One of the random problems of Table 8.16, as the notebook of Case 7 builds them."""
    metros = study.random_metros(40, 0, total=packages, demand="random", demand_seed=demand_seed)
    smaller, larger = metros.aircraft.iloc[0], metros.aircraft.iloc[1]
    third = smaller.to_dict() | {"name": "small", "capacity": round(smaller["capacity"] / 3)}
    for cost in ("cost_per_mile", "cost_per_leg", "cost_per_day"):
        power = np.log(larger[cost] / smaller[cost]) / np.log(larger.capacity / smaller.capacity)
        third[cost] = round(smaller[cost] / 3**power, 2)
    fleet = pd.concat([pd.DataFrame([third]), metros.aircraft], ignore_index=True)
    hubs = metros.hubs.assign(sort_cost_rise=0.1, sort_cost_step=100_000)
    return nhlib.from_frames(metros.centers, hubs, fleet, metros.demand, name="three types")
