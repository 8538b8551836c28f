"""For notebook 22: replaying a plan under random delays, and what a buffer does to the routes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Floats, Ints, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, arrival_slots, route_grid
from nhlib.core.rules import Rules


def on_time(instance: Instance, plan: Plan, mean_delay: float, nights: int, seed: int) -> float:
    """The share of packages that make every connection and their deadline.

    Each flight is late by its own exponentially distributed number of minutes.
    """
    night = Night.of(instance, plan)
    flows, legs = night.flows, night.legs
    delays = np.random.default_rng(seed).exponential(mean_delay, (nights, len(night.routes)))
    unloaded = legs.groupby("route")["unloaded"].max().to_numpy() + delays

    # Every flow has a connection at its first hub, and those sorted twice have a second one.
    twice = flows[flows["interhub"] != NONE]
    onward = flows["interhub"].where(flows["interhub"] != NONE, flows["delivery"])
    inbound = pd.concat([flows["pickup"], twice["interhub"]])
    made = _connections_made(night, inbound, pd.concat([onward, twice["delivery"]]), unloaded)
    made[:, twice.index] *= made[:, len(flows) :]

    deadlines = night.network.latest_delivery[flows["destination"]]
    spare = deadlines - legs["unloaded"].to_numpy()[flows["alight"]]
    delivered = made[:, : len(flows)] * (delays[:, flows["delivery"]] <= spare + 1e-6)
    return float(np.average(delivered.mean(axis=0), weights=flows["packages"]))


def share_sorted(packages: Floats, arrive: Ints, leave: Ints, per_slot: float) -> Floats:
    """[night, batch]: the share sorted in time. Batches are in order of their `leave` slot."""
    unsorted = np.tile(packages, (len(arrive), 1))
    for slot in range(leave.max(initial=0)):
        waiting = unsorted * ((arrive != NONE) & (arrive <= slot) & (slot < leave))
        ahead = waiting.cumsum(axis=1) - waiting
        unsorted -= np.minimum(waiting, (per_slot - ahead).clip(min=0))
    return np.asarray(1 - unsorted / packages)


def lone_centers(instance: Instance, hub: str, buffer: float) -> list[str]:
    """The centers that a delivery from this hub can reach in time only if it serves no other."""
    network, index = Network.of(instance), list(instance.hubs["name"]).index(hub)
    rules, types = Rules("single", buffer=buffer), range(len(network.fleet))
    in_time = np.any([route_grid(network, rules, kind, index)[1] for kind in types], axis=0)
    direct = in_time.diagonal()
    shared = (in_time | in_time.T).sum(axis=1) > direct
    return [network.centers[center] for center in np.flatnonzero(direct & ~shared)]


def _connections_made(
    night: Night, inbound: pd.Series[int], outbound: pd.Series[int], unloaded: Floats
) -> Floats:
    """[night, row]: the share of packages that get from an inbound to an outbound flight."""
    routes = pd.DataFrame(night.routes)
    rows = pd.DataFrame({"leave": outbound.map(routes["depart_slot"]), "flight": inbound})
    grouped = night.flows["packages"][rows.index].groupby([rows["leave"], rows["flight"]])
    batches = grouped.sum().reset_index()
    made = np.ones((len(unloaded), len(batches)))
    for index, hub in enumerate(night.network.hubs):
        here = batches[batches["flight"].map(routes["to_hub"]) == index]
        arrive = arrival_slots(hub, unloaded[:, here["flight"]])
        per_slot = night.plan.hubs["sort_rate"][hub.name] * hub.slot_hours
        packages, leave = here["packages"].to_numpy(), here["leave"].to_numpy()
        made[:, here.index] = share_sorted(packages, arrive, leave, per_slot)
    return made[:, grouped.ngroup()]
