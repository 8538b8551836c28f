"""For the notebooks that extend the model: small networks, cuts, proofs and saved results."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nhlib import plots
from nhlib.core.errors import InputError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.network import Network, coordinate_miles
from nhlib.core.plan import Plan
from nhlib.core.routes import center_routes
from nhlib.core.rules import Rules, check_choice
from nhlib.io.tables.builtin import (
    CASE5_CENTERS,
    CASE5_PACKAGES,
    built_in,
    metro_network,
    read_metros,
    without_hub_cities,
)
from nhlib.study.defaults import gurobi_works
from nhlib.study.folders import project_folder, store_folder
from nhlib.study.networks import PACIFIC_OFFSET
from nhlib.study.prose import listed, say
from nhlib.study.results import save_figure, show_table
from nhlib.study.store import what_to_solve
from nhlib.verify.facts import Facts

if TYPE_CHECKING:
    from nhlib.exact.gurobi_model import GurobiModel

Pair = tuple[str, str]

NEAREST, PER_REGION = 2, 4  # metros
ALL_SETS_UP_TO = 8  # centers; the sets of more would overrun the pip licence's 2,000 rows
ROUNDING = 1e-9


# Networks


def small_network(name: str) -> Instance:
    """A built-in case, or such as "KY-TX": eight metros around two of Case 5's hubs.

    A hub's region is the metros that are nearer to it than to the other four hubs. It gives its
    two nearest metros, and the two largest of the rest. The only aircraft is the B757, and the
    volume per center is Case 5's.
    """
    if not name.startswith("KY-"):
        return built_in(name)
    case5, hubs = built_in("case5"), name.split("-", 1)
    check_choice("the regional hub", hubs[1], list(case5.hubs["name"][1:]))
    metros = without_hub_cities(read_metros(), case5.hubs)
    metros = metros[metros["utc_offset"] >= PACIFIC_OFFSET].sort_values("rank")
    to_hubs = coordinate_miles(pd.concat([metros, case5.hubs]))[: len(metros), len(metros) :]
    miles = pd.DataFrame(to_hubs, metros.index, case5.hubs["name"])
    chosen: list[int] = []
    for hub in hubs:
        region = miles.loc[miles.idxmin(axis=1) == hub, hub]
        chosen += list(dict.fromkeys([*region.nsmallest(NEAREST).index, *region.index]))[
            :PER_REGION
        ]
    return metro_network(
        metros.loc[chosen],
        case5.hubs[case5.hubs["name"].isin(hubs)],
        CASE5_PACKAGES * len(chosen) / CASE5_CENTERS,
        aircraft=case5.aircraft.head(1),
        name=name,
    )


def show_networks(networks: Mapping[str, Instance]) -> None:
    """Each network's volume and aircraft, and the centers that are nearest to each hub."""
    rows = []
    for name, instance in networks.items():
        network = Network.of(instance)
        centers, at_main = pd.Series(network.centers), network.nearest_hub == 0
        rows.append(
            {
                "Network": name,
                "Around the main hub": listed(centers[at_main]),
                "Around the regional hub": listed(centers[~at_main]),
                "Packages a night": network.demand.sum(),
                "A planeload (packages)": network.fleet[0].capacity,
            }
        )
    show_table(pd.DataFrame(rows), decimals=0)


def heaviest_pair(instance: Instance) -> Pair:
    """The origin and destination with the most packages; of equals, the first listed."""
    demand = instance.demand
    row = demand.iloc[int(demand["packages"].argmax())]
    return row["origin"], row["destination"]


def with_volumes(instance: Instance, volumes: Mapping[Pair, float]) -> Instance:
    """A copy in which these origins ship these packages to these destinations."""
    packages = {(o, d): count for o, d, count in instance.demand.to_numpy()[:, :3]} | dict(volumes)
    rows = [(*pair, float(count)) for pair, count in packages.items() if round(count, 6) > 0]
    return instance._replace(demand=pd.DataFrame(rows, columns=instance.demand.columns[:3]))


def round_trip(instance: Instance, pair: Pair) -> dict[str, float]:
    """The `miles` each way, `cost` and `spare` minutes of the first aircraft type, out and back.

    It starts at the end that leaves more time, and it unloads and loads at the other. The
    arithmetic is the verifier's, not the model's.
    """
    facts = Facts(instance)
    aircraft, miles = next(iter(facts.aircraft.values())), facts.miles(*pair)
    leg = 2 * aircraft["handling_minutes"] + 60 * miles / aircraft["speed_mph"]

    def spare(home: str, away: str) -> float:
        there = facts.ready(home) + leg
        back = max(there, facts.ready(away)) + leg
        return float(min(facts.deadline(away) - there, facts.deadline(home) - back))

    flying = 2 * (aircraft["cost_per_mile"] * miles + aircraft["cost_per_leg"])
    return {
        "miles": miles,
        "cost": aircraft["cost_per_day"] + flying,
        "spare": max(spare(*pair), spare(*pair[::-1])),
    }


def within_reach(instance: Instance, vehicle: str, hub: int) -> list[str]:
    """The centers from which a type can reach a hub in time, and return in time."""
    network = Network.of(instance)
    kind = [aircraft.name for aircraft in network.fleet].index(vehicle)
    routes = center_routes(network, Rules(mirror=True), kind, hub)
    return [network.centers[i] for i in sorted({i for route in routes for i in route.centers})]


# Cuts: rows that every plan keeps anyway, but that fractions of aircraft break


def cut_containers(model: GurobiModel, containers: Mapping[Any, Any], size: float) -> None:
    """A center needs whole containers, and a set of centers needs whole flights for those."""
    for kind, volumes in _volumes(model).items():
        needed = {center: _whole(packages / size) for center, packages in volumes.items()}
        for center, least in needed.items():
            own = (n for (b, c), n in containers.items() if (b.kind, c) == (kind, center))
            model.add("whole_containers", (kind, center), sum(own) >= least)
        _cover_sets(model, kind, {center: size * n for center, n in needed.items()}, {})


def cut_direct(model: GurobiModel, pair: Pair, trips: Any) -> None:
    """A set of centers needs whole flights, and a round trip is a flight for each of its ends."""
    for kind, volumes in _volumes(model).items():
        _cover_sets(model, kind, volumes, dict.fromkeys(pair, trips))


def _volumes(model: GurobiModel) -> dict[str, dict[str, float]]:
    volumes: dict[str, dict[str, float]] = {
        kind: defaultdict(float) for kind in ("pickup", "delivery")
    }
    for (origin, destination), packages in model.demand.items():
        volumes["pickup"][origin] += packages
        volumes["delivery"][destination] += packages
    return volumes


def _cover_sets(
    model: GurobiModel, kind: str, volumes: Mapping[str, float], others: Mapping[str, Any]
) -> None:
    """The flights that stop in a set, with `others` by center, have room for its volume."""
    from gurobipy import quicksum

    capacity, count = max(each.capacity for each in model.aircraft.values()), len(volumes)
    routes = [(set(r.centers), n) for r, n in model.flights.items() if r.kind == kind]
    for size in range(1, count + 1) if count <= ALL_SETS_UP_TO else (1, count):
        for centers in combinations(volumes, size):
            flights = [n for stops, n in routes if not stops.isdisjoint(centers)]
            flights += [others[center] for center in centers if center in others]
            least = _whole(sum(volumes[center] for center in centers) / capacity)
            model.gurobi.addConstr(quicksum(flights) >= least)


def _whole(amount: float) -> int:
    return math.ceil(amount - ROUNDING)


# Results


def proved_plan(model: GurobiModel) -> Plan:
    """The flights through the hubs in a model's optimum, not yet verified.

    The gap is zero, so that the cost is the same on every processor.
    """
    from gurobipy import GRB

    from nhlib.exact.gurobi_plan import plan_of

    gurobi = model.gurobi
    gurobi.Params.MIPGap = 0
    model.optimize()
    if gurobi.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    if gurobi.Status != GRB.OPTIMAL:
        raise NoPlanError(f"Gurobi proved no optimum for {model.network.name}.")
    return plan_of(model, pd.Series(gurobi.getAttr("X", gurobi.getVars())).to_numpy(float))


def solved_or_saved(
    name: str, solve: Callable[..., Mapping[str, Any]], **levels: Sequence[Any]
) -> pd.DataFrame:
    """An extension's results: a row from `solve` for each combination of the `levels`.

    A changed model is no scenario, so the store cannot hold it. A replay therefore takes the
    project's saved results, and so does a reader without Gurobi. Without those either, the notebook
    ends here, and its figure says why.
    """
    cases = [dict(zip(levels, case, strict=True)) for case in product(*levels.values())]
    replay = what_to_solve() == "none"
    figures = store_folder().parent if replay else project_folder() / "figures"
    saved = figures / "data" / f"extension-{name}.csv"
    if gurobi_works():
        if replay and saved.is_file():
            return _still_current(saved, cases, solve)
        return pd.DataFrame([{**case, **solve(*case.values())} for case in cases])
    if saved.is_file():
        say("*What follows is drawn from the saved results of an earlier run and its parameters.*")
        return pd.read_csv(saved)
    figure, ax = plots.figure(size=(6, 1))
    ax.set_axis_off()
    ax.set_title("This figure needs Gurobi with a working licence.")
    save_figure(figure, name)
    warnings.filterwarnings("ignore", "To exit")  # IPython's advice, with a path in it
    raise SystemExit(0)  # papermill takes this for a success


def _still_current(
    saved: Path, cases: list[dict[str, Any]], solve: Callable[..., Mapping[str, Any]]
) -> pd.DataFrame:
    """The saved results, if they are for these cases and the last one still costs the same."""
    results = pd.read_csv(saved)
    same_cases = results[list(cases[0])].to_dict("records") == cases
    if not same_cases or abs(solve(*cases[-1].values())["cost"] - results["cost"].iloc[-1]) > 1:
        raise InputError(f"{saved.name} is for other parameters; make figures renews it")
    return results
