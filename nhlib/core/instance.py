"""An instance: the tables that describe a network."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nhlib.core.units import Units


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Checked tables, with the columns of docs/formats.md. Get one from `load` or `from_frames`.

    Every table has a plain row index. Clock times are local "HH:MM" or "HH:MM:SS" text and an
    empty limit is NaN. Coordinate columns are absent when the network has none. `demand` has one
    row per pair that ships. The tables are in miles and packages, a kilogram counting as a
    package; `units` are those that the user wrote, and `warnings` what looked wrong on reading.

    Three columns are present only if the user gave them: `cost_per_day` in hubs; `aircraft` in
    centers and hubs (names of types joined by ";", missing for any); and `runway_length` in all
    three, in one unit, which is feet if any was stated.
    """

    centers: pd.DataFrame
    hubs: pd.DataFrame
    aircraft: pd.DataFrame
    demand: pd.DataFrame
    distances: pd.DataFrame | None = None
    name: str = "network"
    units: Units = dataclasses.field(default_factory=Units)
    warnings: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, as `from_frames` takes them."""
        names = ("centers", "hubs", "aircraft", "demand", "distances")
        return {name: table for name in names if (table := getattr(self, name)) is not None}

    def _replace(self, **changes: Any) -> Instance:
        """A copy with other tables, which are trusted to be in checked form."""
        return dataclasses.replace(self, **changes)

    def __repr__(self) -> str:
        return (
            f"{self.name}: {len(self.centers):,} centers, {len(self.hubs)} hub(s), "
            f"{len(self.aircraft)} aircraft type(s), "
            f"{self.units.amount(self.demand['packages'].sum())} in {len(self.demand):,} pairs"
        )
