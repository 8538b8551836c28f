import re

import numpy as np
import pytest
from networks import changed, random_instance, tiny_instance
from solvers import exact

import nhlib
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import OPERATIONS, Rules
from nhlib.core.units import Unit, Units
from nhlib.diagnose.shortage import explain_shortage, overall_shortages


def counted(instance, **rules):
    return explain_shortage(Network.of(instance), Rules(**rules), Control())


def refused(instance, **rules):
    with pytest.raises(nhlib.NoPlanError) as error:
        exact(instance, **rules)
    return str(error.value)


def heavy():
    """A sends three planeloads."""
    return changed(tiny_instance(), "demand", packages=[2600.0, 300.0])


def test_a_short_fleet_is_named_with_the_size_that_suffices():
    instance = changed(nhlib.load("case1"), "aircraft", available=10.0)
    message = refused(instance, operation="two-stage")
    enough = int(re.search(r"fleet of 10 small is \d+ short. Raise available to (\d+)", message)[1])
    exact(changed(instance, "aircraft", available=enough), operation="two-stage")
    assert "1 short" in refused(
        changed(instance, "aircraft", available=enough - 1), operation="two-stage"
    )


@pytest.mark.parametrize("column", ["landings_per_hour", "takeoffs_per_hour"])
def test_a_short_runway_is_named_with_a_rate_that_suffices(column):
    instance = changed(heavy(), "hubs", **{column: [np.nan, 0.3]})
    instance = changed(instance, "aircraft", available=9.0)
    message = refused(instance, operation="two-stage")
    enough = int(re.search(rf"runway at East is \d+ short.* {column} to (\d+)", message)[1])
    exact(changed(instance, "hubs", **{column: [np.nan, enough]}), operation="two-stage")


def test_a_short_interhub_limit_is_named():
    rules = {"operation": "two-stage", "interhub_limit": 450}
    assert "from West to East is 150 packages short" in refused(tiny_instance(), **rules)
    (problem,) = counted(tiny_instance(), **rules)
    assert "from West to East" in problem
    assert "150 short" in problem


def test_shortages_are_in_the_users_units_and_never_read_as_zero():
    instance = tiny_instance()._replace(units=Units(load=Unit("tonnes", 1000)))
    rules = {"operation": "two-stage", "interhub_limit": 590}
    assert "0.1 tonnes short. Raise interhub_limit to 600 kilograms." in refused(instance, **rules)
    assert counted(instance, **rules) == [
        "0.6 tonnes can only fly from West to East, but the interhub limit allows 0.6: 0.1 short. "
        "Raise interhub_limit, which is in kilograms."
    ]
    small_fleet = Network.of(changed(instance, "aircraft", capacity=100.0))
    assert "carries 0.4 tonnes, 0.5 short" in overall_shortages(small_fleet, Rules())[-1]


def test_counting_finds_the_one_hub_that_is_short():
    instance = changed(heavy(), "hubs", takeoffs_per_hour=[np.nan, 1.0])
    (problem,) = counted(instance, operation="two-stage")
    assert "Only East can serve B" in problem
    assert "2 short" in problem
    assert counted(instance, operation="single") == []


def test_aircraft_that_cannot_get_home_are_not_blamed_on_a_limit():
    instance = tiny_instance()
    instance = instance._replace(demand=instance.demand[:1])
    instance = changed(
        instance, "centers", latest_delivery=["01:00", "08:00"], earliest_pickup=["20:00", "09:00"]
    )
    assert "with any fleet or runways" in refused(instance)


def test_counting_never_refuses_a_network_that_has_a_plan():
    refusals = 0
    for seed in range(24):
        instance = random_instance(seed, packages=4000, available=3, runways=2, range_miles=500)
        rules = {"operation": OPERATIONS[seed % 3], "interhub_limit": 3000}
        if counted(instance, **rules):
            refusals += 1
            assert refused(instance, **rules)
    assert 0 < refusals < 24
