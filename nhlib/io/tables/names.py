"""Names and airport codes: checking them, and finding a place by either."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any, Literal

import numpy as np

from nhlib.io.cells.text import CODE_PAGE, as_text, bare, looks_garbled, quoted, some
from nhlib.io.tables.grid import UNCALCULATED
from nhlib.io.tables.schema import MAX_NAME_LENGTH
from nhlib.io.tables.sheet import Sheet

UNKNOWN = -1
Airport = Mapping[str, Any]


class Names:
    """Finds a place by its name, in any case or spacing, and without accents if that is clear.

    Failing that, it finds the one place that has the airport code, of either kind.
    """

    def __init__(self, names: Sequence[str], codes: Sequence[str] = ()) -> None:
        self.names = list(names)
        self._exact = {name.casefold(): index for index, name in reversed(list(enumerate(names)))}
        self._loose = defaultdict(list)
        for name, index in self._exact.items():
            self._loose[_loosely(name)].append(index)
        self._coded = defaultdict(list)
        for index, code in enumerate(codes):
            self._coded[code or names[index]].append(index)

    def find(self, cell: Any) -> int:
        text = as_text(cell)
        if text and text.casefold() in self._exact:
            return self._exact[text.casefold()]
        matches = self._loose.get(_loosely(text) or "?") or self.at_airport(text)
        return matches[0] if len(matches) == 1 else UNKNOWN

    def has_other_accents(self, text: str) -> bool:
        """Whether the text was found only by dropping accents from both, as Hạ for Hà."""
        if text.isascii() or (place := self.find(text)) == UNKNOWN:
            return False
        typed, own = (re.sub(r"\W", "", name.casefold()) for name in (text, self.names[place]))
        return typed != own and not own.isascii() and not typed.isascii()

    def at_airport(self, code: str) -> list[int]:
        if code and code.upper() in self._coded:
            return self._coded[code.upper()]
        found = airport(code.upper())
        both = [found["iata"], found["icao"]] if found else []
        return [index for other in both for index in self._coded.get(other, [])]


def _loosely(name: str) -> str:
    """Punctuation between digits tells names apart: 1-12 is not 11-2."""
    return bare(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def airport_codes(sheet: Sheet) -> list[str]:
    """Each row's code, from either column for one, or "" if it has none."""
    both = zip(sheet.texts("iata"), sheet.texts("icao"), strict=True)
    return [(iata or icao).upper() for iata, icao in both]


def checked_names(sheet: Sheet) -> list[str]:
    """The sheet's names. A row without one goes by its airport code."""
    for code in ("iata", "icao"):
        sheet.codes["name"] = np.where(
            sheet.filled("name"), sheet.codes["name"], sheet.column(code)
        )
    names, faults = sheet.texts("name"), {}
    guessed = sheet.grid.encoding == CODE_PAGE
    first_rows: dict[str, Any] = {}
    for entry, name in enumerate(names):
        key = name.casefold()
        if name in ("", UNCALCULATED):
            faults[entry] = "empty; enter a name, or delete the row"
        elif len(name) > MAX_NAME_LENGTH:
            faults[entry] = f"{quoted(name)} is over the limit of {MAX_NAME_LENGTH} characters"
        elif guessed and looks_garbled(name):
            faults[entry] = (
                f"{quoted(name)} looks garbled: the file does not say which code page it is in; "
                "save it as CSV UTF-8"
            )
        elif key in first_rows:
            faults[entry] = (
                f"duplicate: {quoted(name)} is also in row {first_rows[key]}; keep or rename one"
            )
        first_rows.setdefault(key, sheet.rows[entry])
    sheet.reject("name", np.isin(np.arange(len(names)), list(faults)), faults.__getitem__)
    if guessed and (accented := [quoted(name) for name in names if not name.isascii()]):
        sheet.notice(f"read as Windows-1252; if {some(accented, 3)} is misspelt, save as CSV UTF-8")
    return names


def name_hubs(sheet: Sheet, centers: Sequence[str]) -> tuple[list[str], dict[int, int]]:
    """The hubs' names, and the hosts: the center at which a hub of the same name stands.

    A plan tells places apart by name, so such a hub gets a name of its own. Hosts are by place,
    which counts the centers and then the hubs.
    """
    names, hosts = checked_names(sheet), {}
    center_named = {name.casefold(): index for index, name in enumerate(centers) if name}
    for entry, name in enumerate(names):
        if (host := center_named.get(name.casefold())) is not None:
            taken = {other.casefold() for other in (*centers, *names)}
            choices = (f"{name} hub" + f" {number}" * (number > 1) for number in count(1))
            names[entry] = next(choice for choice in choices if choice.casefold() not in taken)
            hosts[len(centers) + entry] = host
            sheet.notice(
                f"{quoted(name)} is also a center; the hub is called {quoted(names[entry])}, and "
                "takes that center's place and distances where it has none of its own"
            )
    return names, hosts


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
