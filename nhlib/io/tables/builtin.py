"""The built-in networks, the gravity model of their demand, and the example of `nhlib init`."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.network import coordinate_miles
from nhlib.io.atomic import replacing
from nhlib.io.results.spreadsheets import write_workbook
from nhlib.io.tables.schema import TABLES

GROUND_MILES = 400.0


def gravity_demand(
    places: pd.DataFrame, total: float, ground_miles: float = GROUND_MILES
) -> pd.DataFrame:
    """Share `total` packages in proportion to the product of the two ends' `population`.

    Pairs closer than `ground_miles` go by road. Volumes are rounded to whole packages.
    """
    population = places["population"].to_numpy(float)
    pull = np.outer(population, population) * (coordinate_miles(places) >= ground_miles)
    np.fill_diagonal(pull, 0)
    packages = np.round(total * pull / pull.sum())
    origins, destinations = packages.nonzero()
    names = places["name"].to_numpy()
    return pd.DataFrame(
        {
            "origin": names[origins],
            "destination": names[destinations],
            "packages": packages[origins, destinations],
        }
    )


DATA = Path(__file__).parents[2] / "data"
BUILT_IN = ("case1", "case2", "case3", "case4", "case5", "six-centers")

CASE5_CENTERS = 100
CASE5_PACKAGES = 800_000
EASTERN_OFFSET = -5
EASTERN_PICKUP_HOUR = 20
EXAMPLE = DATA / "example"


def built_in(name: str) -> Instance:
    """One of BUILT_IN. Case 5 is generated; the others are stored in checked form."""
    hubs, aircraft = (pd.read_csv(DATA / name / f"{table}.csv") for table in ("hubs", "aircraft"))
    if name == "case5":
        metros = without_hub_cities(read_metros(), hubs).head(CASE5_CENTERS)
        return metro_network(metros, hubs, CASE5_PACKAGES, aircraft=aircraft, name=name)
    centers, demand = (pd.read_csv(DATA / name / f"{table}.csv") for table in ("centers", "demand"))
    return Instance(centers, hubs, aircraft, demand, name=name)


def read_metros() -> pd.DataFrame:
    """The 150 metros of Table 8.1, largest first."""
    return pd.read_csv(DATA / "metros.csv")


def without_hub_cities(metros: pd.DataFrame, hubs: pd.DataFrame) -> pd.DataFrame:
    """The metros that are not at a hub's coordinates."""
    sites = pd.MultiIndex.from_frame(hubs[["lat", "lon"]])
    return metros[~pd.MultiIndex.from_frame(metros[["lat", "lon"]]).isin(sites)]


def metro_network(
    metros: pd.DataFrame,
    hubs: pd.DataFrame,
    total: float,
    *,
    aircraft: pd.DataFrame | None = None,
    ground_miles: float = GROUND_MILES,
    name: str = "metros",
) -> Instance:
    """Every one of `metros` as a center, sharing `total` packages by the gravity model.

    The windows are those of Table 8.4: pickups from 20:00 Eastern time, deliveries by 08:00
    local time. `hubs` and `aircraft` (by default Case 5's) are tables of a checked instance.
    """
    if aircraft is None:
        aircraft = pd.read_csv(DATA / "case5" / "aircraft.csv")
    centers = metros[["name", "lat", "lon", "utc_offset"]].reset_index(drop=True)
    hours = (EASTERN_PICKUP_HOUR - EASTERN_OFFSET + centers["utc_offset"]) % 24
    centers["earliest_pickup"] = [f"{int(hour):02d}:{round(hour % 1 * 60):02d}" for hour in hours]
    centers["latest_delivery"] = "08:00"
    demand = gravity_demand(metros, total, ground_miles)
    hubs, aircraft = hubs.reset_index(drop=True), aircraft.reset_index(drop=True)
    return Instance(centers, hubs, aircraft, demand, name=name)


def write_example(target: Path) -> None:
    """Write CSV files into a folder, or one workbook if the name ends in .xlsx."""
    if target.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{target}: give a folder, or a name that ends in .xlsx")
    as_workbook = target.suffix.lower() == ".xlsx"
    names = [f"{table.name}.csv" for table in TABLES]
    in_the_way = [target] if as_workbook else [target / name for name in names]
    if taken := [path for path in in_the_way if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} already exists, and is left as it is; choose another name")
    sources = [EXAMPLE / name for name in names if (EXAMPLE / name).exists()]
    if as_workbook:
        with replacing(target) as (draft,):
            write_workbook({source.stem: pd.read_csv(source) for source in sources}, draft)
    else:
        with replacing(*(target / source.name for source in sources)) as drafts:
            for source, draft in zip(sources, drafts, strict=True):
                shutil.copyfile(source, draft)
