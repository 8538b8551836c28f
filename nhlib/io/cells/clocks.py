"""Clock times and time zones as people type them."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import Any

from tzdata import IANA_VERSION  # type: ignore[import-untyped]

from nhlib.io.cells.text import as_text, bare, nearest, quoted

DAY_SECONDS = 24 * 3600
LAST_EPOCH_YEAR = 1904  # spreadsheets count days from 1900 or 1904

_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t](?=\d)")
_CLOCK = re.compile(
    r"(\d\d?)(?: ?[:.h] ?(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(\d\d))?"
    r" ?(?:([ap])\.? ?(?:m\.?)?|(h|hrs|uhr))?"
)
NEXT_DAY = re.compile(r",? ?\(?(d? ?\+ ?1 ?(d|day)?|next day)\)?$", re.IGNORECASE)
_WINDOW = re.compile(r"(\d[^-–—]*?) ?(?:[-–—]|to) ?(\d[^-–—]*)")
_DAY_FRACTION = re.compile(r"0[.,](\d|\d{3,})")
# The first whole year under the newest rules. A network thus changes with tzdata's release, and
# neither with the calendar nor with the machine's own, often older, copy of the rules.
ZONE_YEAR = int(IANA_VERSION[:4]) + 1
JANUARY, JULY = 1, 7
# Real offsets end at 14. Beyond that, a place east of the date line is on the date of its west.
EARLIEST_OFFSET, LATEST_OFFSET = -12, 24
STANDARD_TIMES: dict[str, float] = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9}
STANDARD_TIMES |= {"jst": 9, "aest": 10, "acst": 9.5, "awst": 8, "nzst": 12}
SUMMER_TIMES: dict[int, dict[str, float]] = {
    JULY: {"edt": -4, "cdt": -5, "mdt": -6, "pdt": -7, "akdt": -8, "bst": 1, "cest": 2, "eest": 3},
    JANUARY: {"aedt": 11, "acdt": 10.5, "nzdt": 13},
}
US_REGIONS = {
    **dict.fromkeys(("et", "eastern"), "America/New_York"),
    **dict.fromkeys(("ct", "central"), "America/Chicago"),
    **dict.fromkeys(("mt", "mountain"), "America/Denver"),
    **dict.fromkeys(("pt", "pacific"), "America/Los_Angeles"),
}
_OFFSET = re.compile(r"\(?(?:utc|gmt)? ?([+-]?) ?(\d\d?)(?::?([0-5]\d)(?::00)?|[.,](\d+))? ?h?\)?")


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


def window_ends(cell: Any) -> tuple[Any, ...]:
    """The two times of "00:30-03:30", or else the cell alone."""
    match = _WINDOW.fullmatch(as_text(cell))
    return match.groups() if match else (cell,)


def _seconds(cell: Any) -> float:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.date) and cell.year <= LAST_EPOCH_YEAR:
        return 0  # a spreadsheet stores 24:00 as one whole day
    if isinstance(cell, datetime.timedelta) and 0 <= cell.total_seconds() <= DAY_SECONDS:
        return cell.total_seconds()
    text = NEXT_DAY.sub("", _DATE.sub("", as_text(cell).casefold().removeprefix("'")))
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


def summer_month(cells: Iterable[Any]) -> int | None:
    """The month that a zone such as EDT puts the whole network in, if any cell is one."""
    typed = set(map(_abbreviation, cells))
    return next((month for month, zones in SUMMER_TIMES.items() if typed & zones.keys()), None)


def parse_zone(cell: Any, month: int | None = None) -> float:
    """Hours ahead of UTC, from a number, UTC-05:00 or a zone's name. ValueError says why not.

    A named zone means its time in `month`, or else its standard time.
    """
    text = as_text(cell).casefold().replace("−", "-").replace("–", "-").removeprefix("'")
    text = re.sub(r"^\((\d[\d.,]*)\)$", r"-\1", text)  # an accountant's minus
    if match := _OFFSET.fullmatch(text):
        hours = float(f"{match[2]}.{match[4] or 0}") + int(match[3] or 0) / 60
        hours = -hours if match[1] == "-" else hours
        if match[4] == "30":
            raise ValueError(f"{quoted(cell)} is ambiguous; write half hours as 5:30 or 5.5")
        if not EARLIEST_OFFSET <= hours < LATEST_OFFSET:
            raise ValueError(f"{quoted(cell)} is impossible: offsets run from -12 to 14 hours")
        return hours + 0.0
    short = _abbreviation(cell)
    for offsets in (STANDARD_TIMES, *SUMMER_TIMES.values()):
        if short in offsets:
            return float(offsets[short])
    if name := US_REGIONS.get(short) or _zone_names().get(text.replace(" ", "_")):
        # Summer time is ahead of standard time, in either hemisphere.
        return min(_offset(name, when) for when in ([month] if month else [JANUARY, JULY]))
    # One abbreviation is no likely misspelling of another.
    close = nearest(text, (name for name in _zone_names().values() if "/" in name), cutoff=0.6)
    fix = f"did you mean {close}?" if close else "write hours from UTC, as -5, or America/New_York"
    raise ValueError(f"{quoted(cell)} is not a time zone; {fix}")


def _abbreviation(cell: Any) -> str:
    """Eastern Daylight Time is edt."""
    text = bare(as_text(cell)).removesuffix("time")
    spelt_out = re.fullmatch("(eastern|central|mountain|pacific)(standard|daylight)", text)
    return f"{text[0]}{spelt_out[2][0]}t" if spelt_out else text


@cache
def _offset(name: str, month: int) -> float:
    with resources.files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        zone = zoneinfo.ZoneInfo.from_file(file)
    offset = datetime.datetime(ZONE_YEAR, month, 15, tzinfo=zone).utcoffset()
    return (offset or datetime.timedelta()).total_seconds() / 3600


@cache
def _zone_names() -> dict[str, str]:
    names = resources.files("tzdata").joinpath("zones").read_text().split()
    return {name.casefold(): name for name in sorted(names)}
