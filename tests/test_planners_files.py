"""Small made-up files of kinds that planners bring, each with its right result."""

import re
import shlex
import shutil
from itertools import chain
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


def total(instance):
    return instance.demand["packages"].sum()


@pytest.mark.parametrize(
    ("name", "packages"),
    [("pieces-and-weight", 13_900), ("labelled-totals", 3475), ("pivot-list", 2800),
     ("matrix-diagonal", 3475), ("code-column-names", 2750)],
)  # fmt: skip
def test_ordinary_spellings_of_demand(name, packages):
    instance = load(name)
    assert (total(instance), instance.warnings) == (packages, ())


def test_xy_in_degrees():
    assert '--column "X=lon" --column "Y=lat"' in load("xy-in-degrees").warnings[0]
    instance = load("xy-in-degrees", columns={"X": "lon", "Y": "lat"})
    assert miles(instance, "Ashby", "Corran") == pytest.approx(1066, abs=2)


def test_distance_table_name():
    assert "'distance_matrix.csv' is not read" in load("distance-table-name").warnings[0]


def test_matrix_axis_labels():
    flows = load("matrix-axis-labels").demand.set_index(["origin", "destination"])["packages"]
    assert (flows["MSP", "PIT"], flows["PIT", "MSP"]) == (1300, 200)


def test_units_in_cell_format():
    instance = load("units-in-cell-format.xlsx")
    figures = instance.aircraft.loc[0, ["speed_mph", "range_miles"]].tolist()
    assert (figures, instance.units.currency) == (pytest.approx([780 / KM, 2400 / KM]), "€")


def test_icao_zones():
    instance = load("icao-zones")
    assert [*instance.centers["utc_offset"], *instance.hubs["utc_offset"]] == [0, 1, 1, 1]


def test_the_flags_in_warnings_settle_unread_clock_columns(capsys):
    warnings = load("unread-clock-columns").warnings
    flags = [shlex.split(re.search('--column ".*?"', warning)[0]) for warning in warnings]
    assert main(["check", str(PLANNERS / "unread-clock-columns"), *chain(*flags)]) == 0
    said = capsys.readouterr().out
    for part in ("Opens → earliest_pickup", "21:15 to 06:45 at PIT", "00:30 to 03:30 at IND"):
        assert part in said
    assert "No problems found" in said


def test_times_in_utc():
    assert load("times-in-utc").centers.iloc[0, -2:].tolist() == ["20:30", "07:30"]


def test_repeats_over_days():
    (warning,) = load("repeats-over-days", add_repeats=True).warnings
    assert ("3 date" in warning, "--nights" in warning) == (True, True)
    instance = load("repeats-over-days", add_repeats=True, nights=3)
    assert (total(instance), instance.warnings) == (1500, ())


def test_second_load_column():
    assert '--column "Mail (lb)=packages"' in load("second-load-column").warnings[0]
    instance = load("second-load-column", columns={"Mail (lb)": "packages"})
    assert (instance.units.amount(total(instance)), instance.warnings) == ("26,500 lb", ())


def test_degrees_minutes_seconds():
    point = load("degrees-minutes-seconds").centers.loc[0, ["lat", "lon"]].tolist()
    assert point == pytest.approx([40.4917, -80.2328], abs=1e-4)


def test_duration_as_clock():
    assert load("duration-as-clock").aircraft["handling_minutes"][0] == 45


def test_vowel_signs():
    assert "unknown center 'पाटन'" in problems(PLANNERS / "vowel-signs")[0]


def test_verify_units(capsys):
    assert main(["verify", *[str(PLANNERS / "verify-units")] * 2]) == 1
    said = capsys.readouterr().err
    assert ("€" in said, "tonnes" in said, "$" in said) == (True, True, False)
