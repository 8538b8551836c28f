"""Route maps."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.core.legs import routes_of
from nhlib.core.network import Floats, Network
from nhlib.core.plan import Plan
from nhlib.core.routes import Route
from nhlib.plots.basemap import Basemap
from nhlib.plots.labels import Labels
from nhlib.plots.style import HALO, INK, KIND_COLORS, MUTED, axes, figure, legend_below, styled

Flights = Plan | Sequence[Route] | None

CROWDED = 30  # centers; from here on lines are finer and carry no arrows
MOST_NAMES = 100
PALE = 0.28
ARROWHEAD = Path([(1, 0), (-1, 0.65), (-0.5, 0), (-1, -0.65), (1, 0)], closed=True)
DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))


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
    volume. `groups` gives each center a hub, by index, and joins them with a dotted line. Flights
    that are also in `changed_from` are drawn pale.
    """
    if not has_coordinates(instance):
        raise InputError("a map needs coordinates for every center and hub")
    network, basemap = Network.of(instance), Basemap(_places(instance))
    routes = as_routes(network, flights)
    crowded = len(network.centers) >= CROWDED
    width = min(11.0 if crowded else 7.5, 8 / basemap.shape)
    ax = axes(ax, (width, width * basemap.shape + 0.8), title)
    basemap.draw(ax)
    pale = Counter(as_routes(network, changed_from))
    ink, handles = _draw_flights(ax, network, basemap.points, routes, pale)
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


def _draw_flights(
    ax: Axes, network: Network, points: Floats, routes: Sequence[Route], pale: Counter[Route]
) -> tuple[Floats, list[Line2D]]:
    """Draw every leg. Return points along the lines, and the legend's entries."""
    crowded = len(network.centers) >= CROWDED
    pens = _pens(network, min(0.7, 8 / len(network.centers) ** 0.5) if crowded else 1.2)
    repeats: Counter[tuple[int, int]] = Counter()
    arcs: dict[tuple[str, int, bool], list[Floats]] = {}
    unchanged = pale & Counter(routes)
    for route in routes:
        pale[route] -= 1
        for start, end in pairwise(route.places(network)):
            # Legs bow to their right, and repeats further, so that no flight hides another.
            bow = (0.025 if crowded else 0.06) + (0.09 if route.kind == "interhub" else 0)
            bow += (0.2 if crowded else 0.5) * (1 - 0.85 ** repeats[start, end])
            repeats[start, end] += 1
            key = route.kind, route.aircraft, pale[route] >= 0
            arcs.setdefault(key, []).append(_arc(points[start], points[end], bow))
    for (kind, aircraft, is_pale), lines in arcs.items():
        pen: dict[str, Any] = pens[aircraft] | {
            "color": KIND_COLORS[kind],
            "alpha": PALE if is_pale else 0.75 if crowded and kind != "interhub" else 1,
            "zorder": {"delivery": 2, "pickup": 2.1, "interhub": 3}[kind] - is_pale,
        }
        ax.add_collection(LineCollection(lines, **pen))
        if not crowded or kind == "interhub":
            _draw_arrowheads(ax, lines, pen)
    kinds, types = ({key[part] for key in arcs} for part in (0, 1))
    handles = [
        Line2D([], [], color=color, lw=2, label=kind.capitalize())
        for kind, color in KIND_COLORS.items()
        if kind in kinds
    ]
    if len(network.fleet) > 1:
        handles += [
            Line2D([], [], color=MUTED, label=network.fleet[aircraft].name, **pen)
            for aircraft, pen in pens.items()
            if aircraft in types
        ]
    if unchanged:
        handles.append(Line2D([], [], color=MUTED, alpha=PALE, lw=2, label="Pale: in both"))
    # Names should least of all hide an interhub flight, so its points count many times.
    ink = [line for key, lines in arcs.items() for line in lines * (20 if "interhub" in key else 1)]
    return np.vstack([points[:0], *ink]), handles


def _pens(network: Network, finest: float) -> dict[int, dict[str, Any]]:
    """Heavier lines for larger types; beyond two types, weight alone is not enough."""
    order = sorted(range(len(network.fleet)), key=lambda index: network.fleet[index].capacity)
    return {
        aircraft: {
            "linewidth": finest + 1.5 * rank / max(len(order) - 1, 1),
            "linestyle": DASHES[max(len(order) - 2 - rank, 0) % len(DASHES)],
        }
        for rank, aircraft in enumerate(order)
    }


def _arc(start: Floats, end: Floats, bow: float) -> Floats:
    along = np.linspace(0, 1, 41)[:, None]
    east, north = end - start
    sideways = 2 * bow * along * (1 - along) * np.array([north, -east])
    return np.asarray(start + along * (end - start) + sideways)


def _draw_arrowheads(ax: Axes, lines: Sequence[Floats], pen: dict[str, Any]) -> None:
    for line in lines:
        east, north = line[24] - line[22]
        turn = Affine2D().rotate(float(np.arctan2(north, east)))
        ax.plot(
            *line[23], marker=MarkerStyle(ARROWHEAD, transform=turn), markeredgewidth=0,
            markersize=5.5 + 2 * pen["linewidth"],
            color=pen["color"], alpha=pen["alpha"], zorder=pen["zorder"],
        )  # fmt: skip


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
