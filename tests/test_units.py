"""Units, wherever they are written, and limits and costs under other names."""

import openpyxl
import pandas as pd
import pytest
from files import CLEAN, assert_same, problems, write_network

import nhlib
from nhlib.cli import main

KM, NM, LB = 1 / 1.609344, 1852 / 1609.344, 0.45359237
LEAST = {"name": "jet", "capacity": 16000, "speed_mph": 500, "cost_per_mile": 5}
PAIR = "origin,destination,{}\nMontréal,Chicago,12\n"


def aircraft(*without, **columns):
    row = {name: value for name, value in LEAST.items() if name not in without} | columns
    return pd.DataFrame([row]).to_csv(index=False)


@pytest.mark.parametrize(
    ("header", "column", "factor"),
    [
        ("Maximum Range [km]", "range_miles", KM), ("range_nm", "range_miles", NM),
        ("RangeKm", "range_miles", KM), ("Range in nautical miles", "range_miles", NM),
        ("range_miles (km)", "range_miles", KM), ("Maximum range", "range_miles", 1),
        ("Cruise speed (kts)", "speed_mph", NM), ("speed km/h", "speed_mph", KM),
        ("Speed [miles per hour]", "speed_mph", 1), ("Handling time (h)", "handling_minutes", 60),
        ("cost per km", "cost_per_mile", 1 / KM), ("Cost (€/nm)", "cost_per_mile", 1 / NM),
        ("cost_per_mile ($/km)", "cost_per_mile", 1 / KM), ("$/km", "cost_per_mile", 1 / KM),
        ("Cost per block hour [USD]", "cost_per_mile", 1 / 500),
        ("Fixed Operating Cost (Per Flight Leg) [€]", "cost_per_leg", 1),
        ("cost_per_day ($, with crew)", "cost_per_day", 1), ("Lease per day", "cost_per_day", 1),
        ("Fleet size", "available", 1), ("No. of aircraft", "available", 1),
        ("# of aircraft", "available", 1), ("Qty", "available", 1),
    ],
)  # fmt: skip
def test_headers(tmp_path, header, column, factor):
    instance = nhlib.load(write_network(tmp_path, aircraft=aircraft(column, **{header: 7})))
    assert instance.aircraft[column][0] == pytest.approx(7 * factor)


@pytest.mark.parametrize(
    "header",
    ["Units owned", "Reichweite", "Range (1000 km)", "Range (km/nm)", "Turnaround [min]",
     "Landing fees (€/t)", "Lease cost", "cost_per_day ($000)", "cost_per_day ($/month)",
     "Fuel cost per km", "Crew (EUR)"],
)  # fmt: skip
def test_what_may_be_a_limit_or_a_cost_is_refused(tmp_path, header):
    (problem,) = problems(write_network(tmp_path, aircraft=aircraft(**{header: 7})))
    assert f"aircraft.csv, row 1, column {header!r}" in problem
    noted = aircraft(**{f"Note: {header}": 7})
    assert not nhlib.load(write_network(tmp_path, aircraft=noted)).warnings


def test_a_window_under_another_name_is_refused(tmp_path):
    (problem,) = problems(write_network(tmp_path, centers=("latest_delivery", "Deadline")))
    assert "is this latest_delivery?" in problem


def test_other_figures_get_a_warning_and_other_text_does_not(tmp_path):
    table = aircraft(**{"Wingspan (m)": 26, "Maker": "Boeing", "id": 1})
    (warning,) = nhlib.load(write_network(tmp_path, aircraft=table)).warnings
    assert "'Wingspan (m)' are not used" in warning


def test_advice_to_rename_keeps_the_unit(tmp_path):
    (problem,) = problems(write_network(tmp_path, aircraft=("speed_mph", "Speed (Mach)")))
    assert "with its unit in brackets (mph, km/h or knots)" in problem


@pytest.mark.parametrize(
    "tables",
    [
        {"distances": "from,to,Distance (km)\nKY,Chicago,460\n"},
        {"distances": "from,to,km\nKY,Chicago,460\n"},
        {"distances": "Great circles in kilometres\nfrom,to,distance\nKY,Chicago,460\n"},
        {"distances": "from,to,distance\n,,km\nKY,Chicago,460\n"},
        {"distances": "from,to,distance,unit\nKY,Chicago,460,km\n"},
        {"distances": "from,to,distance\nKY,Chicago,460\n# all in km\n"},
        {"distances": "from/to [km],KY,Chicago\nKY,0,460\n"},
        {"distances": "Distances (km)\n,KY,Chicago\nKY,0,460\n"},
        {"distances": "from,to,distance\nKY,Chicago,460 km\n"},
        {"distances": "from,to,distance (km)\nKY,Chicago,460km\n"},
        {"distances_km": ",KY,Chicago\nKY,0,460\n"},
    ],
)
def test_wherever_the_unit_stands(tmp_path, tables):
    instance = nhlib.load(write_network(tmp_path, **tables))
    assert instance.distances["miles"].tolist() == pytest.approx([460 * KM])
    assert instance.units.distance.name == "km"


@pytest.mark.parametrize("title", ["Albuquerque NM region", "Places within 500 km", "Speeds: km/h"])
def test_a_title_that_declares_no_unit(tmp_path, title):
    distances = f"{title}\nfrom,to,distance\nKY,Chicago,286\n"
    assert nhlib.load(write_network(tmp_path, distances=distances)).distances["miles"][0] == 286


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"distances": "In km or miles\n,KY,Chicago\nKY,0,460\n"}, "names both km and miles"),
        ({"distances": "from,to,distance,unit\nKY,Chicago,1,km\nKY,Montréal,1,mi\n"}, "row 3"),
        ({"aircraft": ("capacity", "capacity (t)")}, "this counts packages"),
        ({"aircraft": ("3600", "3600 km")}, "with any unit in the header"),
        ({"distances": "from,to,distance\nKY,Chicago,1 km\nKY,Montréal,1\n"}, "row 2"),
        ({"distances": "km,KY,Chicago\n"}, "down the side"),
        ({"demand": ("packages", "packages per month")}, "--nights"),
    ],
)
def test_units_that_cannot_be_settled(tmp_path, tables, message):
    (problem,) = problems(write_network(tmp_path, **tables))
    assert message in problem


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"aircraft": aircraft("speed_mph", range=3000, **{"speed (km/h)": 800})}, "has no unit"),
        ({"distances": "In km\nfrom,to,miles\nKY,Chicago,286\n"}, "though the title says km"),
        ({"demand": "In thousands\n" + CLEAN["demand"]}, "read as they stand"),
        ({"demand": "Weekly volumes\n" + CLEAN["demand"]}, "--nights"),
        ({"aircraft": ("9.5,300", "€9.5,$300")}, "use one currency"),
        ({"aircraft": aircraft(cost_per_hour=1000)}, "are added up"),
    ],
)
def test_units_that_get_a_warning(tmp_path, tables, message):
    (warning,) = nhlib.load(write_network(tmp_path, **tables)).warnings
    assert message in warning


def test_a_row_of_units_may_hold_only_a_currency(tmp_path):
    table = "name,capacity,speed_mph,cost_per_mile\n,,,€\njet,16000,500,5\n"
    assert nhlib.load(write_network(tmp_path, aircraft=table)).units.currency == "€"


def test_plane_coordinates_share_their_unit(tmp_path):
    tables = {"centers": "name,x (km),y\nA,0,0\nB,0,100\n", "hubs": "name,x,y\nH,100,0\n"}
    instance = nhlib.load(write_network(tmp_path, demand=",A,B\nA,,900\n", **tables))
    assert [instance.centers["y"][1], instance.hubs["x"][0]] == pytest.approx([100 * KM] * 2)


def test_weights_each_in_their_own_unit(tmp_path):
    tables = {
        "aircraft": aircraft("capacity", **{"Payload (lb)": 40000}),
        "demand": PAIR.format("Tonnes"),
        "hubs": ("storage_cost", "storage_cost ($/lb)"),
    }
    instance = nhlib.load(write_network(tmp_path, **tables))
    assert instance.demand["packages"][0] == 12000
    assert instance.aircraft["capacity"][0] == pytest.approx(40000 * LB)
    assert instance.hubs["sort_cost"][0] == pytest.approx(0.1 / 1000)  # in the unit of demand
    assert instance.hubs["storage_cost"][0] == pytest.approx(0.02 / LB)
    assert_same(nhlib.from_frames(**instance.tables), instance)


def test_results_answer_in_the_users_units(tmp_path, capsys):
    tables = {
        "centers": "name\nCGN\nLYS\n",
        "hubs": "name\nLEJ\n",
        "aircraft": "type,payload (t),speed (km/h),cost (€/km)\njet,10,800,2\n",
        "demand": "t,CGN,LYS\nCGN,,24.5\nLYS,3,\n",
        "distances": "km,CGN,LYS,LEJ\nCGN,0,590,360\nLYS,,0,820\n",
    }
    source, out = str(write_network(tmp_path / "in", **tables)), tmp_path / "out"
    assert main(["solve", source, "--method", "exact", "--out", str(out)]) == 0
    said = capsys.readouterr().out
    assert ("tonnes an hour" in said, "$" in said) == (True, False)
    legs = pd.read_csv(out / "timetable.csv")
    assert set(legs["km"]) <= {360, 590, 820}
    assert set(legs["capacity"]) == {10}
    assert legs.query("to == 'LEJ'")["tonnes"].sum() == pytest.approx(27.5, abs=0.01)
    plan = nhlib.load_plan(out)
    assert plan.cost["flying"] == pytest.approx(2 * legs["km"].sum())
    assert plan.flows["packages"].sum() == pytest.approx(27500)
    assert "tonnes" in next(openpyxl.load_workbook(out / "timetable.xlsx")["hubs"].values)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("27.5 tonnes between", "a tonne", " km<", "€ a day"))
    assert all(part in page for part in ("24.5 tonnes from CGN to LYS", "Census", "GSHHG"))
    assert page.count('class="night"') < legs["aircraft"].nunique()  # equal nights share a row
    assert "<b>2 ×</b> jet" in page
    assert main(["compare", source, "--method", "exact"]) == 0
    said = capsys.readouterr().out
    assert ("Tonnes sorted twice" in said, "$" in said) == (True, False)
