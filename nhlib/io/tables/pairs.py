"""Demand and distances: tables of pairs of places, as a list or as a matrix."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.network import Bools, Floats, Ints
from nhlib.io.cells.numbers import DASHES, Numbers
from nhlib.io.cells.text import CODE_PAGE, as_text, nearest, quoted, some
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, Grid
from nhlib.io.tables.names import UNKNOWN, Names
from nhlib.io.tables.schema import DEMAND, Table
from nhlib.io.tables.sheet import Findings, Sheet, body_rows, captions, find_header, list_sheet
from nhlib.io.tables.totals import is_total_label


class Pairs(NamedTuple):
    """A sheet's entries, with their two places by index."""

    starts: Ints
    ends: Ints
    amounts: Floats

    @property
    def known(self) -> Bools:
        return np.asarray((self.starts != UNKNOWN) & (self.ends != UNKNOWN))

    @property
    def between_places(self) -> Bools:
        return np.asarray(self.known & (self.starts != self.ends))

    def table(self, sheet: Sheet, names: Names, keep: Bools) -> pd.DataFrame:
        """Some of the entries, with names as their own tables spell them."""
        spelt = pd.array(names.names, dtype="str")
        columns = spelt[self.starts[keep]], spelt[self.ends[keep]], self.amounts[keep]
        return pd.DataFrame(dict(zip(sheet.table.required, columns, strict=True)))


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


def read_pairs(sheet: Sheet, names: Names, numbers: Numbers, hubs: Sequence[str] = ()) -> Pairs:
    """`hubs` are names that may not appear, and get a hint when they do."""
    start, end, amount = sheet.table.required
    starts, ends = (_places(sheet, side, names, Names(hubs)) for side in (start, end))
    return Pairs(starts, ends, numbers.read(sheet, amount))


def _places(sheet: Sheet, name: str, names: Names, hubs: Names) -> Ints:
    """Each entry's place. An unknown name is reported once, where it first stands."""
    positions, cells = sheet.distinct(name)
    groups, texts = pd.factorize(np.array([as_text(cell) for cell in cells], dtype=object))
    positions = groups[positions]
    places = np.array([names.find(text) for text in texts], dtype=np.int64)[positions]
    unknown = places == UNKNOWN
    counts = np.bincount(positions[unknown], minlength=1)
    first = np.zeros(len(sheet), dtype=bool)
    first[np.flatnonzero(unknown)[np.unique(positions[unknown], return_index=True)[1]]] = True
    noun = "center" if sheet.table is DEMAND else "center or hub"

    def why(entry: int) -> str:
        text, others = texts[positions[entry]], counts[positions[entry]] - 1
        also = f" (and in {others:,} more)" if others else ""
        if not text:
            return f"no name{also}; enter a {noun}"
        if hubs.find(text) != UNKNOWN:
            return (
                f"{quoted(text)} is a hub{also}, and hubs have no demand; add it to centers as well"
            )
        if sharing := [quoted(names.names[place]) for place in names.at_airport(text)]:
            return f"{quoted(text)}{also} is the code of {some(sharing)}; use the name of one"
        close = nearest(text, names.names, cutoff=0.4)
        fix = f"did you mean {quoted(close)}?" if close else "add it to centers, or mend the name"
        if sheet.grid.encoding == CODE_PAGE and not text.isascii():
            fix += " (If its letters look wrong here, save the file as CSV UTF-8.)"
        return f"unknown {noun} {quoted(text)}{also}; {fix}"

    sheet.reject(name, first, why)
    return np.asarray(places)


def reject_repeats(sheet: Sheet, names: Names, pairs: Pairs, fix: str) -> None:
    keys = np.where(pairs.known, pairs.starts * len(names.names) + pairs.ends, UNKNOWN)
    repeated = pd.Index(keys).duplicated() & pairs.known

    def why(entry: int) -> str:
        start, end = (quoted(names.names[side[entry]]) for side in (pairs.starts, pairs.ends))
        earlier = sheet.rows[(keys == keys[entry]).argmax()]
        once = f"; {fix}" if entry == repeated.argmax() else ""
        return f"duplicate: {start} to {end} is also in row {earlier}{once}"

    sheet.reject(sheet.table.required[1], repeated, why)
