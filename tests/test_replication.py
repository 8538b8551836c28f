"""Sweeps that share plans, the rule for noise, and the plans that are kept for checking."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.estimates import Estimate, estimates, mean
from support.findings import Claim, Finding, exceeds, stays_within, usually

import nhlib
from nhlib import plots, study
from nhlib.study import Scenario, archive, chapter8, scenario

FIGURES = Path(__file__).parents[1] / "figures"
POOR = {"method": "ga", "ga": {"population": 1, "generations": 0}, "replications": 2}


pytestmark = pytest.mark.usefixtures("figures")


@pytest.fixture(scope="module")
def six():
    return nhlib.load("six-centers")


def ever_looser(instance, **changes):
    """Each scenario allows every plan of the one before, at no higher price."""
    search = POOR | changes
    found = {"single": Scenario(instance, operation="single", **search)}
    found["ceiling"] = Scenario(instance, interhub_limit=2000, **search)
    for factor in (1, 0.5, 0):
        found[factor] = Scenario(instance, interhub_cost_factor=factor, **search)
    return found


def test_a_looser_scenario_never_costs_more_and_every_plan_keeps_its_own_rules(six):
    scenarios = ever_looser(six)
    apart = study.sweep_together("apart", scenarios, [], rounds=1)
    assert (np.diff([outcome.costs for outcome in apart.values()], axis=0) > 1).any()
    together = study.sweep_together("together", scenarios, [list(scenarios)])
    assert (np.diff([outcome.costs for outcome in together.values()], axis=0) < 0.01).all()
    for label, outcome in together.items():
        nhlib.verify(six, outcome.plan)
        for rule in ("operation", "interhub_limit", "interhub_cost_factor"):
            assert getattr(outcome.plan.rules, rule) == scenarios[label].settings[rule]


def test_seeds_never_see_each_other_so_more_of_them_reuse_the_cache(six, monkeypatch):
    one, two = ever_looser(six, replications=1), ever_looser(six)
    both = study.sweep_together("two", two, [list(two)])
    monkeypatch.setattr(scenario, "solve", None)
    first = study.sweep_together("one", one, [list(one)])
    assert [outcome.cost for outcome in first.values()] == [o.costs[0] for o in both.values()]


def test_the_first_round_starts_from_the_given_outcome(six):
    best = study.sweep("best", {0: Scenario(six, operation="single", method="exact")})[0]
    poor = {0: Scenario(six, operation="single", **POOR)}
    found = study.sweep_together("poor", poor, [], rounds=1, start=best)[0]
    assert found.costs == pytest.approx([best.cost] * 2)


@pytest.mark.parametrize(
    ("groups", "message"),
    [([["a", "c"]], "not a scenario"), ([["a"], ["a"]], "two groups"), ([["a", "b"]], "same num")],
)
def test_bad_groups_are_refused(six, groups, message):
    scenarios = {"a": Scenario(six), "b": Scenario(six, replications=2)}
    with pytest.raises(nhlib.InputError, match=message):
        study.sweep_together("bad", scenarios, groups)


def test_a_failure_names_its_scenario_and_keeps_the_others(six):
    scenarios = {"good": Scenario(six, **POOR), "bad": Scenario(six, buffer=10_000, **POOR)}
    with pytest.raises(study.SweepError) as raised:
        study.sweep_together("failing", scenarios, [list(scenarios)])
    assert (list(raised.value.failures), list(raised.value.outcomes)) == (["bad"], ["good"])


def test_estimates_carry_their_noise_as_a_simulation_does():
    def claim(single, first, second):
        return (1 - first / single) - (1 - second / single)

    costs = pd.Series([100.0, 97.0, 99.0])
    drawn = costs.to_numpy()[:, None] * np.random.default_rng(0).normal(1, 0.002, (3, 100_000))
    found = claim(*estimates(costs, 0.002))
    assert found.value == pytest.approx(0.02)
    assert found.noise == pytest.approx(2 * claim(*drawn).std(), rel=0.02)
    assert mean(estimates(pd.Series([1.0] * 4), 0.01)).noise == pytest.approx(0.01)
    first, second = estimates(pd.Series([1.0, 1.0]), 0.01)
    assert (first - second).noise == pytest.approx(study.search_noise([0.01]))


@pytest.mark.parametrize(
    ("value", "deviation", "true"),
    [(3, 1, True), (-3, 1, False), (1, 1, None), (0, 1, None), (0, 0, False), (9, np.nan, None)],
)
def test_a_claim_within_its_noise_is_undecided(value, deviation, true):
    assert exceeds("It pays", Estimate(value, {"plan": deviation})).true is true


@pytest.mark.parametrize(
    ("change", "true"), [(0, True), (-2, True), (4, None), (-6, None), (8, False), (-8, False)]
)
def test_a_claim_of_no_change_needs_its_noise_inside_the_margin(change, true):
    assert stays_within("It stays", Estimate(change / 100, {"plan": 0.01}), 0.05).true is true


@pytest.mark.parametrize(
    ("values", "true"), [((3, 3, 3, -3), True), ((3, 3, 0, -3), None), ((3, 0, -3, -3), False)]
)
def test_a_count_is_false_only_when_it_is_out_of_reach(values, true):
    assert usually("Most", [Estimate(value, {0: 1}) for value in values], 0.75).true is true


@pytest.mark.parametrize(
    ("truths", "verdict"),
    [
        ((True, True), "holds"),
        ((True, None), "holds in part"),
        ((True, False), "holds in part"),
        ((False, None), "does not hold"),
        ((None, None), "undecided"),
    ],
)
def test_verdicts(truths, verdict):
    assert Finding("", tuple(Claim(true, "") for true in truths)).verdict == verdict


def test_a_proof_bounds_the_optimum(six):
    proved = study.sweep("proof", {0: chapter8.proof(six, 0.1, operation="single")})[0]
    assert 0.8 * 115_477 < proved.plan.lower_bound < 115_478


def test_the_parts_of_the_gap_add_up():
    ours = pd.read_csv(FIGURES / "data" / "case5.csv").set_index("scenario").loc["single"]
    theirs = study.published("8.7", "measure").loc["Total cost ($)", "single"]
    assert chapter8.cost_gap(ours).sum() == pytest.approx(theirs - ours["total_cost"], abs=1)


def test_a_hub_map_names_what_flies_to_and_between_the_hubs(six):
    plan = nhlib.solve(six, operation="two-stage")
    legend = [text.get_text() for text in plots.hub_map(six, plan).get_legend().get_texts()]
    pickups = sum(int(label.split()[0]) for label in legend if "aircraft" in label)
    assert pickups == (plan.flights["kind"] == "pickup").sum()
    assert f"{plan.flows.dropna()['packages'].sum():,.0f} packages" in legend[-1]


def test_the_committed_plans_are_for_case5_itself(monkeypatch, tmp_path):
    monkeypatch.setenv("NHLIB_STORE", str(FIGURES / "solves"))
    archive.verified_costs(FIGURES, "case5-ga", tmp_path)
    for name, table in nhlib.load("case5").tables.items():
        kept = pd.read_csv(tmp_path / "case5-ga" / "network-1" / f"{name}.csv")
        pd.testing.assert_frame_equal(kept, table, check_dtype=False)


def test_the_committed_plans_give_the_committed_figures(monkeypatch):
    monkeypatch.setenv("NHLIB_STORE", str(FIGURES / "solves"))
    lines = list(archive.verify_saved(FIGURES))
    assert [line for line in lines if line.startswith("Default method: any hubs")]


def test_committed_costs_never_rise_as_the_rules_loosen():
    def costs(name, *index):
        table = pd.read_csv(FIGURES / "data" / f"{name}.csv")
        return table.set_index(list(index))["total_cost"].sort_index()

    steps = [
        costs("case5", "scenario", "ceiling").groupby("scenario"),
        costs("case7", "operation", "fleet", "volume").groupby(["fleet", "volume"]),
        costs("case7-problems", "operation", "fleet", "problem").groupby(["fleet", "problem"]),
        costs("case8", "operation", "volume", "discount").groupby("volume"),
    ]
    assert max(step.diff().max() for step in steps) < 0.01
