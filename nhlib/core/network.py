"""An instance as numbers: places by index, times in minutes after midnight UTC."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.arithmetic import central_angles
from nhlib.core.instance import Instance
from nhlib.core.units import Units

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

EARTH_RADIUS_MILES = 3963.0
DAY = 24 * 60


class Aircraft(NamedTuple):
    """An aircraft type. An absent limit is infinite."""

    name: str
    available: float
    capacity: float
    range_miles: float
    speed_mph: float
    handling_minutes: float
    cost_per_mile: float
    cost_per_leg: float
    cost_per_day: float


class Hub(NamedTuple):
    """A hub, with slots 0 (sort start) to `intervals` (sort end). An absent limit is infinite."""

    name: str
    place: int  # its row in Network.miles
    utc_offset: float
    sort_start: float
    sort_end: float
    intervals: int
    sort_cost: float
    storage_cost: float
    landings_per_hour: float
    takeoffs_per_hour: float
    sort_cost_rise: float  # added to sort_cost with each further `sort_cost_step` of rate
    sort_cost_step: float
    cost_per_day: float  # paid if any flight lands here

    @property
    def slot_minutes(self) -> float:
        return (self.sort_end - self.sort_start) / self.intervals

    @property
    def slot_hours(self) -> float:
        return self.slot_minutes / 60

    def slot_time(self, slot: float) -> float:
        return self.sort_start + slot * self.slot_minutes

    def landings_until(self, slot: int) -> float:
        """The most arrivals at or before a slot (eq. 5.5)."""
        return _whole(self.landings_per_hour * (1 + slot * self.slot_hours))

    def takeoffs_from(self, slot: int) -> float:
        """The most departures at or after a slot (eq. 5.6)."""
        return _whole(self.takeoffs_per_hour * (1 + (self.intervals - slot) * self.slot_hours))


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """What the solvers read. `miles` covers the centers and then the hubs."""

    name: str
    centers: tuple[str, ...]
    hubs: tuple[Hub, ...]
    fleet: tuple[Aircraft, ...]
    utc_offset: Floats
    earliest_pickup: Floats
    latest_delivery: Floats
    miles: Floats
    demand: Floats  # [origin, destination]
    allowed: Bools  # [aircraft type, place]: whether the type may land there
    has_opening_costs: bool  # whether the hubs table has cost_per_day, and so a plan `opening`
    units: Units = field(default_factory=Units)  # for messages only

    @classmethod
    def of(cls, instance: Instance) -> Network:
        centers = instance.centers
        names = pd.Index(centers["name"])
        demand = np.zeros((len(names), len(names)))
        origins = names.get_indexer(pd.Index(instance.demand["origin"]))
        destinations = names.get_indexer(pd.Index(instance.demand["destination"]))
        demand[origins, destinations] = instance.demand["packages"].to_numpy(float)
        utc_offset = centers["utc_offset"].to_numpy(float)
        hubs = instance.hubs.to_dict("records")
        return cls(
            name=instance.name,
            centers=tuple(names.tolist()),
            hubs=tuple(_hub(row, len(names) + index) for index, row in enumerate(hubs)),
            fleet=tuple(_aircraft(row) for row in instance.aircraft.to_dict("records")),
            utc_offset=utc_offset,
            earliest_pickup=_minutes(centers["earliest_pickup"], evening=True) - 60 * utc_offset,
            latest_delivery=_minutes(centers["latest_delivery"], evening=False) - 60 * utc_offset,
            miles=_miles(instance),
            demand=demand,
            allowed=np.hstack([_allowed(instance.aircraft, at) for at in (centers, instance.hubs)]),
            has_opening_costs="cost_per_day" in instance.hubs,
            units=instance.units,
        )

    @property
    def places(self) -> tuple[str, ...]:
        return self.centers + tuple(hub.name for hub in self.hubs)

    @property
    def hub_miles(self) -> Floats:
        """[center, hub]."""
        return self.miles[: len(self.centers), len(self.centers) :]

    @property
    def nearest_hub(self) -> Ints:
        return np.asarray(self.hub_miles.argmin(axis=1))


def clock_minutes(clock: str, *, evening: bool = False) -> float:
    """Minutes after local midnight. With `evening`, times from noon on fall before midnight."""
    minutes = sum(float(part) * 60 ** (1 - place) for place, part in enumerate(clock.split(":")))
    return float(minutes - DAY if evening and minutes >= DAY / 2 else minutes)


def local_clock(minutes: float, utc_offset: float) -> str:
    """The local "HH:MM" of a time in minutes after midnight UTC."""
    hours, minute = divmod(round(minutes + 60 * utc_offset) % DAY, 60)
    return f"{hours:02d}:{minute:02d}"


def coordinate_miles(places: pd.DataFrame) -> Floats:
    """Distances between rows: great-circle (eq. 7.15) or Euclidean; NaN without coordinates."""
    if "lat" in places:
        lat, lon = (places[axis].to_numpy(float) for axis in ("lat", "lon"))
        return EARTH_RADIUS_MILES * central_angles(lat, lon)
    if "x" in places:
        x, y = (places[axis].to_numpy(float) for axis in ("x", "y"))
        return np.asarray(np.sqrt(np.square(x[:, None] - x) + np.square(y[:, None] - y)))
    return np.full((len(places), len(places)), np.nan)


def _miles(instance: Instance) -> Floats:
    places = pd.concat([instance.centers, instance.hubs], ignore_index=True)
    miles = coordinate_miles(places)
    if (table := instance.distances) is not None:
        names = pd.Index(places["name"])
        start, end = (names.get_indexer(pd.Index(table[side])) for side in ("from", "to"))
        miles[end, start] = table["miles"].to_numpy(float)
        miles[start, end] = table["miles"].to_numpy(float)  # a direction given itself wins
    np.fill_diagonal(miles, 0)
    return miles


def _allowed(aircraft: pd.DataFrame, places: pd.DataFrame) -> Bools:
    """[aircraft type, place]: the place lists the type, and its runway is long enough."""
    allowed = np.ones((len(aircraft), len(places)), dtype=bool)
    for place, listed in enumerate(places.get("aircraft", ())):
        if pd.notna(listed):
            allowed[:, place] = [name in listed.split(";") for name in aircraft["name"]]
    if "runway_length" in aircraft and "runway_length" in places:
        needed, length = (table["runway_length"].to_numpy(float) for table in (aircraft, places))
        allowed[needed[:, None] > length + 1e-6] = False  # an empty cell compares as false
    return allowed


def _minutes(clocks: pd.Series[str], *, evening: bool) -> Floats:
    return np.array([clock_minutes(clock, evening=evening) for clock in clocks.tolist()])


def _whole(limit: float) -> float:
    return float(np.floor(limit + 1e-9))


def _number(row: dict[Any, Any], column: str, absent: float = math.inf) -> float:
    value = row.get(column)
    return absent if value is None or pd.isna(value) else float(value)


def _aircraft(row: dict[Any, Any]) -> Aircraft:
    return Aircraft(row["name"], *(_number(row, column) for column in Aircraft._fields[1:]))


def _hub(row: dict[Any, Any], place: int) -> Hub:
    start = clock_minutes(row["sort_start"], evening=True)
    length = (clock_minutes(row["sort_end"]) - start) % DAY or DAY
    start -= 60 * row["utc_offset"]
    return Hub(
        name=row["name"],
        place=place,
        utc_offset=float(row["utc_offset"]),
        sort_start=start,
        sort_end=start + length,
        intervals=int(row["intervals"]),
        sort_cost=float(row["sort_cost"]),
        storage_cost=float(row["storage_cost"]),
        landings_per_hour=_number(row, "landings_per_hour"),
        takeoffs_per_hour=_number(row, "takeoffs_per_hour"),
        sort_cost_rise=_number(row, "sort_cost_rise", 0.0),
        sort_cost_step=_number(row, "sort_cost_step"),
        cost_per_day=_number(row, "cost_per_day", 0.0),
    )
