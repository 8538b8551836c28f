"""Recombination's model, held against the annealer's costs."""

import numpy as np
import pytest
from searching import annealer_for, founder, operators_for, seeder_for

import nhlib
from nhlib.core.control import Control
from nhlib.core.rules import Rules
from nhlib.hybrid.partition import Partition
from nhlib.hybrid.recombination import cheapest, free_groups, recombine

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


def test_recombination_beats_its_host():
    seeder, best, pool = founded(nhlib.load("case5"), ONE_SORT, (0,), count=3)
    rng = np.random.default_rng(0)
    design, _ = recombine(seeder, best, pool, np.arange(seeder.problem.centers), rng, Control())
    child = annealer_for(seeder, design)
    assert child.feasible
    assert child.cost < best.cost


def test_the_relaxation_rules_out_a_host_that_cannot_win():
    seeder, best, pool = founded(nhlib.load("case5"), ONE_SORT, (0,))
    everywhere, rng = np.arange(seeder.problem.centers), np.random.default_rng(0)
    assert recombine(seeder, best, pool, everywhere, rng, Control(), best.cost / 2)[0] is None
