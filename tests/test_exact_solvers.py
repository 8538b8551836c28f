import logging
import signal
import sys

import pytest
from networks import random_instance, tiny_instance
from solvers import SOLVERS, exact, needs_gurobi

import nhlib
import nhlib.exact
from nhlib.core.control import Control
from nhlib.exact import mip


@pytest.fixture(params=["not installed", "expired", "too large"])
def refusal(request, monkeypatch):
    """Gurobi fails in each of the ways that it can."""
    if request.param == "not installed":
        monkeypatch.setitem(sys.modules, "gurobipy", None)
        monkeypatch.delitem(sys.modules, "nhlib.exact.gurobi", raising=False)
        monkeypatch.delattr(nhlib.exact, "gurobi", raising=False)
    else:
        gurobipy = pytest.importorskip("gurobipy")
        errors = {"expired": (10009, "License expired 2020-01-01"), "too large": (10010, "Size")}

        def refuse(**_):
            raise gurobipy.GurobiError(*errors[request.param])

        monkeypatch.setattr(gurobipy, "Env", refuse)
    return request.param


def test_auto_falls_back_on_highs_and_says_so_once(refusal, caplog):
    with caplog.at_level(logging.WARNING, "nhlib"):
        assert exact(tiny_instance(), "auto").solver == "highs"
    (notice,) = caplog.messages
    assert refusal in notice
    assert "HiGHS" in notice
    assert "\n" not in notice


def test_asking_for_gurobi_in_vain_is_bad_input(refusal):
    with pytest.raises(nhlib.InputError, match=refusal):
        exact(tiny_instance(), "gurobi")


@needs_gurobi
def test_auto_prefers_gurobi_and_prints_nothing(capfd):
    assert exact(tiny_instance(), "auto").solver == "gurobi"
    assert capfd.readouterr() == ("", "")


@needs_gurobi
def test_the_largest_case_fits_the_pip_licence():
    plan = exact(nhlib.load("case4"), "gurobi", sorting="fifo-strict", options={"gap": 0.5})
    assert plan.history["search"][["variables", "constraints"]].max(axis=None) <= 2000


def test_too_many_routes_are_refused(monkeypatch):
    monkeypatch.setattr(mip, "MOST_ROUTES", 100)
    with pytest.raises(nhlib.InputError, match="too many for an exact method"):
        exact(nhlib.load("case1"))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_node_limit_gives_the_same_unproved_plan_each_time(solver):
    instance = nhlib.load("case1")
    first, second = (
        exact(instance, solver, operation="single", options={"node_limit": 1}) for _ in range(2)
    )
    assert first.flights.equals(second.flights)
    assert first.lower_bound < 427_000 < first.cost["total"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_is_kept_when_there_is_no_time(solver):
    instance = random_instance(1, 4, 2, 1)
    start = exact(instance, operation="single")
    plan = exact(instance, solver, Control(0), operation="single", options={"start": start})
    assert plan.cost["total"] == pytest.approx(start.cost["total"])
    assert plan.lower_bound <= start.cost["total"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_time_and_no_start_is_no_plan(solver):
    with pytest.raises(nhlib.NoPlanError, match="stopped before"):
        exact(nhlib.load("case1"), solver, Control(0))


class ImpatientControl(Control):
    """Presses Ctrl-C as soon as a plan is reported."""

    def report(self, step, cost=None, bound=None):
        if cost is not None and cost < 1e30 and not self.interrupted:
            signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_keeps_the_best_plan_so_far(solver):
    control = ImpatientControl()
    with control.catching_interrupts():
        plan = exact(nhlib.load("case1"), solver, control, sorting="fifo-strict")
    assert control.interrupted
    assert plan.gap > 1e-4
