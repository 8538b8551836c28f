"""The ground under a route map: its projection, state outlines or graticule, and scale."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from nhlib.core.network import EARTH_RADIUS_MILES, Floats
from nhlib.plots.style import FAINT, HALO, MUTED

LAND, BORDER = "#EEF0F2", "#FFFFFF"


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
            if any(outline.contains_points(self.degrees).any() for outline in _state_outlines()):
                self.states = [self.project(np.asarray(o.vertices)) for o in _state_outlines()]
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

    def draw(self, ax: Axes) -> None:
        ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
        ax.set_autoscale_on(False)
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        if self.states:
            land = PolyCollection(self.states, facecolor=LAND, edgecolor=BORDER, lw=0.9, zorder=0)
            ax.add_collection(land)
        else:
            ax.set_facecolor("#F7F8F9")
            if self.on_earth:
                self._draw_graticule(ax)
        self._draw_scale(ax)

    def _view(self) -> tuple[Floats, Floats]:
        low, high = np.nanmin(self.points, axis=0), np.nanmax(self.points, axis=0)
        span = float((high - low).max()) or 100.0
        if self.states and high[0] - low[0] > 2000:  # coast to coast: show the whole mainland
            outlines = np.vstack([np.asarray(outline.vertices) for outline in _state_outlines()])
            mainland = self.project(outlines[(outlines[:, 0] > -126) & (outlines[:, 0] < 0)])
            low = np.minimum(low - span * np.array([0.1, 0.02]), mainland.min(axis=0))
            return low, np.maximum(high + span * np.array([0.05, 0.02]), mainland.max(axis=0))
        half = np.maximum((high - low) / 2 + span * np.array([0.13, 0.09]), 0.24 * span)
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _draw_graticule(self, ax: Axes) -> None:
        span = math.degrees((self.high - self.low).max() / EARTH_RADIUS_MILES)
        step = next((size for size in (1, 2, 5, 10) if span < 8 * size), 30)
        middle = math.degrees(self.lon)
        lons = np.arange(-180, 180, step)
        lats = np.arange(-90 + step, 90, step)
        along = np.linspace(-1, 1, 361)
        lines = [np.column_stack([np.full_like(along, lon), 90 * along]) for lon in lons]
        lines += [np.column_stack([middle + 179 * along, np.full_like(along, lat)]) for lat in lats]
        projected = [self.project(line) for line in lines]
        ax.add_collection(LineCollection(projected, color=FAINT, lw=0.7, zorder=0))
        ax.text(
            0.99, 0.01, f"grid of {step}°", transform=ax.transAxes,
            ha="right", va="bottom", size=7, color=MUTED,
        )  # fmt: skip

    def _draw_scale(self, ax: Axes) -> None:
        size = self.high - self.low
        miles = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, size[0])[1]
        x, y = self.low + 0.02 * size[0]
        ax.plot([x, x + miles], [y, y], color=MUTED, lw=0.8, marker="|", markersize=4, zorder=1)
        ax.annotate(
            f"{miles:,g} miles", (x + miles / 2, y), (0, 3), textcoords="offset points",
            ha="center", size=7, color=MUTED, path_effects=HALO,
        )  # fmt: skip


@cache
def _state_outlines() -> list[Path]:
    """The US Census Bureau's state boundaries, one ring of longitudes and latitudes each."""
    from bokeh_sampledata.us_states import data

    rings = []
    for state in data.values():
        points = np.column_stack([state["lons"], state["lats"]])
        parts = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
        rings += [Path(part[~np.isnan(part[:, 0])]) for part in parts]
    return rings
