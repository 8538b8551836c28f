"""The connectivity check names what misses, and agrees with a search over all routes."""

import pandas as pd
import pytest
from networks import changed, random_instance, tiny_instance

from nhlib.core.errors import NoPlanError
from nhlib.core.network import Network
from nhlib.core.routes import all_routes
from nhlib.core.rules import OPERATIONS, Rules
from nhlib.diagnose.connectivity import check_connectivity


def reasons(instance, **rules):
    try:
        check_connectivity(Network.of(instance), Rules(**rules))
    except NoPlanError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("table", "columns", "rules", "message"),
    [
        ("centers", {"earliest_pickup": "01:45"}, {}, "arrival slot at West (03:00) by 15 minutes"),
        ("centers", {"latest_delivery": "05:00"}, {}, "latest_delivery (05:00) by 30 minutes"),
        ("centers", {"latest_delivery": "05:30"}, {"buffer": 7}, "by 7 minutes"),
        ("aircraft", {"range_miles": 450.0}, {}, "500 miles away, 50 beyond the longest range"),
        ("aircraft", {"range_miles": 600.0}, {}, "A to B: its packages can reach only West"),
        ("centers", {"earliest_pickup": "23:00"}, {"operation": "two-stage"}, "interhub flight"),
        ("aircraft", {"available": 0.0}, {}, "No aircraft"),
        ("aircraft", {"capacity": 200.0}, {}, "100 short of the demand"),
        ("hubs", {"takeoffs_per_hour": 0.5}, {}, "Raise takeoffs_per_hour"),
        ("hubs", {"landings_per_hour": 0.1}, {}, "Raise landings_per_hour"),
        (
            "hubs",
            {"intervals": 2},
            {"interhub": (("West", "East"),), "require_interhub": True},
            "required interhub flight from West to East misses",
        ),
    ],
)
def test_it_says_what_misses_and_by_how_much(table, columns, rules, message):
    assert message in reasons(changed(tiny_instance(), table, **columns), **rules)


def test_an_interhub_flight_can_join_what_no_single_hub_can():
    instance = changed(tiny_instance(), "aircraft", range_miles=1000.0)
    assert not reasons(instance)
    assert "use mixed operation" in reasons(instance, operation="single")
    assert reasons(instance, interhub_limit=0)


def test_a_stop_on_the_way_brings_a_center_within_range():
    instance = changed(tiny_instance(), "aircraft", range_miles=500.0)
    instance = changed(instance, "centers", x=[0.0, -500.0])
    assert not reasons(instance, operation="single", mirror=True)


def test_mirroring_can_be_the_only_obstacle():
    instance = changed(tiny_instance(), "centers", earliest_pickup="01:00")
    slow_to_west = pd.DataFrame(
        {"from": ["A", "West", "A", "East"], "to": ["West", "A", "East", "A"]}
    ).assign(miles=[9000.0, 500.0, 500.0, 9000.0])
    instance = instance._replace(distances=slow_to_west, demand=instance.demand[:1])
    assert not reasons(instance)
    assert "Try without mirror" in reasons(instance, mirror=True)


def test_a_long_list_is_cut_short():
    instance = changed(random_instance(0, centers=60), "centers", latest_delivery="03:00")
    assert len(reasons(instance).split("Together")[0].splitlines()) == 13


@pytest.mark.parametrize("seed", range(30))
def test_it_passes_exactly_when_every_pair_has_a_path(seed):
    instance = random_instance(seed, centers=5, hubs=3, aircraft=1, range_miles=450 + 25 * seed)
    settings = {"operation": OPERATIONS[seed % 3], "mirror": seed % 2 == 0, "buffer": seed % 4 * 25}
    network = Network.of(instance)
    routes = all_routes(network, Rules(**settings))
    pickups, interhub, deliveries = (
        [route for route in routes if route.kind == kind]
        for kind in ("pickup", "interhub", "delivery")
    )
    reached = {(center, p.to_hub) for p in pickups for center in p.centers} | {
        (center, i.to_hub)
        for p in pickups
        for i in interhub
        for center in p.centers
        if i.from_hub == p.to_hub and i.depart_slot > p.arrive_slot
    }
    served = all(
        any((origin, d.from_hub) in reached for d in deliveries if destination in d.centers)
        for origin, destination in zip(*network.demand.nonzero(), strict=True)
    )
    assert served == (not reasons(instance, **settings))
