"""The pictures of the notebooks that teach paths, the model, pricing and slack. Not public."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nhlib import slack
from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.routes import Route
from nhlib.plots.style import COLORS, KIND_COLORS, axes, figure, styled
from nhlib.plots.times import time_space

ARC_COLORS = KIND_COLORS | {"sorting": COLORS[2]}
# How far along each kind of arc its length is written, so that the numbers do not collide.
LABEL_POSITIONS = {"pickup": 0.65, "sorting": 0.2, "interhub": 0.74, "delivery": 0.4}
HIGHLIGHT: dict[str, Any] = {"color": COLORS[7], "linewidth": 9.0, "zorder": 1}


@styled
def package_paths(instance: Instance, paths: Sequence[Sequence[Route]], title: str) -> Axes:
    """Paths as their flights, with the time at each hub in green (Figures 4.5 and 4.6)."""
    hubs = Network.of(instance).hubs
    ax = time_space(instance, sorted({route for path in paths for route in path}), title=title)
    for arrival, departure in (change for path in paths for change in pairwise(path)):
        hub = hubs[arrival.to_hub]
        stay = hub.slot_time(arrival.arrive_slot), hub.slot_time(departure.depart_slot)
        ax.hlines(ax.get_yticks()[hub.place], *stay, color=COLORS[2], lw=5, zorder=3)
    return ax


@styled
def fleet_balance(arrive: Sequence[int], depart: Sequence[int], ax: Axes, title: str) -> Axes:
    """Both sides of eq. 5.3 at each slot, from the slot of each arrival and each departure."""
    slots = np.arange(max(depart) + 1)
    came = np.less.outer(arrive, slots).sum(axis=0)
    left = np.less_equal.outer(depart, slots).sum(axis=0)
    ax.bar_label(ax.bar(slots - 0.2, came, 0.4, label="Arrived before this slot"))
    ax.bar_label(ax.bar(slots + 0.2, left, 0.4, label="Left by this slot"))
    ax.set(title=title, xlabel="Slot (the last is the sort end)", ylabel="Aircraft", xticks=slots)
    ax.locator_params(axis="y", integer=True)
    ax.set_ylim(0, 1.3 * len(arrive))
    ax.legend(loc="upper left")
    return ax


@styled
def convergence(iterations: pd.DataFrame) -> Figure:
    """The master problem's cost, bound and size at each iteration of column generation."""
    picture, (costs, columns) = figure(1, 2, size=(10, 3.4))
    thousands = iterations[["cost", "bound"]] / 1000
    costs.plot(thousands["cost"], "o-", label="Master problem")
    costs.plot(thousands["bound"].cummax(), "s--", label="Best lower bound")
    costs.set(title="Cost (the first iterations are off the scale)", ylabel="Thousand $ a night")
    costs.set_ylim(0, 3 * thousands["cost"].iloc[-1])
    columns.plot(iterations["paths"], "o-", label="Package paths")
    columns.plot(iterations["routes"], "s--", label="Aircraft routes")
    columns.set(title="Size of the master problem", ylabel="Columns")
    for ax in (costs, columns):
        ax.set_xlabel("Iteration")
        ax.locator_params(axis="x", integer=True)
        ax.legend()
    return picture


@styled
def priced_arcs(arcs: pd.DataFrame) -> Axes:
    """One pair's pricing problem (Figure 6.6), from the table of `generation.pair_arcs`."""
    pickups, deliveries = (arcs[arcs["kind"] == kind] for kind in ("pickup", "delivery"))
    origin, destination = pickups["from"].iloc[0], deliveries["to"].iloc[0]
    layers = [[origin], list(pickups["to"]), list(deliveries["from"]), [destination]]
    spot = {
        node: np.array([x, (len(layer) - 1) / 2 - y])
        for x, layer in enumerate(layers)
        for y, node in enumerate(layer)
    }
    ax = axes(None, (9, 5.5), None)
    for start, end, kind, length, shortest in arcs.itertuples(index=False):
        line = np.transpose([spot[start], spot[end]])
        ax.plot(*line, color=ARC_COLORS[kind])
        if shortest:
            ax.plot(*line, **HIGHLIGHT)
        x, y = spot[start] + LABEL_POSITIONS[kind] * (spot[end] - spot[start])
        box = {"fc": HIGHLIGHT["color"] if shortest else "white", "ec": "none", "pad": 2}
        ax.text(x, y, f"{length:z.2f}", ha="center", va="center", bbox=box)
    for node, (x, y) in spot.items():
        box = {"boxstyle": "round", "fc": "whitesmoke"}
        ax.text(x, y, node.replace(" ", "\n", 1), ha="center", va="center", bbox=box)
    kinds = [kind for kind in LABEL_POSITIONS if kind in set(arcs["kind"])]
    keys = [Line2D([], [], color=ARC_COLORS[kind], label=kind.title()) for kind in kinds]
    total = arcs.loc[arcs["shortest"], "length"].sum()
    keys.append(Line2D([], [], label=f"Shortest path: {total:.2f}", **HIGHLIGHT))
    ax.legend(handles=keys, loc="lower right")
    ax.set_title(f"Arc lengths from {origin} to {destination}, in dollars a package", pad=14)
    ax.set_axis_off()
    return ax


@styled
def pickup_slack(instance: Instance, plan: Plan, flight: str, ax: Axes) -> Axes:
    """A pickup with two stops, and its slack at each center and at the hub (Figure 7.20)."""
    night = Night.of(instance, plan)
    network, route = night.network, _route(night, flight)
    first, second = night.legs[night.legs["flight"] == flight].to_dict("records")
    who = "the aircraft waits" if second["loading"] > first["arrive"] else "the packages wait"
    _draw_flights(
        instance, night, [flight], ax, f"{flight}: {who} at {network.places[second['start']]}"
    )
    minutes = slack.by_commodity(instance, plan).groupby("origin")["pickup"].first()
    hub, rows = network.hubs[route.to_hub], ax.get_yticks()
    for center in route.centers:
        ready, below = network.earliest_pickup[center], rows[center] > rows[hub.place]
        _mark(ax, center, ready, ready + minutes[network.centers[center]], below=below)
    _mark(ax, hub.place, second["unloaded"], _latest_arrival(instance, night, flight))
    ax.set_xlim(network.earliest_pickup.min() - 15, hub.slot_time(2) + 30)
    return ax


@styled
def delivery_slack(instance: Instance, plan: Plan, flight: str) -> Axes:
    """A delivery, and the time from each unloading to that center's deadline (Figure 7.22)."""
    night, ax = Night.of(instance, plan), axes(None, (9, 3.4), None)
    network = night.network
    _draw_flights(instance, night, [flight], ax, f"{flight} leaves at the sort end")
    for leg in night.legs[night.legs["flight"] == flight].to_dict("records"):
        _mark(ax, leg["end"], leg["unloaded"], network.latest_delivery[leg["end"]])
    sort_end = network.hubs[_route(night, flight).from_hub].sort_end
    ax.set_xlim(sort_end - 90, network.latest_delivery.max() + 15)
    return ax


@styled
def interhub_slack(instance: Instance, plan: Plan, flight: str) -> Axes:
    """An interhub flight with its pickups, at its earliest and at its latest (Figure 7.23)."""
    night = Night.of(instance, plan)
    route = _route(night, flight)
    start, end = night.network.hubs[route.from_hub], night.network.hubs[route.to_hub]
    feeders = sorted(set(plan.flows.loc[plan.flows["interhub"] == flight, "pickup"]))
    leaves = start.slot_time(max(_route(night, feeder).arrive_slot for feeder in feeders) + 1)
    leg = night.legs[night.legs["flight"] == flight].iloc[0]
    times = leg[["loading", "depart", "arrive", "unloaded"]].to_numpy(float)
    earliest, latest = leaves + times[-1] - times[0], _latest_arrival(instance, night, flight)
    title = f"{flight} as planned, and at its earliest and latest (dotted)"
    ax = _draw_flights(instance, night, [*feeders, flight], None, title)
    rows = ax.get_yticks()[[start.place, start.place, end.place, end.place]]
    for unloaded in (earliest, latest):
        ax.plot(times + unloaded - times[-1], rows, ":", color=KIND_COLORS["interhub"])
    _mark(ax, end.place, earliest, latest)
    return ax


def _route(night: Night, flight: str) -> Route:
    return night.routes[list(night.plan.flights["id"]).index(flight)]


def _latest_arrival(instance: Instance, night: Night, flight: str) -> float:
    """The time of the last slot that fits, which is the one before the first that fails."""
    slot = slack.later_arrivals(instance, night.plan, flight)[-1].slot - 1
    return night.network.hubs[_route(night, flight).to_hub].slot_time(slot)


def _draw_flights(
    instance: Instance, night: Night, flights: list[str], ax: Axes | None, title: str
) -> Axes:
    """A time-space diagram cut down to the rows that these flights visit."""
    routes = [_route(night, flight) for flight in flights]
    ax = time_space(instance, routes, ax, title=title)
    rows = ax.get_yticks()[[place for route in routes for place in route.places(night.network)]]
    ax.set_ylim(rows.max() + 0.8, rows.min() - 0.8)
    return ax


def _mark(ax: Axes, place: int, start: float, end: float, *, below: bool = True) -> None:
    """A double arrow between two times, with its minutes, beside a place's row."""
    side = 1 if below else -1
    row = ax.get_yticks()[place] + 0.22 * side
    pen = {"arrowstyle": "<|-|>", "color": COLORS[2], "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (start, row), (end, row), arrowprops=pen)
    ax.text(
        (start + end) / 2, row + 0.25 * side, f"{end - start:.0f} min", ha="center", va="center"
    )
