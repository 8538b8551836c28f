"""An instance: the tables that describe a network."""

from __future__ import annotations

import dataclasses
import html
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nhlib.core.units import Units

SCREEN_COLUMNS, LABEL_COLUMNS = 100, 17
MOST_WINDOWS = 4  # that are read back for a table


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
    sources: dict[str, str] = dataclasses.field(default_factory=dict)  # how each table was read
    assumed: dict[str, int] = dataclasses.field(default_factory=dict)  # times not given, by column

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

    def _repr_html_(self) -> str:
        text = "\n".join([*(f"WARNING: {warning}" for warning in self.warnings), overview(self)])
        style = 'class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap"'
        return f"<pre {style}>{html.escape(text)}</pre>"


def overview(instance: Instance) -> str:
    """The instance and its `read_back`, as text for one screen."""
    lines = [repr(instance)]
    for label, text in read_back(instance).items():
        first, rest = f"  {label}".ljust(LABEL_COLUMNS), " " * LABEL_COLUMNS
        lines.append(
            textwrap.fill(text, SCREEN_COLUMNS, initial_indent=first, subsequent_indent=rest)
        )
    return "\n".join(lines)


def read_back(instance: Instance) -> dict[str, str]:
    """What was understood, in the user's units: figures that show a misreading at a glance."""
    demand, amount = instance.demand, instance.units.amount
    found = {table.capitalize(): source for table, source in instance.sources.items()}
    found["A night"] = amount(demand["packages"].sum())
    if len(demand):
        flow = demand.iloc[int(demand["packages"].argmax())]
        found["Largest flow"] = (
            f"{amount(flow['packages'])} from {flow['origin']} to {flow['destination']}"
        )
    found["Longest leg"] = _longest_leg(instance)
    found["Local windows"] = _windows(
        instance, instance.centers, "earliest_pickup", "latest_delivery"
    )
    found["Local sorts"] = _windows(instance, instance.hubs, "sort_start", "sort_end")
    return found


def _longest_leg(instance: Instance) -> str:
    """That of the center which is farthest from any hub, with the fastest type."""
    from nhlib.core.network import Network  # which imports this module

    network, units = Network.of(instance), instance.units
    to_hubs = network.miles[: len(network.centers), len(network.centers) :]
    center = int(to_hubs.min(axis=1).argmax())
    miles, hub = to_hubs[center].min(), network.hubs[network.nearest_hub[center]]
    fastest = max(network.fleet, key=lambda aircraft: aircraft.speed_mph)
    hours, minutes = divmod(60 * miles / fastest.speed_mph + 0.5, 60)
    return (
        f"{units.length(miles)} from {network.centers[center]} to its nearest hub, {hub.name}: "
        f"{hours:.0f} h {minutes // 1:02.0f} min by {fastest.name}"
    )


def _windows(instance: Instance, places: pd.DataFrame, start: str, end: str) -> str:
    """The commonest windows in local time, and how many of their times were assumed."""
    groups = places["name"].groupby(places[start] + " to " + places[end], sort=False).agg(list)
    shown = []
    for window, names in sorted(groups.items(), key=lambda g: -len(g[1])):
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        shown.append(f"{window} at {names[0]}{more}")
    if len(shown) > MOST_WINDOWS:
        shown[MOST_WINDOWS:] = [f"{len(shown) - MOST_WINDOWS:,} other(s)"]
    assumed = [
        column + f" at {count:,} of them" * (count < len(places))
        for column in (start, end)
        if (count := instance.assumed.get(column))
    ]
    return f"{'; '.join(shown)}. Assumed: {', '.join(assumed) or 'none'}"
