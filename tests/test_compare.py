"""`nhlib compare`: the two plans side by side, and what their bounds prove about the saving."""

import dataclasses

import pytest
from files import STORED_INSTANCE, STORED_PLAN

import nhlib
from nhlib.cli import compare, main
from nhlib.cli.compare import comparison
from nhlib.core.rules import Rules
from nhlib.io.results.plan_reader import load_plan

STORED = str(STORED_INSTANCE)


@pytest.fixture(scope="module")
def single():
    return nhlib.solve(nhlib.load(STORED), operation="single", method="exact")


@pytest.fixture
def run(capsys):
    def run(*flags):
        assert main(["compare", STORED, *flags]) == 0
        return capsys.readouterr().out

    return run


def costing(plan, total, bound, **changes):
    cost = plan.cost | {"total": total}
    return dataclasses.replace(plan, cost=cost, lower_bound=bound, **changes)


def test_shows_the_saving_the_slack_lost_and_the_proof(run):
    out = run("--method", "exact")
    assert "Saving: $20,229 a day (14.18%)" in out
    assert "Slack lost" in out
    assert "Proved: sorting twice pays." in out


@pytest.mark.parametrize(
    ("once", "twice", "forced", "ends", "verdict"),
    [
        ((1000, 980), (950, 900), False, "least $30 (3.06%) and at most $100 (10.00%)", "pays."),
        ((1000, 980), (950, None), False, "at least $30 (3.06%).", "pays."),
        ((1000, 940), (950, 900), False, "least $0 (0.00%) and at most $100", "longer"),
        ((1000, 950), (950, 950), False, "least $0 (0.00%) and at most $50", "Undecided"),
        ((1000, None), (950, 900), False, "at most $100", "Add --bound"),
        ((1000, None), (950, None), False, None, "Add --bound"),
        ((1000, 900), (1000, 1000), False, "at most $0", "Proved: sorting twice does not pay."),
        # Both plans are "optimal", and the $50 between them lies within that word's tolerance.
        ((1e6, 999_910), (999_950, 999_860), False, "at most $140", "Undecided"),
        ((1e6, 999_910), (1e6, 999_910), False, "at most $90", "within 0.01%: sorting twice does"),
        ((1000, 990), (1100, 1050), True, "-$110 (-11.12%) and at most -$50", "not pay with the"),
        ((1000, 990), (1100, 950), True, "at least -$110", "Undecided"),
        ((1000, None), (1100, 950), True, "is at most $50", "Add --bound"),
    ],
)
def test_says_only_what_the_bounds_prove(single, once, twice, forced, ends, verdict):
    rules = Rules(interhub=(("A", "B"),), require_interhub=forced)
    plans = {
        "single": costing(single, *once),
        "mixed": costing(load_plan(STORED_PLAN), *twice, rules=rules),
    }
    *_, before, last = comparison(nhlib.load(STORED), plans).splitlines()
    assert verdict in last
    assert ends in before if ends else "true saving" not in before


def test_when_single_stage_has_no_plan(run, monkeypatch):
    def solve(instance, operation, **_):
        if operation == "single":
            raise nhlib.NoPlanError("Boston is too far")
        return load_plan(STORED_PLAN)

    monkeypatch.setattr(compare, "solve", solve)
    out = run()
    assert all(part in out for part in ("122,457", "no plan", "single-stage: Boston is too far"))


def test_never_shows_mixed_as_dearer(run, single, monkeypatch):
    plans = {"single": single, "mixed": costing(load_plan(STORED_PLAN), 1e6, None)}
    monkeypatch.setattr(compare, "solve", lambda _, operation, **__: plans[operation])
    assert "Saving: none" in run()


def test_a_mixed_plan_that_sorts_once_shows_no_saving(run, single, monkeypatch):
    lucky = dataclasses.replace(single, rules=Rules("mixed"), lower_bound=None)
    plans = {"single": costing(single, 1e6, None), "mixed": lucky}
    monkeypatch.setattr(compare, "solve", lambda _, operation, **__: plans[operation])
    assert "Saving: none" in run()
