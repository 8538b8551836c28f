"""The windows, costs and limits of centers, hubs and aircraft, as checked columns."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.network import DAY, Floats, Network, clock_minutes, local_clock
from nhlib.core.routes import ON_TIME
from nhlib.core.rules import Rules
from nhlib.diagnose.lateness import Lateness, last_arrival, unserved
from nhlib.io.cells.clocks import NEXT_DAY, parse_clock, window_ends
from nhlib.io.cells.numbers import NO_VALUE, Numbers
from nhlib.io.cells.quantities import UTC
from nhlib.io.cells.text import quoted, some
from nhlib.io.tables.names import UNKNOWN, Names
from nhlib.io.tables.schema import AIRCRAFT, SLOT_MINUTES
from nhlib.io.tables.sheet import Sheet
from nhlib.io.tables.unread import flag

HALF_DAY_HOURS = 12
# Minutes by which a default window may move, least first. It must still start after noon.
SHIFTS = sorted(range(-11 * 60, 6 * 60 + 1, SLOT_MINUTES), key=abs)


def with_windows(places: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    pickups, opens = _clocks(sheet, "earliest_pickup", places, evening=True)
    deliveries, closes = _clocks(sheet, "latest_delivery", places, evening=False)
    sheet.reject(
        "earliest_pickup",
        opens >= closes,
        lambda entry: (
            f"empty window: pickup at {pickups[entry]} is not before latest_delivery at "
            f"{deliveries[entry]}; write an evening time as 20:00 or 8 PM"
        ),
    )
    return places.assign(earliest_pickup=pickups, latest_delivery=deliveries)


def with_sorts(places: pd.DataFrame, sheet: Sheet, numbers: Numbers) -> pd.DataFrame:
    starts, start = _clocks(sheet, "sort_start", places, evening=True)
    ends, end = _clocks(sheet, "sort_end", places, evening=False)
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
    return places.assign(**columns)


def aircraft_columns(sheet: Sheet, numbers: Numbers) -> dict[str, Any]:
    """A cost for each hour of flight becomes part of the cost for each mile."""
    by_mile, by_hour = sheet.filled("cost_per_mile"), sheet.filled("cost_per_hour")
    usual = [column for column in AIRCRAFT.columns[1:] if not column.extra]
    columns = {column.name: numbers.read(sheet, column.name) for column in usual}
    hourly = columns.pop("cost_per_hour") / columns["speed_mph"]
    columns["cost_per_mile"] = np.nansum([columns["cost_per_mile"], hourly], axis=0)
    flying = "cost_per_mile" if "cost_per_mile" in sheet.codes else "cost_per_hour"
    sheet.reject(flying, ~by_mile & ~by_hour, "empty; enter a number")
    if (by_mile & by_hour).any():
        sheet.warn("costs by distance and by the hour are added up; if they are one cost, keep one")
    elif by_hour.any():
        sheet.notice("the cost per hour is for each hour of flight, without time on the ground")
    return columns


def extra_columns(sheet: Sheet, numbers: Numbers, sheets: list[Sheet]) -> dict[str, Any]:
    """Those that the sheet has. One that is about something else is left out with a warning."""
    columns, problems = {}, sheet.reading.problems
    types = [name for s in sheets if s.table.name == AIRCRAFT.name for name in s.texts("name")]
    runways = {s.table.name == AIRCRAFT.name for s in sheets if s.filled("runway_length").any()}
    for name in (c.name for c in sheet.table.columns if c.extra and c.name in sheet.codes):
        known, header, filled = len(problems), sheet.headers[name], sheet.filled(name)
        figures = any(re.match(r"\W*\d", text) for text in sheet.texts(name))
        idle = name == "runway_length" and len(runways) == 1
        if name == "aircraft":
            values = _allowed_types(sheet, Names(types))
            foreign = values.isna().all() and (figures or (len(sheet) > 1 and filled.all()))
        else:
            values = numbers.read(sheet, name).round(6)  # so that 3,048 m is 10,000 ft
            foreign = idle or not figures
        ignore = f"{flag(sheet.table, header)} ignores it"
        if foreign and len(problems) > known:
            why = problems[known].removeprefix(f"{sheet.grid.label}, ")
            sheet.warn(f"column {quoted(header)} is not used ({why}); {ignore}")
            del problems[known:]
            continue
        if idle and filled.any():
            sheet.warn(f"{name} limits nothing unless both aircraft and places have it; {ignore}")
        columns[name] = values
    return columns


def _allowed_types(sheet: Sheet, types: Names) -> Any:
    """Each row's types as the aircraft table spells them, joined by ";". Missing means any."""

    def split(text: str, marks: str) -> list[str]:
        if not marks or types.find(text) != UNKNOWN:  # a name may hold a comma
            return [text.strip()] if text.strip() else []
        return [name for part in text.split(marks[0]) for name in split(part, marks[1:])]

    allowed, unknown = [], []
    for text in sheet.texts("aircraft"):
        free = text.casefold() in ("all", "any", *NO_VALUE, "no limit") and text not in types.names
        found = {name: types.find(name) for name in split("" if free else text, ";,")}
        unknown.append(some(quoted(name) for name in found if found[name] == UNKNOWN))
        allowed.append(";".join(types.names[n] for n in sorted({*found.values()} - {UNKNOWN})))
    sheet.reject(
        "aircraft",
        np.array(unknown) != "",
        lambda entry: f"unknown aircraft type {unknown[entry]}; there are {some(types.names)}",
    )
    return pd.array([text or None for text in allowed], dtype="str")


def _clocks(
    sheet: Sheet, name: str, places: pd.DataFrame, *, evening: bool
) -> tuple[list[str], Floats]:
    """A column's local times as text, and in minutes after midnight (NaN where faulty)."""
    default = str(sheet.table[name].default)
    sheet.notice_default(name, default)
    holds_both = list(sheet.headers.values()).count(sheet.headers.get(name, "")) > 1

    def read(cell: Any) -> tuple[str, str]:
        """The time, and what is wrong with it."""
        cell = window_ends(cell)[0 if evening else -1] if holds_both else cell
        try:
            clock = default if cell == "" else parse_clock(cell)
        except ValueError as error:
            return default, str(error)
        late = evening and clock >= "12" and NEXT_DAY.search(str(cell))
        return clock, f"{quoted(cell)} is too late; it must be before noon then" if late else ""

    clocks, faults = sheet.each(name, read).T.tolist()
    if sheet.units.get(name) == UTC:
        offsets = places["utc_offset"].fillna(0) * sheet.filled(name)
        clocks = list(map(local_clock, map(clock_minutes, clocks), offsets))
    sheet.reject(name, faulty := np.array(faults) != "", faults.__getitem__)
    return clocks, np.where(faulty, np.nan, [clock_minutes(c, evening=evening) for c in clocks])


def as_one_night(instance: Instance, hubs: Sheet) -> Instance:
    """Span the date line and fit the sort windows that `hubs` leaves out, where that helps.

    A network whose every pair can be served is never changed.
    """
    spanning, moved = _across_the_date_line(instance)
    if not moved and hubs.filled("sort_end").all():
        return instance
    if not (as_read := _unserved(instance)):
        return instance
    if moved and _unserved(spanning) <= as_read:
        hubs.reading.notices.append(
            f"one night spans the date line: 24 hours are added to the utc_offset of "
            f"{some(map(quoted, moved))}, which changes no local time"
        )
        instance = spanning
    return _with_fitted_sorts(instance, hubs)


def _unserved(instance: Instance) -> int:
    """Under the freest rules, so that what fails here has no plan under any."""
    if (instance.aircraft["available"] == 0).all():
        return 0  # no clock can help
    late = Lateness(Network.of(instance), Rules())
    return int(
        unserved(late.network, np.minimum(late.pickup, late.transfer()), late.delivery).sum()
    )


def _across_the_date_line(instance: Instance) -> tuple[Instance, list[str]]:
    """The instance with places east of the line on the date of its west, and their names."""
    places = pd.concat([instance.centers, instance.hubs])
    zones = np.unique(places["utc_offset"])
    gaps = np.diff(zones)
    if not len(gaps) or gaps.max() <= HALF_DAY_HOURS:
        return instance, []
    last_moved = zones[gaps.argmax()]
    if last_moved >= 0:
        return instance, []

    def shifted(table: pd.DataFrame) -> pd.DataFrame:
        offsets = table["utc_offset"]
        return table.assign(utc_offset=offsets + 24 * (offsets <= last_moved))

    spanning = instance._replace(centers=shifted(instance.centers), hubs=shifted(instance.hubs))
    return spanning, places.loc[places["utc_offset"] <= last_moved, "name"].tolist()


def _with_fitted_sorts(instance: Instance, sheet: Sheet) -> Instance:
    """Fit each hub by itself, and then give back the default to those that need no other."""
    left_out = np.flatnonzero(~sheet.filled("sort_end")).tolist()
    if not left_out or not (before := _unserved(instance)):
        return instance
    late = Lateness(Network.of(instance), Rules())
    windows = {hub: _best_window(instance, sheet, late, hub) for hub in left_out}
    after = _unserved(_moved(instance, windows))
    if after >= before:
        return instance
    for hub in reversed(left_out):
        others = {other: window for other, window in windows.items() if other != hub}
        if _unserved(_moved(instance, others)) <= after:
            windows = others
    for hub, (start, end, _) in windows.items():
        sheet.notice(
            f"the default sort window leaves {before:,} pair(s) unserved, so "
            f"{quoted(instance.hubs['name'][hub])} sorts from {start} to {end}"
        )
    return _moved(instance, windows)


def _moved(instance: Instance, windows: dict[int, tuple[str, str, int]]) -> Instance:
    hubs = instance.hubs.copy()
    for hub, window in windows.items():
        hubs.loc[hub, ["sort_start", "sort_end", "intervals"]] = window
    return instance._replace(hubs=hubs)


def _best_window(
    instance: Instance, sheet: Sheet, late: Lateness, index: int
) -> tuple[str, str, int]:
    """The start, end and intervals nearest the default with which the hub joins the most pairs."""
    hub, ships = late.network.hubs[index], late.network.demand > 0
    start_given, intervals_given = (sheet.filled(c)[index] for c in ("sort_start", "intervals"))
    best, most = hub, -1
    for shift in SHIFTS:
        start, end = hub.sort_start + (0 if start_given else shift), hub.sort_end + shift
        if not SLOT_MINUTES <= end - start < DAY:
            continue
        intervals = hub.intervals if intervals_given else round((end - start) / SLOT_MINUTES)
        tried = hub._replace(sort_start=start, sort_end=end, intervals=intervals)
        reaches = late.pickup[:, index] + last_arrival(hub) - last_arrival(tried) <= ON_TIME
        delivers = late.delivery[:, index] + shift <= ON_TIME
        if (joined := int(ships[reaches][:, delivers].sum())) > most:
            best, most = tried, joined
    opens = local_clock(best.sort_start, hub.utc_offset)
    opens = instance.hubs["sort_start"][index] if start_given else opens
    return opens, local_clock(best.sort_end, hub.utc_offset), best.intervals
