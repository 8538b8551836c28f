"""The tables of an instance: their columns, other names for those, defaults and limits.

This and quantities.py drive the readers. See docs/formats.md.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import NamedTuple

from nhlib.core.units import PACKAGES, Unit
from nhlib.io.cells import quantities as q
from nhlib.io.cells.text import as_text, bare, tidy, words

MAX_CENTERS = 2000
MAX_HUBS = 50
MAX_AIRCRAFT_TYPES = 50
MAX_INTERVALS = 288
MAX_PAIRS = (MAX_CENTERS + MAX_HUBS) ** 2
MAX_ROUTES = 200_000_000  # hubs × aircraft types × centers², which the solvers tabulate
MAX_CELLS = 30_000_000
MAX_LEGS = 100_000
MAX_NAME_LENGTH = 200
SLOT_MINUTES = 30


@dataclass(frozen=True, eq=False)
class Column:
    """A column that the readers know.

    aliases: other headers for it, as bare letters, the likeliest first.
    synonyms: the same, but these may also stand with a unit, and rank below any alias.
    hints: words that make an unknown column too like this one to be ignored.
    kind: text, clock, zone, number, or limit (a number that may be left empty for no limit).
    extra: the instance has it only if the user gave it, and it may hold something else.
    """

    name: str
    quantity: q.Quantity
    kind: str = "number"
    aliases: str = ""
    synonyms: str = ""
    hints: str = ""
    required: bool = False
    default: float | str | None = None
    least: float = 0.0
    most: float = 1e12
    positive: bool = False
    whole: bool = False
    bulk: bool = False  # commonly in the thousands, rarely with three decimals
    extra: bool = False

    @property
    def adds_up(self) -> bool:
        return self.quantity.cost or self.quantity is q.VOLUME


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    aliases: str
    columns: tuple[Column, ...]
    max_rows: int
    max_megabytes: int = 20
    meanings: Mapping[str, list[Heading]] = field(default_factory=dict)  # as the user gave them

    def __getitem__(self, name: str) -> Column:
        """A further column of packages, say, is called packages+Mail."""
        return next(column for column in self.columns if column.name == name.partition("+")[0])

    def told(self, header: object) -> list[Heading] | None:
        """What the user says that a header is: [] to have it ignored, and None if nothing."""
        return self.meanings.get(self.key(header)) if self.meanings else None

    def key(self, header: object) -> str:
        return tidy(as_text(header)).casefold().removeprefix(f"{self.name}:")

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


_COSTS = "cost costs operatingcost variablecost flyingcost fuelcost"
_MONEY = "cost costs fee fees charge charges price lease rent kosten costo coste custo cout"

# fmt: off
_RUNWAY = Column("runway_length", q.RUNWAY, "limit", synonyms="runway", bulk=True, extra=True)
_LOCATION = (
    Column("iata", q.NAME, "text", "iatacode airport airportcode code"),
    Column("icao", q.NAME, "text", "icaocode"),
    Column("city", q.NAME, "text", "cityname location station place"),
    Column("lat", q.DEGREES, aliases="latitude", least=-90, most=90),
    Column("lon", q.DEGREES, aliases="longitude long lng", least=-180, most=180),
    Column("x", q.DISTANCE, aliases="xmiles", least=-1e6, most=1e6, bulk=True),
    Column("y", q.DISTANCE, aliases="ymiles", least=-1e6, most=1e6, bulk=True),
    Column("utc_offset", q.ZONE, "zone", "utc gmtoffset offset"),
    Column("time_zone", q.ZONE, "zone", "tz"),
    Column("aircraft", q.NAME, "text", extra=True),
    _RUNWAY,
)
CENTERS = Table(
    "centers",
    "center centres centre servicecenters",
    (
        Column("name", q.NAME, "text", "center centre centername servicecenter", required=True),
        *_LOCATION,
        Column("earliest_pickup", q.CLOCK, "clock", "earliestpickuptime ept pickup",
               hints="pickup earliest ready cutoff cut collection", default="20:00"),
        Column("latest_delivery", q.CLOCK, "clock", "latestdeliverytime ldt delivery",
               hints="delivery latest deadline due", default="08:00"),
    ),
    MAX_CENTERS,
)
HUBS = Table(
    "hubs",
    "hub",
    (
        Column("name", q.NAME, "text", "hub hubname", required=True),
        *_LOCATION,
        Column("sort_start", q.CLOCK, "clock", "sortstarttime sst",
               hints="start starts begin begins open opens opening from", default="23:00"),
        Column("sort_end", q.CLOCK, "clock", "sortendtime set",
               hints="end ends finish close closes closing until curfew", default="05:00"),
        Column("intervals", q.COUNT, hints="intervals", least=1, most=MAX_INTERVALS, whole=True),
        Column("sort_cost", q.COST_BY_LOAD, aliases="sortingcost", hints=_MONEY, default=0.1),
        Column("storage_cost", q.COST_BY_LOAD, hints=f"storage {_MONEY}", default=0.02),
        Column("landings_per_hour", q.COUNT, "limit", "landings landingshour",
               synonyms="landingsh arrivalshour arrivalsh",
               hints="landing landings arrival arrivals movements slots"),
        Column("takeoffs_per_hour", q.COUNT, "limit", "takeoffs takeoffshour",
               synonyms="takeoffsh departureshour departuresh",
               hints="takeoff takeoffs offs departure departures movements slots"),
        Column("sort_cost_rise", q.COST_BY_LOAD),
        Column("sort_cost_step", q.SORT_RATE, "limit", positive=True, bulk=True),
        Column("cost_per_day", q.COST_BY_DAY, aliases="costday dailycost",
               synonyms="cost costs fixedcost openingcost", default=0.0, bulk=True, extra=True),
    ),
    MAX_HUBS,
)
AIRCRAFT = Table(
    "aircraft",
    "aircrafts fleet aircrafttypes",
    (
        Column("name", q.NAME, "text", "aircraft type aircrafttype", "model", required=True),
        Column("available", q.COUNT, "limit", "availability",
               synonyms="fleet fleetsize fleetcount numberaircraft noaircraft numaircraft "
               "aircraftcount aircraftavailable availableaircraft numberavailable quantity qty",
               hints="available avail fleet number count quantity qty owned units planes tails "
               "airframes anzahl flotte flota cantidad", whole=True),
        Column("capacity", q.CAPACITY, synonyms="payload payloadcapacity load",
               hints="capacity payload", required=True, positive=True, bulk=True),
        Column("range_miles", q.DISTANCE, "limit", "range",
               hints="range reach distance radius endurance reichweite alcance autonomie",
               positive=True, bulk=True),
        Column("speed_mph", q.SPEED, aliases="speed", hints="speed", required=True, positive=True),
        Column("handling_minutes", q.DURATION, aliases="handling handlingtime",
               hints="handling turnaround turn tat ground loading", default=30.0, most=24 * 60),
        Column("cost_per_mile", q.COST_BY_DISTANCE, aliases="costmile", synonyms=_COSTS,
               hints=_MONEY, required=True),
        Column("cost_per_hour", q.COST_BY_TIME, synonyms=_COSTS, hints=_MONEY, bulk=True),
        Column("cost_per_leg", q.COST_BY_LEG, aliases="costleg",
               synonyms=f"{_COSTS} fixedcost fixedoperatingcost fee fees",
               hints=_MONEY, default=0.0, bulk=True),
        Column("cost_per_day", q.COST_BY_DAY, aliases="costday dailycost",
               synonyms="cost costs fixedcost lease leasecost ownership ownershipcost",
               hints=_MONEY, default=0.0, bulk=True),
        _RUNWAY,
    ),
    MAX_AIRCRAFT_TYPES,
)
DEMAND = Table(
    "demand",
    "demands",
    (
        Column("origin", q.PLACE, "text", "from orig", "departure source origins", required=True),
        Column("destination", q.PLACE, "text", "to dest", "arrival target destinations",
               required=True),
        Column("packages", q.VOLUME, aliases="volume demand parcels pkgs",
               synonyms="weight freight cargo flow load quantity freightweight cargoweight",
               required=True, bulk=True),
        Column("unit", q.NAME, "text", "units uom"),
    ),
    MAX_PAIRS,
    max_megabytes=500,
)
DISTANCES = Table(
    "distances",
    "distance",
    (
        Column("from", q.PLACE, "text", "origin", "orig departure source", required=True),
        Column("to", q.PLACE, "text", "destination", "dest arrival target", required=True),
        Column("miles", q.DISTANCE, aliases="distance distancemiles", synonyms="dist length",
               required=True, most=1e6, bulk=True),
        Column("unit", q.NAME, "text", "units uom"),
    ),
    MAX_PAIRS,
    max_megabytes=500,
)
TIMETABLE = Table(
    "timetable",
    "",
    (
        Column("aircraft", q.NAME, "text", "tail tailnumber registration", required=True),
        Column("type", q.NAME, "text", "aircrafttype", required=True),
        Column("from", q.PLACE, "text", "origin", required=True),
        Column("to", q.PLACE, "text", "destination", required=True),
        Column("depart", q.CLOCK, "clock", "departs departure dep std etd takeoff"),
        Column("arrive", q.CLOCK, "clock", "arrives arrival arr sta eta landing"),
    ),
    MAX_LEGS,
)
# fmt: on
TABLES = (CENTERS, HUBS, AIRCRAFT, DEMAND, DISTANCES)

# A required column may be left out where the table has one of these in its place.
STAND_INS = {"name": ("iata", "icao", "city"), "cost_per_mile": ("cost_per_hour",)}


FILLER = {"max", "maximum", "average", "avg", "in", "of", "the", "optional"}
LONGEST_HEADER = 100  # characters
MOST_COLUMNS = 200
FIRST, LAST = -1, 1000  # ranks of a column that the user names: it replaces another, or adds to it

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CHANGE_A_COST = q.MULTIPLES | set(q.PERIODS.split()) | {phrase[-1] for phrase in q.UNIT_PHRASES}


class Heading(NamedTuple):
    """Of two headers for one column, the one of lower `rank` is read."""

    column: Column
    rank: int
    unit: Unit | None

    def misfits(self, capacity: Unit | None) -> bool:
        """Whether it is a count of demand while capacity is a weight, or the reverse."""
        both = self.column.quantity is q.VOLUME and self.unit and capacity
        return bool(both) and (self.unit == PACKAGES) != (capacity == PACKAGES)


def as_told(table: Table, columns: Mapping[str, str | None]) -> Table:
    """The table, knowing the meanings that the user gives to headers, where they are its own."""
    meanings = {}
    for header, meaning in columns.items():
        found = []
        for part in (meaning or "").split(","):
            if match := heading(table, part):
                column, _, unit = match
                if bare(part) == bare(column.name):  # our name alone says nothing of the unit
                    stated = _units_and_stem(column, str(header))[0]
                    unit = stated.pop() if len(stated) == 1 else None
                found.append(Heading(column, LAST if column.adds_up else FIRST, unit))
        if found or not meaning:
            meanings[table.key(header)] = found
    return replace(table, meanings=meanings) if meanings else table


def headings(table: Table, cell: object) -> list[Heading]:
    """The columns that a header names. Only the user can make it name two."""
    if (told := table.told(cell)) is not None:
        return told
    found = _heading(table, cell[:LONGEST_HEADER]) if isinstance(cell, str) and cell else None
    return [found] if found else []


def heading(table: Table, cell: object) -> Heading | None:
    return next(iter(headings(table, cell)), None)


def places_in(table: Table, row: Sequence[object], capacity: Unit | None = None) -> dict[str, int]:
    """The columns that a row names, and the position of each. Demand is to fit `capacity`."""
    found = [(h, n) for n, cell in enumerate(row[:MOST_COLUMNS]) for h in headings(table, cell)]
    places: dict[str, int] = {}
    for match, place in sorted(found, key=lambda pair: (pair[0].misfits(capacity), pair[0].rank)):
        name = match.column.name
        places.setdefault(
            f"{name}+{row[place]}" if name in places and match.rank == LAST else name, place
        )
    return places


def with_units(table: Table, header: list[str], below: Sequence[object]) -> list[str] | None:
    """The header joined with the row below it, if that is a row of units."""
    joined, has_unit = [], False
    for text, cell in zip(header, map(as_text, below), strict=True):
        found = heading(table, text)
        if (found and found.column.kind == "text") or cell == text or not words(cell):
            joined.append(text)
            continue
        if re.match(r"\W*\d", cell):
            return None
        if found and (found.column.quantity.split(words(cell))[0] or cell.lower() in q.CURRENCIES):
            has_unit = True
        joined.append(f"{text} ({cell})")
    return joined if has_unit else None


@lru_cache(maxsize=4096)
def _heading(table: Table, text: str) -> Heading | None:
    if not any(map(str.isalpha, text)):
        return None
    if text.startswith("#") and (counted := _heading(table, "number " + text[1:])):
        return counted
    found = filter(None, (_as_column(column, text) for column in table.columns))
    return min(found, key=lambda match: match.rank, default=None)


def _as_column(column: Column, text: str) -> Heading | None:
    units, stem = _units_and_stem(column, text)
    if len(units) > 1:
        return None
    unit, names, stems = next(iter(units), None), _names(column), _stems(column)
    if bare(text) in names:
        return Heading(column, names.index(bare(text)), unit)
    # Only its unit tells which of an aircraft's costs a column is, and "km" needs no other word.
    if column.quantity.cost and not stem and q.CURRENCIES.keys() & words(text):
        stem = "cost"
    needs_unit = not stem or (column.quantity.cost and column.quantity is not q.COST_BY_LOAD)
    if stem in stems and (unit or not needs_unit):
        return Heading(column, len(names) + stems.index(stem), unit)
    return None


def _units_and_stem(column: Column, text: str) -> tuple[set[Unit], str]:
    """The units that a header names, and its other words run together."""
    quantity = column.quantity
    units, rest = quantity.split(words(_BRACKETS.sub(" ", text)))
    bracketed, remark = quantity.split(words(" ".join(_BRACKETS.findall(text))))
    filler = FILLER | set(quantity.filler.split())
    if quantity.cost:
        filler |= q.CURRENCIES.keys()
        if q.CURRENCIES.keys() & remark:  # such as ($, crew included)
            remark = [word for word in remark if word in _CHANGE_A_COST]
    # Brackets come first, for those who keep our name and add their unit: range_miles (km).
    return bracketed or units, "".join(word for word in rest + remark if word not in filler)


@cache
def _names(column: Column) -> list[str]:
    return [bare(column.name), *column.aliases.split()]


@cache
def _stems(column: Column) -> list[str]:
    own = _units_and_stem(column, column.name)[1]
    return [own, *_names(column), *column.synonyms.split()]
