"""Airport codes, time zones, totals, and the checks that a network makes sense."""

import pytest
from files import CLEAN, assert_same, problems, write_network

import nhlib
from nhlib.core.network import Network
from nhlib.io.cells.clocks import parse_zone
from nhlib.io.tables.builtin import BUILT_IN


def network(tmp_path, centers, hubs, pairs, **tables):
    demand = "origin,destination,packages\n" + "".join(f"{pair},900\n" for pair in pairs.split())
    jet = "name,capacity,speed_mph,cost_per_mile\njet,6000,500,5\n"
    return write_network(
        tmp_path, centers=centers, hubs=hubs, demand=demand, aircraft=jet, **tables
    )


@pytest.mark.parametrize("name", BUILT_IN)
def test_sound_networks_get_no_warning(name):
    assert nhlib.from_frames(**nhlib.load(name).tables).warnings == ()


def test_demand_may_use_either_code(tmp_path):
    source = network(tmp_path, "name,icao\nLondon,EGSS\nLFLL,\n", "icao\nEBLG\n", "STN,lys")
    assert nhlib.load(source).demand.iloc[0].tolist() == ["London", "LFLL", 900]


def test_a_code_that_two_centers_share_names_neither(tmp_path):
    centers = "name,iata\nNorth,ATL\nSouth,ATL\nIAH,\n"
    (problem,) = problems(network(tmp_path, centers, "name\nMEM\n", "ATL,IAH"))
    assert "'ATL' is the code of 'North', 'South'" in problem


def test_a_city_is_not_taken_for_an_icao_code(tmp_path):
    (problem,) = problems(network(tmp_path, "name\nLima\nCUZ\n", "name\nAQP\n", "Lima,CUZ"))
    assert "'Lima' has no coordinates" in problem


def test_icao_names_do_not_change_a_network_that_is_whole_without_them(tmp_path):
    centers, hubs = "name,lat,lon\nEGSS,51.9,0.2\nLFLL,45.7,5.1\n", "name,lat,lon\nEBLG,50.6,5.4\n"
    instance = nhlib.load(network(tmp_path, centers, hubs, "EGSS,LFLL"))
    assert instance.centers["utc_offset"].tolist() == [0, 0]
    assert '--column "name=name,icao"' in instance.warnings[0]
    told = nhlib.load(tmp_path, columns={"name": "name,icao"})
    assert told.centers["utc_offset"].tolist() == [0, 1]


def test_a_hub_at_a_center_takes_its_coordinates_and_zone(tmp_path):
    instance = nhlib.load(write_network(tmp_path, hubs="name\nChicago\n"))
    assert instance.hubs.iloc[0, :4].tolist() == ["Chicago hub", 41.98, -87.91, -6]
    assert_same(nhlib.from_frames(**instance.tables), instance)


def test_two_hubs_at_centers_are_as_far_apart_as_those(tmp_path):
    distances = ",A,B,C\nA,,300,500\nB,,,400\n"
    source = network(tmp_path, "name\nA\nB\nC\n", "name\nA\nC\n", "A,B", distances=distances)
    assert Network.of(nhlib.load(source)).miles[3].tolist() == [0, 300, 500, 0, 500]


@pytest.mark.parametrize(
    ("cell", "offset"), [("EDT", -4), ("Pacific Daylight Time", -7), ("CEST", 2), ("Eastern", -5)]
)
def test_abbreviations(cell, offset):
    assert parse_zone(cell) == offset


def test_an_unknown_abbreviation_is_not_guessed():
    with pytest.raises(ValueError, match="write hours from UTC"):
        parse_zone("IST")


def test_the_date_line_stays_where_the_clocks_work_as_written(tmp_path):
    # Tokyo's evening is the same day's early morning in Anchorage.
    instance = nhlib.load(network(tmp_path, "name\nNRT\nFAI\n", "name\nANC\n", "NRT,FAI"))
    assert instance.centers["utc_offset"].tolist() == [9, -9]


def test_a_night_across_the_date_line_can_be_read_again(tmp_path):
    centers = "name,earliest_pickup,latest_delivery\nAKL,14:00,18:00\nGMR,12:00,23:00\n"
    instance = nhlib.load(network(tmp_path, centers, "name\nTBU\n", "AKL,GMR GMR,AKL"))
    assert instance.centers["utc_offset"].tolist() == [12, 15]
    assert_same(nhlib.from_frames(**instance.tables), instance)


@pytest.mark.parametrize(
    ("centers", "hubs", "windows"),
    [
        ("ORD ATL", "name\nMEM\n", [["23:00", "05:00", 12]]),
        ("JFK LAX", "name,sort_start\nMEM,21:00\n", [["21:00", "04:00", 14]]),
        ("JFK LAX", "name,sort_end\nMEM,05:00\n", [["23:00", "05:00", 12]]),
        ("JFK LAX", "name\nMEM\nSTL\n", [["22:00", "04:00", 12], ["23:00", "05:00", 12]]),
    ],
    ids=["default serves", "start given", "end given", "one hub is enough"],
)
def test_only_a_window_that_is_left_out_and_fails_is_fitted(tmp_path, centers, hubs, windows):
    one, other = centers.split()
    source = network(tmp_path, f"name\n{one}\n{other}\n", hubs, f"{one},{other} {other},{one}")
    fitted = nhlib.load(source).hubs[["sort_start", "sort_end", "intervals"]]
    assert fitted.to_numpy().tolist() == windows


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand": ("300\n", "300\nTotal,,99\n")}, "row 6 is ignored as a total, but it does not"),
        ({"centers": ("-87.91", "87.91")}, "row 4: lon and time zone are far apart"),
        ({"hubs": "name,iata,lat,lon,tz\nKY,SDF,35,-90,-6\n"}, "far from the airport of the code"),
        ({"distances": "from,to,miles\nKY,Montréal,0\n"}, "is 0 miles, but 7"),
        ({"aircraft": ("12,16000", "12,16")}, "may be in different units"),
    ],
)
def test_what_does_not_make_sense(tmp_path, tables, message):
    assert message in nhlib.load(write_network(tmp_path, **tables)).warnings[0]


def test_zeros_for_unknown_distances_without_coordinates(tmp_path):
    distances = ",A,B,H\nA,0,0,900\nB,0,0,200\n"
    source = network(tmp_path, "name\nA\nB\n", "name\nH\n", "A,B", distances=distances)
    assert "A and B are 0 apart" in nhlib.load(source).warnings[0]


def test_totals_that_add_up_are_dropped(tmp_path):
    clean = nhlib.load(write_network(tmp_path))
    demand = CLEAN["demand"].replace("12400\n", "12400\nSubtotal,,14200\n") + "SUM,,16750\n"
    aircraft, centers = CLEAN["aircraft"] + "SUM,12\n", CLEAN["centers"] + "Total\n"
    found = nhlib.load(write_network(tmp_path, demand=demand, aircraft=aircraft, centers=centers))
    assert_same(found, clean)
    assert not found.warnings


def test_demand_from_sum_is_not_dropped_when_centers_lacks_it(tmp_path):
    (problem,) = problems(write_network(tmp_path, demand=("300\n", "300\nSUM,Chicago,40\n")))
    assert "unknown center 'SUM'" in problem
