"""Improving one design with the compiled search."""

from __future__ import annotations

import math

import numpy as np

from nhlib.core.control import Control, log
from nhlib.core.routes import NONE
from nhlib.hybrid.design import VISITS, Design, Flows, Solution
from nhlib.hybrid.kernel.anneal import anneal, load
from nhlib.hybrid.kernel.jit import Array, is_compiled
from nhlib.hybrid.kernel.problem import DELIVERY, PICKUP, Course, Penalties
from nhlib.hybrid.kernel.state import AIRCRAFT, BASE, HUB, PARTS, STOP, WORK, new_state
from nhlib.hybrid.seeding import Seeder

SPARE_ROWS = 16  # for new tours, beyond half as many again as a design has
SLICE = 5e6  # of work between two looks at the clock
INFEASIBLE = 10  # times its cost, so that no saving puts such a solution ahead of a feasible one
QUENCH = 0.15  # the share of a cooling after the fleet is settled, where little changes
REPAIRS = 8  # each doubles the penalties; after these a package costs more than an aircraft
REPAIRED_NEIGHBOURS = 8  # of a center that leaves packages: enough to find it spare seats


class Annealer:
    """One design under improvement."""

    def __init__(
        self, seeder: Seeder, design: Design, rng: np.random.Generator, control: Control
    ) -> None:
        self.seeder, self.rng, self.control = seeder, rng, control
        problem, tuned = self.problem, _ = seeder.problem, seeder.tuned
        self.everywhere = np.arange(problem.centers)
        self.parts: list[Array] = []
        rows, flows = len(design.tours) * 3 // 2 + SPARE_ROWS, design.flows
        state = self.state = new_state(problem, rows, int(rng.integers(2**63)))
        state.sent[:], state.link_volume[:] = flows.sent, flows.sent.sum(axis=0)
        np.add.at(state.delivered, (flows.last_hub, flows.pair), flows.units)
        state.overflow[:] = flows.volume(problem).ravel()
        load(problem, state, design.tours, design.loads, design.flights)
        state.best[:] = state.memory

        aircraft, seat = problem.aircraft_cost, problem.package_cost
        dollars = aircraft, seat, aircraft, 1.0, aircraft
        self.opening = Penalties(*np.multiply(tuned.opening, dollars).tolist())
        self.settled = Penalties(*np.multiply(tuned.settled, dollars).tolist())
        self.closing = _scaled(self.settled, 1 / tuned.closing, tuned.closing)
        # A small region starts anywhere between two extremes: cool ones polish, hot ones rebuild.
        self.regions = Course(
            coolest=self.opening._replace(temperature=self.settled.temperature / 2),
            hottest=self.settled._replace(temperature=tuned.heat * self.opening.temperature),
            closing=self.closing,
            region_size=tuned.region_size,
            work_per_center=(tuned.region_work / 3, tuned.region_work * 3),
            feasible_first=True,
        )
        self._rank()

    @property
    def feasible(self) -> bool:
        return not self.state.record[1]

    @property
    def cost(self) -> float:
        """Annealing does not choose the hubs, so their fixed costs are only added here."""
        hubs = self.seeder.network.hubs
        opening = sum(hubs[hub].cost_per_day for hub in np.flatnonzero(self.state.traffic))
        return float(self.state.record[0] + opening) * (1 if self.feasible else INFEASIBLE)

    def stranded(self) -> Array:
        """[side, hub, center]: the units that wait where no flight goes."""
        units = np.where(self.state.first_visit == NONE, self.state.overflow, 0)
        return units.reshape(2, self.problem.hubs, -1)

    def confine(self, territory: Array, *, mirror: bool) -> None:
        """From now on, join hubs and centers only as in this mask, or as they are joined now."""
        territory, tours = territory.copy(), self.state.tours[self.state.tours[:, AIRCRAFT] != NONE]
        for side in (PICKUP, DELIVERY):
            territory[tours[:, [HUB + side]], tours[:, [BASE, STOP + side]]] = True
        mirror |= self.problem.mirror
        self.problem = self.problem._replace(territory=territory, mirror=mirror)

    def cap_fleet(self, most: tuple[float, ...] | float) -> None:
        """From now on, more aircraft of a type than this count as a broken limit."""
        fleet = self.seeder.problem.fleet.copy()
        fleet["available"] = np.minimum(fleet["available"], most)
        self.problem = self.problem._replace(fleet=fleet)
        self._rank()

    def cool(self, focus: Array, work: float, heat: float = 1.0) -> None:
        """Anneal these centers and their mates once, whatever comes of it."""
        tuned = self.seeder.tuned
        hotter = float(np.interp(len(focus), tuned.few_centers, (tuned.heat, 1)))
        # Few aircraft fit their packages in few ways. Some are found only if all else matters less.
        pressure = self.rng.uniform(1, hotter)
        first = _scaled(self.opening, heat * hotter * pressure, pressure)
        last = _scaled(self.settled, hotter * pressure, pressure)
        self._run_once(focus, (1 - QUENCH) * work, first, last)
        self._run_once(focus, QUENCH * work, last, self.closing)

    def reheat_regions(self, work: float, around: Array) -> None:
        """Anneal one small region after another, keeping each result that is no worse."""
        end = self.state.counts[WORK] + work
        while (left := end - self.state.counts[WORK]) > 0 and not self.control.should_stop():
            self._run(self.regions, around, min(left, SLICE))

    def repair(self, work: float, attempts: int = REPAIRS) -> None:
        """Anneal around what is infeasible, at ever higher penalties, until nothing is."""
        for attempt in range(attempts):
            if self.feasible:
                break
            # An interhub flight and the aircraft that it needs arrive one after the other.
            first = _scaled(self.settled, 2, 2**attempt)._replace(aircraft=self.opening.aircraft)
            short = np.flatnonzero(self.state.left_behind.any(axis=0))
            focus = np.unique(self.problem.neighbours[short, :REPAIRED_NEIGHBOURS])
            if attempt % 2 or not len(short):
                focus = self.everywhere
            each = max(work / REPAIRS, self.regions.work_per_center[0] * len(focus))
            self._run_once(focus, each, first, _scaled(self.closing, 1, 2**attempt), repairing=True)

    def solution(self) -> Solution:
        state, problem = self.state, self.problem
        last_hub, pair = np.nonzero(state.delivered)
        units = state.delivered[last_hub, pair]
        flows = Flows(state.sent.copy(), pair.astype(np.int32), last_hub.astype(np.int16), units)
        flown = state.tours[:, AIRCRAFT] != NONE
        flights = np.argwhere(state.flights).repeat(state.flights[state.flights > 0], axis=0)
        loads = state.load.reshape(-1, VISITS)[flown]
        return Solution(
            Design(flows, state.tours[flown], loads, flights.copy(order="C")),
            self.cost,
            self.feasible,
            flows.volume(problem),
            state.tour_cost[flown],
            frozenset(state.tours[flown, HUB : HUB + 2].ravel().tolist()),
            tuple(state.flown.tolist()),
        )

    def _run_once(
        self, focus: Array, work: float, first: Penalties, last: Penalties, repairing: bool = False
    ) -> None:
        """Anneal just these centers, and go on from the result even if it is worse."""
        if self.control.should_stop() and (self.feasible or not repairing):
            return
        each = max(work / len(focus), 1.0)
        self.state.record[:] = math.inf
        self._run(Course(first, first, last, (0.0, 0.0), (each, each), repairing), focus, 1)
        self._rank()

    def _rank(self) -> None:
        self._run(self.regions, self.everywhere, 0)

    def _run(self, course: Course, around: Array, work: float) -> None:
        state = self.state
        anneal(self.problem, state, course, np.array(around, np.int64), int(work))
        self.parts.append(state.parts[: state.counts[PARTS]].copy())
        state.counts[PARTS] = 0


def _scaled(penalties: Penalties, heat: float, strictness: float) -> Penalties:
    return Penalties(penalties.temperature * heat, *(price * strictness for price in penalties[1:]))


def compile_search(seeder: Seeder, control: Control) -> None:
    """Compile the search unless it is cached. That happens once, so it is off the clock."""
    if not is_compiled(load, anneal):
        log.warning("Compiling the search. This takes about half a minute, and only once.")
        with control.paused():
            nothing = Flows.of_paths(seeder.problem, *np.empty((4, 0), np.int64))
            Annealer(seeder, Design.without_flights(nothing), np.random.default_rng(0), control)
