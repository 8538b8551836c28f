"""Improving one design with the compiled search."""

from __future__ import annotations

import math

import numpy as np

from nhlib.core.control import Control, log
from nhlib.core.routes import NONE
from nhlib.ga.evolution import Generator
from nhlib.hybrid import tuning
from nhlib.hybrid.design import VISITS, Design, Flows, Solution
from nhlib.hybrid.kernel.anneal import anneal, load
from nhlib.hybrid.kernel.jit import Array, is_compiled
from nhlib.hybrid.kernel.moves import CHANGE_ONE_HUB, MOVES
from nhlib.hybrid.kernel.problem import Course, Penalties, Problem
from nhlib.hybrid.kernel.state import AIRCRAFT, NEW_LINKS, PARTS, WORK, new_state

SPARE_ROWS = 16  # for new tours, beyond half as many again as a design has
SLICE = 5e6  # of work between two looks at the clock
INFEASIBLE = 10  # times its cost, so that no saving puts such a solution ahead of a feasible one


class Annealer:
    """One design under improvement."""

    def __init__(self, problem: Problem, design: Design, rng: Generator, control: Control) -> None:
        self.problem, self.control = problem, control
        self.everywhere = np.arange(problem.centers)
        self.parts: list[Array] = []
        rows, flows = len(design.tours) * 3 // 2 + SPARE_ROWS, design.flows
        state = self.state = new_state(problem, rows, len(MOVES), int(rng.integers(2**63)))
        state.sent[:], state.link_volume[:] = flows.sent, flows.sent.sum(axis=0)
        np.add.at(state.delivered, (flows.last_hub, flows.pair), flows.units)
        state.overflow[:] = flows.volume(problem).ravel()
        state.counts[NEW_LINKS] = True
        load(problem, state, design.tours, design.loads, design.flights)
        state.best[:] = state.memory
        self.regions = Course(
            coolest=self._in_dollars(tuning.COOLEST),
            hottest=self._in_dollars(tuning.HOTTEST),
            closing=self._in_dollars(tuning.CLOSING),
            region_size=tuning.REGION_SIZE,
            work_per_center=tuning.REGION_WORK,
            moves=move_table(problem),
            mirrored=tuning.MIRRORED,
            both_sides=tuning.BOTH_SIDES,
            kicked=tuning.KICKED,
            most_flown=np.full(problem.types, rows),
            feasible_first=True,
            new_links=tuning.NEW_LINKS,
        )
        self._run(self.regions, self.everywhere, 0)

    @property
    def feasible(self) -> bool:
        return not self.state.record[1]

    @property
    def cost(self) -> float:
        return float(self.state.record[0]) * (1 if self.feasible else INFEASIBLE)

    def stranded(self) -> Array:
        """[side, hub, center]: the units that wait where no flight goes."""
        units = np.where(self.state.first_visit == NONE, self.state.overflow, 0)
        return units.reshape(2, self.problem.hubs, -1)

    def keep_mirrored(self) -> None:
        """From now on, change both sides of a tour alike."""
        self.problem, moves = self.problem._replace(mirror=True), self.regions.moves
        self.regions = self.regions._replace(moves=moves[moves != CHANGE_ONE_HUB])

    def cap_fleet(self, capped: Array) -> None:
        """From now on, use no more than now of the aircraft types in this mask."""
        most = np.where(capped, self.state.flown, len(self.state.tours))
        self.regions = self.regions._replace(most_flown=most)

    def cool(self, focus: Array, work: float, heat: float = 1.0) -> None:
        """Anneal these centers and their mates once, whatever comes of it."""
        small = float(np.interp(len(focus), tuning.SMALL_FOCUS, (tuning.SMALL_FOCUS_HEAT, 1)))
        first, cooled = self._in_dollars(tuning.OPENING), self._in_dollars(tuning.COOLED)
        first = first._replace(temperature=small * heat * first.temperature)
        cooled = cooled._replace(temperature=small * cooled.temperature)
        self._run_once(focus, (1 - tuning.QUENCH) * work, first, cooled)
        self._run_once(focus, tuning.QUENCH * work, cooled, self.regions.closing)
        self.repair(tuning.REPAIRING_SHARE * work)

    def press(self, focus: Array, work: float) -> None:
        """Anneal hot and with dear penalties, to fit the packages into too few aircraft."""
        first, last = self._in_dollars(tuning.PRESSING), self._in_dollars(tuning.PRESSED)
        self.regions = self.regions._replace(new_links=1.0)
        self._run_once(focus, (1 - tuning.QUENCH) * work, first, last)
        self._run_once(focus, tuning.QUENCH * work, last, self.regions.closing)
        self.repair(tuning.REPAIRING_SHARE * work)

    def reheat_regions(self, work: float, around: Array | None = None) -> None:
        """Anneal one small region after another, keeping each result that is no worse."""
        end = self.state.counts[WORK] + work
        while (left := end - self.state.counts[WORK]) > 0 and not self.control.should_stop():
            self._run(self.regions, self.everywhere if around is None else around, min(left, SLICE))

    def repair(self, work: float) -> None:
        """Anneal around what is infeasible, at ever higher penalties, until nothing is."""
        usual = self.regions.closing
        for attempt in range(tuning.REPAIRS):
            if self.feasible:
                break
            capacity = self.problem.fleet["capacity"]
            larger = (capacity > capacity.min()) & (self.regions.most_flown < len(self.state.tours))
            self.cap_fleet(larger & (attempt < tuning.CAPPED_REPAIRS))
            strictness = 2.0**attempt
            last = Penalties(usual.temperature, *(price * strictness for price in usual[1:]))
            # An interhub flight and the aircraft that it needs arrive one after the other.
            first = Penalties(*(price * strictness for price in self._in_dollars(tuning.COOLED)))
            opening = self._in_dollars(tuning.OPENING)
            first = first._replace(temperature=opening.temperature / 2, aircraft=opening.aircraft)
            short = np.flatnonzero(self.state.left_behind.any(axis=0))
            focus = np.unique(self.problem.neighbours[short, : tuning.REPAIRED_NEIGHBOURS])
            if attempt % 2 or not len(short):
                focus = self.everywhere
            least = tuning.REGION_WORK[0] * len(focus)
            self._run_once(focus, max(work, least), first, last, repairing=True)

    def solution(self) -> Solution:
        state, problem = self.state, self.problem
        last_hub, pair = np.nonzero(state.delivered)
        units = state.delivered[last_hub, pair]
        flows = Flows(state.sent.copy(), pair.astype(np.int32), last_hub.astype(np.int16), units)
        flown = state.tours[:, AIRCRAFT] != NONE
        flights = np.argwhere(state.flights).repeat(state.flights[state.flights > 0], axis=0)
        loads = state.load.reshape(-1, VISITS)[flown]
        design = Design(flows, state.tours[flown], loads, flights.copy(order="C"))
        return Solution(
            design, self.cost, self.feasible, flows.volume(problem), state.tour_cost[flown]
        )

    def _run_once(
        self, focus: Array, work: float, first: Penalties, last: Penalties, repairing: bool = False
    ) -> None:
        """Anneal just these centers, and go on from the result even if it is worse."""
        if self.control.should_stop() and (self.feasible or not repairing):
            return
        per_center = max(work / len(focus), 1.0)
        course = self.regions._replace(
            coolest=first,
            hottest=first,
            closing=last,
            region_size=(0.0, 0.0),
            work_per_center=(per_center, per_center),
            kicked=0.0,
            feasible_first=repairing,
            new_links=1.0 if repairing else self.regions.new_links,
        )
        self.state.record[:] = math.inf
        self._run(course, focus, 1)
        self._run(self.regions, focus, 0)

    def _run(self, course: Course, around: Array, work: float) -> None:
        state = self.state
        anneal(self.problem, state, course, np.array(around, np.int64), int(work))
        self.parts.append(state.parts[: state.counts[PARTS]].copy())
        state.counts[PARTS] = 0

    def _in_dollars(self, relative: Penalties) -> Penalties:
        """Penalties that are given in typical aircraft and seats."""
        aircraft, seat = self.problem.aircraft_cost, self.problem.package_cost
        units = (aircraft, seat, aircraft, 1.0, aircraft)
        return Penalties(*(price * unit for price, unit in zip(relative, units, strict=True)))


def move_table(problem: Problem) -> Array:
    """Each move's number, as often as its odds say; never one that this problem has no use for."""
    useless = set() if problem.hold else {"hold_pickup"}
    if problem.types == 1:
        useless |= {
            "swap_types",
            "change_type",
            "merge_aircraft",
            "split_aircraft",
            "resize_shuttles",
        }
    if not problem.has_links:
        useless |= {
            *MOVES[MOVES.index("retime_flight") : MOVES.index("change_one_hub")],
            "sort_once",
        }
    odds = [0 if name in useless else tuning.MOVE_ODDS[name] for name in MOVES]
    return np.arange(len(MOVES)).repeat(odds)


def compile_search(problem: Problem, control: Control) -> None:
    """Compile the search unless it is cached. That happens once, so it is off the clock."""
    if not is_compiled(load, anneal):
        log.warning("Compiling the search. This takes about half a minute, and only once.")
        with control.paused():
            nothing = Flows.of_paths(problem, *np.empty((4, 0), np.int64))
            Annealer(problem, Design.without_flights(nothing), np.random.default_rng(0), control)
