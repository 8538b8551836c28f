"""The instance's distances and clocks, worked out afresh from its tables."""

import math
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.instance import Instance

Row = dict[Any, Any]
Packages = TypeVar("Packages", float, NDArray[np.float64])


class Facts:
    """Table rows by name. Times are minutes after midnight UTC."""

    def __init__(self, instance: Instance) -> None:
        self.centers = _rows(instance.centers)
        self.hubs = _rows(instance.hubs)
        self.aircraft = _rows(instance.aircraft)
        self.demand = instance.demand
        self.units = instance.units
        self.places = self.centers | self.hubs
        self._listed: dict[tuple[str, str], float] = {}
        if (table := instance.distances) is not None:
            starts, ends, miles = (table[column].tolist() for column in ("from", "to", "miles"))
            self._listed = dict(zip(zip(starts, ends, strict=True), miles, strict=True))

    def miles(self, start: str, end: str) -> float:
        for pair in ((start, end), (end, start)):
            if pair in self._listed:
                return self._listed[pair]
        here, there = self.places[start], self.places[end]
        if "lat" not in here:
            return math.dist(*([p.get(axis, math.nan) for axis in "xy"] for p in (here, there)))
        chord = math.dist(_on_unit_sphere(here), _on_unit_sphere(there))
        return 2 * 3963 * math.asin(min(chord / 2, 1))

    def count(self, packages: float) -> str:
        """A load in the user's unit, with the decimals that a fault may need."""
        size = self.units.load.size
        return f"{packages / size:,.{5 if size > 1 else 2}f}".rstrip("0").rstrip(".")

    def load(self, packages: float) -> str:
        return f"{self.count(packages)} {self.units.load.name}"

    def money(self, cost: float) -> str:
        return self.units.money(cost, 2)

    def ready(self, center: str) -> float:
        return _utc(self.centers[center], "earliest_pickup", evening=True)

    def deadline(self, center: str) -> float:
        return _utc(self.centers[center], "latest_delivery", evening=False)

    def intervals(self, hub: str) -> int:
        return int(self.hubs[hub]["intervals"])

    def slot_hours(self, hub: str) -> float:
        start, end = (_utc(self.hubs[hub], c, evening=True) for c in ("sort_start", "sort_end"))
        return (end - start if end > start else end - start + 1440) / 60 / self.intervals(hub)

    def slot_time(self, hub: str, slot: int) -> float:
        return _utc(self.hubs[hub], "sort_start", evening=True) + 60 * slot * self.slot_hours(hub)


def limit(row: Row, column: str) -> float:
    """An empty limit is no limit."""
    return math.inf if pd.isna(row.get(column)) else float(row[column])


def amount(value: object, *, signed: bool = False) -> float | None:
    """A plan's number, or None when it is not a finite number (of zero or more)."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    try:
        number = float(value)
    except OverflowError:
        return None
    return number if math.isfinite(number) and (signed or number >= -1e-6) else None


def tolerance(packages: Packages) -> Packages:
    """Enough for a solver's rounding and for sums of flows written with two decimals."""
    return 0.02 + 1e-5 * packages


def _rows(table: pd.DataFrame) -> dict[str, Row]:
    columns = list(table)
    rows = (dict(zip(columns, row, strict=True)) for row in table.to_numpy(object).tolist())
    return {row["name"]: row for row in rows}


def _utc(place: Row, column: str, *, evening: bool) -> float:
    hours, minutes, seconds = map(float, [*place[column].split(":"), "0"][:3])
    if evening and hours >= 12:
        hours -= 24
    return 60 * (hours - float(place["utc_offset"])) + minutes + seconds / 60


def _on_unit_sphere(place: Row) -> tuple[float, float, float]:
    lat, lon = math.radians(place["lat"]), math.radians(place["lon"])
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
