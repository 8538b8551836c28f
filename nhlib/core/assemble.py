"""From a solver's routes and flows to a plan, with its hubs sized and its cost added up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from nhlib.core.network import Network
from nhlib.core.package_paths import DUST, Totals, fill_in_order, trace_flows
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, Route
from nhlib.core.rules import Rules
from nhlib.core.sorting import Workload, size_hub, size_hub_from, sorting_cost

KINDS = ("pickup", "interhub", "delivery")


def plan_from_totals(
    network: Network,
    rules: Rules,
    counts: Mapping[Route, int],
    solution: Totals,
    small_sizes: Sequence[tuple[float, float]] | None = None,
) -> Plan:
    """The one way from a solver's values to a plan. The totals number the routes as `counts`."""
    flows = trace_flows(list(counts), *solution)
    return assemble(network, rules, list(counts), list(counts.values()), flows, small_sizes)


def assemble(
    network: Network,
    rules: Rules,
    routes: Sequence[Route],
    counts: Sequence[int],
    flows: pd.DataFrame,
    small_sizes: Sequence[tuple[float, float]] | None = None,
) -> Plan:
    """The plan in which `counts[i]` aircraft fly `routes[i]`.

    `flows` has center indices origin and destination, route indices pickup, interhub (or NONE)
    and delivery, and packages. Each hub gets its cheapest sort rate and storage or, given
    `small_sizes`, those, raised only as far as its packages need.
    """
    flown = [index for index, count in enumerate(counts) for _ in range(count)]
    flown.sort(key=lambda index: (KINDS.index(routes[index].kind), routes[index]))
    flights = [routes[index] for index in flown]
    flows = flows.astype(dict.fromkeys(["origin", "destination", *KINDS], int))
    for kind in KINDS:
        flows = _board(flows, kind, flown)
    flows = flows.groupby(["origin", "destination", *KINDS], as_index=False)[["packages"]].sum()
    flows["packages"] = flows["packages"].round(8)

    loaded = list(zip(network.hubs, workloads(network, flights, flows), strict=True))
    if small_sizes is None:
        sizes = [size_hub(hub, workload, rules.sorting) for hub, workload in loaded]
    else:
        sizes = [
            size_hub_from(hub, workload, rules.sorting, *least)
            for (hub, workload), least in zip(loaded, small_sizes, strict=True)
        ]
    sized = list(zip(network.hubs, sizes, strict=True))
    cost = {
        "ownership": float(sum(flight.ownership_cost(network) for flight in flights)),
        "flying": float(sum(flight.flying_cost(network, rules) for flight in flights)),
        "sorting": sum(sorting_cost(hub, rate) for hub, (rate, _) in sized),
        "storage": sum(hub.storage_cost * storage for hub, (_, storage) in sized),
    }
    if network.has_opening_costs:
        opened = sorted({flight.to_hub for flight in flights} - {NONE})
        cost["opening"] = float(sum(network.hubs[hub].cost_per_day for hub in opened))
    flight_table = _flight_table(network, flights)
    hub_names = pd.Index([hub.name for hub in network.hubs], name="hub")
    return Plan(
        rules=rules,
        flights=flight_table,
        flows=_flow_table(network, flight_table["id"], flows),
        hubs=pd.DataFrame(sizes, index=hub_names, columns=["sort_rate", "storage"]),
        cost={"total": sum(cost.values()), **cost},
    )


def workloads(network: Network, routes: Sequence[Route], flows: pd.DataFrame) -> list[Workload]:
    """What each hub must sort, for flows given by route index."""
    to_hub, depart, arrive = (
        np.array([getattr(route, name) for route in routes], dtype=int)
        for name in ("to_hub", "depart_slot", "arrive_slot")
    )
    pickup, interhub = flows["pickup"].to_numpy(int), flows["interhub"].to_numpy(int)
    packages = flows["packages"].to_numpy(float)
    twice = interhub != NONE
    last = np.where(twice, interhub, pickup)
    found = []
    for index, hub in enumerate(network.hubs):
        load = Workload(np.zeros(hub.intervals), np.zeros((hub.intervals, hub.intervals + 1)))
        ends, passes = to_hub[last] == index, twice & (to_hub[pickup] == index)
        np.add.at(load.local, arrive[last[ends]], packages[ends])
        slots = arrive[pickup[passes]], depart[interhub[passes]]
        np.add.at(load.transfers, slots, packages[passes])
        found.append(load)
    return found


def _board(flows: pd.DataFrame, kind: str, flown: Sequence[int]) -> pd.DataFrame:
    """Replace route indices by flight indices, sharing a route's load evenly among its aircraft."""
    flows = flows[flows["packages"] > DUST]
    seats = pd.DataFrame({kind: [*flown, NONE], "flight": [*range(len(flown)), NONE]})
    boarded = fill_in_order(flows, seats.assign(packages=1.0), [kind])
    return boarded.drop(columns=kind).rename(columns={"flight": kind})


def _flight_table(network: Network, flights: Sequence[Route]) -> pd.DataFrame:
    names = network.places
    table = pd.DataFrame(
        [
            (
                flight.kind,
                network.fleet[flight.aircraft].name,
                tuple(names[place] for place in flight.places(network)),
                None if flight.depart_slot == NONE else flight.depart_slot,
                None if flight.arrive_slot == NONE else flight.arrive_slot,
            )
            for flight in flights
        ],
        columns=["kind", "aircraft", "stops", "depart_slot", "arrive_slot"],
    ).astype({"depart_slot": "Int64", "arrive_slot": "Int64"})
    numbers = table.groupby("kind").cumcount() + 1
    ids = [f"{kind[0].upper()}{n}" for kind, n in zip(table["kind"], numbers, strict=True)]
    table.insert(0, "id", ids)
    return table


def _flow_table(network: Network, ids: pd.Series[str], flows: pd.DataFrame) -> pd.DataFrame:
    centers = np.array(network.centers, dtype=object)
    flight_ids = np.array([*ids, None], dtype=object)  # NONE indexes the last entry
    return pd.DataFrame(
        {
            **{end: centers[flows[end]] for end in ("origin", "destination")},
            "packages": flows["packages"],
            **{kind: pd.array(flight_ids[flows[kind]], dtype="str") for kind in KINDS},
        }
    )
