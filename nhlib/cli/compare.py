"""The `compare` command: what sorting twice saves on single-stage, and the slack it costs."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from nhlib import metrics, slack
from nhlib.cli.common import Budget, rules_of, say
from nhlib.core.control import Control, log
from nhlib.core.errors import NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import OPTIMAL_GAP, Plan
from nhlib.core.units import Units
from nhlib.io.results.files import prepare_results, write_results, writing_seconds
from nhlib.solve import solve
from nhlib.verify import verify

SINGLE_STAGE_SHARE = 0.35  # of the search time; mixed operation is the harder problem
TITLES = {"single": "single-stage", "mixed": "mixed"}
MEASURES = {
    "total_cost": "Cost, {currency} a day",
    "ownership_cost": "  owning aircraft",
    "flying_cost": "  flying",
    "sorting_cost": "  sorting",
    "storage_cost": "  storage",
    "aircraft": "Aircraft",
    "interhub_flights": "Interhub flights",
    "interhub_packages": "{loads} sorted twice",
}
SLACKS = {
    "total": "Slack, minutes {each}",
    "pickup": "  at pickup",
    "interhub": "  between hubs",
    "delivery": "  at delivery",
}
ROUNDING = 1e-6  # the share of a cost that the solvers' own arithmetic may be off by


def compare(instance: Instance, budget: Budget, out: Path | None = None, **settings: Any) -> None:
    """Print the comparison and, with `out`, write the results of each operation under it."""
    rules_of(settings).links(list(instance.hubs["name"]))  # faults show before the first solve
    if out:
        for operation in TITLES:
            prepare_results(out / operation)
    log.info("%r", instance)
    reserved = 2 * writing_seconds(instance) if out else 0.0
    plans, reasons = _solve_both(instance, budget, reserved, settings)
    if not plans:
        raise NoPlanError(reasons)
    with Control().catching_interrupts():  # a Ctrl-C that comes now must not lose the plans
        if len(plans) == len(TITLES):
            plans = _pooled(instance, plans["single"], plans["mixed"])
        say("\n  ".join([comparison(instance, plans), *reasons]))
        if out:
            for operation, plan in plans.items():
                write_results(instance, plan, out / operation)
            say(f"Wrote the results to {' and '.join(str(out / name) for name in plans)}")


def _solve_both(
    instance: Instance, budget: Budget, reserved: float, settings: dict[str, Any]
) -> tuple[dict[str, Plan], list[str]]:
    """The plans by operation, and the reasons why any is missing."""
    plans: dict[str, Plan] = {}
    reasons = []
    for operation, title in TITLES.items():
        log.info("Solving %s operation", title)
        single = operation == "single"
        limit = budget.for_search(reserved, SINGLE_STAGE_SHARE if single else 1)
        own = {
            name: value for name, value in settings.items() if not single or "interhub" not in name
        }
        try:
            plans[operation] = solve(instance, operation=operation, time_limit=limit, **own)
        except NoPlanError as error:
            reasons += [f"{title}: {problem}" for problem in error.problems]
        else:
            if plans[operation].stopped == "interrupt" and single:
                reasons.append("mixed: not solved, because of the interrupt")
                break
    return plans, reasons


def _pooled(instance: Instance, single: Plan, mixed: Plan) -> dict[str, Plan]:
    """Give each operation the other's plan, where that is allowed and cheaper than its own."""
    if single.cost["total"] < mixed.cost["total"] and not mixed.rules.require_interhub:
        mixed = _in_place_of(mixed, single)
        verify(instance, mixed)
    elif mixed.cost["total"] < single.cost["total"] and "interhub" not in {*mixed.flights["kind"]}:
        single = _in_place_of(single, mixed)
        verify(instance, single)
    return {"single": single, "mixed": mixed}


def _in_place_of(dearer: Plan, cheaper: Plan) -> Plan:
    """The cheaper plan under the rules of the dearer one, and with the bound proved for those."""
    bound = dearer.lower_bound and min(dearer.lower_bound, cheaper.cost["total"])
    plan = dataclasses.replace(cheaper, rules=dearer.rules, lower_bound=bound)
    proved = plan.gap is not None and plan.gap <= OPTIMAL_GAP
    return dataclasses.replace(plan, status="optimal" if proved else "feasible")


class Saving(NamedTuple):
    """What the best mixed plan saves on the best single-stage plan, at one end of its range."""

    dollars: float
    share: float  # of the single-stage cost

    @classmethod
    def between(cls, single: float, mixed: float) -> Saving:
        return cls(single - mixed, (single - mixed) / single if single else 0.0)


def comparison(instance: Instance, plans: Mapping[str, Plan]) -> str:
    """A table and a verdict. `plans` is by operation, and may lack one of the two."""
    table = pd.DataFrame({TITLES[name]: _figures(instance, plan) for name, plan in plans.items()})
    both = len(plans) == len(TITLES)
    if both:
        table["change"] = table["mixed"] - table["single-stage"]
    shown = table.round().map(lambda value: f"{value + 0:,.0f}")
    if both:
        shown["change"] = [f"{value:+,.0f}" if value else "0" for value in table["change"].round()]
    shown.loc["Gap to the best possible"] = [*map(_proof, plans.values()), *[""] * both]
    shown = shown.reindex(columns=[*TITLES.values(), *["change"] * both], fill_value="no plan")
    shown = shown.rename(index=lambda title: _in_units(title, instance.units))
    lines = [line.rstrip() for line in shown.to_string(col_space=13).splitlines()]
    if not both:
        verdict = f"Only {table.columns[0]} operation has a plan, so there is no saving to show."
    else:
        proof = _verdict(plans["single"], plans["mixed"], instance.units)
        verdict = f"{_difference(table, instance.units)}\n{proof}"
    return "\n".join([*lines, "", verdict])


def _in_units(text: str, units: Units) -> str:
    each = "on average" if units.by_weight else "a package"
    return text.format(currency=units.currency, loads=units.load.name.capitalize(), each=each)


def _figures(instance: Instance, plan: Plan) -> pd.Series[float]:
    measures = metrics.measures(instance, plan)
    measures["interhub_packages"] /= instance.units.load.size
    measures = measures[list(MEASURES)].rename(MEASURES)
    return pd.concat([measures, slack.averages(instance, plan)[list(SLACKS)].rename(SLACKS)])


def _proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return "optimal"
    return "unknown" if plan.gap is None else f"{plan.gap:.2%}"


def saving_range(single: Plan, mixed: Plan) -> tuple[Saving | None, Saving | None]:
    """The least and the most that the true saving can be; None where no bound limits it.

    Each optimum lies between its plan's bound and its plan's cost. The status is not used,
    because an "optimal" plan may still be 0.01% above its optimum.
    """
    least = most = None
    if single.lower_bound:
        least = Saving.between(single.lower_bound, mixed.cost["total"])
    if mixed.lower_bound is not None:
        most = Saving.between(single.cost["total"], mixed.lower_bound)
    # Unless it must fly between hubs, mixed operation can always copy the single-stage plan.
    if not mixed.rules.require_interhub and (least is None or least.dollars < 0):
        least = Saving(0.0, 0.0)
    return least, most


def _difference(table: pd.DataFrame, units: Units) -> str:
    """How the two plans in hand differ, which says nothing yet about the best possible ones."""
    cost = MEASURES["total_cost"]
    saving, lost = -table["change"][cost], -table["change"][SLACKS["total"]]
    if abs(saving) < 0.5:
        money = "Saving: none. The mixed plan costs the same as the single-stage plan."
    else:
        share = abs(saving) / (table["single-stage"][cost] or 1)
        money = f"{units.money(abs(saving))} a day ({share:.2%})"
        money = f"Saving: {money} with mixed." if saving > 0 else f"Saving: none, {money} dearer."
    minutes = _in_units(f"{abs(lost):,.0f} minutes {{each}}", units)
    time = f"Slack lost: {minutes}." if lost > -0.5 else f"Slack lost: none, {minutes} gained."
    return f"{money} {time}"


def _verdict(single: Plan, mixed: Plan, units: Units) -> str:
    """What the bounds prove about the best possible plans."""
    least, most = saving_range(single, mixed)
    forced = " with the required interhub flights" if mixed.rules.require_interhub else ""
    if least is not None and least.share > ROUNDING:
        verdict = f"Proved: sorting twice pays{forced}."
    elif most is not None and most.share <= ROUNDING:
        verdict = f"Proved: sorting twice does not pay{forced}."
    elif most is not None and most.share <= OPTIMAL_GAP:
        verdict = f"Proved to within {OPTIMAL_GAP:.2%}: sorting twice does not pay{forced}."
    elif single.lower_bound is None or mixed.lower_bound is None:
        verdict = "Undecided: a proof needs a lower bound for each plan. Add --bound to get them."
    else:
        verdict = (
            "Undecided: the bounds leave room for a saving and for none. "
            "Use --bound with a longer --time-limit to narrow the range."
        )
    return "\n".join([*_range(least, most, units), verdict])


def _range(least: Saving | None, most: Saving | None, units: Units) -> list[str]:
    """The range as a line, rounded outwards so that it stays true; no line if nothing is known."""
    ends = []
    if least is not None and (least.dollars or most is not None):
        ends.append(f"at least {_amount(least, math.floor, units)}")
    if most is not None:
        ends.append(f"at most {_amount(most, math.ceil, units)}")
    return [f"The true saving a day is {' and '.join(ends)}."] if ends else []


def _amount(saving: Saving, outwards: Callable[[float], int], units: Units) -> str:
    # Rounding to cents first keeps the solvers' noise from adding a dollar.
    dollars = outwards(round(saving.dollars, 2))
    percent = outwards(round(10_000 * saving.share, 4)) / 100
    return f"{'-' if dollars < 0 else ''}{units.money(abs(dollars))} ({percent:.2f}%)"
