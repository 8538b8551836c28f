"""Each operator of 7.4 makes the move, with the odds, that can be worked out by hand."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from networks import changed, tiny_instance

from nhlib.core.network import Network
from nhlib.core.rules import Rules
from nhlib.ga import grouping, operators
from nhlib.ga.construction import build
from nhlib.ga.draft import Catalog, Draft, Parcels, Shuttle, Tour, Visit

WEST, EAST, SMALL, LARGE = 0, 1, 0, 1
SHUTTLE = Shuttle(SMALL, WEST, EAST, 2, 2)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def catalog(cost_per_day=5000.0, range_miles=np.nan, **rules):
    """On a line: centers 0 and 1 at 300 and 400, West at 500, 2 and 3 at 1,300 and 1,400, East."""
    tiny = changed(tiny_instance(), "aircraft", cost_per_day=cost_per_day, range_miles=range_miles)
    large = tiny.aircraft.assign(name="large", capacity=2000.0, cost_per_day=9000.0)
    centers = tiny.centers.loc[[0] * 4].assign(name=list("abcd"), x=[300.0, 400, 1300, 1400])
    demand = pd.DataFrame({"origin": list("abcd"), "destination": list("badc")})
    instance = tiny._replace(
        centers=centers.assign(latest_delivery="12:00"),
        aircraft=pd.concat([tiny.aircraft, large], ignore_index=True),
        demand=demand.assign(packages=[100.0, 100, 300, 300]),
    )
    return Catalog(Network.of(instance), Rules(**rules))


def tour(loads, hub=WEST, aircraft=SMALL):
    return Tour(hub, aircraft, *(Visit(center, load, load) for center, load in loads.items()))


def draft(*tours, shuttles=(), **settings):
    prices = catalog(**settings)
    return Draft(prices, Parcels.unrouted(prices.network), tours, shuttles)


def cycles(found):
    return sorted((c.hub, c.aircraft, c.base, c.pickup_stop) for c in found.genome.cycles)


def shares(draw, count=600):
    return {outcome: n / count for outcome, n in Counter(draw() for _ in range(count)).items()}


def test_roulette_draws_in_proportion_to_the_positive_weights(rng):
    drawn = shares(lambda: operators.roulette(np.array([[1.0, -5.0], [0.0, 3.0]]), rng))
    assert drawn == pytest.approx({(0, 0): 0.25, (1, 1): 0.75}, abs=0.05)
    assert operators.roulette(np.zeros(3), rng) is None


def test_path_swap_uncrosses_two_cycles_if_the_loads_fit(rng):
    swapped = operators.path_swap(draft(tour({2: 400, 0: 400}), tour({3: 400, 1: 400})), rng)
    assert cycles(swapped) == [(WEST, SMALL, 0, 1), (WEST, SMALL, 3, 2)]
    assert operators.path_swap(swapped, rng) is None
    assert operators.path_swap(draft(tour({2: 900, 1: 99}), tour({3: 900, 0: 99})), rng) is None


def test_path_swap_stays_within_one_hub(rng):
    assert not operators.path_swap(draft(tour({2: 4, 0: 4}), tour({3: 4, 1: 4}, EAST)), rng)


def test_capacity_decrease_takes_a_smaller_type_or_drops_an_empty_cycle(rng):
    smaller = operators.capacity_decrease(draft(tour({0: 900}, aircraft=LARGE)), rng)
    assert cycles(smaller) == [(WEST, SMALL, 0, 0)]
    assert cycles(operators.capacity_decrease(draft(tour({0: 0})), rng)) == []
    assert operators.capacity_decrease(draft(tour({0: 1001}, aircraft=LARGE)), rng) is None


def test_capacity_decrease_weighs_a_spill_by_alpha(rng):
    """Dropping a cycle with 250 on board has α = 0.75, and one with 750 has α = 0.25."""
    both = draft(tour({0: 250}), tour({0: 750}))
    kept = shares(lambda: operators.capacity_decrease(both, rng).tours[0].base.sent)
    assert kept == pytest.approx({750: 0.75, 250: 0.25}, abs=0.05)
    assert operators.capacity_decrease(both, rng, sure=True) is None


def test_capacity_decrease_keeps_a_required_interhub_route(rng):
    assert operators.capacity_decrease(draft(shuttles=(SHUTTLE,)), rng).shuttles == ()
    required = {"interhub": (("West", "East"),), "require_interhub": True}
    assert operators.capacity_decrease(draft(shuttles=(SHUTTLE,), **required), rng) is None


def test_cycle_split_pays_only_when_ownership_is_ignored(rng):
    detour = tour({3: 400, 0: 400})
    assert operators.cycle_split(draft(detour), rng) is None
    split = operators.cycle_split(draft(tour({0: 400, 3: 400}), cost_per_day=0.0), rng)
    assert cycles(split) == [(WEST, SMALL, 0, 0), (WEST, SMALL, 3, 3)]


def test_cycle_merge_joins_direct_cycles_on_the_type_that_holds_both(rng):
    merged = operators.cycle_merge(draft(tour({1: 600}), tour({0: 600}, aircraft=LARGE)), rng)
    assert cycles(merged) == [(WEST, LARGE, 0, 1)]
    assert operators.cycle_merge(draft(tour({1: 600}), tour({0: 600})), rng) is None
    assert operators.cycle_merge(draft(tour({1: 100}), tour({2: 100}, EAST)), rng) is None


def test_interhub_diversion_needs_a_route_and_a_nearer_hub(rng):
    tours = tour({0: 100}), tour({3: 100})
    diverted = operators.interhub_diversion(draft(*tours, shuttles=(SHUTTLE,)), rng)
    assert cycles(diverted) == [(WEST, SMALL, 0, 0), (EAST, SMALL, 3, 3)]
    assert operators.interhub_diversion(draft(*tours), rng) is None
    assert not operators.interhub_diversion(
        draft(*tours, shuttles=(SHUTTLE,), interhub_limit=0), rng
    )


def test_interhub_retiming_moves_one_departure_to_a_slot_that_arrives_in_time(rng):
    start = draft(shuttles=(SHUTTLE,))
    found = {operators.interhub_retiming(start, rng).shuttles[0][3:] for _ in range(20)}
    assert found == {(1, 2), (2, 1)}


@pytest.fixture
def parents():
    """They differ in centers 2 and 3, which move 4 × 100 and 4 × 300 packages."""
    return [draft(tour({0: 50, 1: 50}), tour({2: 100, 3: 300}, hub)) for hub in (WEST, EAST)]


def test_single_point_crossover_follows_eq_7_1(parents, rng):
    def east_centers():
        child = grouping.single_point_crossover(*parents, rng)
        return tuple(np.flatnonzero(child.grouping[:, EAST]))

    assert shares(east_centers) == pytest.approx({(2,): 0.25, (3,): 0.75}, abs=0.05)
    assert grouping.single_point_crossover(parents[0], parents[0], rng) is None


def test_multi_point_crossover_decides_each_center_by_itself(parents, rng):
    def crossing():
        child = grouping.multi_point_crossover(*parents, rng)
        return child and tuple(np.flatnonzero(child.redrawn))

    expected = {None: 3 / 16, (2,): 1 / 16, (3,): 9 / 16, (2, 3): 3 / 16}
    assert shares(crossing) == pytest.approx(expected, abs=0.05)


def test_grouping_mutation_follows_eq_7_2_and_keeps_to_the_territory(rng):
    start = draft(tour({0: 50, 1: 50}), tour({2: 300, 3: 300}, EAST), range_miles=250.0)
    assert grouping.mutation_odds(start.catalog) == pytest.approx([0.25, 0.75])
    children = [grouping.grouping_mutation(start, rng) for _ in range(30)]
    assert not any((child.grouping & ~start.catalog.territory).any() for child in children)
    assert {tuple(np.flatnonzero(child.redrawn)) for child in children} == {(0, 1), (2, 3)}


def test_initialisation_uses_the_main_hub_and_seeds_the_named_pairs(rng):
    blank = draft(interhub=(("East", "West"),))
    plain = build(blank, grouping.initial_grouping(blank.catalog, rng, plain=True), rng)
    assert {cycle.hub for cycle in plain.genome.cycles} == {WEST}
    assert not plain.shuttles
    seeded = build(blank, grouping.initial_grouping(blank.catalog, rng), rng)
    assert [(shuttle.hub, shuttle.other_hub) for shuttle in seeded.shuttles] == [(WEST, EAST)]
