"""For notebook 04: the master problem's arrays as tables with names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nhlib.core.errors import NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.reach import Reach
from nhlib.core.routes import NONE
from nhlib.core.rules import Rules
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.exact.generation import NEGATIVE, Iteration
from nhlib.exact.master import Master, Paths
from nhlib.exact.program import ABSENT
from nhlib.study.results import show_table

ITERATION_HEADERS = {
    "cost": "Master's cost ($ a night)",
    "dummy_flights": "Dummy flights",
    "routes": "Routes held",
    "paths": "Paths held",
    "new_routes": "Routes added",
    "new_paths": "Paths added",
}


def only_centers(instance: Instance, names: Sequence[str]) -> Instance:
    """These centers alone, with the demand between them."""
    centers, demand = instance.centers, instance.demand
    between = demand[["origin", "destination"]].isin(names).all(axis=1)
    return instance._replace(
        centers=centers[centers["name"].isin(names)].reset_index(drop=True),
        demand=demand[between].reset_index(drop=True),
    )


def show_reach(network: Network, rules: Rules) -> None:
    """When the first aircraft type can bring each center's packages to each hub, and back."""
    reach, hubs = Reach.of(network, rules), [hub.name for hub in network.hubs]
    slots = pd.DataFrame(reach.first_slot[0], network.centers, hubs).replace(NONE, np.nan)
    delivers = pd.DataFrame(np.where(reach.delivers[0], "yes", "no"), network.centers, hubs)
    both = slots.add_prefix("First slot at ").join(delivers.add_prefix("Delivery in time from "))
    show_table(both.rename_axis("Center"))


def connectivity(instance: Instance, operation: str) -> str:
    """The first problem that the check of Figures 6.2 and 6.3 finds, or "connected"."""
    try:
        check_connectivity(Network.of(instance), Rules(operation))
    except NoPlanError as error:
        return error.problems[0]
    return "connected"


def show_iterations(steps: Sequence[Iteration]) -> None:
    """A row for each solve of the master problem."""
    table = pd.DataFrame(steps).round({"cost": 0})[list(ITERATION_HEADERS)]
    show_table(table.rename(columns=ITERATION_HEADERS).rename_axis("Iteration"), decimals=1)


def route_prices(master: Master) -> pd.DataFrame:
    """Eq. 6.1 term by term for the routes outside the master, the most promising first."""
    flights, network = master.flights, master.flights.network
    columns, cost = master.program.matrix[:, flights.count], master.program.cost[flights.count]
    # Of a route's rows, only those on capacity also hold variables that are not routes.
    others = np.ones(master.program.matrix.shape[1])
    others[flights.count] = 0
    capacity_rows = abs(master.program.matrix) @ others > 0
    capacity_rows[master.fits[master.fits != ABSENT]] = True  # their paths come later
    names = [" → ".join(network.places[p] for p in r.places(network)) for r in flights.routes]
    table = pd.DataFrame(
        {
            "Route": names,
            "Cost ($)": cost,
            "Worth of its room ($)": (master.duals * capacity_rows) @ columns,
            "Worth of moving the aircraft ($)": (master.duals * ~capacity_rows) @ columns,
            "Reduced cost ($)": master.price_routes().round(6),
        }
    )
    return table[~master.priced_in].sort_values("Reduced cost ($)", kind="stable")


def cost_with_only(master: Master, columns: str) -> float:
    """Price in either "routes" or "paths" until none is left, and return the master's cost."""
    while master.solve():
        if columns == "routes":
            new = np.flatnonzero((master.price_routes() < NEGATIVE) & ~master.priced_in)
            master.add_routes(new)
        else:
            paths, reduced_costs = master.price_paths()
            new = np.flatnonzero(reduced_costs < NEGATIVE)
            master.add_paths(Paths(*(part[new] for part in paths)))
        if not len(new):
            break
    return master.cost


def pair_price(master: Master, origin: str, destination: str) -> float:
    """The dual price of a pair's demand row: what one more of its packages would cost."""
    return float(master.arc_prices().commodity[_pair(master, origin, destination)])


def pair_arcs(master: Master, origin: str, destination: str) -> pd.DataFrame:
    """The arcs of one pair's pricing problem: from, to, kind, length, and if on the shortest path.

    The nodes are the origin, each arrival slot at a hub, each hub's sort end, and the destination.
    """
    prices, bundles, network = master.arc_prices(), master.bundles, master.flights.network
    hubs = [hub.name for hub in network.hubs]

    def stopping_at(center: str, *, pickup: bool) -> list[int]:
        stops_there = (bundles.centers == network.centers.index(center)).any(axis=1)
        return list(np.flatnonzero(stops_there & (bundles.pickup == pickup)))

    def node(bundle: int) -> str:
        when = f"slot {bundles.slot[bundle]}" if bundles.pickup[bundle] else "sort end"
        return f"{hubs[bundles.hub[bundle]]} {when}"

    arcs = []
    for bundle in stopping_at(origin, pickup=True):
        hub, slot = bundles.hub[bundle], bundles.slot[bundle]
        arcs.append((origin, node(bundle), "pickup", prices.flight[bundle]))
        for last in np.flatnonzero(np.isfinite(prices.hubs[hub, :, slot])):
            kind = "sorting" if last == hub else "interhub"
            arcs.append(
                (node(bundle), f"{hubs[last]} sort end", kind, prices.hubs[hub, last, slot])
            )
    for bundle in stopping_at(destination, pickup=False):
        arcs.append((node(bundle), destination, "delivery", prices.flight[bundle]))
    table = pd.DataFrame(arcs, columns=["from", "to", "kind", "length"])
    table = table.groupby(["from", "to", "kind"], as_index=False).min()  # of parallel arcs

    paths, pair = master.price_paths()[0], _pair(master, origin, destination)
    shortest = [origin, node(paths.pickup[pair]), node(paths.delivery[pair]), destination]
    return table.assign(shortest=table["from"].isin(shortest) & table["to"].isin(shortest))


def _pair(master: Master, origin: str, destination: str) -> int:
    index = master.flights.network.centers.index
    found = (master.origin == index(origin)) & (master.destination == index(destination))
    return int(np.flatnonzero(found)[0])
