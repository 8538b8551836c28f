"""A grid whose header has been found, and the problems and notices that reading it gives."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.errors import InputError
from nhlib.core.network import Bools
from nhlib.core.units import Unit
from nhlib.io.cells.text import as_text, quoted, some
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, UNCALCULATED, Codes, Grid
from nhlib.io.tables.schema import STAND_INS, Table, places_in, with_units
from nhlib.io.tables.unread import Unread, is_doubtful, missing_columns, refusal

MAX_LISTED = 100  # of one kind of problem in one column
SAMPLE_ROWS = 100  # enough to tell what kind of cells a column holds


@dataclass
class Findings:
    """What reading has to tell the user.

    Problems stop the loading once all are known. Notices say what was assumed, and warnings what
    is allowed but probably not meant.
    """

    problems: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Sheet:
    """A table's entries, by column. In a matrix each cell is an entry, and has a heading."""

    table: Table
    grid: Grid
    findings: Findings
    codes: dict[str, Codes]
    rows: NDArray[Any]
    captions: list[str]  # the text around the table: its name, titles, corner and comments
    headings: Codes | None = None
    headers: dict[str, str] = field(default_factory=dict)  # as typed, by column
    ignored: list[str] = field(default_factory=list)  # the headers of the other columns
    units: dict[str, Unit] = field(default_factory=dict)  # by column, where one is known

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, keep: Bools) -> Sheet:
        """The same sheet with fewer entries."""
        codes = {name: column[keep] for name, column in self.codes.items()}
        headings = None if self.headings is None else self.headings[keep]
        return dataclasses.replace(self, codes=codes, rows=self.rows[keep], headings=headings)

    def column(self, name: str) -> Codes:
        return self.codes.get(name, np.zeros(len(self), dtype=np.int32))

    def filled(self, name: str) -> Bools:
        return np.asarray(self.column(name) != BLANK)

    def cell(self, name: str, entry: int) -> Any:
        return self.grid.values[self.column(name)[entry]]

    def distinct(self, name: str) -> tuple[NDArray[np.intp], list[Any]]:
        """Each entry's position among the column's distinct cells, and those cells."""
        positions, codes = pd.factorize(self.column(name))
        return positions, [self.grid.values[code] for code in codes.tolist()]

    def texts(self, name: str) -> list[str]:
        return [as_text(self.grid.values[code]) for code in self.column(name)]

    def where(self, name: str, entry: int) -> str:
        if self.headings is not None and name != self.table.columns[0].name:
            name = as_text(self.grid.values[self.headings[entry]])
        return f"{self.grid.label}, row {self.rows[entry]}, column {name}"

    def reject(self, name: str, faulty: Bools, why: str | Callable[[int], str]) -> None:
        """Record a problem for each faulty entry."""
        entries = np.flatnonzero(faulty)
        for entry in entries[:MAX_LISTED].tolist():
            reason = why if isinstance(why, str) else why(entry)
            if self.cell(name, entry) == UNCALCULATED:
                reason = f"{UNCALCULATED}; recalculate the workbook in a spreadsheet and save it"
            self.findings.problems.append(f"{self.where(name, entry)}: {reason}")
        if len(entries) > MAX_LISTED:
            self.findings.problems.append(
                f"{self.where(name, entries[MAX_LISTED])}: likewise, in "
                f"{len(entries) - MAX_LISTED:,} more cells from here on"
            )

    def notice(self, text: str) -> None:
        self.findings.notices.append(f"{self.grid.label}: {text}")

    def warn(self, text: str) -> None:
        self.findings.warnings.append(f"{self.grid.label}: {text}")

    def notice_default(self, name: str, value: str) -> None:
        """Say which rows take a column's default."""
        if not (filled := self.filled(name)).all():
            rows = f" in row {some(self.rows[~filled])}" if filled.any() else ""
            self.notice(f"no {name}{rows}; using {value}")


def find_header(grid: Grid, table: Table) -> tuple[int, dict[str, int]]:
    """The first of the rows that name the most columns, and each column's position in it."""
    rows = range(min(HEADER_ROWS, len(grid.rows)))
    candidates = [places_in(table, grid.row(position)) for position in rows]
    best = max(rows, key=lambda position: len(candidates[position]))
    return best, candidates[best]


def list_sheet(grid: Grid, table: Table, findings: Findings) -> Sheet:
    """A table with one entry to a row."""
    top, places = find_header(grid, table)
    header = [as_text(cell) for cell in grid.row(top)]
    where = f"{grid.label}, row {grid.rows[top]}"
    if not places:
        raise InputError(
            f"{where}: no header; the first row must name the columns, at least "
            f"{', '.join(table.required)}, with commas, semicolons or tabs between them. "
            f"This row has {some(quoted(text) for text in header if text)}"
        )
    last_of_header = top
    if top + 1 < len(grid.rows) and (joined := with_units(table, header, grid.row(top + 1))):
        header, places, last_of_header = joined, places_in(table, joined), top + 1
    for stand_in in STAND_INS["name"]:
        if stand_in in places:
            places.setdefault("name", places[stand_in])
    read = {name: header[place] for name, place in places.items()}
    below = grid.codes[last_of_header + 1 :][:SAMPLE_ROWS]
    unread = [
        Unread(text, [grid.values[code] for code in below[:, place] if code != BLANK])
        for place, text in enumerate(header)
        if text and place not in places.values()
    ]
    if missing := list(missing_columns(table, read, unread)):
        raise InputError(f"{where}, {problem}" for problem in missing)
    body = body_rows(grid, top, list(places.values()), findings)
    body = body[body > last_of_header]
    codes = {name: grid.codes[body, place] for name, place in places.items()}
    sheet = Sheet(table, grid, findings, codes, grid.rows[body], captions(grid, top, body))
    sheet.headers = read
    _account_for(unread, sheet, where)
    return sheet


def captions(grid: Grid, top: int, body: NDArray[np.intp]) -> list[str]:
    """The table's name, the text above its header, and the comments below it."""
    skipped = np.setdiff1d(np.arange(top + 1, len(grid.rows)), body, assume_unique=True)
    above = [grid.values[code] for code in np.unique(grid.codes[:top])]
    below = [grid.values[code] for code in np.unique(grid.codes[skipped])]
    comments = [cell for cell in below if str(cell).startswith("#")]
    return [cell for cell in (grid.name, *above, *comments) if cell and isinstance(cell, str)]


def _account_for(unread: list[Unread], sheet: Sheet, where: str) -> None:
    """Refuse, warn of or mention each column that is not read."""
    harmless = []
    for other in unread:
        sheet.ignored.append(other.header)
        if why := refusal(sheet.table, sheet.headers, other):
            sheet.findings.problems.append(f"{where}, {why}")
        elif is_doubtful(sheet.table, other):
            sheet.warn(
                f"the figures in column {quoted(other.header)} are not used; if they are a limit "
                "or a cost, the plan will not respect it"
            )
        else:
            harmless.append(quoted(other.header))
    if harmless:
        sheet.notice(f"ignored column {some(harmless)}")


def body_rows(grid: Grid, top: int, used: list[int], findings: Findings) -> NDArray[np.intp]:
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
        findings.problems += [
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
