"""Timing solves, each in a process of its own so that its peak memory is its own."""

from __future__ import annotations

import logging
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import pandas as pd

import nhlib

Source = str | Callable[[], nhlib.Instance]


class Run(NamedTuple):
    """One solve. `network` is what `nhlib.load` takes, or a function that makes the instance."""

    label: str
    network: Source
    settings: dict[str, Any]


def seeded(label: str, network: Source, seeds: int, **settings: Any) -> list[Run]:
    return [Run(label, network, {**settings, "seed": seed}) for seed in range(seeds)]


def measure(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each run. Runs share the machine, two at once, only if all take one core."""
    at_once = 2 if all(run.settings.get("workers") == 1 for run in runs) else 1
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(at_once, spawn, max_tasks_per_child=1) as pool:
        return pd.DataFrame(pool.map(_solve, runs))


def _solve(run: Run) -> dict[str, Any]:
    logging.getLogger("nhlib").setLevel(logging.ERROR)
    instance = nhlib.load(run.network) if isinstance(run.network, str) else run.network()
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
        "centers": len(instance.centers),
        "pairs": len(instance.demand),
        "cost": cost,
        "bound": bound,
        "seconds": seconds,
        "peak MB": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }
