"""The list of moves, and the choice among them.

To add a move, write its function, add it to MOVES and to `propose`, and give it odds in
`hybrid.tuning`. Pricing, applying and undoing are shared.
"""

from __future__ import annotations

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel import flow_moves, link_moves, tour_moves
from nhlib.hybrid.kernel.drawing import Draw
from nhlib.hybrid.kernel.jit import below, chance, inlined
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, EDITS, State

# Moves of two tours come first, then those of one, of interhub flights, and of packages alone.
MOVES = (
    "swap_centers",
    "pair_up",
    "hand_over",
    "rotate_centers",
    "swap_hubs",
    "swap_types",
    "change_mate",
    "replace_center",
    "fly_direct",
    "move_base",
    "drop_aircraft",
    "add_aircraft",
    "change_type",
    "change_hub",
    "merge_aircraft",
    "split_aircraft",
    "hold_pickup",
    "retime_flight",
    "add_shuttle",
    "drop_shuttle",
    "resize_shuttles",
    "add_one_way",
    "drop_one_way",
    "fly_triangle",
    "change_one_hub",
    "shift_packages",
    "sort_once",
    "retry_overflow",
)
(
    SWAP_CENTERS,
    PAIR_UP,
    HAND_OVER,
    ROTATE_CENTERS,
    SWAP_HUBS,
    SWAP_TYPES,
    CHANGE_MATE,
    REPLACE_CENTER,
    FLY_DIRECT,
    MOVE_BASE,
    DROP_AIRCRAFT,
    ADD_AIRCRAFT,
    CHANGE_TYPE,
    CHANGE_HUB,
    MERGE_AIRCRAFT,
    SPLIT_AIRCRAFT,
    HOLD_PICKUP,
    RETIME_FLIGHT,
    ADD_SHUTTLE,
    DROP_SHUTTLE,
    RESIZE_SHUTTLES,
    ADD_ONE_WAY,
    DROP_ONE_WAY,
    FLY_TRIANGLE,
    CHANGE_ONE_HUB,
    SHIFT_PACKAGES,
    SORT_ONCE,
    RETRY_OVERFLOW,
) = range(len(MOVES))


@inlined
def propose(problem: Problem, state: State, draw: Draw, move: int) -> bool:
    """Describe one move. False if the draw is a blank."""
    if draw.tour == NONE:
        return tour_moves.serve_center(problem, state, draw)
    if move < CHANGE_MATE and draw.near_tour in (NONE, draw.tour):
        return False
    if move == SWAP_CENTERS:
        proposed = tour_moves.swap_centers(problem, state, draw)
    elif move == PAIR_UP:
        proposed = tour_moves.pair_up(problem, state, draw)
    elif move == HAND_OVER:
        proposed = tour_moves.hand_over(problem, state, draw)
    elif move == ROTATE_CENTERS:
        proposed = tour_moves.rotate_centers(problem, state, draw)
    elif move == SWAP_HUBS:
        proposed = tour_moves.swap_hubs(problem, state, draw)
    elif move == SWAP_TYPES:
        proposed = tour_moves.swap_types(problem, state, draw)
    elif move == CHANGE_MATE:
        proposed = tour_moves.change_mate(problem, state, draw)
    elif move == REPLACE_CENTER:
        proposed = tour_moves.replace_center(problem, state, draw)
    elif move == FLY_DIRECT:
        proposed = tour_moves.fly_direct(problem, state, draw)
    elif move == MOVE_BASE:
        proposed = tour_moves.move_base(problem, state, draw)
    elif move == DROP_AIRCRAFT:
        proposed = tour_moves.drop_aircraft(problem, state, draw)
    elif move == ADD_AIRCRAFT:
        proposed = tour_moves.add_aircraft(problem, state, draw)
    elif move == CHANGE_TYPE:
        proposed = tour_moves.change_type(problem, state, draw)
    elif move == CHANGE_HUB:
        proposed = tour_moves.change_hub(problem, state, draw)
    elif move == MERGE_AIRCRAFT:
        proposed = tour_moves.merge_aircraft(problem, state, draw)
    elif move == SPLIT_AIRCRAFT:
        proposed = tour_moves.split_aircraft(problem, state, draw)
    elif move == HOLD_PICKUP:
        proposed = tour_moves.hold_pickup(problem, state, draw)
    elif move == RETIME_FLIGHT:
        proposed = link_moves.retime_flight(problem, state, draw)
    elif move == ADD_SHUTTLE:
        proposed = link_moves.add_shuttle(problem, state, draw)
    elif move == DROP_SHUTTLE:
        proposed = link_moves.drop_shuttle(problem, state, draw)
    elif move == RESIZE_SHUTTLES:
        proposed = link_moves.resize_shuttles(problem, state, draw)
    elif move == ADD_ONE_WAY:
        proposed = link_moves.add_one_way(problem, state, draw)
    elif move == DROP_ONE_WAY:
        proposed = link_moves.drop_one_way(problem, state, draw)
    elif move == FLY_TRIANGLE:
        proposed = link_moves.fly_triangle(problem, state, draw)
    elif move == CHANGE_ONE_HUB:
        proposed = link_moves.change_one_hub(problem, state, draw)
    elif move == SHIFT_PACKAGES:
        proposed = flow_moves.shift_packages(problem, state, draw)
    elif move == SORT_ONCE:
        proposed = flow_moves.sort_once(problem, state, draw)
    else:
        proposed = flow_moves.retry_overflow(problem, state, draw)
    if proposed and move <= CHANGE_HUB and problem.types > 1:
        _vary_types(problem, state)
    return proposed


@inlined
def _vary_types(problem: Problem, state: State) -> None:
    """Other stops often call for another size of aircraft, at the same time."""
    if chance(state.rng, problem.odds.fitting_types):
        tour_moves.fit_types(problem, state)
    elif chance(state.rng, problem.odds.any_type):
        edit = below(state.rng, state.counts[EDITS])
        if state.edits[edit, AIRCRAFT] != NONE:
            state.edits[edit, AIRCRAFT] = below(state.rng, problem.types)
