"""Why a model has no plan: let its limits stretch, and see which must, and by how much."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from nhlib.core.control import Control
from nhlib.core.network import Floats, Hub, Ints, local_clock
from nhlib.core.rules import Rules
from nhlib.diagnose.shortage import link_name, rounded_up
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.fleet_and_hubs import FleetAndHubs, Flights
from nhlib.exact.program import ABSENT, Program, Search, values_of
from nhlib.exact.rounding import capacities, strengthened

ELASTIC_NODES = 500  # any stretch that works is an answer, so the least need not be proved


def explain_infeasible(flights: Flights, control: Control) -> list[str]:
    """For a model proved infeasible: the least by which its limits must rise (an elastic model)."""
    network, rules = flights.network, flights.rules
    model = Model(
        FleetAndHubs(network, dataclasses.replace(rules, sorting="deadline"), flights.routes)
    )
    builder, excess = model.builder, {}
    builder.drop_costs()
    for name, rows in model.fleet_and_hubs.limits.items():
        limited = rows != ABSENT
        if name == "interhub":
            excess[name] = builder.columns(limited, cost=1 / capacities(network).max())
        else:
            # One excess serves all of a runway's slots, as a faster runway would.
            shared = limited if name == "fleet" else limited.any(axis=1, keepdims=True)
            excess[name] = builder.columns(shared, cost=1, integer=True)
        builder.add(rows, excess[name], -1)
    program, _ = strengthened(model, control)
    result = highs.branch_and_bound(program, Search(control, node_limit=ELASTIC_NODES), None)
    if result.infeasible:
        return [_unbalanced(rules, barred=not network.allowed.all())]
    if not result.solutions:
        return ["No plan keeps within the fleet, runway and interhub limits."]
    values = result.solutions[-1]
    return [
        "No plan keeps within the limits. One would exist with these changes:",
        *_changes(model, program, values, excess),
    ]


def _changes(
    model: Model, program: Program, values: Floats, excess: dict[str, Ints]
) -> Iterator[str]:
    network, limits = model.flights.network, model.fleet_and_hubs.limits
    extra = {name: values_of(values, columns) for name, columns in excess.items()}
    for aircraft, short in zip(network.fleet, extra["fleet"].round(), strict=True):
        if short:
            have = math.floor(aircraft.available)
            yield (
                f"The fleet of {have:,} {aircraft.name} is {short:,.0f} short. "
                f"Raise available to {have + short:,.0f}."
            )
    for name in ("landings", "takeoffs"):
        used = values_of(program.matrix @ values, limits[name]) + extra[name]
        for index in np.flatnonzero(extra[name].round()):
            flights = np.where(limits[name][index] == ABSENT, 0, used[index].round())
            yield _runway(network.hubs[index], name, flights, round(extra[name][index, 0]))
    for first, last in np.argwhere(extra["interhub"] > 1e-6):
        packages, units = extra["interhub"][first, last], network.units
        enough = (model.flights.rules.interhub_limit or 0) + math.ceil(packages - 1e-6)
        yield (
            f"The interhub limit {link_name(network, first, last)} is "
            f"{units.amount(rounded_up(packages, units))} short. "
            f"Raise interhub_limit to {enough:,.0f}{' kilograms' if units.by_weight else ''}."
        )


def _runway(hub: Hub, name: str, flights: Floats, short: int) -> str:
    """`flights` are the landings up to each slot, or the takeoffs from each slot on."""
    slots = np.arange(hub.intervals + 1)
    hours = 1 + hub.slot_hours * (slots if name == "landings" else slots[::-1])
    rates = flights[slots] / hours
    clock = local_clock(hub.slot_time(int(rates.argmax())), hub.utc_offset)
    when = f"by {clock}" if name == "landings" else f"from {clock} on"
    return (
        f"The runway at {hub.name} is {short:,} short of the {name} needed {when}. "
        f"Raise {name}_per_hour to {math.ceil(rates.max() - 1e-9):,}."
    )


def _unbalanced(rules: Rules, *, barred: bool) -> str:
    eased = [name for name in ("mirror", "require_interhub", "buffer") if getattr(rules, name)]
    others = [", or let more aircraft types land"] * barred + [f", or drop {e}" for e in eased]
    return (
        "No plan exists with any fleet or runways: the flights that are on time and within range "
        "cannot carry every package and bring every aircraft back to where it started. "
        f"Widen the time windows or add range{''.join(others)}."
    )
