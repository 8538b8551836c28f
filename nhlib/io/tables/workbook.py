"""A workbook's cells, and what its XML says that their values do not: errors, formulas, formats."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from nhlib.core.errors import InputError
from nhlib.io.cells.text import check_size, some
from nhlib.io.tables.grid import UNCALCULATED, Grid, gather
from nhlib.io.tables.schema import MAX_CELLS, Table

Address = tuple[int, int]  # row and column, from zero

MAX_MEGABYTES = 1000  # unpacked
CHUNK_BYTES = 1 << 24
MOST_DAYS = 1e9  # a time cell beyond this crashes the reader of values
BUILT_IN_FORMATS = {9: "0%", 10: "0%"} | dict.fromkeys([*range(14, 23), 45, 46, 47], "h:mm")

_FILLED = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>(?!</)')
_ADDRESS = re.compile(rb' r="([A-Z]+)(\d+)"')
_ERROR_OR_TRUTH = re.compile(rb' t="([eb])"[^>]*(?<!/)>.*?v>([^<]+)<', re.DOTALL)
_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)\s*(?:<v\s*/>|<v>([^<]*)</v>)?\s*</c>")
_LARGE = re.compile(rb"<v>(-?(?:\d{10,}(?:\.\d*)?|\d+(?:\.\d*)?[eE]\+?\d+))<")
_STYLE = re.compile(rb' s="(\d+)"')
_STYLED = re.compile(rb'<c(?=[^>]* r="([A-Z]+))(?=[^>]* s="(\d+))(?![^>]* t="[si])[^>]*(?<!/)>')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"[^>]*(?<!/)>')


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


def is_blank(path: Path, part: str) -> bool:
    with _reading(path), zipfile.ZipFile(path) as archive, archive.open(part) as sheet:
        return not re.search(rb"[<:](v|is)>", sheet.read(CHUNK_BYTES))


def sheet_grid(path: Path, name: str, table: Table) -> Grid:
    label = f"{path}, sheet {name}"
    with _reading(path):
        with zipfile.ZipFile(path) as archive, archive.open(sheet_parts(path)[name]) as part:
            formats = _formats(archive)
            found = survey(label, part, formats)
            _reject_vast_times(label, found, formats)
            warnings = _doubt_zeros(found, archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheet = book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for address, text in found.odd_cells.items():
        _put(rows, address, text)
    for first, last in sheet.merged_cell_ranges or []:
        _spread(rows, first, last)
    grid = gather(label, rows, table)[0]
    if book.sheets_metadata[book.sheet_names.index(name)].visible != SheetVisibleEnum.Visible:
        warnings.append("this sheet is hidden, but it is read; rename it if it should not be")
    if hidden := sorted(set(found.hidden_rows).intersection(grid.rows.tolist())):
        warnings.append(f"row {some(hidden)} is hidden, but it is read")
    grid.name, grid.warnings, grid.formats = name, warnings, found.formats
    return grid


def _put(rows: list[list[Any]], address: Address, value: Any) -> None:
    row, column = address
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = value


def _spread(rows: list[list[Any]], first: Address, last: Address) -> None:
    """A merged value holds for each of its rows. Only a figure also holds for each column."""
    (top, left), (bottom, right) = first, last
    if top >= len(rows) or left >= len(rows[top]):
        return
    value = rows[top][left]
    is_words = isinstance(value, str) and (not value or any(map(str.isalpha, value)))
    right = left if is_words and value != UNCALCULATED else min(right, len(rows[top]) - 1)
    for row in range(top, min(bottom + 1, len(rows))):
        if any(cell != "" for cell in rows[row]):  # or else it only makes the row above taller
            for column in range(left, right + 1):
                _put(rows, (row, column), value)


def _doubt_zeros(found: Survey, archive: zipfile.ZipFile) -> list[str]:
    """Programs that write formulas store 0 for the result, and ask for a calculation on opening.

    Where both signs show, the zeros become faulty cells. One sign alone gives a warning.
    """
    if not found.zero_formulas:
        return []
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    flags = {} if settings is None else settings.attrib
    pending = flags.get("fullCalcOnLoad") in ("1", "true") or flags.get("calcOnSave") == "0"
    if pending and not found.has_results:
        found.odd_cells |= dict.fromkeys(found.zero_formulas, UNCALCULATED)
    elif pending or (len(found.zero_formulas) > 1 and not found.has_results):
        rows = some(dict.fromkeys(row + 1 for row, _ in found.zero_formulas))
        return [f"formulas in row {rows} give 0; if that is wrong, recalculate the workbook"]
    return []


def _formats(archive: zipfile.ZipFile) -> list[str]:
    """The number format of each style."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN_FORMATS | {int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in custom}
    return [codes.get(int(s.get("numFmtId", 0)), "") for s in styles.iterfind("{*}cellXfs/{*}xf")]


def _shown_text(form: str) -> str:
    """What a number format writes beside a positive number. A last comma divides it by 1,000."""
    positive = re.sub(r"[_*].|\[[^$][^\]]*\]|-[\w-]+(?=\])", "", form).split(";")[0]
    text = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]]*)\]|([$€£¥₹%])', positive)))
    return text.strip() + " thousands" * bool(re.search(r"[0#],(?![0#])", positive))


def _reject_vast_times(label: str, found: Survey, formats: list[str]) -> None:
    if not found.large_cells:
        return
    from openpyxl.styles.numbers import is_date_format
    from openpyxl.utils import get_column_letter

    timely = {style for style, form in enumerate(formats) if is_date_format(form)}
    problems = [
        f"{label}, row {row + 1}, column {get_column_letter(column + 1)}: {value:g} is not a time "
        "or a date, though the cell is formatted as one; mend the value or the format"
        for (row, column), (style, value) in found.large_cells.items()
        if style in timely
    ]
    if problems:
        raise InputError(problems)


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
        EOFError, KeyError, OverflowError, RuntimeError, ValueError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path}: not a readable .xlsx workbook; it may be damaged, protected by a password "
            "or of another format. Open it and save it as .xlsx"
        ) from error


@dataclass
class Survey:
    odd_cells: dict[Address, str] = field(default_factory=dict)  # would pass for blank or 1
    zero_formulas: list[Address] = field(default_factory=list)
    has_results: bool = False  # some formula's result is not 0
    large_cells: dict[Address, tuple[int, float]] = field(default_factory=dict)  # style and value
    hidden_rows: list[int] = field(default_factory=list)
    formats: dict[int, set[str]] = field(default_factory=dict)  # as in Grid


def survey(label: str, part: IO[bytes], formats: list[str]) -> Survey:
    """Look through a sheet a few rows at a time. A vast one is refused before it is read."""
    found, width, rest = Survey(), 0, b""
    shown = {b"%d" % n: text for n, form in enumerate(formats) if (text := _shown_text(form))}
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
        for letters, number in set(_STYLED.findall(cells)) if shown else ():
            if number in shown:
                found.formats.setdefault(_column_number(letters) - 1, set()).add(shown[number])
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
