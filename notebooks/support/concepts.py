"""For notebook 01: two regions, their worst-case plans, and aircraft that wait to unload."""

from __future__ import annotations

from itertools import permutations

import numpy as np
import pandas as pd

from nhlib.core.control import Control
from nhlib.core.instance import Instance
from nhlib.core.network import Floats, Hub, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import all_routes
from nhlib.core.rules import Rules
from nhlib.core.sorting import backlog
from nhlib.exact import refine
from nhlib.io.tables.load import from_frames
from nhlib.verify import verify


def two_regions() -> Instance:
    """The hubs West and East, 900 miles apart, with three centers around each."""
    centers = pd.DataFrame(
        {"name": list("ABCDEF"), "x": [-80, -280, -80, 980, 1180, 980], "y": [250, 0, -250] * 2}
    ).assign(utc_offset=0, earliest_pickup=["20:30", "21:30", "22:30"] * 2, latest_delivery="09:00")
    hubs = pd.DataFrame({"name": ["West", "East"], "x": [0, 900], "y": 0, "utc_offset": 0}).assign(
        sort_start="22:00", sort_end="05:00", intervals=7, sort_cost=0.3, storage_cost=0.03
    )
    aircraft = pd.DataFrame({"name": ["jet"], "capacity": 6000, "speed_mph": 600}).assign(
        handling_minutes=15, cost_per_mile=8, cost_per_leg=300, cost_per_day=10_000
    )
    demand = pd.DataFrame(permutations("ABCDEF", 2), columns=["origin", "destination"])
    return from_frames(centers, hubs, aircraft, demand.assign(packages=1000), name="two regions")


def first_hub(instance: Instance) -> Hub:
    """The main hub, with its slots and times as numbers."""
    return Network.of(instance).hubs[0]


def worst_case(instance: Instance, operation: str, crossings: int = 0) -> Plan:
    """The plan with every direct route, and `crossings` interhub flights each way."""
    network, rules = Network.of(instance), Rules(operation)
    routes = all_routes(network, rules)
    counts = {route: (1, 1) for route in routes if len(route.centers) == 1}
    last = {route.from_hub: route for route in routes if route.kind == "interhub"}
    counts |= dict.fromkeys(last.values(), (crossings, crossings))
    plan = refine(network, rules, Control(), counts, node_limit=100)
    assert plan is not None, "these flights cannot carry the demand"
    verify(instance, plan)
    return plan


def by_slot(hub: Hub, landings: pd.DataFrame) -> Floats:
    """The packages that arrive at each slot, from a `slot` and `packages` for each aircraft."""
    return np.bincount(landings["slot"], landings["packages"], hub.intervals).astype(float)


def unloaded(hub: Hub, landings: pd.DataFrame, rate: float, storage: float) -> pd.DataFrame:
    """The landings, each put off until the backlog that it leaves fits the storage."""
    held = landings.copy()
    for number in held.index:
        while backlog(by_slot(hub, held.loc[:number]), rate, hub.slot_hours).max() > storage:
            held["slot"] += held.index == number
    return held.assign(waits=held["slot"] > landings["slot"])
