"""The benchmarks. Each takes the number of seeds, and its docstring is the title of its table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import nhlib
from benchmarks.measure import FIRST_SEED, Run, measure, run_command, seeded
from benchmarks.networks import TUNING_SEEDS, awkward_network, ten_candidate_hubs
from benchmarks.parts import parts
from nhlib.study import generated_network

HARD = Path(__file__).parent / "hard"
REGIONAL = sorted(HARD.glob("regional-*"))
# The cheapest plans known, for comparison only.
BEST_KNOWN = {
    "regional-11": 127_909,
    "regional-13": 168_487,
    "regional-15": 185_857,
    "regional-19": 219_958,
}
SMALL = ("case1", "case2", "case3", "case4", "six-centers")
OPERATIONS = ("single", "mixed")
SIZES = (25, 100, 300, 1000)
FRESH_NETWORKS = range(TUNING_SEEDS.stop, TUNING_SEEDS.stop + 20)


def summary(results: pd.DataFrame, *columns: str) -> pd.DataFrame:
    runs = results.groupby("run", sort=False)
    cost, bound = runs["cost"], runs["bound"].median()
    table = {
        "centers": runs["centers"].first(),
        "median cost": cost.median(),
        "best": cost.min(),
        "worst": cost.max(skipna=False),
        "worst over best %": cost.max(skipna=False) / cost.min() - 1,
        "bound": bound,
        "gap %": 1 - bound / cost.median(),
        "seconds": runs["seconds"].median(),
    }
    return pd.DataFrame(table)[list(columns)]


def case5(label: str, seeds: int, **settings: Any) -> list[Run]:
    return seeded(label, "case5", seeds, sorting="tfsf", **settings)


def exact(seeds: int) -> pd.DataFrame:
    """Proving Case 1, single-stage."""
    runs = []
    for solver in ("gurobi", "highs"):
        runs += seeded(solver, "case1", seeds, operation="single", method="exact", solver=solver)
    return summary(measure(runs), "median cost", "seconds")


def hard(seeds: int, networks: Sequence[Path] = REGIONAL) -> pd.DataFrame:
    """No settings at all, against the best known plan."""
    runs = [run for path in networks for run in seeded(path.name, str(path), seeds)]
    table = summary(measure(runs), "centers", "median cost", "worst", "gap %", "seconds")
    known = pd.Series({path.name: _best_known(path) for path in networks}, dtype=float)
    table.insert(1, "best known", known)
    table.insert(3, "median above %", table["median cost"] / known - 1)
    table.insert(4, "worst above %", table.pop("worst") / known - 1)
    return table


def _best_known(network: Path) -> float | None:
    if (network / "best-plan.json").exists():
        return nhlib.load_plan(network / "best-plan.json").cost["total"]
    return BEST_KNOWN.get(network.name)


def small(seeds: int) -> pd.DataFrame:
    """The heuristic alone at effort 0.25 on one core, against the proved optimum."""
    proofs, searches = [], []
    for name in SMALL:
        for operation in OPERATIONS:
            label, settings = f"{name} {operation}", {"operation": operation, "workers": 1}
            proofs += seeded(label, name, 1, method="exact", **settings)
            searches += seeded(label, name, seeds, method="hybrid", effort=0.25, **settings)
    optimum = summary(measure(proofs), "best")["best"]
    worst = summary(measure(searches), "worst")["worst"]
    return pd.DataFrame({"optimum": optimum, "worst above %": (worst / optimum - 1).clip(0)})


def national(_: int) -> pd.DataFrame:
    """Case 5 by the default method, ten seeds."""
    runs = case5("single, 3 s", 10, operation="single", time_limit=3)
    runs += case5("mixed, 30 s", 10, time_limit=30)
    return summary(measure(runs), "median cost", "best", "worst", "seconds")


def baselines(seeds: int) -> pd.DataFrame:
    """Case 5, single-stage, by the other methods on one core."""
    single = {"operation": "single", "workers": 1}
    runs = case5("exact on HiGHS", 1, method="exact", solver="highs", time_limit=100, **single)
    runs += case5("the dissertation's GA", seeds, method="ga", time_limit=60, **single)
    return summary(measure(runs), "median cost", "seconds")


def steadiness(seeds: int) -> pd.DataFrame:
    """How far seeds differ, on networks that the search was not tuned on."""
    runs = []
    for number in FRESH_NETWORKS:
        network = partial(awkward_network, number)
        runs += seeded(f"awkward {number}", network, seeds, method="hybrid", workers=1)
    table = summary(measure(runs), "centers", "best", "worst over best %", "seconds")
    table.loc["mean", ["worst over best %", "seconds"]] = table.mean()
    return table


def sites(seeds: int) -> pd.DataFrame:
    """Case 5 with ten candidate hubs at $50,000 a night."""
    runs = seeded("ten hubs", ten_candidate_hubs, seeds, sorting="tfsf")
    return summary(measure(runs), "best", "worst over best %", "seconds")


def command(seeds: int) -> pd.DataFrame:
    """The whole command `nhlib solve case5 --operation single --sorting tfsf --time-limit 3`."""
    flags = ["case5", "--operation", "single", "--sorting", "tfsf", "--time-limit", "3"]
    rows = [run_command([*flags, "--seed", str(seed)]) for seed in FIRST_SEED + np.arange(seeds)]
    table = pd.DataFrame(rows).assign(run="3 s", centers=100, bound=np.nan)
    return summary(table, "best", "worst", "seconds")


def bounds(_: int) -> pd.DataFrame:
    """Proved gaps with `bound=True` on one core, one seed."""
    proof = {"bound": True, "workers": 1}
    runs = []
    for operation in OPERATIONS:
        runs += case5(f"case5 {operation}", 1, operation=operation, time_limit=240, **proof)
    for path in REGIONAL:
        runs += seeded(path.name, str(path), 1, time_limit=120, **proof)
    return summary(measure(runs), "best", "bound", "gap %", "seconds")


def thousand(_: int) -> pd.DataFrame:
    """A sparse network of 1,000 centers, for 20 s on one core."""
    network, runs = str(HARD / "thousand-centers"), []
    for operation in OPERATIONS:
        runs += seeded(operation, network, 1, operation=operation, time_limit=20, workers=1)
    return summary(measure(runs), "best", "seconds")


def scaling(_: int) -> pd.DataFrame:
    """Generated networks, mixed operation, effort 0.25, one seed."""
    runs = []
    for size in SIZES:
        network = partial(generated_network, size)
        runs += seeded(f"{size:,} centers", network, 1, sorting="tfsf", effort=0.25)
    return measure(runs).set_index("run")[["pairs", "cost", "seconds", "peak MB"]]


GROUPS: dict[str, Callable[[int], pd.DataFrame]] = {
    group.__name__: group
    for group in (
        *(exact, hard, small, national, command, sites, baselines),
        *(steadiness, parts, bounds, thousand, scaling),
    )
}
