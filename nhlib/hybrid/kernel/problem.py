"""What the compiled search reads and never changes: the network, and how to anneal it.

Packages are counted in whole `units`, each a tiny fraction of a package. Adding and subtracting
them is exact, so no move needs a tolerance and no error builds up.
"""

from __future__ import annotations

from typing import NamedTuple

from nhlib.core.rules import POLICIES
from nhlib.hybrid.kernel.jit import Array

PICKUP, DELIVERY = 0, 1  # the two sides of the night
BOTH = 2
FIFO, FIFO_STRICT, TFSF, DEADLINE = map(POLICIES.index, ("fifo", "fifo-strict", "tfsf", "deadline"))


class Penalties(NamedTuple):
    """The temperature, and the prices of breaking a rule. All are dollars but the markup."""

    temperature: float
    package: float  # for each unit left behind
    shortage: float  # for each center or link that leaves any
    markup: float  # on the cost of a seat, for a transfer that has none
    aircraft: float  # for each aircraft beyond a limit, or at the wrong hub


class Course(NamedTuple):
    """How to anneal. Each region draws its size, work and first penalties from these ranges."""

    coolest: Penalties
    hottest: Penalties
    closing: Penalties
    region_size: tuple[float, float]  # 0 for one region, of just the centers that are given
    work_per_center: tuple[float, float]
    feasible_first: bool  # whether any feasible solution ranks above every other


class Problem(NamedTuple):
    """A link is a pair of hubs in one direction."""

    centers: int
    hubs: int
    types: int
    miles: Array
    slots: Array  # [side, hub, aircraft, base, stop]: arrival slot (0 for a delivery) or NONE
    territory: Array  # [hub, center]: whether tours may join the two
    neighbours: Array  # [center, rank]: nearest first, starting with the center itself
    fleet: Array  # [aircraft]: capacity in units, available, size and the costs
    sites: Array  # [hub]: intervals, slot_hours and the costs
    runways: Array  # [hub, side, slot]: the limits of eqs. 5.5 and 5.6

    unit: float  # in packages
    demand: Array  # [pair]
    ends: Array  # [side, pair]: its origin and its destination
    pairs: Array  # [side, position]: the pairs in order of their end on that side
    first_pair: Array  # [side, center]: the position at which a center's pairs begin
    volume: Array  # [side, center]: all that it ships, and all that it receives
    dearness: Array  # [center]: the cost of a seat there, in typical seats
    unserved: Array  # [center]: the overflow that having no flight at all counts as

    link_slots: Array  # [hub, next hub, aircraft, departure slot]: arrival slot or NONE
    link_costs: Array  # [hub, next hub, aircraft]
    last_departure: Array  # [hub, next hub]: NONE where no flight may or can be flown
    seat_cost: Array  # [hub, next hub]: dollars a unit on a full flight
    by_urgency: Array  # [hub, rank]: the next hubs by last departure, and then the hub itself
    link_limit: int
    lateness: int  # the further penalty on a transfer that lands too late, in units left behind
    has_links: bool
    links_required: bool

    policy: int
    mirror: bool
    hold: bool
    aircraft_cost: float  # of a typical aircraft: the unit of temperatures and penalties
    package_cost: float  # of a typical seat for one unit
    fingerprints: Array  # [center]: random numbers whose sum identifies a set of centers
    moves: Array  # the numbers of the moves, each as often as it is to be drawn
    seldom: float  # these three are the odds of `Parameters`
    sometimes: float
    neutral: float
