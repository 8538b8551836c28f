"""The tables of an instance: their columns, defaults and limits. See docs/formats.md."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from nhlib.io.text import as_text, bare

MAX_CENTERS = 2000
MAX_HUBS = 50
MAX_AIRCRAFT_TYPES = 50
MAX_INTERVALS = 288
MAX_PAIRS = (MAX_CENTERS + MAX_HUBS) ** 2
MAX_ROUTES = 200_000_000  # hubs × aircraft types × centers², which the solvers tabulate
MAX_CELLS = 30_000_000
MAX_NAME_LENGTH = 200
SLOT_MINUTES = 30

_UNITS = re.compile(
    r"[(\[]\s*(\$.*|usd.*|packages|pkgs|miles|mi|mph|min|mins|minutes|h|hours|local|local time"
    r"|hh:mm|deg|degrees|°|optional)\s*[)\]]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """kind: text, clock, zone, number, or limit (a number that may be left empty for no limit)."""

    name: str
    kind: str = "number"
    aliases: str = ""
    required: bool = False
    default: float | str | None = None
    least: float = 0.0
    most: float = 1e12
    positive: bool = False
    whole: bool = False
    bulk: bool = False  # commonly in the thousands, rarely with three decimals

    @property
    def keys(self) -> list[str]:
        return [bare(self.name), *self.aliases.split()]


@dataclass(frozen=True)
class Table:
    name: str
    aliases: str
    columns: tuple[Column, ...]
    max_rows: int
    max_megabytes: int = 20

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def _by_key(self) -> dict[str, Column]:
        return {key: column for column in self.columns for key in column.keys}

    def column_headed(self, header: object) -> Column | None:
        text = as_text(header)[:100]
        return self._by_key.get(bare(text)) or self._by_key.get(bare(_UNITS.sub("", text)))

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


_LOCATION = (
    Column("iata", "text", "iatacode airport airportcode code"),
    Column("lat", aliases="latitude", least=-90, most=90),
    Column("lon", aliases="longitude long lng", least=-180, most=180),
    Column("x", aliases="xmiles", least=-1e6, most=1e6, bulk=True),
    Column("y", aliases="ymiles", least=-1e6, most=1e6, bulk=True),
    Column("utc_offset", "zone", "utc gmtoffset offset"),
    Column("time_zone", "zone", "tz"),
)
CENTERS = Table(
    "centers",
    "center centres centre servicecenters",
    (
        Column("name", "text", "center centre centername servicecenter", required=True),
        *_LOCATION,
        Column("earliest_pickup", "clock", "earliestpickuptime ept pickup", default="20:00"),
        Column("latest_delivery", "clock", "latestdeliverytime ldt delivery", default="08:00"),
    ),
    MAX_CENTERS,
)
HUBS = Table(
    "hubs",
    "hub",
    (
        Column("name", "text", "hub hubname", required=True),
        *_LOCATION,
        Column("sort_start", "clock", "sortstarttime sst", default="23:00"),
        Column("sort_end", "clock", "sortendtime set", default="05:00"),
        Column("intervals", least=1, most=MAX_INTERVALS, whole=True),
        Column("sort_cost", aliases="sortingcost", default=0.1),
        Column("storage_cost", default=0.02),
        Column("landings_per_hour", "limit", "landings landingshour"),
        Column("takeoffs_per_hour", "limit", "takeoffs takeoffshour"),
        Column("sort_cost_rise"),
        Column("sort_cost_step", "limit", positive=True, bulk=True),
    ),
    MAX_HUBS,
)
AIRCRAFT = Table(
    "aircraft",
    "aircrafts fleet aircrafttypes",
    (
        Column("name", "text", "aircraft type aircrafttype", required=True),
        Column("available", "limit", "availability", whole=True),
        Column("capacity", required=True, positive=True, bulk=True),
        Column("range_miles", "limit", "range", positive=True, bulk=True),
        Column("speed_mph", aliases="speed", required=True, positive=True),
        Column("handling_minutes", aliases="handling handlingtime", default=30.0, most=24 * 60),
        Column("cost_per_mile", aliases="costmile", required=True),
        Column("cost_per_leg", aliases="costleg", default=0.0, bulk=True),
        Column("cost_per_day", aliases="costday dailycost", default=0.0, bulk=True),
    ),
    MAX_AIRCRAFT_TYPES,
)
DEMAND = Table(
    "demand",
    "demands",
    (
        Column("origin", "text", "from orig", required=True),
        Column("destination", "text", "to dest", required=True),
        Column("packages", aliases="volume demand parcels pkgs", required=True, bulk=True),
    ),
    MAX_PAIRS,
    max_megabytes=500,
)
DISTANCES = Table(
    "distances",
    "distance",
    (
        Column("from", "text", "origin", required=True),
        Column("to", "text", "destination", required=True),
        Column("miles", aliases="distance distancemiles", required=True, most=1e6, bulk=True),
    ),
    MAX_PAIRS,
    max_megabytes=500,
)
TABLES = (CENTERS, HUBS, AIRCRAFT, DEMAND, DISTANCES)
