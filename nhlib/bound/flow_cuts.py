"""Flow cuts: what some centers send by a set of ways, their own partners must receive by them.

The flows are totals, so a large center could send everything to its nearest hub and "receive" the
same packages back. Pair cuts do not see this, because such a center has visits everywhere.
"""

from __future__ import annotations

import numpy as np

from nhlib.bound.columns import PICKUP
from nhlib.bound.cuts import Cuts
from nhlib.bound.frame import Frame
from nhlib.core.arithmetic import set_totals
from nhlib.core.network import Bools, Floats
from nhlib.exact.program import ABSENT, values_of
from nhlib.exact.rounding import hub_sets

VIOLATION = 0.05  # planeloads; these rows are long, so a smaller gain is not worth one


def flow_cuts(frame: Frame, values: Floats, side: int) -> Cuts:
    """The worst cut for each center alone, and for a group of centers on each set of ways."""
    demand = frame.network.demand if side == PICKUP else frame.network.demand.T
    count, ways = len(demand), _sets_of_ways(len(frame.network.hubs))
    own = frame.flows[side].reshape(count, -1)  # [center, way]
    other = frame.flows[1 - side].transpose(0, 2, 1).reshape(count, -1)  # [partner, way]
    sent = set_totals(ways, values_of(values, own).T)  # [set, center]
    received = set_totals(ways, values_of(values, other).T)  # [set, partner]

    alone = sent - np.minimum(demand, received[:, None]).sum(axis=2)
    center = np.flatnonzero(alone.max(axis=0) > VIOLATION)
    groups, excess = _worst_groups(demand, sent, received)
    grouped = np.flatnonzero((excess > VIOLATION) & (groups.sum(axis=1) > 1))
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
