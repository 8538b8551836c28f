"""A grid whose header has been found, and the problems and notices that reading it gives."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.control import log
from nhlib.core.errors import InputError
from nhlib.core.network import Bools
from nhlib.core.rules import check_amount
from nhlib.core.units import Unit
from nhlib.io.cells.text import as_text, some
from nhlib.io.tables.grid import BLANK, UNCALCULATED, Codes, Grid
from nhlib.io.tables.schema import Table

MAX_LISTED = 100  # of one kind of problem in one column


@dataclass
class Reading:
    """How the user wants the tables read, as `load` describes, and what there is to tell them.

    Problems stop the loading once all are known. Notices say what was assumed, and warnings what
    is allowed but probably not meant.
    """

    add_repeats: bool
    nights: float | None
    only_listed: bool
    columns: Mapping[str, str | None]
    problems: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.nights is not None:
            check_amount("nights", self.nights, positive=True)
        meanings = self.columns.values() if isinstance(self.columns, Mapping) else [self.columns]
        if isinstance(self.columns, str) or not all(isinstance(m, str | None) for m in meanings):
            raise InputError("columns must map headers to names, as {'Opens': 'earliest_pickup'}")

    def tell(self) -> None:
        """Log the notices, and last the warnings, where they are seen."""
        for kind, texts in (("Note", self.notices), ("WARNING", self.warnings)):
            for text in dict.fromkeys(texts):
                log.warning("%s: %s", kind, text)


class Unread(NamedTuple):
    """A column that is not read, with its distinct filled cells."""

    header: str
    cells: list[object]


@dataclass
class Sheet:
    """A table's entries, by column. In a matrix each cell is an entry, and has a heading."""

    table: Table
    grid: Grid
    reading: Reading
    codes: dict[str, Codes]
    rows: NDArray[Any]
    captions: list[str]  # the text around the table: its name, titles, corner and comments
    top: str  # where its header is
    unread: list[Unread] = field(default_factory=list)
    formats: dict[str, set[str]] = field(default_factory=dict)  # their text, by column
    dropped: str = ""  # what is left out at the user's wish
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

    def each(self, name: str, read: Callable[[Any], Any]) -> NDArray[Any]:
        """What `read` makes of each entry's cell. It sees a repeated cell once."""
        positions, cells = self.distinct(name)
        return np.array([read(cell) for cell in cells])[positions]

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
            unit = "" if unit.removesuffix("s") in own else f" ({unit})"
            read.append(f"{header} → " * (header != own) + own + unit)
        side = "" if self.headers else f"'{next(iter(self.codes))}' down the side"
        ignored = f"not read: {some(u.header for u in self.unread)}" if self.unread else ""
        where = os.path.basename(self.grid.label) if self.grid.name else "a DataFrame"
        return "; ".join(filter(None, [f"{where}: {', '.join(read)}", side, ignored, self.dropped]))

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
            self.reading.problems.append(f"{self.where(name, entry)}: {reason}")
        if len(entries) > MAX_LISTED:
            self.reading.problems.append(
                f"{self.where(name, entries[MAX_LISTED])}: likewise, in "
                f"{len(entries) - MAX_LISTED:,} more cells from here on"
            )

    def refuse(self, text: str) -> None:
        self.reading.problems.append(f"{self.top}, {text}")

    def notice(self, text: str) -> None:
        self.reading.notices.append(f"{self.grid.label}: {text}")

    def warn(self, text: str) -> None:
        self.reading.warnings.append(f"{self.grid.label}: {text}")

    def notice_default(self, name: str, value: str) -> None:
        """Say which rows take a column's default."""
        if not (filled := self.filled(name)).all():
            rows = f" in row {some(self.rows[~filled])}" if filled.any() else ""
            self.notice(f"no {name}{rows}; using {value}")
