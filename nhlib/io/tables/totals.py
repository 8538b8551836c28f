"""Rows of totals. SUM is also an airport, so a total is a row that adds up."""

from __future__ import annotations

from typing import Any

import numpy as np

from nhlib.core.network import Floats, Ints
from nhlib.io.cells.airports import airport
from nhlib.io.cells.numbers import cell_readings
from nhlib.io.cells.text import as_text, bare, some
from nhlib.io.tables.names import UNKNOWN, Names
from nhlib.io.tables.sheet import Sheet

TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal")
ROUNDING = 0.01  # a total may be of figures that were rounded only for show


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
    """Demand or distances without totals of everything, of the rows above, or of a destination."""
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
