"""Small made-up files of kinds that planners bring, each with its right result."""

import shutil
from pathlib import Path

import pytest
from files import problems

import nhlib
from nhlib.cli import main
from nhlib.core.network import Network
from nhlib.io.results.files import writing_seconds

PLANNERS = Path(__file__).parent / "fixtures" / "planners"
KM = 1.609344


def load(name, **options):
    return nhlib.load(PLANNERS / name, **options)


def solved(instance):
    return nhlib.solve(instance, method="exact", solver="highs")


def miles(instance, start, end):
    network = Network.of(instance)
    return network.miles[network.places.index(start), network.places.index(end)]


def test_formulas_never_calculated():
    first, second = problems(PLANNERS / "formulas-never-calculated.xlsx")
    assert "sheet aircraft, row 2, column cost_per_day: a formula with no saved result" in first
    assert "row 3, column cost_per_day" in second


def test_merged_cells():
    assert load("merged-cells.xlsx").aircraft["range_miles"].tolist() == [2500, 2500]


def test_midnight_as_one():
    assert load("midnight-as-one.xlsx").hubs["sort_start"][0] == "00:00"


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("hidden-sheet.xlsx", "sheet distances: this sheet is hidden"),
        ("swapped-lat-lon", "lat and lon look swapped, to judge by the time zones"),
        ("swapped-lat-lon-codes", "lat and lon look swapped, to judge by the airport codes"),
        ("city-taken-for-code", "row 7: 'Goa', taken for Genova, IT, lies 3,836 miles from"),
        ("time-limit-many-aircraft", "demand and capacity may be in different units"),
        ("header-called-missing", "column 'capacity' has no unit, and is read in tons"),
    ],
)
def test_warnings_stand_out_and_check_does_not_call_all_well(capsys, name, warning):
    main(["check", str(PLANNERS / name)])
    out, err = capsys.readouterr()
    assert any(line.startswith("WARNING") and warning in line for line in err.splitlines())
    assert "No problems found" not in out


def test_zero_filled_triangle(caplog):
    instance = load("zero-filled-triangle")
    assert miles(instance, "ATL", "MEM") == miles(instance, "MEM", "ATL") == 330
    assert "the other direction serves" in caplog.text


def test_km_matrix(tmp_path):
    instance = load("km-matrix-read-as-miles")
    assert miles(instance, "CGN", "LYS") == pytest.approx(590 / KM)
    assert not instance.warnings
    table = shutil.copytree(PLANNERS / "km-matrix-read-as-miles", tmp_path / "n") / "distances.csv"
    table.write_text(table.read_text().removeprefix("km"))
    (warning,) = nhlib.load(table.parent).warnings
    assert "about 1.61 times those between the coordinates" in warning


def test_range_and_fleet_under_other_names():
    instance = load("range-header-ignored")
    assert instance.aircraft["range_miles"][0] == pytest.approx(800 / KM)
    assert instance.aircraft["available"][0] == 1
    with pytest.raises(nhlib.NoPlanError, match="1,129 km away, 330 beyond the longest range"):
        solved(instance)


def test_speed_in_km_and_cost_per_hour():
    (jet,) = Network.of(load("rename-advice-wrong-unit")).fleet
    assert jet.speed_mph == pytest.approx(780 / KM)
    assert jet.cost_per_mile * jet.speed_mph == pytest.approx(2100)


def test_the_airport_sum_is_no_total():
    instance = load("airport-sum-dropped")
    assert (len(instance.centers), instance.demand["packages"].sum()) == (3, 1080)


def test_western_canada():
    assert load("western-canada").centers["utc_offset"].tolist() == [-7, -6, -5]


def test_date_line():
    instance = load("date-line")
    assert instance.centers["utc_offset"].tolist() == [12, 13, 13]
    assert solved(instance).status == "optimal"


def test_summer_time_holds_for_the_hub_too():
    instance = load("edt-suggests-wet")
    assert instance.centers["utc_offset"].tolist() == [-4, -5, -5]
    assert instance.hubs["utc_offset"].tolist() == [-5]


def test_default_windows(caplog):
    assert solved(load("default-windows")).status == "optimal"
    assert "'MEM' sorts from 22:00 to 04:00" in caplog.text


def test_zone_only_from_hub(caplog):
    assert load("zone-only-from-hub").centers["utc_offset"].tolist() == [-5] * 3
    assert "one time zone, UTC-5" in caplog.text


def test_hub_at_a_center():
    instance = load("hub-at-a-center")
    assert [miles(instance, "2 hub", center) for center in "123"] == [300, 0, 400]
    assert solved(instance).status == "optimal"


def test_icao_codes():
    instance = load("icao-codes")
    assert instance.centers["utc_offset"].tolist() == [0, 1, 1]
    assert miles(instance, "EGSS", "EBLG") == pytest.approx(241, abs=2)


def test_demand_by_iata():
    assert load("demand-by-iata").demand.iloc[0].tolist() == ["South Gateway", "North Gateway", 500]


def test_header_called_missing():
    assert load("header-called-missing").demand.iloc[0].tolist() == ["ATL", "MSP", 9000]


def test_monthly_rows(capsys):
    (problem,) = problems(PLANNERS / "monthly-rows")
    assert all(part in problem for part in ("row 3", "--add-repeats", "--nights"))
    instance = load("monthly-rows", add_repeats=True, nights=20)
    assert instance.demand["packages"].tolist() == [85, 35]
    assert main(["check", str(PLANNERS / "monthly-rows"), "--add-repeats", "--nights", "20"]) == 0
    assert "120 packages in 2 pairs" in capsys.readouterr().out
    assert main(["check", str(PLANNERS / "monthly-rows"), "--nights", "0"]) == 2


def test_time_is_set_aside_for_writing_many_aircraft():
    many = load("time-limit-many-aircraft")
    few = many._replace(aircraft=many.aircraft.assign(capacity=23_000))
    assert writing_seconds(many) > 10 * writing_seconds(few)
