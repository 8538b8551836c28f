"""Read a plan from a solution of `formulation.py`."""

import numpy as np
import pandas as pd

from nhlib.core.assemble import plan_from_totals
from nhlib.core.network import Floats
from nhlib.core.package_paths import Totals, fill_in_order, totals
from nhlib.core.plan import Plan
from nhlib.formulation import Formulation, Variables


def plan_of(model: Formulation, values: Floats, *, keep_hub_sizes: bool = False) -> Plan:
    """`values` has every variable. Hubs get their cheapest size, unless theirs is to be kept."""
    bundles = [route.bundle for route in model.routes]
    named = model.network.centers, model.hubs, dict.fromkeys(bundles)
    number = {key: index for keys in named for index, key in enumerate(keys)}

    def table(variables: Variables, *columns: str) -> pd.DataFrame:
        keys = [[number.get(part, part) for part in key] for key in variables]  # slots stay
        indices = np.array(keys, dtype=int).reshape(-1, len(columns)).T
        packages = values[[variable.index for variable in variables.values()]]
        return totals(packages, **dict(zip(columns, indices, strict=True)))

    # A bundle's load is shared among its routes in proportion to their room.
    counts = {model.routes[route]: round(values[n.index]) for route, n in model.flights.items()}
    room = totals(
        np.array([n * model.network.fleet[route.aircraft].capacity for route, n in counts.items()]),
        route=np.arange(len(counts)),
        bundle=np.array([number[bundle] for bundle in bundles], dtype=int),
    )
    solution = Totals(
        pairs=table(model.flows, "origin", "destination", "last_hub"),
        arrivals=table(model.sent, "origin", "first_hub", "last_hub", "slot"),
        transfers=fill_in_order(table(model.transfers, "bundle", "slot"), room, ["bundle"]),
        loads=fill_in_order(table(model.loads, "bundle", "center"), room, ["bundle"]),
    )
    sizes = [
        (float(values[model.sort_rate[name].index]), float(values[model.storage[name].index]))
        for name in model.hubs
    ]
    kept = sizes if keep_hub_sizes else None
    return plan_from_totals(model.network, model.rules, counts, solution, kept)
