"""Charts of a table. In most, its index runs along one axis and each column is a series."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nhlib.plots.style import COLORS, INK, MUTED, axes, legend_below, styled

MARKERS = "os^Dv<"  # so that the series differ in print too
X_LABELS = 8  # at most, so that numbers in the millions have room


@styled
def lines(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    unit: str = "",
    notes: pd.DataFrame | None = None,
    **style: Any,
) -> Axes:
    """A line for each column, against a numeric index. `style` goes to Matplotlib's `plot`.

    `notes` has the same rows and columns, and holds a digit or two to write in each marker.
    """
    ax, handles = axes(ax, (7.5, 4), title), []
    for place, (name, values, pen) in enumerate(_series(table)):
        if notes is not None:
            # A later marker covers an earlier one's digits too, or both would be illegible.
            layer = 2 + 2 * place
            pen |= {"marker": "o", "markersize": 11, "markerfacecolor": "white", "zorder": layer}
            for x, y in values.items():
                note = f"{notes[name][x]:g}"
                ax.annotate(
                    note, (x, y), ha="center", va="center_baseline", size=7.5, zorder=layer + 1
                )
        handles += ax.plot(values.index, values, **pen | style)
    if table.round(6).min(axis=None) < 0 < table.max(axis=None):  # type: ignore[operator]
        ax.axhline(0, color=INK, linewidth=0.8, zorder=1)
    ax.set(xlabel=table.index.name, ylabel=unit)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=X_LABELS, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_formatter(_number)
    ax.yaxis.set_major_formatter(_number)
    ax.grid(axis="y")
    legend_below(ax, handles if len(handles) > 1 else [])
    return ax


@styled
def bars(
    table: pd.DataFrame, ax: Axes | None = None, *, title: str | None = None, unit: str = ""
) -> Axes:
    """For each row, a group of horizontal bars with their values."""
    ax = axes(ax, (7.5, 1.6 + 0.24 * table.size), title)
    height, handles = 0.8 / table.shape[1], []
    decimals = 0 if (table.abs() >= 100).any(axis=None) or (table % 1 == 0).all(axis=None) else 1
    for place, (_, values, pen) in enumerate(_series(table)):
        rows = table.index.get_indexer(values.index) - 0.4 + height * (place + 0.5)
        drawn = ax.barh(rows, values, height, color=pen["color"], label=pen["label"])
        texts = [f"{value:z,.{decimals}f}".replace("-", "−") for value in values]
        ax.bar_label(drawn, texts, padding=3, size=7.5)
        handles.append(drawn)
    ax.margins(x=0.12)
    return _by_row(ax, table.index, unit, handles)


@styled
def dots(
    table: pd.DataFrame, ax: Axes | None = None, *, title: str | None = None, unit: str = ""
) -> Axes:
    """A dot for each value. Rows with the same label share a line, which shows their spread."""
    labels, step, handles = table.index.unique(), 0.66 / table.shape[1], []
    ax = axes(ax, (7.5, 1.6 + 0.14 * len(labels) * table.shape[1]), title)
    for place, (_, values, pen) in enumerate(_series(table)):
        rows = labels.get_indexer(values.index) - 0.33 + step * (place + 0.5)
        pen |= {"linestyle": "", "alpha": 0.7}
        handles += ax.plot(values, rows, **pen)
    for row in range(0, len(labels), 2):
        ax.axhspan(row - 0.5, row + 0.5, color=MUTED, alpha=0.07, linewidth=0)
    return _by_row(ax, labels, unit, handles)


def _series(table: pd.DataFrame) -> Iterator[tuple[Any, pd.Series[float], dict[str, Any]]]:
    """Each column without its blanks, and its pen. Published values are grey crosses."""
    count = 0
    for name, values in table.items():
        if "published" in str(name).lower():
            pen = {"color": COLORS[6], "marker": "x", "linestyle": ":"}
        else:
            pen = {"color": COLORS[count % len(MARKERS)], "marker": MARKERS[count % len(MARKERS)]}
            count += 1
        yield name, values.dropna().astype(float), {**pen, "markersize": 5, "label": str(name)}


def _by_row(ax: Axes, labels: pd.Index[Any], unit: str, handles: list[Any]) -> Axes:
    ax.set_yticks(np.arange(len(labels)), [str(label) for label in labels])
    ax.set(xlabel=unit, ylabel=labels.name, ylim=(len(labels) - 0.5, -0.5))
    ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
    ax.xaxis.set_major_formatter(_number)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    if len(handles) > 1:
        legend_below(ax, handles)
    return ax


def _number(value: float, _: float) -> str:
    return f"{round(value, 9):z,.10g}".replace("-", "−")


@styled
def slack_change(table: pd.DataFrame, ax: Axes | None = None, *, title: str | None = None) -> Axes:
    """A matrix of the hours of slack gained, from the table of `slack.change`."""
    hours = table.pivot(index="origin", columns="destination", values="total") / 60
    order = pd.Index(pd.concat([table["origin"], table["destination"]]).unique())
    hours = hours.reindex(index=order, columns=order)
    ax = axes(ax, (8.5, 6), title)
    reach = max(float(np.nanmax(hours.abs())), 0.1)
    image = ax.imshow(hours, cmap="PuOr", vmin=-reach, vmax=reach, aspect="auto")
    for (row, column), value in np.ndenumerate(hours.to_numpy(float)):
        if not np.isnan(value):
            color = "white" if abs(value) > 0.6 * reach else INK
            text = f"{value:+z.1f}".replace("-", "−")
            ax.text(column, row, text, ha="center", va="center", size=8, color=color)
    ax.set_xticks(
        range(hours.shape[1]), hours.columns, parse_math=False,
        rotation=40, ha="right", rotation_mode="anchor",
    )  # fmt: skip
    ax.set_yticks(range(hours.shape[0]), hours.index, parse_math=False)
    ax.set(xlabel="Destination", ylabel="Origin")
    ax.figure.colorbar(image, ax=ax, label="Hours of slack gained (+) or lost (−) per package")
    return ax
