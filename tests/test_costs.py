"""Distances and flight costs, against values worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from networks import random_instance, tiny_instance

from nhlib.core.costs import route_costs
from nhlib.core.network import Network, coordinate_miles
from nhlib.core.routes import Route, all_routes
from nhlib.core.rules import Rules


def test_each_kind_of_flight_by_hand():
    network, rules = Network.of(tiny_instance()), Rules(interhub_cost_factor=0.5)
    assert Route(0, (0, 1), to_hub=1).cost(network, rules) == 2500 + 2 * 100 + 5000
    assert Route(0, (0,), from_hub=1).cost(network, rules) == 1500 + 100
    assert Route(0, (), 0, 1).cost(network, rules) == (1000 + 100) / 2


def test_arrays_of_routes_cost_what_each_route_does_on_one_way_distances():
    network, rules = Network.of(random_instance(0)), Rules("single")
    network.miles[:] = np.triu(network.miles) * 1.1 + np.tril(network.miles)
    far, near = np.indices((4, 4), sparse=True)
    for route in all_routes(network, rules):
        outside_in = route.centers if route.kind == "pickup" else route.centers[::-1]
        hub = max(route.from_hub, route.to_hub)
        costs = route_costs(network, rules, route.kind, route.aircraft, hub, far, near)
        assert costs[outside_in[0], outside_in[-1]] == route.cost(network, rules)


@pytest.mark.parametrize(
    ("one", "other", "degrees"),
    [
        ((0, 0), (90, 77), 90),
        ((0, 179), (0, -179), 2),
        ((0, 350), (0, 20), 30),
        ((45, 0), (45, 90), 60),
        ((-30, 10), (30, -170), 180),
        ((51.5, 0), (51.500001, 0), 1e-6),
        ((12, 34), (12, 34), 0),
    ],
)
def test_great_circles_of_known_angle(one, other, degrees):
    miles = coordinate_miles(pd.DataFrame([one, other], columns=["lat", "lon"]))
    assert miles[0, 1] == miles[1, 0] == pytest.approx(3963 * math.radians(degrees), rel=1e-7)
