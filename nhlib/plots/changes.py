"""What one plan gains or loses against another."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nhlib.plots.style import INK, axes, styled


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
