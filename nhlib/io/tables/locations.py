"""Where the centers and hubs are, and their time zones: typed, or looked up by airport code."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.network import Bools, coordinate_miles
from nhlib.io.cells.clocks import parse_zone, summer_month
from nhlib.io.cells.numbers import Numbers, cell_readings
from nhlib.io.cells.text import quoted, some
from nhlib.io.tables.names import Airport, airport, airport_codes, whereabouts
from nhlib.io.tables.sheet import Sheet
from nhlib.io.tables.unread import flag

GLOBE, PLANE = ("lat", "lon"), ("x", "y")
ZONE_COLUMNS = ("utc_offset", "time_zone")
SAME_CITY_MILES = 100
ONE_ZONE_MILES = 1000  # a network any wider is likely to span time zones


@dataclass
class Place:
    """A center or a hub. A faulty cell counts as given, so that it is not also called missing."""

    sheet: Sheet
    entry: int
    name: str
    code: str
    point: tuple[float, float]
    utc_offset: float
    placed: bool
    zoned: bool
    looked_up: Airport | None = None
    lost: bool = False  # reported as having no coordinates
    faults: dict[str, str] = field(default_factory=dict)  # by column

    @property
    def where(self) -> str:
        return f"{self.sheet.grid.label}, row {self.sheet.rows[self.entry]}"


def locate(
    sheets: Sequence[Sheet], numbers: Numbers, measured: Bools | None, hosts: Mapping[int, int]
) -> tuple[list[Place], tuple[str, ...]]:
    """The places of all the sheets, and the names of their two coordinates if they have any.

    `measured` is [place, place]: whether the distance table has the pair. It is None when that
    table is too faulty to tell. `hosts` are as in `name_hubs`.
    """
    axes = _axes(sheets)
    month = _season(sheets)
    places = [place for sheet in sheets for place in _typed(sheet, numbers, axes, month)]
    needed = np.zeros(len(places), bool) if measured is None else np.asarray(~measured.all(axis=1))
    # A hub at a center has nothing to look up, unless it has a code of its own.
    own = [index for index, place in enumerate(places) if index not in hosts or place.code]
    if axes == GLOBE:
        _look_up([places[index] for index in own], needed[own], month)
    for hub, host in hosts.items():
        _move_in(places[hub], places[host])
    if measured is not None:
        _reject_unplaced(places, measured, axes, hosts)
    _settle_zones(places, axes)
    for sheet in sheets:
        _report_faults(sheet, [place.faults for place in places if place.sheet is sheet])
    return places, axes if any(not math.isnan(place.point[0]) for place in places) else ()


def miles_apart(point: tuple[float, float], found: Airport) -> float:
    both = pd.DataFrame([point, (found["lat"], found["lon"])], columns=list(GLOBE))
    return float(coordinate_miles(both)[0, 1])


def _axes(sheets: Sequence[Sheet]) -> tuple[str, str]:
    users = {
        axes: [s for s in sheets if any(s.filled(axis).any() for axis in axes)]
        for axes in (GLOBE, PLANE)
    }
    if users[GLOBE] and users[PLANE]:
        sheet = users[PLANE][0]
        sheet.reading.problems.append(
            f"{sheet.where('x', 0)}: x and y here, but lat and lon in "
            f"{users[GLOBE][0].grid.label}; use one kind of coordinates for all places"
        )
    if users[PLANE]:
        _doubt_plane(users[PLANE])
    return PLANE if users[PLANE] and not users[GLOBE] else GLOBE


def _doubt_plane(sheets: list[Sheet]) -> None:
    """Mapping programs export longitude and latitude as X and Y."""
    cells = [cell for sheet in sheets for axis in PLANE for cell in sheet.distinct(axis)[1]]
    values = np.fmin(*np.array([cell_readings(cell) for cell in cells], dtype=float).T)
    sheet, values = sheets[0], values[~np.isnan(values)]
    if (
        "x" not in sheet.units
        and (abs(values) <= 180).all()
        and ((values < 0) | (values % 1 > 0)).any()
    ):
        x, y = (partial(flag, sheet.table, sheet.headers.get(axis, axis)) for axis in PLANE)
        sheet.warn(
            "x and y are read as miles on a plane, but look like degrees; if they are, give "
            f"{x('lon')} {y('lat')}, and if not, {x('x (miles)')}"
        )


def _zone_cells(sheet: Sheet) -> list[tuple[str, Any]]:
    """Each row's time zone, and the column that it is in."""
    columns = np.where(sheet.filled("utc_offset"), *ZONE_COLUMNS).tolist()
    return [(column, sheet.cell(column, entry)) for entry, column in enumerate(columns)]


def _season(sheets: Sequence[Sheet]) -> int | None:
    """With EDT at one place, standard time at the others would put them an hour out."""
    for sheet in sheets:
        if month := summer_month(cell for _, cell in _zone_cells(sheet)):
            sheet.notice("a zone is in summer time, so airports and named zones are as well")
            return month
    return None


def _typed(sheet: Sheet, numbers: Numbers, axes: tuple[str, str], month: int | None) -> list[Place]:
    """What the rows say themselves."""
    for axis, other in (axes, axes[::-1]):
        sheet.reject(axis, sheet.filled(other) & ~sheet.filled(axis), f"empty, but {other} is not")
    points = zip(*(numbers.read(sheet, axis) for axis in axes), strict=True)
    placed = np.any([sheet.filled(axis) for axis in GLOBE + PLANE], axis=0)
    rows = zip(sheet.texts("name"), airport_codes(sheet), points, _zone_cells(sheet), strict=True)
    places = []
    for entry, (name, code, point, (column, zone)) in enumerate(rows):
        place = Place(sheet, entry, name, code, point, math.nan, placed[entry], zone != "")
        try:
            place.utc_offset = parse_zone(zone, month) if place.zoned else math.nan
        except ValueError as error:
            place.faults[column] = str(error)
        places.append(place)
    return places


def _look_up(places: list[Place], needed: Bools, month: int | None) -> None:
    """Fill in what rows leave out from their airports."""
    _fill_from_airports(places, needed, month, icao=False)
    # A network that is whole without them keeps its meaning, whatever its names spell.
    unplaced = any(need and not place.placed for place, need in zip(places, needed, strict=True))
    unread_code = any(place.code and not (place.placed and place.zoned) for place in places)
    if unplaced or unread_code or len({place.zoned for place in places}) > 1:
        _fill_from_airports(places, needed, month, icao=True)
    for place, need in zip(places, needed, strict=True):
        if place.code and not place.placed and (need or not place.zoned):
            column = "iata" if place.sheet.filled("iata")[place.entry] else "icao"
            why = f"unknown airport code {quoted(place.code)}; mend it, or give lat and lon"
            place.faults[column] = why
            place.placed = place.zoned = True
    # Names such as Goa come first: they are the likeliest to be codes by accident.
    found: dict[str, list[str]] = {}
    for place in sorted(places, key=lambda place: (place.code or place.name).isupper()):
        if place.looked_up:
            described = f"{place.code or place.name} ({whereabouts(place.looked_up)})"
            found.setdefault(place.sheet.grid.label, []).append(described)
    for label, airports in found.items():
        places[0].sheet.reading.notices.append(f"{label}: looked up the airports {some(airports)}")


def _fill_from_airports(
    places: list[Place], needed: Bools, month: int | None, *, icao: bool
) -> None:
    """A name such as HUB may be a code by accident.

    So where distances make coordinates needless, names count as codes only if all of them are.
    """
    all_coded = all(p.placed or p.code or airport(p.name, icao=icao) for p in places)
    for place, need in zip(places, needed, strict=True):
        if place.placed and place.zoned:
            continue
        if not (found := airport(place.code or place.name, icao=icao)):
            continue
        if place.placed:
            is_meant = miles_apart(place.point, found) <= SAME_CITY_MILES
        else:
            is_meant = bool(place.code or need or (all_coded and not place.zoned))
        if is_meant:
            place.point = place.point if place.placed else (found["lat"], found["lon"])
            place.utc_offset = place.utc_offset if place.zoned else parse_zone(found["tz"], month)
            place.placed, place.zoned, place.looked_up = True, True, found


def _move_in(hub: Place, host: Place) -> None:
    if not hub.placed:
        hub.point, hub.placed = host.point, host.placed
    for place, other in ((hub, host), (host, hub)):
        if not place.zoned:
            place.utc_offset, place.zoned = other.utc_offset, other.zoned


def _reject_unplaced(
    places: list[Place], measured: Bools, axes: tuple[str, str], hosts: Mapping[int, int]
) -> None:
    has_table = measured.sum() > len(places)
    for index, (place, gaps) in enumerate(zip(places, ~measured, strict=True)):
        place.lost = not place.placed and bool(gaps.any())
        if not place.lost or (index in hosts and not places[hosts[index]].placed):
            continue
        fault = f"{quoted(place.name)} has no coordinates"
        if has_table:
            others = dict.fromkeys(quoted(places[other].name) for other in np.flatnonzero(gaps))
            fault += f", and distances lacks its miles to {some(others, 3)}; add either"
        else:
            fault += " and is not a known IATA or ICAO code" if axes == GLOBE else ""
            fault += f"; give {' and '.join(axes)}, or a distances table"
        place.faults[axes[0]] = fault


def _settle_zones(places: list[Place], axes: tuple[str, str]) -> None:
    """Give places without a zone the only one there is, unless their table gives zones."""
    missing = [place for place in places if not place.zoned]
    if not missing:
        return
    sheet = missing[0].sheet
    known = np.unique([place.utc_offset for place in places if place.zoned])
    forgotten = (p.sheet.filled(name).any() for p in missing for name in ZONE_COLUMNS)
    if len(known) > 1 or any(forgotten):
        for place in missing:
            if not place.lost:
                why = "empty, though other places have a time zone"
                place.faults["utc_offset"] = f"{why}; write -5, say, or America/New_York"
        return
    for place in missing:
        place.utc_offset = float(known[0]) if len(known) else 0.0
    zone = f", UTC{known[0]:+g}" if len(known) else ""
    text = f"no utc_offset or time_zone; all clocks are taken to be in one time zone{zone}"
    points = pd.DataFrame([place.point for place in places], columns=list(axes))
    is_wide = axes == GLOBE and (coordinate_miles(points) > ONE_ZONE_MILES).any()
    if coded := axes == GLOBE and not len(known) and all(airport(p.name) for p in missing):
        text += f"; {flag(sheet.table, sheet.headers['name'], 'name,icao')} looks them up by name"
    (sheet.warn if is_wide or coded else sheet.notice)(text)


def _report_faults(sheet: Sheet, faults: list[dict[str, str]]) -> None:
    """Column by column, so that a long run of one fault is cut short."""
    for column in dict.fromkeys(column for row in faults for column in row):
        reasons = [row.get(column, "") for row in faults]
        sheet.reject(column, np.array(reasons) != "", reasons.__getitem__)
