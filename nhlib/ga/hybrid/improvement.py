"""Improving one genome with the compiled search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nhlib.control import Control
from nhlib.ga.evolution import Generator
from nhlib.ga.genome import Cycle, Genome, Shuttle
from nhlib.ga.search.anneal import RELOAD, REROUTE, Prices, anneal, evaluate
from nhlib.ga.search.jit import Array
from nhlib.ga.search.problem import DELIVERY, PICKUP, Problem
from nhlib.ga.search.state import AIRCRAFT, BASE, COLUMNS, HUB, STOP, State, new_scratch, new_state
from nhlib.routes import NONE

P = dict(t_lo=0.02, t_hi=0.15, p_lo=0.6, p_hi=2.5, t_end=0.008, p_end=12, per=1000, lo=8, hi=30, s0=0.002, s1=0.6, m0=1.0, m1=8.0, gt=0.08, gp=0.8, kick=.25, mk=3)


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
        self.everywhere = np.arange(len(problem.neighbours))
        self.last = self._prices(Prices(P["t_end"], P["p_end"], P["s1"], P["m1"], 6.0))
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

    def cool(self, focus: Array, work: float, heat: float = 1.0, banned: int = NONE) -> None:
        """Anneal these centers and their fellow stops once, whatever comes of it."""
        first = self._prices(Prices(P["gt"] * heat, P["gp"] / heat**0.5, P["s0"], P["m0"], 0.3))
        self.cost, self.feasible = self._anneal(self._with_fellows(focus), work, first, banned)

    def reheat_regions(self, work: float, around: Array | None = None) -> None:
        """Anneal one small region after another, keeping each result that is no worse."""
        rng, memory = self.rng, self.state.memory
        kept = memory.copy()
        while work > 0 and self.routed and not self.control.should_stop():
            focus = self._region(self.everywhere if around is None else around)
            banned = self._downsize(focus) if rng.random() < P["kick"] else NONE
            first = Prices(
                log_uniform(rng, P["t_lo"], P["t_hi"]), log_uniform(rng, P["p_lo"], P["p_hi"]),
                P["s0"], log_uniform(rng, 1, P["mk"]), 0.5,
            )  # fmt: skip
            spent = P["per"] * len(focus) * (1 if banned == NONE else 2)
            cost, feasible = self._anneal(focus, spent, self._prices(first), banned)
            work -= spent
            if (not feasible, cost) <= (not self.feasible, self.cost):
                self.cost, self.feasible, kept[:] = cost, feasible, memory
            else:
                memory[:] = kept

    def solution(self) -> Solution:
        state = self.state
        cycles = tuple(Cycle(*row) for row in state.cycles[state.cycles[:, HUB] != NONE].tolist())
        shuttles = _shuttles(state.flights)
        genome = Genome((state.weight > 0).any(axis=0), cycles, shuttles)
        # No saving may put an infeasible solution ahead of a feasible one.
        cost = self.cost * (1 if self.feasible else 10)
        return Solution(Layout(genome, state.weight, state.link_weight), state, cost, self.feasible)

    def _anneal(
        self, focus: Array, work: float, first: Prices, banned: int = NONE
    ) -> tuple[float, bool]:
        if not self.routed:
            return math.inf, False
        work = 0 if self.control.should_stop() else int(work)
        return anneal(self.problem, self.state, self.scratch, focus, work, first, self.last, banned)

    def _prices(self, relative: Prices) -> Prices:
        """Dollars for prices that are given in typical aircraft and seats."""
        aircraft, seat = self.problem.aircraft_cost, self.problem.package_cost
        units = (aircraft, seat, aircraft, 1.0, aircraft)
        return Prices(*(price * unit for price, unit in zip(relative, units, strict=True)))

    def _region(self, around: Array) -> Array:
        """The centers near one or two random ones, and their fellow stops."""
        rng, neighbours = self.rng, self.problem.neighbours
        seeds = [around[rng.integers(len(around))], rng.integers(len(neighbours))]
        seeds = seeds[: rng.integers(1, 3)]
        size = int(log_uniform(rng, P["lo"], P["hi"])) // len(seeds)
        return self._with_fellows(neighbours[seeds, :size])

    def _with_fellows(self, centers: Array) -> Array:
        inside = np.zeros(len(self.everywhere), bool)
        inside[centers] = True
        stops = self.state.cycles[self.state.cycles[:, HUB] != NONE, BASE : STOP + 2]
        inside[stops[inside[stops].any(axis=1)]] = True
        return np.flatnonzero(inside)

    def _downsize(self, focus: Array) -> int:
        """Replace a region's aircraft of one type by enough of a smaller one; return the first.

        Single moves seldom undo a large aircraft, because several small ones must arrive at once.
        """
        cycles, capacity = self.state.cycles, self.problem.fleet["capacity"]
        rows = np.flatnonzero((cycles[:, HUB] != NONE) & np.isin(cycles[:, BASE], focus))
        rows = rows[capacity[cycles[rows, AIRCRAFT]] > capacity.min()]
        if not len(rows):
            return NONE
        large = int(cycles[rows[self.rng.integers(len(rows))], AIRCRAFT])
        small = self.rng.choice(np.flatnonzero(capacity < capacity[large]))
        rows = rows[cycles[rows, AIRCRAFT] == large]
        copies = cycles[rows].repeat(min(4, int(capacity[large] / capacity[small])), axis=0)
        copies[:, AIRCRAFT], copies[:, -1] = small, 0
        rows = np.append(rows, np.flatnonzero(cycles[:, HUB] == NONE))[: len(copies)]
        hub, base = copies[:, HUB], copies[:, BASE]
        if len(rows) < len(copies) or any(
            (self.problem.slots[hub, small, side, base, copies[:, STOP + side]] == NONE).any()
            for side in (PICKUP, DELIVERY)
        ):
            return NONE
        cycles[rows] = copies
        evaluate(self.problem, self.state, self.scratch, RELOAD)
        return large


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
