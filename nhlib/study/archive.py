"""Checks on the store: the plans behind the tables, and the present solver against its record."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.io.results.plan_file import save_plan
from nhlib.study import records, store
from nhlib.study.folders import write
from nhlib.study.prose import dollars, percent
from nhlib.study.records import Record
from nhlib.study.results import DATA_DECIMALS
from nhlib.study.scenario import DEFAULTS, Run, SolvedScenario
from nhlib.study.workers import solve_all

TOLERANCE = 0.51  # dollars; the headline is rounded to whole ones
MOST_DEARER = 0.01  # another search may be this unlucky; seeds alone differ by a few tenths of it


def save_plans(outcomes: Mapping[Any, SolvedScenario], name: str) -> list[str]:
    """Store each outcome's best plan, and return the path under which `verify --out` writes it."""
    networks: dict[str, int] = {}
    paths, keys, committed = [], [], store.committed(name)
    for label, outcome in outcomes.items():
        number = networks.setdefault(records.network_digest(outcome.instance), len(networks) + 1)
        paths.append(f"{name}/network-{number}/plans/{_file_name(label)}.json")
        keys.append(_row_key(paths[-1], outcome.cost))
        if keys[-1] not in committed:
            plan = dataclasses.replace(outcome.plan, history={}, solver=None)
            store.Cache().keep(keys[-1], outcome.instance, plan, {})
    store.note_used(name, keys)
    return paths


def _row_key(path: str, cost: float) -> str:
    """With its cost in the key, a reader's own plan never stands in for a committed row's."""
    return records.digest([path, f"{cost:.{DATA_DECIMALS}f}"])


def verify_saved(
    figures: Path, names: Sequence[str] = (), out: Path | None = None
) -> Iterator[str]:
    """Hold each row's plan to the rules and to its cost in data/NAME.csv. Yields a line for each
    table, and with no `names` also one for each row of the headline.
    """
    tables = sorted(figures.glob("data/*.csv"))
    saved = [path.stem for path in tables if re.match(rb".*,plan\b", path.read_bytes())]
    if not saved:
        raise InputError(f"no table in {figures / 'data'} names plans; make figures writes them")
    if unknown := [name for name in names if name not in saved]:
        raise InputError(f"no plans are saved as {unknown[0]!r}; there are {', '.join(saved)}")
    costs: list[float] = []
    for name in names or saved:
        costs += (found := verified_costs(figures, name, out))
        yield f"{name}: {len(found)} plans keep every rule and cost what data/{name}.csv says"
    if not names and (headline := figures / "data" / "headline.csv").is_file():
        yield from _headline(pd.read_csv(headline, index_col=0), costs)


def verified_costs(figures: Path, name: str, out: Path | None = None) -> list[float]:
    """The costs of one table's plans. Raises InvalidPlanError for the first that is wrong."""
    costs, committed = [], store.committed(name)
    try:
        rows = pd.read_csv(figures / "data" / f"{name}.csv")[["plan", "total_cost"]]
        rows = rows.astype({"total_cost": float})
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"data/{name}.csv cannot be read ({error})") from error
    for path, stated in rows.itertuples(index=False):
        shelf = committed.get(key := _row_key(path, stated)) or store.Cache()
        if shelf.read(f"solves/{key}") is None:
            raise InvalidPlanError([f"{path}: no saved plan costs {dollars(stated)}"])
        with shelf.reading(path):
            record = shelf.record(f"solves/{key}")
            plan = shelf.plan(record, instance := shelf.network(record))
        costs.append(cost := plan.cost["total"])
        if abs(cost - stated) > TOLERANCE:
            raise InvalidPlanError([f"{path} costs {dollars(cost)}, not {dollars(stated)}"])
        if out:
            _write_out(instance, plan, out / path)
    return costs


def _write_out(instance: Instance, plan: Plan, path: Path) -> None:
    for name, table in instance.tables.items():
        write(path.parents[1] / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
    save_plan(plan, path)


def _headline(rows: pd.DataFrame, costs: Iterable[float]) -> Iterator[str]:
    for label, once, twice, *_ in rows.itertuples():
        if label.startswith("Published"):
            continue
        for stated in (once, twice):
            if not any(abs(cost - stated) <= TOLERANCE for cost in costs):
                raise InvalidPlanError([f"{label}: no saved plan costs {dollars(stated)}"])
        yield f"{label}: {dollars(twice)} against {dollars(once)} saves {percent(1 - twice / once)}"


def _file_name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return re.sub(r"[^a-z0-9.]+", "-", " ".join(map(str, parts)).lower())


def solve_again() -> Iterator[tuple[str, bool]]:
    """Solve one scenario of each case afresh. Yields a line for each, and whether it passed.

    An optimum must be found again, and any other plan may be at most 1% dearer than the stored one.
    """
    tasks, stored = {}, {}
    for archive in store.archives():
        if re.search(r"-case\d+$", name := archive.path.stem):
            with archive.reading():
                for label, record, start in _typical(archive, name):
                    network = archive.network(record)
                    settings = {"start": start and archive.plan(start, archive.network(start))}
                    tasks[label] = network, DEFAULTS | record["settings"] | settings
                    stored[label] = archive.plan(record, network)
    if not tasks:
        raise InputError("the store holds no case to solve again; make figures writes it")
    for name, result in solve_all(tasks):
        if not isinstance(result, Run):
            yield f"{name}: {result.reason}", False
            continue
        before, after = stored[name].cost["total"], result.plan.cost["total"]
        change, proved = after / before - 1, stored[name].status == "optimal"
        line = f"{name}: {dollars(after)} against the stored {'optimum' if proved else 'plan'}"
        passed = abs(change) <= OPTIMAL_GAP if proved else change <= MOST_DEARER
        yield f"{line} of {dollars(before)} ({percent(change, 2)})", passed


def _typical(archive: store.Archive, name: str) -> Iterator[tuple[str, Record, Record | None]]:
    """The solve of median run time that has no start, with a second sort if there is such a one.

    If there is none, a second sort from a single-stage start follows, with the solve of that start.
    The GA and column generation are left out, since no finding rests on them.
    """

    def median(solves: list[Record]) -> Record:
        return sorted(solves, key=lambda record: record["cpu_seconds"])[(len(solves) - 1) // 2]

    solves = [each for each in archive.solves() if "plan" in each]
    solves = [each for each in solves if each["settings"].get("method") not in ("ga", "cg")]
    once = [each for each in solves if each["settings"].get("operation") == "single"]
    twice = [each for each in solves if each not in once]
    if afresh := [each for each in twice if "start" not in each["settings"]]:
        yield name, median(afresh), None
        return
    yield (
        f"{name}, one sort",
        median([each for each in once if "start" not in each["settings"]]),
        None,
    )
    starts = {each["movements"]: each for each in once}
    if started := [each for each in twice if each["settings"]["start"] in starts]:
        record = median(started)
        yield f"{name}, two sorts", record, starts[record["settings"]["start"]]
