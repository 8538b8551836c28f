import logging
import signal
import sys
import threading
from contextlib import suppress

import highspy
import pytest
from networks import random_instance, tiny_instance
from solvers import SOLVERS, exact, needs_gurobi

import nhlib
import nhlib.exact
from nhlib.core.control import Control
from nhlib.exact import highs, mip
from nhlib.exact.program import UnavailableError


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


def test_the_callers_own_highs_may_have_two_threads_before_and_after():
    def own_run_works():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVar(0, 1)
        return own.run() == highspy.HighsStatus.kOk

    for method in ("exact", "ga", "cg", "ga"):
        nhlib.solve(tiny_instance(), operation="two-stage", method=method, solver="highs")
        assert own_run_works()


class DeafSolver:
    """Stands for HiGHS in a long step: Ctrl-C is pressed twice, and it does not return."""

    def __init__(self, control):
        self.control, self.released, self.returned = control, threading.Event(), False

    def run(self):
        # On the main thread, compiled code would keep Python from hearing anything.
        assert threading.current_thread() is not threading.main_thread()
        signal.raise_signal(signal.SIGINT)
        while not self.control.interrupted:
            self.released.wait(0.01)
        self.released.wait(0.1)
        signal.raise_signal(signal.SIGINT)
        self.released.wait(60)
        self.returned = True

    def __getattr__(self, name):
        return lambda *_: None


def test_a_second_ctrl_c_does_not_wait_for_highs():
    control = Control()
    solver = DeafSolver(control)
    with pytest.raises(KeyboardInterrupt), control.catching_interrupts():
        highs.run(solver)
    assert not solver.returned
    solver.released.set()


@needs_gurobi
def test_a_model_far_too_large_for_the_licence_is_not_built(monkeypatch):
    from nhlib.exact import gurobi

    with gurobi.quiet_environment() as env, suppress(UnavailableError):
        gurobi._try_licence(env, 10_000)
        pytest.skip("this licence has no size limit")
    monkeypatch.delattr(gurobi, "Formulation")
    with pytest.raises(nhlib.InputError, match=r"routes\) is too large"):
        exact(random_instance(0, 20), "gurobi")
