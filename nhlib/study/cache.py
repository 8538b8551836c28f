"""Solved runs on disk, keyed by instance, settings, seed and the source that can change a plan."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.study.folders import cache_folder, write
from nhlib.study.scenario import Run

PACKAGE = Path(__file__).parents[1]
NEVER_CHANGE_A_PLAN = {"cli", "io", "metrics", "plots", "schedule", "slack", "study"}
NUMERICAL_LIBRARIES = {"gurobipy", "highspy", "numba", "numpy", "pandas", "scipy"}
CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def source_digest(package: Path = PACKAGE) -> str:
    """A fingerprint of the solving code and of the versions of the libraries under it."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        name = path.relative_to(package).with_suffix("")
        if name.parts[0] not in NEVER_CHANGE_A_PLAN:
            digest.update(name.as_posix().encode() + path.read_bytes())
    for library in sorted(NUMERICAL_LIBRARIES):
        versions = [found.version for found in metadata.distributions(name=library)]
        digest.update(f"{library} {versions[:1]}".encode())
    return digest.hexdigest()


def instance_digest(instance: Instance) -> str:
    tables = (name + table.to_csv(index=False) for name, table in instance.tables.items())
    return hashlib.sha256("".join(tables).encode()).hexdigest()


def run_key(instance_digest: str, settings: Mapping[str, Any]) -> str:
    described = json.dumps(settings, sort_keys=True, default=_plain)
    return hashlib.sha256(f"{source_digest()}{instance_digest}{described}".encode()).hexdigest()


def recall(key: str) -> Run | None:
    """The stored run, or None when it is absent or damaged."""
    try:
        stored = (cache_folder() / key).read_bytes()
        checksum, content = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        return Run(*pickle.loads(content)) if checksum == _checksum(key, content) else None
    except Exception:  # whatever is wrong with the entry, solving again mends it
        return None


def store(key: str, run: Run) -> None:
    """Keep a run, unless the clock or Ctrl-C cut it short: that one could not be repeated."""
    if run.plan.stopped is None:
        content = pickle.dumps(tuple(run))
        write(cache_folder() / key, _checksum(key, content) + content)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _plain(value: np.generic | Plan | Mapping[str, Any] | Iterable[Any]) -> Any:
    if isinstance(value, Plan):
        return [value.flights.to_csv(), value.flows.to_csv()]
    if isinstance(value, np.generic):
        return value.item()
    return dict(value) if isinstance(value, Mapping) else list(value)
