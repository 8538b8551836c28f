"""Read a plan from a solution of `formulation.py`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from nhlib.core.assemble import assemble
from nhlib.core.network import Floats
from nhlib.core.package_paths import fill_in_order, trace_flows
from nhlib.core.plan import Plan
from nhlib.formulation import Formulation


def plan_of(model: Formulation, values: Floats, *, keep_hub_sizes: bool = False) -> Plan:
    """`values` has every variable. Hubs get their cheapest size, unless theirs is to be kept."""
    network = model.network
    center = {name: index for index, name in enumerate(network.centers)}
    hub = {name: index for index, name in enumerate(model.hubs)}
    bundles = [route.bundle for route in model.routes]
    bundle = {each: index for index, each in enumerate(dict.fromkeys(bundles))}
    counts = [round(values[flights.index]) for flights in model.flights.values()]

    # A bundle's load is shared among its routes in proportion to their room.
    capacity = [model.aircraft[route.aircraft].capacity for route in model.routes]
    room = _table(
        ["route", "bundle"],
        ((i, bundle[bundles[i]], count * capacity[i]) for i, count in enumerate(counts)),
    )
    loads = _table(
        ["bundle", "center"],
        ((bundle[b], center[name], values[x.index]) for (b, name), x in model.loads.items()),
    )
    transfers = _table(
        ["bundle", "slot"],
        ((bundle[b], slot, values[x.index]) for (b, slot), x in model.transfers.items()),
    )
    arrivals = _table(
        ["origin", "first_hub", "last_hub", "slot"],
        (
            (center[origin], hub[first], hub[last], slot, values[x.index])
            for (origin, first, last, slot), x in model.sent.items()
        ),
    )
    pairs = _table(
        ["origin", "destination", "last_hub"],
        (
            (center[origin], center[destination], hub[last], values[x.index])
            for (origin, destination, last), x in model.flows.items()
        ),
    )
    routes = list(model.routes.values())
    flows = trace_flows(
        routes,
        paths=fill_in_order(pairs, arrivals.drop(columns="slot"), ["origin", "last_hub"]),
        arrivals=arrivals,
        transfers=fill_in_order(transfers, room, ["bundle"]),
        loads=fill_in_order(loads, room, ["bundle"]),
    )
    sizes = [
        (float(values[model.sort_rate[name].index]), float(values[model.storage[name].index]))
        for name in model.hubs
    ]
    return assemble(network, model.rules, routes, counts, flows, sizes if keep_hub_sizes else None)


def _table(keys: Sequence[str], rows: Iterable[Sequence[float]]) -> pd.DataFrame:
    """Rows of whole-number keys, each followed by its packages."""
    table = pd.DataFrame(np.reshape(list(rows), (-1, len(keys) + 1)), columns=[*keys, "packages"])
    return table.astype(dict.fromkeys(keys, int))
