"""Reading a timetable: from rows of legs to each aircraft's flights."""

from __future__ import annotations

import math
import os
import re
from collections import defaultdict
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.network import DAY, Floats, Ints, Network, clock_minutes
from nhlib.core.routes import NONE, Route
from nhlib.io.cells.clocks import parse_clock
from nhlib.io.cells.numbers import DASHES
from nhlib.io.cells.quantities import UTC
from nhlib.io.cells.text import as_text, bare, nearest, quoted, some
from nhlib.io.tables.grid import Grid, frame_grid, text_grid
from nhlib.io.tables.load import open_table
from nhlib.io.tables.names import UNKNOWN, Names
from nhlib.io.tables.schema import TIMETABLE, Table
from nhlib.io.tables.sheet import Reading, Sheet

Source = str | os.PathLike[str] | pd.DataFrame
Faults = list[tuple[object, str]]  # rows, and the rule that they break
ROUNDING = 0.51  # minutes; a timetable shows whole ones
RESULTS = re.compile(  # the other columns that `solve` writes, in any unit
    r"(?i)flight|kind|capacity|load.percent|slack.minutes|.*miles|km|packages|kg|lb|.*ton(ne)?s"
)


class Leg(NamedTuple):
    """A row. `take_off` is in minutes after midnight UTC on any day, or NaN if left open."""

    row: object
    aircraft: int
    start: int
    end: int
    minutes: float  # in the air
    take_off: float
    stale: bool  # its two times do not suit its type and stops


class Flight(NamedTuple):
    route: Route  # without slots
    legs: list[Leg]


def read_timetable(source: Source, network: Network) -> tuple[Sheet, list[list[Flight]], Faults]:
    """Each aircraft's flights, and the rows that do not join up. Faulty cells raise InputError."""
    reading = Reading(add_repeats=False, nights=None, only_listed=False, columns={})
    if not (sheet := open_table({TIMETABLE.name: partial(_grid, source)}, reading, TIMETABLE)):
        raise InputError(reading.problems)
    sheet.reject("aircraft", ~sheet.filled("aircraft"), "empty; enter the aircraft's number")
    types = _indices(sheet, "type", [aircraft.name for aircraft in network.fleet])
    start, end = (_indices(sheet, side, list(network.places)) for side in ("from", "to"))
    zones = np.append(network.utc_offset, [hub.utc_offset for hub in network.hubs])
    depart, arrive = _times(sheet, "depart", zones[start]), _times(sheet, "arrive", zones[end])
    if reading.problems:
        raise InputError(reading.problems)
    if unread := [other.header for other in sheet.unread]:
        tell = sheet.notice if all(map(RESULTS.fullmatch, unread)) else sheet.warn
        tell(f"only aircraft, type, from, to, depart and arrive are read; not {', '.join(unread)}")

    minutes = 60 * network.miles[start, end] / np.array([a.speed_mph for a in network.fleet])[types]
    take_off = np.where(np.isnan(depart), arrive - minutes, depart)
    stale = abs(minutes_after(arrive, depart + minutes)) > 2 * ROUNDING
    columns = (c.tolist() for c in (sheet.rows, types, start, end, minutes, take_off, stale))
    flown, nights, dusk = defaultdict(list), [], network.earliest_pickup.min() - ROUNDING
    for tail, *cells in zip(sheet.texts("aircraft"), *columns, strict=True):
        flown[tail.casefold()].append(Leg(*cells))
    for legs in flown.values():  # by time if that works, for the user may have sorted the rows
        timed = _night(network, sorted(legs, key=lambda leg: (leg.take_off - dusk) % DAY))
        nights.append(_night(network, legs) if timed[1] else timed)
    return sheet, [flights for flights, _ in nights], [f for _, faults in nights for f in faults]


def minutes_after(clock: Any, time: Any) -> Any:
    """How much later than a time the clock is, on the nearest day."""
    return (clock - time + DAY / 2) % DAY - DAY / 2


def _grid(source: Source, table: Table) -> Grid:
    if not isinstance(source, str | os.PathLike):
        return frame_grid(source, table)
    if not (path := Path(source).expanduser()).suffix.lower().startswith((".xls", ".ods")):
        return text_grid(path, table)
    from nhlib.io.tables.workbook import is_blank, sheet_grid, sheet_parts

    filled = [name for name, part in sheet_parts(path).items() if not is_blank(path, part)]
    if len(named := [name for name in filled if bare(name) == table.name] or filled) != 1:
        raise InputError(f"{path}: it needs one sheet of flights, called {table.name}")
    return sheet_grid(path, named[0], table)


def _indices(sheet: Sheet, column: str, names: list[str]) -> Ints:
    def why(entry: int) -> str:
        close = nearest(text := as_text(sheet.cell(column, entry)), names)
        fix = f"did you mean {close}?" if close else f"there are {some(names)}"
        return f"{quoted(text)} is not in the network; {fix}" if text else f"empty; {fix}"

    known, disarmed = Names(names), re.compile(r"(^|;)'(?=[=+\-@])")  # as by `write_csv`
    found = sheet.each(column, lambda cell: known.find(disarmed.sub(r"\1", as_text(cell))))
    sheet.reject(column, found == UNKNOWN, why)
    return found


def _times(sheet: Sheet, column: str, zones: Floats) -> Floats:
    def read(cell: Any) -> tuple[float, str]:
        try:
            return math.nan if cell in ("", *DASHES) else clock_minutes(parse_clock(cell)), ""
        except ValueError as error:
            return math.nan, str(error)

    minutes, faults = sheet.each(column, read).T
    sheet.reject(column, faults != "", lambda entry: str(faults[entry]))
    return np.asarray(minutes.astype(float) - 60 * zones * (sheet.units.get(column) != UTC))


def _night(network: Network, legs: list[Leg]) -> tuple[list[Flight], Faults]:
    """One aircraft's legs, cut into flights at the hubs, and what is wrong with them."""
    names, first_hub, faults, runs = network.places, len(network.centers), [], [legs[:1]]
    for before, leg in pairwise(legs):
        if leg.aircraft != before.aircraft:
            faults.append((leg.row, f"the aircraft has another type in row {before.row}"))
        if leg.start != before.end:
            here, there = names[leg.start], names[before.end]
            faults.append((leg.row, f"leaves {here}, but row {before.row} took it to {there}"))
        if leg.start >= first_hub or leg.start != before.end:
            runs.append([])
        runs[-1].append(leg)
    if legs[0].start >= first_hub:
        faults.append((legs[0].row, "the aircraft starts at a hub; it must start with a pickup"))
    if legs[-1].end >= first_hub:
        faults.append((legs[-1].row, "the aircraft ends at a hub; it must end with a delivery"))
    flights = []
    for run in runs:
        stops = [run[0].start, *(leg.end for leg in run)]
        shape = "".join("h" if stop >= first_hub else "c" for stop in stops)
        if re.fullmatch("cc?h|hh|hcc?", shape) and len(set(stops)) == len(stops):
            hubs = (
                stop - first_hub if stop >= first_hub else NONE for stop in (stops[0], stops[-1])
            )
            centers = tuple(stop for stop in stops if stop < first_hub)
            flights.append(Flight(Route(run[0].aircraft, centers, *hubs), run))
        else:
            path = " > ".join(names[stop] for stop in stops)
            rule = f"a flight joins a hub ({some(names[first_hub:])}) to one or two centers"
            faults.append((run[0].row, f"{path} is no flight; {rule}, or to another hub"))
    return flights, faults
