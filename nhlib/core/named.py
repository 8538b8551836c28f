"""Routes by name rather than by index, as `formulation.py` and its users see them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nhlib.core.network import Network
from nhlib.core.routes import NONE, Route

LONGEST_LABEL = 40  # a route has four names, and an .lp file allows 255 characters in all


@dataclass(frozen=True)
class Bundle:
    """Routes that packages cannot tell apart: any aircraft type, and the centers in any order.

    `stops` lists the centers alphabetically. A slot is None where no hub is left or reached.
    """

    kind: str
    stops: tuple[str, ...]
    depart_slot: Any
    arrive_slot: Any

    @property
    def start(self) -> str:
        return self.stops[0]

    @property
    def end(self) -> str:
        return self.stops[-1]

    @property
    def centers(self) -> tuple[str, ...]:
        return {"pickup": self.stops[:-1], "delivery": self.stops[1:]}.get(self.kind, ())


@dataclass(frozen=True)
class NamedRoute(Bundle):
    """A route with the fields of a row of `plan.flights`. Its `stops` are in flying order."""

    aircraft: str

    @classmethod
    def of(cls, route: Route, network: Network) -> NamedRoute:
        names = network.places
        return cls(
            kind=route.kind,
            stops=tuple(names[place] for place in route.places(network)),
            depart_slot=None if route.depart_slot == NONE else route.depart_slot,
            arrive_slot=None if route.arrive_slot == NONE else route.arrive_slot,
            aircraft=network.fleet[route.aircraft].name,
        )

    @property
    def bundle(self) -> Bundle:
        stops = self.stops
        if self.kind == "pickup":
            stops = (*sorted(self.centers), self.end)
        elif self.kind == "delivery":
            stops = (self.start, *sorted(self.centers))
        return Bundle(self.kind, stops, self.depart_slot, self.arrive_slot)


class Labels:
    """Names for variables and rows that an .lp file can hold: ASCII, without spaces, distinct."""

    def __init__(self, network: Network) -> None:
        self._of = _distinct_labels([*network.places, *(kind.name for kind in network.fleet)])

    def __call__(self, family: str, key: object) -> str:
        """Such as "storage[KY]", or "flights[B757,KY@2.TX@7]" from KY at slot 2 to TX at slot 7."""
        parts = key if isinstance(key, tuple) else (key,)
        return f"{family}[{','.join(map(self._part, parts))}]"

    def _part(self, part: object) -> str:
        if not isinstance(part, Bundle):
            return self._of.get(part, part) if isinstance(part, str) else str(part)
        stops = [self._of[stop] for stop in part.stops]
        if part.depart_slot is not None:
            stops[0] += f"@{part.depart_slot}"
        if part.arrive_slot is not None:
            stops[-1] += f"@{part.arrive_slot}"
        aircraft = f"{self._of[part.aircraft]}," if isinstance(part, NamedRoute) else ""
        return aircraft + ".".join(stops)


def _distinct_labels(names: Iterable[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    taken = set()
    for number, name in enumerate(dict.fromkeys(names), start=1):
        label = _ascii(name)[:LONGEST_LABEL]
        labels[name] = f"{label}#{number}" if label in taken else label
        taken.add(label)
    return labels


def _ascii(name: str) -> str:
    """São Paulo becomes Sao_Paulo. A letter of another script becomes its code, as u6771."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spelt = (f"u{ord(c):04x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(spelt))
