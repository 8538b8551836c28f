"""The store of solves: its records, its two shelves, and the checks that rest on it."""

import dataclasses
import json
import shutil
import zipfile

import pandas as pd
import pytest
from networks import random_instance

import nhlib
from nhlib import study
from nhlib.study import Scenario, archive, chapter8, records, scenario, store
from nhlib.study.__main__ import main

EXACT = {"method": "exact", "solver": "highs"}
POOR = {"method": "ga", "ga": {"population": 2, "generations": 1}}


@pytest.fixture
def solves(monkeypatch):
    """The settings of every solve that really happens."""
    calls = []

    def counted(instance, **settings):
        calls.append(settings)
        return nhlib.solve(instance, **settings)

    monkeypatch.setattr(scenario, "solve", counted)
    return calls


@pytest.fixture
def commit(figures, tmp_path, monkeypatch):
    """A function that packs what has been used, as `make figures` does, and empties the cache."""
    monkeypatch.setenv("NHLIB_USED", str(used := tmp_path / "used"))

    def pack(name="30-case1"):
        (figures / "solves").mkdir(parents=True, exist_ok=True)
        path = figures / "solves" / f"{name}.zip"
        path.write_bytes(store.packed(used, store.Cache()))
        shutil.rmtree(tmp_path / "cache")
        used.unlink()
        return path

    return pack


@pytest.fixture
def small():
    return random_instance(0, 3, 2, 1)


def change_solver(monkeypatch):
    other = records.solver_note() | {"code": "other"}
    monkeypatch.setattr(records, "solver_note", lambda: other)


def tamper(path, folder, change):
    with zipfile.ZipFile(path) as packed:
        contents = {name: json.loads(packed.read(name)) for name in packed.namelist()}
    with zipfile.ZipFile(path, "w") as packed:
        for name, record in contents.items():
            if name.startswith(folder):
                change(record)
            packed.writestr(name, json.dumps(record))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_replay_gives_the_same_runs_and_writes_nothing(
    small, commit, solves, tmp_path, monkeypatch
):
    grounded = small._replace(aircraft=small.aircraft.assign(range_miles=1.0))

    def run():
        first = {"ga": Scenario(small, **POOR), "none": Scenario(grounded, **EXACT)}
        first["cg"] = Scenario(small, method="cg", solver="highs")  # its history has an index
        first = study.sweep("first", first, skip_infeasible=True)
        limit = {"interhub": [list(small.hubs["name"])], "interhub_limit": 10}
        later = {"a": Scenario(small, **EXACT), "b": Scenario(small, **EXACT, **limit)}
        later = study.sweep_together("later", later, [["a", "b"]], start=first["ga"])
        started = {"c": Scenario(small, **EXACT, start=first["ga"].plan, seed=7)}
        return first | later | study.sweep("started", started)

    solved = run()
    commit()
    solves.clear()
    monkeypatch.delenv("NHLIB_USED")
    monkeypatch.setenv("NHLIB_SOLVE", "none")
    before, replayed = contents(tmp_path), run()
    assert not solves and contents(tmp_path) == before
    assert list(replayed) == list(solved) == ["ga", "cg", "a", "b", "c"]
    for label, outcome in solved.items():
        old, new = outcome.plan, replayed[label].plan
        assert replayed[label].runs[0][1:] == outcome.runs[0][1:]
        assert list(new.history) == list(old.history)
        for field in dataclasses.fields(old):
            if isinstance(value := getattr(old, field.name), pd.DataFrame):
                pd.testing.assert_frame_equal(getattr(new, field.name), value, check_exact=True)
            elif field.name != "history":
                assert getattr(new, field.name) == value
        for name, table in old.history.items():
            pd.testing.assert_frame_equal(new.history[name], table, check_exact=True)
    with pytest.raises(nhlib.InputError, match="new: the store lacks 1 of 1"):
        study.sweep("new", {0: Scenario(small, **EXACT, seed=99)})


def test_a_reader_solves_only_changes_and_is_told_what_was_opened(
    small, commit, solves, monkeypatch, capsys
):
    scenarios = {seed: Scenario(small, **EXACT, seed=seed) for seed in (0, 1)}
    study.sweep("seeds", {0: scenarios[0]})
    committed = (path := commit()).read_bytes()
    for _ in range(2):
        study.sweep("seeds", scenarios)
    assert [each["seed"] for each in solves] == [0, 1]
    told = capsys.readouterr().err
    assert "2 solve(s); 1 opened from the store." in told and "moved on" not in told

    change_solver(monkeypatch)
    study.sweep("seeds", scenarios)
    assert [each["seed"] for each in solves] == [0, 1, 1]
    assert "moved on" in capsys.readouterr().err
    assert main(["status"]) == 0 and "moved on" in capsys.readouterr().out
    monkeypatch.setenv("NHLIB_SOLVE", "all")
    study.sweep("seeds", scenarios)
    assert [each["seed"] for each in solves] == [0, 1, 1, 0]
    assert path.read_bytes() == committed


def test_each_sweep_opens_its_own_copy_of_a_shared_solve(small, commit):
    scenarios, times = {0: Scenario(small, **EXACT)}, {}
    with pytest.MonkeyPatch.context() as afresh:
        afresh.setenv("NHLIB_SOLVE", "all")
        for title in ("a", "b"):
            times[title] = study.sweep(title, scenarios)[0].seconds
            commit(title)
    assert {title: study.sweep(title, scenarios)[0].seconds for title in times} == times
    assert study.sweep("c", scenarios)[0].seconds in times.values()


def test_equal_records_give_equal_bytes(small, commit, tmp_path):
    study.sweep("one", {0: Scenario(small, **EXACT)})
    listing = shutil.copy(tmp_path / "used", tmp_path / "copy")
    path = commit()
    assert store.packed(listing, store.Archive(path)) == path.read_bytes()


def test_keys_follow_values_and_not_their_types(small):
    turned = small.hubs.iloc[:, ::-1].astype({"intervals": float})
    assert records.network_digest(small._replace(hubs=turned)) == records.network_digest(small)
    assert records.network_digest(study.scale_demand(small, 2)) != records.network_digest(small)
    settings = Scenario(small, buffer=0, effort=2.0, interhub=[("A", "B")]).settings
    assert json.dumps(records.changed_settings(settings)) == json.dumps(
        {"effort": 2, "interhub": [["A", "B"]]}
    )


@pytest.mark.parametrize(
    ("file", "text", "matters"),
    [
        ("core/routes.py", "def f():\n    return 2", True),
        ("core/routes.py", '"""Routes."""\ndef f( ):\n    """One."""\n    return 1  # one', False),
        ("plots/maps.py", "x = 1", False),
    ],
)
def test_the_solver_moves_on_with_its_code_alone(tmp_path, file, text, matters):
    for folder in ("core", "plots"):
        (tmp_path / folder).mkdir()
    (tmp_path / "core/routes.py").write_text("def f():\n    return 1")
    before = records.solver_note.__wrapped__(tmp_path)
    (tmp_path / file).write_text(text)
    assert (records.solver_note.__wrapped__(tmp_path) != before) == matters


@pytest.mark.parametrize("folder", ["solves", "plans"])
def test_a_damaged_cache_is_solved_again(small, figures, solves, tmp_path, folder):
    scenarios = {0: Scenario(small, **EXACT)}
    cost = study.sweep("one", scenarios)[0].cost
    (entry,) = (tmp_path / "cache").glob(f"*/{folder}/*")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert [study.sweep("one", scenarios)[0].cost for _ in range(2)] == [cost, cost]
    assert len(solves) == 2


def test_a_wrong_or_damaged_archive_is_an_error_that_names_it(small, commit):
    scenarios = {0: Scenario(small, **EXACT)}
    study.sweep("one", scenarios)
    tamper(path := commit(), "solves/", lambda record: record["plan"]["cost"].update(total=1.0))
    with pytest.raises(nhlib.InvalidPlanError, match=r"30-case1\.zip: a plan breaks the rules"):
        study.sweep("one", scenarios)
    path.write_bytes(b"not an archive")
    with pytest.raises(nhlib.InputError, match=r"30-case1\.zip cannot be read"):
        study.sweep("one", scenarios)


@pytest.mark.parametrize(
    ("status", "factor", "passes"),
    [
        ("optimal", 1, True),
        ("optimal", 1.005, False),
        ("optimal", 0.995, False),
        ("feasible", 0.9, True),
        ("feasible", 1.009, True),
        ("feasible", 1.011, False),
    ],
)
def test_solving_again_admits_a_better_search_and_no_worse(
    small, commit, monkeypatch, status, factor, passes
):
    plan = dataclasses.replace(nhlib.solve(small, **EXACT), status=status)
    monkeypatch.setattr(scenario, "solve", lambda *_, **__: plan)
    study.sweep("one", {0: Scenario(small, **EXACT)})
    commit()
    plan = dataclasses.replace(plan, cost={"total": factor * plan.cost["total"]})
    assert main(["again"]) == (0 if passes else 1)


@pytest.fixture
def recorded(commit):
    scenarios = {size: Scenario(random_instance(0, size, 2, 1), **POOR) for size in (3, 4)}
    chapter8.record(outcomes := study.sweep("recorded", scenarios), ["size"], "tiny")
    return outcomes


def test_a_tables_plans_verify_and_are_written_out(recorded, commit, figures, tmp_path):
    costs = [each.cost for each in recorded.values()]
    assert archive.verified_costs(figures, "tiny") == costs
    commit()
    assert (main(["verify", "--out", str(tmp_path)]), main(["verify", "huge"])) == (0, 2)
    for path, cost in zip(study.read_data("tiny")["plan"], costs, strict=True):
        plan = nhlib.load_plan(tmp_path / path)
        nhlib.verify(nhlib.load((tmp_path / path).parents[1]), plan)
        assert plan.cost["total"] == cost


def test_a_figure_that_no_plan_supports_fails_the_check(recorded, capsys):
    study.save_data(pd.DataFrame({"one": [2.0], "two": [1.0]}, ["Ours"]), "headline")
    assert main(["verify"]) == 1
    assert "Ours: no saved plan costs $2" in capsys.readouterr().err
    table = study.read_data("tiny")
    study.save_data(table.assign(total_cost=table["total_cost"] - 1), "tiny")
    assert main(["verify", "tiny"]) == 1


def test_a_plan_that_breaks_a_rule_or_a_damaged_archive_fails_the_check(recorded, commit):
    def more_packages(network):
        column = network["demand"]["packages"]
        column["values"] = [2 * each for each in column["values"]]

    tamper(path := commit(), "networks/", more_packages)
    assert main(["verify"]) == 1
    path.write_bytes(b"not an archive")
    assert main(["verify"]) == 2
