"""The dissertation's genetic algorithm (7.1-7.5): `--method ga`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from numbers import Integral

import numpy as np

from nhlib.core.control import Control
from nhlib.core.errors import InputError, NoPlanError
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.ga.breeding import Breeder
from nhlib.ga.draft import Catalog
from nhlib.ga.evaluation import Solution
from nhlib.ga.evolution import Operators, Scheme, evolve

GENERATIONS = 60  # the most at effort 1; the dissertation has no such limit
ATTEMPTS = 3  # fresh populations before giving up on a plan within the limits
FINISH_SECONDS_PER_PAIR = 1e-5  # kept back from a time limit to assemble and verify the plan
MIRRORED_ONLY = "Method ga always mirrors its cycles, so a plan may still exist: try method auto."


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
    _check_mirrored_connectivity(network, rules)
    if control.timed:
        finish = FINISH_SECONDS_PER_PAIR * np.count_nonzero(network.demand)
        control = Control(max(control.remaining - finish, 0), control)
    rng, breeder = np.random.default_rng(seed), Breeder(Catalog(network, rules), control)
    operators = Operators(breeder.crossover, breeder.mutate_grouping, breeder.mutate_routes)
    for _ in range(ATTEMPTS):
        population = breeder.population(scheme.population, rng)
        evolution = evolve(population, operators, scheme, rng, control)
        best = min(evolution.population, key=lambda one: (bool(one.violations), one.cost))
        if not best.violations:
            return dataclasses.replace(best.plan(), solver="highs", history=evolution.history)
        if control.should_stop():
            break
    raise NoPlanError(_shortcomings(best))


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


def _check_mirrored_connectivity(network: Network, rules: Rules) -> None:
    try:
        check_connectivity(network, dataclasses.replace(rules, mirror=True))
    except NoPlanError as error:
        raise NoPlanError([*error.problems, MIRRORED_ONLY]) from None


def _shortcomings(best: Solution) -> list[str]:
    return [
        "The genetic algorithm found no plan within the limits. Its best attempt has:",
        *(f"  {name}: {math.ceil(by):,}" for name, by in best.violations.items()),
        MIRRORED_ONLY,
    ]
