"""The night against the clock: the time-space diagram, the timeline and a hub's inventory."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from nhlib.core.instance import Instance
from nhlib.core.legs import Night, leg_times
from nhlib.core.network import Floats, Hub, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE
from nhlib.core.rules import check_choice
from nhlib.core.sorting import Workload, backlog
from nhlib.core.units import Units
from nhlib.plots.maps import Flights, as_routes
from nhlib.plots.style import (
    COLORS,
    FAINT,
    INK,
    KIND_COLORS,
    MUTED,
    axes,
    clock_axis,
    legend_below,
    styled,
)
from nhlib.schedule import timetable

MOST_ROWS = 130  # beyond this a timeline stops growing and names only some of its rows
ARRIVING, WAITING = COLORS[0], COLORS[3]


@styled
def time_space(
    instance: Instance, flights: Flights = None, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """The network of Chapter 4: a row for each place, and flights as lines between rows.

    A flight runs from the start of its loading to the slot it makes, or to its last unloading.
    """
    network = Network.of(instance)
    routes, count = as_routes(network, flights), len(network.centers)
    rows = _rows(network)
    ax = axes(ax, (9, min(1.7 + 0.34 * len(rows), 16)), title)
    ax.hlines(rows[:count], network.earliest_pickup, network.latest_delivery, color=FAINT, zorder=0)
    marks = [
        *ax.plot(network.earliest_pickup, rows[:count], ">", label="Earliest pickup"),
        *ax.plot(network.latest_delivery, rows[:count], "<", label="Latest delivery"),
    ]
    slots = []
    for hub in network.hubs:
        ax.hlines(rows[hub.place], hub.sort_start, hub.sort_end, color=FAINT, lw=11, zorder=0)
        slots += [(hub.slot_time(slot), rows[hub.place]) for slot in range(hub.intervals + 1)]
    marks += ax.plot(*zip(*slots, strict=True), "o", markerfacecolor="white", label="Hub slot")
    for mark in marks:
        mark.set(color=INK, markersize=5, zorder=4)

    paths: list[list[tuple[float, float]]] = [[] for _ in routes]
    for leg in leg_times(network, routes).to_dict("records"):
        start, end = rows[leg["start"]], rows[leg["end"]]
        paths[leg["route"]] += [(leg["loading"], start), (leg["depart"], start)]
        paths[leg["route"]] += [(leg["arrive"], end), (leg["unloaded"], end)]
    for route, path in zip(routes, paths, strict=True):
        if route.to_hub != NONE:
            path.append((network.hubs[route.to_hub].slot_time(route.arrive_slot), path[-1][1]))
    colors = [KIND_COLORS[route.kind] for route in routes]
    ax.add_collection(LineCollection(paths, colors=colors, lw=1.5 if len(routes) < 40 else 0.7))

    ax.set_yticks(rows, network.places, parse_math=False, size=9 if count < 40 else 6)
    for label in ax.get_yticklabels()[count:]:
        label.set_fontweight("bold")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    _finish(ax, network, (route.kind for route in routes), marks)
    return ax


@styled
def timeline(
    instance: Instance, plan: Plan, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Each aircraft's night as a row of bars in the air, with its stops beside it."""
    network, legs = Network.of(instance), timetable(instance, plan)
    nights = legs.groupby("tail")
    count = nights.ngroups
    ax = axes(ax, (11, 1.5 + min(count, MOST_ROWS) * (0.3 if count < 25 else 0.17)), title)
    starts, ends = nights["depart"].min(), nights["arrive"].max()
    ax.hlines(starts.index, starts, ends, color=MUTED, lw=0.6 if count <= MOST_ROWS else 0.1)
    for kind, flown in legs.groupby("kind"):
        top, bottom = flown["tail"] - 0.32, flown["tail"] + 0.32
        corners = [(flown[time], side) for time, side in (
            ("depart", top), ("arrive", top), ("arrive", bottom), ("depart", bottom)
        )]  # fmt: skip
        bars = list(np.transpose(corners, (2, 0, 1)))
        ax.add_collection(PolyCollection(bars, color=KIND_COLORS[str(kind)], lw=0, zorder=3))
    named = list(nights)[:: -(-count // MOST_ROWS) or 1]
    tails = [night["tail"].iloc[0] for _, night in named]
    size = 8.5 if count < 25 else 7
    types = [f"{tail}  {_short(night['aircraft'].iloc[0])}" for tail, night in named]
    stops = [" → ".join(map(_short, [n["from"].iloc[0], *n["to"]])) for _, n in named]
    right = ax.secondary_yaxis("right")
    right.spines[:].set_visible(False)
    right.tick_params(length=0)
    right.set_yticks(tails, stops, parse_math=False, size=size - 1)
    ax.set_yticks(tails, types, parse_math=False, size=size)
    ax.set_ylim(max(count, 1) + 0.7, 0.3)
    ax.set_ylabel("Aircraft")
    if not count:
        ax.set_xlim(network.hubs[0].sort_start, network.hubs[0].sort_end)
    _finish(ax, network, legs["kind"], [Line2D([], [], color=MUTED, lw=0.6, label="On the ground")])
    return ax


def _rows(network: Network) -> list[int]:
    """Each place's row: hubs in the middle of the centers nearest to them."""
    order: list[int] = []
    for index, hub in enumerate(network.hubs):
        members = np.flatnonzero(network.nearest_hub == index).tolist()
        middle = (len(members) + 1) // 2
        order += [*members[:middle], hub.place, *members[middle:]]
    return [int(row) for row in np.argsort(order)]


def _short(name: str) -> str:
    return name if len(name) <= 20 else name[:19] + "…"


def _finish(ax: Axes, network: Network, kinds: Iterable[str], marks: Iterable[Artist]) -> None:
    ax.margins(x=0.02)
    ax.autoscale_view(scaley=False)
    clock_axis(ax, network.hubs[0])
    ax.grid(axis="x", linewidth=0.6)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    flown = set(kinds)
    keys = [Patch(color=c, label=k.capitalize()) for k, c in KIND_COLORS.items() if k in flown]
    legend_below(ax, [*keys, *marks], drop=30)


def hub_inventory(
    instance: Instance, plan: Plan, hub: str, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """The unsorted packages at the named hub through the night (Figure 3.7)."""
    found, workload, rate = hub_at_work(instance, plan, hub)
    title = f"{hub}: sorts {instance.units.count(rate)} an hour" if title is None else title
    return inventory_profile(found, workload.arrivals, rate, ax, title=title, units=instance.units)


@styled
def inventory_profile(
    hub: Hub,
    arrivals: Floats,
    sort_rate: float,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    units: Units | None = None,
) -> Axes:
    """The unsorted packages, for any arrivals by slot and any sort rate."""
    units = units or Units()
    arrivals, sort_rate = arrivals / units.load.size, sort_rate / units.load.size
    ax = axes(ax, (7, 3.6), title)
    times, unsorted, _ = through_the_night(hub, arrivals, sort_rate)
    left = backlog(arrivals, sort_rate, hub.slot_hours)
    slots = hub.sort_start + hub.slot_minutes * np.arange(hub.intervals + 1)
    ax.fill_between(times, unsorted, color=WAITING, alpha=0.13, lw=0)
    handles = ax.plot(times, unsorted, color=WAITING, label="Unsorted")
    before = np.append(0, left[:-1])
    ax.vlines(slots[:-1], before, before + arrivals, color=ARRIVING, lw=3.5, zorder=3)
    handles.append(Line2D([], [], color=ARRIVING, lw=3.5, label="Arriving"))
    handles += ax.plot(
        slots[1:], left, "o", color=INK, markersize=3.5, zorder=4, label="Backlog at a slot"
    )
    storage = f"Storage, for the largest backlog: {left.max():,.{units.load_decimals}f}"
    handles.append(ax.axhline(left.max(), color=MUTED, linestyle="--", lw=1, label=storage))
    finish_hub_chart(ax, hub, handles)
    if units.by_weight:
        ax.set_ylabel(f"Load, {units.load.name}")
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return ax


def hub_at_work(instance: Instance, plan: Plan, name: str) -> tuple[Hub, Workload, float]:
    """The named hub, what it has to sort, and its sort rate."""
    night, names = Night.of(instance, plan), list(instance.hubs["name"])
    check_choice("hub", name, names)
    index = names.index(name)
    return night.network.hubs[index], night.workloads[index], float(plan.hubs["sort_rate"][name])


def through_the_night(hub: Hub, arrivals: Floats, sort_rate: float) -> Floats:
    """Times, with the packages unsorted and arrived by then, at every corner of those curves."""
    corners = [(hub.sort_start, 0.0, 0.0)]
    for slot, left in enumerate(backlog(arrivals, sort_rate, hub.slot_hours)):
        time, waiting, arrived = np.add(corners[-1], (0, arrivals[slot], arrivals[slot]))
        busy = min(hub.slot_minutes, 60 * waiting / sort_rate) if sort_rate else 0.0
        corners += [(time, waiting, arrived), (time + busy, left, arrived)]
        corners.append((hub.slot_time(slot + 1), left, arrived))
    return np.array(corners).T


def finish_hub_chart(ax: Axes, hub: Hub, handles: list[Line2D]) -> None:
    ax.set_xlim(hub.slot_time(-0.15), hub.slot_time(hub.intervals + 0.15))
    ax.set_ylim(0, max(ax.get_ylim()[1], 5))
    ax.set_ylabel("Packages")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(axis="y", linewidth=0.6)
    clock_axis(ax, hub)
    legend_below(ax, handles, drop=30)
