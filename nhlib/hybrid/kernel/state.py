"""The solution that the compiled search works on, and its working space.

A *tour* is a pickup and a delivery of one aircraft type, the first starting and the second ending
at the same center, its base. Every plan splits into tours, because of eq. 5.1. The two flights may
use different hubs, so they need not be flown by the same aircraft.

A tour's *flights* are numbered 2 * tour + side. A flight's *visits* are 2 * flight for the base,
and 2 * flight + 1 for its other stop, so `visit ^ 1` is the other visit of the same flight.

A *node* is one side of one center at one hub. It holds the packages that go that way.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel.jit import Array, inlined
from nhlib.hybrid.kernel.problem import Problem

# The columns of a tour. HUB + side and STOP + side are that side's. A stop equal to the base is
# a direct flight, WAIT counts the slots that the pickup is held, and a free row has no AIRCRAFT.
AIRCRAFT, BASE, HUB, STOP, WAIT, COLUMNS = 0, 1, 2, 4, 6, 7
ROW = COLUMNS  # an edit's further column: the tour that it replaces, or NONE

# The entries of State.totals.
FLIGHTS = 0  # dollars for tours and interhub flights
HUBS = 1  # dollars for sorting and storage
OVERFLOW = 2  # units left at centers, each weighted by its dearness
OVERFULL = 3  # the nodes that leave some
UNSEATED = 4  # dollars, at the cost of a seat, for transfers that lack an interhub flight
MISSED = 5  # units that exceed the limit, or (weighted) arrive too late for any
SHORT_LINKS = 6  # the links with either
VIOLATIONS = 7  # aircraft beyond the fleet, runway and balance limits

# The entries of State.counts: first the lengths of the lists, and then the rest.
EDITS, LINK_EDITS, JOURNAL, CHANGED, DIRTY, REACHED, FOCUS, TROUBLED, PARTS = range(9)
MOVE_STAMP, SEARCH_STAMP, WORK, BOARDINGS = range(9, 13)

MOST_EDITS = 8  # tours, or interhub flights, that one move changes
BLOCK = 32  # cells of memory that are saved and restored together
PART_TOURS = 10  # a larger part is too particular to fit other solutions
PART = np.dtype(
    [
        ("key", "i8"),
        ("cost", "f8"),
        ("hub", "i8"),
        ("last_arrival", "i8"),
        ("tours", "i2", (PART_TOURS, COLUMNS)),  # padded with NONE
    ]
)
KNOWN_PARTS = 2**13


class State(NamedTuple):
    """The solution is views of `memory`, and changes only through `journal.put`."""

    memory: Array
    totals: Array
    tours: Array  # [tour, column]
    tour_cost: Array
    arrival: Array  # [tour]: the pickup's slot
    flights: Array  # [hub, next hub, departure slot, aircraft]: interhub flights
    flown: Array  # [aircraft]: its tours
    movements: Array  # [hub, side, aircraft, slot]: landings and take-offs
    traffic: Array  # [hub]: their sum
    seats: Array  # [side, center]: the capacity of all the flights that stop there
    visits: Array  # [side, center]: their number
    hub_count: Array  # [side, center]: the hubs that they use
    first_visit: Array  # [node]: heads a list in order of arrival
    next_visit: Array  # [visit]
    node_of: Array  # [visit]: NONE for the second visit of a direct flight
    load: Array  # [visit]
    free: Array  # [flight]: its empty seats
    overflow: Array  # [node]: its packages less its loads; negative while seats are reserved
    charged: Array  # [node]: the overflow that the totals know of
    left_behind: Array  # [side, center]: its sum over the hubs
    link_seats: Array  # [hub, next hub]
    link_volume: Array  # [hub, last hub]
    landed: Array  # [tour, base or stop, last hub]: the pickup's load
    arrivals: Array  # [hub, last hub, slot]: its sum over the tours
    sent: Array  # [origin, first hub, last hub]
    delivered: Array  # [last hub, pair]

    # The rest is working space.
    rng: Array
    counts: Array
    best: Array  # a copy of the best memory so far
    record: Array  # its cost, and 1 if it is infeasible
    journal: Array  # rows of cell and earlier value
    changed: Array  # the blocks of memory that differ from `best`
    is_changed: Array
    edits: Array  # the tours that a move proposes
    link_edits: Array  # rows of hub, next hub, departure slot, aircraft, change
    dirty: Array  # the nodes that the move has touched
    dirty_stamp: Array
    reached: Array  # the nodes of the last search for seats
    reached_stamp: Array
    came_by: Array  # [node]: the visit by which that search came to it
    shedders: Array  # nodes that can send packages through another hub
    seat_change: Array  # [center]
    waiting: Array  # [last hub]
    focus: Array  # the centers of the region
    focused: Array  # [center]
    troubled: Array  # nodes with overflow, which moves pick more often
    queue: Array  # [slot]: the transfers that wait for a link's flights
    sorted_by: Array  # [hub, departure slot, arrival slot]: transfers
    slot_totals: Array  # [hub, kind, slot]
    link_short: Array  # [hub, next hub]: the units that the last evaluation could not seat
    boarded: Array  # rows of hub, next hub, departure slot, aircraft, arrival slot, units
    parts: Array  # of PART
    known_parts: Array  # rows of key and cost, by key


@inlined
def node_at(problem: Problem, side: int, hub: int, center: int) -> int:
    return (side * problem.hubs + hub) * problem.centers + center


@inlined
def place_of(problem: Problem, node: int) -> tuple[int, int, int]:
    """A node's side, hub and center."""
    layer = node // problem.centers
    side = int(layer >= problem.hubs)
    return side, layer - side * problem.hubs, node - layer * problem.centers


def new_state(problem: Problem, rows: int, seed: int) -> State:
    """A state with no flights and no packages, and room for this many tours."""
    centers, hubs, types = problem.centers, problem.hubs, problem.types
    slots, nodes = problem.runways.shape[2], 2 * hubs * centers
    shapes = {
        "totals": (VIOLATIONS + 1,),
        "tours": (rows, COLUMNS),
        "tour_cost": (rows,),
        "arrival": (rows,),
        "flights": (hubs, hubs, slots, types),
        "flown": (types,),
        "movements": (hubs, 2, types, slots),
        "traffic": (hubs,),
        **dict.fromkeys(["seats", "visits", "hub_count", "left_behind"], (2, centers)),
        **dict.fromkeys(["first_visit", "overflow", "charged"], (nodes,)),
        **dict.fromkeys(["next_visit", "node_of", "load"], (4 * rows,)),
        "free": (2 * rows,),
        **dict.fromkeys(["link_seats", "link_volume"], (hubs, hubs)),
        "landed": (rows, 2, hubs),
        "arrivals": (hubs, hubs, slots),
        "sent": (centers, hubs, hubs),
        "delivered": (hubs, len(problem.demand)),
    }
    blocks = math.ceil(sum(map(math.prod, shapes.values())) / BLOCK)
    memory, views, start = _zeros(blocks * BLOCK), {}, 0
    for name, shape in shapes.items():
        cells = memory[start : start + math.prod(shape)].reshape(shape)
        views[name] = cells.view(float) if name in ("totals", "tour_cost") else cells
        start += cells.size
    for name in ("tours", "first_visit", "node_of"):
        views[name][:] = NONE
    return State(
        memory,
        **views,
        rng=np.array([seed], np.uint64),
        counts=_zeros(BOARDINGS + 1),
        best=_zeros(len(memory)),
        record=np.zeros(2),
        journal=_zeros(2**14 + 2**8 * centers, 2),
        changed=_zeros(blocks),
        is_changed=np.zeros(blocks, bool),
        edits=_zeros(MOST_EDITS, COLUMNS + 1),
        link_edits=_zeros(MOST_EDITS, 5),
        dirty=_zeros(nodes),
        dirty_stamp=_zeros(nodes) + NONE,
        reached=_zeros(nodes),
        reached_stamp=_zeros(nodes) + NONE,
        came_by=_zeros(nodes),
        shedders=_zeros(centers),
        seat_change=_zeros(centers),
        waiting=_zeros(hubs),
        focus=_zeros(centers),
        focused=np.zeros(centers, bool),
        troubled=_zeros(nodes),
        queue=_zeros(slots),
        sorted_by=_zeros(hubs, slots, slots),
        slot_totals=_zeros(hubs, 4, slots),
        link_short=_zeros(hubs, hubs),
        boarded=_zeros(hubs * hubs * slots * (types + 1), 6),
        parts=np.zeros(KNOWN_PARTS, PART),
        known_parts=_zeros(KNOWN_PARTS, 2),
    )


def _zeros(*shape: int) -> Array:
    return np.zeros(shape, np.int64)
