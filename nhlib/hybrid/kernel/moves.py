"""The list of moves, and the choice among them.

To add a move, write its function and list it here. Pricing, applying and undoing are shared.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nhlib.core.routes import NONE
from nhlib.hybrid.kernel import link_moves as link
from nhlib.hybrid.kernel import tour_moves as tour
from nhlib.hybrid.kernel.drawing import Draw
from nhlib.hybrid.kernel.jit import inlined
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import State

Move = Callable[[Problem, State, Draw], bool]

TRADES = tour.swap_centers, tour.pair_up  # the cheapest, and they gain most
OF_TWO_TOURS = *TRADES, tour.hand_over, tour.swap_hubs
OF_STOPS = tour.change_mate, tour.move_base, tour.hold_pickup, tour.change_hub
OF_FLEET = tour.drop_aircraft, tour.add_aircraft, tour.change_type
OF_FLIGHTS = link.retime_flight, link.add_shuttle, link.drop_shuttle, link.fly_one_way
BETWEEN_HUBS = *OF_FLIGHTS, link.change_one_hub, link.shift_packages
MOVES: tuple[Move, ...] = *OF_TWO_TOURS, *OF_STOPS, *OF_FLEET, *BETWEEN_HUBS
TWO_TOUR_MOVES, FIRST_LINK_MOVE = len(OF_TWO_TOURS), len(MOVES) - len(BETWEEN_HUBS)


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
    return _make_move(problem, state, draw, move)
