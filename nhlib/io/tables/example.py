"""A small working network for users to edit."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import pandas as pd

from nhlib.core.errors import InputError
from nhlib.io.atomic import replacing
from nhlib.io.results.spreadsheets import write_workbook
from nhlib.io.tables.builtin import DATA
from nhlib.io.tables.schema import TABLES

EXAMPLE = DATA / "example"


def write_example(target: Path) -> None:
    """Write CSV files into a folder, or one workbook if the name ends in .xlsx."""
    if target.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{target}: give a folder, or a name that ends in .xlsx")
    as_workbook = target.suffix.lower() == ".xlsx"
    names = [f"{table.name}.csv" for table in TABLES]
    in_the_way = [target] if as_workbook else [target / name for name in names]
    if taken := [path for path in in_the_way if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} already exists, and is left as it is; choose another name")
    sources = [EXAMPLE / name for name in names if (EXAMPLE / name).exists()]
    if as_workbook:
        with replacing(target) as (draft,):
            write_workbook({source.stem: pd.read_csv(source) for source in sources}, draft)
    else:
        with replacing(*(target / source.name for source in sources)) as drafts:
            for source, draft in zip(sources, drafts, strict=True):
                shutil.copyfile(source, draft)
