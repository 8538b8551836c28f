"""The readable model: its optima, what users add to it, and the files that it writes."""

import math
import signal
import subprocess
import sys

import pytest
from brute_force import cheapest
from networks import changed, random_instance, tiny_instance
from solvers import exact, needs_gurobi
from test_exact import reference_cases, tiny_problem

import nhlib
from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.rules import POLICIES, Rules

gurobipy = pytest.importorskip("gurobipy")
pytestmark = needs_gurobi


def total(plan):
    return plan.cost["total"]


def interhub_flights(model):
    return [flights for route, flights in model.flights.items() if route.kind == "interhub"]


def two_stage_case():
    return nhlib.build_model(nhlib.load("case1"), operation="two-stage", sorting="fifo-strict")


@pytest.mark.parametrize(("name", "operation", "sorting", "cost"), list(reference_cases()))
def test_proves_the_reference_optimum(name, operation, sorting, cost):
    plan = nhlib.build_model(nhlib.load(name), operation=operation, sorting=sorting).solve()
    assert plan.status == "optimal"
    assert total(plan) == pytest.approx(cost, rel=1e-4)
    assert plan.lower_bound <= cost + 0.5


def test_proves_the_mirrored_reference_optimum():
    plan = nhlib.build_model(nhlib.load("case3"), sorting="tfsf", mirror=True).solve()
    assert (plan.status, total(plan)) == ("optimal", pytest.approx(188_263, rel=1e-4))


@pytest.mark.parametrize("seed", range(36, 60))
def test_agrees_with_brute_force(seed):
    instance, rules = tiny_problem(seed)
    best = cheapest(Network.of(instance), Rules(**rules))
    model = nhlib.build_model(instance, **rules)
    model.gurobi.Params.MIPGap = 0
    if best == math.inf:
        with pytest.raises(nhlib.NoPlanError):
            model.solve()
    else:
        assert total(model.solve()) == pytest.approx(best, rel=1e-7)


EACH_RULE = [
    *({"sorting": policy} for policy in POLICIES),
    {"operation": "single"},
    {"operation": "two-stage"},
    {"mirror": True},
    {"hold": True},
    {"buffer": 45.0},
    {"interhub": (("H0", "H2"),)},
    {"interhub": (("H1", "H2"),), "require_interhub": True},
    {"interhub_limit": 300.0},
    {"interhub_cost_factor": 1.0},
]


@pytest.mark.parametrize("rule", EACH_RULE, ids=str)
def test_agrees_with_the_array_engine_under_each_rule(rule):
    instance = random_instance(7, 4, 3, 1, intervals=5, packages=900)
    rules = {"interhub_cost_factor": 0.05} | rule  # cheap, so that the second sort is used
    plan = nhlib.build_model(instance, **rules).solve()
    assert plan.status == "optimal"
    assert total(plan) == pytest.approx(total(exact(instance, "highs", **rules)), rel=2e-4)


@pytest.mark.parametrize(
    "columns",
    [
        {"sort_cost_rise": 4.0, "sort_cost_step": 40.0},
        {"landings_per_hour": 0.7},
        {"takeoffs_per_hour": 2.0},
        {"intervals": [3, 7], "storage_cost": 2.0},
    ],
    ids=str,
)
def test_agrees_with_the_array_engine_on_each_kind_of_hub(columns):
    instance = changed(random_instance(3, 4, 2, 1), "hubs", **columns)
    plan = nhlib.build_model(instance).solve()
    assert plan.status == "optimal"
    assert total(plan) == pytest.approx(total(exact(instance, "highs")), rel=2e-4)


def test_a_convex_cost_of_thousands_of_steps_is_still_proved():
    instance = changed(random_instance(3, 4, 2, 1), "hubs", sort_cost_rise=0.05, sort_cost_step=0.5)
    assert nhlib.build_model(instance).solve().status == "optimal"


def test_routes_are_described_as_the_plan_describes_its_flights():
    model = two_stage_case()
    plan = model.solve()
    flown = [
        (route.kind, route.aircraft, route.stops, route.depart_slot or 0, route.arrive_slot or 0)
        for route, flights in model.flights.items()
        for _ in range(round(flights.X))
    ]
    listed = plan.flights.drop(columns="id").fillna(0).itertuples(index=False, name=None)
    assert sorted(flown) == sorted(listed)
    assert pytest.approx(plan.hubs["sort_rate"]["H1"]) == model.sort_rate["H1"].X


def test_an_added_constraint_is_kept_and_the_plan_claims_no_proof():
    model = nhlib.build_model(nhlib.load("case3"))
    model.gurobi.addConstr(gurobipy.quicksum(interhub_flights(model)) == 0)
    plan = model.solve()
    assert total(plan) == pytest.approx(192_783, rel=1e-4)  # the single-stage optimum
    # A plan of $182,142 exists under the plan's own rules.
    assert (plan.status, plan.lower_bound) == ("feasible", None)
    assert plan.history["search"]["proved"].item()
    assert plan.history["search"]["bound"].item() == pytest.approx(192_783, rel=2e-4)


@pytest.mark.parametrize(("size", "least"), [("sort_rate", 5000.0), ("storage", 7000.0)])
def test_a_hub_keeps_the_size_that_the_user_demands(size, least):
    model = nhlib.build_model(tiny_instance())
    getattr(model, size)["West"].LB = least
    plan = model.solve()
    assert plan.hubs[size]["West"] == pytest.approx(least)
    assert total(plan) == pytest.approx(model.gurobi.ObjVal)


def test_a_hub_without_storage_sorts_faster():
    model = nhlib.build_model(tiny_instance(), operation="two-stage")
    model.gurobi.addConstr(model.storage["West"] == 0)
    hubs = model.solve().hubs
    assert hubs.loc["West"].tolist() == pytest.approx([600, 0], abs=1e-6)  # A's 600 in one hour


@pytest.mark.parametrize(("fees", "used"), [((900, 9000), "West"), ((9000, 900), "East")])
def test_added_variables_and_costs_steer_the_plan_but_stay_out_of_its_cost(fees, used):
    model = nhlib.build_model(tiny_instance())
    for hub, fee in zip(model.hubs, fees, strict=True):
        opened = model.gurobi.addVar(vtype="B", obj=fee)
        model.gurobi.addConstr(model.sort_rate[hub] <= 900 * opened)
    plan = model.solve()
    assert plan.hubs.index[plan.hubs["sort_rate"] > 1e-6].tolist() == [used]
    assert plan.history["search"]["objective"].item() == pytest.approx(total(plan) + 900)
    assert plan.lower_bound is None


def test_another_objective_is_followed():
    model = nhlib.build_model(tiny_instance())
    model.gurobi.setObjective(gurobipy.quicksum(model.flights.values()), gurobipy.GRB.MAXIMIZE)
    plan = model.solve()
    assert (plan.flights["kind"] == "pickup").sum() == 4  # the whole fleet
    assert plan.status == "feasible"


def test_solving_again_follows_each_change_and_its_undoing():
    model = two_stage_case()
    first, again = model.solve(), model.solve()
    assert first.flights.equals(again.flights)
    flown = (first.flights["kind"] == "interhub").sum()
    more = model.gurobi.addConstr(gurobipy.quicksum(interhub_flights(model)) >= flown + 1)
    assert total(model.solve()) > total(first) + 1
    model.gurobi.remove(more)
    last = model.solve()
    assert (last.status, total(last)) == ("optimal", pytest.approx(462_160, rel=1e-4))


def test_a_start_or_a_parameter_is_no_change_to_the_problem():
    model = nhlib.build_model(tiny_instance())
    model.gurobi.Params.Seed = 5
    model.sort_rate["West"].Start = 900
    assert model.solve().status == "optimal"


def test_a_search_without_the_callback_does_not_leak_into_the_next():
    model = two_stage_case()
    model.gurobi.optimize()
    assert model.gurobi.ObjVal == pytest.approx(427_190, rel=1e-4)  # in any order
    assert total(model.solve()) == pytest.approx(462_160, rel=1e-4)


def test_a_model_beyond_the_rules_is_optimised_without_cuts_but_gives_no_plan():
    model = nhlib.build_model(tiny_instance())
    model.solve()
    for row in model.rows["demand_5.12.2"].values():
        by_road = model.gurobi.addVar(obj=1)
        model.gurobi.chgCoeff(row, by_road, 1)
    model.optimize()
    assert model.gurobi.ObjVal == pytest.approx(900)  # nothing flies
    with pytest.raises(nhlib.InvalidPlanError, match=r"model\.optimize"):
        model.solve()


def test_conflicting_constraints_are_no_plan_and_can_be_traced():
    model = nhlib.build_model(tiny_instance(), operation="two-stage")
    model.gurobi.addConstr(gurobipy.quicksum(interhub_flights(model)) == 0, "mine")
    with pytest.raises(nhlib.NoPlanError, match="changed model has no plan"):
        model.solve()
    model.gurobi.computeIIS()
    assert model.gurobi.getConstrByName("mine").IISConstr


def test_an_unbounded_cost_and_a_removed_variable_are_explained():
    model = nhlib.build_model(tiny_instance())
    model.storage["West"].Obj = -1
    with pytest.raises(nhlib.NoPlanError, match="fall without end"):
        model.solve()
    model.gurobi.remove(model.storage["West"])
    with pytest.raises(nhlib.InputError, match="UB to 0"):
        model.solve()


def test_an_unchanged_model_without_a_plan_says_why():
    late = changed(tiny_instance(), "centers", latest_delivery="05:00")
    with pytest.raises(nhlib.NoPlanError, match="by 30 minutes"):
        nhlib.build_model(late).solve()
    with pytest.raises(nhlib.NoPlanError, match="150 packages short"):
        nhlib.build_model(tiny_instance(), operation="two-stage", interhub_limit=450).solve()


def test_a_time_limit_holds_for_one_solve_only():
    model = two_stage_case()
    with pytest.raises(nhlib.NoPlanError, match="stopped before"):
        model.solve(time_limit=1e-9)
    assert model.solve().status == "optimal"


def test_ctrl_c_keeps_the_best_plan_so_far(monkeypatch):
    def press(control, step, cost=None, bound=None):
        if cost is not None and cost < 1e30 and not control.interrupted:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Control, "report", press)
    plan = nhlib.build_model(nhlib.load("case1"), sorting="fifo-strict").solve()
    assert (plan.stopped, plan.status) == ("interrupt", "feasible")


def renamed(instance, names):
    tables = {name: table.replace(names) for name, table in instance.tables.items()}
    return nhlib.from_frames(**tables)


@pytest.mark.parametrize(
    "names",
    [
        {},
        {"S1": "São Paulo", "S2": "Sao-Paulo", "S3": "東京", "S4": "กรุงเทพ", "S5": "a:b <= 1e3"}
        | {"S6": "x" * 199, "S7": "x" * 200, "H1": "St. Louis [hub]", "small": "737 / 800"},
    ],
    ids=["plain", "awkward"],
)
def test_a_written_model_has_distinct_names_and_the_same_optimum(names, tmp_path, capfd):
    instance = renamed(nhlib.load("case1"), names)
    model = nhlib.build_model(instance, operation="two-stage", sorting="fifo-strict")
    model.write(tmp_path / "night.lp")
    text = (tmp_path / "night.lp").read_text("ascii")
    for family in ("balance_center_5.1[", "arrive_before_leaving_5.3[", "fifo_5.9[", "U_5.11["):
        assert family in text
    assert ("Sao_Paulo" if names else "flights[small,S1.H1@") in text
    with (
        gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as env,
        gurobipy.read(str(tmp_path / "night.lp"), env) as reread,
    ):
        own = [variable.VarName for variable in model.gurobi.getVars()]
        assert sorted(variable.VarName for variable in reread.getVars()) == sorted(own)
        reread.optimize()
        assert reread.ObjVal == pytest.approx(462_160, rel=1e-4)
    assert capfd.readouterr() == ("", "")


def test_a_file_that_cannot_be_written_is_bad_input(tmp_path):
    with pytest.raises(nhlib.InputError, match="cannot be written"):
        nhlib.build_model(tiny_instance()).write(tmp_path / "missing" / "night.lp")


@pytest.mark.parametrize("name", ["case1", "case2", "case3", "case4", "six-centers"])
def test_the_small_cases_fit_the_pip_licence_with_room_to_extend(name):
    gurobi = nhlib.build_model(nhlib.load(name), sorting="fifo-strict").gurobi
    assert max(gurobi.NumVars, gurobi.NumConstrs) <= 1900


def test_too_large_a_model_gets_a_plain_message():
    model = nhlib.build_model(tiny_instance())
    model.gurobi.addVars(2001)
    try:
        model.solve()
    except nhlib.InputError as error:
        assert "variables" in str(error)
        assert "too large for its licence. Use nhlib.solve" in str(error)
    else:
        pytest.skip("this licence has no size limit")


def test_no_licence_gets_a_plain_message(monkeypatch):
    def refuse(**_):
        raise gurobipy.GurobiError(10009, "License expired 2020-01-01")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    with pytest.raises(nhlib.InputError, match="Gurobi cannot be used: License expired"):
        nhlib.build_model(tiny_instance())


def test_bad_settings_are_bad_input():
    with pytest.raises(nhlib.InputError, match="takes an instance"):
        nhlib.build_model("case1")
    with pytest.raises(nhlib.InputError, match="unknown hub 'North'"):
        nhlib.build_model(tiny_instance(), interhub="West:North")
    with pytest.raises(nhlib.InputError, match="time_limit"):
        nhlib.build_model(tiny_instance()).solve(time_limit=-1)


def test_nhlib_imports_lightly_and_without_gurobi_or_the_study_extra():
    script = """
import sys
sys.modules.update(dict.fromkeys(["gurobipy", "joblib", "papermill", "seaborn"]))
import nhlib
assert not {"matplotlib", "numba", "highspy"} & set(sys.modules)
from nhlib import *
assert nhlib.metrics.measures and nhlib.schedule.timetable and nhlib.slack and nhlib.plots
try:
    build_model(load("case1"))
except InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "it is not installed" in done.stdout, done.stderr
