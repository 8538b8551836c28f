"""A map of what sets one national plan apart from another: its regional hubs."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Floats
from nhlib.core.plan import Plan
from nhlib.plots.basemap import Basemap
from nhlib.plots.labels import Labels
from nhlib.plots.maps import has_coordinates
from nhlib.plots.style import COLORS, HALO, INK, KIND_COLORS, MUTED, axes, legend_below, styled

GREY = "#B4BCC6"
HUB_COLORS = [COLORS[index] for index in (0, 2, 1, 4, 5)]
EMPTY_COLOR = COLORS[3]
HUB_SIZE = 19.0  # points
LANDMARKS = 10  # the largest centers are named on every map


@styled
def hub_map(
    instance: Instance,
    plan: Plan,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    emptier_than: float = 0.0,
) -> Axes:
    """Draw the pickups of the main hub in grey, and those of each other hub in its own colour.

    Joined hubs get one line, as wide as its load. Pickups that reach the main hub with less than
    the share `emptier_than` of their capacity filled stand out too.
    """
    if not has_coordinates(instance):
        raise InputError("a map needs coordinates for every center and hub")
    night = Night.of(instance, plan)
    basemap = Basemap(pd.concat([instance.centers, instance.hubs], ignore_index=True))
    width = min(10.0, 8 / basemap.shape)
    ax = axes(ax, (width, width * basemap.shape + 0.9), title)
    basemap.draw(ax, instance.units.distance)
    handles, colors, ink = _draw_pickups(ax, night, basemap.points, emptier_than)
    handles += _draw_pairs(ax, night, basemap.points)
    _draw_places(ax, night, basemap.points, colors, ink)
    legend_below(ax, handles, drop=0)
    return ax


def _hub_color(hub: int) -> str:
    return HUB_COLORS[(hub - 1) % len(HUB_COLORS)] if hub else INK


def _draw_pickups(
    ax: Axes, night: Night, points: Floats, emptier_than: float
) -> tuple[list[Line2D], dict[int, str], Floats]:
    """Returns the legend's entries, the colours of the centers that stand out, and their ink."""
    network, landing = night.network, night.legs.groupby("route").last()
    empty = (landing["packages"] < emptier_than * landing["capacity"]).tolist()
    groups: dict[tuple[int, bool], list[list[int]]] = {}
    for route, is_empty in zip(night.routes, empty, strict=True):
        if route.kind == "pickup":
            key = route.to_hub, is_empty and route.to_hub == 0
            groups.setdefault(key, []).append(list(route.places(network)))
    colors: dict[int, str] = {}
    handles, ink = [], [np.empty((0, 2))]
    for (hub, is_empty), routes in sorted(groups.items()):
        color = _hub_color(hub) if hub else EMPTY_COLOR if is_empty else GREY
        lines, plain = [points[places] for places in routes], color == GREY
        pen = {"color": color, "linewidth": 0.7 if plain else 1.6, "zorder": 2 if plain else 3}
        ax.add_collection(LineCollection(lines, **pen))  # type: ignore[arg-type]
        label = f"{len(routes)} aircraft to {network.hubs[hub].name}"
        if emptier_than and not hub:
            label += f", {'under' if is_empty else 'at least'} {emptier_than:.0%} full"
        handles.append(Line2D([], [], color=color, lw=2, label=label))
        if not plain:
            colors |= {center: color for places in routes for center in places[:-1]}
            ink += [np.linspace(line[:-1], line[1:], 30).reshape(-1, 2) for line in lines]
    return handles, colors, np.vstack(ink)


def _draw_pairs(ax: Axes, night: Night, points: Floats) -> list[Line2D]:
    legs, names = night.legs[night.legs["kind"] == "interhub"], night.network.places
    ends = legs[["start", "end"]]
    handles, total = [], night.network.demand.sum()
    for _, flown in legs.groupby([ends.min(axis=1), ends.max(axis=1)]):
        pair, packages = sorted(flown[["start", "end"]].iloc[0]), flown["packages"].sum()
        joined = "–".join(names[place] for place in pair)
        handles += ax.plot(
            *points[pair].T, color=KIND_COLORS["interhub"], lw=1.5 + 25 * packages / total,
            zorder=4, solid_capstyle="butt",
            label=f"{joined}: {len(flown)} flights, {packages:,.0f} packages",
        )  # fmt: skip
    return handles


def _draw_places(
    ax: Axes, night: Night, points: Floats, colors: dict[int, str], ink: Floats
) -> None:
    network, count = night.network, len(night.network.centers)
    volume = network.demand.sum(axis=0) + network.demand.sum(axis=1)
    sizes = 2.6 + 8 * np.sqrt(volume / (volume.max() or 1))
    fills = [colors.get(center, MUTED) for center in range(count)]
    x, y = points[:count].T
    ax.scatter(x, y, s=sizes**2, color=fills, edgecolor="white", lw=0.5, zorder=5)
    used = {hub for route in night.routes for hub in (route.from_hub, route.to_hub)}
    for index, hub in enumerate(network.hubs):
        x, y = points[hub.place]
        fill, edge = (_hub_color(index), "white") if index in used else ("none", MUTED)
        ax.plot(
            x, y, "H", markersize=HUB_SIZE, mfc=fill, mec=edge, zorder=6 if index in used else 4
        )
        ax.text(
            x, y, hub.name, color=edge, ha="center", va="center_baseline", size=7, weight="bold",
            zorder=7, path_effects=[] if index in used else HALO,
        )  # fmt: skip
    names = Labels(ax, points, np.append(sizes, [HUB_SIZE] * len(network.hubs)) / 2, ink)
    for rank, center in enumerate(np.argsort(-volume, kind="stable").tolist()):
        if center in colors or rank < LANDMARKS:
            name = re.sub(r",? [A-Z]{2}$", "", network.centers[center])  # the map shows the state
            names.add(center, name, essential=False, size=7.5)
