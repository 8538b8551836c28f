"""Each move of the compiled search on its own, and the bookkeeping that all of them share."""

import math
import os
import subprocess
import sys
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from networks import changed, random_instance
from searching import annealer_for, founder, operators_for, seeder_for

import nhlib
from nhlib.core.rules import POLICIES, Rules
from nhlib.hybrid.design import Design, Flows
from nhlib.hybrid.kernel.anneal import anneal
from nhlib.hybrid.kernel.moves import MOVES
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Course, Penalties
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB, STOP, WAIT
from nhlib.hybrid.plans import decode

TRIES = 150


@cache
def playground():
    """Tours of both types at three hubs, to centers that use two, and flights on every link."""
    instance = random_instance(4, centers=8, hubs=3, intervals=12, packages=3000)
    instance = changed(instance, "centers", earliest_pickup="18:00", latest_delivery="11:00")
    seeder = seeder_for(instance, Rules(hold=True))
    problem = seeder.problem
    tours = []
    for center in range(8):
        hub, other, mate = center % 3, (center + 1) % 3, (center + 1) % 8
        tours += [[0, center, hub, hub, center, center, 0]] * 2
        stop, base = sorted([center, mate], key=lambda each: seeder.to_hub[each, other])
        tours += [[1, base, other, other, stop, stop, 0]]  # the cheaper way round
    links = [(a, b) for a in range(3) for b in range(3) if a != b]
    flights = [[a, b, slot, 0] for a, b in links for slot in (4, 5, 6)]
    origin, destination = problem.ends
    flows = Flows.of_paths(
        problem, np.arange(len(origin)), origin % 3, destination % 3, problem.demand
    )
    design = Design.without_flights(flows).adding(np.array(tours)).with_flights(np.array(flights))
    assert seeder.flyable(design.tours).all()
    return seeder, annealer_for(seeder, design).solution().design


class Change(NamedTuple):
    """The tours and interhub flights that one move took out, and those that it put in."""

    old: list
    new: list
    old_flights: list
    new_flights: list
    rerouted: bool


def one_step(annealer, move, both_sides):
    """Try a move once, so hot that it is kept whatever it costs."""
    hot = Penalties(1e15, 1e-9, 1e-9, 1e-9, 1e-9)
    course = Course(hot, hot, hot, (0.0, 0.0), (0.2, 0.2), False)
    number = [each.__name__ for each in MOVES].index(move)
    plain = annealer.problem._replace(
        moves=np.array([number]), seldom=0.0, sometimes=0.0, neutral=1.0
    )
    plain = plain._replace(mirror=both_sides)
    annealer.state.record[:] = math.inf
    anneal(plain, annealer.state, course, annealer.everywhere, 1)
    return annealer.solution().design


def changes(move):
    seeder, before = playground()
    for seed in range(TRIES):
        after = one_step(annealer_for(seeder, before, seed), move, both_sides=seed % 2 == 1)
        found = []
        for name in ("tours", "flights"):
            old, new = (Counter(map(tuple, getattr(d, name).tolist())) for d in (before, after))
            found += [list((old - new).elements()), list((new - old).elements())]
        more = after.flows.sent - before.flows.sent
        if any(found) or more.any():
            yield Change(*found, bool(more.any()))


def column(tours, *columns):
    return sorted(tuple(tour[c] for c in columns) for tour in tours)


def centers(tours):
    return {tour[c] for tour in tours for c in (BASE, STOP + PICKUP, STOP + DELIVERY)}


def same(change, *columns):
    return column(change.old, *columns) == column(change.new, *columns)


def sizes(change):
    return len(change.old), len(change.new)


def only_stops(change):
    return same(change, AIRCRAFT, HUB, HUB + 1)


def balanced(change):
    """Whether every hub still sends off as many aircraft of each type as it receives."""
    parked = Counter()
    for sign, tours, flights in (
        (-1, change.old, change.old_flights),
        (1, change.new, change.new_flights),
    ):
        legs = [(tour[HUB + DELIVERY], tour[HUB + PICKUP], tour[AIRCRAFT]) for tour in tours]
        for left, reached, aircraft in legs + [(a, b, kind) for a, b, _, kind in flights]:
            parked[left, aircraft] -= sign
            parked[reached, aircraft] += sign
    return not any(parked.values())


def flights(change):
    return len(change.old_flights), len(change.new_flights)


STOPS = BASE, STOP, STOP + 1
PROMISES = {
    "swap_centers": lambda c: only_stops(c) and centers(c.new) <= centers(c.old),
    "pair_up": lambda c: centers(c.new) <= centers(c.old) and len(c.new) <= len(c.old),
    "hand_over": lambda c: len(c.new) <= len(c.old) <= 2,
    "swap_hubs": lambda c: same(c, HUB) and same(c, HUB + 1) and same(c, AIRCRAFT),
    "change_mate": lambda c: (
        sizes(c) == (1, 1) and only_stops(c) and centers(c.old) & centers(c.new)
    ),
    "move_base": lambda c: (
        sizes(c) == (1, 1) and only_stops(c) and c.old[0][STOP] in centers(c.new)
    ),
    "drop_aircraft": lambda c: sizes(c) == (1, 0),
    "add_aircraft": lambda c: len(c.new) == len(c.old) + 1,
    "change_type": lambda c: sizes(c) == (1, 1) and not same(c, AIRCRAFT) and same(c, HUB),
    "change_hub": lambda c: sizes(c) == (1, 1) and not same(c, HUB) and balanced(c),
    "merge_aircraft": lambda c: len(c.new) <= len(c.old) and max(column(c.new, AIRCRAFT)) == (1,),
    "hold_pickup": lambda c: only_stops(c) and (not same(c, WAIT) or not same(c, BASE)),
    "retime_flight": lambda c: flights(c) == (1, 1) and balanced(c) and not c.old,
    "add_shuttle": lambda c: flights(c) == (0, 2) and balanced(c),
    "drop_shuttle": lambda c: flights(c) == (2, 0) and balanced(c),
    "fly_one_way": lambda c: any(flights(c)) and balanced(c),
    "change_one_hub": lambda c: any(t[HUB] != t[HUB + 1] for t in c.new) and balanced(c),
    "shift_packages": lambda c: c.rerouted and not c.old and not c.old_flights,
}


@pytest.mark.parametrize("move", PROMISES)
def test_a_move_does_what_it_says(move):
    made = [change for change in changes(move) if any(change[:4]) or move.startswith("s")]
    assert len(made) >= 5
    assert [change for change in made if not PROMISES[move](change)] == []


def test_every_move_has_a_test():
    assert set(PROMISES) == {move.__name__ for move in MOVES}


def test_a_center_without_flights_gets_some():
    seeder, design = playground()
    annealer = annealer_for(seeder, design.keeping([]))
    annealer.repair(3e7)
    assert annealer.feasible


def annealed(seed):
    instance = random_instance(seed, centers=9, hubs=3, intervals=8, packages=2500)
    # Storage is dear on odd seeds, so that sorting faster than needed pays.
    hubs = {"storage_cost": 0.01 + seed % 2, "sort_cost_rise": 0.2, "sort_cost_step": 1500}
    instance = changed(instance, "hubs", **hubs)
    rules = Rules(
        "mixed", POLICIES[seed // 2 % 4], mirror=seed == 8, hold=seed % 3 == 0,
        interhub=(("H0", "H1"), ("H1", "H2")), require_interhub=True,
        interhub_limit=1500 if seed == 9 else None,
    )  # fmt: skip
    seeder = seeder_for(instance, rules)
    child = founder(operators_for(seeder, [0, 1, 2], 1e7, seed))
    return instance, seeder, child.solution


@pytest.mark.parametrize("seed", range(10))
def test_the_running_cost_is_that_of_the_verified_plan(seed):
    instance, seeder, solution = annealed(seed)
    assert solution.feasible
    plan = decode(seeder, solution)
    nhlib.verify(instance, plan)
    assert plan.cost["total"] == pytest.approx(solution.cost, rel=1e-8)


def test_moves_that_were_taken_back_leave_no_trace():
    seeder, design = playground()
    used = annealer_for(seeder, design)
    used.cool(used.everywhere, 5e6)
    fresh = annealer_for(seeder, used.solution().design)
    for name in ("overflow", "seats", "hub_count", "movements", "link_volume", "arrivals"):
        np.testing.assert_array_equal(getattr(used.state, name), getattr(fresh.state, name))
    np.testing.assert_allclose(used.state.totals, fresh.state.totals, rtol=1e-9, atol=1e-2)


def test_a_move_too_large_for_the_journal_is_still_taken_back():
    seeder, design = playground()
    annealer = annealer_for(seeder, design)
    annealer.state = annealer.state._replace(journal=annealer.state.journal[:60])
    before = annealer.cost
    annealer.reheat_regions(3e6, annealer.everywhere)
    fresh = annealer_for(seeder, annealer.solution().design)
    assert annealer.cost == pytest.approx(fresh.cost)
    assert annealer.cost < before


@pytest.mark.slow
def test_the_kernel_stays_within_its_arrays():
    """The usual build does not check, so a wrong index would corrupt memory in silence."""
    tests = "does_what_it_says or without_flights or running_cost or too_large"
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", tests]
    done = subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
