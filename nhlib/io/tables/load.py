"""Instances from folders, workbooks, built-in names and DataFrames, with every problem at once."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.units import Unit
from nhlib.io.cells.numbers import Numbers
from nhlib.io.cells.quantities import DISTANCE, VOLUME
from nhlib.io.cells.text import bare, nearest, quoted, some, words
from nhlib.io.tables import columns as checked
from nhlib.io.tables import schema
from nhlib.io.tables.builtin import BUILT_IN, built_in
from nhlib.io.tables.grid import Grid, frame_grid, text_grid, too_many_rows
from nhlib.io.tables.layout import list_sheet, pair_sheet, without_last_total, without_pair_totals
from nhlib.io.tables.locations import Place, locate
from nhlib.io.tables.measures import CLOCKS, find_units, settle_units
from nhlib.io.tables.names import Names, airport_codes, checked_names, name_hubs
from nhlib.io.tables.pairs import read_demand, read_distances
from nhlib.io.tables.schema import AIRCRAFT, CENTERS, DEMAND, DISTANCES, HUBS, TABLES, Table
from nhlib.io.tables.sense import doubts
from nhlib.io.tables.sheet import Reading, Sheet
from nhlib.io.tables.unread import REMARK, account_for

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_NO_TABLE = re.compile(  # hidden files, results, documents, pictures and programs
    r"[.~]|timetable\.|licen[cs]e|.*plan.*\.json$"
    r"|.*\.(md|html?|pdf|docx?|png|jpe?g|svg|py|ipynb|ini|db|log)$",
    re.IGNORECASE,
)
Openers = Mapping[str, Callable[[Table], Grid]]


def load(
    source: str | os.PathLike[str],
    *,
    add_repeats: bool = False,
    nights: float | None = None,
    only_listed: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Instance:
    """Read a folder of CSV files, an .xlsx workbook or a built-in name such as "case1".

    `add_repeats` adds up rows of demand for the same pair, and `nights` is how many nights the
    demand covers. `only_listed` drops the demand of places that are not centers. `columns` says
    what headers mean, as in {"Opens": "earliest_pickup", "Remarks": ""}.

    Raises InputError with every problem found. Assumptions are logged as warnings.
    """
    reading = Reading(add_repeats, nights, only_listed, columns or {})
    path = Path(source).expanduser()
    try:
        files = _text_files(path) if path.is_dir() else {}
        is_file = path.is_file()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error})") from error
    if (name := os.fspath(source).casefold()) in BUILT_IN:
        if not any(_matches(table, files) for table in TABLES):
            instance = built_in(name)
            if nights is None and not columns:
                return instance
            return _from_frames(instance.tables, name, reading)
        log.warning("Note: reading the folder %s, not the built-in network of that name", path)
    if path.is_dir():
        return _load_folder(path, files, reading)
    if is_file and path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _load_workbook(path, reading)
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
    only_listed: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Instance:
    """Build an instance from DataFrames, with the same columns, defaults and checks as files.

    `demand` and `distances` may be lists, or matrices with origins as the index.
    """
    frames = {"centers": centers, "hubs": hubs, "aircraft": aircraft, "demand": demand}
    if distances is not None:
        frames["distances"] = distances
    reading = Reading(add_repeats, nights, only_listed, columns or {})
    return _from_frames(frames, str(name), reading)


def _from_frames(frames: dict[str, pd.DataFrame], name: str, reading: Reading) -> Instance:
    openers = {table: partial(frame_grid, frame) for table, frame in frames.items()}
    return _checked(openers, name, reading)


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


def _load_folder(folder: Path, files: dict[str, str], reading: Reading) -> Instance:
    if not any(_matches(table, files) for table in TABLES):
        book = next(folder.glob("[!~.]*.xlsx"), None)
        fix = f"to read the workbook, give {book}" if book else "`nhlib init` writes an example"
        raise InputError(f"{folder}: no centers.csv, hubs.csv, aircraft.csv or demand.csv; {fix}")
    others = [
        f.name for f in sorted(folder.iterdir()) if f.is_file() and not _NO_TABLE.match(f.name)
    ]
    chosen = _choose(folder, files, "file {}.csv", others, reading)
    openers = {table: partial(text_grid, folder / file) for table, file in chosen.items()}
    return _checked(openers, folder.resolve().name, reading)


def _load_workbook(path: Path, reading: Reading) -> Instance:
    from nhlib.io.tables.workbook import is_blank, sheet_grid, sheet_parts

    parts = sheet_parts(path)
    filled = [sheet for sheet, part in parts.items() if not is_blank(path, part)]
    chosen = _choose(path, {sheet: sheet for sheet in parts}, "sheet {}", filled, reading)
    openers = {table: partial(sheet_grid, path, sheet) for table, sheet in chosen.items()}
    return _checked(openers, path.stem, reading)


def _matches(table: Table, stems: dict[str, str]) -> list[str]:
    """The files or sheets under the table's own name, another name for it, or one with a unit."""

    def named(keys: list[str], key: Callable[[str], str] = bare) -> list[str]:
        return [source for source, stem in stems.items() if key(stem).removesuffix("csv") in keys]

    aliases = table.aliases.split()
    return named([table.name]) or named(aliases) or named([table.name, *aliases], _without_unit)


def _without_unit(stem: str) -> str:
    rest = VOLUME.split(DISTANCE.split(words(stem))[1])[1]
    return "".join(word for word in rest if word != "in")


def _choose(
    path: Path, stems: dict[str, str], form: str, filled: list[str], reading: Reading
) -> dict[str, str]:
    """Each table's file or sheet. Any other of those that are `filled` gets a warning."""
    matches = {table.name: _matches(table, stems) for table in TABLES}
    spare = {stem: source for source, stem in stems.items() if [source] not in matches.values()}
    for table, sources in matches.items():
        close = nearest(table, spare, cutoff=0.7)
        fix = f"if {quoted(spare[close])} is meant, rename it" if close else "add it"
        if len(sources) > 1:
            fix = f"{' and '.join(sources)} could both be {table}; keep one"
            reading.problems.append(f"{path}: {fix}")
        elif not sources and table != DISTANCES.name:
            reading.problems.append(f"{path}: no {form.format(table)}; {fix}")
    read = {source for sources in matches.values() for source in sources}
    if unread := [quoted(name) for name in filled if name not in read and not REMARK.match(name)]:
        free = [table for table in matches if not matches[table]] or ["one of the five tables"]
        reading.warnings.append(
            f"{path}: {form.split()[0]} {some(unread, len(unread))} is not read; if it holds "
            f"{' or '.join(free)}, name it so, and if not, move it or begin its name with 'note'"
        )
    return {table: found[0] for table, found in matches.items() if len(found) == 1}


def _checked(openers: Openers, name: str, reading: Reading) -> Instance:
    """Read the tables that `openers` give, by name."""
    instance = _read(openers, reading)
    reading.tell()
    if instance is None:
        raise InputError(dict.fromkeys(reading.problems))
    return instance._replace(name=name, warnings=tuple(dict.fromkeys(reading.warnings)))


def _read(openers: Openers, reading: Reading) -> Instance | None:
    """None if there are problems. A faulty table does not keep the others from being checked."""
    opened = partial(open_table, openers, reading)
    centers, hubs, aircraft = map(opened, (CENTERS, HUBS, AIRCRAFT))
    most = schema.MAX_ROUTES
    if centers and hubs and aircraft and len(hubs) * len(aircraft) * len(centers) ** 2 > most:
        reading.problems.append(
            f"{centers.grid.label}: {len(hubs)} hubs × {len(aircraft)} aircraft types × "
            f"{len(centers):,} centers squared is over the limit of {most:,} possible "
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
    capacity = aircraft.units.get("capacity") if aircraft else None
    demand = opened(DEMAND, shippers, capacity) if centers else None
    distances = opened(DISTANCES, everywhere) if centers and hubs else None
    sheets = [sheet for sheet in (*sites, aircraft, demand, distances) if sheet]
    for sheet in sheets:
        account_for(sheet, aircraft)
    units, numbers = settle_units(sheets), Numbers(sheets)

    tables: dict[str, Any] = {}
    measured = np.eye(len(everywhere.names), dtype=bool)
    if distances:  # a table with no rows adds nothing
        tables["distances"], measured = read_distances(distances, everywhere, numbers, hosts)
    unread = DISTANCES.name in openers and distances is None
    places, axes = locate(sites, numbers, None if unread else measured, hosts)
    if centers:
        located = _place_table(center_names, places[: len(centers)], axes)
        tables["centers"] = checked.with_windows(located, centers)
    if hubs:
        located = _place_table(hub_names, places[-len(hubs) :], axes)
        tables["hubs"] = checked.with_sorts(located, hubs, numbers)
    if aircraft:
        named = pd.DataFrame({"name": checked_names(aircraft)})
        tables["aircraft"] = named.assign(**checked.aircraft_columns(aircraft, numbers))
    for sheet in filter(None, (centers, hubs, aircraft)):
        name = sheet.table.name
        tables[name] = tables[name].assign(**checked.extra_columns(sheet, numbers, sheets))
    if demand is not None:
        tables["demand"] = read_demand(demand, shippers, hub_names, numbers, units)
    if not reading.problems:
        reading.problems += _unheeded(reading.columns, sheets)
    if reading.problems or not centers or not hubs:
        return None

    assumed = {c: int(sum(~(centers if c in CLOCKS[:2] else hubs).filled(c))) for c in CLOCKS}
    sources = {sheet.table.name: sheet.source() for sheet in sheets}
    instance = Instance(**tables, units=units, sources=sources, assumed=assumed)
    labels = {sheet.table.name: sheet.grid.label for sheet in sheets}
    reading.warnings += doubts(instance, places, labels)
    return checked.as_one_night(instance, hubs)


def _unheeded(columns: Mapping[str, str | None], sheets: list[Sheet]) -> Iterator[str]:
    for header, meaning in columns.items():
        if not any(s.table.told(header) is not None and s.has_header(header) for s in sheets):
            has = "no table has this header"
            for sheet in (sheet for sheet in sheets if sheet.has_header(header)):
                has = f"{sheet.table.name} takes {', '.join(c.name for c in sheet.table.columns)}"
            yield f'--column "{header}={meaning or ""}": {has}'


def open_table(
    openers: Openers,
    reading: Reading,
    table: Table,
    names: Names | None = None,
    load: Unit | None = None,
) -> Sheet | None:
    """A table of pairs among `names`, or else a list. None if it is absent or cannot be read."""
    if table.name not in openers:
        return None
    table = schema.as_told(table, reading.columns)
    try:
        grid = openers[table.name](table)
        reading.warnings += [f"{grid.label}: {warning}" for warning in grid.warnings]
        if names:
            sheet = without_pair_totals(pair_sheet(grid, table, names, reading, load), names)
        elif not (sheet := without_last_total(list_sheet(grid, table, reading))):
            raise InputError(f"{grid.label}: no rows below the header; add at least one")
        if len(sheet) > table.max_rows:
            raise too_many_rows(grid.label, table)
        find_units(sheet)
        return sheet
    except InputError as error:
        reading.problems += error.problems
        return None


def _place_table(names: list[str], places: list[Place], axes: tuple[str, ...]) -> pd.DataFrame:
    coordinates = {axis: [place.point[n] for place in places] for n, axis in enumerate(axes)}
    offsets = [place.utc_offset for place in places]
    return pd.DataFrame({"name": names, **coordinates, "utc_offset": offsets})
