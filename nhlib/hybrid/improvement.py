"""Improving one genome with the compiled search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nhlib.core.control import Control, log
from nhlib.core.routes import NONE
from nhlib.ga.evolution import Generator
from nhlib.ga.genome import Cycle, Genome, Shuttle
from nhlib.hybrid.kernel.anneal import RELOAD, REROUTE, Penalties, anneal, evaluate
from nhlib.hybrid.kernel.edits import price_cycles
from nhlib.hybrid.kernel.jit import Array, is_compiled
from nhlib.hybrid.kernel.problem import Problem
from nhlib.hybrid.kernel.state import BASE, COLUMNS, HUB, STOP, State, new_scratch, new_state
from nhlib.hybrid.parts import Sighting
from nhlib.hybrid.refleeting import downsize, upsize

# Prices in typical aircraft and seats. Each region draws its own between COOLEST and HOTTEST.
OPENING = Penalties(temperature=0.1, package=1.0, shortage=0.01, markup=1.0, aircraft=0.3)
COOLEST = Penalties(temperature=0.012, package=0.7, shortage=0.004, markup=1.0, aircraft=0.5)
HOTTEST = Penalties(temperature=0.2, package=2.5, shortage=0.12, markup=3.0, aircraft=0.5)
CLOSING = Penalties(temperature=0.007, package=7.0, shortage=0.4, markup=4.0, aircraft=6.0)
REGION_SIZES = 8, 24
REGION_WORK_PER_CENTER = 300, 1500
REFLEETING_SHARE = 0.3
REPAIRS = 10


class Layout(NamedTuple):
    """A genome with the weights that route its packages (see `search.routing`)."""

    genome: Genome
    weight: Array
    link_weight: Array


@dataclass(frozen=True, eq=False)
class Solution:
    layout: Layout
    state: State
    cost: float
    feasible: bool


class Improver:
    """One genome under improvement."""

    def __init__(self, problem: Problem, layout: Layout, rng: Generator, control: Control) -> None:
        self.problem, self.rng, self.control = problem, rng, control
        self.sightings: list[Sighting] = []
        self.everywhere = np.arange(len(problem.neighbours))
        self.last = self._prices(CLOSING)
        cycles = layout.genome.cycles
        state = self.state = new_state(problem, len(cycles) * 3 // 2 + 16)
        state.cycles[:, HUB] = NONE
        state.cycles[: len(cycles)] = np.reshape(cycles, (-1, COLUMNS))
        for aircraft, hub, other, slot, other_slot in layout.genome.shuttles:
            state.flights[hub, other, slot, aircraft] += 1
            state.flights[other, hub, other_slot, aircraft] += 1
        state.weight[:], state.link_weight[:] = layout.weight, layout.link_weight
        self.scratch = new_scratch(problem, state, int(rng.integers(2**63)))
        self.routed = evaluate(problem, state, self.scratch, REROUTE)
        self.cost, self.feasible = self._anneal(self.everywhere, 0, self.last)

    def cool(self, focus: Array, work: float, heat: float = 1.0) -> None:
        """Anneal these centers and their fellow stops once, whatever comes of it."""
        first = self._prices(
            OPENING._replace(
                temperature=OPENING.temperature * heat, package=OPENING.package / heat**0.5
            )
        )
        self.cost, self.feasible = self._anneal(self._with_fellows(focus), work, first)
        self._repair(work / 4)

    def reheat_regions(self, work: float, around: Array | None = None) -> None:
        """Anneal one small region after another, keeping each result that is no worse."""
        rng, memory = self.rng, self.state.memory
        kept = memory.copy()
        while work > 0 and self.routed and not self.control.should_stop():
            focus = self._region(self.everywhere if around is None else around)
            banned = self._refleet(focus)
            first = Penalties(
                *(log_uniform(rng, *ends) for ends in zip(COOLEST, HOTTEST, strict=True))
            )
            spent = (
                log_uniform(rng, *REGION_WORK_PER_CENTER)
                * len(focus)
                * (1 if banned == NONE else 2)
            )
            cost, feasible = self._anneal(focus, spent, self._prices(first), banned)
            work -= spent
            if (not feasible, cost) <= (not self.feasible, self.cost):
                self.cost, self.feasible, kept[:] = cost, feasible, memory
            else:
                memory[:] = kept

    def _repair(self, work: float) -> None:
        """Anneal around what is infeasible, at ever higher penalties, until nothing is."""
        usual = self.last
        for attempt in range(REPAIRS):
            if self.feasible or not self.routed:
                break
            strictness = 2.0 ** min(attempt + 1, 8)
            self.last = Penalties(usual.temperature, *(price * strictness for price in usual[1:]))
            first = Penalties(
                3 * usual.temperature, *(price * strictness / 4 for price in usual[1:])
            )
            # A shuttle and the aircraft that it needs arrive one after the other.
            first = first._replace(aircraft=OPENING.aircraft * self.problem.aircraft_cost)
            short = np.flatnonzero(self.state.overflow.any(axis=(0, 1)))
            focus = self._with_fellows(self.problem.neighbours[short, :8])
            if attempt % 2 or not len(short):
                focus = self.everywhere
            self._anneal(focus, max(work / REPAIRS, 300 * len(focus)), first)
            self.last = usual
            self.cost, self.feasible = self._anneal(focus, 0, usual)

    def solution(self) -> Solution:
        state = self.state
        cycles = tuple(Cycle(*row) for row in state.cycles[state.cycles[:, HUB] != NONE].tolist())
        shuttles = _shuttles(state.flights)
        genome = Genome(state.weight.sum(axis=0) > 0, cycles, shuttles)
        # No saving may put an infeasible solution ahead of a feasible one.
        cost = self.cost * (1 if self.feasible else 10)
        return Solution(Layout(genome, state.weight, state.link_weight), state, cost, self.feasible)

    def _anneal(
        self, focus: Array, work: float, first: Penalties, banned: int = NONE
    ) -> tuple[float, bool]:
        if not self.routed:
            return math.inf, False
        work = 0 if self.control.should_stop() else int(work)
        found = anneal(
            self.problem, self.state, self.scratch, focus, work, first, self.last, banned
        )
        self.sightings.append(Sighting.of(self.state))
        return found

    def _prices(self, relative: Penalties) -> Penalties:
        """Dollars for prices that are given in typical aircraft and seats."""
        aircraft, seat = self.problem.aircraft_cost, self.problem.package_cost
        units = (aircraft, seat, aircraft, 1.0, aircraft)
        return Penalties(*(price * unit for price, unit in zip(relative, units, strict=True)))

    def _region(self, around: Array) -> Array:
        """The centers near one or two random ones, and their fellow stops."""
        rng, neighbours = self.rng, self.problem.neighbours
        seeds = [around[rng.integers(len(around))], rng.integers(len(neighbours))]
        seeds = seeds[: rng.integers(1, 3)]
        size = int(log_uniform(rng, *REGION_SIZES)) // len(seeds)
        return self._with_fellows(neighbours[seeds, :size])

    def _with_fellows(self, centers: Array) -> Array:
        inside = np.zeros(len(self.everywhere), bool)
        inside[centers] = True
        stops = self.state.cycles[self.state.cycles[:, HUB] != NONE, BASE : STOP + 2]
        inside[stops[inside[stops].any(axis=1)]] = True
        return np.flatnonzero(inside)

    def _refleet(self, focus: Array) -> int:
        """Now and then change a region's aircraft types; returns the type it must do without."""
        cycles, draw = self.state.cycles, self.rng.random()
        if draw > REFLEETING_SHARE or not self.feasible:
            return NONE
        kick = downsize if draw < REFLEETING_SHARE / 2 else upsize
        changed, banned = kick(self.problem, cycles, focus, self.rng)
        if changed:
            evaluate(self.problem, self.state, self.scratch, RELOAD)
        return banned


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _shuttles(flights: Array) -> tuple[Shuttle, ...]:
    slots = np.arange(flights.shape[2])
    return tuple(
        Shuttle(aircraft, hub, other, int(slot), int(other_slot))
        for hub, other, aircraft in np.argwhere(flights.any(axis=2)).tolist()
        if hub < other
        for slot, other_slot in zip(
            slots.repeat(flights[hub, other, :, aircraft]),
            slots.repeat(flights[other, hub, :, aircraft]),
            strict=True,
        )
    )


def compile_search(problem: Problem, control: Control) -> None:
    """Compile the search unless it is cached. That happens once, so it is off the clock."""
    if not is_compiled(evaluate, anneal, price_cycles):
        log.warning("Compiling the search. This takes about half a minute, and only once.")
        with control.paused():
            state = new_state(problem, 0)
            scratch = new_scratch(problem, state, 0)
            evaluate(problem, state, scratch, RELOAD)
            anneal(problem, state, scratch, np.arange(1), 0, CLOSING, CLOSING, NONE)
            price_cycles(problem, state.cycles, np.empty(len(state.cycles)))
