"""`verify` accepts a plan worked out by hand, and catches each way of breaking it."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import changed, tiny_instance

import nhlib
from nhlib.core.errors import InvalidPlanError
from nhlib.core.plan import Plan
from nhlib.core.rules import POLICIES, Rules
from nhlib.core.sorting import Workload, required_rate
from nhlib.verify import verify
from nhlib.verify.flows import _least_rate

FLIGHTS = [
    ("P1", "pickup", "jet", ("A", "West"), None, 0),
    ("P2", "pickup", "jet", ("B", "East"), None, 0),
    ("I1", "interhub", "jet", ("West", "East"), 2, 5),
    ("I2", "interhub", "jet", ("East", "West"), 1, 4),
    ("D1", "delivery", "jet", ("West", "A"), 6, None),
    ("D2", "delivery", "jet", ("East", "B"), 6, None),
]
FLOWS = [("A", "B", 600.0, "P1", "I1", "D2"), ("B", "A", 300.0, "P2", "I2", "D1")]


def hand_plan(**rules):
    """West sorts 600 in two hours and holds 300; East sorts 600 in its last hour."""
    flight_columns = ["id", "kind", "aircraft", "stops", "depart_slot", "arrive_slot"]
    flow_columns = ["origin", "destination", "packages", "pickup", "interhub", "delivery"]
    return Plan(
        Rules(**rules),
        pd.DataFrame(FLIGHTS, columns=flight_columns, dtype=object),
        pd.DataFrame(FLOWS, columns=flow_columns),
        pd.DataFrame({"sort_rate": [300.0, 600.0], "storage": [300.0, 0.0]}, ["West", "East"]),
        {"total": 16430, "ownership": 10000, "flying": 4600, "sorting": 1800, "storage": 30},
    )


def edited(table, row, column, value, **rules):
    plan = hand_plan(**rules)
    frame = getattr(plan, table).astype(object)
    frame = frame.reindex(frame.index.union([row], sort=False))
    frame.at[row, column] = value
    return dataclasses.replace(plan, **{table: frame})


def violations(plan, instance=None):
    with pytest.raises(InvalidPlanError) as caught:
        verify(instance or tiny_instance(), plan)
    return str(caught.value)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"operation": "two-stage", "sorting": "deadline", "mirror": True, "buffer": 30},
        {"interhub": (("East", "West"),), "require_interhub": True, "interhub_limit": 600},
    ],
)
def test_a_valid_plan_passes(rules):
    assert verify(tiny_instance(), hand_plan(**rules)) is None


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("flights", 0, "id", "P2"), "P2 is used 2 times"),
        (("flights", 0, "kind", "ferry"), "kind is 'ferry'"),
        (("flights", 0, "aircraft", "blimp"), "unknown aircraft"),
        (("flights", 0, "stops", ("Z", "West")), "unknown stop 'Z'"),
        (("flights", 0, "stops", ("A", "A", "West")), "each once"),
        (("flights", 0, "stops", ("West", "A")), "one or two centers, then a hub"),
        (("flights", 0, "stops", ("A", "B", "West")), "minutes late for slot 0"),
        (("flights", 0, "arrive_slot", 6), "from 0 to 5"),
        (("flights", 0, "arrive_slot", 1), "hold is not set"),
        (("flights", 0, "arrive_slot", 2), "later slot than its pickup"),
        (("flights", 0, "arrive_slot", 2), "1 leave West by slot 2, but only 0 arrived"),
        (("flights", 2, "arrive_slot", 4), "30 minutes late for slot 4"),
        (("flights", 2, "depart_slot", 0), "from 1 to 6"),
        (("flights", 4, "depart_slot", 5), "it must be 6"),
        (("flights", 4, "stops", ("West", "B")), "out of balance at A"),
        (("flights", 4, "stops", ("East", "A")), "out of balance at West"),
        (("flights", 4, "stops", ("West", "B", "A")), "deadline at A by 225 minutes"),
        (("flows", 0, "packages", 599.0), "599 are carried"),
        (("flows", 0, "packages", 601.0), "601 are carried"),
        (("flows", 0, "packages", -1.0), "zero or more"),
        (("flows", 0, "origin", "West"), "not a center"),
        (("flows", 0, "pickup", "P2"), "does not stop at its origin"),
        (("flows", 0, "pickup", "D1"), "not one of the pickup flights"),
        (("flows", 0, "delivery", "D1"), "does not stop at its destination"),
        (("flows", 0, "interhub", None), "do not meet"),
        (("flows", 0, "interhub", "I2"), "do not meet"),
        (("hubs", "West", "sort_rate", 299.0), "fifo sorting needs 300"),
        (("hubs", "West", "storage", 299.0), "backlog reaches 300"),
        (("hubs", "West", "sort_rate", 400.0), "sorting is stated as $1,800.00 but comes to $2,0"),
        (("hubs", "North", "sort_rate", 0.0), "unknown hub"),
    ],
)
def test_a_broken_plan_is_caught(edit, message):
    assert message in violations(edited(*edit))


@pytest.mark.parametrize(
    ("table", "columns", "message"),
    [
        ("aircraft", {"capacity": 599.0}, "over its capacity"),
        ("aircraft", {"range_miles": 999.0}, "beyond the range"),
        ("aircraft", {"available": 1.0}, "only 1 available"),
        ("hubs", {"landings_per_hour": 0.9}, "1 landings by slot 0"),
        ("hubs", {"takeoffs_per_hour": 0.9}, "1 takeoffs from slot 6"),
        ("hubs", {"sort_cost_rise": 1.0, "sort_cost_step": 250.0}, "comes to $2,300.00"),
        ("centers", {"latest_delivery": "05:29"}, "deadline at A by 1 minutes"),
        ("centers", {"utc_offset": -1.0}, "30 minutes late"),
    ],
)
def test_the_limits_of_the_instance_are_kept(table, columns, message):
    assert message in violations(hand_plan(), changed(tiny_instance(), table, **columns))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"operation": "single"}, "no interhub flights"),
        ({"sorting": "tfsf"}, "tfsf sorting needs 450"),
        ({"buffer": 31}, "counting the buffer"),
        ({"interhub": ()}, "not one of the named"),
        ({"interhub_limit": 599}, "over the interhub limit"),
        ({"interhub_cost_factor": 0.5}, "comes to $3,500.00"),
        ({"interhub": (("West", "North"),), "require_interhub": True}, "is required"),
    ],
)
def test_the_rules_of_the_plan_are_kept(rules, message):
    assert message in violations(hand_plan(**rules))


def test_two_stage_and_mirror_forbid_a_delivery_from_the_far_hub():
    found = violations(
        edited("flights", 4, "stops", ("East", "A"), operation="two-stage", mirror=True)
    )
    assert "nearest hub, West" in found
    assert "mirror is set" in found


def test_hold_allows_a_later_slot():
    plan = edited("flights", 3, "arrive_slot", 5, hold=True)
    assert verify(tiny_instance(), plan) is None


def test_listed_distances_override_coordinates_in_both_directions():
    distances = pd.DataFrame({"from": ["West"], "to": ["A"], "miles": [600.0]})
    assert "comes to $4,800" in violations(
        hand_plan(), tiny_instance()._replace(distances=distances)
    )


@pytest.mark.parametrize("part", ["total", "ownership", "flying", "sorting", "storage"])
def test_each_part_of_the_cost_is_recomputed(part):
    plan = hand_plan()
    plan.cost[part] += 1
    assert f"cost: {part}" in violations(plan)


@pytest.mark.parametrize(
    ("status", "bound", "message"),
    [
        ("best", None, "optimal or feasible"),
        ("optimal", None, "no lower_bound"),
        ("optimal", 16400.0, "below the cost"),
        ("feasible", 16440.0, "exceeds the cost"),
        ("feasible", np.nan, "number or null"),
    ],
)
def test_the_proof_must_hold(status, bound, message):
    assert message in violations(dataclasses.replace(hand_plan(), status=status, lower_bound=bound))


@pytest.mark.parametrize("value", [np.nan, -np.inf, "?", [["x"]], {"a": 1}, 10**400, -3])
def test_nonsense_in_any_cell_is_reported(value):
    cells = [("flights", 2), ("flows", 0), ("hubs", "West")]
    for table, row in cells:
        for column in getattr(hand_plan(), table):
            assert violations(edited(table, row, column, value))


def test_an_empty_plan_serves_nobody():
    plan = hand_plan()
    empty = dataclasses.replace(plan, flights=plan.flights[:0], flows=plan.flows[:0])
    assert "but 0 are carried" in violations(empty)


@pytest.mark.parametrize("policy", [policy for policy in POLICIES if policy != "tfsf"])
def test_simulation_agrees_with_the_solvers_formulas(policy):
    rng = np.random.default_rng(0)
    for _ in range(20):
        transfers = np.triu(rng.integers(900, size=(5, 6)) * (rng.random((5, 6)) < 0.3), 1)
        load = Workload(rng.uniform(0, 2000, 5), transfers.astype(float))
        expected = required_rate(load, 1.0, policy)
        assert _least_rate(load.by_departure, policy) == pytest.approx(expected)


def test_faults_are_given_in_the_units_of_the_tables():
    folder = Path(__file__).parent / "fixtures" / "verify-units"
    instance = changed(nhlib.load(folder), "aircraft", range_miles=100 / 1.609344, capacity=6500.0)
    with pytest.raises(InvalidPlanError) as caught:
        nhlib.verify(instance, nhlib.load_plan(folder / "plan.json"))
    text = str(caught.value)
    assert "demand from BLQ to HAJ is 9 tonnes, but 7 are carried" in text
    assert "carries 7 tonnes, over its capacity of 6.5" in text
    assert " km, beyond the range of 100\n" in text
    assert "flying is stated as €" in text
    assert [word for word in ("$", "packages", "miles") if word in text] == []
