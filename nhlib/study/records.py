"""Instances, plans and settings as plain JSON data, and the digests that name them."""

from __future__ import annotations

import ast
import dataclasses
import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules, hub_pairs
from nhlib.study.scenario import DEFAULTS

Record = dict[str, Any]

PACKAGE = Path(__file__).parents[1]
NEVER_CHANGE_A_PLAN = {"cli", "io", "metrics", "plots", "schedule", "slack", "study"}
NUMERICAL_LIBRARIES = ("gurobipy", "highspy", "numba", "numpy", "pandas", "scipy")
DIGITS = 20  # 80 bits: two of a million records share a name less than once in 10^12 stores
PLAIN_FIELDS = ("cost", "status", "lower_bound", "method", "solver")


def encoded(record: Any) -> bytes:
    return json.dumps(record, separators=(",", ":"), default=lambda number: number.item()).encode()


def digest(record: Any) -> str:
    return hashlib.sha256(encoded(record)).hexdigest()[:DIGITS]


@cache
def solver_note(package: Path = PACKAGE) -> dict[str, str]:
    """What solves here: a digest of the solving code, and the versions of the libraries under it.

    Comments, docstrings and layout are no part of the digest.
    """
    code = []
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).with_suffix("").parts[0] not in NEVER_CHANGE_A_PLAN:
            code.append(ast.unparse(_WithoutDocstrings().visit(ast.parse(path.read_bytes()))))
    versions = {
        name: next((found.version for found in metadata.distributions(name=name)), "absent")
        for name in NUMERICAL_LIBRARIES
    }
    return {"code": digest(code), **versions}


class _WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node


def changed_settings(settings: Mapping[str, Any]) -> Record:
    """The settings that differ from their defaults, so that a new setting changes no record."""
    plain = {name: _plain(value) for name, value in sorted(settings.items())}
    return {name: value for name, value in plain.items() if value != _plain(DEFAULTS[name])}


def _plain(value: Any) -> Any:
    """Equal values alike: 1.0 as 1, and a tuple as a list. A start is its flights and flows."""
    if isinstance(value, Plan):
        return digest(movements_record(value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in sorted(value.items())}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(each) for each in value]
    return value


def network_record(instance: Instance) -> Record:
    return {name: _table_record(table) for name, table in instance.tables.items()}


def network_digest(instance: Instance) -> str:
    """It follows the tables' values, and neither the order nor the types of their columns."""
    tables = network_record(instance)
    for table in tables.values():
        for name, column in table.items():
            table[name] = [_plain(column["values"]), digest(column["rows"])]
    return digest(_plain(tables))


def network_from(record: Record) -> Instance:
    tables: dict[str, Any] = {name: _table_from(table) for name, table in record.items()}
    return Instance(**tables)


def movements_record(plan: Plan) -> Record:
    """The bulk of a plan, which many solves share."""
    return {"flights": _table_record(plan.flights), "flows": _table_record(plan.flows)}


def plan_record(plan: Plan) -> Record:
    """The rest of it."""
    return {name: getattr(plan, name) for name in PLAIN_FIELDS} | {
        "rules": dataclasses.asdict(plan.rules),
        "hubs": _table_record(plan.hubs.reset_index(names="hub")),
        "history": {name: _table_record(table) for name, table in plan.history.items()},
    }


def plan_from(record: Record, movements: Record) -> Plan:
    return Plan(
        rules=Rules(**record["rules"] | {"interhub": hub_pairs(record["rules"]["interhub"])}),
        flights=_table_from(movements["flights"]),
        flows=_table_from(movements["flows"]),
        hubs=_table_from(record["hubs"]).set_index("hub"),
        history={name: _table_from(table) for name, table in record["history"].items()},
        **{name: record[name] for name in PLAIN_FIELDS},
    )


def _table_record(table: pd.DataFrame) -> Record:
    """Each column as its distinct values, and each row's place among them: -1 if it is empty."""
    record: Record = {}
    index = table.index.name
    for name, column in (table if index is None else table.reset_index()).items():
        rows, values = pd.factorize(column)
        kind = str(column.dtype)
        record[str(name)] = {"type": kind, "values": values.tolist(), "rows": rows.tolist()}
        if name == index:
            record[str(name)]["index"] = True
    return record


def _table_from(record: Record) -> pd.DataFrame:
    columns = {}
    for name, column in record.items():
        values = [tuple(each) if isinstance(each, list) else each for each in column["values"]]
        distinct = pd.Series(values, dtype=column["type"]).array
        columns[name] = distinct.take(np.array(column["rows"], dtype=int), allow_fill=True)
    index = [name for name, column in record.items() if "index" in column]
    return pd.DataFrame(columns).set_index(index) if index else pd.DataFrame(columns)
