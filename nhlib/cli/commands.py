"""The `nhlib` command. Results go to standard output; progress and problems to standard error."""

from __future__ import annotations

import dataclasses
import io
import logging
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nhlib.cli.arguments import parser
from nhlib.cli.comparison import TITLES, comparison
from nhlib.core.connectivity import check_connectivity
from nhlib.core.control import Control, log
from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.network import Network
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules, check_amount, hub_pairs
from nhlib.io.example import write_example
from nhlib.io.load import load
from nhlib.io.plan_reader import load_plan
from nhlib.io.results import FILES, prepare_results, write_results, writing_seconds
from nhlib.solve import solve
from nhlib.verify import verify

DONE, NO_PLAN, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 130
LEAST_SEARCH_SHARE = 0.4  # of a time limit, however long reading and writing take
MOST_SLOWDOWN = 3
SINGLE_STAGE_SHARE = 0.35  # of the search time of `compare`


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
            for name in sorted(arguments.keys() & {"time_limit", "effort", "workers"}):
                check_amount(f"--{name.replace('_', '-')}", arguments[name], positive=True)
            if solving:
                arguments["budget"] = _Budget(arguments.pop("time_limit", None), argv is None)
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


class _Budget:
    """The time limit of the whole command."""

    def __init__(self, limit: float | None, own_process: bool) -> None:
        self._limit, self._started, self._worked = limit, time.monotonic(), time.thread_time()
        self._start_up = self._worked if own_process else 0.0
        self._slowdown: float | None = None

    def for_search(self, writing: float, share: float = 1.0) -> float | None:
        """A share of the seconds left, given the processor seconds that writing will take."""
        if self._limit is None:
            return None
        elapsed = time.monotonic() - self._started
        if self._slowdown is None:  # reading has shown how busy the machine is
            worked = max(time.thread_time() - self._worked, 0.1)
            self._slowdown = min(max(elapsed / worked, 1), MOST_SLOWDOWN)
        left = self._limit - elapsed - self._slowdown * (self._start_up + writing)
        return share * max(left, LEAST_SEARCH_SHARE * self._limit)


def _init(target: Path) -> None:
    write_example(target)
    name = shlex.quote(str(target))
    _say(
        f"Wrote an example to {target}. Edit it, then run:\n"
        f"  nhlib check {name}\n  nhlib solve {name} --out results"
    )


def _rules(interhub: str | None = None, **settings: Any) -> Rules:
    return Rules(interhub=hub_pairs(interhub), **settings)


def _check(source: str, **settings: Any) -> None:
    rules = _rules(**settings)
    instance = load(source)
    _say(repr(instance))
    check_connectivity(Network.of(instance), rules)
    _say(f"No problems found. Every pair can be served in time in {rules.operation} operation.")


def _solve(source: str, budget: _Budget, out: Path | None = None, **settings: Any) -> None:
    instance = load(source)
    if out:
        prepare_results(out)
    log.info("%r", instance)
    reserved = writing_seconds(instance) if out else 0.0
    plan = solve(instance, time_limit=budget.for_search(reserved), **settings)
    with Control().catching_interrupts():  # a Ctrl-C that comes now must not lose the plan
        _say(repr(plan))
        if plan.stopped and plan.status != "optimal":
            _say(f"Ended by the {plan.stopped}: this is the best plan found by then.")
        if out:
            write_results(instance, plan, out)
    _say(
        f"Wrote {', '.join(sorted(FILES))} to {out}"
        if out
        else "Add --out DIR to keep the plan, with its timetable and report."
    )


def _compare(source: str, budget: _Budget, out: Path | None = None, **settings: Any) -> None:
    instance = load(source)
    # Faulty settings show now, not after the first solve.
    named = {f.name: settings[f.name] for f in dataclasses.fields(Rules) if f.name in settings}
    _rules(**named).links(list(instance.hubs["name"]))
    if out:
        for operation in TITLES:
            prepare_results(out / operation)
    log.info("%r", instance)
    reserved = 2 * writing_seconds(instance) if out else 0.0
    plans: dict[str, Plan] = {}
    reasons = []
    for operation, title in TITLES.items():
        log.info("Solving %s operation", title)
        single = operation == "single"
        limit = budget.for_search(reserved, SINGLE_STAGE_SHARE if single else 1)
        own = {
            name: value for name, value in settings.items() if not single or "interhub" not in name
        }
        try:
            plans[operation] = solve(instance, operation=operation, time_limit=limit, **own)
        except NoPlanError as error:
            reasons += [f"{title}: {problem}" for problem in error.problems]
        else:
            if plans[operation].stopped == "interrupt" and single:
                reasons.append("mixed: not solved, because of the interrupt")
                break
    if not plans:
        raise NoPlanError(reasons)
    with Control().catching_interrupts():
        if len(plans) == len(TITLES) and (kept := _kept_single(plans["single"], plans["mixed"])):
            verify(instance, kept)
            plans["mixed"] = kept
        _say("\n  ".join([comparison(instance, plans), *reasons]))
        if out:
            for operation, plan in plans.items():
                write_results(instance, plan, out / operation)
            _say(f"Wrote the results to {' and '.join(str(out / name) for name in plans)}")


def _kept_single(single: Plan, mixed: Plan) -> Plan | None:
    """Mixed operation allows the single-stage plan, which its search may not have beaten."""
    if mixed.rules.require_interhub or mixed.cost["total"] <= single.cost["total"]:
        return None
    bound = mixed.lower_bound and min(mixed.lower_bound, single.cost["total"])
    return dataclasses.replace(single, rules=mixed.rules, status=mixed.status, lower_bound=bound)


def _verify(source: str, plan: Path) -> None:
    instance, loaded = load(source), load_plan(plan)
    verify(instance, loaded)
    _say(f"{loaded!r}\nValid: the plan keeps every rule, and its cost adds up.")


COMMANDS: dict[str, Callable[..., None]] = {
    "init": _init,
    "check": _check,
    "solve": _solve,
    "compare": _compare,
    "verify": _verify,
}


def _say(text: str) -> None:
    """Print. A reader that has gone away, as `head` does, must not cost the results."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
