"""For notebooks 01, 02 and 08: a hub's cumulative curves and its sorting network."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nhlib.core.instance import Instance
from nhlib.core.network import Hub, Network, local_clock
from nhlib.core.plan import Plan
from nhlib.core.sorting import Workload, backlog
from nhlib.plots.style import (
    COLORS,
    HALO,
    INK,
    KIND_COLORS,
    axes,
    legend_below,
    styled,
)
from nhlib.plots.times import ARRIVING, WAITING, finish_hub_chart, hub_at_work, through_the_night

SORTED = COLORS[2]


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
    times, unsorted, arrived = through_the_night(hub, workload.arrivals, sort_rate)
    ax.fill_between(times, arrived, arrived - unsorted, color=WAITING, alpha=0.13, lw=0)
    handles = ax.plot(times, arrived, color=ARRIVING, label="Arrived")
    handles += ax.plot(times, arrived - unsorted, color=SORTED, linestyle="--", label="Sorted")
    if workload.transfers.any():
        slots = hub.sort_start + hub.slot_minutes * np.arange(hub.intervals + 1)
        gone = workload.transfers.sum(axis=0).cumsum()
        color = KIND_COLORS["interhub"]
        handles += ax.step(slots, gone, where="post", color=color, label="Left for another hub")
    finish_hub_chart(ax, hub, handles)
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
        found = Network.of(instance).hubs[list(instance.hubs["name"]).index(hub)]
        arrivals, rate = np.zeros(found.intervals), 0.0
    else:
        found, workload, rate = hub_at_work(instance, plan, hub)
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
