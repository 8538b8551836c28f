"""All that a planner wrote is read, is harmless, or is named; and the user can say what it is."""

import datetime
import random

import openpyxl
import pandas as pd
import pytest
from files import CLEAN, assert_same, problems, write_network
from test_reading import MATRIX, frames, workbook

import nhlib
from nhlib.cli import main

LB = 0.45359237
PAIR = "origin,destination,{}\nMontréal,Chicago,{}\n"
BY_WEIGHT = ("capacity", "capacity (kg)")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return nhlib.load(write_network(tmp_path_factory.mktemp("clean")))


@pytest.fixture
def load(tmp_path):
    return lambda options=(), **tables: nhlib.load(
        write_network(tmp_path, **tables), **dict(options)
    )


def with_column(table, header, *cells):
    frame = frames()[table]
    return frame.assign(**{header: (cells * 4)[: len(frame)]}).to_csv(index=False)


@pytest.mark.parametrize(
    ("table", "header", "cells", "content"),
    [
        ("centers", "Öffnet", ["9 PM"], "times"), ("centers", "Hours", ["21:00 – 06:00"], "times"),
        ("demand", "Ready by", ["21:00"], "times"), ("centers", "Since", ["03/04/2031"], "dates"),
        ("centers", "Alternate", ["BOS", "LAX"], "codes"), ("demand", "Carrier", ["5X"], "codes"),
        ("centers", "Zone", ["Europe/Oslo"], "time zones"), ("demand", "Measure", ["kg"], "units"),
        ("centers", "Active", ["yes", "no"], "yes-or-no marks"), ("demand", "", [7, 9], "figures"),
        ("centers", "Docks", [4, 2], "figures"), ("hubs", "WKT", ["POINT (8 50)"], "figures"),
        ("hubs", "Can take", ["jet; prop"], '"Can take=aircraft"'),
        ("demand", "Shipped", ["Mon", "Tuesday"], "2 date(s)"),
        ("demand", "Ship date", [20310407, 20310408], "2 date(s)"),
        ("demand", "Scan", ["2031-04-07 21:10", "2031-04-07 22:00", "2031-04-08 21:10"], "2 date"),
    ],
)  # fmt: skip
def test_an_unread_column_is_judged_by_its_cells(load, clean, table, header, cells, content):
    tables = {table: with_column(table, header, *cells)}
    (warning,) = load(**tables).warnings
    header = header or "unnamed 4"
    assert content in warning
    assert f'--column "{header}="' in warning
    settled = load({"columns": {header: ""}}, **tables)
    assert_same(settled, clean)
    assert not settled.warnings


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Manager", ["Ann Lee", "Bo"]), ("Country code", ["USA", "CAN", "MEX"]), ("No.", [1, 2, 3]),
     ("Phone", ["555 0100"]), ("Notes", ["21:00"]), ("Spare", [""])],
)  # fmt: skip
def test_harmless_columns(load, header, cells):
    assert not load(centers=with_column("centers", header, *cells)).warnings


@pytest.mark.parametrize(
    ("table", "title"),
    [
        ("centers", "All times Eastern Time"), ("centers", "Times are UTC+1"),
        ("hubs", "Times in CET"), ("centers", "Pickups close at 21:00"), ("demand", "Scale,100"),
        ("demand", "Totals for both directions"), ("demand", "Traffic over 5 days"),
        ("demand", "Rows are destinations"), ("demand", "Origins across the top"),
        ("aircraft", "Costs in cents"), ("demand", "Shares in %"),
    ],
)  # fmt: skip
def test_a_title_that_changes_the_meaning_is_named(load, clean, table, title):
    instance = load(**{table: f"{title}\n{CLEAN[table]}"})
    assert_same(instance, clean)
    assert repr(title.split(",")[-1]) in instance.warnings[0]


@pytest.mark.parametrize(
    "title",
    ["Exported 2031-04-07 14:32", "Plan for 2031", "Origins in rows, destinations in columns",
     "Local times, with offsets from UTC"],
)  # fmt: skip
def test_harmless_titles(load, clean, title):
    instance = load(**{table: f'"{title}"\n{text}' for table, text in CLEAN.items()})
    assert_same(instance, clean)
    assert not instance.warnings


def test_other_files_and_sheets(tmp_path):
    folder = write_network(tmp_path / "net")
    for name in ("README.txt", "plan.json", "timetable.csv", "map.png", ".hidden", "notes.csv"):
        (folder / name).write_text("1")
    assert not nhlib.load(folder).warnings
    for name in ("demand.txt", "demand (2).csv", "km.xlsx"):
        (folder / name).write_text("1")
        assert repr(name) in nhlib.load(folder).warnings[0]
    book = openpyxl.load_workbook(path := workbook(tmp_path))  # which has a blank sheet too
    book.create_sheet("Road miles")["A1"] = 1
    book.save(path)
    assert "sheet 'Road miles' is not read" in nhlib.load(path).warnings[0]


def test_a_changed_network_is_the_same_or_says_so(tmp_path, clean):
    """Add or rename a column, a file or a sheet. What is added here always carries meaning."""
    rng = random.Random(21)
    headers = ["Opens", "Wert", "Mail (lb)", "X", "code", "Max", "cost", "aircraft", "Day", "km"]
    cells = ["21:15", "2031-04-07", "PIT", 1250, 0.5, "no"]
    for trial in range(60):
        tables, table, new = frames(), rng.choice(list(CLEAN)), rng.choice(headers)
        change = rng.choice(["add column", "rename column", "add table", "rename table"])
        if change == "add column":
            tables[table][new] = rng.choice(cells)
        elif change == "rename column":
            tables[table] = tables[table].rename(columns={rng.choice(list(tables[table])): new})
        else:
            tables[new] = tables[table] if change == "add table" else tables.pop(table)
        if trial % 4:
            texts = {name: frame.to_csv(index=False) for name, frame in tables.items()}
            source = write_network(tmp_path / "net", **dict.fromkeys(CLEAN) | texts)
        else:
            with pd.ExcelWriter(source := tmp_path / "net.xlsx") as book:
                for name, frame in tables.items():
                    frame.to_excel(book, sheet_name=name, index=False)
        try:
            instance = nhlib.load(source)
        except nhlib.InputError:
            continue
        if not instance.warnings:
            assert_same(instance, clean)
            assert change == "rename column" or f"{new} →" in instance.sources[table]


@pytest.mark.parametrize(
    ("cell", "form", "outcome"),
    [
        ("E4", '0\\ \\k\\t', 550 * 1852 / 1609.344), ("E4", '#,##0 "mph";[Red]-0', 550),
        ("C4", '0.0,"t"', "not read"), ("G4", '0.00" €/km"', "not read"),
        ("I4", '0"k"', "not read"),
        ("H4", "0%", "not read"), ("I4", "#,##0.00\\ [$€-407]", 550),
        ("I4", '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', 550),
    ],
)  # fmt: skip
def test_number_formats(tmp_path, cell, form, outcome):
    book = openpyxl.load_workbook(path := workbook(tmp_path))
    book["AIRCRAFT"]["E3"], book["AIRCRAFT"][cell].number_format = "speed", form
    book["AIRCRAFT"]["D3"] = "range (miles)"
    book.save(path)
    instance = nhlib.load(path)
    if outcome == "not read":
        assert outcome in instance.warnings[0]
    else:
        assert (instance.aircraft["speed_mph"][0], instance.warnings) == (
            pytest.approx(outcome),
            (),
        )
        assert instance.units.currency == ("€" if "€" in form else "$")


TURNED = "Montréal,,,\n{0}San José,1800,,300\n{0}Chicago,12400,2250,\n"
NAMES = "Montréal,San José,Chicago\n"


@pytest.mark.parametrize(
    "demand",
    [
        f",,Shipped from\n,,{NAMES}To," + TURNED.format(","),
        f"Sum of packages,Origin airport\nDestination,{NAMES}" + TURNED.format(""),
        ",,Destination\n" + MATRIX,
        *(MATRIX.replace("-", mark) for mark in ("X", "-1", "inf", "NA", "#N/A")),
        MATRIX.replace("Chicago\n", "Chicago,Outbound total\n").replace("400\n", "400,14200\n"),
        MATRIX + "All,0,2100,14650\n",
        CLEAN["demand"] + "Montréal,Total,14200\nChicago,Chicago,x\nTotal to,San José,2100\n",
        "Origin,Destination,Sum of packages\nMontréal,San José,1800\n,Chicago,12400\n"
        ",Subtotal,14200\nSan José,Chicago,2250\nChicago,San José,300\nGrand Total,,16750\n",
    ],
)
def test_layouts_of_demand(load, clean, demand):
    found, expected = load(demand=demand), clean.demand.to_numpy().tolist()
    assert (sorted(found.demand.to_numpy().tolist()), found.warnings) == (sorted(expected), ())


def test_one_label_turns_a_matrix_with_a_warning_and_a_footnote_counts(load, clean):
    instance = load(demand=f",From\n,{NAMES}" + TURNED.format("") + "Figures in thousands\n")
    assert len(instance.demand.merge(clean.demand)) == len(clean.demand)
    assert ("labels" in instance.warnings[0], "thousands" in instance.warnings[1]) == (True, True)


def test_a_pivot_without_totals_is_not_guessed(tmp_path):
    (problem,) = problems(write_network(tmp_path, demand=("Montréal,Chicago", ",Chicago")))
    assert "in every row" in problem


@pytest.mark.parametrize(
    "point",
    ["41°58'48\"N,87°54'36\"W", "N 41 58 48,W 087 54 36", "41-58-48.00N,087-54-36.00W",
     "415848N,0875436W", "N415848,W0875436", "41° 58.8' N,87° 54.6' W", "41:58:48,-87:54:36",
     "41º58’48”N,87º54’36”W", "41.98° N,87.91W", "41d58m48N,87°54'36''W"],
)  # fmt: skip
def test_coordinates(load, clean, point):
    assert_same(load(centers=("41.98,-87.91", point)), clean)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("handling", "00:30:00"), ("Handling (h)", "0:30"), ("Handling (hh:mm)", "0h30"),
     ("handling", datetime.time(0, 30)), ("handling", pd.Timedelta(minutes=30))],
)  # fmt: skip
def test_durations(clean, header, cell):
    aircraft = frames()["aircraft"].drop(columns="handling_minutes").assign(**{header: [cell]})
    assert_same(nhlib.from_frames(**frames() | {"aircraft": aircraft}), clean)


@pytest.mark.parametrize("mark", ["+1", " (+1)", " +1d", " next day", " D+1"])
def test_the_next_day(load, clean, tmp_path, mark):
    assert_same(load(centers=("08:00", f"08:00{mark}")), clean)
    assert "too late" in problems(write_network(tmp_path, centers=("20:00", f"20:00{mark}")))[0]


@pytest.mark.parametrize(
    "table",
    ["name,tz,sort_start (UTC),sort_end GMT\nSDF,-5,04:00,10:00",
     "name,tz,sort_start,sort_end\nSDF,-5,0400Z,10:00 UTC",
     "name,tz,sort_start,sort_end\n,,UTC,UTC\nSDF,-5,04:00,10:00",
     "name,tz,sort_start,sort_end\nSDF,-5,04:00,10:00\n# Times are Zulu"],
)  # fmt: skip
def test_utc_becomes_local_time(load, table):
    instance = load(hubs=table)
    assert instance.hubs.loc[0, ["sort_start", "sort_end"]].tolist() == ["23:00", "05:00"]
    assert instance.centers["earliest_pickup"][0] == "20:00"
    assert "is read in local time" in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "codes"),
    [("airport_id", "BOS ORD"), ("ident", "KBOS KORD"), ("Airport ICAO code", "KBOS KORD")],
)
def test_a_column_of_codes_is_known_by_its_cells(load, header, codes):
    one, other = codes.split()
    instance = load(centers=f"name,{header}\nA,{one}\nB,{other}", demand=",BOS,ORD\nBOS,,900")
    assert (instance.centers["utc_offset"].tolist(), instance.warnings) == ([-5, -6], ())


def test_names_with_other_accents(load):
    assert "'Montrèal' is taken for" in load(demand=("Montréal", "Montrèal")).warnings[0]


def test_a_distance_may_be_repeated_with_its_value(load, tmp_path):
    rows = "from,to,miles\nKY,Chicago,286\nKY,Chicago,{}\n"
    assert load(distances=rows.format(286)).distances["miles"].tolist() == [286]
    assert "duplicate" in problems(write_network(tmp_path, distances=rows.format(290)))[0]


@pytest.mark.parametrize(
    ("headers", "columns", "kg"),
    [
        ("Gross weight (lb),Parcels", {}, 900 * LB),
        ("Freight (kg),Mail (lb)", {"mail (LB)": "packages"}, 900 + 100 * LB),
        ("Fracht,Post", {"Fracht": "packages (kg)", "Post": "t"}, 100_900),
        ("Pieces,Gewicht (kg)", {"Gewicht (kg)": "packages"}, 100),
        ("kg,2031", {"kg": None, "2031": "kg"}, 100),
    ],
)
def test_load_columns(load, headers, columns, kg):
    demand = PAIR.format(headers, "900,100")
    instance = load({"columns": columns}, demand=demand, aircraft=BY_WEIGHT)
    assert instance.demand["packages"].tolist() == pytest.approx([kg])


def test_a_table_in_another_language(load, clean):
    header = "Typ,Anzahl,Last,Reichweite (mi),Tempo,Boden,je Meile,je Flug,je Tag"
    own, row = CLEAN["aircraft"].splitlines()
    columns = dict(zip(header.split(","), own.split(","), strict=True))
    assert_same(load({"columns": columns}, aircraft=f"Flotte\n{header}\n{row}"), clean)


def test_costs_add_up_and_a_header_can_mean_two_things(tmp_path, capsys):
    tables = {"centers": ("earliest_pickup", "Opens"), "hubs": ("sort_start", "Opens")}
    source = write_network(tmp_path, aircraft=with_column("aircraft", "Crew ($)", 500), **tables)
    assert """--column 'Crew ($)=NAME'""" in problems(source)[-1]
    flags = ["Opens=earliest_pickup", "Opens=sort_start", "Crew ($)=cost_per_day"]
    main(["check", str(source), *(f"--column={flag}" for flag in flags)])
    said = capsys.readouterr().out
    assert ("Opens → sort_start" in said, "Opens → earliest_pickup" in said) == (True, True)
    columns = {"Opens": "earliest_pickup,sort_start", "aircraft:Crew ($)": "cost_per_day"}
    assert nhlib.load(source, columns=columns).aircraft["cost_per_day"][0] == 16_500


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"Opens": "sort_start"}, "no table has this"), ({"lat": "height"}, "takes name, iata"),
     (["lat"], "must map headers")],
)  # fmt: skip
def test_a_meaning_that_fits_nothing_is_refused(load, columns, message):
    with pytest.raises(nhlib.InputError, match=message):
        load({"columns": columns})


@pytest.mark.parametrize(
    "demand",
    [CLEAN["demand"] + "Oslo,Chicago,16000\nChicago,KY,750\nOslo,Bergen,..\n",
     MATRIX.replace("Chicago\n", "Chicago,Oslo\n").replace("400\n", "400,750\n") + "Oslo,,,16000"],
)  # fmt: skip
def test_only_listed(load, clean, caplog, demand):
    instance = load({"only_listed": True}, demand=demand, distances="from,to,miles\nOslo,KY,9")
    assert instance.demand.equals(clean.demand)
    assert "dropped 16,750 packages a night, 50.0% of the demand" in caplog.text


def test_the_read_back_in_jupyter(load):
    tables = {name: text.replace("Chicago", "<Chicago>") for name, text in CLEAN.items()}
    page = load(**tables | {"hubs": "name,x1\nSDF,5\n"})._repr_html_()
    assert "WARNING" in page
    assert "12,400 packages from Montréal to &lt;Chicago&gt;" in page
    assert "from San José to its nearest hub, SDF: 3 h 35 min" in page  # 1,970 miles at 550 mph
    assert "Assumed: sort_start, sort_end" in page


def test_runways_allowed_types_and_fixed_costs(load):
    instance = load(
        centers=with_column("centers", "aircraft", "JET, prop", "", "prop"),
        hubs="name,Runway length (m),Fixed cost per day\nSDF,3048,4000\n",
        aircraft="name,capacity,speed_mph,cost_per_mile,runway_length\n"
        "jet,9000,500,5,10000 ft\nprop,2000,300,2,\n",
    )
    assert instance.centers["aircraft"].fillna("").tolist() == ["jet;prop", "", "prop"]
    assert instance.hubs.loc[0, ["runway_length", "cost_per_day"]].tolist() == [10_000, 4000]
    assert instance.aircraft["runway_length"][0] == 10_000
    assert_same(nhlib.from_frames(**instance.tables), instance)


def test_an_unknown_type_is_refused_but_a_column_about_something_else_loads(load, clean, tmp_path):
    centers = with_column("centers", "aircraft", "", "jumbo", "")
    (problem,) = problems(write_network(tmp_path, centers=centers))
    assert "row 3, column aircraft: unknown aircraft type 'jumbo'" in problem
    for header, cell in (("aircraft", 3), ("runway_length", "long")):
        instance = load(centers=with_column("centers", header, cell))
        assert_same(instance, clean)
        assert "is not used" in instance.warnings[0]
