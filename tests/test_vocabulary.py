"""Routes, sorting and tracing, against the dissertation's worked examples."""

import numpy as np
import pandas as pd
import pytest

import nhlib
from nhlib.core.network import Network
from nhlib.core.package_paths import fill_in_order
from nhlib.core.routes import all_routes
from nhlib.core.rules import Rules
from nhlib.core.sorting import Workload, backlog, required_rate, size_hub, sorting_cost


def example_workload():
    """Section 7.5.2: 1,000 and 600 of the first two slots' arrivals leave at slot 2."""
    transfers = np.zeros((4, 5))
    transfers[:2, 2] = 1000, 600
    return Workload(np.array([3400.0, 1000, 1200, 400]), transfers)


def test_case1_has_the_129_single_stage_routes_of_table_6_5():
    assert len(all_routes(Network.of(nhlib.load("case1")), Rules("single"))) == 129


def test_holding_only_adds_routes_and_a_buffer_only_delays_them():
    network = Network.of(nhlib.load("case3"))
    held = set(all_routes(network, Rules(hold=True)))
    assert set(all_routes(network, Rules())) < held
    assert set(all_routes(network, Rules(buffer=30))) < held


@pytest.mark.parametrize(
    ("policy", "rate"), [("fifo", 2500), ("fifo-strict", 3000), ("tfsf", 2300), ("deadline", 1900)]
)
def test_sort_rates_of_section_7_5_2(policy, rate):
    assert required_rate(example_workload(), 1.0, policy) == pytest.approx(rate)


def test_backlog_follows_equation_7_11():
    assert backlog(np.array([100.0, 0, 500, 0]), 200, 1.0).tolist() == [0, 0, 300, 100]


@pytest.mark.parametrize("storage_cost", [0.1, 0.5, 0.9, 3.0])
def test_no_sort_rate_is_cheaper_than_the_chosen_one(storage_cost):
    hub = Network.of(nhlib.load("case1")).hubs[0]
    hub = hub._replace(
        intervals=4, storage_cost=storage_cost, sort_cost_rise=0.3, sort_cost_step=900
    )
    workload = example_workload()

    def cost(rate):
        stored = backlog(workload.arrivals, rate, hub.slot_hours).max()
        return sorting_cost(hub, rate) + storage_cost * stored

    rates = np.linspace(required_rate(workload, hub.slot_hours, "deadline"), 5000, 500)
    assert cost(size_hub(hub, workload, "deadline")[0]) <= min(map(cost, rates)) + 1e-6


def test_pouring_keeps_every_item_and_fills_every_bin():
    rng = np.random.default_rng(0)
    items = pd.DataFrame({"key": rng.integers(5, size=60), "packages": rng.uniform(1, 9, 60)})
    bins = items.sample(frac=1, random_state=0).rename_axis("bin").reset_index()
    pieces = fill_in_order(items.rename_axis("item").reset_index(), bins, ["key"])
    for owner in ("item", "bin"):
        np.testing.assert_allclose(pieces.groupby(owner)["packages"].sum(), items["packages"])
