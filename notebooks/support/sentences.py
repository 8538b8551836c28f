"""Phrases that take their direction from a result, so that they stay true when it changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from nhlib.study import percent

Writer = Callable[[float], str]


def saves(share: float, decimals: int = 1) -> str:
    """As in "saves 1.2%", "loses 1.2%" or "saves nothing"."""
    size = percent(abs(share), decimals)
    if size == percent(0, decimals):
        return "saves nothing"
    return f"{'saves' if share > 0 else 'loses'} {size}"


def than(value: float, other: float, more: str = "more", less: str = "less") -> str:
    """As in "1.2% more than", "1.2% less than" or "the same as"."""
    size = percent(abs(value / other - 1))
    if size == percent(0):
        return "the same as"
    return f"{size} {more if value > other else less} than"


def trend(first: float, last: float, write: Writer = percent) -> str:
    """As in "rises from 1.0% to 2.0%", "falls from 2.0% to 1.0%" or "stays at 1.0%"."""
    if write(first) == write(last):
        return f"stays at {write(first)}"
    return f"{'rises' if last > first else 'falls'} from {write(first)} to {write(last)}"


def between(values: Iterable[float], write: Writer = percent) -> str:
    """As in "between 1.0% and 2.0%", or "1.0%" if they are all alike."""
    ordered = sorted(values)
    least, most = write(ordered[0]), write(ordered[-1])
    return least if least == most else f"between {least} and {most}"


def counted(count: float, noun: str) -> str:
    """As in "no flights", "1 flight" or "2 flights"."""
    return f"{f'{count:,.0f}' if count else 'no'} {noun}{'' if count == 1 else 's'}"


def noise_of(noise: float) -> str:
    """The noise in percent. It takes two seeds to measure it."""
    return "unknown, since there is only one seed" if math.isnan(noise) else percent(noise, 2)


def against_noise(difference: float, noise: float) -> str:
    """A sentence on whether a difference between two costs could be the luck of the search."""
    if math.isnan(noise):
        return "With only one seed, we cannot tell how much of that is luck."
    side = "beyond" if abs(difference) > noise else "within"
    return f"That is {side} the noise of {noise_of(noise)}."
