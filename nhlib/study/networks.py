"""Variations of an instance, and seeded networks of any size."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.network import coordinate_miles
from nhlib.core.rules import check_amount, check_choice
from nhlib.io.tables.builtin import (
    CASE5_CENTERS,
    CASE5_PACKAGES,
    GROUND_MILES,
    built_in,
    metro_network,
    read_metros,
    without_hub_cities,
)

PACIFIC_OFFSET = -8
MOST_GENERATED_CENTERS = 1000
SATELLITE_DEGREES = 0.5


def scale_demand(instance: Instance, factor: float) -> Instance:
    """Every volume times `factor`."""
    check_amount("factor", factor, positive=True)
    packages = (instance.demand["packages"] * factor).round(6)
    return instance._replace(demand=instance.demand.assign(packages=packages))


def scale_costs(instance: Instance, **factors: float) -> Instance:
    """Cost columns times their factors: `scale_costs(case, sort_cost=2, cost_per_mile=0.5)`."""
    tables = {"hubs": instance.hubs.copy(), "aircraft": instance.aircraft.copy()}
    costs = {
        column: table for table in tables.values() for column in table if "cost" in str(column)
    }
    for column, factor in factors.items():
        check_choice("the cost to scale", column, [str(name) for name in costs])
        check_amount(column, factor)
        costs[column][column] = costs[column][column] * float(factor)
    return instance._replace(**tables)


def with_hubs(instance: Instance, names: Sequence[str]) -> Instance:
    """Only the named hubs. The first becomes the main hub."""
    for name in names:
        check_choice("hub", name, list(instance.hubs["name"]))
    hubs = instance.hubs.set_index("name").loc[list(names)].reset_index()
    if (distances := instance.distances) is not None:
        places = [*instance.centers["name"], *names]
        kept = distances[["from", "to"]].isin(places).all(axis=1)
        distances = distances[kept].reset_index(drop=True)
    return instance._replace(hubs=hubs, distances=distances)


def random_metros(
    centers: int,
    seed: int,
    *,
    total: float = CASE5_PACKAGES,
    hubs: Sequence[str] = ("KY", "SC"),
    demand: str = "gravity",
    demand_seed: int = 0,
) -> Instance:
    """Metros drawn from Table 8.1, with Case 5's aircraft and some of its hubs (8.2, 8.5).

    Pairs beyond the ground cut-off share `total` packages by the "gravity" model, in "equal"
    parts, or in uniformly "random" parts drawn with `demand_seed`. For one seed, a smaller
    network's metros are among a larger one's.
    """
    check_choice("demand", demand, ("gravity", "equal", "random"))
    case5 = built_in("case5")
    metros = _shuffled_metros(case5, np.random.default_rng(seed))
    _check_size(centers, len(metros))
    metros = metros.head(centers).sort_values("rank")
    instance = with_hubs(_network(metros, case5.hubs, case5.aircraft, total), hubs)
    if demand == "gravity":
        return instance
    ends = (coordinate_miles(metros) >= GROUND_MILES).nonzero()
    shares = np.ones(len(ends[0]))
    if demand == "random":
        shares = np.random.default_rng([seed, demand_seed]).random(len(shares))
    origin, destination = (metros["name"].to_numpy()[end] for end in ends)
    packages = np.round(total * shares / shares.sum())
    pairs = pd.DataFrame({"origin": origin, "destination": destination, "packages": packages})
    return instance._replace(demand=pairs[packages > 0].reset_index(drop=True))


def generated_network(centers: int, seed: int = 0) -> Instance:
    """A network like Case 5 at any size, with its five hubs and its volume per center.

    Once the metros run out, further centers are satellites scattered around them. Beyond Case 5's
    size the fleet and the runways grow with the network.
    """
    _check_size(centers, MOST_GENERATED_CENTERS)
    case5, rng = built_in("case5"), np.random.default_rng(seed)
    metros = _shuffled_metros(case5, rng)
    copy, row = np.divmod(np.arange(centers), len(metros))
    places = metros.iloc[row].reset_index(drop=True)
    places["name"] += [f" {number + 1}" if number else "" for number in copy]
    scatter = rng.normal(0, SATELLITE_DEGREES, (centers, 2)) * (copy > 0)[:, None]
    places[["lat", "lon"]] = (places[["lat", "lon"]] + scatter).round(2)
    growth = math.ceil(centers / CASE5_CENTERS)
    hubs, aircraft = case5.hubs.copy(), case5.aircraft.copy()
    hubs[["landings_per_hour", "takeoffs_per_hour"]] *= growth
    aircraft["available"] *= growth
    return _network(places, hubs, aircraft, CASE5_PACKAGES * centers / CASE5_CENTERS)


def _shuffled_metros(case5: Instance, rng: np.random.Generator) -> pd.DataFrame:
    metros = without_hub_cities(read_metros(), case5.hubs)
    metros = metros[metros["utc_offset"] >= PACIFIC_OFFSET]  # Table 8.4 has no window for Alaska
    return metros.iloc[rng.permutation(len(metros))]


def _check_size(centers: int, most: int) -> None:
    if not 2 <= centers <= most:
        raise InputError(f"centers is {centers!r}; it must be from 2 to {most:,}")


def _network(
    metros: pd.DataFrame, hubs: pd.DataFrame, aircraft: pd.DataFrame, total: float
) -> Instance:
    if coordinate_miles(metros).max() < GROUND_MILES:
        raise InputError("these metros are too close to ship by air; take more, or another seed")
    return metro_network(metros, hubs, total, aircraft=aircraft, name=f"metros-{len(metros)}")
