"""The units in which to answer a user. The library itself counts in miles and packages."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in the library's unit of the same quantity. A kilogram counts as a package."""

    name: str
    size: float = 1.0


MILES, PACKAGES = Unit("miles"), Unit("packages")


@dataclass(frozen=True)
class Units:
    """The units that a network's tables were written in."""

    distance: Unit = MILES
    load: Unit = PACKAGES
    currency: str = "$"  # only a label: money is never converted

    @property
    def by_weight(self) -> bool:
        return self.load != PACKAGES

    @property
    def load_decimals(self) -> int:
        """Whole tonnes would hide a light flight's load."""
        return 1 if self.load.size > 1 else 0

    def length(self, miles: float) -> str:
        return f"{miles / self.distance.size:,.0f} {self.distance.name}"

    def count(self, packages: float) -> str:
        """A load without the name of its unit."""
        return f"{packages / self.load.size:,.{self.load_decimals}f}"

    def amount(self, packages: float) -> str:
        return f"{self.count(packages)} {self.load.name}"

    def money(self, cost: float, decimals: int = 0) -> str:
        return f"{self.currency}{' ' * self.currency.isalpha()}{cost:,.{decimals}f}"
