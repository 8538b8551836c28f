"""For notebooks 19 and 22: the plan from which a looser scenario starts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from nhlib import Plan
from nhlib.study import SolvedScenario


def cheapest_plan(outcomes: Mapping[Any, SolvedScenario], labels: Iterable[Any]) -> Plan | None:
    """The cheapest plan of those labels that have an outcome; of equally cheap ones, the first."""
    solved = [outcomes[label] for label in labels if label in outcomes]
    return min(solved, key=lambda outcome: round(outcome.cost, 4)).plan if solved else None
