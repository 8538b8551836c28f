"""Run the benchmarks and print their tables as Markdown."""

from __future__ import annotations

import argparse
from pathlib import Path

import pandas as pd

from benchmarks.groups import GROUPS, hard

FORMATS = {"%": "{:.2%}", "seconds": "{:.1f}"}
SEVERAL = {"one_core": ["baselines", "bounds"]}  # a name for several groups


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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="*", choices=[*GROUPS, *SEVERAL], default=list(GROUPS))
    parser.add_argument(
        "--network",
        type=Path,
        nargs="+",
        help="also solve these instances of your own, against any best-plan.json in their folders",
    )
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for asked in arguments.only:
        for name in SEVERAL.get(asked, [asked]):
            show(GROUPS[name].__doc__ or name, GROUPS[name](arguments.seeds))
    if arguments.network:
        show("Your networks, with no settings.", hard(arguments.seeds, arguments.network))


if __name__ == "__main__":
    main()
