"""The NH model of Chapter 5 in plain gurobipy: variables, constraints and the FIFO callback.

Chapter 5 has a variable for every package path. But all deliveries leave at the sort end, so a
pair of centers only has to choose its last hub, and totals serve for the rest of the path.
docs/formulation.md shows how to extend the model; exact/gurobi_model.py reads a plan from it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import gurobipy
from gurobipy import GRB, LinExpr, Var, quicksum

from nhlib.core.assemble import KINDS
from nhlib.core.named import Labels, NamedRoute
from nhlib.core.network import Hub, Network
from nhlib.core.package_paths import DUST
from nhlib.core.routes import Route, links
from nhlib.core.rules import Rules
from nhlib.core.sorting import rate_steps

Variables = dict[Any, Var]


class Formulation:
    """Eq. 5.12. Each variable carries its own term of the objective, eq. 5.12.1."""

    def __init__(
        self, gurobi: gurobipy.Model, network: Network, rules: Rules, routes: Sequence[Route]
    ) -> None:
        self.gurobi, self.network, self.rules = gurobi, network, rules
        self.aircraft = {aircraft.name: aircraft for aircraft in network.fleet}
        self.hubs = {hub.name: hub for hub in network.hubs}
        self.demand = {
            (network.centers[origin], network.centers[end]): float(network.demand[origin, end])
            for origin, end in zip(*network.demand.nonzero(), strict=True)
        }
        self.routes = {NamedRoute.of(route, network): route for route in routes}
        self.label = Labels(network)
        self.rows: dict[str, dict[Any, gurobipy.Constr]] = {}
        self.exclusions: dict[Any, list[tuple[Var, LinExpr]]] = {}  # the flags and sets of 5.9

        # y: the aircraft on each route.
        self.flights = self.variables("flights", self.routes, GRB.INTEGER)
        for route, indexed in self.routes.items():
            self.flights[route].Obj = indexed.cost(network, rules)
        # e and s: each hub's packages an hour, and the packages that it can hold.
        self.sort_rate = self.variables("sort_rate", self.hubs)
        self.storage = self.variables("storage", self.hubs)
        for name, hub in self.hubs.items():
            self.sort_rate[name].Obj, self.storage[name].Obj = hub.sort_cost, hub.storage_cost
        self._add_package_variables()

        for family in FAMILIES:
            family(self)
        gurobi.update()

    def _add_package_variables(self) -> None:
        """x, as totals along the way. Each exists only where flights make it possible."""
        bundles = dict.fromkeys(route.bundle for route in self.routes)
        pickups, interhub, deliveries = ([b for b in bundles if b.kind == k] for k in KINDS)
        origins, destinations = {o for o, _ in self.demand}, {d for _, d in self.demand}
        picked_up = [(b, center) for b in pickups for center in b.centers if center in origins]
        delivered = [(b, c) for b in deliveries for c in b.centers if c in destinations]
        # [bundle, center]: what pickups or deliveries carry for one of their centers.
        self.loads = self.variables("loads", picked_up + delivered)

        # [bundle, slot]: what interhub flights carry of the arrivals at an earlier slot.
        landings = {(b.end, b.arrive_slot) for b, _ in picked_up}
        transfers = [(b, t) for b in interhub for t in range(b.depart_slot)]
        transfers = [(b, slot) for b, slot in transfers if (b.start, slot) in landings]
        self.transfers = self.variables("transfers", transfers)

        # [origin, first hub, last hub, slot at the first hub]: with one sort, the hubs are equal.
        onward = {(b.start, b.end, slot) for b, slot in transfers}
        sent = [
            (origin, b.end, last, b.arrive_slot)
            for (b, origin), last in product(picked_up, self.hubs)
            if last == b.end or (b.end, last, b.arrive_slot) in onward
        ]
        self.sent = self.variables("sent", sent)

        # [origin, destination, last hub].
        reached = {(origin, last) for origin, _, last, _ in sent}
        served = {(destination, b.start) for b, destination in delivered}
        flows = [(*pair, hub) for pair, hub in product(self.demand, self.hubs)]
        flows = [(o, d, hub) for o, d, hub in flows if (o, hub) in reached and (d, hub) in served]
        self.flows = self.variables("flows", flows)

        # [hub, slot]: the arrivals that will leave on deliveries; what is unsorted just before.
        slots = [(name, slot) for name, hub in self.hubs.items() for slot in range(hub.intervals)]
        self.local = self.variables("local", slots)
        self.backlog = self.variables("backlog", [key for key in slots if key[1] > 0])

    def variables(self, name: str, keys: Iterable[Any], kind: str = GRB.CONTINUOUS) -> Variables:
        """A named variable, zero or more, for each distinct key."""
        add = self.gurobi.addVar
        return {key: add(vtype=kind, name=self.label(name, key)) for key in dict.fromkeys(keys)}

    def add(self, family: str, key: Any, constraint: Any) -> None:
        """Add a named row, and keep it as `rows[family][key]`."""
        row = self.gurobi.addConstr(constraint, self.label(family, key))
        self.rows.setdefault(family, {})[key] = row

    def arrivals(self, hub: Hub, slot: int) -> LinExpr:
        """All the packages that reach a hub at a slot."""
        onward = [x for (b, t), x in self.transfers.items() if (b.start, t) == (hub.name, slot)]
        return self.local[hub.name, slot] + quicksum(onward)

    def transfers_within(self, hub: Hub, start: int, end: int) -> LinExpr:
        """The packages that reach a hub at `start` or later, and fly to another by `end`."""
        return quicksum(
            packages
            for (bundle, slot), packages in self.transfers.items()
            if bundle.start == hub.name and slot >= start and bundle.depart_slot <= end
        )

    def windows(self, hub: Hub) -> list[tuple[int, int]]:
        """The slots (start, end) at which packages can reach a hub, and fly to another."""
        here = [(slot, b.depart_slot) for b, slot in self.transfers if b.start == hub.name]
        return sorted(set(here))

    def sorted_within(self, hub: Hub, start: int, end: int) -> LinExpr:
        """The most packages that a hub can sort between two slots."""
        return self.sort_rate[hub.name] * hub.slot_hours * (end - start)


def totals(variables: Mapping[Any, Var], by: Callable[..., Any]) -> dict[Any, LinExpr]:
    """The sums of the variables for which `by(key)` is the same. Any other sum is zero."""
    sums: dict[Any, LinExpr] = defaultdict(LinExpr)
    for key, variable in variables.items():
        sums[by(*key) if isinstance(key, tuple) else by(key)].add(variable)
    return sums


# Aircraft


def balance_centers(model: Formulation) -> None:
    """Eq. 5.1: as many aircraft of a type end their night at a center as start it there."""
    starting = totals(model.flights, lambda r: (r.aircraft, r.start))
    ending = totals(model.flights, lambda r: (r.aircraft, r.end))
    for key in product(model.aircraft, model.network.centers):
        model.add("balance_center_5.1", key, starting[key] == ending[key])


def balance_hubs(model: Formulation) -> None:
    """Eqs. 5.2, 5.3: a flight leaves a hub on an aircraft that came earlier, and all leave."""
    landing = totals(model.flights, lambda r: (r.aircraft, r.end, r.arrive_slot))
    leaving = totals(model.flights, lambda r: (r.aircraft, r.start, r.depart_slot))
    for aircraft, (name, hub) in product(model.aircraft, model.hubs.items()):
        for slot in range(1, hub.intervals + 1):
            arrived = quicksum(landing[aircraft, name, t] for t in range(slot))
            left = quicksum(leaving[aircraft, name, t] for t in range(slot + 1))
            if slot == hub.intervals:
                model.add("balance_hub_5.2", (aircraft, name), left == arrived)
            elif leaving[aircraft, name, slot].size():
                model.add("arrive_before_leaving_5.3", (aircraft, name, slot), left <= arrived)


def limit_fleet(model: Formulation) -> None:
    """Eq. 5.4: a type flies no more pickups than it has aircraft."""
    flown = totals(model.flights, lambda r: (r.aircraft, r.kind))
    for name, aircraft in model.aircraft.items():
        if aircraft.available < math.inf:
            model.add("fleet_size_5.4", name, flown[name, "pickup"] <= aircraft.available)


def limit_landings(model: Formulation) -> None:
    """Eq. 5.5: the arrivals up to each slot fit the runway."""
    landing = totals(model.flights, lambda r: (r.end, r.arrive_slot))
    for name, hub in model.hubs.items():
        for slot in range(hub.intervals) if hub.landings_per_hour < math.inf else ():
            landed = quicksum(landing[name, t] for t in range(slot + 1))
            model.add("landings_5.5", (name, slot), landed <= hub.landings_until(slot))


def limit_takeoffs(model: Formulation) -> None:
    """Eq. 5.6: the departures from each slot on fit the runway."""
    leaving = totals(model.flights, lambda r: (r.start, r.depart_slot))
    for name, hub in model.hubs.items():
        for slot in range(1, hub.intervals + 1) if hub.takeoffs_per_hour < math.inf else ():
            to_leave = quicksum(leaving[name, t] for t in range(slot, hub.intervals + 1))
            model.add("takeoffs_5.6", (name, slot), to_leave <= hub.takeoffs_from(slot))


# Packages


def serve_demand(model: Formulation) -> None:
    """Eq. 5.12.2: all the packages of a pair are delivered, from one hub or another."""
    served = totals(model.flows, lambda origin, destination, hub: (origin, destination))
    for pair, packages in model.demand.items():
        model.add("demand_5.12.2", pair, served[pair] == packages)


def join_paths(model: Formulation) -> None:
    """The paths of eq. 5.12.2: each total along the way hands its packages on to the next."""

    def conserve(family: str, coming: dict[Any, LinExpr], going: dict[Any, LinExpr]) -> None:
        for key in {**coming, **going}:
            model.add(family, key, coming[key] == going[key])

    pickups = {key: x for key, x in model.loads.items() if key[0].kind == "pickup"}
    deliveries = {key: x for key, x in model.loads.items() if key[0].kind == "delivery"}
    sorted_twice = {key: x for key, x in model.sent.items() if key[1] != key[2]}
    conserve(
        "picked_up",
        totals(pickups, lambda bundle, origin: (origin, bundle.end, bundle.arrive_slot)),
        totals(model.sent, lambda origin, first, last, slot: (origin, first, slot)),
    )
    conserve(
        "flown_on",
        totals(sorted_twice, lambda origin, first, last, slot: (first, last, slot)),
        totals(model.transfers, lambda bundle, slot: (bundle.start, bundle.end, slot)),
    )
    conserve(
        "at_last_hub",
        totals(model.sent, lambda origin, first, last, slot: (origin, last)),
        totals(model.flows, lambda origin, destination, last: (origin, last)),
    )
    conserve(
        "delivered",
        totals(model.flows, lambda origin, destination, last: (destination, last)),
        totals(deliveries, lambda bundle, destination: (destination, bundle.start)),
    )


def fit_loads(model: Formulation) -> None:
    """Eqs. 5.12.3, 5.12.18: the packages on a bundle of routes fit the aircraft that fly them."""
    carried = totals(model.loads | model.transfers, lambda bundle, _: bundle)
    volume: dict[Any, float] = defaultdict(float)
    for (origin, destination), packages in model.demand.items():
        volume["pickup", origin] += packages
        volume["delivery", destination] += packages
    room: dict[Any, LinExpr] = defaultdict(LinExpr)
    for route, flights in model.flights.items():
        capacity = model.aircraft[route.aircraft].capacity
        if route.centers:  # leaving out room that they cannot fill speeds the search
            capacity = min(capacity, sum(volume[route.kind, center] for center in route.centers))
        room[route.bundle].add(flights, capacity)
    for bundle, load in carried.items():
        family = "capacity_5.12.18" if bundle.kind == "interhub" else "capacity_5.12.3"
        model.add(family, bundle, load <= room[bundle])


# Hubs


def sort_everything(model: Formulation) -> None:
    """Eq. 5.7: what an interval cannot sort waits, and nothing waits at the sort end."""
    landed = totals(model.sent, lambda origin, first, last, slot: (first, last, slot))
    flown_in = totals(model.transfers, lambda bundle, _: (bundle.end, bundle.arrive_slot))
    for name, slot in model.local:
        key, hub = (name, slot), model.hubs[name]
        model.add("local", key, model.local[key] == landed[name, name, slot] + flown_in[key])
        to_sort = model.backlog.get(key, 0) + model.arrivals(hub, slot)
        left_over = model.backlog.get((name, slot + 1), 0)
        model.add("sort_5.7", key, to_sort - left_over <= model.sorted_within(hub, slot, slot + 1))


def meet_departures(model: Formulation) -> None:
    """Eq. 5.7 for transfers: whatever arrives and flies on within a window is sorted within it."""
    for name, hub in model.hubs.items():
        for start, end in model.windows(hub):
            due = model.transfers_within(hub, start, end)
            sortable = model.sorted_within(hub, start, end)
            model.add("sort_transfers_5.7", (name, start, end), due <= sortable)


def store_backlog(model: Formulation) -> None:
    """Eq. 5.8: the storage holds whatever waits."""
    for (name, slot), waiting in model.backlog.items():
        model.add("storage_5.8", (name, slot), waiting <= model.storage[name])


def flag_fifo_sets(model: Formulation) -> None:
    """Eqs. 5.10, 5.11: a set of packages is empty unless its flag is raised.

    For each window of slots, V is what arrives within it and flies on by its end. U is what the
    hub cannot sort by then, of V and of the packages that V must not overtake.
    """
    if model.rules.sorting not in ("fifo", "fifo-strict"):
        return
    strict = model.rules.sorting == "fifo-strict"
    for name, hub in model.hubs.items():
        for start, end in model.windows(hub):
            if end == hub.intervals or (start == 0 and not strict):
                continue  # eq. 5.7 already keeps U empty
            v = due = model.transfers_within(hub, start, end)
            if strict:  # all of a slot's arrivals are sorted before any of them leaves
                due = model.arrivals(hub, start) + model.transfers_within(hub, start + 1, end)
            u = model.backlog.get((name, start), 0) + due - model.sorted_within(hub, start, end)
            key = name, start, end
            model.exclusions[key] = []
            for letter, equation, packages in (("V", "5.10", v), ("U", "5.11", u)):
                flag = model.gurobi.addVar(vtype=GRB.BINARY, name=model.label(f"any_{letter}", key))
                row = model.label(f"empty_{letter}_{equation}", key)
                model.gurobi.addGenConstrIndicator(flag, False, packages, "<", 0, row)
                model.exclusions[key].append((flag, packages))


class KeepFifo:
    """Eq. 5.9: at most one of V and U holds packages. A callback adds it where it is broken."""

    def __init__(self, model: Formulation) -> None:
        self.exclusions = model.exclusions
        self.added: set[Any] = set()

    def __call__(self, gurobi: Any, where: int) -> bool:
        """Refuse a new solution that breaks the order, and say whether it did."""
        if where != GRB.Callback.MIPSOL:
            return False

        def holds_packages(flag: Var, packages: LinExpr) -> bool:
            values = gurobi.cbGetSolution([packages.getVar(i) for i in range(packages.size())])
            size = sum(packages.getCoeff(i) * value for i, value in enumerate(values))
            return bool(gurobi.cbGetSolution(flag) > 0.5 and size > DUST)

        refused = False
        # Gurobi may show a solution that breaks a row it was given before, so all are looked at.
        for key, ((any_v, v), (any_u, u)) in self.exclusions.items():
            if holds_packages(any_v, v) and holds_packages(any_u, u):
                gurobi.cbLazy(any_v + any_u <= 1)
                self.added.add(key)
                refused = True
        return refused


# The rules that later chapters add


def split_sort_rate(model: Formulation) -> None:
    """Section 7.5.2, TFSF: transfers have a sort rate of their own, and the others the rest."""
    if model.rules.sorting != "tfsf":
        return
    for name, transfer_rate in model.variables("transfer_rate", model.hubs).items():
        hub, local_rate = model.hubs[name], model.sort_rate[name] - transfer_rate
        for start, end in model.windows(hub):
            due, hours = model.transfers_within(hub, start, end), hub.slot_hours * (end - start)
            model.add("tfsf_transfers", (name, start, end), due <= transfer_rate * hours)
        for start in range(hub.intervals):
            packages = quicksum(model.local[name, t] for t in range(start, hub.intervals))
            hours = hub.slot_hours * (hub.intervals - start)
            model.add("tfsf_local", (name, start), packages <= local_rate * hours)


def mirror_routes(model: Formulation) -> None:
    """Figure 7.7: each pickup route is flown back as often as it is flown in."""
    if not model.rules.mirror:
        return
    flown = totals(model.flights, lambda r: (r.aircraft, *r.stops))
    for route, back in model.flights.items():
        if route.kind == "delivery":
            model.add("mirror", route, back == flown[route.aircraft, *reversed(route.stops)])


def limit_interhub(model: Formulation) -> None:
    """Chapter 8: a ceiling on the packages between two hubs, and flights that must be flown."""
    packages = totals(model.transfers, lambda bundle, _: (bundle.start, bundle.end))
    flights = totals(model.flights, lambda r: r.stops)
    names, rules = list(model.hubs), model.rules
    for first, last in links(model.network, rules):
        link = names[first], names[last]
        if rules.interhub_limit is not None:
            model.add("interhub_limit", link, packages[link] <= rules.interhub_limit)
        if rules.require_interhub:
            model.add("require_interhub", link, flights[link] >= 1)


def price_rate_steps(model: Formulation) -> None:
    """Section 8.5: each step of sort rate is dearer than the last, which adds a convex cost."""
    for name, hub in model.hubs.items():
        if steps := rate_steps(hub, sum(model.demand.values())):
            surcharge = model.gurobi.addVar(obj=1, name=model.label("sort_surcharge", name))
            for step in steps:
                beyond = model.sort_rate[name] - hub.sort_cost_step * (step + 1) / 2
                cost_line = hub.sort_cost_rise * step * beyond
                model.add("rate_step", (name, step), surcharge >= cost_line)


def open_hubs(model: Formulation) -> None:
    """Not in the dissertation: a hub's fixed cost is paid if any flight lands there."""
    landing = totals(model.flights, lambda r: r.end)
    brought = totals(model.sent, lambda origin, first, last, slot: (origin, first))
    priced = [name for name, hub in model.hubs.items() if hub.cost_per_day]
    for name, opened in model.variables("opened", priced, GRB.BINARY).items():
        opened.Obj = model.hubs[name].cost_per_day
        row = model.label("closed", name)
        model.gurobi.addGenConstrIndicator(opened, False, landing[name], "<", 0, row)
        # These rows follow from that one, but speed the search.
        for origin, sent in zip(model.network.centers, model.network.demand, strict=True):
            model.add("open_hub", (origin, name), brought[origin, name] <= sent.sum() * opened)


FAMILIES = (
    balance_centers, balance_hubs, limit_fleet, limit_landings, limit_takeoffs,
    serve_demand, join_paths, fit_loads,
    sort_everything, meet_departures, store_backlog, flag_fifo_sets,
    split_sort_rate, mirror_routes, limit_interhub, price_rate_steps, open_hubs,
)  # fmt: skip
