"""Where the centers and hubs are, and their time zones: typed, or looked up by IATA code."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.network import Bools, Floats, coordinate_miles
from nhlib.io.clocks import parse_zone
from nhlib.io.numbers import Numbers
from nhlib.io.sheet import Sheet
from nhlib.io.text import quoted, some

GLOBE, PLANE = ("lat", "lon"), ("x", "y")
SAME_CITY_MILES = 100
ODD_ZONE_HOURS = 5


def locate(sheets: Sequence[Sheet], numbers: Numbers, measured: Bools | None) -> list[pd.DataFrame]:
    """Each sheet's coordinates and utc_offset.

    `measured` is [place, place] over the sheets' rows: whether the distance table has the pair.
    It is None when that table is too faulty to tell.
    """
    axes = _axes(sheets)
    bounds = np.cumsum([len(sheet) for sheet in sheets])[:-1]
    needed = np.zeros(sum(map(len, sheets)), bool) if measured is None else ~measured.all(axis=1)
    places = [_typed(sheet, numbers, axes) for sheet in sheets]
    if axes == GLOBE:
        _look_up(sheets, places, np.split(needed, bounds))
    if measured is not None:
        _reject_unplaced(sheets, places, measured, axes)
    _settle_zones(sheets, places)
    located = any(table[axes[0]].notna().any() for table in places)
    return [table[[*(axes if located else ()), "utc_offset"]] for table in places]


def _axes(sheets: Sequence[Sheet]) -> tuple[str, str]:
    users = {
        axes: [s for s in sheets if any(s.filled(axis).any() for axis in axes)]
        for axes in (GLOBE, PLANE)
    }
    if users[GLOBE] and users[PLANE]:
        sheet = users[PLANE][0]
        sheet.findings.problems.append(
            f"{sheet.where('x', 0)}: x and y here, but lat and lon in "
            f"{users[GLOBE][0].grid.label}; use one kind of coordinates for all places"
        )
    return PLANE if users[PLANE] and not users[GLOBE] else GLOBE


def _typed(sheet: Sheet, numbers: Numbers, axes: tuple[str, str]) -> pd.DataFrame:
    """What the rows say themselves. The flags keep one fault from being reported twice."""
    for axis, other in (axes, axes[::-1]):
        sheet.reject(axis, sheet.filled(other) & ~sheet.filled(axis), f"empty, but {other} is not")
    has_offset = sheet.filled("utc_offset")
    offsets = np.fmin(
        _zones(sheet, "utc_offset", has_offset),
        _zones(sheet, "time_zone", sheet.filled("time_zone") & ~has_offset),
    )
    return pd.DataFrame(
        {
            **{axis: numbers.read(sheet, axis) for axis in axes},
            "utc_offset": offsets,
            "placed": np.any([sheet.filled(axis) for axis in GLOBE + PLANE], axis=0),
            "zoned": has_offset | sheet.filled("time_zone"),
            "lost": False,
        }
    )


def _zones(sheet: Sheet, name: str, wanted: Bools) -> Floats:
    offsets, faults = np.full(len(sheet), math.nan), {}
    for entry in np.flatnonzero(wanted).tolist():
        try:
            offsets[entry] = parse_zone(sheet.cell(name, entry))
        except ValueError as error:
            faults[entry] = str(error)
    sheet.reject(name, wanted & np.isnan(offsets), faults.__getitem__)
    return offsets


def _look_up(sheets: Sequence[Sheet], places: list[pd.DataFrame], needed: list[Bools]) -> None:
    """Fill in what rows leave out from their airports.

    A name such as HUB may be a code by accident. So where distances make coordinates needless,
    names count as codes only if all of them are.
    """
    if all(table[["placed", "zoned"]].all(axis=None) for table in places):
        return
    all_coded = all(
        placed or code or name.upper() in _airports()
        for sheet, table in zip(sheets, places, strict=True)
        for placed, code, name in zip(
            table["placed"], sheet.texts("iata"), sheet.texts("name"), strict=True
        )
    )
    for sheet, table, needs in zip(sheets, places, needed, strict=True):
        found, unknown = [], np.zeros(len(sheet), dtype=bool)
        codes = sheet.texts("iata")
        rows = zip(codes, sheet.texts("name"), table.to_dict("records"), strict=True)
        for entry, (code, name, row) in enumerate(rows):
            if row["placed"] and row["zoned"]:
                continue
            airport = _airports().get((code or name).upper())
            if airport is None:
                wanted = needs[entry] or not row["zoned"]
                unknown[entry] = bool(code) and not row["placed"] and wanted
            elif (
                _is_near(row, airport)
                if row["placed"]
                else code or needs[entry] or (all_coded and not row["zoned"])
            ):
                if not row["placed"]:
                    table.loc[entry, [*GLOBE, "placed"]] = airport["lat"], airport["lon"], True
                if not row["zoned"]:
                    table.loc[entry, ["utc_offset", "zoned"]] = parse_zone(airport["tz"]), True
                found.append(f"{airport['iata']} ({airport['city'] or airport['name']})")
        faults = [
            f"unknown IATA code {quoted(code)}; mend it, or give lat and lon" for code in codes
        ]
        sheet.reject("iata", unknown, faults.__getitem__)
        table.loc[unknown, ["placed", "zoned"]] = True
        if found:
            sheet.notice(f"looked up the airports {some(found)}")


def _is_near(row: Mapping[Any, Any], airport: Mapping[str, Any]) -> bool:
    both = pd.DataFrame({axis: [row[axis], airport[axis]] for axis in GLOBE})
    return bool(coordinate_miles(both)[0, 1] <= SAME_CITY_MILES)


@cache
def _airports() -> Mapping[str, Mapping[str, Any]]:
    import airportsdata

    return airportsdata.load("IATA")


def _reject_unplaced(
    sheets: Sequence[Sheet], places: list[pd.DataFrame], measured: Bools, axes: tuple[str, str]
) -> None:
    names = [name for sheet in sheets for name in sheet.texts("name")]
    has_table = measured.sum() > len(names)
    first = 0
    for sheet, table in zip(sheets, places, strict=True):
        gaps = ~measured[first : first + len(sheet)]
        unplaced = ~table["placed"].to_numpy(bool) & gaps.any(axis=1)
        faults = {}
        for entry in np.flatnonzero(unplaced).tolist():
            fault = f"{quoted(names[first + entry])} has no coordinates"
            if has_table:
                others = some((quoted(names[other]) for other in np.flatnonzero(gaps[entry])), 3)
                faults[entry] = f"{fault}, and distances lacks its miles to {others}; add either"
            else:
                code = " and is not a known IATA code" if axes == GLOBE else ""
                faults[entry] = f"{fault}{code}; give {' and '.join(axes)}, or a distances table"
        sheet.reject(axes[0], unplaced, faults.__getitem__)
        table["lost"] = unplaced
        first += len(sheet)


def _settle_zones(sheets: Sequence[Sheet], places: list[pd.DataFrame]) -> None:
    if not any(table["zoned"].any() for table in places):
        sheets[0].notice("no utc_offset or time_zone; all clocks are taken to be in one time zone")
        for table in places:
            table["utc_offset"] = 0.0
        return
    zones = pd.concat(places)["utc_offset"].nunique()
    for sheet, table in zip(sheets, places, strict=True):
        missing = ~table["zoned"] & ~table["lost"]
        sheet.reject(
            "utc_offset",
            missing.to_numpy(bool),
            "empty, though other places have a time zone; write -5, say, or America/New_York",
        )
        if "lon" in table and zones > 1:
            apart = (table["lon"] / 15 - table["utc_offset"] + 12) % 24 - 12
            if (odd := (apart.abs() > ODD_ZONE_HOURS).to_numpy()).any():
                sheet.notice(
                    f"lon and time zone are far apart in row {some(sheet.rows[odd])}; "
                    "both are negative west of Greenwich"
                )
