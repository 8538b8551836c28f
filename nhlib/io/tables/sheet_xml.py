"""What a sheet's XML says and its values do not: errors, uncalculated formulas and hidden rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import IO

from nhlib.core.errors import InputError
from nhlib.io.tables.grid import UNCALCULATED
from nhlib.io.tables.schema import MAX_CELLS

Address = tuple[int, int]  # row and column, from zero

CHUNK_BYTES = 1 << 24
MOST_DAYS = 1e9  # a time cell beyond this crashes the reader of values

_FILLED = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>(?!</)')
_ADDRESS = re.compile(rb' r="([A-Z]+)(\d+)"')
_ERROR_OR_TRUTH = re.compile(rb' t="([eb])"[^>]*(?<!/)>.*?v>([^<]+)<', re.DOTALL)
_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)\s*(?:<v\s*/>|<v>([^<]*)</v>)?\s*</c>")
_LARGE = re.compile(rb"<v>(-?(?:\d{10,}(?:\.\d*)?|\d+(?:\.\d*)?[eE]\+?\d+))<")
_STYLE = re.compile(rb' s="(\d+)"')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"[^>]*(?<!/)>')


@dataclass
class Survey:
    odd_cells: dict[Address, str] = field(default_factory=dict)  # would pass for blank or 1
    zero_formulas: list[Address] = field(default_factory=list)
    has_results: bool = False  # some formula's result is not 0
    large_cells: dict[Address, tuple[int, float]] = field(default_factory=dict)  # style and value
    hidden_rows: list[int] = field(default_factory=list)


def survey(label: str, part: IO[bytes]) -> Survey:
    """Look through a sheet a few rows at a time. A vast one is refused before it is read."""
    found, width, rest = Survey(), 0, b""
    while chunk := part.read(CHUNK_BYTES):
        cells, _, rest = (rest + chunk).rpartition(b"row>")
        if columns := set(_FILLED.findall(cells)):
            width = max(width, *map(_column_number, columns))
            last_value = max(cells.rfind(b"v>"), cells.rfind(b"is>"))
            height = _address_before(cells, last_value)[0] + 1
            if width * height > MAX_CELLS:
                raise InputError(
                    f"{label}: {height:,} rows by {width:,} columns is over the limit of "
                    f"{MAX_CELLS:,} cells; delete any stray cells far from the table"
                )
        for match in _ERROR_OR_TRUTH.finditer(cells):
            truth = "TRUE" if match[2] == b"1" else "FALSE"
            text = truth if match[1] == b"b" else match[2].decode()
            found.odd_cells[_address_before(cells, match.start(2))] = text
        for match in _LARGE.finditer(cells):
            style = _STYLE.search(_open_cell(cells, match.start()))
            if style and abs(value := float(match[1])) >= MOST_DAYS:
                found.large_cells[_address_before(cells, match.start())] = int(style[1]), value
        _survey_formulas(cells, found)
        found.hidden_rows += map(int, _HIDDEN_ROW.findall(cells))
    return found


def _survey_formulas(cells: bytes, found: Survey) -> None:
    for match in _RESULT.finditer(cells):
        if match[1] == b"0":
            found.zero_formulas.append(_address_before(cells, match.start()))
        elif match[1]:
            found.has_results = True
        elif b't="str"' not in _open_cell(cells, match.start()):  # empty text is a result
            found.odd_cells[_address_before(cells, match.start())] = UNCALCULATED


def _open_cell(cells: bytes, position: int) -> bytes:
    return cells[cells.rfind(b"<c ", 0, position) : position]


def _address_before(cells: bytes, position: int) -> Address:
    """The cell that is open at a position."""
    while (position := cells.rfind(b' r="', 0, position)) >= 0:
        if match := _ADDRESS.match(cells, position):
            return int(match[2]) - 1, _column_number(match[1]) - 1
    raise ValueError("a cell has no address")


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))
