"""From raw grids to a checked instance, with every problem reported at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.io.cells.numbers import Numbers
from nhlib.io.tables.columns import aircraft_columns, center_columns, extra_columns, hub_columns
from nhlib.io.tables.demand import DemandOptions, read_demand
from nhlib.io.tables.distances import read_distances
from nhlib.io.tables.grid import Grid, too_many_rows
from nhlib.io.tables.locations import Place, locate
from nhlib.io.tables.measures import settle_units
from nhlib.io.tables.names import Names, airport_codes, checked_names, name_hubs
from nhlib.io.tables.night import as_one_night
from nhlib.io.tables.pairs import pair_sheet
from nhlib.io.tables.schema import AIRCRAFT, CENTERS, DEMAND, DISTANCES, HUBS, MAX_ROUTES, Table
from nhlib.io.tables.sense import doubts
from nhlib.io.tables.sheet import Findings, Sheet, list_sheet
from nhlib.io.tables.totals import without_last_total, without_pair_totals

Openers = Mapping[str, Callable[[Table], Grid]]


def checked_instance(
    openers: Openers, name: str, problems: list[str], options: DemandOptions
) -> Instance:
    """Read the tables that `openers` give, by name. `problems` are those already known."""
    findings = Findings(problems)
    instance = _read(openers, findings, options)
    warnings = tuple(dict.fromkeys(findings.warnings))
    for notice in dict.fromkeys(findings.notices):
        log.warning("Note: %s", notice)
    for warning in warnings:  # last, where they are seen
        log.warning("WARNING: %s", warning)
    if instance is None:
        raise InputError(dict.fromkeys(findings.problems))
    return instance._replace(name=name, warnings=warnings)


def _read(openers: Openers, findings: Findings, options: DemandOptions) -> Instance | None:
    """None if there are problems. A faulty table does not keep the others from being checked."""
    centers, hubs, aircraft = (_open(openers, t, findings) for t in (CENTERS, HUBS, AIRCRAFT))
    if centers and hubs and aircraft and len(hubs) * len(aircraft) * len(centers) ** 2 > MAX_ROUTES:
        findings.problems.append(
            f"{centers.grid.label}: {len(hubs)} hubs × {len(aircraft)} aircraft types × "
            f"{len(centers):,} centers squared is over the limit of {MAX_ROUTES:,} possible "
            "routes; use fewer hubs or types"
        )
        return None
    center_names = checked_names(centers) if centers else []
    hub_names, hosts = name_hubs(hubs, center_names) if hubs else ([], {})
    sites = [sheet for sheet in (centers, hubs) if sheet]
    codes = [code for sheet in sites for code in airport_codes(sheet)]
    shippers = Names(center_names, codes[: len(center_names)])
    everywhere = Names(center_names + hub_names, codes)
    # Pairs mean nothing without their places, and are not read when those are over the limit.
    demand = _open(openers, DEMAND, findings, shippers) if centers else None
    distances = _open(openers, DISTANCES, findings, everywhere) if centers and hubs else None
    sheets = [sheet for sheet in (*sites, aircraft, demand, distances) if sheet]
    units, numbers = settle_units(sheets), Numbers(sheets)

    tables: dict[str, Any] = {}
    measured = np.eye(len(everywhere.names), dtype=bool)
    if distances:  # a table with no rows adds nothing
        tables["distances"], measured = read_distances(distances, everywhere, numbers, hosts)
    unread = DISTANCES.name in openers and distances is None
    places, axes = locate(sites, numbers, None if unread else measured, hosts)
    if centers:
        located = _place_table(center_names, places[: len(centers)], axes)
        tables["centers"] = located.assign(**center_columns(centers))
    if hubs:
        located = _place_table(hub_names, places[-len(hubs) :], axes)
        tables["hubs"] = located.assign(**hub_columns(hubs, numbers))
    if aircraft:
        named = pd.DataFrame({"name": checked_names(aircraft)})
        tables["aircraft"] = named.assign(**aircraft_columns(aircraft, numbers))
    for sheet in filter(None, (centers, hubs, aircraft)):
        name = sheet.table.name
        tables[name] = tables[name].assign(**extra_columns(sheet, numbers, aircraft))
    if demand is not None:
        tables["demand"] = read_demand(demand, shippers, hub_names, numbers, options, units)
    if findings.problems or not hubs:
        return None

    instance = Instance(**tables, units=units)
    labels = {sheet.table.name: sheet.grid.label for sheet in sheets}
    findings.warnings += doubts(instance, places, labels)
    return as_one_night(instance, hubs)


def _open(
    openers: Openers, table: Table, findings: Findings, names: Names | None = None
) -> Sheet | None:
    """A table of pairs among `names`, or else a list. None if it is absent or cannot be read."""
    if table.name not in openers:
        return None
    try:
        grid = openers[table.name](table)
        findings.warnings += [f"{grid.label}: {warning}" for warning in grid.warnings]
        if names:
            sheet = without_pair_totals(pair_sheet(grid, table, names, findings), names)
        elif not (sheet := without_last_total(list_sheet(grid, table, findings))):
            raise InputError(f"{grid.label}: no rows below the header; add at least one")
        if len(sheet) > table.max_rows:
            raise too_many_rows(grid.label, table)
        return sheet
    except InputError as error:
        findings.problems += error.problems
        return None


def _place_table(names: list[str], places: list[Place], axes: tuple[str, ...]) -> pd.DataFrame:
    coordinates = {axis: [place.point[n] for place in places] for n, axis in enumerate(axes)}
    offsets = [place.utc_offset for place in places]
    return pd.DataFrame({"name": names, **coordinates, "utc_offset": offsets})
