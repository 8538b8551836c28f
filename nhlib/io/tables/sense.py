"""Warnings for a network that is allowed, but probably not what its author meant."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.network import Floats, Network, coordinate_miles
from nhlib.io.cells.quantities import DISTANCE
from nhlib.io.cells.text import quoted, some
from nhlib.io.tables.locations import SAME_CITY_MILES, Place, miles_apart
from nhlib.io.tables.names import airport, whereabouts

# Hours by which real clocks run ahead of the sun: from Greenland's east to China's west.
CLOCK_LEADS = (-1.75, 3.25)
ODD_ZONE_HOURS = 5
# A place is astray this many times farther from the middle than most are. Coasts reach 3 or 4.
ASTRAY_RATIO, ASTRAY_MILES = 5, 500
# Flown over straight-line distance. Nautical miles read as miles give 0.87, and km 1.61.
USUAL_DETOURS = (0.9, 1.3)
PAIR_DETOURS = (0.75, 1.5)  # one pair may stray further than the whole table
# Aircraft loads that the average center sends. A weight in the wrong unit is off by 1,000.
USUAL_LOADS = (0.02, 25)


def doubts(instance: Instance, places: list[Place], labels: Mapping[str, str]) -> Iterator[str]:
    """`labels` name the file or sheet of each table."""
    network = Network.of(instance)
    straight = coordinate_miles(pd.concat([instance.centers, instance.hubs]))
    if "lat" in instance.centers:
        yield from list(_against_codes(places)) or _against_zones(places)
    yield from _astray(instance, places, straight)
    if instance.distances is not None:
        found = (*_against_coordinates(instance, network, straight), *_zeros(network, straight))
        yield from (f"{labels['distances']}: {text}" for text in found)
    yield from (f"{labels['demand']}: {text}" for text in _out_of_scale(instance))


def _against_codes(places: list[Place]) -> Iterator[str]:
    swapped, elsewhere = [], []
    for place in places:
        found = None if place.looked_up else airport(place.code or place.name)
        if found and miles_apart(place.point, found) > SAME_CITY_MILES:
            if miles_apart(place.point[::-1], found) <= SAME_CITY_MILES:
                swapped.append(place)
            elif place.code:  # a mere name may be a code by accident
                elsewhere.append(place)
    if swapped:
        yield _about(swapped, "lat and lon look swapped, to judge by the airport codes")
    if elsewhere:
        yield _about(elsewhere, "lat and lon are far from the airport of the code")


def _against_zones(places: list[Place]) -> Iterator[str]:
    lat, lon = np.array([place.point for place in places]).T
    offsets = np.array([place.utc_offset for place in places])
    typed = np.array([place.zoned for place in places])
    least, most = CLOCK_LEADS
    lead, lead_if_swapped = ((offsets - degrees / 15 + 12) % 24 - 12 for degrees in (lon, lat))
    swapped = typed & ((lead < least) | (lead > most)) & (np.abs(lon) <= 90)
    swapped &= (least <= lead_if_swapped) & (lead_if_swapped <= most)
    # With one zone for all, the times may simply be those of the head office.
    one_zone = len(set(offsets)) == 1
    if swapped.any() and (not one_zone or swapped[typed].all()):
        text = "lat and lon look swapped, to judge by the time zones"
        yield _about([places[index] for index in np.flatnonzero(swapped)], text)
    elif not one_zone and (odd := np.abs(lead) > ODD_ZONE_HOURS).any():
        text = "lon and time zone are far apart; both are negative west of Greenwich"
        yield _about([places[index] for index in np.flatnonzero(odd)], text)


def _about(places: list[Place], text: str) -> str:
    return f"{places[0].where}: {text} ({some(quoted(place.name) for place in places)})"


def _astray(instance: Instance, places: list[Place], straight: Floats) -> Iterator[str]:
    located = np.flatnonzero(~np.isnan(straight.diagonal()))
    if len(located) < 4:  # too few to have a rest
        return
    miles = straight[np.ix_(located, located)]
    from_middle = miles[miles.sum(axis=1).argmin()]
    usual = np.median(from_middle[from_middle > 0]) if from_middle.any() else 0
    far = from_middle > max(ASTRAY_RATIO * usual, ASTRAY_MILES)
    described = []
    for index in np.flatnonzero(far):
        place, gap = places[located[index]], instance.units.length(miles[index, ~far].min())
        taken = f", taken for {whereabouts(place.looked_up)}," if place.looked_up else ""
        described.append(f"{quoted(place.name)}{taken} lies {gap} from the rest")
    if described:
        first = places[located[far.argmax()]]
        yield f"{first.where}: {some(described)}; check the code or coordinates"


def _against_coordinates(instance: Instance, network: Network, straight: Floats) -> Iterator[str]:
    listed = (network.miles != straight) & (np.fmax(network.miles, straight) > SAME_CITY_MILES)
    listed &= ~np.isnan(straight)
    if not listed.any():
        return
    detours = network.miles / np.maximum(straight, 1)
    usual = float(np.median(detours[listed]))
    is_table = listed.sum() > 2 * len(listed) - 2  # more than a few corrections
    if is_table and not USUAL_DETOURS[0] <= usual <= USUAL_DETOURS[1]:
        yield (
            f"the distances are about {usual:.2f} times those between the coordinates; if they "
            f"are in another unit, name it in the header or corner ({DISTANCE.choices})"
        )
        return
    odd = listed & ((detours < PAIR_DETOURS[0]) | (detours > PAIR_DETOURS[1]))
    if len(pairs := np.argwhere(np.triu(odd | odd.T))):
        start, end = pairs[0] if odd[tuple(pairs[0])] else pairs[0][::-1]
        length = instance.units.length
        yield (
            f"{network.places[start]} to {network.places[end]} is "
            f"{length(network.miles[start, end])}, but {length(straight[start, end])} by the "
            "coordinates" + f"; {len(pairs) - 1:,} more pairs are as far out" * (len(pairs) > 1)
        )


def _zeros(network: Network, straight: Floats) -> Iterator[str]:
    """Without coordinates, two places can be 0 apart only if their other distances agree."""
    for start, end in np.argwhere(np.triu((network.miles == 0) & np.isnan(straight), 1)):
        if np.abs(network.miles[start] - network.miles[end]).max() > SAME_CITY_MILES:
            yield (
                f"{network.places[start]} and {network.places[end]} are 0 apart, though their "
                "other distances differ; a 0 is read as no distance at all, not as unknown"
            )
            return


def _out_of_scale(instance: Instance) -> Iterator[str]:
    total, capacities = instance.demand["packages"].sum(), instance.aircraft["capacity"]
    sent, amount = total / instance.demand["origin"].nunique(), instance.units.amount
    if sent > USUAL_LOADS[1] * capacities.max():
        found = f"fills the largest aircraft {total / capacities.max():,.0f} times"
    elif sent < USUAL_LOADS[0] * capacities.min():
        found = f"is next to nothing for aircraft that hold {amount(capacities.min())} or more"
    else:
        return
    yield (
        f"a night's demand of {amount(total)} {found}; demand and capacity may be in different "
        "units, which their headers can name, as in 'weight (kg)' and 'capacity (t)'"
    )
