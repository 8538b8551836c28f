"""Faulty input is refused with its file, row, column and likely fix."""

import random

import pandas as pd
import pytest
from files import CLEAN, problems, write_network

from nhlib.core.errors import InputError
from nhlib.io.tables.load import from_frames, load
from nhlib.io.tables.schema import MAX_CENTERS

PAIRS = "origin;destination;packages\nChicago;Montréal;2000\nMontréal;Chicago;"

FAULTS = [
    ("demand", ("Chicago,San", "Chicgo,San"), "row 5, column origin: unknown center 'Chicgo'; "
     "did you mean 'Chicago'?"),
    ("demand", ("Chicago,San", "KY,San"), "row 5, column origin: 'KY' is a hub"),
    ("demand", ("300\n", "300\n\nchicago,San José,1"), "row 7, column destination: duplicate"),
    ("demand", ("2250", "-2250"), "row 4, column packages: '-2250' is negative"),
    ("demand", ("2250", "lots"), "row 4, column packages: 'lots' is not a number"),
    ("demand", ("2250", "inf"), "row 4, column packages: 'inf' is not a number"),
    ("demand", ("2250", ""), "row 4, column packages: empty"),
    ("demand", ("2250", "2,250"), "row 4: 4 cells under a header of 3"),
    ("demand", ("2250", '"2250'), "row 4: a quotation mark is not closed"),
    ("demand", ("packages", "pakages"), "column packages: missing; if 'pakages' is meant"),
    ("demand", ("origin,destination,packages\n", ""), "row 1: no header"),
    ("demand", PAIRS + "1.234", "row 3, column packages: '1.234' is ambiguous"),
    ("demand", PAIRS + "1,234", "row 3, column packages: '1,234' is ambiguous"),
    ("demand", ("1800\nMontréal,Chicago,12400\nSan José,Chicago,2250", "1.800"), "ambiguous"),
    ("demand", ",Chicago,Montreel\nChicago,,5\nSan José,1,", "row 2, column Montreel: unknown"),
    ("demand", ",Chicago,Montréal\nChicago,,x5\n", "row 2, column Montréal: 'x5' is not a number"),
    ("demand", "to/from,Chicago,Montréal\nChicago,,5\n", "rows are destinations"),
    ("demand", "origin,destination,packages\n", "no packages"),
    ("demand", "", "empty"),
    ("centers", ("10:30\n", "10:30\nCHICAGO,1,1,0,20:00,08:00"), "row 5, column name: duplicate"),
    ("centers", ("37.36", "137.36"), "row 3, column lat: '137.36' is impossible"),
    ("centers", ("37.36", ""), "row 3, column lat: empty, but lon is not"),
    ("centers", ("37.36,-121.93", ","), "row 3, column lat: 'San José' has no coordinates"),
    ("centers", ("17:30", "09:00"), "row 3, column earliest_pickup: empty window"),
    ("centers", ("17:30", "25:00"), "row 3, column earliest_pickup: '25:00' is not a time"),
    ("centers", ("17:30", "5"), "'5' is ambiguous; write 5 AM or 5 PM"),
    ("centers", ("17:30", "17.30"), "'17.30' is ambiguous"),
    ("centers", (",-8,", ",America/Los_Angelos,"), "did you mean America/Los_Angeles?"),
    ("centers", (",-8,", ",-80,"), "row 3, column utc_offset: '-80' is impossible"),
    ("centers", (",-8,", ",,"), "row 3, column utc_offset: empty"),
    ("hubs", ("05:00", "23:00"), "row 2, column sort_end: empty window"),
    ("hubs", (",12,", ",2.5,"), "row 2, column intervals: '2.5' is not a whole number"),
    ("hubs", (",12,", ",1000000000,"), "over the limit of 288"),
    ("hubs", ("lat,lon", "x,y"), "use one kind of coordinates"),
    ("hubs", "name,iata\nKY,QQQQ\n", "row 2, column iata: unknown airport code 'QQQQ'"),
    ("aircraft", ("12,16000", "12,0"), "row 2, column capacity: '0' is too small"),
    ("aircraft", ("available", "avaliable"), "is this available?"),
    ("aircraft", ("range_miles", "range (furlongs)"), "is this range_miles?"),
    ("aircraft", ("cost_per_leg", "Capacity"), "column capacity: there are two"),
    ("aircraft", None, "no file aircraft.csv"),
    ("distances", "from,to,miles\nKY,Chicago,-1\n", "row 2, column miles: '-1' is negative"),
]  # fmt: skip


@pytest.mark.parametrize(("table", "text", "message"), FAULTS, ids=[f[2][:40] for f in FAULTS])
def test_a_fault_is_reported_once(tmp_path, table, text, message):
    (problem,) = problems(write_network(tmp_path, **{table: text}))
    assert f"{table}.csv" in problem
    assert message in problem


def test_every_problem_at_once(tmp_path):
    faults = {"centers": ("37.36", "97"), "hubs": ("23:00", "late"), "demand": ("300", "-3")}
    assert len(problems(write_network(tmp_path, aircraft=("550", "fast"), **faults))) == 4


def test_an_incomplete_distance_table_names_the_missing_pair(tmp_path):
    distances = "from,to,miles\nKY,Chicago,1\nKY,Montréal,2\n"
    (problem,) = problems(write_network(tmp_path, hubs="name,tz\nKY,-5\n", distances=distances))
    assert "lacks its miles to 'San José'" in problem


def test_an_unknown_code_page_is_not_guessed(tmp_path):
    write_network(tmp_path)
    (tmp_path / "hubs.csv").write_bytes(CLEAN["hubs"].replace("KY", "Москва").encode("cp1251"))
    assert "save it as CSV UTF-8" in problems(tmp_path)[0]


def test_too_many_centers_are_refused_before_demand_is_read(tmp_path):
    centers = "name,x,y\n" + "".join(f"C{n},{n},0\n" for n in range(MAX_CENTERS + 1))
    (problem,) = problems(write_network(tmp_path, centers=centers, demand="\0"))
    assert "limit of 2,000 rows" in problem


def test_too_many_possible_routes_are_refused():
    tables = load("case1").tables
    for name, count in {"centers": 1000, "hubs": 21, "aircraft": 10}.items():
        tables[name] = tables[name].iloc[[0] * count]
    with pytest.raises(InputError, match="possible routes; use fewer hubs or types"):
        from_frames(**tables)


def test_sources_that_are_no_instance(tmp_path):
    assert "built-in ones are case1" in problems("case9")[0]
    assert "nhlib init" in problems(tmp_path)[0]
    (tmp_path / "book.xlsx").write_text("name,lat\n")
    assert "not a readable .xlsx workbook" in problems(tmp_path / "book.xlsx")[0]


def test_frames_name_rows_by_their_index():
    tables = load("case1").tables
    tables["demand"].loc[7, "packages"] = -1
    with pytest.raises(InputError, match="demand, row 7, column packages: '-1' is negative"):
        from_frames(**tables)
    with pytest.raises(InputError, match="hubs: expected a DataFrame"):
        from_frames(**tables | {"hubs": []})
    with pytest.raises(InputError, match="hubs: empty"):
        from_frames(**tables | {"hubs": pd.DataFrame()})


def test_damaged_files_load_or_give_an_input_error(tmp_path):
    rng, refused = random.Random(1), 0
    junk = ["", ",", ";", '"', "\n", "-", "1e999", "1,000", ".", "x", "9" * 400, "\t", "#", "é"]
    for _ in range(80):
        table = rng.choice(list(CLEAN))
        text = CLEAN[table]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(junk) + text[at + rng.choice([0, 1, 5, 200]) :]
        try:
            load(write_network(tmp_path, **{table: text}))
        except InputError:
            refused += 1
    assert 0 < refused < 80
