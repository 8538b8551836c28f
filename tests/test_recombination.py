"""Recombination's stars and model, held against enumeration and against the annealer's costs."""

from itertools import combinations, product

import numpy as np
import pytest
from searching import annealer_for, founder, operators_for, seeder_for

import nhlib
from nhlib import study
from nhlib.core.control import Control
from nhlib.core.routes import NONE
from nhlib.core.rules import Rules
from nhlib.exact import highs
from nhlib.hybrid.design import CENTERS
from nhlib.hybrid.kernel.state import AIRCRAFT
from nhlib.hybrid.partition import Partition
from nhlib.hybrid.recombination import cheapest, free_groups, recombine
from nhlib.hybrid.stars import Prices, Stars

ONE_SORT = Rules("single", mirror=True)
TWO_SORTS = Rules("mixed", mirror=True)


def founded(instance, rules, hubs, count=1):
    """A seeder, its best founder and the parts of them all."""
    seeder = seeder_for(instance, rules)
    operators = operators_for(seeder, hubs, 5e6, narrow=True)
    founders = [founder(operators) for _ in range(count)]
    best = min((child.solution for child in founders), key=lambda solution: solution.cost)
    assert best.feasible
    return seeder, best, cheapest([parts for child in founders for parts in child.parts])


def centers_of(part):
    return sorted(set(part["tours"][:, CENTERS].ravel().tolist()) - {NONE})


def tours_of(part):
    return part["tours"][part["tours"][:, AIRCRAFT] != NONE]


def test_every_star_carries_its_centers_packages_at_the_cost_that_it_states():
    seeder, host, _ = founded(study.generated_network(12), ONE_SORT, (0,))
    problem, rng = seeder.problem, np.random.default_rng(0)
    stars = Stars(problem, 0, np.arange(seeder.problem.centers), np.inf)
    found = stars.cheapest(Prices(rng.uniform(0, 6e4, problem.centers), np.zeros(2)))
    assert {len(centers_of(part)) for part in found} == {1, 2, 3, 4}
    for part in found:
        design = host.design.keeping(np.zeros(len(host.design.tours), bool)).adding(tours_of(part))
        alone = annealer_for(seeder, design)
        assert not alone.state.left_behind[:, centers_of(part)].any()
        assert alone.solution().tour_costs.sum() == pytest.approx(part["cost"])


def test_pricing_finds_the_best_star_of_three_centers():
    seeder, *_ = founded(study.generated_network(8), ONE_SORT, (0,))
    problem = seeder.problem
    price = np.random.default_rng(1).uniform(0, 6e4, problem.centers)
    stars = Stars(problem, 0, np.arange(seeder.problem.centers), np.inf)
    least = np.inf
    for core, kind in product(range(problem.centers), range(problem.types)):
        for spokes in map(list, combinations(range(len(stars.type)), 2)):
            members = [core, *stars.satellite[spokes]]
            left = (problem.volume[:, core] - stars.spare[:, spokes].sum(axis=1)).max()
            flights = max(0, np.ceil(left / problem.fleet["capacity"][kind]))
            if len(set(members)) == 3:
                cost = stars.spoke_cost[core, spokes].sum() - price[members].sum()
                least = min(least, cost + (flights and flights * stars.direct_cost[kind, core]))
    found = stars.cheapest(Prices(price, np.zeros(2)))
    part = next(part for part in found if len(centers_of(part)) == 3)
    assert part["cost"] - price[centers_of(part)].sum() == pytest.approx(least)


@pytest.fixture(scope="module")
def linked():
    seeder, host, pool = founded(nhlib.load("case5"), TWO_SORTS, (0, 2), count=2)
    groups = free_groups(seeder.problem, host.design, np.arange(seeder.problem.centers))
    partition = Partition(seeder.problem, host, groups)
    assert partition.linked.any()
    parts = pool[partition.in_use[pool["hub"]]]
    return partition, parts, partition.model(parts)


def test_the_host_is_a_solution_of_its_own_model(linked):
    program, start = linked[2].program, linked[2].start
    rows = program.matrix @ start
    assert (rows >= program.row_lower - 1e-6).all()
    assert (rows <= program.row_upper + 1e-6).all()


def test_prices_give_the_solvers_own_reduced_costs(linked):
    partition, parts, model = linked
    solver = highs.load(model.program.relaxed())
    assert highs.run(solver)
    reduced = solver.getSolution().col_dual[partition.groups :]
    prices = {hub: partition.prices(model, highs.duals(solver), hub) for hub in set(parts["hub"])}
    assert len(prices) > 1
    for part, expected in zip(parts, reduced, strict=False):
        center, aircraft = prices[part["hub"]]
        paid = center[centers_of(part)].sum() + aircraft[tours_of(part)[:, AIRCRAFT]].sum()
        assert part["cost"] - paid == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("with_pool", [True, False])
def test_recombination_beats_its_host_even_with_stars_alone(with_pool):
    seeder, best, pool = founded(nhlib.load("case5"), ONE_SORT, (0,), count=3)
    pool, rng = pool if with_pool else pool[:0], np.random.default_rng(0)
    design, _ = recombine(seeder, best, pool, np.arange(seeder.problem.centers), rng, Control())
    child = annealer_for(seeder, design)
    assert child.feasible
    assert child.cost < best.cost


def test_the_relaxation_rules_out_a_host_that_cannot_win():
    seeder, best, pool = founded(nhlib.load("case5"), ONE_SORT, (0,))
    everywhere, rng = np.arange(seeder.problem.centers), np.random.default_rng(0)
    assert recombine(seeder, best, pool, everywhere, rng, Control(), best.cost / 2)[0] is None
