"""The connectivity check of 6.2: before any solve, can every pair be served at all?

Every test here is a necessary condition, so a network that has a plan always passes.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from nhlib.core.errors import NoPlanError
from nhlib.core.network import Hub, Network, local_clock
from nhlib.core.routes import ON_TIME, links
from nhlib.core.rules import Rules
from nhlib.diagnose.lateness import Lateness, last_arrival, unserved, windows_that_work
from nhlib.diagnose.shortage import overall_shortages

LISTED = 12


def check_connectivity(network: Network, rules: Rules) -> None:
    """Raise NoPlanError, naming what cannot be served and by how much it misses."""
    links(network, rules)  # an unknown hub is faulty input, whatever else is wrong
    problems = overall_shortages(network, rules)
    if any(aircraft.available >= 1 for aircraft in network.fleet) and (
        timing := _timing_problems(network, rules)
    ):
        problems = timing + problems + _remedy(network, rules)
    if problems:
        raise NoPlanError(problems)


def _remedy(network: Network, rules: Rules) -> list[str]:
    """Mending one fault at a time can cause another, so give changes that work together."""
    places = defaultdict(list)
    for place, column, value in windows_that_work(network, rules):
        places[column, value].append(place)
    settings = defaultdict(list)
    for (column, value), names in places.items():
        settings[", ".join(names)].append(f"{column} {value}")
    lines = [f"  {names}: {', '.join(values)}" for names, values in settings.items()]
    return ["Together, these windows let every pair be served in time:", *lines] if lines else []


def _timing_problems(network: Network, rules: Rules) -> list[str]:
    late = Lateness(network, rules)
    centers = list(_center_problems(late))
    problems = centers[:LISTED] + _more(len(centers), "pickups and deliveries")
    problems += [*_pair_problems(late), *_required_link_problems(late)]
    if problems and rules.mirror:
        # Faults that remain without mirroring are the ones to mend first.
        return _timing_problems(network, dataclasses.replace(rules, mirror=False)) or [
            *problems,
            "With mirror, a pickup counts as late when its flight back is. Try without mirror.",
        ]
    if problems and rules.buffer:
        problems.append(f"These times include the buffer of {rules.buffer:g} minutes.")
    return problems


def _center_problems(late: Lateness) -> Iterator[str]:
    network = late.network
    for center, name in enumerate(network.centers):
        sends, receives = network.demand[center].any(), network.demand[:, center].any()
        inbound, outbound = late.pickup[center], late.delivery[center]
        if (sends and inbound.min() == np.inf) or (receives and outbound.min() == np.inf):
            yield _out_of_range(late, center) + _barred(late, center)
            continue
        if sends and inbound.min() > ON_TIME:
            hub = network.hubs[int(inbound.argmin())]
            yield (
                f"{name}: its pickup misses {_window(hub)} by {_minutes(inbound.min())}. "
                "Move its earliest_pickup earlier or that hub's sort_end later."
                + _barred(late, center)
            )
        if receives and outbound.min() > ON_TIME:
            hub = network.hubs[int(outbound.argmin())]
            deadline = local_clock(network.latest_delivery[center], network.utc_offset[center])
            yield (
                f"{name}: a delivery from {hub.name} misses its latest_delivery ({deadline}) by "
                f"{_minutes(outbound.min())}. Move that later or the hub's sort_end earlier."
                + _barred(late, center)
            )


def _barred(late: Lateness, center: int) -> str:
    """A sentence on the types that a center turns away, if there are any."""
    network = late.network
    names = ", ".join(network.fleet[a].name for a in late.fleet if not network.allowed[a, center])
    return names and f" It does not allow {names}: see its aircraft and runway_length."


def _out_of_range(late: Lateness, center: int) -> str:
    network = late.network
    if not network.allowed[late.fleet, center].any():
        return f"{network.centers[center]}: no available aircraft type may land there."
    hubs = [hub for hub, usable in zip(network.hubs, late.usable[center], strict=True) if usable]
    hub = min(hubs, key=lambda hub: _longer_way(network, center, hub.place))
    far = _beyond_range(late, _longer_way(network, center, hub.place), [center, hub.place])
    return (
        f"{network.centers[center]}: its nearest hub, {hub.name}, is {far}, and no stop on the way "
        "helps. Add an aircraft with more range, or a nearer hub."
    )


def _longer_way(network: Network, start: int, end: int) -> float:
    return float(max(network.miles[start, end], network.miles[end, start]))


def _beyond_range(late: Lateness, miles: float, ends: list[int]) -> str:
    network, units = late.network, late.network.units
    ranges = [network.fleet[a].range_miles for a in late.fleet if network.allowed[a, ends].all()]
    if not ranges:
        return f"{units.length(miles)} away, but no aircraft type is allowed at both"
    beyond = math.ceil((miles - max(ranges)) / units.distance.size)
    among = " of the types allowed at both" if len(ranges) < len(late.fleet) else ""
    return f"{units.length(miles)} away, {beyond:,} beyond the longest range{among}"


def _pair_problems(late: Lateness) -> Iterator[str]:
    """Pairs whose two ends can each be served, but not through the same hub in time."""
    network, rules = late.network, late.rules
    transfer = late.transfer()
    inbound = np.minimum(late.pickup, transfer)
    reaches, delivers = inbound <= ON_TIME, late.delivery <= ON_TIME
    servable = np.outer(reaches.any(axis=1), delivers.any(axis=1))
    pairs = np.argwhere(unserved(network, inbound, late.delivery) & servable)
    for origin, destination in pairs[:LISTED]:
        misses = np.maximum(inbound[origin], late.delivery[destination])
        index = int(misses.argmin())
        hub, end = network.hubs[index], network.centers[destination]
        if misses[index] == np.inf:
            first, last = (
                ", ".join(network.hubs[h].name for h in np.flatnonzero(served))
                for served in (reaches[origin], delivers[destination])
            )
            why = f"its packages can reach only {first}, and only {last} can deliver them"
        elif inbound[origin, index] >= late.delivery[destination, index]:
            how = " by interhub flight" if transfer[origin, index] == misses[index] else ""
            why = f"its packages{how} miss {_window(hub)} by {_minutes(misses[index])}"
        else:
            why = f"a delivery from {hub.name} misses {end}'s deadline by {_minutes(misses[index])}"
        yield f"{network.centers[origin]} to {end}: {why}."
    yield from _more(len(pairs), "pairs")
    if len(pairs):
        free = rules.operation == "mixed" and rules.interhub is None and rules.interhub_limit != 0
        other = "" if free else ", or use mixed operation with all interhub pairs"
        yield f"To join these pairs, widen their time windows or add range or a hub{other}."


def _required_link_problems(late: Lateness) -> Iterator[str]:
    network = late.network
    for start, end in links(network, late.rules) if late.rules.require_interhub else []:
        first, last = network.hubs[start], network.hubs[end]
        minutes = late.interhub(start, end)[1]
        flight = f"The required interhub flight from {first.name} to {last.name}"
        if minutes == np.inf:
            miles = network.miles[first.place, last.place]
            far = _beyond_range(late, miles, [first.place, last.place])
            yield f"{flight} cannot be flown: {far}. Drop this pair."
        elif minutes > ON_TIME:
            yield (
                f"{flight} misses {_window(last)} by {_minutes(minutes)}. "
                "Drop this pair or move that hub's sort_end later."
            )


def _window(hub: Hub) -> str:
    clock = local_clock(last_arrival(hub), hub.utc_offset)
    return f"the last arrival slot at {hub.name} ({clock})"


def _minutes(late: float) -> str:
    whole = max(1, math.ceil(late - ON_TIME))
    return f"{whole:,} minute{'s' * (whole > 1)}"


def _more(count: int, things: str) -> list[str]:
    return [f"... and {count - LISTED:,} more {things}."] if count > LISTED else []
