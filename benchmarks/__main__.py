"""Run the benchmarks and print their tables as Markdown."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks.measure import measure, seeded

SMALL = ("case1", "case2", "case3", "case4", "six-centers")
OPERATIONS = ("single", "mixed")
SIZES = (25, 100, 300, 1000)
FORMATS = {"%": "{:.2%}", "seconds": "{:.1f}"}


def summary(results: pd.DataFrame) -> pd.DataFrame:
    runs = results.groupby("run", sort=False)
    cost = runs["cost"]
    return pd.DataFrame(
        {
            "median cost": cost.median(),
            "best": cost.min(),
            "worst": cost.max(),
            "variation %": cost.std() / cost.mean(),
            "bound": runs["bound"].median(),
            "gap %": 1 - runs["bound"].median() / cost.median(),
            "seconds": runs["seconds"].median(),
        }
    ).dropna(axis="columns", how="all")


def exact(seeds: int) -> pd.DataFrame:
    """Proving Case 1, single-stage."""
    settings = {"operation": "single", "sorting": "fifo", "method": "exact"}
    runs = [seeded(name, "case1", seeds, solver=name, **settings) for name in ("gurobi", "highs")]
    return summary(measure(runs[0] + runs[1]))


def national(seeds: int) -> pd.DataFrame:
    """Case 5 by the default method."""
    runs = seeded("single, 10 s", "case5", seeds, operation="single", time_limit=10)
    return summary(measure(runs + seeded("mixed, 30 s", "case5", seeds, time_limit=30)))


def one_core(seeds: int) -> pd.DataFrame:
    """Case 5 on one core: the baseline, the bounds and the dissertation's GA."""
    single, highs = {"operation": "single"}, {"method": "exact", "solver": "highs"}
    proof = {"bound": True, "workers": 1}
    runs = [
        *seeded("mixed, exact on HiGHS, 300 s", "case5", 1, time_limit=300, **highs),
        *seeded("mixed, bound", "case5", 1, **proof),
        *seeded("single, exact on HiGHS, 100 s", "case5", 1, time_limit=100, **single, **highs),
        *seeded("single, ga, 60 s", "case5", seeds, method="ga", time_limit=60, **single),
        *seeded("single, mirror, bound", "case5", seeds, mirror=True, **single, **proof),
    ]
    return summary(measure(runs, at_once=2))


def small(seeds: int) -> pd.DataFrame:
    """The heuristic alone for 5 s on one core, against the proved mirrored optimum."""
    proofs, searches = [], []
    for name in SMALL:
        for operation in OPERATIONS:
            label, rules = f"{name} {operation}", {"operation": operation, "mirror": True}
            proofs += seeded(label, name, 1, method="exact", **rules)
            searches += seeded(
                label, name, seeds, method="hybrid", time_limit=5, workers=1, **rules
            )
    optimum = summary(measure(proofs, at_once=2))["median cost"]
    found = summary(measure(searches, at_once=2))
    above = {f"{k} above %": (found[k] / optimum - 1).clip(0) for k in ("median cost", "worst")}
    return pd.DataFrame({"optimum": optimum, **above})


def scaling(_: int) -> pd.DataFrame:
    """Generated networks, mixed operation, effort 0.25, one seed."""
    runs = [run for size in SIZES for run in seeded(f"{size:,} centers", size, 1, effort=0.25)]
    return measure(runs).set_index("run")[["pairs", "cost", "seconds", "peak MB"]]


def own_network(path: Path, seeds: int) -> pd.DataFrame:
    runs = [
        seeded(f"{name}, 20 s", str(path), seeds, operation=name, time_limit=20)
        for name in OPERATIONS
    ]
    return summary(measure(runs[0] + runs[1]))


def show(title: str, table: pd.DataFrame) -> None:
    def cell(column: str, value: float) -> str:
        form = next((form for end, form in FORMATS.items() if column.endswith(end)), "{:,.0f}")
        return "" if pd.isna(value) else form.format(value)

    rows = [
        ["run", *(column.removesuffix(" %") for column in table)],
        ["---"] + ["---:"] * table.shape[1],
        *([str(name), *map(cell, table, row)] for name, row in table.iterrows()),
    ]
    print(f"\n{title}\n", *(f"| {' | '.join(row)} |" for row in rows), sep="\n", flush=True)


GROUPS: dict[str, Callable[[int], pd.DataFrame]] = {
    group.__name__: group for group in (exact, national, one_core, small, scaling)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="*", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--network", type=Path, help="also solve this instance of your own")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    for name in arguments.only:
        show(GROUPS[name].__doc__ or name, GROUPS[name](arguments.seeds))
    if arguments.network:
        show(arguments.network.name, own_network(arguments.network, arguments.seeds))


if __name__ == "__main__":
    main()
