"""Inside a hub: its inventory, its cumulative curves and its sorting network."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Floats, Hub, Network, local_clock
from nhlib.core.plan import Plan
from nhlib.core.rules import check_choice
from nhlib.core.sorting import Workload, backlog
from nhlib.core.units import Units
from nhlib.plots.style import (
    COLORS,
    HALO,
    INK,
    KIND_COLORS,
    MUTED,
    axes,
    clock_axis,
    legend_below,
    styled,
)

ARRIVING, WAITING, SORTED = COLORS[0], COLORS[3], COLORS[2]


def hub_inventory(
    instance: Instance, plan: Plan, hub: str, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """The unsorted packages at the named hub through the night (Figure 3.7)."""
    found, workload, rate = _hub_at_work(instance, plan, hub)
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
    times, unsorted, _ = _through_the_night(hub, arrivals, sort_rate)
    left = backlog(arrivals, sort_rate, hub.slot_hours)
    slots = hub.sort_start + hub.slot_minutes * np.arange(hub.intervals + 1)
    ax.fill_between(times, unsorted, color=WAITING, alpha=0.13, lw=0)
    handles = ax.plot(times, unsorted, color=WAITING, label="Unsorted")
    before = np.append(0, left[:-1])
    ax.vlines(slots[:-1], before, before + arrivals, color=ARRIVING, lw=3.5, zorder=3)
    handles.append(Line2D([], [], color=ARRIVING, lw=3.5, label="Arriving"))
    handles += ax.plot(slots[1:], left, "o", color=INK, markersize=3.5, zorder=4, label="Backlog")
    storage = f"Storage: {left.max():,.{units.load_decimals}f}"
    handles.append(ax.axhline(left.max(), color=MUTED, linestyle="--", lw=1, label=storage))
    _finish(ax, hub, handles)
    if units.by_weight:
        ax.set_ylabel(f"Load, {units.load.name}")
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return ax


@styled
def sorting_curves(
    hub: Hub,
    workload: Workload,
    sort_rate: float,
    ax: Axes | None = None,
    *,
    title: str | None = None,
) -> Axes:
    """Packages arrived, sorted and flown out so far (Figure 3.6)."""
    ax = axes(ax, (7, 3.8), title)
    times, unsorted, arrived = _through_the_night(hub, workload.arrivals, sort_rate)
    ax.fill_between(times, arrived, arrived - unsorted, color=WAITING, alpha=0.13, lw=0)
    handles = ax.plot(times, arrived, color=ARRIVING, label="Arrived")
    handles += ax.plot(times, arrived - unsorted, color=SORTED, linestyle="--", label="Sorted")
    if workload.transfers.any():
        slots = hub.sort_start + hub.slot_minutes * np.arange(hub.intervals + 1)
        gone = workload.transfers.sum(axis=0).cumsum()
        color = KIND_COLORS["interhub"]
        handles += ax.step(slots, gone, where="post", color=color, label="Left for another hub")
    _finish(ax, hub, handles)
    return ax


@styled
def sorting_network(
    instance: Instance,
    plan: Plan | None,
    hub: str,
    ax: Axes | None = None,
    *,
    title: str | None = None,
) -> Axes:
    """The hub sorting network of 4.1; with a plan, its packages flow through it in FIFO order.

    Each arrival slot has a row. Packages go right to wait an interval, and down to be sorted.
    """
    if plan is None:
        network = Network.of(instance)
        found = network.hubs[_hub_index(network, hub)]
        arrivals, rate = np.zeros(found.intervals), 0.0
    else:
        found, workload, rate = _hub_at_work(instance, plan, hub)
        arrivals = workload.arrivals
    count = found.intervals
    ax = axes(ax, (max(7.5, 0.8 * count + 2), 2.2 + 0.5 * count), title)
    arrived = arrivals.cumsum()
    done = arrived - backlog(arrivals, rate, found.slot_hours)
    # [arrival slot, interval]: that slot's packages still waiting after the interval
    waiting = np.triu((arrived[:, None] - done).clip(0, arrivals[:, None]))
    entering = np.column_stack([np.zeros(count), waiting[:, :-1]]) + np.diag(arrivals) - waiting
    descending = entering[::-1].cumsum(axis=0)[::-1]

    def arc(start: tuple[float, int], end: tuple[float, int], flow: float, color: str) -> None:
        used = flow >= 0.5
        width = 1.2 + 2.3 * flow / arrived[-1] if used else 1 if plan is None else 0.6
        pen = {"color": color if used or plan is None else "#C5CBD3", "lw": width}
        ax.annotate(
            "", end, start, arrowprops={"arrowstyle": "-|>", "shrinkA": 4, "shrinkB": 4, **pen}
        )
        if used:
            level = start[1] == end[1]
            ax.annotate(
                f"{flow:,.0f}", tuple(np.add(start, end) / 2), (-2, 5) if level else (5, -1),
                textcoords="offset points", ha="center" if level else "left", size=7.5,
                path_effects=HALO,
            )  # fmt: skip

    for row in range(count):
        arc((row - 0.75, row), (row, row), arrivals[row], ARRIVING)
        arc((row, -1), (row + 1, -1), descending[0, row], SORTED)
        for slot in range(row, count):
            arc((slot, row), (slot, row - 1), descending[row, slot], INK)
            if slot + 1 < count:
                arc((slot, row), (slot + 1, row), waiting[row, slot], WAITING)
    nodes = [(slot, row) for row in range(count) for slot in range(row, count)]
    ax.plot(*zip(*nodes, strict=True), "o", color=INK, markerfacecolor="white")
    ax.plot(range(count + 1), [-1] * (count + 1), "s", color=SORTED)
    clocks = [local_clock(found.slot_time(slot), found.utc_offset) for slot in range(count + 1)]
    ax.set_xticks(range(count + 1), clocks)
    ax.set_yticks(range(-1, count), ["Sorter", *(f"Came at {clock}" for clock in clocks[:-1])])
    ax.set(xlim=(-0.9, count + 0.3), ylim=(-1.4, count - 0.5))
    ax.set_xlabel(f"Local time at {hub}", parse_math=False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    keys = {"Arrive": ARRIVING, "Wait": WAITING, "Enter the sorter": INK, "Be sorted": SORTED}
    legend_below(ax, [Line2D([], [], color=c, label=label) for label, c in keys.items()], drop=28)
    return ax


def _hub_index(network: Network, name: str) -> int:
    names = [hub.name for hub in network.hubs]
    check_choice("hub", name, names)
    return names.index(name)


def _hub_at_work(instance: Instance, plan: Plan, name: str) -> tuple[Hub, Workload, float]:
    night = Night.of(instance, plan)
    index = _hub_index(night.network, name)
    return night.network.hubs[index], night.workloads[index], float(plan.hubs["sort_rate"][name])


def _through_the_night(hub: Hub, arrivals: Floats, sort_rate: float) -> Floats:
    """Times, with the packages unsorted and arrived by then, at every corner of those curves."""
    corners = [(hub.sort_start, 0.0, 0.0)]
    for slot, left in enumerate(backlog(arrivals, sort_rate, hub.slot_hours)):
        time, waiting, arrived = np.add(corners[-1], (0, arrivals[slot], arrivals[slot]))
        busy = min(hub.slot_minutes, 60 * waiting / sort_rate) if sort_rate else 0.0
        corners += [(time, waiting, arrived), (time + busy, left, arrived)]
        corners.append((hub.slot_time(slot + 1), left, arrived))
    return np.array(corners).T


def _finish(ax: Axes, hub: Hub, handles: list[Line2D]) -> None:
    ax.set_xlim(hub.slot_time(-0.15), hub.slot_time(hub.intervals + 0.15))
    ax.set_ylim(0, max(ax.get_ylim()[1], 5))
    ax.set_ylabel("Packages")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(axis="y", linewidth=0.6)
    clock_axis(ax, hub)
    legend_below(ax, handles, drop=30)
