"""The solution that the compiled search works on, and its scratch space."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nhlib.hybrid.kernel.jit import Array
from nhlib.hybrid.kernel.problem import Problem

# The columns of a cycle, in the order of genome.Cycle. STOP + side is that side's stop.
HUB, AIRCRAFT, BASE, STOP, WAIT, COLUMNS = 0, 1, 2, 3, 5, 6
ROW = COLUMNS  # an edit's further column: the row of the cycle it replaces, or NONE

# The entries of State.totals.
ROUTES = 0  # dollars for the cycles
OVERFLOW = 1  # packages left at centers
OVERFULL = 2  # the visits to a center, per side and hub, that leave some
HUBS = 3  # dollars for hubs and interhub flights
UNSEATED = 4  # dollars, at the cost of a full seat, for transfers that lack an interhub flight
MISSED = 5  # transfers that arrive too late for any, or exceed the limit
SHORT_LINKS = 6  # the links with either
VIOLATIONS = 7  # aircraft beyond the fleet, runway and balance limits

# The entries of Scratch.counts.
EDITS, LINK_EDITS, DIRTY, TOUCHED, REROUTED, TROUBLED, BOARDINGS, BANNED, WORK, TICK = range(10)

MAX_EDITS = 8
TOLERANCE = 1e-6  # packages


class State(NamedTuple):
    """All fields are views of `memory`, so a snapshot is one copy. `routing` spans the last five.

    A visit is 2 * cycle for the cycle's base and 2 * cycle + 1 for its stop.
    """

    memory: Array
    routing: Array
    totals: Array
    cycles: Array  # [row, column]; a free row has hub NONE
    flights: Array  # [hub, next hub, departure slot, aircraft]: interhub flights
    first_visit: Array  # [side, hub, center]: heads a list in order of arrival
    next_visit: Array  # [side, visit]
    load: Array  # [side, visit]
    overflow: Array  # [side, hub, center]
    volume: Array  # [side, hub, center]
    onward: Array  # [hub, origin, last hub]: pickup volume by the hub that delivers it
    weight: Array  # [side, center, hub]: how strongly a center prefers each of its hubs
    link_weight: Array  # [hub, next hub]: 1 on the diagonal, 0 for a closed link
    groups: Array  # [side, center]: the number of the center's hubs, then the hubs


class Scratch(NamedTuple):
    rng: Array
    counts: Array
    best: Array  # a snapshot of State.memory
    edits: Array  # the proposed cycles; once applied, the cycles they replaced
    link_edits: Array  # rows of hub, next hub, slot, aircraft, change
    dirty: Array  # (side, hub, center) whose aircraft must be loaded again
    touched: Array  # those that were, since the move began
    stamps: Array  # [side, hub, center]: flags for both lists
    order: Array  # the centers of a component, from its root
    rank: Array  # each center's place in that order
    kept_totals: Array  # this and the next three: the state before the move
    kept_routing: Array
    kept_load: Array
    kept_overflow: Array
    odds: Array
    arrivals: Array  # [hub, last hub, slot]: packages on pickups
    sorted_by: Array  # [hub, departure slot, arrival slot]: transfers
    slot_totals: Array  # [hub, kind, slot]
    movements: Array  # [hub, side, aircraft, slot]: landings and take-offs
    boarded: Array  # rows of hub, next hub, departure slot, aircraft, arrival slot, transfers
    flown: Array  # [aircraft]
    busy: Array  # [hub]
    troubled: Array  # centers with overflow, which moves pick more often
    focused: Array  # [center]: whether moves may pick it


def new_state(problem: Problem, rows: int) -> State:
    hubs, types, _, centers, _ = problem.slots.shape
    slots, nodes = problem.runways.shape[2], (2, hubs, centers)
    layout: dict[str, tuple[str, tuple[int, ...]]] = {
        "totals": ("f8", (VIOLATIONS + 1,)),
        "cycles": ("i8", (rows, COLUMNS)),
        "flights": ("i8", (hubs, hubs, slots, types)),
        "first_visit": ("i8", nodes),
        "next_visit": ("i8", (2, 2 * rows)),
        "load": ("f8", (2, 2 * rows)),
        "overflow": ("f8", nodes),
        "volume": ("f8", nodes),
        "onward": ("f8", (hubs, centers, hubs)),
        "weight": ("f8", (2, centers, hubs)),
        "link_weight": ("f8", (hubs, hubs)),
        "groups": ("i8", (2, centers, hubs + 1)),
    }
    starts = np.cumsum([0, *(math.prod(shape) for _, shape in layout.values())])
    memory = np.zeros(starts[-1], np.int64)
    views = {
        name: memory[start:end].view(kind).reshape(shape)
        for (name, (kind, shape)), start, end in zip(
            layout.items(), starts, starts[1:], strict=False
        )
    }
    return State(memory, memory[starts[list(layout).index("volume")] :], **views)


def new_scratch(problem: Problem, state: State, seed: int) -> Scratch:
    hubs, _, slots, types = state.flights.shape
    centers, nodes = len(problem.neighbours), state.volume.size
    return Scratch(
        rng=np.array([seed], np.uint64),
        counts=np.zeros(TICK + 1, np.int64),
        best=np.zeros_like(state.memory),
        edits=np.zeros((MAX_EDITS, COLUMNS + 1), np.int64),
        link_edits=np.zeros((4 * MAX_EDITS, 5), np.int64),
        dirty=np.zeros((nodes, 3), np.int64),
        touched=np.zeros((nodes, 3), np.int64),
        stamps=np.zeros(state.volume.shape, np.int64),
        order=np.zeros(centers, np.int64),
        rank=np.zeros(centers, np.int64),
        kept_totals=np.zeros_like(state.totals),
        kept_routing=np.zeros_like(state.routing),
        kept_load=np.zeros_like(state.load),
        kept_overflow=np.zeros_like(state.overflow),
        odds=np.zeros(centers),
        arrivals=np.zeros((hubs, hubs, slots)),
        sorted_by=np.zeros((hubs, slots, slots)),
        slot_totals=np.zeros((hubs, 4, slots)),
        movements=np.zeros((hubs, 2, types, slots), np.int64),
        boarded=np.zeros((hubs * hubs * slots * (types + 1), 6)),
        flown=np.zeros(types, np.int64),
        busy=np.zeros(hubs, np.bool_),
        troubled=np.zeros(centers, np.int64),
        focused=np.zeros(centers, np.bool_),
    )
