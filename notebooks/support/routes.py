"""For notebook 02: tables of the routes that can be flown."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from nhlib.core.legs import leg_times
from nhlib.core.network import Network, local_clock
from nhlib.core.routes import Route, all_routes
from nhlib.core.rules import Rules
from nhlib.io.tables.builtin import built_in
from nhlib.study.prose import say
from nhlib.study.results import show_table

STEPS = {"loading": "Starts loading", "depart": "Takes off", "arrive": "Lands"}


def show_counts(network: Network, routes: Sequence[Route]) -> None:
    """The number of routes of each aircraft type and kind."""
    types = pd.Series([network.fleet[route.aircraft].name for route in routes], name="Aircraft")
    kinds = pd.Series([f"{route.kind.title()} routes" for route in routes])
    show_table(pd.crosstab(types, kinds)[kinds.unique()])


def show_pickup(network: Network, route: Route) -> None:
    """Eq. 4.1 step by step, on the clock of the pickup's hub."""
    hub, legs = network.hubs[route.to_hub], leg_times(network, [route])
    clocks = legs[[*STEPS, "unloaded"]].map(lambda time: local_clock(time, hub.utc_offset))
    names = [" to ".join(network.places[p] for p in leg) for leg in legs[["start", "end"]].values]
    show_table(clocks[list(STEPS)].rename(columns=STEPS).set_axis(pd.Index(names, name="Leg")))
    slot = local_clock(hub.slot_time(route.arrive_slot), hub.utc_offset)
    say(f"""The times are on {hub.name}'s clock. The aircraft is unloaded at
        {clocks["unloaded"].iloc[-1]}, and the next slot is slot {route.arrive_slot}, at {slot}.""")


def route_counts(names: Sequence[str]) -> pd.DataFrame:
    """The size of each built-in network, and its routes in each operation."""
    rows = {}
    for name in names:
        network = Network.of(built_in(name))
        rows[name] = {
            "Centers": len(network.centers),
            "Hubs": len(network.hubs),
            "Aircraft types": len(network.fleet),
            "Single-stage routes": len(all_routes(network, Rules("single"))),
            "Two-stage routes": len(all_routes(network, Rules("two-stage"))),
            "Mixed routes": len(all_routes(network, Rules("mixed"))),
        }
    return pd.DataFrame(rows).T.rename_axis("Network")
