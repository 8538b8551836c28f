"""The cells of an Excel workbook's sheets."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from nhlib.core.errors import InputError
from nhlib.io.grid import Grid, gather
from nhlib.io.schema import MAX_CELLS, Table
from nhlib.io.text import check_size

MAX_MEGABYTES = 1000  # unpacked
CHUNK_BYTES = 1 << 24
UNSAVED = "a formula with no saved result"

_FILLED = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>(?!</)')
_ADDRESS = re.compile(rb' r="([A-Z]+)(\d+)"')
_ERROR_OR_TRUTH = re.compile(rb' t="([eb])"[^>]*(?<!/)>.*?v>([^<]+)<', re.DOTALL)
_NO_RESULT = re.compile(rb"</f>\s*(?:<v\s*/>|<v></v>)?\s*</c>")


def sheet_parts(path: Path) -> dict[str, str]:
    """Each sheet's name and its file inside the workbook."""
    with _reading(path), zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        check_size(f"{path}, unpacked", unpacked, MAX_MEGABYTES)
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        return {
            sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id")
        }


def sheet_grid(path: Path, sheet: str, table: Table) -> Grid:
    label = f"{path}, sheet {sheet}"
    with _reading(path):
        with zipfile.ZipFile(path) as archive, archive.open(sheet_parts(path)[sheet]) as part:
            odd_cells = _survey(label, part)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        rows: list[list[Any]] = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    for (row, column), text in odd_cells.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return gather(label, rows, table)[0]


def _survey(label: str, part: IO[bytes]) -> dict[tuple[int, int], str]:
    """Refuse a vast sheet before it is read, and find the cells that would pass for blank or 1."""
    odd_cells, width, rest = {}, 0, b""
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
            odd_cells[_address_before(cells, match.start(2))] = text
        for match in _NO_RESULT.finditer(cells):
            if b't="str"' not in cells[cells.rfind(b"<c ", 0, match.start()) : match.start()]:
                odd_cells[_address_before(cells, match.start())] = UNSAVED
    return odd_cells


def _address_before(cells: bytes, position: int) -> tuple[int, int]:
    """The row and column, from zero, of the cell that is open at a position."""
    while (position := cells.rfind(b' r="', 0, position)) >= 0:
        if match := _ADDRESS.match(cells, position):
            return int(match[2]) - 1, _column_number(match[1]) - 1
    raise ValueError("a cell has no address")


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    except (
        zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError,
        EOFError, KeyError, RuntimeError, ValueError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path}: not a readable .xlsx workbook; it may be damaged, protected by a password "
            "or of another format. Open it and save it as .xlsx"
        ) from error
