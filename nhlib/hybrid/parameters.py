"""The tuned numbers of the default search, each with its reason.

They were set on `TUNING_SEEDS` of `benchmarks/networks.py`, on `benchmarks/hard` and on Case 5.
Work is counted in the kernel's own units, about 140 million to a second of one core. A pair of
numbers is a range to draw from, because no one value suits every network.
"""

from __future__ import annotations

from dataclasses import dataclass

from nhlib.hybrid.kernel.problem import Penalties

_OPENING = Penalties(temperature=0.05, package=1.05, shortage=0.004, markup=1.5, aircraft=0.55)
_SETTLED = Penalties(temperature=0.013, package=4.5, shortage=0.1, markup=3.2, aircraft=1.0)


@dataclass(frozen=True)
class Parameters:
    # --- The work of a run
    work_per_center: float = 3.5e7  # of the single-stage search, at effort 1
    small_size: int = 25  # centers; fewer are no easier to search, and make too few parts
    large_size: int = 50  # centers; beyond this the work for each of them falls
    linked_work: float = 2.0  # times that work for the search with interhub flights
    child_work: float = 8e5  # for each center; less does not cool it, and more gains little

    # --- The outer search. Shares are of the work.
    exploring: float = 0.6  # the share in which other hubs are still tried
    hub_share: float = 0.6  # of exploring, for founding at other hubs
    fleet_share: float = 0.6  # of the rest, for other fleets; reheating gets the remainder
    recombination_share: float = 0.25  # of a large search, beyond what its founders have
    good_pace: float = 0.05  # a saving over the whole search; work at this pace is not counted
    doubt: float = 0.04  # how much dearer a good choice may look, divided by √aircraft
    hub_doubt: float = 0.08  # the same for a layout, whose founders vary more
    kept: int = 12  # solutions; more would get no turn
    kept_per_layout: int = 3  # with the same hubs, or one layout's fleets would take every place

    # --- Founders and recombination
    one_sided: float = 0.1  # the imbalance of demand beyond which mirrored tours are a poor start
    reluctance: float = 2.0  # a mile to a lesser hub counts as up to this many, so founders vary
    territory: float = 1.15  # a lesser hub may be this many times as far away as the leading one
    recombined_centers: int = 120  # the model's time grows much faster than its size
    parts_per_center: int = 16  # kept for branch and bound, and a third of that with links

    # --- Annealing. Temperatures and penalties are in typical aircraft and seats.
    # Leaving a package behind first costs about a seat, so that tours pass through overloads.
    opening: Penalties = _OPENING
    settled: Penalties = _SETTLED  # by then the number of aircraft is decided
    closing: float = 2.6  # at the very end it is this much colder, and penalties this much dearer
    few_centers: tuple[int, int] = 12, 40  # have few tours to trade with, so barriers are higher,
    heat: float = 2.5  # and the annealing up to this much hotter
    region_size: tuple[float, float] = 6.0, 20.0  # centers: a larger one seldom comes out no worse
    region_work: float = 2e4  # for each of them, within a factor of three

    # --- Moves
    trade_odds: int = 20  # against a move between hubs, which costs many times as much
    tour_odds: int = 3  # the same for the other moves of tours
    sometimes: float = 0.25  # the odds of a move's second way, such as a distant partner,
    seldom: float = 0.1  # and of a way that is slow, or mostly fails
