"""Demand and distances: tables of pairs of places, as a list or as a matrix."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError
from nhlib.core.network import Bools, Floats, Ints
from nhlib.io.grid import BLANK, HEADER_ROWS, Grid
from nhlib.io.numbers import DASHES, Numbers
from nhlib.io.schema import DEMAND, Table
from nhlib.io.sheet import TOTALS, Findings, Sheet, body_rows, find_header, list_sheet
from nhlib.io.text import CODE_PAGE, as_text, bare, nearest, quoted, some

UNKNOWN = -1


class Names:
    """Finds a place by its name, in any case or spacing, and without accents if that is clear."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._exact = {name.casefold(): index for index, name in reversed(list(enumerate(names)))}
        self._loose = defaultdict(list)
        for name, index in self._exact.items():
            self._loose[_loosely(name)].append(index)

    def find(self, cell: Any) -> int:
        text = as_text(cell).casefold()
        if text and text in self._exact:
            return self._exact[text]
        matches = self._loose.get(_loosely(text) or "?", [])
        return matches[0] if len(matches) == 1 else UNKNOWN


def _loosely(name: str) -> str:
    """Punctuation between digits tells names apart: 1-12 is not 11-2."""
    return bare(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def pair_sheet(grid: Grid, table: Table, names: Names, findings: Findings) -> Sheet:
    """A list if a header names its columns; else a matrix, if a row names places."""
    if len(find_header(grid, table)[1]) < len(table.columns):
        for top in range(min(HEADER_ROWS, len(grid.rows) - 1)):
            known = [names.find(cell) != UNKNOWN for cell in grid.row(top)]
            filled = np.flatnonzero(grid.codes[top])
            if sum(known) >= 2 or (any(known) and not known[0] and len(filled) <= 3):
                sheet = _matrix_sheet(grid, table, names, findings, top)
                if sheet is not None:
                    return sheet
    if len(find_header(grid, table)[1]) == 0:
        raise InputError(
            f"{grid.label}, row {grid.rows[0]}: no header; a list needs the columns "
            f"{', '.join(table.required)}, and a matrix needs names of places across the top "
            "and, below an empty corner, down the side"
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
            place > side and not _is_total(heading) and any(numeric)
        ):
            columns.append(place)
        elif heading != "" and place != side:
            ignored.append(quoted(heading))
    body = body_rows(grid, top, [side, *columns], findings)
    amounts = grid.codes[body][:, columns]
    nothing = [code for code, cell in enumerate(grid.values) if cell in DASHES]
    down, across = np.nonzero((amounts != BLANK) & ~np.isin(amounts, nothing))
    start, end, amount = (column.name for column in table.columns)
    headings = grid.codes[top, columns][across]
    codes = {start: grid.codes[body, side][down], end: headings, amount: amounts[down, across]}
    sheet = Sheet(table, grid, findings, codes, grid.rows[body][down], headings)
    if ignored:
        sheet.notice(f"ignored column {some(ignored)}")
    return sheet


def _is_total(cell: Any) -> bool:
    return bare(as_text(cell)) in TOTALS


def read_pairs(
    sheet: Sheet, names: Names, numbers: Numbers, hubs: Sequence[str] = ()
) -> tuple[pd.DataFrame, Ints]:
    """The table with names as their own tables spell them, and each pair's two indices.

    `hubs` are names that may not appear, and get a hint when they do.
    """
    start, end, amount = (column.name for column in sheet.table.columns)
    totals = _total_rows(sheet, start, names)
    ends = np.array([_places(sheet, side, names, Names(hubs), totals) for side in (start, end)])
    amounts = numbers.read(sheet, amount)
    known = (ends != UNKNOWN).all(axis=0)
    _reject_repeats(sheet, names, ends, known)
    keep = known & (ends[0] != ends[1])
    if sheet.table is DEMAND:
        _notice_own_demand(sheet, known & ~keep & (amounts > 0), amounts)
        keep &= amounts != 0
    spelt = pd.array(names.names, dtype="str")
    table = {start: spelt[ends[0, keep]], end: spelt[ends[1, keep]], amount: amounts[keep]}
    return pd.DataFrame(table), ends[:, keep]


def _total_rows(sheet: Sheet, name: str, names: Names) -> Bools:
    positions, cells = sheet.distinct(name)
    is_total = [names.find(cell) == UNKNOWN and _is_total(cell) for cell in cells]
    totals = np.array(is_total, dtype=bool)[positions]
    if totals.any():
        sheet.notice(f"ignored the total in row {some(pd.unique(sheet.rows[totals]))}")
    return np.asarray(totals)


def _places(sheet: Sheet, name: str, names: Names, hubs: Names, skipped: Bools) -> Ints:
    """Each entry's place. An unknown name is reported once, where it first stands."""
    positions, cells = sheet.distinct(name)
    groups, texts = pd.factorize(np.array([as_text(cell) for cell in cells], dtype=object))
    positions = groups[positions]
    places = np.array([names.find(text) for text in texts], dtype=np.int64)[positions]
    unknown = (places == UNKNOWN) & ~skipped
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
                f"{quoted(text)} is a hub{also}, and hubs have no demand; add its city to centers "
                "under another name"
            )
        close = nearest(text, names.names, cutoff=0.4)
        fix = f"did you mean {quoted(close)}?" if close else "add it to centers, or mend the name"
        if sheet.grid.encoding == CODE_PAGE and not text.isascii():
            fix += " (If its letters look wrong here, save the file as CSV UTF-8.)"
        return f"unknown {noun} {quoted(text)}{also}; {fix}"

    sheet.reject(name, first, why)
    return np.where(skipped, UNKNOWN, places)


def _reject_repeats(sheet: Sheet, names: Names, ends: Ints, known: Bools) -> None:
    pairs = np.where(known, ends[0] * len(names.names) + ends[1], UNKNOWN)
    fix = "add the two up in one" if sheet.table is DEMAND else "keep one"

    def why(entry: int) -> str:
        start, end = (quoted(names.names[place]) for place in ends[:, entry])
        earlier = sheet.rows[(pairs == pairs[entry]).argmax()]
        return f"duplicate: {start} to {end} is also in row {earlier}; {fix}"

    sheet.reject(sheet.table.columns[1].name, pd.Index(pairs).duplicated() & known, why)


def _notice_own_demand(sheet: Sheet, own: Bools, packages: Floats) -> None:
    if own.any():
        places = some(as_text(sheet.cell("origin", int(entry))) for entry in np.flatnonzero(own))
        sheet.notice(
            f"dropped {packages[own].sum():,.10g} packages from a place to itself "
            f"(row {some(sheet.rows[own])}: {places})"
        )
