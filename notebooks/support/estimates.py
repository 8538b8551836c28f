"""The one rule by which the study tells a difference from the luck of the search."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nhlib.study.comparison import DEVIATIONS, pooled

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value, and how far each plan that it rests on moves it: one standard deviation over seeds.

    Arithmetic carries these errors along, to first order. A plan that enters twice, such as the
    single-stage plan in a difference of two savings, therefore cancels as it should.
    """

    value: float
    errors: Mapping[object, float] = field(default_factory=dict)

    @property
    def noise(self) -> float:
        """Two standard deviations. It is NaN if the plans come from a single seed."""
        return DEVIATIONS * math.hypot(*self.errors.values())

    @property
    def positive(self) -> bool | None:
        """Whether the value is above zero, or None if the noise leaves that undecided."""
        if self.noise == 0:
            return self.value > ROUNDING
        return bool(self.value > 0) if abs(self.value) > self.noise else None

    def _with(self, other: Estimate, value: float, mine: float, theirs: float) -> Estimate:
        errors = {
            plan: mine * self.errors.get(plan, 0) + theirs * other.errors.get(plan, 0)
            for plan in {**self.errors, **other.errors}
        }
        return Estimate(value, errors)

    def __add__(self, other: Estimate | float) -> Estimate:
        other = _exact(other)
        return self._with(other, self.value + other.value, 1, 1)

    def __sub__(self, other: Estimate | float) -> Estimate:
        other = _exact(other)
        return self._with(other, self.value - other.value, 1, -1)

    def __truediv__(self, other: Estimate | float) -> Estimate:
        other = _exact(other)
        ratio = self.value / other.value
        return self._with(other, ratio, 1 / other.value, -ratio / other.value)

    def __rsub__(self, other: float) -> Estimate:
        return Estimate(other) - self

    def __neg__(self) -> Estimate:
        return 0 - self

    def __lt__(self, other: Estimate) -> bool:
        return self.value < other.value

    def __float__(self) -> float:
        return float(self.value)


def _exact(value: Estimate | float) -> Estimate:
    return value if isinstance(value, Estimate) else Estimate(value)


def mean(values: Iterable[Estimate]) -> Estimate:
    found = list(values)
    return sum(found, Estimate(0)) / len(found)


def estimates(values: pd.Series[float], spread: float | pd.Series[float]) -> pd.Series[Any]:
    """Each value with an error of its own, of this share of it."""
    errors = zip(values, values.abs() * spread, strict=True)
    found = [Estimate(value, {object(): error}) for value, error in errors]
    return pd.Series(found, values.index, dtype=object)


def measured(table: pd.DataFrame, measure: str = "total_cost") -> pd.Series[Any]:
    """A column of a saved table as estimates, with the spread of that measure over its seeds.

    Cost is pooled over the whole table. Other measures are pooled apart for the rows labelled
    "single", since one sort all but fixes some of them, such as the sort rate.
    """
    if measure == "total_cost":
        return estimates(table[measure], pooled(table["spread"]))
    single = (table.index.get_level_values(0) == "single").tolist()
    return estimates(table[measure], table[f"spread:{measure}"].groupby(single).transform(pooled))
