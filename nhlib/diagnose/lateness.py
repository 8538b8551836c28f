"""How late the best flight is at each center and hub, and which windows would put all on time."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nhlib.core.network import DAY, Bools, Floats, Hub, Ints, Network, local_clock
from nhlib.core.routes import (
    ON_TIME,
    arrival_slots,
    delivery_margins,
    interhub_times,
    links,
    pickup_times,
    usable_hubs,
)
from nhlib.core.rules import Rules

STEP = 15  # minutes; nobody moves a cut-off by less
HUB_STEP = 30
MOST_HUB_MOVE = 8 * 60
MOST_INTERVALS = 288  # as the readers allow
NOON_BEFORE = -DAY / 2  # the earliest that a pickup or a sort can be written to start
# The search tests all routes about 100 times, which takes seconds at this many.
MOST_ROUTES = 5_000_000
MOST_SINGLE_TESTS = 2_000_000  # centers tested one by one × routes, in each round
PICKUP, DELIVERY = 0, 1


class Lateness:
    """By how many minutes the best flight misses: zero or less is on time, infinite is no route."""

    def __init__(self, network: Network, rules: Rules, fleet: list[int] | None = None) -> None:
        self.network, self.rules = network, rules
        self.fleet = fleet or available_types(network)
        self.usable = usable_hubs(network, rules)
        self.pickup = np.full(self.usable.shape, np.inf)  # [center, hub], to the last arrival slot
        self.delivery = self.pickup.copy()
        for index, hub in enumerate(network.hubs):
            barred = ~np.outer(self.usable[:, index], self.usable[:, index])
            for aircraft in self.fleet:
                inbound = pickup_times(network, aircraft, hub) - last_arrival(hub)
                outbound = -delivery_margins(network, aircraft, hub)
                if rules.mirror:
                    missed = outbound.T + rules.buffer > ON_TIME
                    inbound = np.where(missed, np.maximum(inbound, outbound.T), inbound)
                    outbound = inbound.T
                for best, routes in ((self.pickup, inbound), (self.delivery, outbound)):
                    late = np.where(barred, np.inf, routes + rules.buffer)
                    either_stop = np.minimum(late.min(axis=0), late.min(axis=1))
                    best[:, index] = np.minimum(best[:, index], either_stop)

    def interhub(self, start: int, end: int) -> Floats:
        """[departure slot], to the last arrival slot."""
        hubs = self.network.hubs
        times = [interhub_times(self.network, a, hubs[start], hubs[end]) for a in self.fleet]
        return np.asarray(np.min(times, axis=0) + self.rules.buffer - last_arrival(hubs[end]))

    def via(self, start: int, end: int) -> Floats:
        """[center] for packages that ride a pickup to one hub and an interhub flight to another."""
        hub = self.network.hubs[start]
        slots = arrival_slots(hub, self.pickup[:, start] + last_arrival(hub))
        return np.where(slots >= 0, self.interhub(start, end)[slots + 1], np.inf)

    def transfer(self, only: Iterable[tuple[int, int]] | None = None) -> Floats:
        """[center, last hub]: the best of `via`, over `only` some links or all that are allowed."""
        if only is None:
            only = links(self.network, self.rules) if self.rules.interhub_limit != 0 else []
        late = np.full_like(self.pickup, np.inf)
        for start, end in only:
            late[:, end] = np.minimum(late[:, end], self.via(start, end))
        return late


def available_types(network: Network) -> list[int]:
    return [index for index, aircraft in enumerate(network.fleet) if aircraft.available >= 1]


def unserved(network: Network, inbound: Floats, outbound: Floats) -> Bools:
    """[origin, destination]: the pairs that ship, but meet at no hub in time.

    `inbound` and `outbound` are [center, hub]: how late packages get to a hub, and from it.
    """
    reaches, delivers = ((late <= ON_TIME).astype(float) for late in (inbound, outbound))
    return np.asarray((network.demand > 0) & (reaches @ delivers.T == 0))


def last_arrival(hub: Hub) -> float:
    return hub.slot_time(hub.intervals - 1)


class Change(NamedTuple):
    """A cell of the centers or hubs table, and its new value."""

    place: str
    column: str
    value: str


def windows_that_work(network: Network, rules: Rules) -> list[Change]:
    """One set of changes that together serve every pair; none if, say, range is the obstacle.

    The search opens the windows until all is on time, and then takes back what it can. Every step
    is tested, so the result always suffices, though a smaller change may exist.
    """
    if _routes(network) > MOST_ROUTES:
        return []
    # Moving the sorts alone spares every center's customers.
    for end in sorted(range(-MOST_HUB_MOVE, MOST_HUB_MOVE + 1, HUB_STEP), key=abs):
        if found := _with_sorts_moved(network, rules, min(end, 0), end):
            return list(_changes(network, found))
    widest = _widest_steps(network)
    for start, end in _sort_moves():
        if opened := _with_sorts_moved(_widened(network, widest), rules, start, end):
            base = dataclasses.replace(network, hubs=opened.hubs)
            orders = ((PICKUP, DELIVERY), (DELIVERY, PICKUP))
            steps = min((_narrowed(base, rules, widest, order) for order in orders), key=np.sum)
            return list(_changes(network, _widened(base, steps)))
    return []


def _routes(network: Network) -> int:
    return network.demand.size * len(network.hubs) * len(network.fleet)


def _failing(network: Network, rules: Rules) -> Bools:
    """[pickup or delivery, center]: the centers that send or receive a pair that is not served.

    Aircraft must also get back, so a flight counts only if its type can fly it the other way too.
    """
    inbound = outbound = np.full((len(network.centers), len(network.hubs)), np.inf)
    allowed, joined = links(network, rules), set()
    mirrored = dataclasses.replace(rules, mirror=True)
    for aircraft in available_types(network):
        late = Lateness(network, mirrored, [aircraft])
        one_way = {link for link in allowed if late.via(*link).min() <= ON_TIME}
        both_ways = {link for link in one_way if link[::-1] in one_way}
        joined |= both_ways
        transfer = late.transfer(both_ways if rules.interhub_limit != 0 else [])
        inbound = np.min([inbound, late.pickup, transfer], axis=0)
        outbound = np.minimum(outbound, late.delivery)
    if rules.require_interhub and joined != set(allowed):
        return np.ones((2, len(network.centers)), dtype=bool)
    pairs = unserved(network, inbound, outbound)
    return np.array([pairs.any(axis=1), pairs.any(axis=0)])


def _sort_moves() -> Iterator[tuple[int, int]]:
    """Minutes to move the sort's start and end, least first."""
    yield 0, 0
    for move in range(60, MOST_HUB_MOVE + 1, 60):
        yield from ((-move, 0), (0, move), (-move, -move), (-move, move))


def _with_sorts_moved(network: Network, rules: Rules, start: int, end: int) -> Network | None:
    """The network with those hubs moved that need to be; None if moving all is not enough."""
    hubs = [_moved(hub, start, end) for hub in network.hubs]
    if _failing(dataclasses.replace(network, hubs=tuple(hubs)), rules).any():
        return None
    for index, hub in enumerate(network.hubs):
        fewer = [*hubs[:index], hub, *hubs[index + 1 :]]
        if not _failing(dataclasses.replace(network, hubs=tuple(fewer)), rules).any():
            hubs = fewer
    return dataclasses.replace(network, hubs=tuple(hubs))


def _moved(hub: Hub, start: int, end: int) -> Hub:
    """Slots keep about their length. A window that no table could hold is not moved."""
    opens = round(max(hub.sort_start + start, NOON_BEFORE - 60 * hub.utc_offset))
    closes = round(hub.sort_end + end)
    if not (start or end) or not 0 < closes - opens < DAY:
        return hub
    intervals = min(max(round((closes - opens) / hub.slot_minutes), 1), MOST_INTERVALS)
    return hub._replace(sort_start=opens, sort_end=closes, intervals=intervals)


def _grid_times(network: Network) -> Ints:
    """[pickup or delivery, center]: the windows in steps after local midnight, rounded inwards."""
    local = 60 * network.utc_offset
    opens, closes = network.earliest_pickup + local, network.latest_delivery + local
    return np.array([np.ceil(opens / STEP), np.floor(closes / STEP)], dtype=np.int64)


def _widest_steps(network: Network) -> Ints:
    opens, closes = _grid_times(network)
    return np.array([opens - NOON_BEFORE // STEP, DAY // STEP - 1 - closes], dtype=np.int64)


def _widened(network: Network, steps: Ints) -> Network:
    """Each pickup earlier and each delivery later, by [pickup or delivery, center] steps."""
    opens, closes = STEP * (_grid_times(network) + [[-1], [1]] * steps) - 60 * network.utc_offset
    return dataclasses.replace(
        network,
        earliest_pickup=np.where(steps[PICKUP] > 0, opens, network.earliest_pickup),
        latest_delivery=np.where(steps[DELIVERY] > 0, closes, network.latest_delivery),
    )


def _narrowed(network: Network, rules: Rules, steps: Ints, order: tuple[int, int]) -> Ints:
    """Take back steps by bisection, for all centers at once where they do not interfere."""

    def less(side: int, centers: Ints, stride: int) -> Ints:
        fewer = steps.copy()
        fewer[side, centers] -= stride
        return fewer

    def failing(tried: Ints) -> Bools:
        return _failing(_widened(network, tried), rules)

    for side in order:
        for stride in (64, 32, 16, 8, 4, 2, 1):  # these add up to more than a day of steps
            able = np.flatnonzero(steps[side] >= stride)
            # A center whose pairs are all still served, with everyone narrowed, can be narrowed.
            harmed = failing(less(side, able, stride))[side]
            tried = less(side, able[~harmed[able]], stride)
            if not failing(tried).any():
                steps = tried
                able = able[harmed[able]]
            # The others may have failed on account of a partner, or of a stop on the way.
            for center in (
                able[:, None] if len(able) * _routes(network) <= MOST_SINGLE_TESTS else []
            ):
                if not failing(tried := less(side, center, stride)).any():
                    steps = tried
    return steps


def _changes(old: Network, new: Network) -> Iterator[Change]:
    for column in ("earliest_pickup", "latest_delivery"):
        times = getattr(new, column)
        for center in np.flatnonzero(times != getattr(old, column)):
            clock = local_clock(times[center], new.utc_offset[center])
            yield Change(new.centers[center], column, clock)
    for hub in new.hubs:
        if hub not in old.hubs:  # all three, since the table may have left them to defaults
            yield Change(hub.name, "sort_start", local_clock(hub.sort_start, hub.utc_offset))
            yield Change(hub.name, "sort_end", local_clock(hub.sort_end, hub.utc_offset))
            yield Change(hub.name, "intervals", str(hub.intervals))
