"""Writing tables for spreadsheet programs. Text stays text: no name becomes a formula."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

# Where the list separator is a semicolon, a spreadsheet program starts a new cell after one.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")
WIDEST_COLUMN = 50


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """An apostrophe disarms text that would start a formula."""
    disarmed = {
        name: column.str.replace(_FORMULA_START, r"\1'", regex=True)
        for name, column in table.select_dtypes(exclude="number").items()
    }
    text = table.assign(**{str(name): column for name, column in disarmed.items()}).to_csv(
        index=False, lineterminator="\n", float_format="%.12g"
    )
    # Excel shows accents rightly only after a byte-order mark.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One table to a sheet, with a bold header that stays in view."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, *, header: bool = False) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        if not header and value[:1].isalnum():
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        if header:
            text.font = Font(name="Calibri", size=11, bold=True)
        else:
            text.quotePrefix = True  # still text after someone edits the cell
        return text

    book = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, (name, column) in enumerate(table.items(), 1):
            longest = max(len(str(value)) for value in [name, *column])
            width = min(longest + 3, WIDEST_COLUMN)
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.append([cell(sheet, name, header=True) for name in table.columns])
        for row in table.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)
