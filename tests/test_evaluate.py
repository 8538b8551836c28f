"""Costing a timetable, as a person edits or types it, and the advice on a ground vehicle."""

import dataclasses
import io
import json
from functools import cache

import pandas as pd
import pytest
from networks import random_instance

import nhlib
from nhlib.cli import main
from nhlib.core.units import Units
from nhlib.io.cells.quantities import KM, NM, TONNES
from nhlib.io.results.files import ground_advice, write_results

# Small enough to cost by hand: a mile takes a minute, and the clock at C is an hour ahead.
TABLES = {
    "centers": "name,x,y,utc_offset,earliest_pickup,latest_delivery\n"
    "A,0,0,0,20:00,08:00\nB,60,0,0,20:00,08:00\nC,240,0,1,20:00,09:00\n",
    "hubs": "name,x,y,utc_offset,sort_start,sort_end,intervals,sort_cost,storage_cost\n"
    "H,120,0,0,22:00,04:00,6,0,0\nK,180,0,0,22:00,04:00,6,0,0\n",
    "aircraft": "name,available,capacity,range_miles,speed_mph,handling_minutes,cost_per_mile,"
    "cost_per_day\nsmall,2,100,150,60,10,1,1000\nbig,1,500,,120,20,2,3000\n",
    "demand": "origin,destination,packages\nA,C,50\nB,C,30\nC,A,70\n",
}
TYPED = """aircraft,type,from,to,depart_local,arrive_local
1,small,A,B,,
1,small,B,H,,
1,small,H,A,,
2,small,C,H,,
2,small,H,C,,
"""
COST = 2 * 1000 + 4 * 120
RELAY = "2,small,C,H,,\n", "2,small,C,K,,\n2,small,K,H,{},\n"


def frames(**changes):
    return {name: pd.read_csv(io.StringIO(text)) for name, text in (TABLES | changes).items()}


@cache
def network():
    return nhlib.from_frames(**frames())


@pytest.fixture
def evaluate(tmp_path):
    def evaluate(*edits, instance=None, **rules):
        text = TYPED
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "today.csv").write_text(text)
        return nhlib.evaluate(instance or network(), tmp_path / "today.csv", **rules)

    return evaluate


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net").mkdir()
    for name, text in TABLES.items():
        (tmp_path / "net" / f"{name}.csv").write_text(text)
    (tmp_path / "today.csv").write_text(TYPED)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_four_columns_cost_what_they_do_by_hand_and_prove_nothing():
    plan = nhlib.evaluate(network(), pd.read_csv(io.StringIO(TYPED)).iloc[:, :4])
    assert (plan.cost["total"], plan.status, plan.lower_bound) == (COST, "feasible", None)


@pytest.mark.parametrize(
    "rules",
    [
        {"sorting": "fifo"},
        {"sorting": "fifo-strict", "operation": "two-stage"},
        {"sorting": "tfsf", "mirror": True, "buffer": 10},
        {"sorting": "deadline", "hold": True},
    ],
    ids=str,
)
def test_the_timetable_of_a_plan_costs_no_more_than_the_plan(rules, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("nhlib.io.results.report.report_html", lambda *_: "page")
    instance = dataclasses.replace(random_instance(1), units=Units(KM, TONNES))
    rules = rules | {"interhub": "H0:H1", "require_interhub": True}
    plan = nhlib.solve(instance, method="exact", solver="highs", gap=0.3, **rules)
    write_results(instance, plan, tmp_path)
    table = pd.read_csv(tmp_path / "timetable.csv")
    edited = table[["aircraft", "type", "from", "to"]], table.sort_values("depart_local")
    for timetable in (tmp_path / "timetable.csv", tmp_path / "timetable.xlsx", *edited):
        again = nhlib.evaluate(instance, timetable, **rules)
        assert again.cost["total"] <= plan.cost["total"] + 0.01
        assert sorted(again.flights["stops"]) == sorted(plan.flights["stops"])
    assert "WARNING:" not in caplog.text


@pytest.mark.parametrize(
    ("edit", "rules", "message"),
    [
        (("1,small,B,H,,\n", ""), {}, "row 3: leaves H, but row 2 took it to B"),
        (("2,small,H,C,,\n", ""), {}, "row 5: the aircraft ends at a hub"),
        (("2,small,C,H,,\n", ""), {}, "row 5: the aircraft starts at a hub"),
        (("2,small,H", "2,big,H"), {}, "row 6: the aircraft has another type in row 5"),
        (("1,small,A,B", "1,small,C,A,,\n1,small,A,B"), {}, "row 2: C > A > B > H is no flight"),
        (("H,A", "H,B"), {}, "row 2: at A, 1 small start the night, and 0 end it"),
        (("H,A", "H,K,,\n1,small,K,A"), {}, "row 5: K to A is 180.0 miles, beyond the range"),
        (("small", "big"), {}, "row 5: 2 big fly; 1 are available"),
        (("", ""), {"mirror": True}, "row 2: at A > B > H, 1 small start"),
        (("C,H,,", "C,H,02:30,"), {}, "row 5: misses the last slot of the sort at H"),
        (("C,H,,", "C,H,19:00,"), {}, "row 5: leaves 60 minutes before the earliest pickup"),
        (("H,C,,", "H,C,03:00,"), {}, "row 6: leaves 60 minutes before the sort at H ends"),
        (("H,C,,", "H,C,,09:30"), {}, "row 6: misses the deadline at C"),
        ((RELAY[0], RELAY[1].format("22:10")), {}, "row 6: an interhub flight must leave"),
        ((RELAY[0], RELAY[1].format("")), {"operation": "single"}, "row 6: single operation"),
        (("", ""), {"interhub": "H:K", "require_interhub": True}, "from H to K is required"),
        (("A,B,,\n1,small,B,H", "A,H"), {}, "30 packages do not fit"),
    ],
)
def test_a_broken_rule_is_named_with_its_row(evaluate, edit, rules, message):
    with pytest.raises(nhlib.InvalidPlanError, match=message):
        evaluate(edit, **rules)


def test_packages_without_room_or_a_flight_are_counted(evaluate):
    busy = nhlib.from_frames(**frames(demand=TABLES["demand"].replace("70", "125") + "A,B,5\n"))
    with pytest.raises(nhlib.InvalidPlanError, match="30 packages do not fit") as caught:
        evaluate(instance=busy)
    assert caught.value.problems[-1] == "by pair, C to A (25), A to B (5)"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("2,small,C", "2,smal,C"), "row 5, column type: 'smal' .* did you mean small"),
        (("H,C", "H,"), "row 6, column to: empty"),
        (("H,C,,", "H,C,soon,"), "row 6, column depart: 'soon' is not a time"),
        (("type", "typ"), "column type: missing; if 'typ' is meant, give the header 'type'"),
    ],
)
def test_a_faulty_cell_is_bad_input(evaluate, edit, message):
    with pytest.raises(nhlib.InputError, match=message):
        evaluate(edit)


@pytest.mark.parametrize(("clock", "slot"), [("23:10", 1), ("12:10 AM", 2), ("01:10", 3)])
def test_an_interhub_flight_leaves_when_it_says(evaluate, clock, slot, caplog):
    flights = evaluate((RELAY[0], RELAY[1].format(clock))).flights
    assert flights.query("kind == 'interhub'")["depart_slot"].tolist() == [slot]
    assert "WARNING:" not in caplog.text


def test_a_late_pickup_takes_a_later_slot_only_with_hold(evaluate, caplog):
    def slot(**rules):
        flights = evaluate(("C,H,,", "C,H,01:30,"), **rules).flights
        return flights.loc[flights["stops"] == ("C", "H"), "arrive_slot"].item()

    assert slot() == 0
    assert "row 5 are changed" in caplog.text and "--hold" in caplog.text
    assert slot(hold=True) == 5


def test_times_left_from_another_type_are_replaced_with_a_warning(evaluate, caplog):
    times = ("C,H,,", "C,H,20:10,21:10"), ("H,C,,", "H,C,04:10,07:10")
    assert evaluate(*times).cost["total"] == COST
    assert "WARNING:" not in caplog.text
    assert evaluate(*times, ("2,small", "2,big")).cost["total"] == COST + 2000 + 240
    assert "row 5, 6 are changed" in caplog.text


def test_the_command_writes_a_plan_and_spares_the_timetable(run, tmp_path):
    hubs = frames()["hubs"].assign(cost_per_day=7)
    hubs.to_csv(tmp_path / "net" / "hubs.csv", index=False)
    assert run("evaluate net today.csv --out today")[0] == run("verify net today")[0] == 0
    assert json.loads((tmp_path / "today/plan.json").read_text())["cost"]["total"] == COST + 7
    assert '<td>K<td class="n">stays closed' in (tmp_path / "today/report.html").read_text("utf-8")
    assert run("evaluate net today/timetable.csv --out today")[0] == 2
    assert run("evaluate net today.csv --mirror")[0] == 1


def test_a_search_from_a_timetable_gives_both_costs(run, tmp_path):
    (tmp_path / "today.csv").write_text(TYPED.replace("2,small", "2,big"))
    status, out, _ = run("solve net --start today.csv --method exact --solver highs")
    assert status == 0
    assert f"${COST + 2240:,} today" in out and "-1 big pickup C > H" in out


@pytest.mark.parametrize("rows", [4, 2])
def test_a_timetable_that_does_not_fit_is_repaired(run, tmp_path, rows):
    (tmp_path / "today.csv").write_text("\n".join(TYPED.splitlines()[:rows]))
    status, out, _ = run("solve net --start today.csv --method exact --solver highs")
    assert status == 0
    assert "does not fit" in out and "+1 small pickup" in out and "Saving" not in out


@pytest.mark.parametrize("units", [Units(), Units(KM, TONNES), Units(NM)], ids=str)
def test_the_row_for_a_ground_vehicle_can_be_read_and_ends_the_advice(evaluate, units):
    aircraft = TABLES["aircraft"].replace("150,60", "150,300")
    tables = frames(centers=TABLES["centers"].replace("240", "121"), aircraft=aircraft)
    instance = dataclasses.replace(nhlib.from_frames(**tables), units=units)
    sentence, *lines = ground_advice(instance, evaluate(instance=instance))
    assert sentence.startswith("1 of 2 aircraft, at C,")
    demand = tables["demand"].rename(columns={"packages": f"demand ({units.load.name})"})
    row = pd.read_csv(io.StringIO("\n".join(lines)))
    truck = nhlib.from_frames(**tables | {"aircraft": row, "demand": demand}).aircraft
    figures = truck[["capacity", "range_miles", "speed_mph", "cost_per_mile"]].iloc[0]
    assert figures.tolist() == pytest.approx([100, 30, 30, 0.1], rel=0.03)
    both = nhlib.from_frames(**tables | {"aircraft": pd.concat([instance.aircraft, truck])})
    assert ground_advice(both, evaluate(("2,small", "2,truck"), instance=both)) == []
