"""Reading plan.json. Only its form is checked here; `verify` judges the plan."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nhlib.core.errors import InputError, InvalidPlanError
from nhlib.core.plan import Plan
from nhlib.core.rules import Rules, check_choice, hub_pairs
from nhlib.io.cells.text import quoted, read_text
from nhlib.io.results.plan_file import FORMAT, LEGS

MAX_MEGABYTES = 1000
LARGEST = sys.float_info.max
COST_PARTS = ("total", "ownership", "flying", "sorting", "storage")
SLOTS = ("depart_slot", "arrive_slot")
REQUIRED: Any = object()
KINDS = {
    str: "text in quotes",
    float: "a finite number",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a plan.json, or the one in a folder. Pass the result to `verify` before trusting it."""
    file = Path(path)
    if os.path.isdir(file):
        file /= "plan.json"
    try:
        document = json.loads(read_text(file, MAX_MEGABYTES)[0], object_hook=_compact_flow)
    except json.JSONDecodeError as error:
        where = f"{file}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg})") from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"{file}: not a plan ({error})") from error
    try:
        return _plan(_checked(document, dict, "the file's content"))
    except InputError as error:
        raise InputError(f"{file}: {problem}" for problem in error.problems) from error


def _plan(document: dict[str, Any]) -> Plan:
    version = _field(document, "format", int)
    if version != FORMAT:
        fix = "upgrade nhlib to open it" if version > FORMAT else "there is no such format"
        raise InputError(f"format is {version}, and this nhlib reads format {FORMAT}; {fix}")
    status = _field(document, "status", str, default="feasible")
    check_choice("status", status, ("optimal", "feasible"))
    cost = _field(document, "cost", dict)
    parts = (*COST_PARTS, "opening") if "opening" in cost else COST_PARTS
    notes = {key: document.get(key) for key in ("method", "solver", "stopped")}
    return Plan(
        rules=_rules(document),
        flights=_flights(_field(document, "flights", list)),
        hubs=_hubs(_field(document, "hubs", dict)),
        cost={part: _field(cost, part, float, "cost.") for part in parts},
        status=status,
        lower_bound=_field(document, "lower_bound", float, default=None),
        history=_history(document.get("history")),
        flows=_flows(_field(document, "flows", list)),
        **{key: note for key, note in notes.items() if isinstance(note, str)},
    )


def _rules(document: dict[str, Any]) -> Rules:
    pairs = document.get("interhub")
    if pairs is not None and not isinstance(pairs, str):
        for pair in _checked(pairs, list, "interhub"):
            _checked(pair, str if isinstance(pair, str) else list, "each pair of interhub")
    return Rules(
        operation=_field(document, "operation", str),
        sorting=_field(document, "sorting", str),
        mirror=_field(document, "mirror", bool, default=False),
        hold=_field(document, "hold", bool, default=True),  # unsaid, so any slot it can make
        buffer=_field(document, "buffer", float, default=0.0),
        interhub=hub_pairs(pairs),
        interhub_limit=_field(document, "interhub_limit", float, default=None),
        require_interhub=_field(document, "require_interhub", bool, default=False),
        interhub_cost_factor=_field(document, "interhub_cost_factor", float, default=1.0),
    )


def _hubs(hubs: dict[str, Any]) -> pd.DataFrame:
    columns = ["sort_rate", "storage"]
    sizes = [
        [_field(_field(hubs, name, dict, "hubs."), key, float, f"hubs.{name}.") for key in columns]
        for name in hubs
    ]
    return pd.DataFrame(sizes, pd.Index(list(hubs), name="hub"), columns, dtype=float)


def _flights(entries: list[Any]) -> pd.DataFrame:
    rows, texts = [], ("id", "kind", "aircraft")
    for position, entry in enumerate(entries):
        where = f"flights[{position}]."
        _checked(entry, dict, where[:-1])
        rows.append(
            [_field(entry, key, str, where) for key in texts]
            + [_texts(entry, "stops", where)]
            + [_field(entry, key, int, where, default=None) for key in SLOTS]
        )
    table = pd.DataFrame(rows, columns=[*texts, "stops", *SLOTS])
    return table.astype(dict.fromkeys(texts, "str") | dict.fromkeys(SLOTS, "Int64"))


def _compact_flow(entry: dict[str, Any]) -> Any:
    """A sound flow becomes a tuple of shared strings as it is parsed, to save memory."""
    try:
        flights, packages, share = entry["flights"], entry["packages"], sys.intern
        if type(flights) is list and type(packages) in (int, float) and abs(packages) <= LARGEST:
            first, *middle, last = map(share, flights)
            (interhub,) = tuple(middle) or (None,)
            ends = share(entry["origin"]), share(entry["destination"])
            return (*ends, packages, first, interhub, last)
    except (KeyError, TypeError, ValueError):
        pass  # not a flow, or a faulty one that _flows explains
    return entry


def _flows(entries: list[Any]) -> pd.DataFrame:
    for position, entry in enumerate(entries):
        if type(entry) is not tuple:
            where = f"flows[{position}]."
            _checked(entry, dict, where[:-1])
            origin, destination = (_field(entry, e, str, where) for e in ("origin", "destination"))
            _field(entry, "packages", float, where)
            raise InvalidPlanError(
                f"the flow from {origin} to {destination} rides "
                f"{len(_texts(entry, 'flights', where))} flight(s); packages ride a pickup and a "
                "delivery, with at most one interhub flight between them"
            )
    columns = ["origin", "destination", "packages", *LEGS]
    table = pd.DataFrame(np.array(entries, dtype=object).reshape(-1, len(columns)), columns=columns)
    return table.astype(dict.fromkeys(columns, "str") | {"packages": "float64"})


def _history(history: Any) -> dict[str, pd.DataFrame]:
    """The method's tables. Another program's "history" is one more extra key, and is skipped."""
    try:
        return {name: _table(**table) for name, table in history.items()}
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return {}


def _table(index: list[str | None], columns: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            column["name"]: pd.Series(column["values"], dtype=object).astype(column["type"])
            for column in columns
        }
    )
    return table.set_index(list(table.columns[: len(index)])).rename_axis(index) if index else table


def _texts(entry: dict[str, Any], key: str, where: str) -> tuple[str, ...]:
    items = _field(entry, key, list, where)
    return tuple(_checked(item, str, f"each of {where}{key}") for item in items)


def _field(
    entry: dict[str, Any], key: str, kind: type, where: str = "", default: Any = REQUIRED
) -> Any:
    if entry.get(key) is not None:
        return _checked(entry[key], kind, where + key)
    if default is REQUIRED:
        raise InputError(f"{where}{key} is missing; it must be {KINDS[kind]}")
    return default


def _checked(value: Any, kind: type, where: str) -> Any:
    if kind in (int, float):
        finite = type(value) in (int, float) and abs(value) <= (LARGEST if kind is float else 1e15)
        if finite and (kind is float or value == int(value)):
            return kind(value)
    elif isinstance(value, kind):
        return value
    shown = KINDS[type(value)] if isinstance(value, list | dict) else quoted(value)
    raise InputError(f"{where} is {shown}; it must be {KINDS[kind]}")
