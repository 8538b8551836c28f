"""The exact last step: flows, interhub flights and hub sizes for the cycles that the search chose."""

from __future__ import annotations

from collections.abc import Sequence

from nhlib.control import Control
from nhlib.exact import refine
from nhlib.ga.genome import Timetable
from nhlib.ga.hybrid.improvement import P, Solution
from nhlib.plan import Plan
from nhlib.routes import interhub_routes

MOST_PAIRS = 100_000  # beyond this the step costs more than the whole search
NODES = 20


def polish(
    timetable: Timetable, plan: Plan, population: Sequence[Solution], control: Control
) -> Plan:
    network, rules = timetable.network, timetable.rules
    if control.should_stop() or (network.demand > 0).sum() > MOST_PAIRS or P.get("nopolish"):
        return plan
    flown = timetable.routes(population[0].layout.genome)
    counts = {route: (count, count) for route, count in flown.items() if route.centers}
    shuttles = population[0].layout.genome.shuttles
    pairs = {frozenset((shuttle.hub, shuttle.other_hub)) for shuttle in shuttles}
    for route in interhub_routes(network, rules):
        if {route.from_hub, route.to_hub} in pairs:
            counts[route] = (0, len(shuttles) + 1)
    polished = refine(network, rules, control, counts, start=plan, node_limit=NODES)
    if P.get("v"): print("polish",population[0].cost,plan.cost["total"],polished and polished.cost["total"],control.elapsed)
    return polished if polished and polished.cost["total"] < plan.cost["total"] else plan
