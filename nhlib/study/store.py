"""The store of solves. docs/extending.md describes its files.

What the study solved is committed, in one archive for each notebook. What is solved here goes to
the cache as loose files, in a folder for the solver that made it. Both hold the same records.
"""

from __future__ import annotations

import gzip
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.core.rules import check_choice
from nhlib.study import records
from nhlib.study.folders import cache_folder, store_folder, write
from nhlib.study.records import Record
from nhlib.study.scenario import Failure, Run
from nhlib.verify import verify

SOLVE = ("all", "changed", "none")
DAMAGE = (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile, zlib.error)


def what_to_solve() -> str:
    """Everything, only what the committed store lacks, or nothing."""
    choice = os.environ.get("NHLIB_SOLVE") or "changed"
    check_choice("NHLIB_SOLVE", choice, SOLVE)
    return choice


class Shelf:
    """Records by name: `solves/KEY`, which names its `networks/DIGEST` and its `plans/DIGEST`."""

    path: Path

    def read(self, name: str) -> bytes | None:
        raise NotImplementedError

    @contextmanager
    def reading(self, what: str = "a plan") -> Iterator[None]:
        """Turn whatever is wrong with the records into an error that says where they are."""
        cure = "restore it with git, or renew it with make figures"
        try:
            yield
        except InvalidPlanError as error:
            head = f"{self.path}: {what} breaks the rules; {cure}"
            raise InvalidPlanError([head, *error.problems]) from None
        except DAMAGE as error:
            raise InputError(f"{self.path} cannot be read ({error!r}); {cure}") from error

    def record(self, name: str) -> Record:
        if (content := self.read(name)) is None:
            raise KeyError(name)
        return dict(json.loads(content))

    def network(self, record: Record) -> Instance:
        return records.network_from(self.record(f"networks/{record['network']}"))

    def plan(self, record: Record, instance: Instance) -> Plan:
        """The record's plan, verified against the instance."""
        plan = records.plan_from(record["plan"], self.record(f"plans/{record['movements']}"))
        verify(instance, plan)
        return plan

    def result(self, key: str, instance: Instance) -> Run | Failure:
        record = self.record(f"solves/{key}")
        if "no_plan" in record:
            return Failure(record["no_plan"], no_plan=True)
        return Run(self.plan(record, instance), *(record[name] for name in Run._fields[1:]))


class Cache(Shelf):
    """What has been solved on this machine by the present solver."""

    def __init__(self) -> None:
        self.path = cache_folder()

    def _file(self, name: str) -> Path:
        return self.path / records.digest(records.solver_note()) / f"{name}.json.gz"

    def read(self, name: str) -> bytes | None:
        with suppress(*DAMAGE):  # whatever is wrong with the file, solving again mends it
            return gzip.decompress(self._file(name).read_bytes())
        return None

    def keep_result(
        self, key: str, instance: Instance, settings: Record, result: Run | Failure
    ) -> None:
        """Keep what can be repeated: neither a fault, nor what the clock cut short."""
        details = {"settings": records.changed_settings(settings), "solver": records.solver_note()}
        if isinstance(result, Run):
            if result.plan.stopped is None:
                times = {name: getattr(result, name) for name in Run._fields[1:]}
                self.keep(key, instance, result.plan, details | times)
        elif result.no_plan and settings["time_limit"] is None:
            self.keep(key, instance, None, details | {"no_plan": result.reason})

    def keep(self, key: str, instance: Instance, plan: Plan | None, details: Record) -> None:
        """Write a solve's record last, so that what it names is always there."""
        record = details | {"network": records.network_digest(instance)}
        parts = {f"networks/{record['network']}": records.network_record(instance)}
        if plan:
            movements = records.movements_record(plan)
            record |= {"plan": records.plan_record(plan), "movements": records.digest(movements)}
            parts[f"plans/{record['movements']}"] = movements
        for name, part in (parts | {f"solves/{key}": record}).items():
            write(self._file(name), gzip.compress(records.encoded(part), 1, mtime=0))


class Archive(Shelf):
    """The committed solves of one notebook. `sweeps` lists their keys under each sweep's title."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.reading():
            self._zip = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
            self.sweeps: dict[str, list[str]] = self.record("sweeps")

    def read(self, name: str) -> bytes | None:
        with suppress(KeyError):
            return self._zip.read(f"{name}.json")
        return None

    def solves(self) -> list[Record]:
        """The records that a solver made. The others are the best plans of a table's rows."""
        keys = sorted({key for keys in self.sweeps.values() for key in keys})
        with self.reading():
            return [each for key in keys if "solver" in (each := self.record(f"solves/{key}"))]


def archives() -> list[Archive]:
    return [Archive(path) for path in sorted(store_folder().glob("*.zip"))]


def committed(title: str) -> dict[str, Archive]:
    """The archive that holds each key.

    Two notebooks may hold the same solve from different solvers, so a sweep's own comes first.
    """
    found = [] if what_to_solve() == "all" else archives()
    found.sort(key=lambda archive: title in archive.sweeps)
    return {key: each for each in found for keys in each.sweeps.values() for key in keys}


def note_used(title: str, keys: Iterable[str]) -> None:
    """Tell whoever runs the notebook which records it rests on."""
    if listing := os.environ.get("NHLIB_USED"):
        with open(listing, "a", encoding="utf-8") as file:
            print(json.dumps([title, list(keys)]), file=file)


def packed(listing: Path, shelf: Shelf) -> bytes | None:
    """An archive of the records that `note_used` listed, if any. Equal records give equal bytes."""
    sweeps: dict[str, list[str]] = {}
    names = set()
    for title, keys in map(json.loads, listing.read_text(encoding="utf-8").splitlines()):
        for key in keys:
            with suppress(KeyError):  # a solve that was cut short has no record
                record = shelf.record(f"solves/{key}")
                sweeps.setdefault(title, []).append(key)
                names |= {f"solves/{key}", f"networks/{record['network']}"}
                names |= {f"plans/{record['movements']}"} if "plan" in record else set()
    contents = {name: records.encoded(shelf.record(name)) for name in sorted(names)}
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in ({"sweeps": records.encoded(sweeps)} | contents).items():
            entry = zipfile.ZipInfo(f"{name}.json")  # it has no date
            entry.create_system, entry.external_attr = 3, 0o644 << 16  # as on Unix, anywhere
            archive.writestr(entry, content, zipfile.ZIP_BZIP2)
    return file.getvalue() if sweeps else None


def moved_on(solvers: Iterable[Record]) -> str:
    """A notice if any of these solvers is not the present one, and otherwise nothing."""
    parts = {
        "the solving code" if part == "code" else part
        for solver in solvers
        for part, present in records.solver_note().items()
        if solver.get(part) != present
    }
    if not parts:
        return ""
    return (
        f"The code has moved on since the store was made (changed: {', '.join(sorted(parts))}). "
        "Its plans are still valid, but solving afresh may find others."
    )
