"""For notebook 21: candidate nights, and the cheapest week that can be made of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.network import Floats
from nhlib.core.plan import Plan
from nhlib.io.tables.load import from_frames
from nhlib.study.networks import scale_costs, scale_demand
from nhlib.study.scenario import Scenario, SolvedScenario

OPERATIONS = ("single-stage", "two-stage")


class Candidate(NamedTuple):
    """The label of one night's solve."""

    level: float  # a normal night, as a multiple of the instance's demand
    share: float  # this night, as a multiple of a normal one
    operation: str
    terms: str  # what the night was told about the fleet and the hubs


Candidates = Mapping[Candidate, SolvedScenario]


@dataclass(frozen=True)
class Week:
    """A network whose demand follows `days`, which are multiples of a normal night."""

    instance: Instance
    days: Mapping[str, float]
    sorting: str
    gap: float

    @property
    def shares(self) -> list[float]:
        """The different nights. Days of equal demand share a plan, which loses nothing."""
        return sorted(set(self.days.values()))

    def weighted_nights(self, levels: Sequence[float]) -> dict[Candidate, Scenario]:
        """Each night with the usual fixed costs, and with none or, at the peak, the week's."""
        nights = {}
        for level, share, operation in product(levels, self.shares, OPERATIONS):
            for weight in (1, len(self.days) if share == self.shares[-1] else 0):
                factors = dict.fromkeys(["cost_per_day", "sort_cost", "storage_cost"], weight)
                label = Candidate(level, share, operation, f"fixed costs × {weight}")
                nights[label] = self._night(scale_costs(self.instance, **factors), label)
        return nights

    def nights_with_peak_fleets(self, candidates: Candidates) -> dict[Candidate, Scenario]:
        """Each night with a fleet that a peak night chose, available and already paid for."""
        peaks = ((key, found) for key, found in candidates.items() if key.share == self.shares[-1])
        fleets = sorted({(key.level, self._fleet(found.plan)) for key, found in peaks})
        nights = {}
        for (level, fleet), share, operation in product(fleets, self.shares, OPERATIONS):
            aircraft = self.instance.aircraft.assign(available=fleet, cost_per_day=0)
            tables: dict[str, Any] = self.instance.tables | {"aircraft": aircraft}
            label = Candidate(level, share, operation, f"fleet of {'+'.join(map(str, fleet))}")
            nights[label] = self._night(from_frames(**tables), label)
        return nights

    def best(self, candidates: Candidates, level: float, allowed: Sequence[str]) -> dict[str, Any]:
        """The cheapest week in the allowed operations: its cost, a bound, and each day's choice."""
        usable = [key for key in candidates if key.level == level and key.operation in allowed]
        needs = {key: self._needs(candidates[key].plan) for key in usable}
        flying = {key: candidates[key].plan.cost["flying"] for key in usable}
        aircraft, hubs = self.instance.aircraft, self.instance.hubs
        prices = np.concatenate([aircraft["cost_per_day"], hubs["sort_cost"], hubs["storage_cost"]])

        def cost(week: dict[str, Candidate]) -> float:
            owned = np.max([needs[key] for key in week.values()], axis=0)
            flown = sum(flying[key] for key in week.values())
            return float(len(week) * (prices * owned).sum() + flown)

        options = [[key for key in usable if key.share == share] for share in self.shares]
        weeks = (
            {day: nights[self.shares.index(share)] for day, share in self.days.items()}
            for nights in product(*options)
        )
        best = min(weeks, key=lambda week: round(cost(week), 2))
        chosen = {day: key.operation for day, key in best.items()}
        return {"cost": cost(best), "bound": self._bound(candidates, level, allowed), **chosen}

    def _bound(self, candidates: Candidates, level: float, allowed: Sequence[str]) -> float:
        """One peak night with all the fixed costs, and the least flying on each quieter night."""
        peak = self.shares[-1]
        nights = [(peak, len(self.days)), *((s, 0) for s in self.days.values() if s < peak)]
        return sum(
            min(
                candidates[
                    Candidate(level, share, name, f"fixed costs × {weight}")
                ].plan.lower_bound
                or 0.0
                for name in allowed
            )
            for share, weight in nights
        )

    def _night(self, instance: Instance, label: Candidate) -> Scenario:
        rules: dict[str, Any] = {"operation": "single"}
        if label.operation == "two-stage":
            rules = {"interhub": [tuple(instance.hubs["name"][:2])], "require_interhub": True}
        instance = scale_demand(instance, label.level * label.share)
        return Scenario(instance, sorting=self.sorting, mirror=True, gap=self.gap, **rules)

    def _fleet(self, plan: Plan) -> tuple[int, ...]:
        pickups: pd.Series[str] = plan.flights.loc[plan.flights["kind"] == "pickup", "aircraft"]
        return tuple(int((pickups == name).sum()) for name in self.instance.aircraft["name"])

    def _needs(self, plan: Plan) -> Floats:
        """What a night ties up: aircraft by type, then sort rates and storage by hub."""
        return np.concatenate([self._fleet(plan), plan.hubs["sort_rate"], plan.hubs["storage"]])
