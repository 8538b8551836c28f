"""How a table is laid out, as a list or as a matrix, and which of its entries are totals."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from nhlib.core.errors import InputError
from nhlib.core.network import Floats, Ints
from nhlib.io.cells.numbers import DASHES, cell_readings
from nhlib.io.cells.text import as_text, bare, quoted, some
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, Grid
from nhlib.io.tables.names import UNKNOWN, Names, airport
from nhlib.io.tables.schema import DEMAND, Table
from nhlib.io.tables.sheet import Findings, Sheet, body_rows, captions, find_header, list_sheet

TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal")
ROUNDING = 0.01  # a total may be of figures that were rounded only for show


def pair_sheet(grid: Grid, table: Table, names: Names, findings: Findings) -> Sheet:
    """A list if a header names its columns; else a matrix, if a row names places."""
    headed = find_header(grid, table)[1].keys()
    if not headed >= set(table.required):
        for top in range(min(HEADER_ROWS, len(grid.rows) - 1)):
            known = [names.find(cell) != UNKNOWN for cell in grid.row(top)]
            filled = np.flatnonzero(grid.codes[top])
            if sum(known) >= 2 or (any(known) and not known[0] and len(filled) <= 3):
                sheet = _matrix_sheet(grid, table, names, findings, top)
                if sheet is not None:
                    return sheet
    # A unit in the corner of a faulty matrix is no header of a list.
    is_matrix = sum(names.find(cell) != UNKNOWN for cell in grid.row(0)) >= 2
    if not headed or (is_matrix and len(headed) == 1):
        raise InputError(
            f"{grid.label}, row {grid.rows[0]}: no header; a list needs the columns "
            f"{', '.join(table.required)}, and a matrix needs names of places across the top "
            "and, below an empty corner, down the side. Add a header, or rename the columns "
            f"{some(quoted(cell) for cell in grid.row(0) if cell != '')}"
        )
    return list_sheet(grid, table, findings)


def _matrix_sheet(
    grid: Grid, table: Table, names: Names, findings: Findings, top: int
) -> Sheet | None:
    """Each filled cell as an entry from its row's place to its column's."""
    header = grid.row(top)
    others = [place for place, cell in enumerate(header) if names.find(cell) == UNKNOWN][:10]
    sample = grid.codes[top + 1 : top + HEADER_ROWS, others].T
    known = [sum(names.find(grid.values[code]) != UNKNOWN for code in side) for side in sample]
    if not any(known):
        return None
    side = max(zip(known, others, strict=True))[1]
    corner = as_text(header[side])
    if table is DEMAND and re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE):
        findings.problems.append(
            f"{grid.label}, row {grid.rows[top]}: the corner {quoted(corner)} suggests that rows "
            "are destinations; put origins down the side, and write 'from' in the corner"
        )
    columns, ignored = [], []
    for place, heading in enumerate(header):
        cells = (as_text(grid.values[code]) for code in grid.codes[top + 1 :, place])
        numeric = (re.fullmatch(r"[\d., ]+", cell) for cell in cells)
        # Numbers under an unknown name are a misspelt place's, and must not be dropped.
        if names.find(heading) != UNKNOWN or (
            place > side and not is_total_label(heading) and any(numeric)
        ):
            columns.append(place)
        elif heading != "" and place != side:
            ignored.append(quoted(heading))
    body = body_rows(grid, top, [side, *columns], findings)
    amounts = grid.codes[body][:, columns]
    nothing = [code for code, cell in enumerate(grid.values) if cell in DASHES]
    down, across = np.nonzero((amounts != BLANK) & ~np.isin(amounts, nothing))
    start, end, amount = table.required
    headings = grid.codes[top, columns][across]
    codes = {start: grid.codes[body, side][down], end: headings, amount: amounts[down, across]}
    around = [*captions(grid, top, body), *(as_text(cell) for cell in header[: side + 1])]
    sheet = Sheet(table, grid, findings, codes, grid.rows[body][down], around, headings)
    if ignored:
        sheet.notice(f"ignored column {some(ignored)}")
    return sheet


def is_total_label(cell: Any) -> bool:
    return bare(as_text(cell)) in TOTALS


def without_last_total(sheet: Sheet) -> Sheet:
    """A table of places or aircraft without the total at its foot."""
    if not len(sheet) or not is_total_label(label := as_text(sheet.cell("name", -1))):
        return sheet
    figures = [
        _figures(sheet, name)
        for name in sheet.codes
        if sheet.table[name].kind in ("number", "limit") and sheet.filled(name)[-1]
    ]
    if not any(_adds_up(column[-1], column[:-1]) for column in figures):
        located = any(sheet.filled(name)[-1] for name in ("lat", "x", "iata", "icao"))
        if located or (airport(label) and label.isupper()):
            return sheet
        if figures:
            sheet.warn(f"row {sheet.rows[-1]} is ignored as a total, but it does not add up")
    sheet.notice(f"ignored the total in row {sheet.rows[-1]}")
    return sheet.only(np.arange(len(sheet)) < len(sheet) - 1)


def without_pair_totals(sheet: Sheet, names: Names) -> Sheet:
    """Demand or distances without totals of everything, of the rows above, or of a destination.

    SUM is also an airport, so a total is a row that adds up.
    """
    start, end, amount = sheet.table.required
    positions, cells = sheet.distinct(start)
    labels = [is_total_label(cell) and names.find(cell) == UNKNOWN for cell in cells]
    labelled = np.array(labels, dtype=bool)[positions]
    if not labelled.any():
        return sheet
    positions, cells = sheet.distinct(end)
    ends: Ints = np.array([names.find(cell) for cell in cells])[positions]
    figures, ignored, wrong, previous = _figures(sheet, amount), labelled.copy(), [], -1
    for entry in np.flatnonzero(labelled).tolist():
        covered = ~labelled & ((ends == ends[entry]) | (ends[entry] == UNKNOWN))
        total, parts = figures[entry], (figures[covered], figures[previous + 1 : entry])
        if (total > 0).any() and not any(_adds_up(total, part) for part in parts):
            # What may be an airport that centers lacks stays, to be reported as unknown.
            ignored[entry] = ends[entry] == UNKNOWN or sheet.cell(start, entry) != "SUM"
            wrong += [sheet.rows[entry]] if ignored[entry] else []
        previous = entry
    if wrong:
        sheet.warn(
            f"row {some(dict.fromkeys(wrong))} is ignored as a total, but it does not add up"
        )
    if ignored.any():
        sheet.notice(f"ignored the total in row {some(dict.fromkeys(sheet.rows[ignored]))}")
    return sheet.only(~ignored)


def _figures(sheet: Sheet, name: str) -> Floats:
    """[entry, decimal mark]: a column under both readings, since the mark is not yet known."""
    positions, cells = sheet.distinct(name)
    return np.array([cell_readings(cell) for cell in cells], dtype=float)[positions]


def _adds_up(total: Floats, parts: Floats) -> bool:
    return bool((np.isclose(np.nansum(parts, axis=0), total, rtol=ROUNDING) & (total != 0)).any())
