"""A relaxation of the NH model that grows with the centers, not with their pairs.

It keeps the fleet and hubs, with one stand-in route for the pickups of a type, hub and slot and for
all deliveries. Real routes enter as columns that carry their loads. Package flows are totals per
center and pair of hubs; the pairs of centers come back as cuts.
"""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy import sparse

from nhlib.bound.pricing import DELIVERY, LOADED_ROUTE, PICKUP, SIDES, DualPrices, Table
from nhlib.core.control import Control
from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.reach import Reach
from nhlib.core.routes import NONE, Route, interhub_routes
from nhlib.core.rules import Rules
from nhlib.exact import highs
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.program import ABSENT, Cut, stack_cuts, values_of
from nhlib.exact.rounding import Cover, Flown

# Each solve starts from the last basis, and the rows come well scaled.
OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0}
IDLE = 0.1  # a cut's slack in flights, or a route's reduced cost as a share of its cost


class Relaxation:
    """The master problem, held in HiGHS.

    flows: [side, center, hub at the center's end, hub at the other end].
    visits: [side, center, hub].
    """

    def __init__(self, network: Network, rules: Rules, control: Control) -> None:
        self.network, self.rules = network, rules
        reach = Reach.of(network, rules)
        self.fleet_and_hubs = fleet_and_hubs = _with_stand_ins(network, rules, reach)
        self._add_flows(np.asarray(reach.delivers.any(axis=0)))
        self._add_route_rows()
        program = fleet_and_hubs.builder.build()
        program.cost[fleet_and_hubs.flights.count[~fleet_and_hubs.flights.interhub]] = 0
        self.highs = highs.load(program.relaxed(), control, **OPTIONS)
        self.fixed_rows = len(program.row_lower)
        # Leaving the work undone is possible at a price, so the master always has a solution.
        self.undone = len(program.cost)
        needs = sparse.csc_array(program.row_lower.clip(min=0)[:, None])
        highs.add_columns(
            self.highs, needs, _dear(network, network.demand.sum(axis=1)).sum(keepdims=True) * 2
        )
        self.routes = np.zeros(0, LOADED_ROUTE)  # the columns after `undone`
        self.covers: list[tuple[int, Cover] | None] = []  # the rows after `fixed_rows`

    def _add_flows(self, serves: Bools) -> None:
        """Totals by center, which must fit its routes and agree at the hubs."""
        fleet_and_hubs, builder, demand = (
            self.fleet_and_hubs,
            self.fleet_and_hubs.builder,
            self.network.demand,
        )
        lanes = fleet_and_hubs.inflow != ABSENT
        sends = (fleet_and_hubs.lands[:, :, None, :] & lanes).any(axis=3)
        usable = np.array([sends, serves[:, :, None] & sends.any(axis=0).T])
        self.flows = builder.columns(usable)
        volume = np.array([demand.sum(axis=1), demand.sum(axis=0)])
        served = builder.equations(value=volume)
        builder.add(served[..., None, None], self.flows)
        # Dummy routes (6.3) give the first duals a sensible scale.
        builder.add(served, builder.columns(volume > 0, cost=_dear(self.network, volume)), volume)
        self.carried = builder.rows(usable.any(axis=3), lower=0)
        builder.add(self.carried[..., None], self.flows, -1)
        inflow = builder.columns(lanes)
        builder.add(fleet_and_hubs.inflow, inflow)
        self.arrived = builder.equations(lanes.any(axis=1))
        builder.add(self.arrived[:, None, :], inflow, -1)
        agree, onward = (
            builder.equations(lanes.any(axis=2)),
            builder.equations(~np.eye(len(lanes), dtype=bool)),
        )
        builder.add(agree, self.flows[PICKUP])
        builder.add(agree.T, self.flows[DELIVERY], -1)
        builder.add(onward, self.flows[PICKUP])
        builder.add(onward[..., None], inflow, -1)

    def _add_route_rows(self) -> None:
        """Rows that count the real routes: for the stand-ins, the visits and eq. 5.1."""
        builder, flights, mirror = (
            self.fleet_and_hubs.builder,
            self.fleet_and_hubs.flights,
            self.rules.mirror,
        )
        types, own = len(self.network.fleet), ~flights.interhub
        rows = builder.equations(own)
        builder.add(rows, flights.count, -1)
        self.counted = np.full((2, types, len(self.network.hubs), flights.slots), ABSENT)
        index = flights.delivery * 1, flights.aircraft, flights.hub, flights.arrive.clip(min=0)
        self.counted[tuple(axis[own] for axis in index)] = rows[own]
        told_apart = np.array([True, not mirror])[:, None, None]
        self.visits = builder.columns(np.ones(self.carried.shape, dtype=bool) & told_apart)
        self.visited = builder.rows(self.visits != ABSENT, lower=0)
        builder.add(self.visited, self.visits, -1)
        if mirror:
            self.visits[DELIVERY] = self.visits[PICKUP]
        self.balanced = builder.equations(np.full((types, len(self.network.centers)), not mirror))

    def flown(self, side: int, values: Floats) -> Flown:
        count = values[self.undone + 1 :] * self.routes["flies"][:, side]
        return Flown(self.routes["aircraft"], self.routes["far"], self.routes["near"], count)

    def prices(self) -> DualPrices:
        duals = np.array(self.highs.getSolution().row_dual)
        centers, paid = [], []
        for side in SIDES:
            covers = [(dual, c) for dual, c in self._covers(side, duals) if dual != 0]
            centers.append(np.reshape([c.centers for _, c in covers], (-1, self.balanced.shape[1])))
            paid.append(np.reshape([d * c.weights for d, c in covers], (-1, len(self.balanced))))
        base = values_of(duals, self.balanced)
        return DualPrices(
            package=values_of(duals, self.carried),
            arrival=values_of(duals, self.arrived),
            visit=values_of(duals, self.visited),
            flight=values_of(duals, self.counted),
            base=np.array([base, -base]),
            cover_centers=(centers[0] * 1.0, centers[1] * 1.0),
            cover=(paid[0], paid[1]),
        )

    def _covers(self, side: int, by_row: Floats | Ints) -> list[tuple[float, Cover]]:
        return [
            (value, entry[1])
            for value, entry in zip(by_row[self.fixed_rows :], self.covers, strict=True)
            if entry is not None and entry[0] == side
        ]

    def add_routes(self, routes: Table) -> None:
        aircraft, hub, far, near, slot = (
            routes[name] for name in ("aircraft", "hub", "far", "near", "slot")
        )
        height = self.highs.getNumRow()
        flown = Flown(aircraft, far, near, np.empty(0))
        terms = [(self.arrived[hub, slot], routes["loads"][:, PICKUP].sum(axis=1))]
        for side in SIDES:
            flies, loads = routes["flies"][:, side], routes["loads"][:, side]
            terms += [
                (self.carried[side, far, hub], loads[:, 0]),
                (self.carried[side, near, hub], loads[:, 1]),
                (self.visited[side, far, hub], flies),
                (self.visited[side, near, hub], flies & (far != near)),
                (self.counted[side, aircraft, hub, slot * (side == PICKUP)], flies),
                (self.balanced[aircraft, far], flies * (1 - 2 * side)),
            ]
            terms += [
                (np.full(len(routes), row), flies * cover.coefficients(flown))
                for row, cover in self._covers(side, np.arange(height))
            ]
        rows, weights = (np.array(part) for part in zip(*terms, strict=True))
        term, column = np.nonzero((rows != ABSENT) & (weights != 0))
        entries = weights[term, column], (rows[term, column], column)
        matrix = sparse.csc_array(entries, shape=(height, len(routes)))
        highs.add_columns(self.highs, matrix, routes["cost"].copy())
        self.routes = np.concatenate([self.routes, routes])

    def add_cuts(self, cuts: list[Cut], covers: list[tuple[int, Cover]]) -> None:
        width = self.highs.getNumCol()
        columns = np.arange(self.undone + 1, width)
        self.covers += [*[None] * len(cuts), *covers]
        for side, cover in covers:
            weights = (
                cover.coefficients(self.flown(side, np.ones(width))) * self.routes["flies"][:, side]
            )
            cuts = [*cuts, Cut(columns[weights > 0], weights[weights > 0], cover.least)]
        cuts = [
            Cut(np.append(columns, self.undone), np.append(weights, max(least, 0)), least)
            for columns, weights, least in cuts
        ]
        highs.add_rows(self.highs, *stack_cuts(cuts, width))

    def drop_idle(self) -> None:
        """Remove the cuts and routes that are far from mattering to the last solution."""
        solution, first_route = self.highs.getSolution(), self.undone + 1
        slack = np.array(solution.row_value) - np.array(self.highs.getLp().row_lower_)
        cuts = slack[self.fixed_rows :] > IDLE
        routes = np.array(solution.col_dual)[first_route:] > IDLE * self.routes["cost"] + 1e-6
        self.highs.deleteRows(cuts.sum(), self.fixed_rows + np.flatnonzero(cuts))
        self.highs.deleteCols(routes.sum(), first_route + np.flatnonzero(routes))
        self.covers = [cover for cover, gone in zip(self.covers, cuts, strict=True) if not gone]
        self.routes = self.routes[~routes]


def _with_stand_ins(network: Network, rules: Rules, reach: Reach) -> FleetAndHubs:
    slots = np.arange(max(hub.intervals for hub in network.hubs) + 1)
    open_slots = slots < np.array([[hub.intervals] for hub in network.hubs])
    first = reach.first_slot[..., None]
    lands = (first != NONE) & (first <= slots) & open_slots
    routes = [
        Route(aircraft, to_hub=hub, arrive_slot=slot)
        for aircraft, hub, slot in np.argwhere(lands.any(axis=1)).tolist()
    ] + [
        Route(aircraft, from_hub=hub, depart_slot=network.hubs[hub].intervals)
        for aircraft, hub in np.argwhere(reach.delivers.any(axis=1)).tolist()
    ]
    if rules.sorting != "tfsf":
        rules = dataclasses.replace(rules, sorting="deadline")  # no order needs less
    return FleetAndHubs(
        network, rules, routes + interhub_routes(network, rules), lands=lands.any(axis=0)
    )


def _dear(network: Network, packages: Floats) -> Floats:
    """More than serving a center should cost. Too low a price would only weaken the bound."""
    miles = 4 * network.miles[np.isfinite(network.miles)].max()
    trip = max(a.cost_per_day + 4 * a.cost_per_leg + miles * a.cost_per_mile for a in network.fleet)
    flights = 1 + packages / min(a.capacity for a in network.fleet)
    sorting = max(hub.sort_cost / hub.slot_hours + hub.storage_cost for hub in network.hubs)
    return np.asarray(trip * flights + 2 * sorting * packages)
