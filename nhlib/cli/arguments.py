"""The grammar of the command line. Flags are named after the settings of `solve`."""

from __future__ import annotations

import argparse
from importlib import metadata
from pathlib import Path
from typing import Any

from nhlib.core.rules import OPERATIONS, POLICIES
from nhlib.io.tables.builtin import BUILT_IN
from nhlib.solve import METHODS, SOLVERS


def parser() -> argparse.ArgumentParser:
    """A flag that is not given is left out of the result, so `solve` keeps its own default."""
    top = argparse.ArgumentParser(
        prog="nhlib",
        description="Design an overnight air network. Start with `nhlib init my-network`.",
        epilog="Exit status: 0 a plan, or a valid one; 1 no plan, or an invalid one; 2 bad input.",
    )
    top.add_argument("--version", action="version", version=f"nhlib {metadata.version('nhlib')}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        found = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,  # or a new flag could break a script
        )
        if name != "init":
            sources = f"a folder of CSV files, an .xlsx workbook, or {', '.join(BUILT_IN)}"
            found.add_argument("source", metavar="INSTANCE", help=sources)
            _add_reading(found)
        return found

    init = command("init", "write a small working example to edit")
    init.add_argument("target", metavar="DIR", type=_path, help="a folder, or a name.xlsx")
    _add_rules(command("check", "report every problem in a network, without solving it"))
    solve = command("solve", "find a plan, and write its timetable and report")
    evaluate = command("evaluate", "cost your own timetable, or say which rule it breaks")
    evaluate.add_argument("timetable", metavar="TIMETABLE", type=_path, help="a .csv or .xlsx file")
    _add_rules(evaluate)
    compare = command("compare", "solve single-stage and mixed; show the saving and slack lost")
    for writing in (solve, evaluate, compare):
        where = "DIR/single and DIR/mixed" if writing is compare else "DIR"
        writing.add_argument(
            "--out", metavar="DIR", type=_path, help=f"write the results to {where}"
        )
    for solving in (solve, compare):
        _add_rules(solving, operation=solving is solve)
        _add_search(solving)
    verify = command("verify", "check a plan against every rule and recompute its cost")
    verify.add_argument("plan", metavar="PLAN_JSON", type=_path, help="plan.json, or its folder")
    return top


def _path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text).expanduser()


class _Column(argparse.Action):
    """Gathers `--column` into a dict. A header may have another meaning in each table."""

    def __call__(self, _: Any, found: argparse.Namespace, text: Any, flag: Any = None) -> None:
        header, equals, meaning = (part.strip() for part in text.rpartition("="))
        if not (header and equals):
            raise argparse.ArgumentError(self, 'write it as "Opens=earliest_pickup" or "Remarks="')
        columns = vars(found).setdefault(self.dest, {})
        columns[header] = ",".join(filter(None, [columns.get(header), meaning]))


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("how to read the tables").add_argument
    add("--add-repeats", action="store_true", help="add up the rows of a pair that is repeated")
    add("--nights", type=float, metavar="N", help="demand covers N nights; divide it by N")
    add("--only-listed", action="store_true", help="drop the demand of places that are not centers")
    meaning = 'say what a column is, or ignore it with "HEADER="; may be repeated'
    add("--column", action=_Column, dest="columns", metavar='"HEADER=NAME"', help=meaning)


def _add_rules(command: argparse.ArgumentParser, *, operation: bool = True) -> None:
    add = command.add_argument_group("which plans are allowed").add_argument
    if operation:
        add("--operation", choices=OPERATIONS, help="default mixed: sort twice where that pays")
    add("--sorting", choices=POLICIES, help="the order in which hubs sort; default fifo")
    add("--mirror", action="store_true", help="each aircraft delivers by retracing its pickup")
    add("--hold", action="store_true", help="allow later arrival slots")
    add("--buffer", type=float, metavar="MINUTES", help="to spare at every connection and deadline")
    add("--interhub", metavar="KY:TX,KY:SC", help="only these hub pairs")
    add("--interhub-limit", type=float, metavar="PACKAGES", help="the most per pair and direction")
    add("--require-interhub", action="store_true", help="fly each named pair both ways")
    add("--interhub-cost-factor", type=float, metavar="FACTOR", help="scales interhub flying costs")


def _add_search(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("how to search").add_argument
    add("--method", choices=METHODS, help="default auto: the best method for the size")
    add("--solver", choices=SOLVERS, help="default auto: Gurobi if its licence allows, else HiGHS")
    add(
        "--bound",
        action=argparse.BooleanOptionalAction,
        help="work hard on a lower bound, or prove none; by default small networks get a quick one",
    )
    add(
        "--start",
        type=_path,
        metavar="FILE",
        help="a plan.json or a timetable to improve or repair",
    )
    add("--seed", type=int, metavar="N", help="equal seeds give equal plans; default 0")
    add("--time-limit", type=float, metavar="SECONDS", help="for the whole command")
    add("--gap", type=float, metavar="SHARE", help="stop exact methods at this gap; 0.01 is 1%%")
    add("--effort", type=float, metavar="FACTOR", help="scales a heuristic's work; default 1")
    add("--workers", type=int, metavar="N", help="threads for the search; default every core")
