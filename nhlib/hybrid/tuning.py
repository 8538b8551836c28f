"""Every tuned number of the hybrid, with its reason.

They were set on the networks of `benchmarks/networks.py` (`TUNING_SEEDS`), `benchmarks/hard` and
Case 5. Work is counted in the kernel's own units, each a few nanoseconds. A pair of numbers is a
range to draw from, because no one value suits every network.
"""

from __future__ import annotations

from typing import NamedTuple

from nhlib.hybrid.kernel.problem import Odds, Penalties

# --- The work of a run (run.py)

WORK_PER_CENTER = 3.5e7  # at effort 1; about a quarter of a second
LEAST_SIZE = 30  # centers: a small network's best plan is no easier to find than a middling one's
AIRCRAFT_PER_CENTER = 1.5  # further aircraft mostly fly direct, and need no search
LARGE_SIZE = 50  # centers; beyond this the work for each of them falls,
LARGE_DISCOUNT = 0.3  # by this power of the size, so that 1,000 centers still take minutes
WORK_PER_HUB_PAIR = 0.5  # each pair that may be linked adds layouts to try,
MOST_MIXED_WORK = 3  # but few of them are promising
LEAST_WORK = 1e6  # enough for one plan, however low the effort
WORK_PER_SECOND = 1.4e8  # on one core; under a time limit it only sizes the children
SINGLE_STAGE_SHARE = 0.12  # of a time limit: that search settles long before the mixed one
TRACING_SECONDS = 0.1  # kept back from a time limit, to write the plan out,
TRACING_SECONDS_PER_PAIR = 4e-6  # which takes longer the more pairs there are
POLISHING_SHARE = 0.04  # of a time limit, for the exact last step,
POLISHING_SECONDS = 3  # which seldom needs more than this
POLISHING_NODES = 20  # it finds nearly all of its gain at the root
MOST_POLISHED_PAIRS = 100_000  # beyond this its model takes more memory than the search

# --- The course of a search (stage.py, mating.py, population.py)


class Phase(NamedTuple):
    """How a search spends its work while it is narrow, or wide."""

    racing: float  # the founders' share of the whole search
    laps: int  # about as many as the race will have; this sets the size of its field
    longest_founding: float  # in usual children
    newcomers: float  # the share of later children that are founded from scratch
    recombining: float  # at most this share of the work so far
    operators: dict[str, float]  # the odds of each method of `Breeder`


# In a large network recombination does the fine work, so founders are many and short.
NARROW = Phase(
    racing=0.18,
    laps=2,
    longest_founding=1.0,
    newcomers=0.5,
    recombining=0.6,
    operators={
        "reheat": 2,
        "downsize": 1.5,
        "cross": 1,
        "open_hub": 0.7,
        "shake": 0.5,
        "close_hub": 0.2,
    },
)
# Unmirrored tours chain many centers together, which leaves few parts. Annealing does the work.
WIDE = Phase(
    racing=0.4,
    laps=4,
    longest_founding=5.0,
    newcomers=0.1,
    recombining=0.12,
    operators={
        "reheat": 8,
        "shake": 2,
        "press": 2,
        "downsize": 1.5,
        "open_hub": 1.5,
        "squeeze": 1,
        "cross": 1,
        "close_hub": 0.4,
    },
)
NARROW_SHARE = 0.66  # of a search; the rest lets its best solutions settle unmirrored
NARROW_SIZES = 20, 35  # centers, over which that share grows from nothing
ONE_SIDED = 0.1  # the imbalance of demand beyond which mirrored tours are a poor start
NARROW_FEASIBLE = 0.3  # with fewer feasible founders, the windows are too tight to be narrow
WIDENED = 4  # solutions reheated as the search widens, since that can change their order

CHILDREN = 120  # of a search, unless that would take a child beyond these limits:
CHILD_WORK_PER_CENTER = 1.2e5, 2e6  # less does not cool it, and more gains less than another child
FEWEST_CHILDREN = 12  # even the shortest search tries several choices of hubs
MOST_FOUNDERS = 32  # more would repeat the same choices
GENERATION = 6  # children; fixed, so that the number of cores does not change the plan
LAST_GENERATIONS = 4  # near the end generations shrink, so that gains can still build on each other
LAST_CHILDREN = 10  # these mostly reheat: other operators need later generations to pay off
SETTLED_REHEATS = 0.08  # times the usual odds, once a reheat has failed on the solution
MENDED = 0.5  # the share of an infeasible parent's children that only try to repair it
MERGED = 4  # solutions whose gains the best one may take over; the rest differ too much

POPULATION = 10  # room for five layouts of hubs and links,
PER_NICHE = 2  # with this many solutions each
FAILURES = 4  # children that are no better, after which their parent makes room
NOTABLE_GAIN = 1e-4  # of the cost; with less, a child is its parent over again

# --- Founders (founding.py, territories.py)

TYPE_ODDS = 0.35, 0.5, 0.15  # each center's best type, the smallest, or any; small ones merge well
SAME_TYPE = 0.85  # the single-stage plan's commonest type usually suits two sorts as well
TERRITORY = 0.9, 2.0  # a mile to a lesser hub counts as this many, so that territories vary
LINK_MILE = 0.5, 1.0  # and a mile between hubs as this many, as those flights are full
BUSY_LOADS = 0.5, 1.5  # aircraft that a center must fill to start at several hubs,
BUSIEST = 0.8  # unless fewer than a fifth of the centers would
BUSY_LOADS_WITH_LINKS = 3  # interhub flights make that much less worthwhile
TERRITORY_REACH = 1.15  # times the miles to the leading hub; just wider than any first territory
LOADS_FOR_ANY_HUB = 5  # such a center can fill a direct flight to a distant hub
ADMIRED = 0.25  # the share of the population whose hubs newcomers copy,
FURTHER_HUB = 0.6  # adding this often one that another solution has,
UNTRIED_HUB = 0.3  # or this often any, if the other has none to add
FOUNDING_HEAT = 0.7, 1.2  # hotter wastes work, and cooler freezes the first fleet

# --- Operators (breeding.py, refleeting.py). Heats multiply the opening temperature.

COOLING_SHARE = 0.75  # of a child's work; small regions get the rest,
FINISHING_SHARE = 0.25  # and at least this
SHAKEN_CENTERS = 30  # as many as one child's work can cool well
SHAKING_HEAT = 0.6, 2.0  # from loosening the tours to forgetting them
PINNED_CHILDREN = 0.6  # may not add large aircraft, which heat favours
REFLEETED_CENTERS = 120  # spare seats can come from across a nation
LONG_COOLING = 4  # times a child's work, for those seats to get there
REFLEETING_HEAT = 0.5, 1.2  # low, to keep the hubs and links
PRESSED_CENTERS = 16  # few enough to settle from so much heat
FEW_AIRCRAFT = 6  # of a type, which may all be replaced at once
MOST_COPIES = 4  # of a small aircraft in place of a large one; annealing adds any more
EMPTINESS_BLUR = 0.5, 1.0  # so that not always the emptiest tour is dropped
CROSSED_SHARE = 0.1, 0.6  # of the centers: from one region to half the network
JOINING = 0.5, 1.1  # a tour joins a hub that is this many times as far as its own,
JOINING_UNLINKED = 1.0, 2.0  # or this many where its centers keep both hubs
MENDING_SHARE = 0.3  # of a child's work, to mend the seams of a crossover or a start
MENDING_HEAT = 0.5  # low, to keep what the parents had
SEAM_HEAT = 0.17  # lower still after recombination, whose parts are already good
CHILD_WORK = 3e5  # counted for the Python around each child,
PAIR_WORK = 30  # and for loading each pair

# --- Recombination (recombination.py, partition.py, stars.py)

RECOMBINED_CENTERS = 120  # the model's time grows much faster than its size
PARTS_PER_CENTER = 16  # kept for branch and bound; the best plan's are nearly always among them
PARTS_PER_CENTER_WITH_LINKS = 6  # that model is harder, and fewer parts let it get further
RECOMBINATION_NODES = 150  # more seldom find a better choice
PRICING_ROUNDS = 4  # enough to reach the relaxation's optimum from an empty pool
PRICING_GAIN = 3e-4  # of the cost; after a round that gains less, the next gains nothing
# These two are by the number of satellites, from none to three.
STARS_PER_CENTER = 1, 12, 3, 2  # taken for each hub in a round; plans are mostly pairs of centers
TRIED_SPOKES = 0, 1000, 30, 12  # of each core; so many make a few hundred stars
POOL_GROWTH = 1.2  # before the same solution is worth recombining again
TURN_COST = 0.002  # a choice of hubs counts as this much dearer for each turn that it has had
TRANSFER_SORTING = 1.5  # a transfer has less time to be sorted, so it needs a larger sorter
# HiGHS's time in units of work, fitted to measurements.
PART_WORK = 8e2  # for each part in a relaxation
STAR_WORK = 2e4  # for pricing the stars of one center and hub
ITERATION_WORK = 70  # for each simplex iteration and column
ROOT_ITERATIONS = 200  # for setting up

# --- Annealing (annealer.py). Temperatures and penalties are in typical aircraft and seats.

# One long cooling. Leaving a package behind first costs about a seat, so that tours pass through
# overloads freely. Most of the work is spent where the number of aircraft is decided.
OPENING = Penalties(temperature=0.05, package=1.05, shortage=0.004, markup=1.5, aircraft=0.55)
COOLED = Penalties(temperature=0.013, package=4.5, shortage=0.1, markup=3.2, aircraft=1.0)
CLOSING = Penalties(temperature=0.005, package=10.0, shortage=0.6, markup=6.0, aircraft=3.0)
QUENCH = 0.15  # the share of the work from COOLED to CLOSING, where little changes
SMALL_FOCUS = 12, 40  # centers. A small network has few tours to trade with,
SMALL_FOCUS_HEAT = 2.2  # so its barriers are higher
# With an aircraft too few, only a hot search at high penalties finds the few ways to fit.
PRESSING = Penalties(temperature=0.22, package=3.0, shortage=0.004, markup=1.5, aircraft=0.55)
PRESSED = Penalties(temperature=0.09, package=4.5, shortage=0.1, markup=3.2, aircraft=1.0)
# A small region starts anywhere between these: cool ones polish, and hot ones rebuild.
COOLEST = Penalties(temperature=0.008, package=0.8, shortage=0.01, markup=1.0, aircraft=0.15)
HOTTEST = Penalties(temperature=0.15, package=3.5, shortage=0.15, markup=3.0, aircraft=0.6)
REGION_SIZE = 6.0, 20.0  # centers: a larger region seldom comes out no worse
REGION_WORK = 5e3, 7e4  # for each of them
MIRRORED = 0.15  # the share of regions whose moves all change both sides of a tour,
BOTH_SIDES = 0.27  # and of such moves elsewhere: a one-sided move gains only half as much
KICKED = 0.15  # the share of regions that start with a forced change of fleet
NEW_LINKS = 0.3  # the share in which packages may open a link, which is mostly a detour

REPAIRS = 8  # each doubles the penalties; after these a package costs more than an aircraft
REPAIRING_SHARE = 0.04  # of the cooling's work, for each
REPAIRED_NEIGHBOURS = 8  # of a center that leaves packages: enough to find it spare seats
CAPPED_REPAIRS = 3  # may not add large aircraft, which is the easy and dear way out

DEARNESS = 0.6  # how far a center's penalties follow its distance, lest remote ones stay unserved
UNSERVED = 0.8  # of its own tour: the least penalty for a center that has no flight
LATENESS = 30  # it takes a whole earlier flight to mend a late transfer, however small

# --- Moves (kernel/moves.py)

NEIGHBOURS = 60  # of a center, among which it looks for partners
ODDS = Odds(
    troubled=0.1,  # draw a center that leaves packages, since few do and they matter most
    anywhere=0.2,  # take a distant partner, which may lie on the way to the hub
    any_type=0.08,  # change an aircraft's type along with its stops,
    fitting_types=0.2,  # or more often take the type that fits them
    dearer_direction=0.05,  # fly two stops the longer way round, which may arrive sooner
    any_hub=0.3,  # try an unused hub while a limit is broken
    unbalanced=0.15,  # leave an aircraft at the wrong hub, for a later move to make up for
    neutral=0.25,  # follow up a move that saves nothing on flights; most are reshuffles
    thorough=0.1,  # allow that a move may mend a shortage elsewhere, which is slow to check
    link_hope=0.3,  # in aircraft: the most that a tour's move is hoped to save on the links
    far_relief=0.5,  # relieve a link by diverting packages outside the region too
)
# Roughly in proportion to what each move gains for its work. Trading stops is cheap and gains
# most; moves that divert packages cost many times as much.
MOVE_ODDS = {
    "swap_centers": 60,
    "pair_up": 66,
    "hand_over": 12,
    "rotate_centers": 42,
    "swap_hubs": 4,
    "swap_types": 2,
    "change_mate": 16,
    "replace_center": 8,
    "fly_direct": 6,
    "move_base": 6,
    "drop_aircraft": 4,
    "add_aircraft": 8,
    "change_type": 6,
    "change_hub": 6,
    "hold_pickup": 2,
    "merge_aircraft": 3,
    "split_aircraft": 2,
    "retime_flight": 3,
    "add_shuttle": 2,
    "drop_shuttle": 2,
    "resize_shuttles": 1,
    "add_one_way": 1,
    "drop_one_way": 1,
    "fly_triangle": 1,
    "change_one_hub": 4,
    "shift_packages": 2,
    "sort_once": 1,
    "retry_overflow": 2,
}
