"""The steps behind the Makefile: `python -m nhlib.study --help` lists them."""

from __future__ import annotations

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

# jsonschema would spend two seconds on this optional import, for checks that no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

# ruff: noqa: E402
import yaml
from nbclient.exceptions import DeadKernelError
from papermill.exceptions import PapermillExecutionError

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.rules import check_count
from nhlib.study import store
from nhlib.study.archive import solve_again, verify_saved
from nhlib.study.folders import figures_folder, project_folder, write
from nhlib.study.notebooks import PROFILES, find_notebook, parameters, run_notebook, unsaved
from nhlib.study.results import gallery


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return int(options.step(options))
    except (InputError, InvalidPlanError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted. Finished solves are kept; run it again to go on.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m nhlib.study")
    steps = parser.add_subparsers(required=True)
    run = steps.add_parser("run", help="execute notebooks")
    run.set_defaults(step=_run)
    run.add_argument("notebooks", nargs="+", help="13-case5, 13, case5 or a path")
    run.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "YAML"))
    run.add_argument("--profile", choices=PROFILES, default=PROFILES[0])
    run.add_argument("--out", type=Path, help="write here, leaving figures/ and notebooks/ alone")
    run.add_argument("--stamp", type=Path, help="insist on every item, and list the files here")
    run.add_argument("--solve", choices=store.SOLVE, default="all", help="the rest is opened")
    run.add_argument("--at-once", type=int, default=1, help="how many notebooks run side by side")
    index = steps.add_parser("gallery", help="write a folder's index page")
    index.set_defaults(step=_gallery)
    index.add_argument("folder", type=Path)
    check = steps.add_parser("verify", help="check the saved plans of Cases 5-8 without solving")
    check.set_defaults(step=_verify)
    check.add_argument("names", nargs="*", metavar="NAME", help="such as case5; by default all")
    check.add_argument("--out", type=Path, help="also write the plans and their networks here")
    steps.add_parser("status", help="say whether this code made the store").set_defaults(
        step=_status
    )
    steps.add_parser("again", help="solve one scenario of each case").set_defaults(step=_again)
    return parser


def _run(options: argparse.Namespace) -> int:
    os.environ.setdefault("NHLIB_STORE", str(project_folder() / "figures" / "solves"))
    check_count("--at-once", options.at_once, least=1)
    run, sources = partial(_run_one, options), [find_notebook(name) for name in options.notebooks]
    if options.at_once == 1:
        return max(map(run, sources))
    with ProcessPoolExecutor(options.at_once) as pool:
        return max(pool.map(run, sources))


def _run_one(options: argparse.Namespace, source: Path) -> int:
    if options.stamp:
        options.stamp.unlink(missing_ok=True)  # a run that fails may have replaced some results
    started = time.monotonic()
    overrides = {name: yaml.safe_load(value) for name, value in options.p}
    values = parameters(source, options.profile, overrides)
    figures = options.out or project_folder() / "figures"
    target = options.out / "notebooks" / source.name if options.out else source
    try:
        saved = run_notebook(source, target, figures, values, options.solve)
    except (PapermillExecutionError, DeadKernelError) as error:
        if getattr(error, "ename", None) == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        print(f"{error}\n{source.name} failed and was left as it was", file=sys.stderr)
        return 1
    seconds = time.monotonic() - started
    print(f"{source.stem}: saved {len(saved)} file(s) in {seconds:.0f} s", flush=True)
    if missing := unsaved(source, saved):
        print(f"{source.name} did not save {', '.join(missing)}", file=sys.stderr)
    if options.stamp:
        if missing:
            return 1
        paths = [*saved, target]
        write(options.stamp, "".join(f"{os.path.relpath(path)}\n" for path in paths))
        options.stamp.touch()
    return 0


def _gallery(options: argparse.Namespace) -> int:
    write(options.folder / "README.md", gallery(options.folder))
    return 0


def _verify(options: argparse.Namespace) -> int:
    for line in verify_saved(figures_folder(), options.names, options.out):
        print(line, flush=True)
    return 0


def _status(_: argparse.Namespace) -> int:
    solvers = [each["solver"] for archive in store.archives() for each in archive.solves()]
    print(
        f"The store holds {len(solvers):,} solves.",
        store.moved_on(solvers) or "This code made them.",
    )
    return 0


def _again(_: argparse.Namespace) -> int:
    failures = 0
    for line, passed in solve_again():
        print(line if passed else f"FAILED {line}", flush=True)
        failures += not passed
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
