"""A grid whose header has been found, and the problems and notices that reading it gives."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.network import Bools
from nhlib.core.units import Unit
from nhlib.io.cells.text import as_text, some
from nhlib.io.tables.grid import BLANK, HEADER_ROWS, UNCALCULATED, Codes, Grid
from nhlib.io.tables.schema import Table, places_in

MAX_LISTED = 100  # of one kind of problem in one column
MOST_DISTINCT = 5000  # cells that are kept of a column that is not read


@dataclass
class Findings:
    """What reading has to tell the user.

    Problems stop the loading once all are known. Notices say what was assumed, and warnings what
    is allowed but probably not meant.
    """

    problems: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Unread(NamedTuple):
    """A column that is not read, with its distinct filled cells."""

    header: str
    cells: list[object]


@dataclass
class Sheet:
    """A table's entries, by column. In a matrix each cell is an entry, and has a heading."""

    table: Table
    grid: Grid
    findings: Findings
    codes: dict[str, Codes]
    rows: NDArray[Any]
    captions: list[str]  # the text around the table: its name, titles, corner and comments
    top: str  # where its header is
    unread: list[Unread]
    formats: dict[str, set[str]]  # the text that number formats show, by column
    headings: Codes | None = None
    headers: dict[str, str] = field(default_factory=dict)  # as typed, by column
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

    def parts(self, name: str) -> list[str]:
        """The column, and those that the user adds to it."""
        return [name, *(part for part in self.codes if part.startswith(f"{name}+"))]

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

    def has_header(self, header: str) -> bool:
        own = (*self.headers.values(), *(other.header for other in self.unread))
        return self.table.key(header) in map(self.table.key, own)

    def source(self) -> str:
        """Where the table is from, and which column became what."""
        read = []
        for name in self.headers or list(self.codes)[2:]:
            header, own = self.headers.get(name, "a matrix"), self.table[name].name
            unit = self.units[name].name if name in self.units else ""
            read.append(f"{header} → " * (header != own) + own + f" ({unit})" * (unit not in own))
        side = "" if self.headers else f", with '{next(iter(self.codes))}' down the side"
        ignored = f"; not read: {some(u.header for u in self.unread)}" if self.unread else ""
        where = os.path.basename(self.grid.label) if self.grid.name else "a DataFrame"
        return f"{where}: {', '.join(read)}{side}{ignored}"

    def where(self, name: str, entry: int) -> str:
        if self.headings is not None and name != next(iter(self.codes)):  # not down the side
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


def captions(grid: Grid, top: int, last: int, body: NDArray[np.intp]) -> list[str]:
    """The table's name, the text above its header, and that in skipped rows after its `last`."""
    skipped = np.setdiff1d(np.arange(last + 1, len(grid.rows)), body, assume_unique=True)
    above = [grid.values[code] for code in np.unique(grid.codes[:top])]
    below = [grid.values[code] for code in np.unique(grid.codes[skipped])]
    comments = [cell for cell in below if cell not in grid.row(top)]
    return [as_text(cell) for cell in (grid.name, *above, *comments) if cell]


def distinct_cells(grid: Grid, rows: NDArray[np.intp], place: int) -> list[object]:
    codes = pd.unique(grid.codes[rows, place])[:MOST_DISTINCT]
    return [grid.values[code] for code in codes.tolist() if code != BLANK]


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
