"""Cuts on the flights that serve centers: cover cuts and load cuts.

Load cuts say that the loads of a center's flights must add up to all of its packages. The
relaxation asks this only on average, so 1.1 flights that each take 0.9 of a center's packages
satisfy it, where a plan needs two. A load at level l is less than l + 1 steps, so the sizes l + 1
of a center's stops add up to LEVELS + 1 at least. A cut gives each size a weight, such that every
way to reach that sum has a weight of one or more.
"""

import functools

import numpy as np

from nhlib.bound.frame import LEVELS, Frame
from nhlib.bound.relaxation import Cuts, Solution
from nhlib.core.network import Floats
from nhlib.exact import highs
from nhlib.exact.program import Builder, Program
from nhlib.exact.rounding import Flown, capacities, center_sets, violated_covers

WHOLE = LEVELS + 1  # the size of a load that holds all the packages
VIOLATION = 0.005  # of the center's need; a cut that gains less is not worth its row


def cover_cuts(frame: Frame, solution: Solution, side: int) -> Cuts:
    """The exact model's rounding cuts, for the sets of centers most short of whole flights."""
    network, volume = frame.network, frame.volume[side]
    own = solution.routes["flies"][:, side]
    routes = solution.routes[own]
    flown = Flown(routes["aircraft"], routes["far"], routes["near"], solution.flights[own])
    sets = center_sets(network, flown)
    covers = violated_covers(capacities(network), volume, sets, flown, most=len(volume))
    if not covers:
        return Cuts.none(frame)
    centers, weights, least = (np.array(part) for part in zip(*covers, strict=True))
    return Cuts.on_routes(frame, least, side=side, centers=centers, by_type=weights)


def load_cuts(frame: Frame, solution: Solution, side: int) -> Cuts:
    """For each center, the weights under which its stops fall shortest."""
    stops = _stops_by_level(frame, solution, side)
    doubtful = np.flatnonzero((frame.volume[side] > 0) & (stops[:, LEVELS] < 1 - VIOLATION))
    weights = np.zeros((len(doubtful), WHOLE))
    solver = highs.load(_valid_weights(), presolve="off")
    for row, center in enumerate(doubtful):
        solver.changeColsCost(WHOLE, np.arange(WHOLE), stops[center])
        if highs.run(solver, brief=True):
            weights[row] = highs.solution(solver)
    weights = weights.round(9).clip(min=0)
    least = lightest_cover(weights)  # worked out afresh, so no solver tolerance is trusted
    broken = least - (weights * stops[doubtful]).sum(axis=1) > VIOLATION
    centers = doubtful[broken, None] == np.arange(len(stops))
    return Cuts.on_routes(
        frame, least[broken], side=side, centers=centers, by_level=weights[broken]
    )


def lightest_cover(weights: Floats) -> Floats:
    """[row]: the least weight of stops whose sizes add up to WHOLE. `weights` is [row, level]."""
    sizes = np.arange(1, WHOLE + 1)
    lightest = np.zeros((len(weights), WHOLE + 1))  # by the sum to reach
    for needed in sizes:
        lightest[:, needed] = (weights + lightest[:, (needed - sizes).clip(min=0)]).min(axis=1)
    return lightest[:, WHOLE]


def _stops_by_level(frame: Frame, solution: Solution, side: int) -> Floats:
    """[center, level]: the flights that stop there with such a load."""
    routes = solution.routes
    flights, levels = solution.flights * routes["flies"][:, side], routes["levels"][:, side]
    stops = np.zeros((len(frame.network.centers), WHOLE))
    np.add.at(stops, (routes["far"], levels[:, 0]), flights)
    np.add.at(stops, (routes["near"], levels[:, 1]), flights * (routes["far"] != routes["near"]))
    return stops


@functools.cache
def _valid_weights() -> Program:
    """Weights by level such that splitting a load never lowers its weight, and the whole has 1."""
    builder = Builder()
    sizes = np.arange(1, WHOLE + 1)
    weight = builder.columns(lower=sizes == WHOLE, upper=1)
    first, second = sizes[:, None], sizes
    together = np.minimum(first + second, WHOLE)
    fits = (first <= second) & (first + second <= WHOLE)
    # Two loads that just make the whole share its weight; more would only weaken the cut.
    rows = builder.rows(fits, lower=0, upper=np.where(together == WHOLE, 0, np.inf))
    builder.add(rows, weight[first - 1])
    builder.add(rows, weight[second - 1])
    builder.add(rows, weight[together - 1], -1)
    rising = builder.rows(np.ones(LEVELS), lower=0)
    builder.add(rising, weight[1:])
    builder.add(rising, weight[:-1], -1)
    return builder.build()
