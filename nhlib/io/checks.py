"""From raw grids to a checked instance, with every problem reported at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.network import DAY, Floats, clock_minutes
from nhlib.io.clocks import parse_clock
from nhlib.io.grid import Grid
from nhlib.io.locations import locate
from nhlib.io.numbers import Numbers
from nhlib.io.pairs import Names, pair_sheet, read_pairs
from nhlib.io.schema import (
    AIRCRAFT,
    CENTERS,
    DEMAND,
    DISTANCES,
    HUBS,
    MAX_NAME_LENGTH,
    MAX_ROUTES,
    SLOT_MINUTES,
    Table,
)
from nhlib.io.sheet import Findings, Sheet, list_sheet
from nhlib.io.text import CODE_PAGE, looks_garbled, quoted, some

Openers = Mapping[str, Callable[[Table], Grid]]


def checked_instance(openers: Openers, name: str, problems: list[str]) -> Instance:
    """Read the tables that `openers` give, by name. `problems` are those already known."""
    findings = Findings(problems)
    tables = _read_tables(openers, findings)
    for notice in dict.fromkeys(findings.notices):
        log.warning("Note: %s", notice)
    if findings.problems:
        raise InputError(dict.fromkeys(findings.problems))
    return Instance(**tables, name=name)


def _read_tables(openers: Openers, findings: Findings) -> dict[str, Any]:
    def open_sheet(table: Table, names: Names | None = None) -> Sheet | None:
        if table.name not in openers:
            return None
        try:
            grid = openers[table.name](table)
            if names:
                return pair_sheet(grid, table, names, findings)
            sheet = list_sheet(grid, table, findings)
            if not len(sheet):
                raise InputError(f"{grid.label}: no rows below the header; add at least one")
            return sheet
        except InputError as error:
            findings.problems += error.problems
            return None

    centers, hubs, aircraft = (open_sheet(table) for table in (CENTERS, HUBS, AIRCRAFT))
    if centers and hubs and aircraft and len(hubs) * len(aircraft) * len(centers) ** 2 > MAX_ROUTES:
        findings.problems.append(
            f"{centers.grid.label}: {len(hubs)} hubs × {len(aircraft)} aircraft types × "
            f"{len(centers):,} centers squared is over the limit of {MAX_ROUTES:,} possible "
            "routes; use fewer hubs or types"
        )
        return {}
    taken: dict[str, str] = {}
    center_names, hub_names = (_names(sheet, taken) if sheet else [] for sheet in (centers, hubs))
    shippers, places = Names(center_names), Names(center_names + hub_names)
    # Pairs mean nothing without their places, and are not read when those are over the limit.
    demand = open_sheet(DEMAND, shippers) if centers else None
    distances = open_sheet(DISTANCES, places) if centers and hubs else None
    numbers = Numbers([sheet for sheet in (centers, hubs, aircraft, demand, distances) if sheet])

    tables = {}
    measured = np.eye(len(places.names), dtype=bool)
    if distances:  # a table with no rows adds nothing
        tables["distances"], ends = read_pairs(distances, places, numbers)
        measured[ends[0], ends[1]] = measured[ends[1], ends[0]] = True
    if sheets := [sheet for sheet in (centers, hubs) if sheet]:
        unread = DISTANCES.name in openers and distances is None
        located = locate(sheets, numbers, None if unread else measured)
        for sheet, location in zip(sheets, located, strict=True):
            rest = _windows(sheet) if sheet is centers else _sorts(sheet, numbers)
            table = pd.DataFrame({"name": sheet.texts("name")}).join(location)
            tables[sheet.table.name] = table.assign(**rest)
    if aircraft:
        figures = {c.name: numbers.read(aircraft, c.name) for c in AIRCRAFT.columns[1:]}
        tables["aircraft"] = pd.DataFrame({"name": _names(aircraft, {}), **figures})
    if demand is not None:
        known = len(findings.problems)
        tables["demand"] = read_pairs(demand, shippers, numbers, hub_names)[0]
        if tables["demand"].empty and len(findings.problems) == known:
            findings.problems.append(
                f"{demand.grid.label}: no packages between two centers; add at least one pair"
            )
    return tables


def _names(sheet: Sheet, taken: dict[str, str]) -> list[str]:
    """The sheet's names. `taken` says where each name, in lower case, already stands."""
    if "iata" in sheet.codes:
        sheet.codes["name"] = np.where(
            sheet.filled("name"), sheet.codes["name"], sheet.codes["iata"]
        )
    names, faults = sheet.texts("name"), {}
    guessed = sheet.grid.encoding == CODE_PAGE
    earlier_tables = set(taken)
    for entry, name in enumerate(names):
        key = name.casefold()
        if not name:
            faults[entry] = "empty; enter a name, or delete the row"
        elif len(name) > MAX_NAME_LENGTH:
            faults[entry] = f"{quoted(name)} is over the limit of {MAX_NAME_LENGTH} characters"
        elif guessed and looks_garbled(name):
            faults[entry] = (
                f"{quoted(name)} looks garbled: the file does not say which code page it is in; "
                "save it as CSV UTF-8"
            )
        elif key in earlier_tables:
            faults[entry] = (
                f"duplicate: {quoted(name)} is also a center ({taken[key]}); give the hub another "
                f"name, such as {quoted(name + ' hub')}, with any airport code in a column iata"
            )
        elif key in taken:
            faults[entry] = f"duplicate: {quoted(name)} is also in {taken[key]}; keep or rename one"
        taken.setdefault(key, f"{sheet.grid.label}, row {sheet.rows[entry]}")
    sheet.reject("name", np.isin(np.arange(len(names)), list(faults)), faults.__getitem__)
    if guessed and (accented := [quoted(name) for name in names if not name.isascii()]):
        sheet.notice(f"read as Windows-1252; if {some(accented, 3)} is misspelt, save as CSV UTF-8")
    return names


def _clocks(sheet: Sheet, name: str, *, evening: bool) -> tuple[list[str], Floats]:
    """A column's times as text, and in minutes after midnight (NaN where faulty)."""
    default = str(sheet.table[name].default)
    sheet.notice_default(name, default)
    clocks, faults = [default] * len(sheet), {}
    for entry in np.flatnonzero(sheet.filled(name)).tolist():
        try:
            clocks[entry] = parse_clock(sheet.cell(name, entry))
        except ValueError as error:
            faults[entry] = str(error)
    minutes = np.array([clock_minutes(clock, evening=evening) for clock in clocks])
    minutes[list(faults)] = math.nan
    sheet.reject(name, np.isnan(minutes), faults.__getitem__)
    return clocks, minutes


def _windows(sheet: Sheet) -> dict[str, Any]:
    pickups, opens = _clocks(sheet, "earliest_pickup", evening=True)
    deliveries, closes = _clocks(sheet, "latest_delivery", evening=False)
    sheet.reject(
        "earliest_pickup",
        opens >= closes,
        lambda entry: (
            f"empty window: pickup at {pickups[entry]} is not before latest_delivery at "
            f"{deliveries[entry]}; write an evening time as 20:00 or 8 PM"
        ),
    )
    return {"earliest_pickup": pickups, "latest_delivery": deliveries}


def _sorts(sheet: Sheet, numbers: Numbers) -> dict[str, Any]:
    starts, start = _clocks(sheet, "sort_start", evening=True)
    ends, end = _clocks(sheet, "sort_end", evening=False)
    minutes = (end - start) % DAY
    sheet.reject(
        "sort_end",
        minutes == 0,
        lambda entry: f"empty window: the sort starts and ends at {ends[entry]}; make it end later",
    )
    sheet.notice_default("intervals", f"slots of about {SLOT_MINUTES} minutes")
    intervals = numbers.read(sheet, "intervals")
    intervals = np.where(np.isnan(intervals), np.round(minutes / SLOT_MINUTES), intervals)
    columns: dict[str, Any] = {"sort_start": starts, "sort_end": ends}
    columns["intervals"] = np.fmax(intervals, 1).astype(int)
    for name in ("sort_cost", "storage_cost", "landings_per_hour", "takeoffs_per_hour"):
        columns[name] = numbers.read(sheet, name)
    rise, step = "sort_cost_rise", "sort_cost_step"
    if rise in sheet.codes or step in sheet.codes:
        columns |= {name: numbers.read(sheet, name) for name in (rise, step)}
        unstepped = (columns[rise] > 0) & ~sheet.filled(step)
        sheet.reject(step, unstepped, f"empty; {rise} needs the rate at which each rise comes")
    return columns
