"""Route maps."""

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
from nhlib.core.legs import routes_of
from nhlib.core.network import Floats, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import Route
from nhlib.plots.basemap import Basemap
from nhlib.plots.flights import CROWDED, draw_flights
from nhlib.plots.labels import Labels
from nhlib.plots.style import HALO, INK, KIND_COLORS, MUTED, axes, figure, legend_below, styled

Flights = Plan | Sequence[Route] | None

MOST_NAMES = 100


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
    if not has_coordinates(instance):
        raise InputError("a map needs coordinates for every center and hub")
    network, basemap = Network.of(instance), Basemap(_places(instance))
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
        shape = Basemap(_places(instance)).shape if has_coordinates(instance) else 1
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
    cities = [re.sub(r",? [A-Z]{2}$", "", name) for name in names]
    uses = Counter(cities)
    pairs = list(zip(cities, names, strict=True))
    all_coded = all(city != name for city, name in pairs)
    return [city if all_coded and uses[city] == 1 else name for city, name in pairs]
