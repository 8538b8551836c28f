"""From the totals that solvers work with to the path of every package."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.network import Floats, Ints
from nhlib.core.routes import NONE, Route

DUST = 1e-6  # packages; smaller amounts are a solver's rounding


class Totals(NamedTuple):
    """The packages of a solution, as tables of indices with a column `packages`.

    pairs: origin, destination, last_hub; and first_hub too, if the solver has chosen it.
    arrivals: origin, first_hub, last_hub (the same if sorted once), and slot at the first hub.
    transfers: route, slot; an interhub route's load by its arrival slot at the first hub.
    loads: route, center; what a pickup or delivery route carries for each of its centers.
    """

    pairs: pd.DataFrame
    arrivals: pd.DataFrame
    transfers: pd.DataFrame
    loads: pd.DataFrame


def totals(packages: Floats, **columns: Ints) -> pd.DataFrame:
    """One such table, without its empty rows."""
    kept = packages > DUST
    return pd.DataFrame({name: x[kept] for name, x in {**columns, "packages": packages}.items()})


def fill_in_order(items: pd.DataFrame, bins: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Share each item's `packages` among the bins with the same keys, filling them in order.

    The bins of a key are scaled to hold exactly its items. The result has the columns of both.
    """
    items, bins = items[items["packages"] > DUST], bins[bins["packages"] > DUST]
    both = pd.concat([items[list(keys)], bins[list(keys)]])
    groups = np.asarray(both.groupby(list(keys)).ngroup(), dtype=np.int64)
    item_group, bin_group = groups[: len(items)], groups[len(items) :]
    shared = np.intersect1d(item_group, bin_group)
    # Lay items and bins along one line, group after group, and cut wherever either ends.
    item_order, item_ends, item_marks = _line_up(items, item_group, shared)
    bin_order, bin_ends, bin_marks = _line_up(bins, bin_group, shared)
    bin_ends = np.interp(bin_ends, bin_marks, item_marks)
    cuts = np.union1d(item_ends, bin_ends)
    sizes = np.diff(cuts, prepend=0.0)
    middles = (cuts - sizes / 2)[sizes > DUST]
    pieces = items.iloc[item_order[np.searchsorted(item_ends, middles)]].reset_index(drop=True)
    chosen = bin_order[np.searchsorted(bin_ends, middles)]
    extra = {str(name): bins[name].to_numpy()[chosen] for name in bins if name not in items}
    return pd.DataFrame(pieces.assign(packages=sizes[sizes > DUST], **extra))


def _line_up(table: pd.DataFrame, group: Ints, kept: Ints) -> tuple[Ints, Floats, Floats]:
    """The rows of the kept groups in order, where each row ends, and where the groups meet."""
    order = np.argsort(group, kind="stable")
    order = order[np.isin(group[order], kept)]
    ends = table["packages"].to_numpy(float)[order].cumsum()
    last_rows = np.searchsorted(group[order], kept, side="right") - 1
    return order, ends, np.append(0.0, ends[last_rows])


def trace_flows(
    routes: Sequence[Route],
    paths: pd.DataFrame,
    arrivals: pd.DataFrame,
    transfers: pd.DataFrame,
    loads: pd.DataFrame,
) -> pd.DataFrame:
    """Join the tables of `Totals` into flows, as `assemble` takes them."""
    if "first_hub" not in paths:
        paths = fill_in_order(paths, arrivals.drop(columns="slot"), ["origin", "last_hub"])
    table = pd.DataFrame(routes, columns=list(Route._fields)).drop(columns="centers").astype(int)
    loads = loads.join(table, on="route")
    pickups = _named(
        loads[loads["from_hub"] == NONE],
        origin="center", first_hub="to_hub", slot="arrive_slot", pickup="route",
    )  # fmt: skip
    deliveries = _named(
        loads[loads["to_hub"] == NONE], destination="center", last_hub="from_hub", delivery="route"
    )
    transfers = _named(
        transfers.join(table, on="route"),
        first_hub="from_hub", last_hub="to_hub", slot="slot", interhub="route",
    )  # fmt: skip
    flows = fill_in_order(paths, arrivals, ["origin", "first_hub", "last_hub"])
    flows = fill_in_order(flows, pickups, ["origin", "first_hub", "slot"])
    flows = fill_in_order(flows, deliveries, ["destination", "last_hub"])
    once = flows["first_hub"] == flows["last_hub"]
    twice = fill_in_order(flows[~once], transfers, ["first_hub", "last_hub", "slot"])
    flows = pd.concat([flows[once].assign(interhub=NONE), twice], ignore_index=True)
    return flows[["origin", "destination", "pickup", "interhub", "delivery", "packages"]]


def _named(table: pd.DataFrame, **columns: str) -> pd.DataFrame:
    named = {new: table[old].to_numpy(int) for new, old in columns.items()}
    return pd.DataFrame({**named, "packages": table["packages"].to_numpy(float)})
