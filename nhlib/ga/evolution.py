"""A run of the genetic algorithm, by the generation scheme of Figure 7.2."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.control import Control
from nhlib.core.errors import InputError, NoPlanError
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.ga.breeding import Breeder
from nhlib.ga.draft import Catalog
from nhlib.ga.evaluation import Solution

Generator = np.random.Generator
Mating = tuple[Callable[..., tuple[str, Solution]], list[Solution]]  # an operator and its parents

GENERATIONS = 60  # the most at effort 1; the dissertation has no such limit
ATTEMPTS = 3  # fresh populations before giving up on a plan within the limits
FINISH_SECONDS_PER_PAIR = 1e-5  # kept back from a time limit to assemble and verify the plan
MIRRORED_ONLY = "Method ga always mirrors its cycles, so a plan may still exist: try method auto."


class Scheme(NamedTuple):
    """The parameters of a run. The defaults are those of Table 7.1."""

    population: int = 20
    crossovers: int = 4  # r1
    grouping_mutations: int = 2  # r2
    random_mutations: int = 4  # n
    best_mutations: int = 2  # m
    patience: float = 20  # generations without improvement
    generations: float = math.inf


def solve_ga(
    network: Network,
    rules: Rules,
    control: Control,
    *,
    seed: int = 0,
    effort: float = 1.0,
    settings: Mapping[str, int] | None = None,
) -> Plan:
    """Evolve mirrored cycles. `settings` replaces fields of `Scheme`, which holds Table 7.1."""
    scheme = _scheme(settings or {}, effort, control.timed)
    try:
        check_connectivity(network, dataclasses.replace(rules, mirror=True))
    except NoPlanError as error:
        raise NoPlanError([*error.problems, MIRRORED_ONLY]) from None
    if control.timed:
        finish = FINISH_SECONDS_PER_PAIR * np.count_nonzero(network.demand)
        control = Control(max(control.remaining - finish, 0), control)
    rng, breeder = np.random.default_rng(seed), Breeder(Catalog(network, rules), control)
    for _ in range(ATTEMPTS):
        population, history = evolve(breeder, scheme, rng, control)
        best = min(population, key=lambda one: (bool(one.violations), one.cost))
        if not best.violations:
            return dataclasses.replace(best.plan(), solver="highs", history=history)
        if control.should_stop():
            break
    opening = "The genetic algorithm found no plan within the limits. Its best attempt has:"
    broken = [f"  {name}: {math.ceil(by):,}" for name, by in best.violations.items()]
    raise NoPlanError([opening, *broken, MIRRORED_ONLY])


def evolve(
    breeder: Breeder, scheme: Scheme, rng: Generator, control: Control
) -> tuple[list[Solution], dict[str, pd.DataFrame]]:
    """Breed until the scheme or the clock says stop. Returns the population and its history."""
    living = _survivors(breeder.population(scheme.population, rng), scheme.population)
    generations = [_record(0, living)]
    births: list[tuple[str, float]] = []
    stalled = 0
    while stalled < scheme.patience and len(generations) <= scheme.generations:
        if control.should_stop():
            break
        best, children = living[0].cost, []
        for operator, parents in _matings(living, breeder, scheme, rng):
            if not control.should_stop():
                name, child = operator(*parents, *rng.spawn(1))
                children.append(child)
                births.append((name, parents[0].cost - child.cost))
        living = _survivors([*living, *children], scheme.population)
        stalled = 0 if living[0].cost < best - 1e-6 else stalled + 1
        generations.append(_record(len(generations), living))
        control.report(f"generation {len(generations) - 1}", living[0].cost)
    return living, {"generations": pd.DataFrame(generations), "operators": _successes(births)}


def _matings(
    living: Sequence[Solution], breeder: Breeder, scheme: Scheme, rng: Generator
) -> list[Mating]:
    """One generation's r1 + r2 + n + m children. Cheaper parents are chosen more often."""
    fitness = np.arange(len(living), 0, -1.0)  # by rank: costs differ too little to weigh by

    def choose(count: int) -> list[Solution]:
        odds = fitness / fitness.sum()
        chosen = rng.choice(len(living), count, replace=len(living) < count, p=odds)
        return [living[index] for index in chosen]

    return [
        *((breeder.crossover, choose(2)) for _ in range(scheme.crossovers)),
        *((breeder.mutate_grouping, choose(1)) for _ in range(scheme.grouping_mutations)),
        *((breeder.mutate_routes, choose(1)) for _ in range(scheme.random_mutations)),
        *((breeder.mutate_routes, [best]) for best in living[: scheme.best_mutations]),
    ]


def _scheme(settings: Mapping[str, int], effort: float, timed: bool) -> Scheme:
    problems = []
    for name, value in settings.items():
        least = 1 if name in ("population", "patience") else 0
        if name not in Scheme._fields:
            problems.append(f"ga: unknown parameter {name!r}; use {', '.join(Scheme._fields)}")
        elif not isinstance(value, Integral) or value < least:
            problems.append(f"ga: {name} is {value!r}; it must be a whole number, {least} or more")
    if problems:
        raise InputError(problems)
    patience, generations = (
        math.inf if timed else math.ceil(effort * count)
        for count in (Scheme().patience, GENERATIONS)
    )
    return Scheme(patience=patience, generations=generations)._replace(**settings)


def _survivors(candidates: Sequence[Solution], size: int) -> list[Solution]:
    """The cheapest individuals, one for each cost. Among equals the youngest lives on."""
    best: dict[float, Solution] = {}
    youngest_first = candidates[::-1]
    for individual in sorted(youngest_first, key=lambda one: round(one.cost, 2)):
        best.setdefault(round(individual.cost, 2), individual)
    return list(best.values())[:size]


def _record(generation: int, living: Sequence[Solution]) -> dict[str, float]:
    costs = [individual.cost for individual in living]
    return {"generation": generation, "best": costs[0], "median": float(np.median(costs))}


def _successes(births: Sequence[tuple[str, float]]) -> pd.DataFrame:
    """For each operator: its children, those cheaper than their parent, and what they saved."""
    table = pd.DataFrame(births, columns=["operator", "saved"]).astype({"saved": float})
    table = table.assign(tried=1, improved=table["saved"] > 1e-6, saved=table["saved"].clip(0))
    return table.groupby("operator", as_index=False)[["tried", "improved", "saved"]].sum()
