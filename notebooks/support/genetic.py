"""For notebook 07: members of a population to look at, and the odds of the operators' moves."""

from __future__ import annotations

from collections import Counter
from unittest.mock import patch

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.network import Network
from nhlib.core.routes import NONE, Route
from nhlib.core.rules import Rules
from nhlib.ga import grouping, operators
from nhlib.ga.breeding import CROSSOVERS, CYCLE_OPERATORS, INTERHUB_OPERATORS
from nhlib.ga.draft import Catalog, Draft
from nhlib.study.results import show_table


def catalog_of(instance: Instance, operation: str = "single") -> Catalog:
    """What the algorithm knows of a network: its territories, and the cycles that can be flown."""
    return Catalog(Network.of(instance), Rules(operation=operation, sorting="tfsf"))


def flights(draft: Draft) -> list[Route]:
    return list(draft.catalog.routes(draft.genome).elements())


def longest_cycle(draft: Draft) -> tuple[Route, Route]:
    """The pickup and delivery of the cycle whose two centers lie farthest apart."""
    miles = draft.catalog.network.miles
    cycle = max(draft.genome.cycles, key=lambda cycle: miles[cycle.base, cycle.pickup_stop])
    return draft.catalog.cycle_routes(cycle)


def genes(draft: Draft) -> pd.DataFrame:
    """A row for each cycle, with its eight parts."""
    network, rows = draft.catalog.network, []
    for pickup, delivery in map(draft.catalog.cycle_routes, draft.genome.cycles):
        base, via, *_ = [*(network.centers[center] for center in pickup.centers), "–"]
        rows.append(
            {
                "Origin": base,
                "Pickup stop": via,
                "Hub": network.hubs[pickup.to_hub].name,
                "Delivery stop": via,
                "End": base,
                "Arrival slot": pickup.arrive_slot,
                "Departure slot": delivery.depart_slot,
                "Aircraft": network.fleet[pickup.aircraft].name,
            }
        )
    return pd.DataFrame(rows)


def show_operators() -> None:
    """The algorithm's own lists of operators."""
    families = {
        "The grouping": [*CROSSOVERS, "grouping mutation"],
        "The cycles": list(CYCLE_OPERATORS),
        "The cycles, if there is an interhub route": list(INTERHUB_OPERATORS),
    }
    names = {changes: ", ".join(family) for changes, family in families.items()}
    show_table(pd.Series(names, name="Operators").rename_axis("What changes").to_frame())


def hub_volumes(draft: Draft) -> pd.DataFrame:
    """The packages that each center sends and receives through each hub."""
    network = draft.catalog.network
    hubs = [hub.name for hub in network.hubs]
    return pd.DataFrame(grouping.hub_volumes(draft), network.centers, hubs)


def swap_odds(draft: Draft, calls: int) -> pd.DataFrame:
    """The swaps that pay, their chances by eq. 7.3, and how often the operator makes each."""
    with patch.object(operators, "roulette", return_value=None) as wheel:
        operators.path_swap(draft, np.random.default_rng(0))
    benefit = wheel.call_args.args[0]  # the weights that the operator itself puts on the wheel
    rng, made = np.random.default_rng(0), Counter[tuple[int, ...]]()
    for _ in range(calls):
        child = operators.path_swap(draft, rng)
        gone = (i for i, tour in enumerate(draft.tours) if child and tour not in child.tours)
        made[tuple(gone)] += 1
    centers = draft.catalog.network.centers
    names = [
        " and ".join(centers[visit.center] for visit in (t.base, t.stop) if visit.center != NONE)
        for t in draft.tours
    ]
    table = pd.DataFrame(
        {
            "One cycle": names[one],
            "The other cycle": names[other],
            "Saving ($)": round(benefit[one, other]),
            "Chance (%)": 100 * benefit[one, other] / benefit.sum(),
            "Made (%)": 100 * made[one, other] / calls,
        }
        for one, other in np.argwhere(benefit > 0).tolist()
    )
    return table.sort_values("Saving ($)", ascending=False, kind="stable")
