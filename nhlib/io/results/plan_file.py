"""Writing plan.json."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.plan import Plan
from nhlib.io.atomic import replacing

FORMAT = 1
LEGS = ("pickup", "interhub", "delivery")
FLOWS_PER_CHUNK = 50_000


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write the plan as JSON. An earlier file is replaced whole or not at all."""
    with replacing(Path(path)) as (draft,):
        write_plan(plan, draft)


def write_plan(plan: Plan, path: Path) -> None:
    """Write strict JSON, with one flight or flow to a line. Equal plans give equal bytes."""
    rules = dataclasses.asdict(plan.rules)
    head = {
        "format": FORMAT,
        "operation": rules.pop("operation"),
        "sorting": rules.pop("sorting"),
        "status": plan.status,
        "lower_bound": plan.lower_bound if np.isfinite(plan.lower_bound or 0) else None,
        "cost": plan.cost,
        "hubs": plan.hubs[["sort_rate", "storage"]].to_dict("index"),
        **rules,
        "method": plan.method,
        "solver": plan.solver,
        "stopped": plan.stopped,
    }
    history = {name: _table(table) for name, table in plan.history.items()}
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("{\n")
        file.writelines(f' "{key}": {_json(value)},\n' for key, value in head.items())
        file.writelines(_array("flights", _flights(plan.flights)))
        file.writelines(_array("flows", _flows(plan.flows)))
        file.write(f' "history": {_json(history)}\n}}\n')


def _json(value: object) -> str:
    return json.dumps(value, allow_nan=False, default=lambda number: number.item())


def _array(key: str, entries: Iterable[str]) -> Iterator[str]:
    yield f' "{key}": ['
    for position, entry in enumerate(entries):
        yield (",\n  " if position else "\n  ") + entry
    yield "\n ],\n"


def _flights(flights: pd.DataFrame) -> Iterator[str]:
    for row in flights.to_dict("records"):
        entry = {key: row[key] for key in ("id", "kind", "aircraft", "stops")}
        slots = ("depart_slot", "arrive_slot")
        yield _json(entry | {key: int(row[key]) for key in slots if pd.notna(row[key])})


def _flows(flows: pd.DataFrame) -> Iterator[str]:
    """Chunks of entries. Each distinct value is encoded once, not once for every flow."""
    templates = {
        "origin": '{{"origin": {}',
        "destination": ', "destination": {}',
        "packages": ', "packages": {}, "flights": [',
        "pickup": "{}",
        "interhub": ", {}",
        "delivery": ", {}]}},\n  ",
    }
    columns = []
    for column, template in templates.items():
        codes, values = pd.factorize(flows[column])
        encode = repr if column == "packages" and np.isfinite(values).all() else _json
        texts = [template.format(encode(value)) for value in values.tolist()]
        columns.append((codes, np.array([*texts, ""], dtype=object)))  # code -1: no interhub
    for start in range(0, len(flows), FLOWS_PER_CHUNK):
        rows = slice(start, start + FLOWS_PER_CHUNK)
        pieces = np.column_stack([texts[codes[rows]] for codes, texts in columns])
        yield "".join(pieces.ravel().tolist()).removesuffix(",\n  ")


def _table(table: pd.DataFrame) -> dict[str, Any]:
    """A table by columns, with their types. An index other than the row number comes first."""
    indexed = table.index.name is not None or not table.index.equals(pd.RangeIndex(len(table)))
    index = list(table.index.names) if indexed else []
    columns = []
    for name, column in (table.reset_index() if indexed else table).items():
        values = column.astype(object).where(column.notna(), None).tolist()
        values = [str(value) if value in (np.inf, -np.inf) else value for value in values]
        columns.append({"name": name, "type": str(column.dtype), "values": values})
    return {"index": index, "columns": columns}
