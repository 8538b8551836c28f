"""Which column a header names, and in which unit: "Maximum Range [km]" is range_miles, in km."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from nhlib.core.units import Unit
from nhlib.io.cells.quantities import COST_BY_LOAD, CURRENCIES, MULTIPLES, PERIODS, UNIT_PHRASES
from nhlib.io.cells.text import as_text, bare, words
from nhlib.io.tables.schema import Column, Table

FILLER = {"max", "maximum", "average", "avg", "in", "of", "the", "optional"}
LONGEST_HEADER = 100  # characters
MOST_COLUMNS = 200

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CHANGE_A_COST = MULTIPLES | set(PERIODS.split()) | {phrase[-1] for phrase in UNIT_PHRASES}


class Heading(NamedTuple):
    """Of two headers for one column, the one of lower `rank` is read."""

    column: Column
    rank: int
    unit: Unit | None


def heading(table: Table, cell: object) -> Heading | None:
    return _heading(table, cell[:LONGEST_HEADER]) if isinstance(cell, str) and cell else None


def places_in(table: Table, row: Sequence[object]) -> dict[str, int]:
    """The columns that a row names, and the position of each."""
    headings = [(heading(table, cell), place) for place, cell in enumerate(row[:MOST_COLUMNS])]
    ranked = sorted((found.rank, place, found.column.name) for found, place in headings if found)
    return {name: place for _, place, name in reversed(ranked)}


def with_units(table: Table, header: list[str], below: Sequence[object]) -> list[str] | None:
    """The header joined with the row below it, if that is a row of units."""
    joined, has_unit = [], False
    for text, cell in zip(header, map(as_text, below), strict=True):
        found = heading(table, text)
        if (found and found.column.kind == "text") or cell == text or not words(cell):
            joined.append(text)
            continue
        if re.match(r"\W*\d", cell):
            return None
        if found and (found.column.quantity.split(words(cell))[0] or cell.lower() in CURRENCIES):
            has_unit = True
        joined.append(f"{text} ({cell})")
    return joined if has_unit else None


@lru_cache(maxsize=4096)
def _heading(table: Table, text: str) -> Heading | None:
    if not any(map(str.isalpha, text)):
        return None
    if text.startswith("#") and (counted := _heading(table, "number " + text[1:])):
        return counted
    found = filter(None, (_as_column(column, text) for column in table.columns))
    return min(found, key=lambda match: match.rank, default=None)


def _as_column(column: Column, text: str) -> Heading | None:
    units, stem = _units_and_stem(column, text)
    if len(units) > 1:
        return None
    unit, names, stems = next(iter(units), None), _names(column), _stems(column)
    if bare(text) in names:
        return Heading(column, names.index(bare(text)), unit)
    # Only its unit tells which of an aircraft's costs a column is, and "km" needs no other word.
    if column.quantity.cost and not stem and CURRENCIES.keys() & words(text):
        stem = "cost"
    needs_unit = not stem or (column.quantity.cost and column.quantity is not COST_BY_LOAD)
    if stem in stems and (unit or not needs_unit):
        return Heading(column, len(names) + stems.index(stem), unit)
    return None


def _units_and_stem(column: Column, text: str) -> tuple[set[Unit], str]:
    """The units that a header names, and its other words run together."""
    quantity = column.quantity
    units, rest = quantity.split(words(_BRACKETS.sub(" ", text)))
    bracketed, remark = quantity.split(words(" ".join(_BRACKETS.findall(text))))
    filler = FILLER | set(quantity.filler.split())
    if quantity.cost:
        filler |= CURRENCIES.keys()
        if CURRENCIES.keys() & remark:  # such as ($, crew included)
            remark = [word for word in remark if word in _CHANGE_A_COST]
    # Brackets come first, for those who keep our name and add their unit: range_miles (km).
    return bracketed or units, "".join(word for word in rest + remark if word not in filler)


@cache
def _names(column: Column) -> list[str]:
    return [bare(column.name), *column.aliases.split()]


@cache
def _stems(column: Column) -> list[str]:
    own = _units_and_stem(column, column.name)[1]
    return [own, *_names(column), *column.synonyms.split()]
