"""A small network as files, to be saved in other ways or spoilt."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from nhlib.core.errors import InputError
from nhlib.io.tables.load import load

# Written by the first release. Never change these: later releases must still open them.
STORED_INSTANCE = Path(__file__).parent / "fixtures" / "format-1" / "instance"
STORED_PLAN = STORED_INSTANCE.with_name("plan.json")

CLEAN = {
    "centers": """name,lat,lon,utc_offset,earliest_pickup,latest_delivery
Montréal,45.47,-73.74,-5,20:00,08:00
San José,37.36,-121.93,-8,17:30,08:00
Chicago,41.98,-87.91,-6,19:00,10:30
""",
    "hubs": """name,lat,lon,utc_offset,sort_start,sort_end,intervals,sort_cost,storage_cost,\
landings_per_hour,takeoffs_per_hour
KY,38.17,-85.74,-5,23:00,05:00,12,0.1,0.02,40,
""",
    "aircraft": """name,available,capacity,range_miles,speed_mph,handling_minutes,cost_per_mile,\
cost_per_leg,cost_per_day
jet,12,16000,3600,550,30,9.5,300,16000
""",
    "demand": """origin,destination,packages
Montréal,San José,1800
Montréal,Chicago,12400
San José,Chicago,2250
Chicago,San José,300
""",
}


def write_network(folder, encoding="utf-8", **tables):
    """CLEAN, with tables replaced by text, edited by an (old, new) pair, or left out by None."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in (CLEAN | tables).items():
        if isinstance(text, tuple):
            assert text[0] in CLEAN[name]
            text = CLEAN[name].replace(*text, 1)
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def assert_same(found, expected):
    assert found.tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_dtype=False)


def problems(source):
    with pytest.raises(InputError) as caught:
        load(source)
    return caught.value.problems
