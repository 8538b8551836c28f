"""Numbers as people type them: 1,234.5 or 1.234,5 or $1 234.50."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from nhlib.core.network import Bools, Floats
from nhlib.io.cells.quantities import CURRENCIES, DURATION
from nhlib.io.cells.text import quoted, some
from nhlib.io.tables.schema import STAND_INS, Column
from nhlib.io.tables.sheet import Sheet

POINT, COMMA = 0, 1  # the decimal mark, as an index into a cell's two readings
DASHES = ("-", "--", "–", "—", "−")
NO_LIMIT = ("unlimited", "no limit", "none", "inf", "infinity", "∞")
NO_VALUE = (*DASHES, "n/a", "na", "nan", "null")

_NEITHER = (math.nan, math.nan)
_CURRENCY_WORDS = "|".join(filter(str.isalpha, CURRENCIES))
_CURRENCY = re.compile(rf"US\$|[$€£¥₹]|\bRs\.|\b(?:{_CURRENCY_WORDS})\b|^'", re.IGNORECASE)
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_ANGLE = re.compile(  # degrees, minutes and seconds, with a sign or a hemisphere
    r"([NSEW+−-]?) ?([\d.,]+)(?:[°ºd: -]+([0-5]?\d(?:[.,]\d+)?))?"
    r"(?:['\u2032’m: -]+([0-5]?\d(?:[.,]\d+)?))?[°º'\u2032’\"″” ]*([NSEW]?)",
    re.IGNORECASE,
)
_PACKED = re.compile(r"(?<![\d.,])(\d\d(?=[\d.]*[NS])|\d{3}(?=[\d.]*[EW]))(\d\d)(\d\d[.\d]*)?")
_DURATION = re.compile(r"(0?\d) ?(?::|h) ?([0-5]\d)(?::([0-5]\d)| ?min| ?m)?")
_GRAMMARS = [
    re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d\d)*(?:[{group}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
]


class Numbers:
    """Reads the numeric columns of an instance's sheets.

    A cell such as 1,200 has two readings. The decimal mark that other cells clearly use decides
    between them; without one, the cell is refused.
    """

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._sheets = sheets
        self._parsed: dict[tuple[str, str], tuple[Any, list[Any], Floats]] = {}

    def read(self, sheet: Sheet, name: str, unused: Bools | bool = False) -> Floats:
        """The column's values: its default where empty, and NaN where faulty or unlimited.

        They are in the library's units, whichever the sheet has. Several columns of one meaning
        are added up. Entries that are `unused` may hold anything.
        """
        if len(parts := sheet.parts(name)) == 1:
            return self._read(sheet, name, unused)
        sheet.notice(f"added up {some(quoted(sheet.headers[part]) for part in parts)}")
        values = [self._read(sheet, part, unused | ~sheet.filled(part)) for part in parts]
        return np.asarray(np.nansum(values, axis=0))

    def _read(self, sheet: Sheet, name: str, unused: Bools | bool) -> Floats:
        column = sheet.table[name]
        positions, cells, readings = self._parse(sheet, name)
        values = np.fmin(readings[:, POINT], readings[:, COMMA])
        excused = np.zeros(len(cells), dtype=bool)
        for index in np.flatnonzero(~np.isfinite(values)):
            cell = str(cells[index]).casefold()
            if column.kind == "limit" and cell in NO_VALUE:
                sheet.notice(f"{quoted(cells[index])} in column {name} is read as no limit")
            if column.kind == "limit" and cell in NO_LIMIT + NO_VALUE:
                values[index], excused[index] = math.nan, True
            elif cell == "" and (not column.required or name in STAND_INS):
                values[index], excused[index] = column.default, True
            elif _CURRENCY.sub("", cell).strip() in DASHES and column.least == 0:
                values[index] = 0
        if column.default is not None:
            sheet.notice_default(name, f"{column.default:g}")
        if (unclear := readings.min(axis=1) < readings.max(axis=1)).any():
            first = int(unclear[positions].argmax())
            mark = self._decide(sheet, name, first, [cells[i] for i in np.flatnonzero(unclear)])
            values[unclear] = math.nan if mark is None else readings[unclear, mark]
            excused |= unclear & (mark is None)
        faulty = ~_allowed(column, values) & ~excused
        sheet.reject(
            name,
            faulty[positions] & np.logical_not(unused),
            lambda entry: _fault(column, cells[positions[entry]], values[positions[entry]]),
        )
        found = np.where(faulty, math.nan, values)[positions]
        if name in sheet.units:
            found[sheet.filled(name)] *= column.quantity.factor(sheet.units[name])
        return np.asarray(found)

    def _parse(self, sheet: Sheet, name: str) -> tuple[Any, list[Any], Floats]:
        key = (sheet.table.name, name)
        if key not in self._parsed:
            positions, cells = sheet.distinct(name)
            read: Any = _degrees if name in ("lat", "lon") else cell_readings
            if sheet.table[name].quantity is DURATION:
                read = partial(_duration, sheet.units[name].size if name in sheet.units else 1)
            readings: Any = np.fromiter(map(read, cells), np.dtype((float, 2)), len(cells))
            # Where one reading alone is possible, as for a latitude of 38.210, it is the reading.
            allowed = _allowed(sheet.table[name], readings)
            readings[~allowed & allowed[:, ::-1]] = math.nan
            self._parsed[key] = positions, cells, readings
        return self._parsed[key]

    def _marks(self, sheets: Sequence[Sheet], only: str | None = None) -> set[int]:
        """The decimal marks that cells with a single reading show."""
        marks = set()
        for sheet in sheets:
            for name in [only] if only else sheet.codes:
                if sheet.table[name].kind in ("number", "limit"):
                    read = np.isfinite(self._parse(sheet, name)[2])
                    marks |= set(np.flatnonzero((read & ~read[:, ::-1]).any(axis=0)).tolist())
        return marks

    def _decide(self, sheet: Sheet, name: str, entry: int, unclear: list[str]) -> int | None:
        """The decimal mark for a column's cells with two readings; None, and a problem, if open."""
        column, delimiter, cell = sheet.table[name], sheet.grid.delimiter, sheet.cell(name, entry)
        as_thousands = POINT if "," in cell else COMMA
        own = self._marks([sheet], name)
        marks = own or self._marks([sheet])
        marks = marks or self._marks([s for s in self._sheets if s.grid.delimiter == delimiter])
        if not marks and delimiter == ",":
            marks = {POINT}
        if not marks and delimiter != ";":
            marks = self._marks(self._sheets) & {as_thousands}
        standard = delimiter == "," and marks == {POINT} and as_thousands == COMMA
        cells = self._parse(sheet, name)[1] if column.bulk and not (standard and own) else []
        whole = [float(c) for c in cells if str(c).isdecimal() or type(c) in (int, float)]
        # No way of showing decimals gives 2.700 beside 900, so that is a thousands separator.
        padded = any(re.search(r"[.,]\d\d0", text) for text in unclear)
        if padded and 0 < max(whole, default=0) < 1000:
            marks = marks | {as_thousands}
        elif any(whole) and not (own or standard) and as_thousands not in marks:
            marks = set()  # other tables alone cannot vouch for a fraction among whole numbers
        readings = cell_readings(cell)
        if len(marks) != 1:
            low, high = sorted(readings)
            sheet.reading.problems.append(
                f"{sheet.where(name, entry)}: {quoted(cell)} is ambiguous: it may be "
                f"{high:.0f} or {low:g}, and the other numbers do not settle the decimal mark; "
                "save the column without thousands separators, or with 2 or 4 decimals"
            )
            return None
        (mark,) = marks
        if not standard or (column.bulk and not own):
            sheet.notice(
                f"column {name} is read with a decimal {('point', 'comma')[mark]}, "
                f"so {quoted(cell)} is {readings[mark]:g}"
            )
        return mark


def cell_readings(cell: Any) -> tuple[float, float]:
    """A cell's value with a decimal point and with a decimal comma; NaN where it has none."""
    if not isinstance(cell, str):
        return (cell, cell) if type(cell) in (int, float) else _NEITHER
    whole, point, decimals = cell.partition(".")
    if whole.isdecimal() and (not point or (decimals.isdecimal() and len(decimals) != 3)):
        return float(cell), math.nan if point else float(cell)
    text = _GROUP_SPACE.sub("", _CURRENCY.sub("", cell)).replace("−", "-").replace("–", "-")
    text = re.sub(r"^([+-]) +", r"\1", re.sub(r"^\( *(.*?) *\)$", r"-\1", text.strip()))
    with_point, with_comma = (grammar.fullmatch(text) for grammar in _GRAMMARS)
    return (
        float(text.replace(",", "")) if with_point else math.nan,
        float(text.replace(".", "").replace(",", ".")) if with_comma else math.nan,
    )


def _degrees(cell: Any) -> tuple[float, float]:
    """Readings of a coordinate, which may be written as 85.7° W, 85°42'00"W or 0854200W."""
    text = re.sub(r"^([NSEW]) ?([\d.]+)$", r"\2\1", cell) if isinstance(cell, str) else ""
    match = _ANGLE.fullmatch(_PACKED.sub(r"\1 \2 \3", text))
    if not match or (match[1] and match[5]):
        return cell_readings(cell)
    minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4))
    sign = -1 if (match[1] + match[5]).upper() in ("S", "W", "-", "−") else 1
    point, comma = (sign * (d + minutes / 60 + seconds / 3600) for d in cell_readings(match[2]))
    return point, comma


def _duration(unit_minutes: float, cell: Any) -> tuple[float, float]:
    """Readings of a duration. 0:45 and 0h45 are 45 minutes, whatever the column's unit."""
    timely = isinstance(cell, str | datetime.time | datetime.timedelta)
    if not (match := timely and _DURATION.fullmatch(str(cell).removeprefix("0 days "))):
        return cell_readings(cell)
    length = (60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60) / unit_minutes
    return length, length


def _allowed(column: Column, values: Floats) -> Any:
    allowed = (values >= column.least) & (values <= column.most)
    if column.positive:
        allowed &= values > 0
    return allowed & (values == np.floor(values)) if column.whole else allowed


def _fault(column: Column, cell: Any, value: float) -> str:
    shown = quoted(cell)
    if cell == "":
        return "empty; enter a number"
    if not math.isfinite(value):
        form = "degrees, as -85.7 or 85°42'W" if column.name in ("lat", "lon") else "digits"
        unit = "with any unit in the header" if column.quantity.spellings else "without a unit"
        return f"{shown} is not a number; write it in {form}, {unit}"
    if column.name in ("lat", "lon"):
        swap = "; are lat and lon swapped?" if column.name == "lat" else ""
        return f"{shown} is impossible: it must be from {column.least:g} to {column.most:g}{swap}"
    least = "above zero" if column.positive else f"{column.least:,.0f} or more"
    if value < 0 <= column.least:
        return f"{shown} is negative; it must be {least}"
    if value > column.most:
        return f"{shown} is over the limit of {column.most:,.0f}"
    if value < column.least or value == 0:
        unlimited = ", or empty for no limit" if column.kind == "limit" else ""
        return f"{shown} is too small; it must be {least}{unlimited}"
    return f"{shown} is not a whole number; round it"
