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
from matplotlib.figure import Figure

from nhlib import plots
from nhlib.core.control import log
from nhlib.core.instance import Instance, read_back
from nhlib.core.network import local_clock
from nhlib.core.plan import Plan, closed_hubs

TIGHTEST = 10
MOST_TICKS = 13
SHORT_LEGEND_TYPES = 3
LEGEND_INCHES = 0.7
HUB_INCHES = (6.2, 3.3)


def report_html(
    instance: Instance, plan: Plan, legs: pd.DataFrame, hubs: pd.DataFrame, advice: list[str]
) -> str:
    """The page, given the plan's `timetable_with_limits`, `metrics.by_hub` and `ground_advice`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nhlib.io.results"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["whole"] = "{:,.0f}".format
    environment.filters["percent"] = lambda share, places=0: f"{share:.{places}%}"
    environment.filters |= {"money": instance.units.money, "load": instance.units.count}
    working = hubs[hubs["packages"] > 0]
    mapped = plots.has_coordinates(instance)
    offered = legs["miles"] @ legs["capacity"]
    return environment.get_template("report.html").render(
        instance=instance,
        plan=plan,
        understood=read_back(instance),
        units=instance.units,
        packages=instance.demand["packages"].sum(),
        fleet=legs.drop_duplicates("tail")["aircraft"].value_counts().to_dict(),
        load_factor=legs["miles"] @ legs["packages"] / offered if offered else 0,
        route_map=_svg(partial(_route_map, instance, plan)) if mapped else None,
        timeline=_timeline(legs, float(instance.hubs["utc_offset"].iloc[0])),
        hubs=hubs.to_dict("index"),
        backlogs={name: _svg(partial(_backlog, instance, plan, name)) for name in working.index},
        closed=closed_hubs(plan) if "opening" in plan.cost else [],
        advice=advice,
        tightest=_tightest(legs),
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
    equals: dict[tuple[Any, ...], list[list[Any]]] = {}
    for night in nights.values():
        key = tuple((leg["aircraft"], leg["from"], leg["to"], leg["depart"]) for leg in night)
        equals.setdefault(key, []).append(night)
    return {"rows": [_row(group) for group in equals.values()], "ticks": ticks}


def _row(nights: list[list[Any]]) -> dict[str, Any]:
    """Aircraft that fly the same legs at the same times, with their loads added up."""
    legs = [
        same[0]
        | {name: sum(leg[name] for leg in same) for name in ("packages", "capacity")}
        | {"slack": min(leg["slack"] for leg in same)}
        for same in zip(*nights, strict=True)
    ]
    return {"tails": [night[0]["tail"] for night in nights], "legs": legs}


def _tightest(legs: pd.DataFrame) -> list[dict[Any, Any]]:
    """The flights with the least slack, the fullest of equals first. Like ones share a row."""
    flights = legs.assign(onward=" → " + legs["to"]).groupby("flight", sort=False, as_index=False)
    first = dict.fromkeys(["kind", "aircraft", "from", "depart", "limit"], "first")
    table = flights.agg(first | {"onward": "sum", "packages": "max", "slack": "min"})
    like = table.groupby([*first, "onward", "slack"], sort=False, as_index=False)
    rows = like.agg(flight=("flight", "first"), count=("flight", "size"), load=("packages", "sum"))
    return rows.sort_values(["slack", "load"], ascending=[True, False])[:TIGHTEST].to_dict(
        "records"
    )


def _route_map(instance: Instance, plan: Plan) -> Axes:
    ax = plots.route_map(instance, plan)
    for number, text in enumerate(ax.texts):
        if text.get_path_effects():  # as page text with a styled halo, names can be searched for
            text.set(path_effects=[], gid=f"halo-{number}")
    if len(instance.aircraft) <= SHORT_LEGEND_TYPES:
        legend = LEGEND_INCHES / _figure(ax).get_figheight()
        _fix_margins(ax, (0, legend, 1, 1 - legend))
    return ax


def _backlog(instance: Instance, plan: Plan, hub: str) -> Axes:
    ax = plots.figure(size=HUB_INCHES)[1]
    _fix_margins(ax, (0.16, 0.25, 0.81, 0.72))
    return plots.hub_inventory(instance, plan, hub, ax, title="")


def _fix_margins(ax: Axes, position: tuple[float, float, float, float]) -> None:
    """Without automatic layout a picture is drawn once, not twice."""
    with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        _figure(ax).set_layout_engine(None)
    ax.set_position(position)


def _figure(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def _svg(draw: Callable[[], Axes]) -> Markup | None:
    """A picture to put in the page. Matplotlib escapes the text in it."""
    image = io.StringIO()
    blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    try:
        with (
            mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "nhlib"}),
            warnings.catch_warnings(action="ignore"),  # such as letters that the font lacks
        ):
            _figure(draw()).savefig(image, format="svg", metadata=blank)
    except Exception as error:  # a plan that took an hour must not be lost to a picture
        log.warning("Note: a picture is left out of the report (%r)", error)
        return None
    svg = image.getvalue()
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))
