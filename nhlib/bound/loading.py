"""How a flight with two stops should share its room, at given prices.

A stop pays a price per package, and a reward that rises in steps with the level of its load.
Between steps the pay is linear, so at the best loads one stop is exactly at a level, and the other
is at a level too or takes all the room that is left.
"""

from __future__ import annotations

import numpy as np

from nhlib.bound.columns import LEVELS, level_of
from nhlib.core.network import Floats

SHARES = np.arange(LEVELS + 1) / LEVELS
FITS = 1e-9  # planeloads by which rounding may overfill an aircraft


def best_alone(price: Floats, volume: Floats, reward: Floats, capacity: Floats) -> Floats:
    """The most that a stop can pay with the aircraft to itself. `reward` is [..., level]."""
    loads = np.minimum(volume[..., None] * SHARES, capacity[..., None])
    levels = level_of(loads, volume[..., None])
    shape = np.broadcast_shapes(levels.shape, reward.shape)
    rewards = np.take_along_axis(np.broadcast_to(reward, shape), np.broadcast_to(levels, shape), -1)
    return np.asarray((price[..., None] * loads + rewards).max(axis=-1))


def best_loads(
    price: Floats, volume: Floats, reward: Floats, capacity: Floats
) -> tuple[Floats, Floats]:
    """The most that each route can earn, and the [stop, route] loads that earn it.

    `price` and `volume` are [stop, route], and `reward` is [stop, route, level].
    """
    price, volume = price[..., None], volume[..., None]
    load = volume * SHARES
    room = capacity[:, None] - load
    pay = np.where(room >= -FITS, price * load + reward, -np.inf)

    # Reversing the first axis gives the other stop of the same route.
    rest = room.clip(0, volume[::-1])
    level = level_of(rest, volume[::-1])
    fills_up = price[::-1] * rest + np.take_along_axis(reward[::-1], level, axis=2)
    holds_back = np.take_along_axis(np.maximum.accumulate(pay[::-1], axis=2), level, axis=2)
    total = pay + np.maximum(fills_up, holds_back)

    route = np.arange(len(capacity))
    stop = total.max(axis=2).argmax(axis=0)
    best = stop, route, total[stop, route].argmax(axis=1)
    other = 1 - stop
    lower = np.where(np.arange(LEVELS + 1) <= level[best][:, None], pay[other, route], -np.inf)
    held = load[other, route, lower.argmax(axis=1)]
    loads = np.empty((2, len(capacity)))
    loads[stop, route] = load[best]
    loads[other, route] = np.where(fills_up[best] >= holds_back[best], rest[best], held)
    return total[best], loads
