"""The exact last step: flows, interhub flights and hub sizes for the chosen cycles."""

from __future__ import annotations

from nhlib.core.control import Control
from nhlib.core.plan import Plan
from nhlib.core.routes import interhub_routes
from nhlib.exact import refine
from nhlib.ga.genome import Genome, Timetable

MOST_PAIRS = 100_000  # beyond this the step costs more than the whole search
NODES = 20


def polish(timetable: Timetable, genome: Genome, plan: Plan, control: Control) -> Plan:
    network, rules = timetable.network, timetable.rules
    if control.should_stop() or (network.demand > 0).sum() > MOST_PAIRS:
        return plan
    flown = timetable.routes(genome)
    counts = {route: (count, count) for route, count in flown.items() if route.centers}
    shuttles = genome.shuttles
    pairs = {frozenset((shuttle.hub, shuttle.other_hub)) for shuttle in shuttles}
    for route in interhub_routes(network, rules):
        if {route.from_hub, route.to_hub} in pairs:
            counts[route] = (0, len(shuttles) + 1)
    polished = refine(network, rules, control, counts, start=plan, node_limit=NODES)
    return polished if polished and polished.cost["total"] < plan.cost["total"] else plan
