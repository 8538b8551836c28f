"""What a result figure needs besides its data: a finding as its title, and the noise."""

from __future__ import annotations

import math

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nhlib.plots.style import COLORS, MUTED, figure, legend_below, styled
from support.sentences import trend

NOISE = "Noise of the search"


@styled
def titled(picture: Figure, finding: str) -> Figure:
    """A title above all the panels."""
    picture.suptitle(finding, x=0.005, ha="left", size=12.5, weight="bold")
    return picture


def saving_along(costs: pd.DataFrame, words: str) -> str:
    """A title for a table of `compare_operations`: its first policy, from end to end."""
    policy = costs["sorting"].iloc[0]
    saving = -costs[costs["sorting"] == policy].sort_values("factor")["change"] / 100
    change = trend(saving.iloc[0], saving.iloc[-1])
    return f"With {words}, the proved saving of two-stage operation under {policy} {change}"


@styled
def add_key(ax: Axes, key: Artist | str) -> None:
    """Add an entry to the legend below the axes. A text stands without a symbol."""
    legend = ax.get_legend()
    known = [line for line in ax.get_lines() if not str(line.get_label()).startswith("_")]
    handles = [each for each in legend.legend_handles if each] if legend else known
    legend_below(ax, [*handles, Line2D([], [], ls="", label=key) if isinstance(key, str) else key])


def noise_band(ax: Axes, level: float, noise: float) -> None:
    """Shade the values that cannot be told from this level."""
    if not math.isnan(noise):
        span = level - noise, level + noise
        add_key(ax, ax.axhspan(*span, color=MUTED, alpha=0.18, linewidth=0, label=NOISE))


def noise_bars(ax: Axes, table: pd.DataFrame, noise: pd.DataFrame | float) -> None:
    """Whiskers on the lines that `plots.lines` has drawn of this table."""
    noises = table * 0 + noise
    if noises.isna().all(axis=None):
        return
    for line in ax.get_lines():
        if (name := line.get_label()) in table:
            ax.errorbar(
                table.index, table[name], noises[name],
                fmt="none", ecolor=line.get_color(), elinewidth=1, capsize=3,
            )  # fmt: skip
    add_key(ax, Line2D([], [], color=MUTED, marker="|", markersize=11, ls="", label=NOISE))


@styled
def against_published(
    ours: pd.DataFrame, noise: pd.DataFrame, theirs: pd.Series[float], finding: str
) -> Figure:
    """A panel for each column, with a dot for each row and the published value as a line."""
    picture, axes = figure(1, ours.shape[1], size=(12, 4), sharey=True, squeeze=False)
    for ax, name in zip(axes[0], ours.columns, strict=True):
        whiskers = noise.get(name)
        ax.errorbar(ours[name], ours.index, xerr=whiskers, fmt="o", color=COLORS[0], capsize=3)
        ax.axvline(theirs[name], color=COLORS[6], linestyle=":")
        ax.set_xlabel(name)
        ax.grid(axis="y")
    axes[0, 0].invert_yaxis()
    keys = [
        Line2D([], [], color=COLORS[0], marker="o", label="Ours, with the noise of its costs"),
        Line2D([], [], color=COLORS[6], linestyle=":", label="Published"),
    ]
    picture.legend(handles=keys, loc="outside lower center", ncols=2)
    return titled(picture, finding)
