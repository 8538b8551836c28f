"""Which fleet, runway or interhub limit is too low, as far as counting can prove it.

Every count is a lower bound, so a network that has a plan always passes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats, Network
from nhlib.core.reach import Reach
from nhlib.core.routes import interhub_routes
from nhlib.core.rules import Rules
from nhlib.core.units import Units

LISTED = 6  # problems; more would bury the first
NAMED_CENTERS = 3
ROUNDING = 1e-9  # of a planeload, so that an exactly full aircraft counts as one


class _Limit(NamedTuple):
    """A column of the instance that caps the flights of each aircraft type, or at each hub."""

    column: str
    wording: str  # for the total
    owners: list[str]
    most: Floats  # [owner]


def overall_shortages(network: Network, rules: Rules) -> list[str]:
    """Limits that fall short even if the largest aircraft could fly everywhere. This is quick."""
    demand = network.demand
    fleet = [aircraft for aircraft in network.fleet if aircraft.available >= 1]
    if not demand.any() and not rules.require_interhub:
        return []
    if not fleet:
        return ["No aircraft are available. Raise available in the aircraft table."]
    largest = max(aircraft.capacity for aircraft in fleet)
    sent, received = demand.sum(axis=1), demand.sum(axis=0)
    # Every aircraft flies one pickup and one delivery.
    needed = max(_flights_needed(sent / largest), _flights_needed(received / largest))
    problems = [
        f"At least {needed:,} aircraft are needed, but {limit.wording} only {most:,.0f}: "
        f"{needed - most:,.0f} short. Raise {limit.column}."
        for limit in _limits(network)
        if (most := limit.most.sum()) < needed
    ]
    lift = sum(aircraft.available * aircraft.capacity for aircraft in fleet)
    if lift < demand.sum() * (1 - ROUNDING):
        units = network.units
        short = rounded_up(demand.sum() - lift, units)
        problems.append(
            f"The whole fleet ({', '.join(aircraft.name for aircraft in fleet)}) carries "
            f"{units.amount(lift)}, {units.count(short)} short of the demand. "
            "Raise available or capacity in the aircraft table."
        )
    return problems


def explain_shortage(network: Network, rules: Rules, control: Control) -> list[str]:
    """Limits that fall short once it is known what can fly where. An empty list proves nothing."""
    limited = any(np.isfinite(limit.most).any() for limit in _limits(network))
    if control.should_stop() or not (limited or rules.interhub_limit is not None):
        return []
    reach = Reach.of(network, rules)
    fleet, landings, takeoffs = _limits(network)
    sent, received = network.demand.sum(axis=1), network.demand.sum(axis=0)
    problems = [
        *_short_of_flights(network, "pickups", sent, reach.picks_up, fleet, landings),
        *_short_of_flights(network, "deliveries", received, reach.delivers, fleet, takeoffs),
        *_short_of_interhub(network, rules, reach),
    ]
    return list(dict.fromkeys(problems))[:LISTED]


def link_name(network: Network, first: int, last: int) -> str:
    return f"from {network.hubs[first].name} to {network.hubs[last].name}"


def rounded_up(packages: float, units: Units) -> float:
    """A shortfall raised to the next amount that the units show, so that it never reads as zero."""
    step = units.load.size / 10.0**units.load_decimals
    return step * max(1, math.ceil(packages / step - 1e-6))


def _limits(network: Network) -> tuple[_Limit, _Limit, _Limit]:
    """The fleet (eq. 5.4), and the landings (5.5) and takeoffs (5.6) of a whole night."""
    types, hubs = [aircraft.name for aircraft in network.fleet], [h.name for h in network.hubs]
    available = np.floor([aircraft.available for aircraft in network.fleet])
    landings = np.array([hub.landings_until(hub.intervals - 1) for hub in network.hubs])
    takeoffs = np.array([hub.takeoffs_from(hub.intervals) for hub in network.hubs])
    return (
        _Limit("available", "the fleet has", types, available),
        _Limit("landings_per_hour", "the runways can land", hubs, landings),
        _Limit("takeoffs_per_hour", "the runways can send off", hubs, takeoffs),
    )


def _flights_needed(planeloads: Floats) -> int:
    """The fewest flights for these centers' loads, if each flight is full and makes two stops."""
    visits = np.ceil(planeloads - ROUNDING).sum()
    return math.ceil(float(max(visits / 2, planeloads.sum() - ROUNDING)))


def _short_of_flights(
    network: Network, kind: str, volume: Floats, served: Bools, fleet: _Limit, runway: _Limit
) -> Iterator[str]:
    """Centers that only some types or hubs can serve must do with what those have."""
    served = served & (fleet.most >= 1)[:, None, None]  # [type, center, hub]
    by_type, by_hub = np.transpose(served.any(axis=2)), np.asarray(served.any(axis=0))
    capacity = np.array([aircraft.capacity for aircraft in network.fleet])
    largest = np.where(by_type, capacity, capacity.min()).max(axis=1)
    present = (volume > 0) & by_type.any(axis=1)
    for options, limit in ((by_type, fleet), (by_hub, runway)):
        for chosen, confined in _confined(options, present):
            needed, most = _flights_needed((volume / largest)[confined]), limit.most[chosen].sum()
            if needed > most:
                names = " or ".join(limit.owners[index] for index in np.flatnonzero(chosen))
                yield (
                    f"Only {names} can serve {_some(network, confined)}. That takes at least "
                    f"{needed:,} {kind}, but {limit.column} allows {most:,.0f}: "
                    f"{needed - most:,.0f} short. Raise {limit.column} for {names}."
                )


def _short_of_interhub(network: Network, rules: Rules, reach: Reach) -> Iterator[str]:
    """Pairs with no hub in common must cross between hubs, within the interhub limit."""
    links = sorted({(route.from_hub, route.to_hub) for route in interhub_routes(network, rules)})
    if rules.interhub_limit is None or not links:
        return
    # Centers that reach the same hubs are alike here, so their demand is added up.
    origin_hubs, origin_group = np.unique(reach.picks_up.any(axis=0), axis=0, return_inverse=True)
    end_hubs, end_group = np.unique(reach.delivers.any(axis=0), axis=0, return_inverse=True)
    volume = np.zeros((len(origin_hubs), len(end_hubs)))
    np.add.at(volume, (origin_group[:, None], end_group), network.demand)
    share_a_hub = (origin_hubs[:, None] & end_hubs).any(axis=2)
    origin, end = np.nonzero((volume > 0) & ~share_a_hub)
    first, last = np.transpose(links)
    options = origin_hubs[origin][:, first] & end_hubs[end][:, last]
    for chosen, confined in _confined(options, np.asarray(options.any(axis=1))):
        needed, most = volume[origin, end][confined].sum(), rules.interhub_limit * chosen.sum()
        if needed > most + 1e-6:
            names = " or ".join(link_name(network, *links[i]) for i in np.flatnonzero(chosen))
            units = network.units
            yield (
                f"{units.amount(needed)} can only fly {names}, but the interhub limit allows "
                f"{units.count(most)}: {units.count(rounded_up(needed - most, units))} short. "
                f"Raise interhub_limit{', which is in kilograms' if units.by_weight else ''}."
            )


def _confined(options: Bools, present: Bools) -> Iterator[tuple[Bools, Bools]]:
    """Each set of options that some row has, with the rows that have no others."""
    for chosen in np.unique(options[present], axis=0):
        yield chosen, present & ~(options & ~chosen).any(axis=1)


def _some(network: Network, chosen: Bools) -> str:
    names = [network.centers[index] for index in np.flatnonzero(chosen)]
    others = len(names) - NAMED_CENTERS
    return ", ".join(names[:NAMED_CENTERS]) + (f" and {others:,} more" if others > 0 else "")
