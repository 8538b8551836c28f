"""Clock times as people type them."""

from __future__ import annotations

import datetime
import re
from typing import Any

from nhlib.io.cells.text import as_text, quoted

DAY_SECONDS = 24 * 3600
LAST_EPOCH_YEAR = 1904  # spreadsheets count days from 1900 or 1904

_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t](?=\d)")
_CLOCK = re.compile(
    r"(\d\d?)(?: ?[:.h] ?(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(\d\d))?"
    r" ?(?:([ap])\.? ?(?:m\.?)?|(h|hrs|uhr))?"
)
_DAY_FRACTION = re.compile(r"0[.,](\d|\d{3,})")


def parse_clock(cell: Any) -> str:
    """The cell as "HH:MM" or "HH:MM:SS". ValueError says what is wrong."""
    minutes, second = divmod(round(_seconds(cell)) % DAY_SECONDS, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{second:02d}" if second else "")


def is_clock(cell: Any) -> bool:
    """Whether the cell is plainly a time, which a bare number is not."""
    try:
        _seconds(cell)
    except ValueError:
        return False
    return not as_text(cell).replace(".", "").isdigit()


def _seconds(cell: Any) -> float:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.date) and cell.year <= LAST_EPOCH_YEAR:
        return 0  # a spreadsheet stores 24:00 as one whole day
    if isinstance(cell, datetime.timedelta) and 0 <= cell.total_seconds() <= DAY_SECONDS:
        return cell.total_seconds()
    text = _DATE.sub("", as_text(cell).casefold().removeprefix("'"))
    if (isinstance(cell, float) and 0 < cell < 1) or _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * 24 * 60) * 60  # a time cell without its format
    text = {"noon": "12pm", "midnight": "12am"}.get(re.sub("^12(:00)? ", "", text), text)
    if match := _CLOCK.fullmatch(text):
        hour, minute, second = int(match[1]), int(match[2] or match[4] or 0), int(match[3] or 0)
        if text.isdigit() and len(text) < 3 and 1 <= hour <= 12 and text[0] != "0":
            raise ValueError(f"{quoted(cell)} is ambiguous; write {hour} AM or {hour} PM")
        if "." in text and minute and not match[3] and not match[5] and not match[6]:
            raise ValueError(
                f"{quoted(cell)} is ambiguous: minutes or a share of an hour? Write it with a colon"
            )
        if match[5] and (1 <= hour <= 12 or (hour, match[5]) == (0, "a")):
            hour = hour % 12 + (12 if match[5] == "p" else 0)
        elif match[5] and not (match[5] == "p" and 12 < hour < 24):
            hour = 99
        seconds = hour * 3600 + minute * 60 + second
        if minute < 60 and second < 60 and seconds <= DAY_SECONDS:
            return seconds
    raise ValueError(f"{quoted(cell)} is not a time of day; write it as 20:00 or 8 PM")
