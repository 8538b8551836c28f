"""Timing solves, each in a process of its own so that its peak memory is its own."""

from __future__ import annotations

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import pandas as pd

import nhlib
from nhlib.study import generated_network


class Run(NamedTuple):
    """One solve. `network` is what `nhlib.load` takes, or a number of centers to generate."""

    label: str
    network: str | int
    settings: dict[str, Any]


def seeded(label: str, network: str | int, seeds: int, **settings: Any) -> list[Run]:
    return [Run(label, network, {"sorting": "tfsf", **settings, "seed": s}) for s in range(seeds)]


def measure(runs: Sequence[Run], at_once: int = 1) -> pd.DataFrame:
    """A row for each run. Only runs on one core may share the machine, two `at_once`."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(at_once, spawn, max_tasks_per_child=1) as pool:
        return pd.DataFrame(pool.map(_solve, runs))


def _solve(run: Run) -> dict[str, Any]:
    network = run.network
    instance = generated_network(network) if isinstance(network, int) else nhlib.load(network)
    started = time.perf_counter()
    try:
        plan = nhlib.solve(instance, **run.settings)
        cost, bound = plan.cost["total"], plan.lower_bound or math.nan
    except nhlib.NoPlanError:
        cost = bound = math.nan
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"  {run.label}: {cost:,.0f} in {seconds:.1f} s", file=sys.stderr)
    return {
        "run": run.label,
        "pairs": len(instance.demand),
        "cost": cost,
        "bound": bound,
        "seconds": seconds,
        "peak MB": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }
