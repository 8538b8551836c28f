"""The plans behind a table, packed with their networks so that a reader can check them."""

from __future__ import annotations

import dataclasses
import io
import lzma
import re
import tarfile
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.io.results.plan_file import write_plan
from nhlib.io.results.plan_reader import load_plan
from nhlib.io.tables.load import load
from nhlib.study.cache import instance_digest
from nhlib.study.folders import figures_folder, save
from nhlib.study.prose import dollars, percent
from nhlib.study.scenario import SolvedScenario
from nhlib.verify import verify

SUFFIX = ".tar.xz"
COMPRESSION = 3  # higher levels take many times as long
TOLERANCE = 0.51  # dollars; the headline is rounded to whole ones


def save_plans(outcomes: Mapping[Any, SolvedScenario], name: str) -> list[str]:
    """Write plans/NAME.tar.xz, and return the path in it of each outcome's best plan.

    Each network is a folder of tables, with its plans in a folder of their own inside it. Equal
    plans give equal bytes.
    """
    files: dict[str, bytes] = {}
    folders: dict[str, str] = {}
    paths = []
    with tempfile.TemporaryDirectory() as scratch:
        for label, outcome in outcomes.items():
            digest = instance_digest(outcome.instance)
            folder = folders.setdefault(digest, f"{name}/network-{len(folders) + 1}")
            for table, rows in outcome.instance.tables.items():
                text = rows.to_csv(index=False, lineterminator="\n")
                files[f"{folder}/{table}.csv"] = text.encode()
            draft = Path(scratch) / "plan.json"
            write_plan(dataclasses.replace(outcome.plan, history={}, solver=None), draft)
            paths.append(f"{folder}/plans/{_file_name(label)}.json")
            files[paths[-1]] = draft.read_bytes()
    save(figures_folder() / "plans" / f"{name}{SUFFIX}", _packed(files))
    return paths


def verify_saved(figures: Path, names: Sequence[str] = ()) -> Iterator[str]:
    """Hold each saved plan to the rules and to its cost in data/NAME.csv. Yields a line for each
    archive, and with no `names` also one for each row of the headline.
    """
    saved = sorted(path.name.removesuffix(SUFFIX) for path in figures.glob(f"plans/*{SUFFIX}"))
    if not saved:
        raise InputError(f"{figures / 'plans'} holds no plans; make figures writes them")
    if unknown := [name for name in names if name not in saved]:
        raise InputError(f"no plans are saved as {unknown[0]!r}; there are {', '.join(saved)}")
    costs: list[float] = []
    for name in names or saved:
        costs += (found := verified_costs(figures, name))
        yield f"{name}: {len(found)} plans keep every rule and cost what data/{name}.csv says"
    if not names and (headline := figures / "data" / "headline.csv").is_file():
        yield from _headline(pd.read_csv(headline, index_col=0), costs)


def verified_costs(figures: Path, name: str) -> list[float]:
    """The costs of one archive's plans. Raises InvalidPlanError for the first that is wrong."""
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        try:
            reported = pd.read_csv(figures / "data" / f"{name}.csv")[["plan", "total_cost"]]
            _unpack(figures / "plans" / f"{name}{SUFFIX}", Path(scratch))
        except (OSError, EOFError, KeyError, ValueError, lzma.LZMAError, tarfile.TarError) as error:
            raise InputError(f"{name}: its plans or its table cannot be read ({error})") from error
        networks = {}
        for path, stated in reported.itertuples(index=False):
            file = Path(scratch) / path
            if (folder := file.parents[1]) not in networks:
                networks[folder] = load(folder)
            plan = load_plan(file)
            try:
                verify(networks[folder], plan)
            except InvalidPlanError as error:
                raise InvalidPlanError([f"{path}: {each}" for each in error.problems]) from None
            costs.append(cost := plan.cost["total"])
            if abs(cost - stated) > TOLERANCE:
                raise InvalidPlanError([f"{path} costs {dollars(cost)}, not {dollars(stated)}"])
    return costs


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


def _packed(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for path, content in files.items():
            entry = tarfile.TarInfo(path)  # it has no date and no owner
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return lzma.compress(packed.getvalue(), preset=COMPRESSION)


def _unpack(path: Path, folder: Path) -> None:
    """Only plain files, and only inside the folder."""
    with tarfile.open(path) as archive:
        for entry in archive:
            target = folder.joinpath(*PurePosixPath(entry.name).parts).resolve()
            inside = target.is_relative_to(folder.resolve())
            if entry.isfile() and inside and (content := archive.extractfile(entry)):
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(content.read())
