"""The pictures of notebook 01, which show what happens inside a hub. Not public."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from nhlib.core.instance import Instance
from nhlib.core.network import Floats, Hub, local_clock
from nhlib.core.plan import Plan
from nhlib.core.sorting import Workload, backlog
from nhlib.plots.style import COLORS, KIND_COLORS, figure, styled
from nhlib.plots.times import hub_inventory, inventory_profile, time_space
from nhlib.schedule import hub_profile
from support.draw.hubs import sorting_curves


@styled
def night(instance: Instance, plan: Plan) -> Figure:
    """The flights above each hub's unsorted packages, on one clock (Figures 1.3 and 1.4)."""
    count = len(plan.hubs)
    size, heights = (9, 4 + 2.2 * count), [2.2] + [1] * count
    picture, axes = figure(1 + count, 1, size=size, height_ratios=heights)
    time_space(instance, plan, axes[0], title="The flights")
    for hub, ax in zip(plan.hubs.index, axes[1:], strict=True):
        hub_inventory(instance, plan, hub, ax).set_xlim(axes[0].get_xlim())
    note = (
        "What lies above the storage line\nis sorted before the next slot,\nand so is never stored"
    )
    axes[1].text(1, 0.03, note, transform=axes[1].transAxes, ha="right", va="bottom", size=8)
    return picture


@styled
def waiting_times(hub: Hub, arrivals: Floats, rate: float) -> Axes:
    """How long each slot's last package waits at a sorter that is never idle (Figure 3.6)."""
    no_transfers = np.zeros((hub.intervals, hub.intervals + 1))
    ax = sorting_curves(hub, Workload(arrivals, no_transfers), rate)
    for slot in np.flatnonzero(arrivals).tolist():
        last = arrivals[: slot + 1].sum()
        came, done = hub.slot_time(slot), hub.sort_start + 60 * last / rate
        ax.plot([came, done], [last, last], ":o", color="black", markersize=4)
        note = f"the last package from {_clock(hub, came)}\nis sorted at {_clock(hub, done)}"
        ax.annotate(note, (done, last), (8, -4), textcoords="offset points", va="top", size=8)
    return ax


@styled
def idle_time(hub: Hub, arrivals: Floats, rate: float) -> Axes:
    """The inventory, and the time after an unbroken sort has ended (Figure 3.7)."""
    ax = inventory_profile(hub, arrivals, rate)
    finished = hub.sort_start + 60 * arrivals.sum() / rate
    ax.axvspan(finished, hub.sort_end, color="0.93", zorder=0)
    ax.text((finished + hub.sort_end) / 2, ax.get_ylim()[1] / 4, "sorter idle", ha="center")
    return ax


@styled
def unloading(hub: Hub, landings: pd.DataFrame, rate: float, top: float) -> Axes:
    """The inventory up to `top`, with each aircraft's number on its load (Figures 3.8, 3.9)."""
    late = ", ".join(map(str, landings.index[landings["waits"]]))
    arrivals = np.bincount(landings["slot"], landings["packages"], hub.intervals).astype(float)
    title = f"Aircraft {late} must wait" if late else "No aircraft waits"
    ax = inventory_profile(hub, arrivals, rate, title=title)
    waiting = np.append(0, backlog(arrivals, rate, hub.slot_hours))
    middles = landings.groupby("slot")["packages"].cumsum() - landings["packages"] / 2
    box = {"boxstyle": "circle", "facecolor": "white", "edgecolor": COLORS[0]}
    for number, slot, middle in zip(landings.index, landings["slot"], middles, strict=True):
        spot = hub.slot_time(slot), waiting[slot] + middle
        ax.text(*spot, str(number), ha="center", va="center", size=8, bbox=box)
    ax.set_ylim(0, top)
    return ax


@styled
def ready_load(hub: Hub, arrivals: Floats, rate: float, share: float, capacity: float) -> Figure:
    """When the `share` of packages that are bound for East fills an aircraft (Figure 3.10)."""
    times = hub.sort_start + hub.slot_minutes * np.arange(1, hub.intervals + 1)
    outbound = share * (arrivals.cumsum() - backlog(arrivals, rate, hub.slot_hours))
    picture, (above, below) = figure(2, 1, size=(7, 6.2), sharex=True)
    inventory_profile(hub, arrivals, rate, above, title="(a) Still to be sorted")
    above.tick_params(labelbottom=True)
    below.bar(times, outbound, width=18, color=KIND_COLORS["interhub"])
    below.axhline(capacity, color="0.4", linestyle="--", lw=1)
    below.text(hub.sort_start, capacity * 1.03, "one aircraft's load")
    below.set(ylabel="Packages", xlabel=f"Local time at {hub.name}")
    below.yaxis.set_major_formatter("{x:,.0f}")
    ready = _clock(hub, times[outbound >= capacity][0])
    below.set_title(f"(b) Sorted for East: a full aircraft can leave at {ready}")
    return picture


@styled
def finish_time(hub: Hub, arrivals: Floats, rate: float, slot: int) -> Axes:
    """Eq. 3.5: when the arrivals of a slot after the first are all sorted (Figure 3.12)."""
    found = backlog(arrivals, rate, hub.slot_hours)[slot - 1]
    hours = (found + arrivals[slot]) / rate
    start, end = hub.slot_time(slot), hub.slot_time(slot) + 60 * hours
    ax = inventory_profile(hub, arrivals, rate)
    ax.plot([start, end], [found + arrivals[slot], 0], ":", color="black", zorder=5)
    note = (
        f"({found:,.0f} + {arrivals[slot]:,.0f}) / {rate:,.0f} = {hours:g} hours,\n"
        f"so the {_clock(hub, start)} arrivals\nare through at {_clock(hub, end)}"
    )
    pen = {"arrowstyle": "->", "relpos": (0, 0)}
    ax.annotate(note, (end, 0), (end + 100, ax.get_ylim()[1] / 3), arrowprops=pen)
    return ax


@styled
def hubs_in_step(instance: Instance, plan: Plan) -> Figure:
    """Two hubs' inventories, joined by the interhub flights (Figure 3.11)."""
    picture, axes = figure(2, 1, size=(8, 6.5))
    panel = dict(zip(plan.hubs.index, axes, strict=True))
    for name, ax in panel.items():
        hub_inventory(instance, plan, name, ax)
    profile = hub_profile(instance, plan).set_index(["hub", "slot"]).to_dict("index")
    for flight in plan.flights.query("kind == 'interhub'").to_dict("records"):
        start, end = flight["stops"]
        leaves, lands = profile[start, flight["depart_slot"]], profile[end, flight["arrive_slot"]]
        arrow = ConnectionPatch(
            (leaves["time"], leaves["backlog"]),
            (lands["time"], lands["backlog"] + lands["arriving"] / 2),
            panel[start].transData, panel[end].transData, arrowstyle="-|>", mutation_scale=14,
            color=KIND_COLORS["interhub"], lw=1.5, in_layout=False,
        )  # fmt: skip
        picture.add_artist(arrow)
    axes[0].set_xlabel("")
    keys = list(axes[0].get_legend().legend_handles)
    for ax in axes:
        ax.get_legend().remove()
    keys += axes[0].plot([], [], color=KIND_COLORS["interhub"], label="Interhub flight")
    picture.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return picture


def _clock(hub: Hub, time: float) -> str:
    return local_clock(time, hub.utc_offset)
