"""Timing solves, each in a process of its own so that its peak memory is its own."""

from __future__ import annotations

import logging
import math
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import nhlib

FIRST_SEED = 100  # the search was tuned with lower ones

Source = str | Callable[[], nhlib.Instance]


class Run(NamedTuple):
    """One solve. `network` is what `nhlib.load` takes, or a function that makes the instance."""

    label: str
    network: Source
    settings: dict[str, Any]


def seeded(label: str, network: Source, seeds: int, **settings: Any) -> list[Run]:
    chosen = range(FIRST_SEED, FIRST_SEED + seeds)
    return [Run(label, network, {**settings, "seed": seed}) for seed in chosen]


def measure(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each run. Runs share the machine, two at once, only if all take one core."""
    at_once = 2 if all(run.settings.get("workers") == 1 for run in runs) else 1
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(at_once, spawn, max_tasks_per_child=1) as pool:
        return pd.DataFrame(pool.map(_solve, runs))


def run_command(arguments: Sequence[str]) -> dict[str, float]:
    """The cost and the time of `nhlib solve`, from starting Python to the last file written."""
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        command = [sys.executable, "-m", "nhlib", "solve", *arguments, "--out", out]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        return {"cost": nhlib.load_plan(Path(out) / "plan.json").cost["total"], "seconds": seconds}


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
