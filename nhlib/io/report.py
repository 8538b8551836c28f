"""report.html: one page that needs no network and runs no script."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes

from nhlib import plots, slack
from nhlib.control import log
from nhlib.instance import Instance
from nhlib.network import local_clock
from nhlib.plan import Plan

TIGHTEST = 10
MOST_TICKS = 13
HUB_INCHES = (6.2, 3.3)


def report_html(instance: Instance, plan: Plan, legs: pd.DataFrame, hubs: pd.DataFrame) -> str:
    """The page, given the plan's `schedule.timetable` and `metrics.by_hub`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nhlib.io"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["whole"] = "{:,.0f}".format
    environment.filters["percent"] = lambda share, places=0: f"{share:.{places}%}"
    working = hubs[hubs["packages"] > 0]
    mapped = plots.has_coordinates(instance)
    offered = legs["miles"] @ legs["capacity"]
    return environment.get_template("report.html").render(
        instance=instance,
        plan=plan,
        packages=instance.demand["packages"].sum(),
        fleet=legs.drop_duplicates("tail")["aircraft"].value_counts().to_dict(),
        load_factor=legs["miles"] @ legs["packages"] / offered if offered else 0,
        route_map=_svg(partial(plots.route_map, instance, plan)) if mapped else None,
        timeline=_timeline(legs, float(instance.hubs["utc_offset"].iloc[0])),
        hubs=hubs.to_dict("index"),
        backlogs={name: _svg(partial(_backlog, instance, plan, name)) for name in working.index},
        tightest=slack.tightest(instance, plan, TIGHTEST).to_dict("index"),
        colors=plots.KIND_COLORS,
    )


def _timeline(legs: pd.DataFrame, utc_offset: float) -> dict[str, Any]:
    """Bars and ticks in per cent of the width. As page text, any number of rows stays legible."""
    start = 60 * (math.floor(legs["depart"].min() / 60 + utc_offset) - utc_offset)
    hours = max(1, math.ceil((legs["arrive"].max() - start) / 60))
    step = math.ceil(hours / MOST_TICKS)
    steps = math.ceil(hours / step)
    scale = 100 / (60 * step * steps)
    bars = legs.assign(
        left=((legs["depart"] - start) * scale).round(2),
        width=((legs["arrive"] - legs["depart"]) * scale).round(2),
    )
    nights: dict[int, list[Any]] = {}
    for bar in bars.to_dict("records"):
        nights.setdefault(bar["tail"], []).append(bar)
    ticks = [local_clock(start + 60 * step * tick, utc_offset) for tick in range(steps)]
    return {"nights": nights, "ticks": ticks}


def _backlog(instance: Instance, plan: Plan, hub: str) -> Axes:
    figure, ax = plots.figure(size=HUB_INCHES)
    figure.set_layout_engine("none")  # fixed margins halve the drawing time
    ax.set_position((0.16, 0.25, 0.81, 0.72))
    return plots.hub_inventory(instance, plan, hub, ax, title="")


def _svg(draw: Callable[[], Axes]) -> Markup | None:
    """A picture to put in the page. Matplotlib escapes the text in it."""
    image = io.StringIO()
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    try:
        with (
            mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "nhlib"}),
            warnings.catch_warnings(action="ignore"),  # such as letters that the font lacks
        ):
            figure = draw().get_figure(root=True)
            assert figure is not None
            figure.savefig(image, format="svg", metadata=blank)
    except Exception as error:  # a plan that took an hour must not be lost to a picture
        log.warning("Note: a picture is left out of the report (%r)", error)
        return None
    svg = image.getvalue()
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))
