"""Place names that never cover one another."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation

from nhlib.core.network import Floats
from nhlib.plots.style import HALO

SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 0.6), (-1, 0.6), (1, -0.6), (-1, -0.6)])
MOST_CLUTTER = 60  # points of lines under a name, beyond which it would hide too much
GAP = 1.5  # points between a name and its marker
CLEARANCE = 2.5  # points between a name and other markers, so that it is not taken for theirs


class Labels(Artist):
    """Sets each name on the clearest side of its place, or hides it if no side is free.

    It works when the figure is drawn, since only then is the size of the axes known. Names added
    first choose first. `radii` are the markers' in points, and `ink` samples the lines to avoid.
    """

    def __init__(self, ax: Axes, places: Floats, radii: Floats, ink: Floats) -> None:
        super().__init__()
        self.ax, self.places, self.radii, self.ink = ax, places, radii, ink
        self.names: dict[int, Annotation] = {}
        self.essential: set[int] = set()
        self.set(zorder=-1, in_layout=False)
        ax.add_artist(self)

    def add(self, place: int, name: str, *, essential: bool, **font: Any) -> None:
        """An essential name may cover a marker if it has to."""
        self.names[place] = self.ax.annotate(
            name, tuple(self.places[place]), (0, 0), textcoords="offset points",
            ha="center", va="center", path_effects=HALO, zorder=9, in_layout=False, **font,
        )  # fmt: skip
        if essential:
            self.essential.add(place)

    def draw(self, renderer: RendererBase) -> None:
        point = float(np.asarray(renderer.points_to_pixels(1.0)))
        places, ink = (self.ax.transData.transform(xy) / point for xy in (self.places, self.ink))
        frame = self.ax.bbox.get_points() / point
        marker_halves = np.column_stack([self.radii, self.radii]) + CLEARANCE
        taken = np.empty((0, 4))  # center and half size of each name already set
        for place, name in self.names.items():
            name.set_visible(True)
            half = np.array(name.get_window_extent(renderer).size) / point / 2 + GAP / 2
            reach = (self.radii[place] + GAP) / np.hypot(*SIDES.T)[:, None]
            offsets = np.vstack([SIDES * (half + reach + further) for further in (0, 1.5)])
            spots = places[place] + offsets
            covered = _overlaps(
                spots, half, np.delete(places, place, 0), np.delete(marker_halves, place, 0)
            )
            free = _overlaps(spots, half, taken[:, :2], taken[:, 2:]) == 0
            free &= ((spots - half >= frame[0]) & (spots + half <= frame[1])).all(axis=1)
            clutter = _overlaps(spots, half, ink, np.zeros(2)) + 1000 * covered
            if place not in self.essential:
                free &= clutter < MOST_CLUTTER
            clutter = clutter * np.repeat([1, 1.5], len(SIDES)) + 0.3 * np.arange(len(spots))
            best = int(np.where(free, clutter, np.inf).argmin())
            name.set_visible(bool(free[best]))
            name.xyann = tuple(offsets[best])
            if free[best]:
                taken = np.vstack([taken, [*spots[best], *half]])


def _overlaps(spots: Floats, half: Floats, centers: Floats, halves: Floats) -> Floats:
    """How many of the boxes a box of half size `half` would touch at each spot."""
    reach = np.broadcast_to(half + halves, centers.shape)
    near = ((centers + reach > spots.min(0)) & (centers - reach < spots.max(0))).all(axis=1)
    touching = np.abs(spots[:, None] - centers[near]) < reach[near]
    return np.asarray(touching.all(axis=2).sum(axis=1), dtype=float)
