"""The flights on a route map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from nhlib.core.network import Floats, Network
from nhlib.core.routes import Route
from nhlib.plots.style import KIND_COLORS, MUTED

CROWDED = 30  # centers; from here on lines are finer and carry no arrows
MOST_SIDE_BY_SIDE = 3  # more equal legs would swell into a blob
# With this many legs that repeat another, and this share of all, a map is busy: even two equal
# legs are one line, and lines are finer.
BUSY_REPEATS, BUSY_SHARE, BUSY_WEIGHT = 30, 0.25, 0.55
FAINTEST = 0.55  # points; a lower weight does not make a line finer than this
PALE = 0.28
ARROWHEAD = Path([(1, 0), (-1, 0.65), (-0.5, 0), (-1, -0.65), (1, 0)], closed=True)
DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
COUNT_SPOTS = (20, 15, 26, 11, 30, 7, 34)  # points along an arc, the middle first
COUNT_ROOM = 0.035  # of the map's width, between two counts
COUNT_INK = 60  # a count keeps names away as much as this many points of a line do


class Leg(NamedTuple):
    """Legs that are equal in all this look the same."""

    start: int
    end: int
    kind: str
    aircraft: int
    is_pale: bool


def draw_flights(
    ax: Axes, network: Network, points: Floats, routes: Sequence[Route], pale: Counter[Route]
) -> tuple[Floats, list[Line2D]]:
    """Draw every leg. Return points along the lines, and the legend's entries."""
    crowded = len(network.centers) >= CROWDED
    unchanged = pale & Counter(routes)
    legs = _legs(network, routes, pale)
    busy = len(legs) - len(set(legs)) >= max(BUSY_REPEATS, BUSY_SHARE * len(legs))
    finest = min(0.7, 8 / len(network.centers) ** 0.5) if crowded else 1.2
    pens = _pens(network, finest, BUSY_WEIGHT if busy else 1)
    repeats: Counter[tuple[int, int]] = Counter()
    arcs: dict[tuple[str, int, bool], list[Floats]] = {}
    counted: list[tuple[Leg, int, Floats]] = []
    for leg, count in _lines(legs, 1 if busy else MOST_SIDE_BY_SIDE):
        # Legs bow to their right, and repeats further, so that no flight hides another.
        bow = (0.025 if crowded else 0.06) + (0.09 if leg.kind == "interhub" else 0)
        bow += (0.2 if crowded else 0.5) * (1 - 0.85 ** repeats[leg.start, leg.end])
        repeats[leg.start, leg.end] += 1
        arc = _arc(points[leg.start], points[leg.end], bow)
        arcs.setdefault((leg.kind, leg.aircraft, leg.is_pale), []).append(arc)
        # A hop from a hub to its own city is too short to see, and to mark.
        if count > 1 and np.ptp(arc, axis=0).max() > COUNT_ROOM * np.ptp(ax.get_xlim()):
            counted.append((leg, count, arc))
    spots = _draw_counts(ax, counted, points)
    for (kind, aircraft, is_pale), lines in arcs.items():
        pen: dict[str, Any] = pens[aircraft] | {
            "color": KIND_COLORS[kind],
            "alpha": PALE if is_pale else 0.75 if crowded and kind != "interhub" else 1,
            "zorder": {"delivery": 2, "pickup": 2.1, "interhub": 3}[kind] - is_pale,
        }
        ax.add_collection(LineCollection(lines, **pen))
        if not (crowded or busy) or kind == "interhub":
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
    if counted:
        handles.append(Line2D([], [], color=MUTED, lw=0, label="×4: four equal flights"))
    if unchanged:
        handles.append(Line2D([], [], color=MUTED, alpha=PALE, lw=2, label="Pale: in both"))
    # Names should least of all hide an interhub flight, so its points count many times.
    ink = [line for key, lines in arcs.items() for line in lines * (20 if "interhub" in key else 1)]
    return np.vstack([spots.repeat(COUNT_INK, axis=0), *ink]), handles


def _legs(network: Network, routes: Sequence[Route], pale: Counter[Route]) -> list[Leg]:
    legs = []
    for route in routes:
        pale[route] -= 1
        for start, end in pairwise(route.places(network)):
            legs.append(Leg(start, end, route.kind, route.aircraft, pale[route] >= 0))
    return legs


def _lines(legs: list[Leg], side_by_side: int) -> list[tuple[Leg, int]]:
    """The lines to draw, and how many flights each stands for."""
    counts = Counter(legs)
    few = [(leg, 1) for leg in legs if counts[leg] <= side_by_side]
    return few + [(leg, count) for leg, count in counts.items() if count > side_by_side]


def _draw_counts(ax: Axes, counted: list[tuple[Leg, int, Floats]], places: Floats) -> Floats:
    """Set each count on its line, clear of places and of other counts. Returns where they are."""
    room, taken = COUNT_ROOM * np.ptp(ax.get_xlim()), places
    for leg, count, arc in sorted(counted, key=lambda line: np.ptp(line[2], axis=0).max()):
        spots = arc[list(COUNT_SPOTS)]
        clearance = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
        spot = spots[np.minimum(clearance, room).argmax()]
        taken = np.vstack([taken, spot])
        frame = {"boxstyle": "round,pad=0.12", "fc": "w", "ec": KIND_COLORS[leg.kind], "lw": 0.6}
        ax.text(
            spot[0], spot[1], f"×{count:,}", size=6, ha="center", va="center_baseline", zorder=4,
            alpha=PALE if leg.is_pale else 1, in_layout=False, bbox=frame,
        )  # fmt: skip
    return taken[len(places) :]


def _pens(network: Network, finest: float, weight: float) -> dict[int, dict[str, Any]]:
    """Heavier lines for larger types; beyond two types, weight alone is not enough."""
    order = sorted(range(len(network.fleet)), key=lambda index: network.fleet[index].capacity)
    steps = max(len(order) - 1, 1)
    return {
        aircraft: {
            "linewidth": max(weight * (finest + 1.5 * rank / steps), min(finest, FAINTEST)),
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
