"""Why a network has no plan: which fleet, runway or interhub limit is short, and by how much."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats, Hub, Ints, Network, local_clock
from nhlib.core.reach import Reach
from nhlib.core.routes import NONE, interhub_routes
from nhlib.core.rules import Rules
from nhlib.exact import highs
from nhlib.exact.compact import Model
from nhlib.exact.cuts import strengthened
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.flights import Flights
from nhlib.exact.program import ABSENT, Program, values_of
from nhlib.exact.rounding import capacities
from nhlib.exact.search import Search

LISTED = 6
ELASTIC_NODES = 500


def explain_shortage(network: Network, rules: Rules, control: Control) -> list[str]:
    """The limits that counting alone proves too low. An empty list proves nothing."""
    limits = [aircraft.available for aircraft in network.fleet]
    limits += [min(hub.landings_per_hour, hub.takeoffs_per_hour) for hub in network.hubs]
    if control.should_stop() or (min(limits) == math.inf and rules.interhub_limit is None):
        return []
    reach = Reach.of(network, rules)
    problems = [*_short_of_aircraft(network, reach), *_short_of_interhub(network, rules, reach)]
    return list(dict.fromkeys(problems))[:LISTED]


def _short_of_aircraft(network: Network, reach: Reach) -> Iterator[str]:
    """Centers that only some types or hubs can serve must do with what those have."""
    available = np.floor([aircraft.available for aircraft in network.fleet])
    capacity, hubs = capacities(network), network.hubs
    landings = np.array([hub.landings_until(hub.intervals - 1) for hub in hubs])
    takeoffs = np.array([hub.takeoffs_from(hub.intervals) for hub in hubs])
    for kind, served, axis, runway, column in (
        ("pickups", reach.first_slot != NONE, 1, landings, "landings_per_hour"),
        ("deliveries", reach.delivers, 0, takeoffs, "takeoffs_per_hour"),
    ):
        served = served & (available >= 1)[:, None, None]  # [type, center, hub]
        volume = network.demand.sum(axis=axis) * served.any(axis=(0, 2))
        largest = (served.any(axis=2) * capacity[:, None]).max(axis=0).clip(min=capacity.min())
        loads = volume / largest
        for options, limit, owners, setting in (
            (np.transpose(served.any(axis=2)), available, network.fleet, "available"),
            (np.asarray(served.any(axis=0)), runway, hubs, column),
        ):
            for chosen, confined in _confined(options, volume > 0):
                visits = np.ceil(loads[confined] - 1e-9).sum()
                needed = math.ceil(max(visits / 2, loads[confined].sum() - 1e-9))
                if needed > (most := limit[chosen].sum()):
                    names = " or ".join(owners[index].name for index in np.flatnonzero(chosen))
                    yield (
                        f"Only {names} can serve {_some(network, confined)}. That takes at least "
                        f"{needed:,} {kind}, but {setting} allows {most:,.0f}: "
                        f"{needed - most:,.0f} short. Raise {setting} for {names}."
                    )


def _short_of_interhub(network: Network, rules: Rules, reach: Reach) -> Iterator[str]:
    """Pairs with no hub in common must cross between hubs, within the interhub limit."""
    lanes = sorted({(route.from_hub, route.to_hub) for route in interhub_routes(network, rules)})
    if rules.interhub_limit is None or not lanes:
        return
    lands, delivers = (reach.first_slot != NONE).any(axis=0), reach.delivers.any(axis=0)
    origin_kinds, origin_kind = np.unique(lands, axis=0, return_inverse=True)
    end_kinds, end_kind = np.unique(delivers, axis=0, return_inverse=True)
    volume = np.zeros((len(origin_kinds), len(end_kinds)))
    np.add.at(volume, (origin_kind[:, None], end_kind), network.demand)
    origin, end = np.nonzero((volume > 0) & ~(origin_kinds @ end_kinds.T))
    first, last = np.transpose(lanes)
    options = origin_kinds[origin][:, first] & end_kinds[end][:, last]
    for chosen, confined in _confined(options, options.any(axis=1)):
        needed, most = volume[origin, end][confined].sum(), rules.interhub_limit * chosen.sum()
        if needed > most + 1e-6:
            names = " or ".join(_lane(network, *lanes[index]) for index in np.flatnonzero(chosen))
            yield (
                f"{needed:,.0f} packages can only fly {names}, but the interhub limit allows "
                f"{most:,.0f}: {math.ceil(needed - most):,} short. Raise interhub_limit."
            )


def _confined(options: Bools, present: Bools) -> Iterator[tuple[Bools, Bools]]:
    """Each set of options that some row has, with the rows that have no others."""
    for chosen in np.unique(options[present], axis=0):
        yield chosen, present & ~(options & ~chosen).any(axis=1)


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
        return [_unbalanced(rules)]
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
        short = math.ceil(extra["interhub"][first, last] - 1e-6)
        limit = model.flights.rules.interhub_limit or 0
        yield (
            f"The interhub limit {_lane(network, first, last)} is {short:,} packages short. "
            f"Raise interhub_limit to {limit + short:,.0f}."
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


def _unbalanced(rules: Rules) -> str:
    eased = [name for name in ("mirror", "require_interhub", "buffer") if getattr(rules, name)]
    return (
        "No plan exists with any fleet or runways: the flights that are on time and within range "
        "cannot carry every package and bring every aircraft back to where it started. "
        "Widen the time windows or add range" + "".join(f", or drop {name}" for name in eased) + "."
    )


def _lane(network: Network, first: int, last: int) -> str:
    return f"from {network.hubs[first].name} to {network.hubs[last].name}"


def _some(network: Network, chosen: Bools) -> str:
    names = [network.centers[index] for index in np.flatnonzero(chosen)]
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more
