"""The ground under a route map: its projection, states or countries, and scale."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from nhlib.core.network import EARTH_RADIUS_MILES, Floats
from nhlib.core.units import MILES, Unit
from nhlib.plots import outlines
from nhlib.plots.style import HALO, MUTED

LAND, BORDER = "#EEF0F2", "#FFFFFF"
SEA, COUNTRY, COAST, FRONTIER = "#EAF1F6", "#F8F7F3", "#BFCAD4", "#B9BFC7"
OFFSHORE_DEGREES = 0.3  # an airport on the coast may lie outside its state's simplified outline
# The projection tears at the far side of the earth, so outlines stop this far east and west.
FARTHEST_DEGREES = 170
GRAIN = 1500  # points across the view; finer detail would only swell the file


class Basemap:
    """Places as `points` on a plane, in miles. A place without coordinates is NaN."""

    def __init__(self, places: pd.DataFrame) -> None:
        self.on_earth = "lat" in places
        self.states: list[Floats] = []
        self.points = places[["lon", "lat"] if self.on_earth else ["x", "y"]].to_numpy(float)
        if self.on_earth:
            self.degrees = self.points
            lon, lat = np.radians(self.degrees).T
            self.lon = math.atan2(np.nanmean(np.sin(lon)), np.nanmean(np.cos(lon)))
            self.lat = float(np.nanmean(lat))
            self.points = self.project(self.degrees)
            if _all_in_the_us(self.degrees):
                self.states = [self.project(np.asarray(o.vertices)) for o in outlines.states()]
        self.low, self.high = self._view()

    @property
    def shape(self) -> float:
        """The height of the view over its width."""
        width, height = self.high - self.low
        return float(height / width)

    def project(self, degrees: Floats) -> Floats:
        """Lambert's azimuthal equal-area projection about the network: sound anywhere on earth."""
        lon, lat = np.radians(degrees).T
        toward = np.cos(lat) * np.cos(lon - self.lon)
        east = np.cos(lat) * np.sin(lon - self.lon)
        north = math.cos(self.lat) * np.sin(lat) - math.sin(self.lat) * toward
        up = math.sin(self.lat) * np.sin(lat) + math.cos(self.lat) * toward
        scale = EARTH_RADIUS_MILES * np.sqrt(2 / (1 + up).clip(min=1e-9))
        return np.column_stack([scale * east, scale * north])

    def draw(self, ax: Axes, unit: Unit = MILES) -> None:
        ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
        ax.set_autoscale_on(False)
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        if self.states:
            land = PolyCollection(self.states, facecolor=LAND, edgecolor=BORDER, lw=0.9, zorder=0)
            ax.add_collection(land)
            # Public domain, so the study's figures go without. The report finds it by its gid.
            _credit(ax, outlines.STATES_CREDIT).set_visible(False)
        elif self.on_earth:
            self._draw_countries(ax)
            _credit(ax, outlines.WORLD_CREDIT)
        else:
            ax.set_facecolor("#F7F8F9")
        self._draw_scale(ax, unit)

    def _view(self) -> tuple[Floats, Floats]:
        low, high = np.nanmin(self.points, axis=0), np.nanmax(self.points, axis=0)
        span = float((high - low).max()) or 100.0
        if self.states and high[0] - low[0] > 2000:  # coast to coast: show the whole mainland
            corners = np.vstack([np.asarray(ring.vertices) for ring in outlines.states()])
            mainland = self.project(corners[(corners[:, 0] > -126) & (corners[:, 0] < 0)])
            low = np.minimum(low - span * np.array([0.1, 0.02]), mainland.min(axis=0))
            return low, np.maximum(high + span * np.array([0.05, 0.02]), mainland.max(axis=0))
        half = np.maximum((high - low) / 2 + span * np.array([0.13, 0.09]), 0.24 * span)
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _draw_countries(self, ax: Axes) -> None:
        ax.set_facecolor(SEA)
        for rings, color in ((outlines.land(), COUNTRY), (outlines.lakes(), SEA)):
            shapes = self._in_view(rings)
            ax.add_collection(PolyCollection(shapes, fc=color, ec=COAST, lw=0.5, zorder=0))
        lines = self._in_view(outlines.borders())
        ax.add_collection(LineCollection(lines, color=FRONTIER, lw=0.6, zorder=0))

    def _in_view(self, shapes: Iterable[Floats]) -> list[Floats]:
        """The shapes that show, projected, and cut off just outside the view."""
        middle, size = math.degrees(self.lon), self.high - self.low
        west, east = middle - FARTHEST_DEGREES, middle + FARTHEST_DEGREES
        grain, found = size.max() / GRAIN, []
        for shape in shapes:
            first, last = shape[:, 0].min(), shape[:, 0].max()
            for turn in (-360, 0, 360):
                if first + turn < east and last + turn > west:
                    points = self.project(np.add(shape, (turn, 0)).clip((west, -90), (east, 90)))
                    if (points.max(0) > self.low).all() and (points.min(0) < self.high).all():
                        points = points.clip(self.low - 0.02 * size, self.high + 0.02 * size)
                        moves = np.diff((points / grain).round(), axis=0).any(axis=1)
                        found.append(points[np.append(True, moves)])
        return [points for points in found if len(points) > 1]

    def _draw_scale(self, ax: Axes, unit: Unit) -> None:
        size = self.high - self.low
        length = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, size[0] / unit.size)[1]
        miles = length * unit.size
        x, y = self.low + 0.02 * size[0]
        ax.plot([x, x + miles], [y, y], color=MUTED, lw=0.8, marker="|", markersize=4, zorder=1)
        ax.annotate(
            f"{length:,g} {unit.name}", (x + miles / 2, y), (0, 3), textcoords="offset points",
            ha="center", size=7, color=MUTED, path_effects=HALO,
        )  # fmt: skip


def _credit(ax: Axes, source: str) -> Text:
    return ax.text(
        0.995, 0.005, source, transform=ax.transAxes, gid="credit",
        ha="right", va="bottom", size=6, color=MUTED,
    )  # fmt: skip


def _all_in_the_us(degrees: Floats) -> bool:
    rings = outlines.states()
    inside = np.any([ring.contains_points(degrees) for ring in rings], axis=0)
    corners = np.vstack([np.asarray(ring.vertices) for ring in rings])
    return all(
        np.hypot(*(corners - place).T).min() < OFFSHORE_DEGREES for place in degrees[~inside]
    )
