"""What each part of the default search is worth, measured by switching it off."""

from __future__ import annotations

import logging
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.networks import TUNING_SEEDS, awkward_network
from nhlib.core.control import Control
from nhlib.core.errors import NoPlanError
from nhlib.core.network import Network
from nhlib.core.rules import Rules
from nhlib.hybrid import solve_hybrid

EFFORT = 0.1  # so that the table takes minutes
PARTS = {
    "other hubs": ["change_hubs"],
    "other fleets": ["change_fleet"],
    "reheating": ["reheat"],
    "recombination and the narrow phase": ["recombine", "narrow"],
    "merging": ["merge"],
    "the exact last step": ["polish"],
    "trades of centers": ["swap_centers", "pair_up"],
    "moves of types": ["change_type", "merge_aircraft"],
    "moves between hubs": ["swap_hubs", "change_one_hub", "fly_one_way", "shift_packages"],
}


def parts(_: int) -> pd.DataFrame:
    """How much dearer plans are without each part, on 30 awkward networks at a low effort."""
    runs = {"seed 0": (0, []), "seed 1": (1, [])} | {name: (2, off) for name, off in PARTS.items()}
    tasks = [(network, *run) for run in runs.values() for network in TUNING_SEEDS]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        costs = np.reshape(list(pool.map(_cost, *zip(*tasks, strict=True))), (len(runs), -1))
    dearer = pd.DataFrame(costs[2:] / costs[:2].mean(axis=0) - 1, index=list(PARTS))
    table = {"mean %": dearer.mean(axis=1), "standard error %": dearer.sem(axis=1)}
    return pd.DataFrame(table | {"worst %": dearer.max(axis=1), "no plan": dearer.isna().sum(1)})


def _cost(number: int, seed: int, without: list[str]) -> float:
    logging.getLogger("nhlib").setLevel(logging.ERROR)
    network = Network.of(awkward_network(number))
    settings = {"seed": seed, "effort": EFFORT, "workers": 1, "without": without}
    try:
        return solve_hybrid(network, Rules(), Control(), **settings).cost["total"]
    except NoPlanError:
        return np.nan
