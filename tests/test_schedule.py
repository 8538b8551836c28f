"""Timetable, measures and slack of one plan small enough to work out by hand.

    A(0) - B(120) - West(240) ------ East(600) - C(720) - D(840)

Aircraft fly 6 miles a minute and handle in 10. West's clock is an hour behind East's.
"""

import dataclasses

import pandas as pd
import pytest
from networks import random_instance

import nhlib
from nhlib import Instance, metrics, schedule, slack
from nhlib.core.assemble import assemble
from nhlib.core.network import Network
from nhlib.core.routes import NONE, Route
from nhlib.core.rules import POLICIES, Rules
from nhlib.slack import Trial

A, B, C, D = range(4)
WEST, EAST = range(2)
ROUTES = [
    Route(0, (A, B), to_hub=WEST, arrive_slot=0),
    Route(0, (D, C), to_hub=EAST, arrive_slot=0),
    Route(0, (), WEST, EAST, 2, 5),
    Route(0, (), EAST, WEST, 2, 3),
    Route(0, (B, A), from_hub=WEST, depart_slot=6),
    Route(0, (C, D), from_hub=EAST, depart_slot=8),
]


def line(names="ABCD", hubs=("West", "East"), aircraft="jet"):
    a, b, c, d = names
    centers = pd.DataFrame(
        {"name": list(names), "x": [0, 120, 720, 840], "y": 0, "utc_offset": [-1, -1, 0, 0]}
    ).assign(earliest_pickup=["20:00", "21:00", "20:50", "20:50"], latest_delivery="08:00")
    hub_table = pd.DataFrame(
        {"name": hubs, "x": [240, 600], "y": 0, "utc_offset": [-1, 0], "intervals": [6, 8]}
    ).assign(sort_start="22:00", sort_end=["04:00", "06:00"], sort_cost=1.0, storage_cost=0.1)
    fleet = pd.DataFrame(
        {"name": [aircraft], "capacity": 1000, "speed_mph": 360, "handling_minutes": 10}
    ).assign(cost_per_mile=2, cost_per_leg=50, cost_per_day=1000)
    demand = pd.DataFrame(
        [(a, b, 100), (a, d, 200), (b, c, 300), (d, a, 400), (c, d, 200)],
        columns=["origin", "destination", "packages"],
    )
    return Instance(centers, hub_table, fleet, demand)


def plan_for(instance, **rules):
    flows = pd.DataFrame(
        [
            (A, B, 0, NONE, 4, 100),
            (A, D, 0, 2, 5, 200),
            (B, C, 0, 2, 5, 300),
            (D, A, 1, 3, 4, 400),
            (C, D, 1, NONE, 5, 200),
        ],
        columns=["origin", "destination", "pickup", "interhub", "delivery", "packages"],
    )
    rules = Rules(sorting="deadline", **rules)
    return assemble(Network.of(instance), rules, ROUTES, [1] * len(ROUTES), flows)


@pytest.fixture
def solved():
    return line(), plan_for(line())


@pytest.fixture
def roomy(solved):
    """The same plan in hubs so fast that only connections limit a delay."""
    instance, plan = solved
    return instance, dataclasses.replace(plan, hubs=plan.hubs.assign(sort_rate=5000.0))


def test_an_aircrafts_night(solved):
    table = schedule.timetable(*solved)
    columns = ["flight", "from", "to", "depart_local", "arrive_local", "packages"]
    assert table.loc[table["tail"] == 1, columns].to_numpy().tolist() == [
        ["P1", "A", "B", "20:10", "20:30", 300],
        ["P1", "B", "West", "21:10", "21:30", 600],
        ["I1", "West", "East", "00:10", "02:10", 500],
        ["D2", "East", "C", "06:10", "06:30", 700],
        ["D2", "C", "D", "06:40", "07:00", 400],
    ]
    assert table["depart"].iloc[0] == -170


def test_aircraft_retrace_their_pickups_or_at_least_go_home():
    pickups = [Route(0, stops, to_hub=WEST, arrive_slot=0) for stops in [(A,), (A, B), (C, D)]]
    deliveries = [Route(0, stops, from_hub=WEST, depart_slot=6) for stops in [(C,), (B, A), (A,)]]
    assert schedule.tails(Network.of(line()), pickups + deliveries) == [1, 2, 3, 3, 2, 1]


def test_an_interhub_flight_takes_an_aircraft_that_has_arrived_and_brings_it_back():
    routes = [
        Route(0, (A,), to_hub=WEST, arrive_slot=1),
        Route(0, (B,), to_hub=WEST, arrive_slot=0),
        Route(0, (C,), to_hub=EAST, arrive_slot=0),
        Route(0, (), EAST, WEST, 5, 5),
        Route(0, (), WEST, EAST, 1, 4),
        Route(0, (A,), from_hub=WEST, depart_slot=6),
        Route(0, (B,), from_hub=WEST, depart_slot=6),
        Route(0, (C,), from_hub=EAST, depart_slot=8),
    ]
    assert schedule.tails(Network.of(line()), routes) == [1, 2, 3, 2, 2, 1, 2, 3]


def test_hub_profile(solved):
    west = schedule.hub_profile(*solved).query("hub == 'West'")  # sorts 500 in two hours
    assert west["arriving"].tolist() == [600, 0, 0, 400, 0, 0, 0]
    assert west["leaving"].tolist() == [0, 0, 500, 0, 0, 0, 500]
    assert west["backlog"].tolist() == [0, 350, 100, 0, 150, 0, 0]
    assert west["sorted"].tolist() == [0, 250, 500, 600, 850, 1000, 1000]
    assert west["clock"].iloc[[0, -1]].tolist() == ["22:00", "04:00"]


def test_measures(solved):
    package_miles = 100 * 360 + 200 * 840 + 300 * 600 + 400 * 840 + 200 * 360
    direct = 100 * 120 + 200 * 840 + 300 * 600 + 400 * 840 + 200 * 120
    expected = {
        "aircraft": 2,
        "legs:jet": 10,
        "legs_per_aircraft": 5,
        "pickup_miles": 480,
        "interhub_miles": 720,
        "miles": 1680,
        "mileage_cost": 3360,
        "leg_cost": 500,
        "aircraft_cost": 5860,
        "package_miles": package_miles,
        "load_factor": package_miles / 1_680_000,
        "circuity": package_miles / direct,
        "transfers_per_package": 1 + 900 / 1200,
        "interhub_capacity": 2000,
        "sort_rate:East": 200,
        "hub_utilisation:West": 1000 / (250 * 6),
        "hub_utilisation": 2100 / (250 * 6 + 200 * 8),
        "storage_cost:West": 35,
    }
    assert metrics.measures(*solved)[list(expected)].to_dict() == pytest.approx(expected)


def test_measures_honour_the_interhub_cost_factor():
    plan = plan_for(line(), interhub_cost_factor=0.5)
    costs = metrics.by_kind(line(), plan)[["mileage_cost", "leg_cost"]]
    assert costs.loc["interhub"].tolist() == [720, 50]
    assert costs.to_numpy().sum() == plan.cost["flying"]
    assert metrics.by_aircraft(line(), plan).loc["jet", "flights"] == 6
    assert metrics.by_hub(line(), plan)["packages"].tolist() == [1000, 1100]


def test_the_latest_arrival_stops_at_the_first_obstacle(solved, roomy):
    assert slack.later_arrivals(*solved, "P1") == [Trial(0, None), Trial(1, "sort rate")]
    assert slack.later_arrivals(*roomy, "P1")[-1] == Trial(2, "interhub connection")
    # 400 packages at 250 an hour need two of West's six intervals.
    assert slack.later_arrivals(*solved, "I2")[-1] == Trial(5, "sort rate")
    assert slack.later_arrivals(*roomy, "I2")[-1] == Trial(6, "sort end")


def test_a_pickup_cannot_be_later_than_its_aircraft_is_needed(roomy):
    instance, plan = roomy
    local_only = dataclasses.replace(plan, flows=plan.flows[plan.flows["interhub"].isna()])
    assert slack.later_arrivals(instance, local_only, "P1")[-1] == Trial(2, "aircraft needed")


def test_the_earliest_departure_is_the_sort_end(solved):
    trials = slack.earlier_departures(*solved, "D1")  # unloaded at 05:10, due at 08:00
    assert trials == [Trial(8, None), Trial(7, None), Trial(6, None), Trial(5, "sort not finished")]


def test_slack_by_flight(solved):
    expected = {"P1": 20, "P2": 0, "I1": 40, "I2": 100, "D1": 170, "D2": 50}
    assert slack.by_flight(*solved)["slack"].to_dict() == pytest.approx(expected)
    assert slack.tightest(*solved, count=2).index.tolist() == ["P2", "P1"]


def test_slack_by_commodity_in_both_cases_of_figure_7_20(solved):
    table = slack.by_commodity(*solved).set_index(["origin", "destination"])
    parts = table[["pickup", "interhub", "delivery"]]
    assert parts.loc["A", "B"].tolist() == [20 + 30, 0, 200]  # the aircraft waits at B
    assert parts.loc["B", "C"].tolist() == [20, 40 + 60, 80]  # I1 could leave a slot earlier
    assert parts.loc["C", "D"].tolist() == [0 + 30, 0, 50]  # the packages wait at C
    weighted = (table["total"] * table["packages"]).sum() / 1200
    assert slack.averages(*solved)["total"] == pytest.approx(weighted)
    zones = slack.by_time_zone(*solved).set_index(["origin_zone", "destination_zone"])
    assert zones.loc[(-1, 0), "pickup"] == pytest.approx((200 * 50 + 300 * 20) / 500)


def test_equal_flights_are_worked_out_once_and_unequal_loads_apart(monkeypatch):
    instance = line()
    demand = pd.DataFrame({"origin": ["A"], "destination": ["B"], "packages": [5010.0]})
    instance = instance._replace(demand=demand)
    flows = pd.DataFrame(
        [(A, B, 0, NONE, 1, 5010)],
        columns=["origin", "destination", "pickup", "interhub", "delivery", "packages"],
    )
    routes = [ROUTES[0], ROUTES[4]]
    plan = assemble(Network.of(instance), Rules(), routes, [6, 6], flows)
    plan = dataclasses.replace(plan, flows=plan.flows.assign(packages=[1000] * 5 + [10]))
    pickups = plan.flights.query("kind == 'pickup'")["id"]
    expected = [slack.later_arrivals(instance, plan, flight)[-1] for flight in pickups]
    assert len(set(expected)) == 2  # five full flights, and one that is nearly empty

    tried, trials = [], slack._Arrivals.trials
    monkeypatch.setattr(
        slack._Arrivals, "trials", lambda self, flight: tried.append(flight) or trials(self, flight)
    )
    found = slack.by_flight(instance, plan).loc[pickups]
    assert len(tried) == 2
    assert found["limit"].tolist() == [trial.obstacle for trial in expected]
    assert found["slack"].tolist() == [20 + 60 * (trial.slot - 1) for trial in expected]


def test_a_plan_without_flights(solved):
    instance, plan = solved
    idle = dataclasses.replace(plan, flights=plan.flights[:0], flows=plan.flows[:0])
    assert schedule.timetable(instance, idle).empty
    assert slack.tightest(instance, idle).empty
    assert slack.by_commodity(instance, idle).empty
    assert metrics.measures(instance, idle)["legs"] == 0


def test_faster_hubs_give_slack_before_the_last_sort_only(solved, roomy):
    gains = slack.change(*solved, roomy[1]).set_index(["origin", "destination"])
    assert gains.loc[("D", "A"), ["pickup", "interhub", "delivery"]].tolist() == [60, 60, 0]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", [0, 1])
def test_timetables_of_solved_plans_can_be_flown(seed, policy):
    instance = random_instance(seed, 4, 2, 2)
    plan = nhlib.solve(instance, operation="two-stage", sorting=policy, buffer=5, gap=0.05)
    table = schedule.timetable(instance, plan)
    assert set(table["flight"]) == set(plan.flights["id"])
    assert (table["slack"] >= 5 - 1e-6).all()
    assert (table["packages"] <= table["capacity"] + 1e-4).all()
    for _, night in table.groupby("tail"):
        assert night["from"].tolist()[1:] == night["to"].tolist()[:-1]
        assert (night["depart"].to_numpy()[1:] >= night["arrive"].to_numpy()[:-1]).all()
        assert night["aircraft"].nunique() == 1
        assert night["kind"].iloc[[0, -1]].tolist() == ["pickup", "delivery"]
