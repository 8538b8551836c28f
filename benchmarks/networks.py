"""Seeded networks that are hard for the search, and Case 5 with more hubs to choose from."""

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


def ten_candidate_hubs() -> nhlib.Instance:
    """Case 5 with five more sites like its second hub, and every hub at $50,000 a night."""
    case5 = nhlib.load("case5")
    sites = pd.DataFrame(
        [
            ("IN", 39.72, -86.29, -5, "23:00", 12),
            ("TN", 35.04, -89.98, -6, "22:00", 14),
            ("IL", 42.20, -89.10, -6, "22:00", 14),
            ("GA", 33.64, -84.43, -5, "23:00", 12),
            ("CO", 39.86, -104.67, -7, "21:00", 16),
        ],
        columns=["name", "lat", "lon", "utc_offset", "sort_start", "intervals"],
    )
    more = pd.DataFrame([{**case5.hubs.iloc[1].to_dict(), **site} for _, site in sites.iterrows()])
    hubs = pd.concat([case5.hubs, more], ignore_index=True).assign(cost_per_day=50_000)
    return nhlib.from_frames(**{**case5.tables, "hubs": hubs}, name="ten hubs")
