"""Airports by their IATA or ICAO code, from the airportsdata package."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

Airport = Mapping[str, Any]


def airport(code: str, *, icao: bool = True) -> Airport | None:
    """An ICAO code counts only in capitals, or Lima and Kobe would be Turin and Okeechobee."""
    if re.fullmatch("[A-Za-z]{3}", code):
        return _airports("IATA").get(code.upper())
    if icao and re.fullmatch("[A-Z][A-Z0-9]{3}", code):
        return _airports("ICAO").get(code)
    return None


def whereabouts(found: Airport) -> str:
    return f"{found['city'] or found['name']}, {found['country']}"


@cache
def _airports(kind: Literal["IATA", "ICAO"]) -> Mapping[str, Airport]:
    import airportsdata

    return airportsdata.load(kind)
