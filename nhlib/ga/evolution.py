"""The generation scheme of Figure 7.2, for any kind of individual."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd

from nhlib.core.control import Control


class Individual(Protocol):
    @property
    def cost(self) -> float:
        """The daily cost, with the penalties of 7.5.3."""


T = TypeVar("T", bound=Individual)
Generator = np.random.Generator


class Scheme(NamedTuple):
    """The parameters of a run. The defaults are those of Table 7.1."""

    population: int = 20
    crossovers: int = 4  # r1
    grouping_mutations: int = 2  # r2
    random_mutations: int = 4  # n
    best_mutations: int = 2  # m
    patience: float = 20  # generations without improvement
    generations: float = math.inf


@dataclass(frozen=True)
class Operators(Generic[T]):
    """The three ways to make a child. Each returns the operator's name and the evaluated child."""

    crossover: Callable[[T, T, Generator], tuple[str, T]]
    mutate_grouping: Callable[[T, Generator], tuple[str, T]]
    mutate_routes: Callable[[T, Generator], tuple[str, T]]


@dataclass(frozen=True)
class Evolution(Generic[T]):
    population: list[T]  # cheapest first
    history: dict[str, pd.DataFrame]  # "generations" and "operators"


def evolve(
    population: Sequence[T],
    operators: Operators[T],
    scheme: Scheme,
    rng: Generator,
    control: Control,
) -> Evolution[T]:
    """Breed until the scheme or the clock says stop."""
    living = _survivors(population, scheme.population)
    generations = [_record(0, living)]
    births: list[tuple[str, float]] = []
    stalled = 0
    while stalled < scheme.patience and len(generations) <= scheme.generations:
        if control.should_stop():
            break
        best = living[0].cost
        children = []
        for job in _matings(living, operators, scheme, rng):
            if not control.should_stop():
                name, child = job.operator(*job.parents, job.rng)
                children.append(child)
                births.append((name, job.parents[0].cost - child.cost))
        living = _survivors([*living, *children], scheme.population)
        stalled = 0 if living[0].cost < best - 1e-6 else stalled + 1
        generations.append(_record(len(generations), living))
        control.report(f"generation {len(generations) - 1}", living[0].cost)
    history = {"generations": pd.DataFrame(generations), "operators": _successes(births)}
    return Evolution(living, history)


@dataclass(frozen=True)
class _Job(Generic[T]):
    operator: Callable[..., tuple[str, T]]
    parents: tuple[T, ...]
    rng: Generator


def _matings(
    living: Sequence[T], operators: Operators[T], scheme: Scheme, rng: Generator
) -> list[_Job[T]]:
    """One generation's r1 + r2 + n + m children. Cheaper parents are chosen more often."""
    fitness = np.arange(len(living), 0, -1.0)  # by rank: costs differ too little to weigh by

    def choose(count: int) -> tuple[T, ...]:
        odds = fitness / fitness.sum()
        chosen = rng.choice(len(living), count, replace=len(living) < count, p=odds)
        return tuple(living[index] for index in chosen)

    plans: list[tuple[Callable[..., tuple[str, T]], tuple[T, ...]]] = [
        *((operators.crossover, choose(2)) for _ in range(scheme.crossovers)),
        *((operators.mutate_grouping, choose(1)) for _ in range(scheme.grouping_mutations)),
        *((operators.mutate_routes, choose(1)) for _ in range(scheme.random_mutations)),
        *((operators.mutate_routes, (best,)) for best in living[: scheme.best_mutations]),
    ]
    return [_Job(*plan, own) for plan, own in zip(plans, rng.spawn(len(plans)), strict=True)]


def _survivors(candidates: Sequence[T], size: int) -> list[T]:
    """The cheapest individuals, one for each cost. Among equals the youngest lives on."""
    best: dict[float, T] = {}
    youngest_first = candidates[::-1]
    for individual in sorted(youngest_first, key=lambda one: round(one.cost, 2)):
        best.setdefault(round(individual.cost, 2), individual)
    return list(best.values())[:size]


def _record(generation: int, living: Sequence[Individual]) -> dict[str, float]:
    costs = [individual.cost for individual in living]
    return {"generation": generation, "best": costs[0], "median": float(np.median(costs))}


def _successes(births: Sequence[tuple[str, float]]) -> pd.DataFrame:
    """For each operator: its children, those cheaper than their parent, and what they saved."""
    table = pd.DataFrame(births, columns=["operator", "saved"]).astype({"saved": float})
    table = table.assign(tried=1, improved=table["saved"] > 1e-6, saved=table["saved"].clip(0))
    return table.groupby("operator", as_index=False)[["tried", "improved", "saved"]].sum()
