"""The lower bound, held against brute force and proved optima. A false bound is the worst fault."""

import dataclasses
import functools
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from brute_force import cheapest
from networks import changed, random_instance, tiny_instance
from solvers import exact

import nhlib
from nhlib.bound import QUICK_EFFORT, lower_bound, prove
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import OPERATIONS, POLICIES, Rules

NOISE = 1 + 1e-7
ONE_PAIR = (("H0", "H1"),)
EACH_RULE = {
    "plain": {},
    "single": {"operation": "single"},
    "two-stage": {"operation": "two-stage"},
    "fifo-strict": {"sorting": "fifo-strict"},
    "tfsf": {"sorting": "tfsf"},
    "deadline": {"sorting": "deadline"},
    "mirror": {"mirror": True},
    "hold": {"hold": True},
    "buffer": {"buffer": 25.0},
    "named pair": {"interhub": ONE_PAIR},
    "required pair": {"interhub": ONE_PAIR, "require_interhub": True},
    "interhub limit": {"interhub_limit": 700.0},
    "convex sorting": {},
    "runways": {},
    "small fleet": {},
    "short range": {},
}
LIMITS = {"runways": {"runways": 2}, "small fleet": {"available": 2}}
LIMITS["short range"] = {"range_miles": 750}


@functools.cache
def solved(name):
    """A seeded network with one rule switched on, and its optimal plan."""
    seed = list(EACH_RULE).index(name)
    hubs = 3 if name in ("single", "named pair") else 2
    instance = random_instance(seed, 4, hubs, 2, packages=1900, **LIMITS.get(name, {}))
    if name == "convex sorting":
        instance = changed(instance, "hubs", sort_cost_rise=0.5, sort_cost_step=300.0)
    settings = {"interhub_cost_factor": 0.3} | EACH_RULE[name]
    return Network.of(instance), Rules(**settings), exact(instance, "auto", **settings)


@pytest.mark.parametrize("name", EACH_RULE)
def test_the_bound_is_close_below_the_optimum(name):
    network, rules, plan = solved(name)
    best = plan.cost["total"]
    assert 0.8 * best < lower_bound(network, rules, Control(), effort=0.15) <= best * NOISE


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_below_brute_force(seed):
    instance = random_instance(seed, 3, 2, 1, packages=1000, available=2)
    network = Network.of(instance)
    rules = Rules(OPERATIONS[seed % 3], POLICIES[seed % 4], mirror=seed % 5 == 1)
    assert lower_bound(network, rules, Control(), effort=0.2) <= cheapest(network, rules) * NOISE


@pytest.mark.parametrize(
    ("name", "operation", "sorting", "best"),
    [
        ("case1", "single", "fifo", 427_606),
        ("case1", "two-stage", "tfsf", 447_950),
        ("case3", "mixed", "deadline", 182_142),
        ("case4", "mixed", "tfsf", 188_794),
    ],
)
def test_the_quick_bound_is_close_below_the_reference_optima(name, operation, sorting, best):
    network, rules = Network.of(nhlib.load(name)), Rules(operation, sorting)
    assert 0.97 * best < lower_bound(network, rules, Control(), effort=QUICK_EFFORT / 2) < best + 1


@pytest.mark.parametrize("share", [0, 0.5, 0.99, 1, 1.5])
def test_the_bound_holds_whatever_the_known_cost(share):
    network, rules, plan = solved("plain")
    best = plan.cost["total"]
    bound = lower_bound(network, rules, Control(), upper=share * best, effort=0.1)
    assert 0.95 * min(share, 1) * best < bound <= best * NOISE


class CountingControl(Control):
    """Stops once it has been asked a number of times."""

    def __init__(self, questions, time_limit=None):
        super().__init__(time_limit)
        self.questions = questions

    def should_stop(self):
        self.questions -= 1
        return self.questions < 0


@pytest.mark.parametrize(("time_limit", "workers"), [(None, 1), (1e6, 3)])
def test_a_bound_stopped_early_is_weaker_but_holds(time_limit, workers):
    network, rules, plan = solved("tfsf")
    bounds = [
        lower_bound(network, rules, CountingControl(questions, time_limit), workers=workers)
        for questions in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144)
    ]
    assert 0 < bounds[0] < bounds[-1]
    assert max(bounds) <= plan.cost["total"] * NOISE


def test_no_time_gives_no_bound_and_no_demand_gives_zero():
    network = Network.of(tiny_instance())
    assert lower_bound(network, Rules(), Control(0)) is None
    assert (
        lower_bound(dataclasses.replace(network, demand=0 * network.demand), Rules(), Control())
        == 0
    )


@pytest.mark.parametrize("name", ["plain", "mirror", "short range"])
def test_the_largest_networks_get_a_weak_bound_that_holds(name, monkeypatch):
    network, rules, plan = solved(name)
    monkeypatch.setattr(prove, "LARGEST", 0)
    assert 0.4 < lower_bound(network, rules, Control()) / plan.cost["total"] < 1


def test_centers_without_demand_and_flights_without_cost():
    instance = changed(random_instance(3, 4, 2, 1, density=0.2), "aircraft", cost_per_leg=0.0)
    for free in (instance, changed(instance, "aircraft", cost_per_mile=0.0)):
        network = Network.of(free)
        assert not np.all([network.demand.any(axis=0), network.demand.any(axis=1)])
        bound = lower_bound(network, Rules(), Control(), effort=0.1)
        assert math.isfinite(bound)
        assert 0 < bound <= exact(free, "auto").cost["total"] * NOISE


@pytest.mark.parametrize("hubs", [1, 7])
def test_one_hub_and_more_hubs_than_their_sets_can_be_listed_for(hubs):
    instance = random_instance(4, 3, hubs, 1, intervals=3)
    best = exact(instance, "auto").cost["total"]
    assert (
        0.8 * best
        < lower_bound(Network.of(instance), Rules(), Control(), effort=0.2)
        <= best * NOISE
    )


def test_counted_work_does_not_depend_on_the_workers():
    network = Network.of(random_instance(5, 9, 2, 2))
    bounds = {lower_bound(network, Rules(), Control(), effort=0.08, workers=n) for n in (1, 3)}
    assert len(bounds) == 1


@pytest.mark.slow
def test_counted_work_does_not_depend_on_the_processor():
    program = (
        "from networks import *; from nhlib.bound.prove import *;"
        "print(lower_bound(Network.of(random_instance(5, 14, 3)), Rules(), Control(), effort=0.1))"
    )
    path = os.pathsep.join([os.path.dirname(__file__), *sys.path])
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program],
            env=os.environ | {"OPENBLAS_CORETYPE": core, "PYTHONPATH": path},
        )
        for core in ("Haswell", "Nehalem")
    }
    assert len(outputs) == 1
