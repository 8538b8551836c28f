"""How a table is laid out, as a list or as a matrix, and which of its entries are totals."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.network import Floats, Ints
from nhlib.core.units import Unit
from nhlib.io.cells.numbers import DASHES, cell_readings
from nhlib.io.cells.text import as_text, bare, quoted, some, words
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, Grid
from nhlib.io.tables.names import UNKNOWN, Names, airport
from nhlib.io.tables.schema import DEMAND, STAND_INS, Table, heading, places_in, with_units
from nhlib.io.tables.sheet import (
    Findings,
    Sheet,
    Unread,
    body_rows,
    captions,
    distinct_cells,
    find_header,
)
from nhlib.io.tables.unread import flag, missing_columns

TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal", "gesamt", "summe")
CODE_WORDS = "iata icao ident identifier airport apt code id station gps 3 4 letter"
ROUNDING = 0.01  # a total may be of figures that were rounded only for show


def list_sheet(grid: Grid, table: Table, findings: Findings, capacity: Unit | None = None) -> Sheet:
    """A table with one entry to a row. `capacity` is as in `places_in`."""
    top, places = find_header(grid, table)
    header, last = [as_text(cell) for cell in grid.row(top)], top
    where = f"{grid.label}, row {grid.rows[top]}"
    if not places:
        raise InputError(
            f"{where}: no header; the first row must name the columns, at least "
            f"{', '.join(table.required)}, with commas, semicolons or tabs between them. "
            f"This row has {some(quoted(text) for text in header if text)}; "
            f"{flag(table, 'HEADER', table.required[0])} says what a column is"
        )
    if top + 1 < len(grid.rows) and (joined := with_units(table, header, grid.row(top + 1))):
        header, last = joined, top + 1
    header = [text or f"unnamed {place + 1}" for place, text in enumerate(header)]
    places = places_in(table, header, capacity)
    others = _unread(grid, header, np.arange(last + 1, len(grid.rows)), set(places.values()))
    for place, other in list(others.items()):
        free = [c.name for c in table.columns if c.name in {"iata", "icao"} - places.keys()]
        if free and table.told(other.header) is None and _holds_codes(other):
            places[free[0]] = place
            del others[place]
    for stand_in in STAND_INS["name"]:
        if stand_in in places:
            places.setdefault("name", places[stand_in])
    read = {name: header[place] for name, place in sorted(places.items(), key=lambda p: p[1])}
    if missing := list(missing_columns(table, read, list(others.values()))):
        raise InputError(f"{where}, {problem}" for problem in missing)
    body = body_rows(grid, top, list(places.values()), findings)
    body = body[body > last]
    codes = {name: grid.codes[body, place] for name, place in places.items()}
    formats = {name: grid.formats.get(place, set()) for name, place in places.items()}
    around, unread = captions(grid, top, last, body), list(others.values())
    return Sheet(
        table, grid, findings, codes, grid.rows[body], around, where, unread, formats, None, read
    )


def pair_sheet(
    grid: Grid, table: Table, names: Names, findings: Findings, capacity: Unit | None
) -> Sheet:
    """A list if a header names its columns; else a matrix, if a row names places."""
    headed = find_header(grid, table)[1]
    if not headed.keys() >= set(table.required):
        ends = [headed[name] for name in table.required[:2] if name in headed]
        for top in range(min(HEADER_ROWS, len(grid.rows) - 1)):
            known = [names.find(cell) != UNKNOWN for cell in grid.row(top)]
            if len(ends) == 2 and all(known[place] for place in ends):
                break  # the first row of a list whose third column is not known
            few = np.count_nonzero(grid.codes[top]) <= 3
            names_places = sum(known) >= 2 or (any(known) and not known[0] and few)
            if names_places and (sheet := _matrix(grid, table, names, findings, top)) is not None:
                return sheet
    # A unit in the corner of a faulty matrix is no header of a list.
    is_matrix = sum(names.find(cell) != UNKNOWN for cell in grid.row(0)) >= 2
    if not headed or (is_matrix and len(headed) == 1):
        raise InputError(
            f"{grid.label}, row {grid.rows[0]}: no header; a list needs the columns "
            f"{', '.join(table.required)}, and a matrix needs names of places across the top "
            f"and, below an empty corner, down the side. Add a header, or give "
            f"{flag(table, 'HEADER', table.required[0])} and the like for "
            f"{some(quoted(cell) for cell in grid.row(0) if cell != '')}"
        )
    return list_sheet(grid, table, findings, capacity)


def _matrix(grid: Grid, table: Table, names: Names, findings: Findings, top: int) -> Sheet | None:
    """Each filled cell as an entry from its row's place to its column's, or as the labels say."""
    header, below = grid.row(top), np.arange(top + 1, len(grid.rows))
    others = [place for place, cell in enumerate(header) if names.find(cell) == UNKNOWN]
    cells = {place: distinct_cells(grid, below, place) for place in others[:10]}
    known = {place: sum(names.find(c) != UNKNOWN for c in cells[place]) for place in cells}
    if not any(known.values()):
        return None
    side = max(known, key=lambda place: (known[place], place))
    # Numbers under an unknown name are a misspelt place's or a total, and must not be dropped.
    wordy = {
        place
        for place in others
        if place <= side
        or table.told(header[place]) == []
        or not any(
            re.fullmatch(r"[\d., ]+", as_text(c)) for c in distinct_cells(grid, below, place)
        )
    }
    columns = [place for place in range(len(header)) if place not in wordy]
    body = body_rows(grid, top, [side, *columns], findings)
    amounts = grid.codes[body][:, columns]
    nothing = [code for code, cell in enumerate(grid.values) if cell in DASHES]
    down, across = np.nonzero((amounts != BLANK) & ~np.isin(amounts, nothing))
    start, end, amount = table.required
    where, corner = f"{grid.label}, row {grid.rows[top]}", as_text(header[side])
    over = [grid.values[code] for code in np.unique(grid.codes[:top, side + 1 :])]
    beside = [cell for p in wordy - {side} for cell in distinct_cells(grid, below - 1, p)]
    if _names(table, over) == {start} or _names(table, beside) == {end}:
        findings.notices.append(f"{where}: as the labels say, the columns are {start}s")
        start, end = end, start
    elif table.name == DEMAND.name and re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE):
        findings.problems.append(
            f"{where}: the corner {quoted(corner)} suggests that rows are destinations; if so, "
            "write 'from' above the columns, and if not, write 'from' in the corner"
        )
    headings = grid.codes[top, columns][across]
    codes = {start: grid.codes[body, side][down], end: headings, amount: amounts[down, across]}
    around = [*captions(grid, top, top, body), *map(as_text, filter(None, header[: side + 1]))]
    titles = [as_text(cell) or f"unnamed {place + 1}" for place, cell in enumerate(header)]
    unread = [
        u
        for u in _unread(grid, titles, body, {side, *columns}).values()
        if not _names(table, u.cells)
    ]
    formats = {amount: {text for place in columns for text in grid.formats.get(place, ())}}
    return Sheet(
        table,
        grid,
        findings,
        codes,
        grid.rows[body][down],
        around,
        where,
        unread,
        formats,
        headings,
    )


def _unread(grid: Grid, header: list[str], rows: Ints, used: set[int]) -> dict[int, Unread]:
    """The other columns by position, but for those with neither a header nor a cell."""
    others = (place for place in range(len(header)) if place not in used)
    found = {place: Unread(header[place], distinct_cells(grid, rows, place)) for place in others}
    return {n: u for n, u in found.items() if u.cells or not u.header.startswith("unnamed ")}


def _holds_codes(other: Unread) -> bool:
    named = set(words(other.header)) <= set(CODE_WORDS.split())
    return named and bool(other.cells) and all(airport(as_text(cell)) for cell in other.cells)


def _names(table: Table, labels: list[Any]) -> set[str]:
    """Which ends of a pair the labels of a matrix name."""
    found = (heading(table, label) for label in labels)
    return {match.column.name for match in found if match} & set(table.required[:2])


def _is_total_label(cell: Any) -> bool:
    return not {bare(as_text(cell)), *words(as_text(cell))}.isdisjoint(TOTALS) or cell == "All"


def without_last_total(sheet: Sheet) -> Sheet:
    """A table of places or aircraft without the total at its foot."""
    if not len(sheet) or not _is_total_label(label := as_text(sheet.cell("name", -1))):
        return sheet
    figures = [
        _figures(sheet, name)
        for name in sheet.codes
        if sheet.table[name].kind in ("number", "limit") and sheet.filled(name)[-1]
    ]
    if not any(_adds_up(column[-1], column[:-1]) for column in figures):
        located = any(sheet.filled(name)[-1] for name in ("lat", "x", "iata", "icao"))
        if located or bare(label) not in TOTALS or (airport(label) and label.isupper()):
            return sheet
        if figures:
            sheet.warn(f"row {sheet.rows[-1]} is ignored as a total, but it does not add up")
    sheet.notice(f"ignored the total in row {sheet.rows[-1]}")
    return sheet.only(np.arange(len(sheet)) < len(sheet) - 1)


def without_pair_totals(sheet: Sheet, names: Names) -> Sheet:
    """Demand or distances without totals: of everything, of one place, or of the rows above.

    SUM is also an airport, so that is a total only if it adds up.
    """
    *sides, amount = sheet.table.required
    marked = []
    for positions, cells in map(sheet.distinct, sides):
        marked.append(
            np.array([_is_total_label(c) and names.find(c) == UNKNOWN for c in cells], bool)[
                positions
            ]
        )
    if not (labelled := marked[0] | marked[1]).any():
        return sheet
    # A pivot table writes a place once, above its subtotal.
    for side, other in (sides, sides[::-1]):
        implied = ~sheet.filled(side) & sheet.filled(other) & ~labelled
        above = np.maximum.accumulate(np.where(implied, 0, np.arange(len(sheet))))
        if sheet.headings is None:
            sheet.codes[side] = np.where(labelled[above] & implied, BLANK, sheet.codes[side][above])
    figures = _figures(sheet, amount)
    parts = pd.DataFrame(np.where(labelled[:, None], 0, figures))
    runs = np.cumsum(labelled)
    groups = [np.zeros(len(sheet)), runs, runs - labelled, *(sheet.codes[side] for side in sides)]
    sums = np.array([parts.groupby(group).transform("sum") for group in groups])
    wrong = labelled & (figures > 0).any(axis=1)
    wrong &= ~np.isclose(sums, figures, rtol=ROUNDING).any(axis=(0, 2))
    for entry in np.flatnonzero(wrong).tolist():
        if "SUM" in (cells := [sheet.cell(side, entry) for side in sides]) and "" not in cells:
            labelled[entry] = wrong[entry] = False  # it is reported as an unknown center
    if wrong.any():
        rows = some(dict.fromkeys(sheet.rows[wrong]))
        sheet.warn(f"a figure in row {rows} is ignored as a total, but it does not add up")
    if labelled.any():
        sheet.notice(f"ignored the total in row {some(dict.fromkeys(sheet.rows[labelled]))}")
    return sheet.only(~labelled)


def _figures(sheet: Sheet, name: str) -> Floats:
    """[entry, decimal mark]: a column under both readings, since the mark is not yet known."""
    positions, cells = sheet.distinct(name)
    return np.array([cell_readings(cell) for cell in cells], dtype=float)[positions]


def _adds_up(total: Floats, parts: Floats) -> bool:
    return bool((np.isclose(np.nansum(parts, axis=0), total, rtol=ROUNDING) & (total != 0)).any())
