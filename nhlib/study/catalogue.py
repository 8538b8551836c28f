"""Every table, figure and procedure of the study, with our caption and its notebook."""

from __future__ import annotations

import csv
from functools import cache
from typing import NamedTuple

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
