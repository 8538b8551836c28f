"""The demand table: what each pair ships in one night."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nhlib.core.rules import check_amount
from nhlib.core.units import Units
from nhlib.io.cells.numbers import Numbers
from nhlib.io.cells.quantities import PERIODS
from nhlib.io.cells.text import quoted, some, words
from nhlib.io.tables.names import Names
from nhlib.io.tables.pairs import Pairs, read_pairs, reject_repeats
from nhlib.io.tables.sheet import Sheet

_SCALE = "--nights N (nights=N in Python) divides the figures of N nights down to one"


@dataclass(frozen=True)
class DemandOptions:
    """For traffic statistics, which have a row for each carrier and cover more than a night."""

    add_repeats: bool = False
    nights: float | None = None

    def __post_init__(self) -> None:
        if self.nights is not None:
            check_amount("nights", self.nights, positive=True)


def read_demand(
    sheet: Sheet,
    centers: Names,
    hubs: Sequence[str],
    numbers: Numbers,
    options: DemandOptions,
    units: Units,
) -> pd.DataFrame:
    """One row for each pair of different centers that ships."""
    known_problems = len(sheet.findings.problems)
    pairs = read_pairs(sheet, centers, numbers, hubs)
    if not options.add_repeats:
        fix = f"--add-repeats (add_repeats=True in Python) adds such rows up, and {_SCALE}"
        reject_repeats(sheet, centers, pairs, fix)
    if options.nights is None:
        _check_period(sheet)
    _notice_own_demand(sheet, pairs, centers, units)
    table = pairs.table(sheet, centers, pairs.between_places & (pairs.amounts != 0))
    if options.add_repeats:
        table = table.groupby(["origin", "destination"], sort=False, as_index=False).sum()
    table["packages"] /= options.nights or 1
    if table.empty and len(sheet.findings.problems) == known_problems:
        sheet.findings.problems.append(
            f"{sheet.grid.label}: no packages between two centers; add at least one pair"
        )
    return table


def _check_period(sheet: Sheet) -> None:
    def names_a_period(text: str) -> bool:
        return not set(PERIODS.split()).isdisjoint(words(text))

    if names_a_period(header := sheet.headers.get("packages", "")):
        sheet.findings.problems.append(
            f"{sheet.grid.label}, column {quoted(header)}: demand must be one night's; {_SCALE}"
        )
    elif clue := next(filter(names_a_period, sheet.captions + sheet.ignored), None):
        sheet.warn(f"demand is read as one night's, in spite of {quoted(clue)}; {_SCALE}")


def _notice_own_demand(sheet: Sheet, pairs: Pairs, centers: Names, units: Units) -> None:
    own = pairs.known & ~pairs.between_places & (pairs.amounts > 0)
    if own.any():
        places = some(centers.names[center] for center in pairs.starts[own])
        dropped = np.sum(pairs.amounts[own]) / units.load.size
        sheet.notice(
            f"dropped {dropped:,.10g} {units.load.name} from a place to itself "
            f"(row {some(sheet.rows[own])}: {places})"
        )
