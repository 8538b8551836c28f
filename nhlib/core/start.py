"""A plan to start from, which may be for other rules, other demand or an earlier network."""

import dataclasses
from collections import Counter

import pandas as pd

from nhlib.core.assemble import assemble
from nhlib.core.legs import flow_indices, routes_of
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route
from nhlib.core.rules import Rules


def known_routes(network: Network, start: Plan) -> dict[str, Route]:
    """By flight id, the flights whose aircraft type and stops this network still has."""
    types = {aircraft.name for aircraft in network.fleet}
    letters = dict.fromkeys(network.centers, "c") | {hub.name: "h" for hub in network.hubs}
    shapes = {"pickup": ("ch", "cch"), "interhub": ("hh",), "delivery": ("hc", "hcc")}
    known = [
        aircraft in types and "".join(letters.get(s, "?") for s in stops) in shapes.get(kind, ())
        for kind, aircraft, stops in start.flights[["kind", "aircraft", "stops"]].to_numpy()
    ]
    flights = start.flights.loc[known]
    routes = routes_of(network, dataclasses.replace(start, flights=flights))
    return dict(zip(flights["id"], routes, strict=True))


def numbered_flows(network: Network, start: Plan, flights: list[str]) -> pd.DataFrame:
    """The flows by center index and by position in `flights`, without those that lack either."""
    flows = flow_indices(network, start.flows, flights)
    whole = (flows.drop(columns=["interhub", "packages"]) != NONE).all(axis=1)
    whole &= (flows["interhub"] != NONE) | start.flows["interhub"].isna().to_numpy()
    return flows[whole & (flows["packages"] > 0)]


def carried_over(network: Network, rules: Rules, start: Plan) -> Plan | None:
    """The start's flights and flows, with hubs and costs to suit. It has yet to pass `verify`."""
    routes = known_routes(network, start)
    if len(routes) < len(start.flights) or not all(_in_window(network, r) for r in routes.values()):
        return None
    flows = numbered_flows(network, start, list(routes))
    return assemble(network, rules, list(routes.values()), [1] * len(routes), flows)


def _in_window(network: Network, route: Route) -> bool:
    leaves = (
        route.from_hub == NONE or 0 < route.depart_slot <= network.hubs[route.from_hub].intervals
    )
    lands = route.to_hub == NONE or 0 <= route.arrive_slot < network.hubs[route.to_hub].intervals
    return leaves and lands


def changed_flights(start: Plan, plan: Plan) -> pd.DataFrame:
    """The flights that are flown more or less often than in the start: `change` aircraft more."""
    counts = _flight_counts(plan)
    counts.subtract(_flight_counts(start))
    rows = [(*flight, change) for flight, change in counts.items() if change]
    rows.sort(key=lambda row: (row[-1] > 0, row[0] != "pickup", row[0] == "delivery", *row[1:]))
    table = pd.DataFrame(rows, columns=["kind", "aircraft", "stops", "depart_slot", "change"])
    slots = table["depart_slot"].astype("Int64")
    return table.assign(depart_slot=slots.where(slots != NONE))


def _flight_counts(plan: Plan) -> Counter[tuple[str, str, tuple[str, ...], int]]:
    """Only an interhub flight chooses when to leave, so only its slot tells flights apart."""
    flights = plan.flights
    slots = flights["depart_slot"].where(flights["kind"] == "interhub").fillna(NONE)
    return Counter(zip(flights["kind"], flights["aircraft"], flights["stops"], slots, strict=True))
