"""The list of moves, and the choice among them.

To add a move, write its function and list it here. Pricing, applying and undoing are shared.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel import link_moves as link
from nhlib.hybrid.kernel import tour_moves as tour
from nhlib.hybrid.kernel.drawing import Draw
from nhlib.hybrid.kernel.jit import below, chance, inlined
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, EDITS, State

Move = Callable[[Problem, State, Draw], bool]

TRADES = tour.swap_centers, tour.pair_up  # the cheapest, and they gain most
OF_TWO_TOURS = *TRADES, tour.hand_over, tour.swap_hubs
OF_ONE_TOUR = tour.change_mate, tour.move_base, tour.drop_aircraft, tour.add_aircraft
OF_TYPES = tour.change_type, tour.merge_aircraft
OF_FLIGHTS = link.retime_flight, link.add_shuttle, link.drop_shuttle, link.fly_one_way
OF_STOPS = *OF_TWO_TOURS, *OF_ONE_TOUR, tour.change_hub
BETWEEN_HUBS = *OF_FLIGHTS, link.change_one_hub, link.shift_packages
MOVES: tuple[Move, ...] = *OF_STOPS, *OF_TYPES, tour.hold_pickup, *BETWEEN_HUBS
TWO_TOUR_MOVES, STOP_MOVES = len(OF_TWO_TOURS), len(OF_STOPS)
FIRST_LINK_MOVE = len(MOVES) - len(BETWEEN_HUBS)


def _by_number(moves: Sequence[Move]) -> Callable[[Problem, State, Draw, int], bool]:
    """Compiled code cannot index a list of functions, so this builds a binary search for one."""
    if len(moves) == 1:
        (only,) = moves
        return inlined(lambda problem, state, draw, _: only(problem, state, draw))
    half = len(moves) // 2
    first, second = _by_number(moves[:half]), _by_number(moves[half:])

    def either(problem: Problem, state: State, draw: Draw, move: int) -> bool:
        if move < half:
            return first(problem, state, draw, move)
        return second(problem, state, draw, move - half)

    return inlined(either)


_make_move = _by_number(MOVES)


@inlined
def propose(problem: Problem, state: State, draw: Draw, move: int) -> bool:
    """Describe one move. False if the draw is a blank."""
    if draw.tour == NONE:
        return tour.serve_center(problem, state, draw)
    if move < TWO_TOUR_MOVES and draw.near_tour in (NONE, draw.tour):
        return False
    proposed = _make_move(problem, state, draw, move)
    if proposed and move < STOP_MOVES and problem.types > 1:
        _vary_types(problem, state)
    return proposed


@inlined
def _vary_types(problem: Problem, state: State) -> None:
    """Other stops often call for another size of aircraft, at the same time."""
    if chance(state.rng, problem.sometimes):
        tour.fit_types(problem, state)
    elif chance(state.rng, problem.seldom):
        edit = below(state.rng, state.counts[EDITS])
        if state.edits[edit, AIRCRAFT] != NONE:
            state.edits[edit, AIRCRAFT] = below(state.rng, problem.types)
