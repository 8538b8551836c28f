"""Hold a plan to the rules, with arithmetic that shares nothing with the solvers."""

import math
from collections.abc import Iterator

from nhlib.core.errors import InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.verify.facts import Facts, amount, limit
from nhlib.verify.flights import Flight, fleet_problems, flight_problems, read_flights
from nhlib.verify.flows import (
    Size,
    flow_problems,
    hub_problems,
    read_flows,
    read_sizes,
    sorting_cost,
)

COLUMNS = {
    "flights": ("id", "kind", "aircraft", "stops", "depart_slot", "arrive_slot"),
    "flows": ("origin", "destination", "packages", "pickup", "interhub", "delivery"),
    "hubs": ("sort_rate", "storage"),
}


def verify(instance: Instance, plan: Plan) -> None:
    """Check every rule and the cost. Raise InvalidPlanError, which lists the violations."""
    if missing := [
        f"{table}: column {column} is missing"
        for table, columns in COLUMNS.items()
        for column in columns
        if column not in getattr(plan, table)
    ]:
        raise InvalidPlanError(missing)
    facts, rules = Facts(instance), plan.rules
    flights, unreadable_flights = read_flights(facts, plan.flights)
    sizes, unreadable_sizes = read_sizes(facts, plan.hubs)
    flows, unreadable_flows = read_flows(facts, flights, plan.flights["id"], plan.flows)
    problems = unreadable_flights + unreadable_sizes + unreadable_flows
    problems += flight_problems(facts, rules, flights)
    problems += flow_problems(facts, rules, flights, flows)
    problems += hub_problems(facts, rules, flights, flows, sizes)
    # Totals over a list with holes in it would only repeat the faults above.
    if not unreadable_flights:
        problems += fleet_problems(facts, rules, flights)
        if not unreadable_sizes:
            problems += _cost_problems(facts, plan, flights, sizes)
    problems += _proof_problems(facts, plan)
    if problems:
        raise InvalidPlanError(problems)


def _cost_problems(
    facts: Facts, plan: Plan, flights: list[Flight], sizes: dict[str, Size]
) -> Iterator[str]:
    cost = dict.fromkeys(("ownership", "flying", "sorting", "storage"), 0.0)
    for flight in flights:
        aircraft = facts.aircraft[flight.aircraft]
        factor = plan.rules.interhub_cost_factor if flight.kind == "interhub" else 1
        for miles in flight.leg_miles:
            cost["flying"] += factor * (aircraft["cost_per_mile"] * miles)
            cost["flying"] += factor * aircraft["cost_per_leg"]
        if flight.kind == "pickup":
            cost["ownership"] += aircraft["cost_per_day"]
    for name, size in sizes.items():
        cost["sorting"] += sorting_cost(facts.hubs[name], size.sort_rate)
        cost["storage"] += facts.hubs[name]["storage_cost"] * size.storage
    if any("cost_per_day" in hub for hub in facts.hubs.values()):
        opened = {flight.stops[-1] for flight in flights}
        fixed = [limit(hub, "cost_per_day") for name, hub in facts.hubs.items() if name in opened]
        cost["opening"] = sum(dollars for dollars in fixed if dollars < math.inf)
    money = facts.money
    for part, true in {"total": sum(cost.values()), **cost}.items():
        stated = amount(plan.cost.get(part))
        if stated is None:
            yield f"cost: {part} is {plan.cost.get(part)!r}, not {money(true)}"
        elif not abs(stated - true) <= _dollar_tolerance(stated):
            yield f"cost: {part} is stated as {money(stated)} but comes to {money(true)}"


def _proof_problems(facts: Facts, plan: Plan) -> Iterator[str]:
    if plan.status not in ("optimal", "feasible"):
        yield f"status is {plan.status!r}; it must be optimal or feasible"
    bound, total = amount(plan.lower_bound, signed=True), amount(plan.cost.get("total"))
    if plan.lower_bound is None:
        if plan.status == "optimal":
            yield "status is optimal, but there is no lower_bound to prove it"
    elif bound is None:
        yield f"lower_bound is {plan.lower_bound!r}; it must be a number or null"
    elif total is not None:
        if bound > total + _dollar_tolerance(total):
            yield f"lower_bound {facts.money(bound)} exceeds the cost of {facts.money(total)}"
        if plan.status == "optimal" and total - bound > OPTIMAL_GAP * total + 0.5:
            yield (
                f"status is optimal, but lower_bound {facts.money(bound)} is more than "
                f"{OPTIMAL_GAP:.2%} below the cost of {facts.money(total)}"
            )


def _dollar_tolerance(dollars: float) -> float:
    """Enough for a cost written in whole dollars."""
    return 0.51 + 1e-7 * dollars
