"""The items of Ngamchai (2007) with our captions, and its values, which no solver reads."""

from __future__ import annotations

import csv
from functools import cache
from typing import NamedTuple

import pandas as pd

from nhlib.core.errors import InputError
from nhlib.io.tables.builtin import DATA


class Item(NamedTuple):
    """An entry of data/catalogue.csv."""

    kind: str  # table, figure, procedure or extension
    number: str  # the dissertation's, or an extension's name
    notebook: str  # empty where the item cannot be reproduced; the caption then says why
    caption: str

    @property
    def label(self) -> str:
        if self.kind == "extension":
            return f"Extension: {self.number}"
        return f"{'Table' if self.kind == 'table' else 'Figure'} {self.number}"

    @property
    def file(self) -> str:
        """Its name in figures/; empty where there is nothing to save."""
        if self.kind == "procedure" or not self.notebook:
            return ""
        suffix = "csv" if self.kind == "table" else "png"
        return f"{self.kind}-{self.number.replace('.', '-')}.{suffix}"


@cache
def catalogue() -> tuple[Item, ...]:
    with (DATA / "catalogue.csv").open(encoding="utf-8", newline="") as file:
        return tuple(Item(**row) for row in csv.DictReader(file))


def find(kind: str, number: str) -> Item:
    """The saved table or figure with this number. Extensions count as figures."""
    for item in catalogue():
        if item.file and item.number == number and (item.kind == "table") == (kind == "table"):
            return item
    raise InputError(
        f'the catalogue has no {kind} {number!r} to save; give its number as text, such as "6.10"'
    )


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
