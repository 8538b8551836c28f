"""How a table is laid out, as a list or as a matrix, and which of its entries are totals."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.network import Bools, Floats, Ints
from nhlib.core.units import Unit
from nhlib.io.cells.numbers import DASHES, cell_readings
from nhlib.io.cells.text import as_text, bare, quoted, some, words
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, Codes, Grid
from nhlib.io.tables.names import UNKNOWN, Names, airport
from nhlib.io.tables.schema import DEMAND, STAND_INS, Table, places_in, with_units
from nhlib.io.tables.sheet import MAX_LISTED, Reading, Sheet, Unread
from nhlib.io.tables.unread import flag, missing_columns

TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal", "gesamt", "summe")
AXIS_WORDS = (
    "from origin origins orig sender senders sending departure von",
    "to destination destinations dest receiver receivers receiving arrival nach",
)
CODE_WORDS = "iata icao ident identifier airport apt code id station gps 3 4 letter"
MOST_DISTINCT = 5000  # cells that are kept of a column that is not read
ROUNDING = 0.01  # a total may be of figures that were rounded only for show


def list_sheet(grid: Grid, table: Table, reading: Reading, capacity: Unit | None = None) -> Sheet:
    """A table with one entry to a row. `capacity` is as in `places_in`."""
    top, places = _find_header(grid, table)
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
    header = _titled(header)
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
    body = _body_rows(grid, top, list(places.values()), reading)
    body = body[body > last]
    codes = {name: grid.codes[body, place] for name, place in places.items()}
    around = _captions(grid, top, last, body)
    sheet = Sheet(table, grid, reading, codes, grid.rows[body], around, where)
    sheet.headers, sheet.unread = read, list(others.values())
    sheet.formats = {name: grid.formats.get(place, set()) for name, place in places.items()}
    return sheet


def pair_sheet(
    grid: Grid, table: Table, names: Names, reading: Reading, capacity: Unit | None
) -> Sheet:
    """A list if a header names its columns; else a matrix, if a row names places."""
    headed = _find_header(grid, table)[1]
    if not headed.keys() >= set(table.required):
        ends = [headed[name] for name in table.required[:2] if name in headed]
        for top in range(min(HEADER_ROWS, len(grid.rows) - 1)):
            known = [names.find(cell) != UNKNOWN for cell in grid.row(top)]
            if len(ends) == 2 and all(known[place] for place in ends):
                break  # the first row of a list whose third column is not known
            few = np.count_nonzero(grid.codes[top]) <= 3
            names_places = sum(known) >= 2 or (any(known) and not known[0] and few)
            if names_places and (sheet := _matrix(grid, table, names, reading, top)) is not None:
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
    return list_sheet(grid, table, reading, capacity)


def _matrix(grid: Grid, table: Table, names: Names, reading: Reading, top: int) -> Sheet | None:
    """Each filled cell as an entry from its row's place to its column's, or as the labels say."""
    header, below = grid.row(top), np.arange(top + 1, len(grid.rows))
    others = [place for place, cell in enumerate(header) if names.find(cell) == UNKNOWN]
    cells = {place: _distinct_cells(grid, below, place) for place in others}
    known = {place: sum(names.find(c) != UNKNOWN for c in cells[place]) for place in others[:10]}
    if not any(known.values()):
        return None
    side = max(known, key=lambda place: (known[place], place))
    # Numbers under an unknown name are a misspelt place's or a total, and must not be dropped.
    numeric = {n for n in others if any(re.fullmatch(r"[\d., ]+", as_text(c)) for c in cells[n])}
    wordy = {n for n in others if n <= side or n not in numeric or table.told(header[n]) == []}
    columns = [place for place in range(len(header)) if place not in wordy]
    body = _body_rows(grid, top, [side, *columns], reading)
    amounts = grid.codes[body][:, columns]
    nothing = [code for code, cell in enumerate(grid.values) if cell in DASHES]
    filled = (amounts != BLANK) & ~np.isin(amounts, nothing)
    down, across = np.nonzero(filled)
    start, end = _matrix_ends(grid, table, reading, top, side)
    headings, amount = grid.codes[top, columns][across], table.required[2]
    codes = {start: grid.codes[body, side][down], end: headings, amount: amounts[down, across]}
    notes = [*header[: side + 1], *_distinct_cells(grid, body[~filled.any(axis=1)], side)]
    around = _captions(grid, top, top, body)
    around += [as_text(note) for note in notes if note and names.find(note) == UNKNOWN]
    where = f"{grid.label}, row {grid.rows[top]}"
    sheet = Sheet(table, grid, reading, codes, grid.rows[body][down], around, where)
    unread = _unread(grid, _titled(header), body, {side, *columns}).values()
    sheet.headings, sheet.unread = headings, [u for u in unread if not _axes_named(u.cells)]
    sheet.formats = {amount: {text for place in columns for text in grid.formats.get(place, ())}}
    return sheet


def _matrix_ends(grid: Grid, table: Table, reading: Reading, top: int, side: int) -> list[str]:
    """What the rows and the columns are, to judge by the labels over and beside them."""
    ends, where = table.required[:2], f"{grid.label}, row {grid.rows[top]}"
    parts = grid.codes[:top, side + 1 :], grid.codes[top:, :side]
    over, beside = (_axes_named([grid.values[c] for c in np.unique(part)]) for part in parts)
    corner = as_text(grid.row(top)[side])
    if over == {0} or beside == {1}:
        certain = over == {0} and beside | _axes_named([corner]) == {1}
        (reading.notices if certain else reading.warnings).append(
            f"{where}: to judge by the labels, the matrix has '{ends[0]}' across the top"
            + "; if so, label both sides, and if not, mend the label" * (not certain)
        )
        return ends[::-1]
    if table.name == DEMAND.name and re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE):
        reading.problems.append(
            f"{where}: the corner {quoted(corner)} suggests that rows are destinations; if so, "
            "write 'from' above the columns, and if not, write 'from' in the corner"
        )
    return ends


def _axes_named(labels: list[Any]) -> set[int]:
    """The ends of a pair that short labels name: 0 for its start, and 1 for its end."""
    said = {word for text in map(words, map(str, labels)) if len(text) <= 2 for word in text}
    return {end for end, known in enumerate(AXIS_WORDS) if said & set(known.split())}


def _titled(header: list[Any]) -> list[str]:
    return [as_text(cell) or f"unnamed {place + 1}" for place, cell in enumerate(header)]


def _find_header(grid: Grid, table: Table) -> tuple[int, dict[str, int]]:
    """The first of the rows that name the most columns, and each column's position in it."""
    rows = range(min(HEADER_ROWS, len(grid.rows)))
    candidates = [places_in(table, grid.row(position)) for position in rows]
    best = max(rows, key=lambda position: len(candidates[position]))
    return best, candidates[best]


def _captions(grid: Grid, top: int, last: int, body: Ints) -> list[str]:
    """The table's name, the text above its header, and that in skipped rows after its `last`."""
    skipped = np.setdiff1d(np.arange(last + 1, len(grid.rows)), body, assume_unique=True)
    above = [grid.values[code] for code in np.unique(grid.codes[:top])]
    below = [grid.values[code] for code in np.unique(grid.codes[skipped])]
    comments = [cell for cell in below if cell not in grid.row(top)]
    return [as_text(cell) for cell in (grid.name, *above, *comments) if cell]


def _distinct_cells(grid: Grid, rows: Ints, place: int) -> list[object]:
    codes = pd.unique(grid.codes[rows, place])[:MOST_DISTINCT]
    return [grid.values[code] for code in codes.tolist() if code != BLANK]


def _body_rows(grid: Grid, top: int, used: list[int], reading: Reading) -> Ints:
    """The rows below the header, without comments and repeats of the header."""
    header, body = grid.row(top), np.arange(top + 1, len(grid.rows))
    first = min(used)
    positions, codes = pd.factorize(grid.codes[body, first])
    starts = [as_text(grid.values[code]) for code in codes.tolist()]
    suspect = np.array([s == header[first] or s.startswith("#") for s in starts], dtype=bool)
    keep = np.asarray(grid.codes[top + 1 :, used].any(axis=1))
    for entry in np.flatnonzero(suspect[positions]):
        row = grid.row(body[entry])
        comment = len(used) > 1 and sum(row[place] != "" for place in used) == 1
        keep[entry] &= not (comment or row == header)
    if grid.lengths is not None:
        overlong = _overlong(grid, top, used, grid.lengths) & keep
        reading.problems += [
            f"{grid.label}, row {grid.rows[position]}: {grid.lengths[position]} cells under a "
            f"header of {grid.lengths[top]}; put quotation marks around a name or number that "
            f"contains {grid.delimiter!r}, or give the extra column a header"
            for position in body[overlong][:MAX_LISTED]
        ]
    return body[keep]


def _overlong(grid: Grid, top: int, used: list[int], lengths: Codes) -> Bools:
    """Rows whose cells may have slid to the right, as when 2,000 is typed without quotes."""
    width, below = lengths[top], slice(top + 1, None)
    overlong = np.asarray(grid.codes[below, width:].any(axis=1))
    if (spare := max(used) + 1) < width and len(overlong):
        for entry in np.flatnonzero(lengths[below] > max(width, lengths[below].min())):
            overlong[entry] |= as_text(grid.values[grid.codes[top + 1 + entry, spare]]).isdigit()
    return overlong


def _unread(grid: Grid, header: list[str], rows: Ints, used: set[int]) -> dict[int, Unread]:
    """The other columns by position, but for blank ones and a DataFrame's row numbers."""
    found = {}
    for place in sorted(set(range(len(header))) - used):
        cells = _distinct_cells(grid, rows, place)
        numbering = place == 0 and all(as_text(cell).isdigit() for cell in cells[:MAX_LISTED])
        if not header[place].lower().startswith("unnamed") or (cells and not numbering):
            found[place] = Unread(header[place], cells)
    return found


def _holds_codes(other: Unread) -> bool:
    named = set(words(other.header)) <= set(CODE_WORDS.split())
    return named and bool(other.cells) and all(airport(as_text(cell)) for cell in other.cells)


def _is_total_label(cell: Any, names: Names | None = None) -> bool:
    if names and names.find(cell) != UNKNOWN:
        return False
    return cell == "All" or not {bare(as_text(cell)), *words(as_text(cell))}.isdisjoint(TOTALS)


def without_last_total(sheet: Sheet) -> Sheet:
    """A table of places or aircraft without the total at its foot."""
    if not len(sheet) or not _is_total_label(label := as_text(sheet.cell("name", -1))):
        return sheet
    figures = [
        sheet.each(name, cell_readings)
        for name in sheet.codes
        if sheet.table[name].kind in ("number", "limit") and sheet.filled(name)[-1]
    ]
    if not any(_adds_up(c[-1], np.nansum(c[:-1], axis=0)).any() for c in figures):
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
    marked = [sheet.each(side, partial(_is_total_label, names=names)) for side in sides]
    if not (labelled := np.any(marked, axis=0)).any():
        return sheet
    # A pivot table writes a place once, above its subtotal.
    for side, other in (sides, sides[::-1]):
        implied = ~sheet.filled(side) & sheet.filled(other) & ~labelled
        above = np.maximum.accumulate(np.where(implied, 0, np.arange(len(sheet))))
        if sheet.headings is None:
            sheet.codes[side] = np.where(labelled[above] & implied, BLANK, sheet.codes[side][above])
    figures = sheet.each(amount, cell_readings)
    parts = pd.DataFrame(np.where(labelled[:, None], 0, figures))
    runs = np.cumsum(labelled)
    groups = [
        np.zeros(len(sheet)),
        runs,
        runs - labelled,
        *(sheet.each(side, hash) for side in sides),
    ]
    sums = np.array([parts.groupby(group).transform("sum") for group in groups])
    wrong = labelled & (figures > 0).any(axis=1) & ~_adds_up(figures, sums).any(axis=(0, 2))
    for entry in np.flatnonzero(wrong).tolist():
        if "SUM" in (cells := [sheet.cell(side, entry) for side in sides]) and "" not in cells:
            labelled[entry] = wrong[entry] = False  # it is reported as an unknown center
    if wrong.any():
        rows = some(dict.fromkeys(sheet.rows[wrong]))
        sheet.warn(f"a figure in row {rows} is ignored as a total, but it does not add up")
    if labelled.any():
        sheet.notice(f"ignored the total in row {some(dict.fromkeys(sheet.rows[labelled]))}")
    return sheet.only(~labelled)


def _adds_up(total: Floats, sums: Floats) -> Bools:
    """Under each decimal mark, since the right one is not yet known."""
    return np.asarray(np.isclose(sums, total, rtol=ROUNDING) & (total != 0))
