"""Columns that are missing or not read. A limit or a cost must never be dropped in silence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from nhlib.io.cells.clocks import is_clock
from nhlib.io.cells.quantities import CURRENCIES
from nhlib.io.cells.text import as_text, bare, nearest, quoted, some, words
from nhlib.io.tables.grid import UNCALCULATED
from nhlib.io.tables.schema import AIRCRAFT, HUBS, STAND_INS, Column, Table, heading

# How alike two headers must be for one to pass as a misspelling of the other.
ALIKE_IF_REQUIRED, ALIKE_IF_OPTIONAL = 0.6, 0.85

_REMARK = re.compile(r"(note|comment|remark|info)s?(\b|_)", re.IGNORECASE)
_LABEL = re.compile(r"id|index|row|year|unnamed\d+")  # digits that measure nothing
_FIGURE = re.compile(r"([A-Z]{3} )?\W*\d[\d.,'’ ]*\D{0,15}")
_WAY_OUT = "or begin its header with 'note' to have it ignored"


class Unread(NamedTuple):
    """A column that is not read, with its filled cells."""

    header: str
    cells: list[object]

    @property
    def has_figures(self) -> bool:
        texts = [as_text(cell) for cell in self.cells]
        counts_up = len(texts) > 1 and texts == [str(n + 1) for n in range(len(texts))]
        key = bare(self.header)
        if _LABEL.fullmatch(key) or (counts_up and key in ("", "no", "nr", "number")):
            return False
        return any(_FIGURE.fullmatch(text) or text == UNCALCULATED for text in texts)


def missing_columns(table: Table, read: dict[str, str], unread: list[Unread]) -> Iterator[str]:
    """`read` has the header of each column that was found."""
    strangers = [other.header for other in unread if not heading(table, other.header)]
    for name in table.required:
        if not read.keys() & {name, *STAND_INS.get(name, ())}:
            column = table[name]
            hinted = (text for text in strangers if _hints_at(column, text))
            if close := _lookalike(column, strangers, ALIKE_IF_REQUIRED) or next(hinted, None):
                fix = f"if {quoted(close)} is meant, rename it"
            elif strangers:
                fix = f"add it, or rename one of {some(map(quoted, strangers))}"
            else:
                fix = "add it"
            yield f"column {name}: missing; {fix}{_unit_advice(column)}"


def refusal(table: Table, read: dict[str, str], other: Unread) -> str | None:
    """Why the column cannot be ignored, if it cannot."""
    header, found = other.header, heading(table, other.header)
    if found and found.column.name in read and not found.column.extra:
        name = found.column.name
        if bare(header) == bare(read[name]):
            return f"column {name}: there are two; delete or rename one"
        if found.column.quantity.cost and other.has_figures:
            return (
                f"column {quoted(header)}: a second {name}, beside {quoted(read[name])}; add the "
                f"two up in one column, {_WAY_OUT}"
            )
    if (found and not found.column.extra) or _REMARK.match(header):
        return None
    costs = [
        column
        for column in table.columns
        if column.quantity.cost and (column.hints or column.extra)
    ]
    if other.has_figures and any(_hints_at(column, header) for column in costs):
        return (
            f"column {quoted(header)}: this may be a cost; make it, or add it to, one of "
            f"{', '.join(column.name for column in costs)}, {_WAY_OUT}"
        )
    for column in table.columns:
        if column.name not in read and _may_be(column, other, read):
            return (
                f"column {quoted(header)}: is this {column.name}? Name it so"
                f"{_unit_advice(column)}, {_WAY_OUT}"
            )
    return None


def is_doubtful(table: Table, other: Unread) -> bool:
    """Figures about an aircraft or a hub may be a limit under a name that nobody foresaw."""
    return table in (AIRCRAFT, HUBS) and other.has_figures and not _REMARK.match(other.header)


def _may_be(column: Column, other: Unread, read: dict[str, str]) -> bool:
    zoned = column.kind == "zone" and read.keys() & {"utc_offset", "time_zone"}
    if column.kind == "text" or column.extra or zoned:
        return False
    fits = any(map(is_clock, other.cells)) if column.kind == "clock" else other.has_figures
    misspelt = _lookalike(column, [other.header], ALIKE_IF_OPTIONAL)
    return bool(misspelt) or (fits and _hints_at(column, other.header))


def _hints_at(column: Column, header: str) -> bool:
    hints = {*column.hints.split(), *(CURRENCIES if column.quantity.cost else ())}
    return not hints.isdisjoint(words(header))


def _lookalike(column: Column, headers: list[str], cutoff: float) -> str | None:
    """A header that is a misspelling of the column, or the column in an unknown unit."""
    by_key = {bare(text): text for text in headers}
    stem = bare(_stem(column))
    longer = (key for key in by_key if len(stem) > 4 and key.startswith(stem))
    key = nearest(bare(column.name), by_key, cutoff) or next(longer, None)
    return by_key[key] if key else None


def _stem(column: Column) -> str:
    return re.sub("_(miles|mph|minutes)$", "", column.name)


def _unit_advice(column: Column) -> str:
    """Advice to rename must not turn km/h into mph."""
    if len(column.quantity.spellings) < 2:
        return ""
    return f", with its unit in brackets ({column.quantity.choices})"
