"""The `nhlib` command. Results go to standard output; progress and problems to standard error."""

from __future__ import annotations

import io
import logging
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nhlib.cli.arguments import parser
from nhlib.cli.common import Budget, rules_of, say
from nhlib.cli.compare import compare
from nhlib.core.control import Control, log
from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance, overview
from nhlib.core.network import Network
from nhlib.core.plan import Plan, summary
from nhlib.core.rules import check_amount
from nhlib.diagnose.connectivity import check_connectivity
from nhlib.io.results.files import (
    FILES,
    ground_advice,
    prepare_results,
    write_results,
    writing_seconds,
)
from nhlib.io.results.plan_reader import load_plan
from nhlib.io.tables.builtin import write_example
from nhlib.io.tables.load import load
from nhlib.solve import solve
from nhlib.verify import verify

if TYPE_CHECKING:
    from nhlib.io.evaluate import Costing

DONE, NO_PLAN, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 130
READING = ("add_repeats", "nights", "only_listed", "columns")  # the flags that go to `load`
TIMETABLES = (".csv", ".tsv", ".xlsx", ".xlsm")
COSTING_SHARE = 0.5  # of a time limit, at most, for a timetable to start from


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = vars(parser().parse_args(argv))
    command = arguments.pop("command")
    solving = command in ("solve", "compare")
    try:
        with _progress_on_stderr():
            for name in sorted(arguments.keys() & {"time_limit", "effort", "workers", "nights"}):
                check_amount(f"--{name.replace('_', '-')}", arguments[name], positive=True)
            if solving:
                arguments["budget"] = Budget(arguments.pop("time_limit", None), argv is None)
            if "source" in arguments:
                reading = {name: arguments.pop(name) for name in READING if name in arguments}
                arguments["instance"] = load(arguments.pop("source"), **reading)
            if "start" in arguments:
                arguments |= _start(**arguments)
            COMMANDS[command](**arguments)
    except InputError as error:
        return _fail(BAD_INPUT, "Bad input", error.problems)
    except NoPlanError as error:
        return _fail(NO_PLAN, "No plan", error.problems)
    except InvalidPlanError as error:
        return _fail(NO_PLAN, "Invalid plan", error.problems)
    except KeyboardInterrupt:
        return _fail(NO_PLAN if solving else INTERRUPTED, "Interrupted", ["no result was written"])
    except MemoryError:
        return _fail(NO_PLAN, "Out of memory", ["try a smaller network, or --method hybrid"])
    except Exception as error:
        if os.environ.get("NHLIB_DEBUG"):
            raise
        details = f"{error!r}; set NHLIB_DEBUG=1 to see where"
        return _fail(INTERNAL_ERROR, "Internal error", [details])
    return DONE


def _init(target: Path) -> None:
    write_example(target)
    name = shlex.quote(str(target))
    say(
        f"Wrote an example to {target}. Edit it, then run:\n"
        f"  nhlib check {name}\n  nhlib solve {name} --out results"
    )


def _check(instance: Instance, **settings: Any) -> None:
    rules = rules_of(settings)
    say(overview(instance))
    check_connectivity(Network.of(instance), rules)
    verdict = (
        f"No errors, but {_see_warnings(instance)}" if instance.warnings else "No problems found"
    )
    say(f"{verdict}. Every pair can be served in time in {rules.operation} operation.")


def _see_warnings(instance: Instance) -> str:
    count = len(instance.warnings)
    return "see the warning above" if count == 1 else f"see the {count} warnings above"


def _solve(instance: Instance, budget: Budget, out: Path | None = None, **settings: Any) -> None:
    if out:
        prepare_results(out)
    log.info("%r", instance)
    reserved = writing_seconds(instance) if out else 0.0
    plan = solve(instance, time_limit=budget.for_search(reserved), **settings)
    _present(instance, plan, out, settings.get("start"))


def _evaluate(instance: Instance, timetable: Path, out: Path | None = None, **rules: Any) -> None:
    if out:
        prepare_results(out)
    costing = _costing(instance, timetable, out, rules)
    _present(costing.instance, costing.plan(), out)


def _start(instance: Instance, start: Path, budget: Budget, **settings: Any) -> dict[str, Any]:
    """The arguments that --start settles. A timetable that does not fit is still a start."""
    if start.suffix.lower() not in TIMETABLES:
        return {"start": load_plan(start)}
    costing = _costing(instance, start, settings.get("out"), settings)
    try:
        plan = costing.plan(budget.for_search(0.0, COSTING_SHARE))
        say(f"Today's timetable costs {instance.units.money(plan.cost['total'])} a day.")
    except (InvalidPlanError, NoPlanError) as error:
        say("\n  ".join(["Today's timetable does not fit, so it is repaired:", *error.problems]))
        plan = costing.empty_flights()
    return {"instance": costing.instance, "start": plan}


def _costing(instance: Instance, path: Path, out: Path | None, settings: dict[str, Any]) -> Costing:
    from nhlib.io.evaluate import Costing  # which loads a solver

    if out and path.resolve() in [(out / name).resolve() for name in FILES]:
        raise InputError(f"{path}: --out {out} would replace this timetable; choose another folder")
    return Costing(instance, path, rules_of(settings))


def _present(instance: Instance, plan: Plan, out: Path | None, start: Plan | None = None) -> None:
    with Control().catching_interrupts():  # a Ctrl-C that comes now must not lose the plan
        say(summary(plan, instance.units))
        if start and start.method == "timetable":
            today, new, money = start.cost["total"], plan.cost["total"], instance.units.money
            say(f"  Saving    {money(abs(today - new))} a day, from {money(today)} today")
        if advice := ground_advice(instance, plan):
            say("\n  ".join(advice))
        if plan.stopped and plan.status != "optimal":
            say(f"Ended by the {plan.stopped}: this is the best plan found by then.")
        if instance.warnings:  # by now they have scrolled out of sight
            say(f"Before you rely on this plan, {_see_warnings(instance)}.")
        if out:
            write_results(instance, plan, out)
    say(
        f"Wrote {', '.join(sorted(FILES))} to {out}"
        if out
        else "Add --out DIR to keep the plan, with its timetable and report."
    )


def _verify(instance: Instance, plan: Path) -> None:
    loaded = load_plan(plan)
    verify(instance, loaded)
    say(summary(loaded, instance.units))
    say("Valid: the plan keeps every rule, and its cost adds up.")


COMMANDS: dict[str, Callable[..., None]] = {
    "init": _init,
    "check": _check,
    "solve": _solve,
    "evaluate": _evaluate,
    "compare": compare,
    "verify": _verify,
}


def _fail(status: int, heading: str, problems: Sequence[str]) -> int:
    if len(problems) == 1:
        print(f"{heading}: {problems[0]}", file=sys.stderr)
    else:
        print(f"{heading}:", *problems, sep="\n  ", file=sys.stderr)
    return status


@contextmanager
def _progress_on_stderr() -> Iterator[None]:
    handler, level = logging.StreamHandler(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
