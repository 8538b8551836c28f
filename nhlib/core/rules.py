"""The settings that decide which plans are allowed and what they cost."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from nhlib.core.errors import InputError

OPERATIONS = ("single", "two-stage", "mixed")
POLICIES = ("fifo", "fifo-strict", "tfsf", "deadline")

HubPairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Rules:
    """The problem as it was set. A plan carries its rules, and `verify` holds it to them."""

    operation: str = "mixed"
    sorting: str = "fifo"
    mirror: bool = False  # per type, each pickup route is flown back as a delivery route
    hold: bool = False  # a flight may take a later arrival slot than the first it can make
    buffer: float = 0.0  # minutes to spare at every arrival slot and delivery deadline
    interhub: HubPairs | None = None  # only these pairs, in both directions
    interhub_limit: float | None = None  # the most packages per pair and direction
    require_interhub: bool = False  # at least one flight each way on each named pair
    interhub_cost_factor: float = 1.0  # scales the mile and leg costs of interhub flights

    def __post_init__(self) -> None:
        check_choice("operation", self.operation, OPERATIONS)
        check_choice("sorting", self.sorting, POLICIES)
        check_amount("buffer", self.buffer)
        check_amount("interhub_cost_factor", self.interhub_cost_factor)
        if self.interhub_limit is not None:
            check_amount("interhub_limit", self.interhub_limit)
        if self.require_interhub and (not self.interhub or self.operation == "single"):
            raise InputError(
                "require_interhub needs named interhub pairs and two-stage or mixed operation"
            )

    def links(self, hub_names: Sequence[str]) -> list[tuple[int, int]]:
        """The ordered pairs of hubs, by index, that interhub flights may join."""
        index = {name: position for position, name in enumerate(hub_names)}
        if unknown := {name for pair in self.interhub or () for name in pair} - set(index):
            raise InputError(
                f"interhub: unknown hub {name!r}; the hubs are {', '.join(hub_names)}"
                for name in sorted(unknown)
            )
        if self.operation == "single":
            return []
        if self.interhub is None:
            return [(a, b) for a in index.values() for b in index.values() if a != b]
        named = {(index[a], index[b]) for a, b in self.interhub}
        return sorted(named | {(b, a) for a, b in named})


def hub_pairs(pairs: str | Iterable[str | Sequence[str]] | None) -> HubPairs | None:
    """Read "KY:TX,KY:SC", ["KY:TX"] or [("KY", "TX")] as pairs of names."""
    if pairs is None:
        return None
    found = []
    for pair in pairs.split(",") if isinstance(pairs, str) else pairs:
        names = [str(name).strip() for name in (pair.split(":") if isinstance(pair, str) else pair)]
        if len(names) != 2 or names[0] == names[1] or not all(names):
            raise InputError(f"interhub: {pair!r} is not two different hubs; write it as KY:TX")
        found.append((names[0], names[1]))
    return tuple(found)


def check_choice(setting: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{setting} is {value!r}; choose one of {', '.join(choices)}")


def check_amount(setting: str, value: object, *, positive: bool = False) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf or (positive and not value):
        least = "above zero" if positive else "zero or more"
        raise InputError(f"{setting} is {value!r}; it must be a number, {least}")


def check_count(setting: str, value: object, *, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{setting} is {value!r}; it must be a whole number, {least} or more")
