"""The files that `nhlib solve --out` writes."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

import pandas as pd

from nhlib import metrics, schedule
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.io.atomic import check_writable, replacing
from nhlib.io.plan_file import write_plan
from nhlib.io.spreadsheets import write_csv, write_workbook

FILES = ("timetable.csv", "timetable.xlsx", "report.html", "plan.json")


def prepare_results(folder: Path) -> None:
    """Do before a solve what could fail or dawdle after it."""
    check_writable(*(folder / name for name in FILES))
    for module in ("nhlib.io.report", "openpyxl"):
        import_module(module)


def writing_seconds(instance: Instance) -> float:
    """A rough estimate of the processor seconds that `write_results` takes."""
    drawing = 0.4 + 0.07 * len(instance.hubs) + 0.004 * len(instance.centers)
    return drawing + 3e-6 * len(instance.demand)


def write_results(instance: Instance, plan: Plan, folder: Path) -> None:
    """Write FILES. Those of an earlier result are replaced together or not at all."""
    from nhlib.io.report import report_html

    legs, hubs = schedule.timetable(instance, plan), metrics.by_hub(instance, plan)
    timetable = _timetable(legs)
    costs = pd.DataFrame(plan.cost.items(), columns=["cost", "dollars_a_day"])
    sheets = {"timetable": timetable, "hubs": hubs.reset_index().round(2), "costs": costs.round(2)}
    with replacing(*(folder / name for name in FILES)) as (csv, workbook, report, plan_json):
        write_plan(plan, plan_json)
        write_csv(timetable, csv)
        write_workbook(sheets, workbook)
        report.write_text(report_html(instance, plan, legs, hubs), encoding="utf-8")


def _timetable(legs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "aircraft": legs["tail"],
            "type": legs["aircraft"],
            **legs[["flight", "kind", "from", "to", "depart_local", "arrive_local"]],
            "miles": legs["miles"].round(),
            "packages": legs["packages"].round(2),
            "capacity": legs["capacity"],
            "load_percent": (100 * legs["packages"] / legs["capacity"]).round(1),
            "slack_minutes": legs["slack"].round(1),
        }
    )
