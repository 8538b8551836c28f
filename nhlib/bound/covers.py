"""Cover cuts: a set of centers needs a whole number of flights."""

from __future__ import annotations

import numpy as np

from nhlib.bound.cuts import Cuts
from nhlib.bound.frame import Frame
from nhlib.bound.relaxation import Solution
from nhlib.exact.rounding import Flown, capacities, center_sets, violated_covers


def cover_cuts(frame: Frame, solution: Solution, side: int) -> Cuts:
    """The exact model's rounding cuts, for the sets that are most short of flights."""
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
