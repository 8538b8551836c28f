"""The look that all pictures share."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import FuncFormatter, MultipleLocator
from matplotlib.transforms import ScaledTranslation

from nhlib.core.network import Hub, local_clock

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555", "#F0E442"]
KIND_COLORS = {"pickup": COLORS[0], "interhub": "#882255", "delivery": COLORS[1]}
INK, MUTED, FAINT = "#1F2933", "#66717E", "#E4E7EB"
HALO: list[AbstractPathEffect] = [withStroke(linewidth=2.2, foreground="white", alpha=0.9)]

STYLE: Any = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.prop_cycle": f"cycler(color={COLORS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "grid.color": FAINT,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "text.color": INK,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Picture(Figure):
    """A figure that Jupyter can show although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", bbox_inches="tight")
        return image.getvalue()


def use_style() -> None:
    """Give the shared look to everything drawn from now on, as a notebook wants."""
    mpl.rcParams.update(STYLE)


def figure(
    rows: int = 1, cols: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, like `pyplot.subplots` but with no global state. `size` is inches."""
    with mpl.rc_context(STYLE):
        picture = Picture(figsize=size or (3 + 4 * cols, 1 + 3.2 * rows))
        FigureCanvasAgg(picture)
        return picture, picture.subplots(rows, cols, **options)


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draw in the shared look, with all text literal: a name may hold dollar signs."""

    @wraps(draw)
    def draw_styled(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context(STYLE), mpl.rc_context({"text.parse_math": False}):
            return draw(*args, **kwargs)

    return draw_styled


def axes(ax: Axes | None, size: tuple[float, float], title: str | None) -> Axes:
    """The caller's axes or new ones, with the title."""
    found: Axes = figure(size=size)[1] if ax is None else ax
    if title:
        found.set_title(title, parse_math=False)
    return found


def legend_below(ax: Axes, handles: Sequence[Artist], *, drop: float = 34) -> None:
    """A legend `drop` points under the axes, in as many columns as fit."""
    labels = [str(handle.get_label()) for handle in handles]
    if not labels:
        return
    page = ax.get_figure(root=True)
    assert page is not None
    # The layout will widen the axes into the figure's default margins.
    inches = 1.15 * ax.get_position(original=True).width * page.get_figwidth()
    columns = max(1, int(inches / (0.48 + 0.063 * sum(map(len, labels)) / len(labels))))
    rows = -(-len(labels) // columns)
    ax.legend(
        handles,
        labels,
        loc="upper center",
        ncols=-(-len(labels) // rows),
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -drop / 72, page.dpi_scale_trans),
        columnspacing=1.4,
        handletextpad=0.5,
    )


def clock_axis(ax: Axes, hub: Hub) -> None:
    """Label an x axis of minutes after midnight UTC with the hub's clock."""
    start, end = ax.get_xlim()
    step = 60 * max(1, -(-(end - start) // 600))
    ax.xaxis.set_major_locator(MultipleLocator(step, offset=-60 * hub.utc_offset % step))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: local_clock(time, hub.utc_offset)))
    ax.set_xlabel(f"Local time at {hub.name}", parse_math=False)
