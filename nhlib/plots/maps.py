"""Maps of a plan: every flight, or for a large network the pickups of each hub."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.legs import Night, routes_of
from nhlib.core.network import Floats, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import Route
from nhlib.plots.basemap import Basemap
from nhlib.plots.flights import CROWDED, draw_flights
from nhlib.plots.labels import Labels
from nhlib.plots.style import (
    COLORS,
    HALO,
    INK,
    KIND_COLORS,
    MUTED,
    axes,
    figure,
    legend_below,
    styled,
)

Flights = Plan | Sequence[Route] | None

MOST_NAMES = 100
STATE_CODE = re.compile(r",? [A-Z]{2}$")  # at the end of a name
GREY = "#B4BCC6"
HUB_COLORS = [COLORS[index] for index in (0, 2, 1, 4, 5)]
EMPTY_COLOR = COLORS[3]
HUB_SIZE = 19.0  # points
LANDMARKS = 10  # the largest centers are named on every map


def has_coordinates(instance: Instance) -> bool:
    """Whether every center and hub has a position, as a map needs."""
    places = _places(instance)
    pair = ["lat", "lon"] if "lat" in places else ["x", "y"]
    return bool(places.reindex(columns=pair).notna().all(axis=None))


@styled
def route_map(
    instance: Instance,
    flights: Flights = None,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    labels: bool = True,
    legend: bool = True,
    groups: Sequence[int] | None = None,
    changed_from: Flights = None,
) -> Axes:
    """Draw a plan, a list of routes, or the places alone.

    Colour tells the kind of flight and line weight the aircraft type; a center's area follows its
    volume. Many flights on one leg are one line with their count.
    `groups` gives each center a hub, by index, and joins them with a dotted line. Flights
    that are also in `changed_from` are drawn pale.
    """
    basemap, network = _basemap(instance), Network.of(instance)
    routes = as_routes(network, flights)
    crowded = len(network.centers) >= CROWDED
    width = min(11.0 if crowded else 7.5, 8 / basemap.shape)
    ax = axes(ax, (width, width * basemap.shape + 0.8), title)
    basemap.draw(ax, instance.units.distance)
    pale = Counter(as_routes(network, changed_from))
    ink, handles = draw_flights(ax, network, basemap.points, routes, pale)
    if groups is not None:
        ties = [
            basemap.points[[center, network.hubs[hub].place]] for center, hub in enumerate(groups)
        ]
        ax.add_collection(LineCollection(ties, color=MUTED, lw=1, linestyle=":", zorder=1))
        handles.append(Line2D([], [], color=MUTED, lw=1, linestyle=":", label="Assigned hub"))
    handles += _draw_places(ax, network, basemap.points, routes, ink, labels=labels)
    if legend:
        legend_below(ax, handles, drop=0)
    return ax


def before_after(
    instance: Instance,
    before: Flights,
    after: Flights,
    *,
    titles: tuple[str, str] = ("Before", "After"),
    groups: tuple[Sequence[int] | None, Sequence[int] | None] = (None, None),
    pair: Sequence[Axes] | None = None,
) -> Figure:
    """Two maps side by side, on a `pair` of axes if given. Flights common to both are pale."""
    if pair is None:
        shape = _basemap(instance).shape
        pair = figure(1, 2, size=(11, min(5.4 * shape, 6) + 1.1))[1]
    sides = zip(pair, (before, after), (after, before), titles, groups, strict=True)
    for ax, flights, other, title, group in sides:
        route_map(instance, flights, ax, title=title, groups=group, changed_from=other)
    page = pair[0].get_figure(root=True)
    assert page is not None
    return page


def as_routes(network: Network, flights: Flights) -> list[Route]:
    return routes_of(network, flights) if isinstance(flights, Plan) else list(flights or ())


def _places(instance: Instance) -> pd.DataFrame:
    return pd.concat([instance.centers, instance.hubs], ignore_index=True)


def _basemap(instance: Instance) -> Basemap:
    if not has_coordinates(instance):
        raise InputError("a map needs coordinates for every center and hub")
    return Basemap(_places(instance))


def _draw_centers(ax: Axes, network: Network, points: Floats) -> Floats:
    """Returns the markers' diameters, in points."""
    count = len(network.centers)
    volume = network.demand.sum(axis=0) + network.demand.sum(axis=1)
    share = np.sqrt(volume / (volume.max() or 1))
    sizes = (2.6 + 8 * share) * min(1, 12 / count**0.5) if count >= CROWDED else 4 + 4.5 * share
    x, y = points[:count].T
    ax.scatter(x, y, s=sizes**2, color=INK, edgecolor="white", lw=min(0.6, 100 / count), zorder=5)
    return np.asarray(sizes)


def _draw_places(
    ax: Axes,
    network: Network,
    points: Floats,
    routes: Sequence[Route],
    ink: Floats,
    *,
    labels: bool,
) -> list[Line2D]:
    crowded, sizes = len(network.centers) >= CROWDED, _draw_centers(ax, network, points)
    # On a crowded map, short hub names are clearest inside their markers.
    badges = labels and crowded and all(len(hub.name) <= 2 for hub in network.hubs)
    size = 17.0 if badges else 10.0
    names = Labels(ax, points, np.append(sizes, [size + 1] * len(network.hubs)) / 2, ink)
    used = {hub for route in routes for hub in (route.from_hub, route.to_hub)}
    keys: dict[str, dict[str, Any]] = {"Center": {"color": INK, "marker": "o", "markersize": 5}}
    for index, hub in enumerate(network.hubs):
        idle = bool(routes) and index not in used
        color = MUTED if idle else KIND_COLORS["interhub"]
        fill, edge = ("none", color) if idle else (color, "white")
        marker: dict[str, Any] = {"marker": "H", "markerfacecolor": fill, "markeredgecolor": edge}
        keys["Unused hub" if idle else "Hub"] = marker | {"markersize": 10}
        x, y = points[hub.place]
        ax.plot(x, y, markersize=size + (0 if idle else 2), zorder=4.5 if idle else 6, **marker)
        if badges:
            ax.text(
                x, y, hub.name, color=edge, ha="center", va="center_baseline",
                size=7, weight="bold", zorder=4.6 if idle else 7, path_effects=HALO if idle else [],
            )  # fmt: skip
        elif labels:
            names.add(hub.place, hub.name, essential=True, weight="bold", color=color)
    texts = _without_states(network.centers) if crowded else network.centers
    for center in np.argsort(-sizes, kind="stable")[: MOST_NAMES if labels else 0].tolist():
        font = (7.5 if sizes[center] > sizes.max() / 2 else 6.5) if crowded else 8
        names.add(center, texts[center], essential=not crowded, size=font)
    return [Line2D([], [], lw=0, label=label, **keys[label]) for label in sorted(keys)]


def _without_states(names: Sequence[str]) -> list[str]:
    """Where every name ends in a state's code, the map says it better, unless a city repeats."""
    cities = [STATE_CODE.sub("", name) for name in names]
    uses = Counter(cities)
    pairs = list(zip(cities, names, strict=True))
    all_coded = all(city != name for city, name in pairs)
    return [city if all_coded and uses[city] == 1 else name for city, name in pairs]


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
    basemap, night = _basemap(instance), Night.of(instance, plan)
    width = min(10.0, 8 / basemap.shape)
    ax = axes(ax, (width, width * basemap.shape + 0.9), title)
    basemap.draw(ax, instance.units.distance)
    handles, colors, ink = _draw_pickups(ax, night, basemap.points, emptier_than)
    handles += _draw_pairs(ax, night, basemap.points)
    _draw_regions(ax, night, basemap.points, colors, ink)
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


def _draw_regions(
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
            name = STATE_CODE.sub("", network.centers[center])  # the map shows the state
            names.add(center, name, essential=False, size=7.5)
