"""Instances from folders and built-in names."""

from pathlib import Path

import pandas as pd

from nhlib.instance import Instance


def load(source: str | Path) -> Instance:
    folder = Path(source)
    if not folder.is_dir():
        folder = Path(__file__).parents[1] / "data" / source
    names = ("centers", "hubs", "aircraft", "demand")
    centers, hubs, aircraft, demand = (pd.read_csv(folder / f"{name}.csv") for name in names)
    return Instance(centers, hubs, aircraft, demand, name=folder.name)
