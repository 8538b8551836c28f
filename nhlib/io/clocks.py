"""Clock times and time zones as people type them."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from functools import cache
from typing import Any

from nhlib.io.text import as_text, bare, nearest, quoted

DAY_SECONDS = 24 * 3600
ZONE_YEAR = 2025  # fixed, so that a network does not change with the calendar
US_ZONES = {
    **dict.fromkeys(("est", "et", "eastern"), -5.0),
    **dict.fromkeys(("cst", "ct", "central"), -6.0),
    **dict.fromkeys(("mst", "mt", "mountain"), -7.0),
    **dict.fromkeys(("pst", "pt", "pacific"), -8.0),
}

_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t](?=\d)")
_CLOCK = re.compile(
    r"(\d\d?)(?: ?[:.h] ?(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(\d\d))?"
    r" ?(?:([ap])\.? ?(?:m\.?)?|(h|hrs|uhr))?"
)
_DAY_FRACTION = re.compile(r"0[.,](\d|\d{3,})")
_OFFSET = re.compile(r"\(?(?:utc|gmt)? ?([+-]?) ?(\d\d?)(?::?([0-5]\d)(?::00)?|[.,](\d+))? ?h?\)?")


def parse_clock(cell: Any) -> str:
    """The cell as "HH:MM" or "HH:MM:SS". ValueError says what is wrong."""
    minutes, second = divmod(round(_seconds(cell)) % DAY_SECONDS, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{second:02d}" if second else "")


def _seconds(cell: Any) -> float:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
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


def parse_zone(cell: Any) -> float:
    """Hours ahead of UTC, from a number, UTC-05:00 or a zone's name. ValueError says why not."""
    text = as_text(cell).casefold().replace("−", "-").replace("–", "-").removeprefix("'")
    text = re.sub(r"^\((\d[\d.,]*)\)$", r"-\1", text)  # an accountant's minus
    if match := _OFFSET.fullmatch(text):
        hours = float(f"{match[2]}.{match[4] or 0}") + int(match[3] or 0) / 60
        hours = -hours if match[1] == "-" else hours
        if match[4] == "30":
            raise ValueError(f"{quoted(cell)} is ambiguous; write half hours as 5:30 or 5.5")
        if not -12 <= hours <= 14:
            raise ValueError(f"{quoted(cell)} is impossible: offsets run from -12 to 14 hours")
        return hours + 0.0
    if (region := bare(text).removesuffix("time").removesuffix("standard")) in US_ZONES:
        return US_ZONES[region]
    if name := _zones().get(text.replace(" ", "_")):
        # Summer time is ahead of standard time, in either hemisphere.
        zone = zoneinfo.ZoneInfo(name)
        seasons = (datetime.datetime(ZONE_YEAR, month, 15, tzinfo=zone) for month in (1, 7))
        return (
            min((day.utcoffset() or datetime.timedelta()).total_seconds() for day in seasons) / 3600
        )
    close = nearest(text, _zones().values(), cutoff=0.6)
    fix = f"did you mean {close}?" if close else "write hours from UTC, as -5, or America/New_York"
    raise ValueError(f"{quoted(cell)} is not a time zone; {fix}")


@cache
def _zones() -> dict[str, str]:
    names = zoneinfo.available_timezones() - {"localtime"}
    return {name.casefold(): name for name in sorted(names)}
