"""A table's raw cells, from a text file, a sheet or a DataFrame, before any meaning is given."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nhlib.core.errors import InputError
from nhlib.io.cells.text import read_text, tidy
from nhlib.io.tables.schema import MAX_CELLS, Table, heading, places_in

Codes = NDArray[np.int32]

BLANK = 0
UNCALCULATED = "a formula with no saved result"  # stands in for such a cell
HEADER_ROWS = 50  # how far down a header may stand
CELLS_PER_CHUNK = 300_000
DELIMITERS = "\t;|,"  # on a tie the comma loses, since it also stands in names and numbers


@dataclass
class Grid:
    """The rows that are not blank. A cell is `values[code]`, so a repeated value is read once."""

    label: str
    values: list[Any]
    codes: Codes  # [row, column]
    rows: NDArray[Any]  # as the user numbers them
    lengths: NDArray[Any] | None = None  # the fields in each row of a text file
    delimiter: str = ","
    encoding: str = "utf-8"
    name: str = ""  # of the file or sheet
    warnings: list[str] = field(default_factory=list)  # about what its cells do not show
    formats: dict[int, set[str]] = field(default_factory=dict)  # text in number formats, by column

    def row(self, position: int) -> list[Any]:
        return [self.values[code] for code in self.codes[position]]


def text_grid(path: Path, table: Table) -> Grid:
    text, encoding = read_text(path, table.max_megabytes)
    if max(text.count("\n"), text.count("\r")) > max(table.max_rows, 2**20) + HEADER_ROWS:
        raise too_many_rows(str(path), table)
    delimiter = _delimiter(text[:500_000], table)
    if '" ' in text:
        text = re.sub(f'(?<!")" +(?=[{delimiter}\r\n]|$)', '"', text)
    records = _records(str(path), text, delimiter)
    grid, lengths = gather(str(path), records, table)
    grid.lengths, grid.delimiter, grid.encoding = lengths, delimiter, encoding
    grid.name = path.stem
    return grid


def frame_grid(frame: pd.DataFrame, table: Table) -> Grid:
    """The column labels are the header, and an index of names counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table.name}: expected a DataFrame, not {type(frame).__name__}")
    if frame.columns.empty and frame.index.empty:
        raise _empty(table.name, table)
    if len(frame) > table.max_rows + HEADER_ROWS or frame.size > MAX_CELLS:
        raise too_many_rows(table.name, table)
    columns: list[tuple[Any, Any]] = list(frame.items())
    headings = (heading(table, header) for header in [*frame.columns, *frame.index.names])
    headed = {found.column for found in headings if found}
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name is None and table.columns[level] not in headed and index.dtype.kind != "i":
            name = "name" if table.required[0] == "name" else None
        if name is None or name not in frame.columns:
            columns.insert(0, (name, index))
    values: list[Any] = [""]
    codes = np.empty((len(frame) + 1, len(columns)), dtype=np.int32)
    codes[0] = _encode(pd.Series([name for name, _ in columns], dtype=object), values)
    for position, (_, column) in enumerate(columns):
        try:
            codes[1:, position] = _encode(column, values)
        except TypeError:  # cells that hold lists, perhaps in a column that is not used
            codes[1:, position] = _encode(column.map(str), values)
    filled = np.asarray(codes[:, 1 if frame.index.names == [None] else 0 :].any(axis=1))
    filled[0] = True
    rows = np.concatenate([["header"], frame.index.to_numpy(object)], dtype=object)
    return Grid(table.name, values, codes[filled], rows[filled])


def gather(label: str, rows: Iterable[Sequence[Any]], table: Table) -> tuple[Grid, Codes]:
    """The grid and each row's length. Input over the limits is refused as soon as that shows."""
    values: list[Any] = [""]
    blocks, numbers, lengths = [], [], []
    seen = kept = width = 0
    rows, size = iter(rows), HEADER_ROWS
    while chunk := list(islice(rows, size)):
        length = np.fromiter(map(len, chunk), np.int32)
        width = max(width, int(length.max()))
        if (kept + len(chunk)) * width > MAX_CELLS:
            raise InputError(f"{label}: more than the limit of {MAX_CELLS:,} cells")
        block = np.zeros((len(chunk), width), dtype=np.int32)
        cells = np.fromiter(chain.from_iterable(chunk), object)
        block[np.arange(width) < length[:, None]] = _encode(cells, values)
        filled = np.flatnonzero(block.any(axis=1))
        blocks.append(block[filled])
        numbers.append(seen + 1 + filled)
        lengths.append(length[filled])
        seen, kept = seen + len(chunk), kept + len(filled)
        if kept > table.max_rows + HEADER_ROWS:
            raise too_many_rows(label, table)
        size = max(1, min(table.max_rows, CELLS_PER_CHUNK // max(width, 1)))
    if not kept:
        raise _empty(label, table)
    codes = np.vstack([np.pad(block, ((0, 0), (0, width - block.shape[1]))) for block in blocks])
    return Grid(label, values, codes, np.concatenate(numbers)), np.concatenate(lengths)


def too_many_rows(label: str, table: Table) -> InputError:
    return InputError(
        f"{label}: more than the limit of {table.max_rows:,} rows of {table.name}; "
        "merge or leave out the smallest"
    )


def _empty(label: str, table: Table) -> InputError:
    return InputError(f"{label}: empty; it needs a header with {', '.join(table.required)}")


def _encode(cells: Any, values: list[Any]) -> Codes:
    """The cells' codes, with their distinct values added to `values`."""
    codes, distinct = pd.factorize(cells)
    found = distinct.tolist()
    if distinct.dtype.kind not in "if":
        found = [tidy(cell) if isinstance(cell, str) else _plain(cell) for cell in found]
    renumbered = np.arange(len(values), len(values) + len(found) + 1, dtype=np.int32)
    renumbered[[cell == "" for cell in found] + [True]] = BLANK  # the last is for missing cells
    values += found
    return np.asarray(renumbered[codes])


def _plain(cell: Any) -> Any:
    """Numbers and times as they are, and anything else as text."""
    cell = cell.item() if isinstance(cell, np.number) else cell
    timely = isinstance(cell, datetime.time | datetime.date | datetime.timedelta)
    number = type(cell) is float or (type(cell) is int and cell.bit_length() < 64)
    return cell if number or timely else str(cell)


def _records(label: str, text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    number = 0
    try:
        for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            number += 1
            yield record
    except csv.Error as error:
        raise InputError(
            f"{label}, row {number + 1}: a quotation mark is not closed or is out of place, or a "
            f"cell is far too long ({error}); mend the row"
        ) from error


def _delimiter(start: str, table: Table) -> str:
    """The delimiter that shows the most known headers, and then the most rows of one length."""
    lines = [line[:100_000] for line in start.splitlines() if line.strip()][: 2 * HEADER_ROWS]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([x], delimiter=delimiter, skipinitialspace=True)) for x in lines]
        headers = [places_in(table, row[:50]) for row in rows]
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        known = max(map(len, headers), default=0)
        return known if known > 1 else 0, max(lengths.values(), default=0)

    best = max(DELIMITERS, key=score)
    return best if any(score(best)) else ","
