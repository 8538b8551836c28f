"""The values printed in Ngamchai (2007), for comparison only. No solver reads them."""

import pandas as pd

from nhlib.core.errors import InputError
from nhlib.io.tables.builtin import DATA
from nhlib.study.catalogue import find


def published(table: str, index: str | list[str] | None = None) -> pd.DataFrame:
    """A published table by its number, such as "6.6". Lines that start with # are notes."""
    path = DATA / "published" / find("table", table).file
    lines = path.read_text(encoding="utf-8").splitlines()
    notes = [number for number, line in enumerate(lines) if line.startswith("#")]
    values = pd.read_csv(path, skiprows=notes)
    return values if index is None else values.set_index(index)


def beside(ours: pd.DataFrame, table: str) -> pd.DataFrame:
    """Each published column, then ours of the same name, matched on our named index.

    Every published row is kept, in its order. Rows and columns that only we have follow.
    """
    keys = [str(name) for name in ours.index.names]
    theirs = published(table)
    if missing := [key for key in keys if key not in theirs]:
        raise InputError(
            f"Table {table} has no column {missing[0]!r} to match the index on; "
            f"it has {', '.join(theirs.columns)}"
        )
    theirs = theirs.set_index(keys)
    rows = theirs.index.append(ours.index[~ours.index.isin(theirs.index)])
    columns = {
        f"{column} ({source})": values[column].reindex(rows)
        for column in dict.fromkeys([*theirs.columns, *ours.columns])
        for source, values in (("published", theirs), ("ours", ours))
        if column in values
    }
    return pd.DataFrame(columns, index=rows)
