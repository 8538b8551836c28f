"""Files as people save and type them give the same instance as clean ones."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from files import CLEAN, assert_same, problems, write_network

from nhlib.core.network import Network
from nhlib.io.cells.clocks import parse_clock, parse_zone
from nhlib.io.tables.builtin import BUILT_IN
from nhlib.io.tables.load import from_frames, load

MATRIX = """,Montréal,San José,Chicago
Montréal,-,1800,12400
San José,,–,2250
Chicago,0,300
"""


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(write_network(tmp_path_factory.mktemp("clean")))


def frames():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in CLEAN.items()}


def test_clean_files_keep_their_values(clean):
    for name, table in frames().items():
        pd.testing.assert_frame_equal(clean.tables[name], table, check_dtype=False)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_tables_round_trip(name, caplog):
    instance = load(name)
    assert_same(from_frames(**instance.tables), instance)
    assert not caplog.text


def test_case5_is_generated():
    instance = load("case5")
    assert len(instance.centers) == 100
    assert "Louisville KY" not in set(instance.centers["name"])
    assert instance.demand["packages"].sum() == pytest.approx(800_000, abs=100)
    windows = instance.centers.groupby("utc_offset")["earliest_pickup"].first().to_dict()
    assert windows == {-5: "20:00", -6: "19:00", -7: "18:00", -8: "17:00"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, clean, encoding):
    assert_same(load(write_network(tmp_path, encoding)), clean)


def in_german(text):
    text = text.replace(",", ";").replace(".", ",")
    return re.sub(r"(\d)(\d{3})\b", r"\1.\2", text)


def with_header(change):
    return lambda text: "\n".join([change(text.split("\n")[0]), *text.split("\n")[1:]])


SAVINGS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "german": in_german,
    "french": lambda text: in_german(text).replace(".", "\u202f"),
    "thousands": lambda text: re.sub(r"(\d+)(\d{3})\b", r'"\1,\2"', text),
    "dollars": lambda text: text.replace("9.5,300,16000", '$9.50,$ 300,"$16,000.00" '),
    "old mac": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Our network; spring, draft\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\r\n,,\r\n\r\n"),
    "margin": lambda text: re.sub(r"(?m)^(?=.)", ",", text),
    "spaces": lambda text: text.replace(",", " , "),
    "extra column": lambda text: text.replace("\n", ',"notes, if any"\n'),
    "headers": with_header(lambda header: header.replace("_", " ").title()),
    "comment": lambda text: text + "# checked in May\n",
    "clocks": lambda text: text.replace("20:00", "8PM").replace("08:00", "8:00:00 a.m."),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("demand", [CLEAN["demand"], MATRIX], ids=["list", "matrix"])
def test_ways_of_saving(tmp_path, clean, saving, demand):
    if demand == MATRIX:
        demand = demand.replace("0,300", "0,300,0")
    tables = {name: SAVINGS[saving](text) for name, text in (CLEAN | {"demand": demand}).items()}
    assert_same(load(write_network(tmp_path, **tables)), clean)


@pytest.mark.parametrize(
    "demand",
    [
        ("Montréal,San José", " MONTREAL ,san  jose\u0301"),
        ("origin,destination,packages", "From,To,Volume (packages)"),
        ("300\n", "300\nTotal,,16750\nChicago,Montréal,0\n"),
        MATRIX,
        "Daily volumes\n" + MATRIX.replace(",Montréal", "from \\ to,Montréal"),
        MATRIX.replace("Chicago\n", "Chicago,Total\n").replace("12400", "12400,14200")
        + "Total,0,2100,14650,16750\n",
    ],
)
def test_ways_of_typing_demand(tmp_path, clean, demand):
    assert_same(load(write_network(tmp_path, demand=demand)), clean)


def test_own_demand_is_dropped_with_a_notice(tmp_path, clean, caplog):
    assert_same(load(write_network(tmp_path, demand=("300\n", "300\nChicago,chicago,77"))), clean)
    assert "dropped 77 packages from a place to itself (row 6: Chicago)" in caplog.text


def test_names_that_look_like_values_stay_names(tmp_path):
    renamed = {
        name: text.replace("Montréal", "NA").replace("San José", "007").replace("Chicago", "300")
        for name, text in (CLEAN | {"demand": MATRIX}).items()
    }
    instance = load(write_network(tmp_path, **renamed))
    assert instance.centers["name"].tolist() == ["NA", "007", "300"]
    assert instance.demand.iloc[-1].tolist() == ["300", "007", 300]


@pytest.mark.parametrize(
    ("cell", "clock"),
    [
        ("8PM", "20:00"), ("8:00 PM", "20:00"), ("20:00:00", "20:00"), ("12 AM", "00:00"),
        ("12:30 pm", "12:30"), ("noon", "12:00"), ("24:00", "00:00"), ("0830", "08:30"),
        ("20h15", "20:15"), ("8:05:30", "08:05:30"), ("1899-12-30 20:00:00", "20:00"),
        (20 / 24, "20:00"), ("0.833333", "20:00"), (datetime.time(19, 59, 59, 999_000), "20:00"),
        (datetime.timedelta(hours=5), "05:00"),
    ],
)  # fmt: skip
def test_clocks(cell, clock):
    assert parse_clock(cell) == clock


@pytest.mark.parametrize(
    ("cell", "offset"),
    [
        (-5.0, -5), ("UTC+05:30", 5.5), ("−3,5", -3.5), ("(5)", -5), ("America/Chicago", -6),
        ("america/new york", -5), ("Australia/Sydney", 10), ("Europe/Dublin", 0), ("PST", -8),
    ],
)  # fmt: skip
def test_time_zones_are_standard_time(cell, offset):
    assert parse_zone(cell) == offset


def test_iata_codes_alone_and_defaults(tmp_path, caplog):
    tables = {
        "centers": "name\nBOS\nlax\n",
        "hubs": "name,iata\nWorldport,SDF\n",
        "aircraft": "name,capacity,speed_mph,cost_per_mile\njet,9000,550,9\n",
        "demand": "origin,destination,packages\nBOS,LAX,10\n",
    }
    instance = load(write_network(tmp_path, **tables))
    assert instance.centers["utc_offset"].tolist() == [-5, -8]
    assert Network.of(instance).miles[0, 1] == pytest.approx(2605, abs=10)
    assert instance.hubs.loc[0, ["sort_start", "intervals"]].tolist() == ["23:00", 12]
    assert np.isnan(instance.aircraft.loc[0, "available"])
    assert "BOS (Boston, US)" in caplog.text
    assert "no handling_minutes; using 30" in caplog.text


@pytest.mark.parametrize(
    "distances",
    [
        "from,to,miles\nAAA,B,500\nHUB,AAA,200\nB,HUB,400\n",
        ",AAA,B,HUB\nAAA,0,500,200\nB,,0,400\nHUB,,,0\n",
    ],
)
def test_distances_without_coordinates(tmp_path, distances):
    tables = {"centers": "name\nAAA\nB\n", "hubs": "name\nHUB\n", "distances": distances}
    instance = load(write_network(tmp_path, demand=",AAA,B\nAAA,,5\n", **tables))
    assert "lat" not in instance.centers  # AAA and HUB are also airports
    assert Network.of(instance).miles.tolist() == [[0, 500, 200], [500, 0, 400], [200, 400, 0]]
    assert_same(from_frames(**instance.tables), instance)


def test_distances_override_coordinates(tmp_path, clean):
    instance = load(write_network(tmp_path, distances="from,to,miles\nKY,Chicago,999\n"))
    changed = Network.of(instance).miles != Network.of(clean).miles
    assert Network.of(instance).miles[changed].tolist() == [999, 999]


def test_frames_with_names_as_the_index(clean):
    tables = frames()
    tables["centers"] = tables["centers"].set_index("name").rename_axis(None)
    tables["hubs"] = tables["hubs"].set_index("name")
    matrix = tables["demand"].pivot(index="origin", columns="destination", values="packages")
    tables["demand"] = matrix.loc[["Montréal", "San José", "Chicago"], ["San José", "Chicago"]]
    assert_same(from_frames(**tables), clean)


def workbook(path, **cells):
    """CLEAN as a workbook with titles above the headers, and then `cells` set in its centers."""
    book = openpyxl.Workbook()
    for name, table in frames().items():
        sheet = book.create_sheet(name.upper())
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        for row in [[f"Our {name}"], [], list(table), *rows]:
            sheet.append(row)
    for address, value in cells.items():
        book["CENTERS"][address] = value
    book.save(path / "network.xlsx")
    return path / "network.xlsx"


def test_workbook_with_time_cells(tmp_path, clean):
    times = {"E4": datetime.time(20), "F4": datetime.datetime(2024, 1, 2, 8), "E5": 17.5 / 24}
    assert_same(load(workbook(tmp_path, **times)), clean)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"E5": "#REF!"}, "sheet CENTERS, row 5, column earliest_pickup: '#REF!'"),
        ({"B4": "=40+5"}, "row 4, column lat: a formula with no saved result"),
        ({"B4": True}, "row 4, column lat: 'TRUE' is not a number"),
        ({"XFD900000": 1}, "over the limit"),
    ],
)
def test_workbook_cells_that_would_pass_unnoticed(tmp_path, cells, message):
    (problem,) = problems(workbook(tmp_path, **cells))
    assert message in problem
