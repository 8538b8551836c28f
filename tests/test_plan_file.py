"""plan.json is written strictly, opens whole again, and old files keep opening."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from files import STORED_INSTANCE, STORED_PLAN

from nhlib.cli import main
from nhlib.core.rules import Rules
from nhlib.io.results.plan_file import save_plan
from nhlib.io.results.plan_reader import load_plan
from nhlib.io.tables.load import load
from nhlib.verify import verify

CORE = (
    "format",
    "operation",
    "sorting",
    "status",
    "lower_bound",
    "cost",
    "hubs",
    "flights",
    "flows",
)


def test_a_stored_format_1_plan_opens_and_verifies():
    plan = load_plan(STORED_PLAN)
    verify(load(STORED_INSTANCE), plan)
    assert plan.cost["total"] == pytest.approx(122_457.28, abs=0.01)
    assert plan.rules == Rules("mixed", "fifo")


def test_a_plan_opens_whole_again(tmp_path):
    generations = pd.DataFrame({"best": [np.inf, 2.5, np.nan]}, pd.Index([1, 2, 3], name="step"))
    operators = pd.DataFrame({"name": ["swap", "é"], "wins": [3, 0], "used": [True, False]})
    plan = dataclasses.replace(
        load_plan(STORED_PLAN),
        rules=Rules("two-stage", "tfsf", True, True, 5.0, (("A", "B"),), 900.0, True, 0.5),
        stopped="interrupt",
        history={"generations": generations, "operators": operators},
    )
    first, second = tmp_path / "new" / "plan.json", tmp_path / "again.json"
    save_plan(plan, first)
    json.loads(first.read_text(), parse_constant=pytest.fail)
    opened = load_plan(first)
    for field in ("rules", "cost", "status", "lower_bound", "method", "solver", "stopped"):
        assert getattr(opened, field) == getattr(plan, field)
    for field in ("flights", "flows", "hubs"):
        pd.testing.assert_frame_equal(getattr(opened, field), getattr(plan, field))
    for name, table in plan.history.items():
        pd.testing.assert_frame_equal(opened.history[name], table)
    save_plan(opened, second)
    assert second.read_bytes() == first.read_bytes()


def test_the_format_has_not_changed(tmp_path, monkeypatch):
    monkeypatch.setattr("nhlib.io.results.plan_file.FLOWS_PER_CHUNK", 7)
    save_plan(load_plan(STORED_PLAN), tmp_path / "plan.json")
    written, stored = (json.loads(p.read_text()) for p in (tmp_path / "plan.json", STORED_PLAN))
    assert {key: written[key] for key in CORE} == {key: stored[key] for key in CORE}


def test_a_foreign_plan_may_have_held_its_slots(tmp_path):
    stored = json.loads(STORED_PLAN.read_text())
    foreign = {key: stored[key] for key in CORE} | {"history": [1], "solver": {"name": "theirs"}}
    (tmp_path / "plan.json").write_text(json.dumps(foreign), encoding="utf-16")
    plan = load_plan(tmp_path)
    assert plan.rules == Rules(hold=True)
    verify(load(STORED_INSTANCE), plan)


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ('"format": 1', '"format": 2', 2, "upgrade nhlib"),
        ('"format": 1,', '"format": 1', 2, "line 3, column 2: not valid JSON"),
        ('"flights": [\n', '"legs": [\n', 2, "flights is missing"),
        ('"mixed"', '"triple"', 2, "operation is 'triple'"),
        ('"ownership": 56000.0', '"ownership": NaN', 2, "cost.ownership is 'nan'"),
        ('"arrive_slot": 0', '"arrive_slot": "0"', 2, "flights[0].arrive_slot"),
        ('"packages": ', '"packages": null, "was": ', 2, "flows[0].packages is missing"),
        ('"stops": ["Boston"', '"stops": [["Boston"]', 2, "each of flights[0].stops"),
        ('"stops": ["Boston"', '"stops": ["Atlantis"', 1, "Atlantis"),
        ('"origin": "Boston"', '"origin": "Atlantis"', 1, "Atlantis"),
        ('"aircraft": "small"', '"aircraft": "blimp"', 1, "blimp"),
        ('"kind": "pickup"', '"kind": "ferry"', 1, "ferry"),
        ('"stops": ["Boston", "Louisville"]', '"stops": []', 1, "P1"),
        ('"packages": ', '"packages": -', 1, "packages"),
        ('"flights": ["P', '"flights": ["I1", "I2", "P', 1, "at most one interhub flight"),
        ('"ownership": 56000.0', '"ownership": 1', 1, "ownership"),
    ],
)
def test_malformed_is_bad_input_and_wrong_is_invalid(tmp_path, capsys, old, new, status, message):
    (tmp_path / "plan.json").write_text(STORED_PLAN.read_text().replace(old, new, 1))
    assert main(["verify", str(STORED_INSTANCE), str(tmp_path / "plan.json")]) == status
    assert message in capsys.readouterr().err
