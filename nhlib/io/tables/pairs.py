"""Demand and distances: what each pair of places ships in a night, and how far apart they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.network import Bools, Floats, Ints
from nhlib.core.units import Units
from nhlib.io.cells.numbers import Numbers
from nhlib.io.cells.quantities import PERIODS
from nhlib.io.cells.text import CODE_PAGE, as_text, nearest, quoted, some, words
from nhlib.io.tables.names import UNKNOWN, Names
from nhlib.io.tables.schema import DEMAND
from nhlib.io.tables.sheet import Sheet
from nhlib.io.tables.unread import SCALE


class Pairs(NamedTuple):
    """A sheet's entries, with their two places by index."""

    starts: Ints
    ends: Ints
    amounts: Floats

    @property
    def known(self) -> Bools:
        return np.asarray((self.starts != UNKNOWN) & (self.ends != UNKNOWN))

    @property
    def between_places(self) -> Bools:
        return np.asarray(self.known & (self.starts != self.ends))

    def table(self, sheet: Sheet, names: Names, keep: Bools) -> pd.DataFrame:
        """Some of the entries, with names as their own tables spell them."""
        spelt = pd.array(names.names, dtype="str")
        columns = spelt[self.starts[keep]], spelt[self.ends[keep]], self.amounts[keep]
        return pd.DataFrame(dict(zip(sheet.table.required, columns, strict=True)))


def _read_pairs(sheet: Sheet, names: Names, numbers: Numbers, hubs: Sequence[str] = ()) -> Pairs:
    """`hubs` are names that may not appear, and get a hint when they do."""
    *sides, amount = sheet.table.required
    starts, ends = (_places(sheet, side, names, Names(hubs)) for side in sides)
    unlisted = (starts == UNKNOWN) | (ends == UNKNOWN)
    unused = np.where(unlisted, sheet.reading.only_listed, starts == ends)
    return Pairs(starts, ends, numbers.read(sheet, amount, unused))


def _places(sheet: Sheet, name: str, names: Names, hubs: Names) -> Ints:
    """Each entry's place. An unknown name is reported once, where it first stands."""
    positions, cells = sheet.distinct(name)
    groups, texts = pd.factorize(np.array([as_text(cell) for cell in cells], dtype=object))
    positions = groups[positions]
    places = np.array([names.find(text) for text in texts], dtype=np.int64)[positions]
    unknown = places == UNKNOWN
    if sheet.reading.only_listed:  # which excuses no empty name, nor a code of two centers
        unlisted = np.array([bool(text) and not names.at_airport(text) for text in texts], bool)
        if others := some(map(quoted, texts[pd.unique(positions[unknown & unlisted[positions]])])):
            sheet.notice(f"left out {others} in column {name}")
        unknown &= ~unlisted[positions]
    counts = np.bincount(positions[unknown], minlength=1)
    first = np.zeros(len(sheet), dtype=bool)
    first[np.flatnonzero(unknown)[np.unique(positions[unknown], return_index=True)[1]]] = True
    noun = "center" if sheet.table.name == DEMAND.name else "center or hub"

    def why(entry: int) -> str:
        text, others = texts[positions[entry]], counts[positions[entry]] - 1
        also = f" (and in {others:,} more)" if others else ""
        if not text:
            return f"no name{also}; enter a {noun} in every row, even where it repeats"
        if hubs.find(text) != UNKNOWN:
            return (
                f"{quoted(text)} is a hub{also}, and hubs have no demand; add it to centers as well"
            )
        if sharing := [quoted(names.names[place]) for place in names.at_airport(text)]:
            return f"{quoted(text)}{also} is the code of {some(sharing)}; use the name of one"
        close = nearest(text, names.names, cutoff=0.4)
        fix = f"did you mean {quoted(close)}?" if close else "add it to centers, or mend the name"
        if entry == first.argmax() and (not close or first.sum() > 1):  # hardly a slip of the pen
            fix += " (--only-listed leaves out the places that centers does not list.)"
        if sheet.grid.encoding == CODE_PAGE and not text.isascii():
            fix += " (If its letters look wrong here, save the file as CSV UTF-8.)"
        return f"unknown {noun} {quoted(text)}{also}; {fix}"

    sheet.reject(name, first, why)
    if doubtful := some(map(quoted, filter(names.has_other_accents, texts))):
        sheet.warn(f"{doubtful} is taken for a place with other accents; spell them alike")
    return np.asarray(places)


def _reject_repeats(sheet: Sheet, names: Names, pairs: Pairs, fix: str) -> None:
    keys = np.where(pairs.known, pairs.starts * len(names.names) + pairs.ends, UNKNOWN)
    repeated = pd.Index(keys).duplicated() & pairs.known

    def why(entry: int) -> str:
        start, end = (quoted(names.names[side[entry]]) for side in (pairs.starts, pairs.ends))
        earlier = sheet.rows[(keys == keys[entry]).argmax()]
        once = f"; {fix}" if entry == repeated.argmax() else ""
        return f"duplicate: {start} to {end} is also in row {earlier}{once}"

    sheet.reject(sheet.table.required[1], repeated, why)


def read_demand(
    sheet: Sheet, centers: Names, hubs: Sequence[str], numbers: Numbers, units: Units
) -> pd.DataFrame:
    """One row for each pair of different centers that ships."""
    reading, known_problems = sheet.reading, len(sheet.reading.problems)
    pairs = _read_pairs(sheet, centers, numbers, hubs)
    if not reading.add_repeats:
        fix = f"--add-repeats (add_repeats=True in Python) adds such rows up, and {SCALE}"
        _reject_repeats(sheet, centers, pairs, fix)
    header = sheet.headers.get("packages", "")
    if reading.nights is None and not set(PERIODS.split()).isdisjoint(words(header)):
        sheet.refuse(f"column {quoted(header)}: demand must be one night's; {SCALE}")
    _notice_dropped(sheet, pairs, centers, units)
    table = pairs.table(sheet, centers, pairs.between_places & (pairs.amounts != 0))
    if reading.add_repeats:
        table = table.groupby(["origin", "destination"], sort=False, as_index=False).sum()
    table["packages"] /= reading.nights or 1
    if table.empty and len(sheet.reading.problems) == known_problems:
        sheet.refuse("and below: no packages between two centers; add at least one pair")
    return table


def _notice_dropped(sheet: Sheet, pairs: Pairs, centers: Names, units: Units) -> None:
    ships = pairs.amounts > 0
    if (own := ships & pairs.known & ~pairs.between_places).any():
        places = some(centers.names[center] for center in pairs.starts[own])
        sheet.notice(
            f"dropped {np.sum(pairs.amounts[own]) / units.load.size:,.10g} {units.load.name} from "
            f"a place to itself (row {some(sheet.rows[own])}: {places})"
        )
    if sheet.reading.only_listed and (unlisted := ships & ~pairs.known).any():
        dropped, total = pairs.amounts[unlisted].sum(), pairs.amounts[ships].sum()
        nightly = units.amount(dropped / (sheet.reading.nights or 1))
        sheet.dropped = f"dropped {nightly} a night, {dropped / total:.1%} of the demand"
        sheet.notice(f"{sheet.dropped}, to or from places that centers does not list")
        if idle := sorted(set(range(len(centers.names))) - {*pairs.starts, *pairs.ends}):
            named = some(quoted(centers.names[center]) for center in idle)
            sheet.warn(f"no row names {named}; if it is spelt another way, its demand is dropped")


def read_distances(
    sheet: Sheet, places: Names, numbers: Numbers, hosts: Mapping[int, int]
) -> tuple[pd.DataFrame, Bools]:
    """The table, and [place, place] whether it has the pair. `hosts` are as in `name_hubs`."""
    pairs = _read_pairs(sheet, places, numbers)
    if sheet.headings is None:  # a row that only says again what another has said
        news = np.asarray(~pd.DataFrame(pairs._asdict()).duplicated())
        sheet, pairs = sheet.only(news), Pairs(*(np.asarray(column)[news] for column in pairs))
    _reject_repeats(sheet, places, pairs, "keep one")
    keep = pairs.between_places
    miles = np.full((len(places.names),) * 2, np.nan)
    miles[pairs.starts[keep], pairs.ends[keep]] = pairs.amounts[keep]

    fillers = keep & (pairs.amounts == 0) & (miles[pairs.ends, pairs.starts] > 0)
    if fillers.any():
        rows = some(dict.fromkeys(sheet.rows[fillers]))
        sheet.notice(f"the zeros in row {rows} are read as empty, so the other direction serves")
        miles[pairs.starts[fillers], pairs.ends[fillers]] = np.nan
    borrowed = _from_hosts(miles, hosts)

    measured = np.eye(len(miles), dtype=bool)
    for found in (pairs, borrowed):
        starts, ends = found.starts[found.known], found.ends[found.known]
        measured[starts, ends] = measured[ends, starts] = True
    own = pairs.table(sheet, places, keep & ~fillers)
    more = borrowed.table(sheet, places, borrowed.between_places)
    return pd.concat([own, more], ignore_index=True), measured


def _from_hosts(miles: Floats, hosts: Mapping[int, int]) -> Pairs:
    """The distances that hubs lack, and that the centers at which they stand have."""
    site = [hosts.get(place, place) for place in range(len(miles))]
    of_sites = miles[np.ix_(site, site)]
    of_sites[np.equal.outer(site, site)] = 0
    starts, ends = np.nonzero(np.isnan(miles) & np.isnan(miles.T) & ~np.isnan(of_sites))
    return Pairs(starts, ends, of_sites[starts, ends])
