"""Route maps."""

from __future__ import annotations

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

from nhlib.errors import InputError
from nhlib.instance import Instance
from nhlib.legs import routes_of
from nhlib.network import Floats, Network
from nhlib.plan import Plan
from nhlib.plots.ground import Ground
from nhlib.plots.labels import Labels
from nhlib.plots.style import INK, KIND_COLORS, MUTED, axes, figure, legend_below, styled
from nhlib.routes import NONE, Route

Flights = Plan | Sequence[Route] | None

CROWDED = 30  # centers; from here on lines are finer and carry no arrows
MOST_NAMES = 60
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
    network, ground = Network.of(instance), Ground(_places(instance))
    routes = as_routes(network, flights)
    crowded = len(network.centers) >= CROWDED
    width = min(11.0 if crowded else 7.5, 8 / ground.shape)
    ax = axes(ax, (width, width * ground.shape + 0.8), title)
    ground.draw(ax)
    pale = Counter(as_routes(network, changed_from))
    ink, handles = _draw_flights(ax, network, ground.points, routes, pale)
    if groups is not None:
        ties = [
            ground.points[[center, network.hubs[hub].place]] for center, hub in enumerate(groups)
        ]
        ax.add_collection(LineCollection(ties, color=MUTED, lw=1, linestyle=":", zorder=1))
        handles.append(Line2D([], [], color=MUTED, lw=1, linestyle=":", label="Assigned hub"))
    handles += _draw_places(ax, network, ground.points, routes, ink, labels=labels)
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
        shape = Ground(_places(instance)).shape if has_coordinates(instance) else 1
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
            bow = (0.035 if crowded else 0.06) + (0.09 if route.kind == "interhub" else 0)
            bow += 0.5 * (1 - 0.88 ** repeats[start, end])
            repeats[start, end] += 1
            key = route.kind, route.aircraft, pale[route] >= 0
            arcs.setdefault(key, []).append(_arc(points[start], points[end], bow))
    for (kind, aircraft, is_pale), lines in arcs.items():
        pen = pens[aircraft] | {
            "color": KIND_COLORS[kind],
            "alpha": 0.22 if is_pale else 0.85 if crowded and kind != "interhub" else 1,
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
        handles.append(Line2D([], [], color=MUTED, alpha=0.22, lw=2, label="Pale: in both"))
    return np.vstack([points[:0], *(line for lines in arcs.values() for line in lines)]), handles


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


def _draw_places(
    ax: Axes,
    network: Network,
    points: Floats,
    routes: Sequence[Route],
    ink: Floats,
    *,
    labels: bool,
) -> list[Line2D]:
    count = len(network.centers)
    crowded = count >= CROWDED
    volume = network.demand.sum(axis=0) + network.demand.sum(axis=1)
    share = np.sqrt(volume / (volume.max() or 1))
    sizes = (2.8 + 8 * share) * min(1, 12 / count**0.5) if crowded else 4 + 4.5 * share
    ax.scatter(*points[:count].T, s=sizes**2, color=INK, edgecolor="white", lw=0.6, zorder=5)
    handles = [Line2D([], [], color=INK, marker="o", markersize=5, lw=0, label="Center")]

    used = {hub for route in routes for hub in (route.from_hub, route.to_hub)} - {NONE}
    hubs = {"Hub": sorted(used) or list(range(len(network.hubs)))}
    hubs["Unused hub"] = [hub for hub in range(len(network.hubs)) if hub not in hubs["Hub"]]
    names = Labels(ax, points, np.append(sizes / 2, [6.0] * len(network.hubs)), ink)
    for label, members in hubs.items():
        color = KIND_COLORS["interhub"] if label == "Hub" else MUTED
        places = [network.hubs[hub].place for hub in members]
        if places:
            handles += ax.plot(
                *points[places].T, lw=0, marker="D", markersize=7.5, label=label, zorder=6,
                color=color, markerfacecolor="white", markeredgewidth=2 if label == "Hub" else 1,
            )  # fmt: skip
        for place in places if labels else ():
            names.add(place, network.places[place], essential=True, weight="bold", color=color)
    for center in np.argsort(-volume, kind="stable")[: MOST_NAMES if labels else 0].tolist():
        names.add(center, network.centers[center], essential=not crowded, size=7 if crowded else 8)
    return handles
