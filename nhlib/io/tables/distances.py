"""The distance table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nhlib.core.network import Bools, Floats
from nhlib.io.cells.numbers import Numbers
from nhlib.io.cells.text import some
from nhlib.io.tables.names import Names
from nhlib.io.tables.pairs import Pairs, read_pairs, reject_repeats
from nhlib.io.tables.sheet import Sheet


def read_distances(
    sheet: Sheet, places: Names, numbers: Numbers, hosts: Mapping[int, int]
) -> tuple[pd.DataFrame, Bools]:
    """The table, and [place, place] whether it has the pair. `hosts` are as in `name_hubs`."""
    pairs = read_pairs(sheet, places, numbers)
    reject_repeats(sheet, places, pairs, "keep one")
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
