"""Instances from folders, workbooks, built-in names and DataFrames, with every problem at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.io.cells.numbers import Numbers
from nhlib.io.cells.quantities import DISTANCE, VOLUME
from nhlib.io.cells.text import bare, nearest, quoted, words
from nhlib.io.tables.builtin import BUILT_IN, built_in
from nhlib.io.tables.columns import (
    aircraft_columns,
    as_one_night,
    center_columns,
    extra_columns,
    hub_columns,
)
from nhlib.io.tables.grid import Grid, frame_grid, text_grid, too_many_rows
from nhlib.io.tables.layout import pair_sheet, without_last_total, without_pair_totals
from nhlib.io.tables.locations import Place, locate
from nhlib.io.tables.measures import settle_units
from nhlib.io.tables.names import Names, airport_codes, checked_names, name_hubs
from nhlib.io.tables.pairs import DemandOptions, read_demand, read_distances
from nhlib.io.tables.schema import (
    AIRCRAFT,
    CENTERS,
    DEMAND,
    DISTANCES,
    HUBS,
    MAX_ROUTES,
    TABLES,
    Table,
)
from nhlib.io.tables.sense import doubts
from nhlib.io.tables.sheet import Findings, Sheet, list_sheet

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
Openers = Mapping[str, Callable[[Table], Grid]]


def load(
    source: str | os.PathLike[str], *, add_repeats: bool = False, nights: float | None = None
) -> Instance:
    """Read a folder of CSV files, an .xlsx workbook or a built-in name such as "case1".

    `add_repeats` adds up rows of demand for the same pair, and `nights` is how many nights the
    demand covers. Raises InputError with every problem found. Assumptions are logged as warnings.
    """
    options = DemandOptions(add_repeats, nights)
    path = Path(source).expanduser()
    try:
        files = _text_files(path) if path.is_dir() else {}
        is_file = path.is_file()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error})") from error
    if (name := os.fspath(source).casefold()) in BUILT_IN:
        if not any(_matches(table, files) for table in TABLES):
            instance = built_in(name)
            if nights is None:
                return instance
            packages = instance.demand["packages"] / nights
            return instance._replace(demand=instance.demand.assign(packages=packages))
        log.warning("Note: reading the folder %s, not the built-in network of that name", path)
    if path.is_dir():
        return _load_folder(path, files, options)
    if is_file and path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _load_workbook(path, options)
    if is_file and path.suffix.lower() in TEXT_SUFFIXES:
        raise InputError(f"{path}: this is one table; give the folder that holds all of them")
    if is_file:
        raise InputError(f"{path}: not a folder or an .xlsx workbook; save it as .xlsx")
    raise InputError(
        f"{path}: no such folder, workbook or built-in network; the built-in ones are "
        f"{', '.join(BUILT_IN)}"
    )


def from_frames(
    centers: pd.DataFrame,
    hubs: pd.DataFrame,
    aircraft: pd.DataFrame,
    demand: pd.DataFrame,
    distances: pd.DataFrame | None = None,
    name: str = "network",
    *,
    add_repeats: bool = False,
    nights: float | None = None,
) -> Instance:
    """Build an instance from DataFrames, with the same columns, defaults and checks as files.

    `demand` and `distances` may be lists, or matrices with origins as the index.
    """
    frames = {"centers": centers, "hubs": hubs, "aircraft": aircraft, "demand": demand}
    if distances is not None:
        frames["distances"] = distances
    openers = {table: partial(frame_grid, frame) for table, frame in frames.items()}
    return _checked(openers, str(name), [], DemandOptions(add_repeats, nights))


def _text_files(folder: Path) -> dict[str, str]:
    """File names and their stems. Of two files with one stem, a .csv file is the table."""
    files = sorted(path for path in folder.iterdir() if path.suffix.lower() in TEXT_SUFFIXES)
    in_csv = {bare(path.stem) for path in files if path.suffix.lower() == ".csv"}
    return {
        path.name: path.stem
        for path in files
        if not path.name.startswith((".", "~"))
        and (path.suffix.lower() == ".csv" or bare(path.stem) not in in_csv)
    }


def _load_folder(folder: Path, files: dict[str, str], options: DemandOptions) -> Instance:
    if not any(_matches(table, files) for table in TABLES):
        book = next(folder.glob("[!~.]*.xlsx"), None)
        fix = f"to read the workbook, give {book}" if book else "`nhlib init` writes an example"
        raise InputError(f"{folder}: no centers.csv, hubs.csv, aircraft.csv or demand.csv; {fix}")
    chosen, problems = _choose(folder, files, "file {}.csv")
    openers = {table: partial(text_grid, folder / file) for table, file in chosen.items()}
    return _checked(openers, folder.resolve().name, problems, options)


def _load_workbook(path: Path, options: DemandOptions) -> Instance:
    from nhlib.io.tables.workbook import sheet_grid, sheet_parts

    chosen, problems = _choose(path, {sheet: sheet for sheet in sheet_parts(path)}, "sheet {}")
    openers = {table: partial(sheet_grid, path, sheet) for table, sheet in chosen.items()}
    return _checked(openers, path.stem, problems, options)


def _matches(table: Table, stems: dict[str, str]) -> list[str]:
    """The files or sheets under the table's own name, another name for it, or one with a unit."""

    def named(keys: list[str], key: Callable[[str], str] = bare) -> list[str]:
        return [source for source, stem in stems.items() if key(stem).removesuffix("csv") in keys]

    aliases = table.aliases.split()
    return named([table.name]) or named(aliases) or named([table.name, *aliases], _without_unit)


def _without_unit(stem: str) -> str:
    rest = VOLUME.split(DISTANCE.split(words(stem))[1])[1]
    return "".join(word for word in rest if word != "in")


def _choose(path: Path, stems: dict[str, str], form: str) -> tuple[dict[str, str], list[str]]:
    """Each table's file or sheet, and the problems in finding them."""
    matches = {table.name: _matches(table, stems) for table in TABLES}
    spare = {stem: source for source, stem in stems.items() if [source] not in matches.values()}
    problems = []
    for table, sources in matches.items():
        close = nearest(table, spare, cutoff=0.7)
        fix = f"if {quoted(spare[close])} is meant, rename it" if close else "add it"
        if len(sources) > 1:
            problems.append(f"{path}: {' and '.join(sources)} could both be {table}; keep one")
        elif not sources and table != DISTANCES.name:
            problems.append(f"{path}: no {form.format(table)}; {fix}")
        elif not sources and close:
            log.warning("Note: %s: no %s; %s", path, form.format(table), fix)
    return {table: found[0] for table, found in matches.items() if len(found) == 1}, problems


def _checked(openers: Openers, name: str, problems: list[str], options: DemandOptions) -> Instance:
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
