"""The files that `nhlib solve --out` writes."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

import pandas as pd

from nhlib import metrics, schedule
from nhlib.core.instance import Instance
from nhlib.core.legs import Night, leg_times
from nhlib.core.plan import Plan
from nhlib.core.units import Unit, Units
from nhlib.io.atomic import check_writable, replacing
from nhlib.io.cells.text import some
from nhlib.io.results.plan_file import write_plan
from nhlib.io.results.spreadsheets import write_csv, write_workbook

FILES = ("timetable.csv", "timetable.xlsx", "report.html", "plan.json")
HUB_LOADS = ["packages", "sort_rate", "storage"]
SECONDS_PER_AIRCRAFT = 1.2e-3  # for the slack and the workbook rows of its two flights
ROAD_MILES, ROAD_COST = 30, 0.1  # an hour's drive, and an example's share of an aircraft's costs
FLIES = 100  # a type with no more speed or range than this, in miles, is a ground vehicle


def prepare_results(folder: Path) -> None:
    """Do before a solve what could fail or dawdle after it."""
    check_writable(*(folder / name for name in FILES))
    for module in ("nhlib.io.results.report", "openpyxl"):
        import_module(module)


def writing_seconds(instance: Instance) -> float:
    """A rough estimate of the processor seconds that `write_results` takes."""
    drawing = 0.4 + 0.07 * len(instance.hubs) + 0.004 * len(instance.centers)
    least_aircraft = instance.demand["packages"].sum() / instance.aircraft["capacity"].max()
    return float(drawing + 3e-6 * len(instance.demand) + SECONDS_PER_AIRCRAFT * least_aircraft)


def write_results(instance: Instance, plan: Plan, folder: Path) -> None:
    """Write FILES. Those of an earlier result are replaced together or not at all."""
    from nhlib.io.results.report import report_html

    legs, hubs = schedule.timetable_with_limits(instance, plan), metrics.by_hub(instance, plan)
    units = instance.units
    timetable = _timetable(legs, units)
    a_day = "dollars_a_day" if units.currency == "$" else f"{units.currency}_a_day"
    costs = pd.DataFrame(plan.cost.items(), columns=["cost", a_day])
    sheets = {"timetable": timetable, "hubs": _hubs(hubs, units), "costs": costs.round(2)}
    with replacing(*(folder / name for name in FILES)) as (csv, workbook, report, plan_json):
        write_plan(plan, plan_json)
        write_csv(timetable, csv)
        write_workbook(sheets, workbook)
        page = report_html(instance, plan, legs, hubs, ground_advice(instance, plan))
        report.write_text(page, encoding="utf-8")


def ground_advice(instance: Instance, plan: Plan) -> list[str]:
    """If some aircraft hardly fly: a sentence, and the header and row of a vehicle for the job."""
    night, (unit, size) = Night.of(instance, plan), instance.units.distance
    network, tails = night.network, schedule.tails(night.network, night.routes)
    types = {tail: network.fleet[r.aircraft] for tail, r in zip(tails, night.routes, strict=True)}
    legs = leg_times(network, night.routes)
    far = {tails[route] for route in legs["route"][legs["miles"] > ROAD_MILES]}
    idle = [t for t, a in types.items() if t not in far and min(a.speed_mph, a.range_miles) > FLIES]
    if not idle:
        return []
    like, reach, load = types[idle[0]], round(ROAD_MILES / size), instance.units.load
    homes = (network.centers[night.routes[tails.index(tail)].centers[0]] for tail in idle)
    costs = (like.cost_per_mile * size, like.cost_per_leg, like.cost_per_day)
    return [
        f"{len(idle)} of {len(types)} aircraft, at {some(dict.fromkeys(homes))}, fly no leg over "
        f"{reach} {unit}, as from a center at a hub's own airport. A ground vehicle may be "
        "cheaper. Add a row like this to the aircraft table, with your own figures:",
        f"name,available,capacity ({load.name}),range ({unit}),speed ({unit}/h),handling_minutes,"
        f"cost per {unit.removesuffix('s')},cost_per_leg,cost_per_day",
        f"truck,,{like.capacity / load.size:.7g},{reach},{reach},{like.handling_minutes:g},"
        + ",".join(f"{round(ROAD_COST * cost, 3):.10g}" for cost in costs),
    ]


def _timetable(legs: pd.DataFrame, units: Units) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "aircraft": legs["tail"],
            "type": legs["aircraft"],
            **legs[["flight", "kind", "from", "to", "depart_local", "arrive_local"]],
            _header(units.distance): (legs["miles"] / units.distance.size).round(),
            _header(units.load): _loads(legs["packages"], units),
            "capacity": (legs["capacity"] / units.load.size).round(6),
            "load_percent": (100 * legs["packages"] / legs["capacity"]).round(1),
            "slack_minutes": legs["slack"].round(1),
        }
    )


def _hubs(hubs: pd.DataFrame, units: Units) -> pd.DataFrame:
    table = hubs.round(2).assign(**{name: _loads(hubs[name], units) for name in HUB_LOADS})
    return table.rename(columns={"packages": _header(units.load)}).reset_index()


def _loads(packages: pd.Series[float], units: Units) -> pd.Series[float]:
    return (packages / units.load.size).round(2 + units.load_decimals)


def _header(unit: Unit) -> str:
    return unit.name.replace(" ", "_")
