"""A grid whose header has been found, and the problems and notices that reading it gives."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.errors import InputError
from nhlib.core.network import Bools
from nhlib.io.grid import BLANK, HEADER_ROWS, Codes, Grid, too_many_rows
from nhlib.io.schema import Column, Table
from nhlib.io.text import as_text, bare, nearest, quoted, some

MAX_LISTED = 100  # of one kind of problem in one column
TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal")


@dataclass
class Findings:
    """Problems stop the loading once all are known; notices say what was assumed."""

    problems: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


@dataclass
class Sheet:
    """A table's entries, by column. In a matrix each cell is an entry, and has a heading."""

    table: Table
    grid: Grid
    findings: Findings
    codes: dict[str, Codes]
    rows: NDArray[Any]
    headings: Codes | None = None

    def __len__(self) -> int:
        return len(self.rows)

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
            self.findings.problems.append(f"{self.where(name, entry)}: {reason}")
        if len(entries) > MAX_LISTED:
            self.findings.problems.append(
                f"{self.where(name, entries[MAX_LISTED])}: likewise, in "
                f"{len(entries) - MAX_LISTED:,} more cells from here on"
            )

    def notice(self, text: str) -> None:
        self.findings.notices.append(f"{self.grid.label}: {text}")

    def notice_default(self, name: str, value: str) -> None:
        """Say which rows take a column's default."""
        if not (filled := self.filled(name)).all():
            rows = f" in row {some(self.rows[~filled])}" if filled.any() else ""
            self.notice(f"no {name}{rows}; using {value}")


def find_header(grid: Grid, table: Table) -> tuple[int, dict[str, int]]:
    """The first of the rows that name the most columns, and each column's position in it."""
    candidates = []
    for position in range(min(HEADER_ROWS, len(grid.rows))):
        headed = [(table.column_headed(cell), cell) for cell in grid.row(position)[:200]]
        # A column's own name goes before its aliases, and these go in their order.
        ranked = sorted(
            (_rank(column, cell), place, column.name)
            for place, (column, cell) in enumerate(headed)
            if column
        )
        candidates.append({name: place for _, place, name in reversed(ranked)})
    best = max(range(len(candidates)), key=lambda position: len(candidates[position]))
    return best, candidates[best]


def list_sheet(grid: Grid, table: Table, findings: Findings) -> Sheet:
    """A table with one entry to a row."""
    top, places = find_header(grid, table)
    if "name" not in places and "iata" in places:
        places["name"] = places["iata"]
    header = [as_text(cell) for cell in grid.row(top)]
    where = f"{grid.label}, row {grid.rows[top]}"
    if not places:
        raise InputError(
            f"{where}: no header; the first row must name the columns, at least "
            f"{', '.join(table.required)}, with commas, semicolons or tabs between them"
        )
    unused = [text for place, text in enumerate(header) if text and place not in places.values()]
    if problems := _header_problems(table, header, places, unused):
        if any(name not in places for name in table.required):
            raise InputError(f"{where}, {problem}" for problem in problems)
        findings.problems += [f"{where}, {problem}" for problem in problems]
    body = body_rows(grid, top, list(places.values()), findings)
    last = as_text(grid.row(body[-1])[places["name"]]) if "name" in places and len(body) else ""
    if bare(last) in TOTALS:
        findings.notices.append(f"{grid.label}: ignored the total in row {grid.rows[body[-1]]}")
        body = body[:-1]
    if len(body) > table.max_rows:
        raise too_many_rows(grid.label, table)
    codes = {name: grid.codes[body, place] for name, place in places.items()}
    sheet = Sheet(table, grid, findings, codes, grid.rows[body])
    if unused:
        sheet.notice(f"ignored column {some(map(quoted, unused))}")
    return sheet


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


def _rank(column: Column, cell: object) -> int:
    key = bare(as_text(cell))
    return column.keys.index(key) if key in column.keys else 0


def _header_problems(
    table: Table, header: list[str], places: dict[str, int], unused: list[str]
) -> list[str]:
    problems = []
    strangers = {bare(text): text for text in unused if not table.column_headed(text)}
    needless = ["text", "zone"] if {"utc_offset", "time_zone"} & set(places) else ["text"]
    for column in table.columns:
        if column.name in places:
            key = bare(header[places[column.name]])
            if any(bare(text) == key for text in unused):
                problems.append(f"column {column.name}: there are two; delete or rename one")
        elif column.required:
            close = _lookalike(column, strangers, cutoff=0.6)
            fix = f"if {quoted(close)} is meant, rename it" if close else "add it"
            problems.append(f"column {column.name}: missing; {fix}")
        elif column.kind not in needless and (close := _lookalike(column, strangers, cutoff=0.85)):
            problems.append(
                f"column {quoted(close)}: is this {column.name}? Name it so, in the units of "
                "that name, or give it a name that is clearly different"
            )
    return problems


def _lookalike(column: Column, strangers: dict[str, str], cutoff: float) -> str | None:
    """An unknown header that is a misspelling of the column, or the column in another unit."""
    stem = re.sub("_(miles|mph|minutes)$", "", column.name).replace("_", "")
    longer = (key for key in strangers if len(stem) > 4 and key.startswith(stem))
    key = nearest(bare(column.name), strangers, cutoff) or next(longer, None)
    return strangers[key] if key else None
