"""When time rules out a plan, the advised windows, typed into the tables, give one."""

import re

import pytest
from networks import changed, random_instance, tiny_instance

import nhlib
from nhlib.core.network import Network
from nhlib.core.rules import OPERATIONS, Rules
from nhlib.diagnose.lateness import windows_that_work


def advice(instance, **rules):
    with pytest.raises(nhlib.NoPlanError) as caught:
        nhlib.solve(instance, **rules)
    return re.findall(r"^  (.+?): (.+)$", str(caught.value), re.MULTILINE)


def following(instance, lines):
    tables = {name: table.astype(object) for name, table in instance.tables.items()}
    for names, settings in lines:
        for column, value in map(str.split, settings.split(", ")):
            table = tables["centers" if column in instance.centers else "hubs"]
            table.loc[table["name"].isin(names.split(", ")), column] = value
    return nhlib.from_frames(**tables)


def too_tight(seed):
    instance = random_instance(seed, centers=4, hubs=2, range_miles=700 + 100 * (seed % 5))
    pickups = ["23:10", "01:30", "21:00", "02:45"]
    deliveries = ["05:00", "08:00", "04:20", "06:00"]
    turn = seed % 4
    instance = instance._replace(demand=instance.demand[: 3 + seed % 9])
    return changed(
        instance, "centers",
        earliest_pickup=pickups[turn:] + pickups[:turn], latest_delivery=deliveries,
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(12))
def test_the_advice_gives_a_plan(seed):
    rules = {"operation": OPERATIONS[seed % 3], "mirror": seed % 2 == 0, "buffer": seed % 4 * 10}
    lines = advice(too_tight(seed), **rules)
    assert lines
    nhlib.solve(following(too_tight(seed), lines), method="exact", solver="highs", gap=0.5, **rules)


def test_one_move_of_the_sort_comes_before_many_at_the_centers():
    instance = changed(tiny_instance(), "centers", latest_delivery="07:00")
    instance = instance._replace(hubs=instance.hubs[:1])
    assert advice(instance) == [("West", "sort_start 21:30, sort_end 03:30, intervals 6")]


def test_only_what_must_change_does():
    # With the sort any later, the delivery to B would be late.
    instance = changed(tiny_instance(), "centers", earliest_pickup=["02:10", "20:00"])
    instance = changed(
        instance._replace(hubs=instance.hubs[:1]), "centers", latest_delivery="07:30"
    )
    assert advice(instance) == [("A", "earliest_pickup 01:30")]


def test_no_windows_are_advised_where_range_is_the_obstacle():
    instance = changed(tiny_instance(), "aircraft", range_miles=450.0)
    assert windows_that_work(Network.of(instance), Rules()) == []
