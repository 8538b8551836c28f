"""The exact last step: flows, interhub flights and hub sizes for the chosen tours."""

from __future__ import annotations

from collections import Counter

from nhlib.core.control import Control
from nhlib.core.legs import routes_of
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import interhub_routes
from nhlib.exact import refine
from nhlib.hybrid import tuning


def worth_polishing(network: Network) -> bool:
    return bool((network.demand > 0).sum() <= tuning.MOST_POLISHED_PAIRS)


def polish(network: Network, plan: Plan, control: Control) -> Plan:
    """The plan, or a cheaper one with the same pickups and deliveries, and no new pair of hubs."""
    if control.should_stop() or not worth_polishing(network):
        return plan
    flown = Counter(routes_of(network, plan))
    counts = {route: (count, count) for route, count in flown.items() if route.centers}
    between = [{route.from_hub, route.to_hub} for route in flown.elements() if not route.centers]
    for route in interhub_routes(network, plan.rules):
        if {route.from_hub, route.to_hub} in between:
            counts[route] = (0, len(between) + 1)
    polished = refine(
        network, plan.rules, control, counts, start=plan, node_limit=tuning.POLISHING_NODES
    )
    return polished if polished and polished.cost["total"] < plan.cost["total"] else plan
