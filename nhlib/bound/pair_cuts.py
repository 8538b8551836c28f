"""Cuts that bring the pairs of centers back into the relaxation, without a variable for each.

Pair cuts follow from one fact: the share of a pair's packages that passes through a hub is at most
the number of flights that join its end to that hub.
"""

from collections.abc import Iterator

import numpy as np

from nhlib.bound.frame import DELIVERY, PICKUP, SIDES, Frame
from nhlib.bound.relaxation import Cuts
from nhlib.core.arithmetic import set_totals
from nhlib.core.network import Bools, Floats, Ints
from nhlib.exact.program import ABSENT, values_of
from nhlib.exact.rounding import hub_sets

TOLERANCE = 1e-3  # of a flight
PAIRS_PER_CENTER = 5  # connected in one round; these rows are short, so they come cheap
# A cut on shares has a term for each partner, so it must gain more to be worth its row.
LEAST_SHARE = 0.01  # of the center's packages
LEAST_PLANELOADS = 0.02
FLOW_VIOLATION = 0.05  # planeloads; flow cuts are long rows, so a smaller gain is not worth one


def pair_cuts(frame: Frame, values: Floats) -> Iterator[Cuts]:
    """The most violated cuts, a few for each center."""
    if len(frame.network.hubs) == 1:
        return
    yield connect_pairs(frame, values)
    for side in SIDES:
        yield limit_sorted_once(frame, values, side)
        if frame.flights.interhub.any():
            yield limit_far_hubs(frame, values, side)
            yield limit_sorted_twice(frame, values, side)


def connect_pairs(frame: Frame, values: Floats) -> Cuts:
    """However the hubs are split in two, some flight takes a pair from its origin's side across."""
    visits = values_of(values, frame.visits)
    hubs = len(frame.network.hubs)
    near = np.vstack([hub_sets(hubs), np.zeros(hubs, dtype=bool)])  # [split, hub]
    across = (near[:, :, None] & ~near[:, None, :]).reshape(len(near), -1)  # [split, lane]
    crossing = (  # [origin, destination, split]
        _totals(visits[PICKUP], ~near)[:, None]
        + _totals(visits[DELIVERY], near)
        + _totals(values_of(values, frame.lanes.ravel()), across)
    )
    missing = (1 - crossing.min(axis=2)) * (frame.network.demand > 0)
    origin, destination = _spread_out(missing)
    split = crossing[origin, destination].argmin(axis=1)
    columns = [
        np.where(near[split], ABSENT, frame.visits[PICKUP, origin]),
        np.where(near[split], frame.visits[DELIVERY, destination], ABSENT),
        np.where(across[split], frame.lanes.ravel(), ABSENT),
    ]
    return Cuts.on_frame(frame, np.hstack(columns), 1, np.ones(len(split)))


def _spread_out(missing: Floats) -> tuple[Ints, Ints]:
    """The worst pairs, but few for any one center.

    If all the cuts named the same center, one more flight to that center would meet them all.
    """
    origins, destinations = np.nonzero(missing > TOLERANCE)
    order = np.argsort(-missing[origins, destinations], kind="stable")
    as_origin, as_destination = ([0] * len(missing) for _ in SIDES)
    chosen = []
    for pair, origin, destination in np.c_[order, origins[order], destinations[order]].tolist():
        if max(as_origin[origin], as_destination[destination]) < PAIRS_PER_CENTER:
            as_origin[origin] += 1
            as_destination[destination] += 1
            chosen.append(pair)
    return origins[chosen], destinations[chosen]


def limit_sorted_once(frame: Frame, values: Floats, side: int) -> Cuts:
    """Packages that are sorted only at one hub need visits there by both their ends."""
    own, partners = frame.visits[side, :, None], frame.visits[1 - side]
    flows = frame.flows[side].diagonal(axis1=1, axis2=2)[:, None]
    limiting = _least(values, own, partners)
    return _limit_shares(frame, values, side, flows, limiting, hub_sets(flows.shape[2]))


def limit_far_hubs(frame: Frame, values: Floats, side: int) -> Cuts:
    """What a center exchanges through hubs at its partners' end needs their visits there."""
    partners = frame.visits[1 - side]
    limiting = np.broadcast_to(partners, (len(partners), *partners.shape))
    sets = hub_sets(partners.shape[1])
    return _limit_shares(frame, values, side, frame.flows[side], limiting, sets)


def limit_sorted_twice(frame: Frame, values: Floats, side: int) -> Cuts:
    """Packages that fly between two hubs need a flight between them, and a visit at each."""
    lanes = frame.lanes if side == PICKUP else frame.lanes.T
    own_hub, far_hub = np.nonzero(lanes != ABSENT)
    own, partners = frame.visits[side][:, None, own_hub], frame.visits[1 - side][:, far_hub]
    limiting = _least(values, lanes[own_hub, far_hub], _least(values, own, partners))
    flows = frame.flows[side][:, None, own_hub, far_hub]
    return _limit_shares(frame, values, side, flows, limiting, np.eye(len(own_hub), dtype=bool))


def _least(values: Floats, first: Ints, second: Ints) -> Ints:
    """Of two columns, the one with the lower value."""
    return np.where(values[first] < values[second], first, second)


def _limit_shares(
    frame: Frame, values: Floats, side: int, flows: Ints, limiting: Ints, sets: Bools
) -> Cuts:
    """For each center, the set of ways on which its flows most exceed the room that they have.

    A way is a hub or a pair of hubs. `sets` is [set, way]. `flows` is [center, any, way], the
    columns of what goes that way, and `limiting` is [center, partner, way], the column that limits
    the share of a pair's packages that can.
    """
    demand = frame.network.demand if side == PICKUP else frame.network.demand.T
    centers = np.flatnonzero(frame.volume[side])
    flows, limiting, volume = flows[centers], limiting[centers], frame.volume[side, centers, None]
    share = demand[centers] / volume  # [center, partner]
    room = _totals(values[limiting], sets)  # [center, partner, set]
    sent = _totals(values_of(values, flows).sum(axis=1), sets) / volume
    excess = sent - (share[..., None] * room.clip(max=1)).sum(axis=1)
    worst = (excess / np.sqrt(sets.sum(axis=1))).argmax(axis=1)
    excess = excess[np.arange(len(centers)), worst]
    broken = np.flatnonzero((excess > LEAST_SHARE) & (excess * volume[:, 0] > LEAST_PLANELOADS))

    # A partner with a whole flight's room limits nothing, so its share counts in full.
    short, ways = room[broken, :, worst[broken]] < 1 - 1e-9, sets[worst[broken], None, :]
    columns = np.hstack([limiting[broken], flows[broken]])
    per_package = np.repeat(-1 / volume[broken], flows.shape[1], axis=1)
    weights = np.hstack([share[broken] * short, per_package])[..., None] * ways
    least = -(share[broken] * ~short).sum(axis=1)
    shape = len(broken), columns.shape[1] * columns.shape[2]
    return Cuts.on_frame(frame, columns.reshape(shape), weights.reshape(shape), least)


def _totals(values: Floats, sets: Bools) -> Floats:
    """[..., set]: the sum of each set along the last axis, the same on every processor."""
    return np.stack([values[..., members].sum(axis=-1) for members in sets], axis=-1)


def flow_cuts(frame: Frame, values: Floats, side: int) -> Cuts:
    """What some centers send by a set of ways, their own partners must receive by them.

    The flows are totals, so a large center could send everything to its nearest hub and "receive"
    the same packages back. Pair cuts do not see this, because such a center has visits everywhere.
    Returns the worst cut for each center alone, and for a group of centers on each set of ways.
    """
    demand = frame.network.demand if side == PICKUP else frame.network.demand.T
    count, ways = len(demand), _sets_of_ways(len(frame.network.hubs))
    own = frame.flows[side].reshape(count, -1)  # [center, way]
    other = frame.flows[1 - side].transpose(0, 2, 1).reshape(count, -1)  # [partner, way]
    sent = set_totals(ways, values_of(values, own).T)  # [set, center]
    received = set_totals(ways, values_of(values, other).T)  # [set, partner]

    alone = sent - np.minimum(demand, received[:, None]).sum(axis=2)
    center = np.flatnonzero(alone.max(axis=0) > FLOW_VIOLATION)
    groups, excess = _worst_groups(demand, sent, received)
    grouped = np.flatnonzero((excess > FLOW_VIOLATION) & (groups.sum(axis=1) > 1))
    members = np.vstack([center[:, None] == np.arange(count), groups[grouped]])  # [cut, center]
    chosen = np.append(alone.argmax(axis=0)[center], grouped)  # [cut], its set of ways

    # A partner takes at most what it receives by these ways, and at most what the members owe it.
    owed = set_totals(members, demand)  # [cut, partner]
    short = received[chosen] < owed
    used = ways[chosen, None, :]
    columns = np.where(used, np.vstack([own, other]), ABSENT)
    weights = np.hstack([-1.0 * members, short])[..., None] * used
    shape = len(chosen), own.size + other.size
    least = -(owed * ~short).sum(axis=1)
    return Cuts.on_frame(frame, columns.reshape(shape), weights.reshape(shape), least)


def _sets_of_ways(hubs: int) -> Bools:
    """[set, way]: by the hub at the center's end, at the partner's end, or at both.

    A way is a pair of hubs: the one at the center's end, and the one at its partner's.
    """
    own_hub, far_hub = np.indices((hubs, hubs)).reshape(2, -1)
    sets = hub_sets(hubs)
    sorted_once = sets[:, own_hub] & (own_hub == far_hub)
    return np.vstack([sets[:-1, own_hub], sets[:-1, far_hub], sorted_once])


def _worst_groups(demand: Floats, sent: Floats, received: Floats) -> tuple[Bools, Floats]:
    """For each set of ways, a group [set, center] that sends too much, and by how much.

    Centers join the group in the order of the share of their packages that they send that way.
    """
    share = sent / demand.sum(axis=1).clip(min=1e-12)
    order = np.argsort(-share, axis=1, kind="stable")
    taken = np.minimum(demand[order].cumsum(axis=1), received[:, None]).sum(axis=2)
    excess = np.take_along_axis(sent, order, axis=1).cumsum(axis=1) - taken  # [set, group size]
    place = np.argsort(order, axis=1, kind="stable")
    return place <= excess.argmax(axis=1)[:, None], excess.max(axis=1)
