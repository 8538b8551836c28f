"""Instances from folders, workbooks, built-in names and DataFrames."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.io.cells.quantities import DISTANCE, VOLUME
from nhlib.io.cells.text import bare, nearest, quoted, words
from nhlib.io.tables.builtin import BUILT_IN, built_in
from nhlib.io.tables.checks import checked_instance
from nhlib.io.tables.demand import DemandOptions
from nhlib.io.tables.grid import frame_grid, text_grid
from nhlib.io.tables.schema import DISTANCES, TABLES, Table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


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
    return checked_instance(openers, str(name), [], DemandOptions(add_repeats, nights))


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
    return checked_instance(openers, folder.resolve().name, problems, options)


def _load_workbook(path: Path, options: DemandOptions) -> Instance:
    from nhlib.io.tables.workbook import sheet_grid, sheet_parts

    chosen, problems = _choose(path, {sheet: sheet for sheet in sheet_parts(path)}, "sheet {}")
    openers = {table: partial(sheet_grid, path, sheet) for table, sheet in chosen.items()}
    return checked_instance(openers, path.stem, problems, options)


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
