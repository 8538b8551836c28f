"""Instances from folders, workbooks, built-in names and DataFrames."""

from pathlib import Path

import pandas as pd

from nhlib.instance import Instance
from nhlib.io.builtin import BUILT_IN, built_in


def load(source: str | Path) -> Instance:
    if str(source) in BUILT_IN:
        return built_in(str(source))
    names = ("centers", "hubs", "aircraft", "demand")
    tables = (pd.read_csv(Path(source) / f"{name}.csv") for name in names)
    return from_frames(*tables, name=Path(source).name)


def from_frames(centers, hubs, aircraft, demand, distances=None, name="network") -> Instance:
    return Instance(centers, hubs, aircraft, demand, distances, name)
