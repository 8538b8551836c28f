"""The part of the relaxation that never changes. It grows with the centers, not with their pairs.

It keeps the fleet and hubs, with one stand-in route for the pickups of a type, hub and slot and for
all deliveries. Real routes enter later, as columns that carry their loads. Package flows are totals
per center and pair of hubs; the pairs of centers come back as cuts.
"""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from nhlib.core.costs import route_costs
from nhlib.core.network import Bools, Floats, Ints, Network
from nhlib.core.reach import Reach
from nhlib.core.routes import NONE, Route, interhub_routes, route_grid
from nhlib.core.rules import Rules
from nhlib.exact.fleet_and_hubs import FleetAndHubs
from nhlib.exact.program import ABSENT, Program

PICKUP, DELIVERY = SIDES = 0, 1
KINDS = "pickup", "delivery"  # by side
STOPS = "far", "near"  # the stop away from the hub and the one next to it; equal on a direct flight

# A load's level is the number of whole twelfths of its center's packages that it holds. Twelve
# divides into halves, thirds and quarters; a finer scale slows pricing and hardly raises the bound.
LEVELS = 12

Routes = NDArray[np.void]  # of LOADED_ROUTE: the columns that pricing adds
LOADED_ROUTE = np.dtype(
    [
        *((name, np.int16) for name in ("aircraft", "hub", "far", "near", "slot")),
        ("flies", bool, 2),  # [side]: a pickup, a delivery or, with mirror, both
        ("loads", float, (2, 2)),  # [side, stop]
        ("levels", np.int8, (2, 2)),  # [side, stop]
        ("cost", float),
        ("overpaid", float),  # by the duals that priced it in, as a share of the cost
    ]
)


class Frame:
    """The fixed rows and columns, as a program and as arrays of their numbers.

    Columns:
        flows: [side, center, hub at the center's end, hub at the other end].
        visits: [side, center, hub], the flights that join the two.
        lanes: [first hub, last hub], the interhub flights.
        opened: [hub], whether a hub's fixed cost is paid.
        dummies: [side, center], serve a center without flights, at a price.
        excuses: [side, center], stand in for flights in the cuts on routes, at a price.
        undone: leaves the work undone at a price, so that there is always a solution.
    Rows that routes enter:
        carried: [side, center, hub], the loads cover the flows.
        arrived: [hub, slot], the loads of pickups are what the hub sorts.
        visited: [side, center, hub], the routes add up to the visits.
        counted: [side, aircraft type, hub, slot], the routes add up to their stand-in.
        balanced: [aircraft type, center], eq. 5.1.
    """

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network, self.rules, self.volume = network, rules, volumes(network)
        reach = Reach.of(network, rules)
        fleet_and_hubs = _with_stand_ins(network, rules, reach)
        self._builder, self.flights = fleet_and_hubs.builder, fleet_and_hubs.flights
        self.opened = fleet_and_hubs.opened
        self._add_flows(fleet_and_hubs, np.asarray(reach.delivers.any(axis=0)))
        self._join_flows_at_hubs(fleet_and_hubs.inflow)
        self._add_route_rows()
        self._count_lanes()
        self._add_excuses()
        self.program = self._finished()

    def entries(self, routes: Routes) -> tuple[Ints, Ints, Floats]:
        """The row, route and weight of each coefficient that routes have in the fixed rows."""
        aircraft, hub, far, near, slot = (
            routes[name] for name in ("aircraft", "hub", "far", "near", "slot")
        )
        terms = [(self.arrived[hub, slot], routes["loads"][:, PICKUP].sum(axis=1))]
        for side in SIDES:
            flies, loads = routes["flies"][:, side], routes["loads"][:, side]
            terms += [
                (self.carried[side, far, hub], loads[:, 0]),
                (self.carried[side, near, hub], loads[:, 1]),
                (self.visited[side, far, hub], flies),
                (self.visited[side, near, hub], flies & (far != near)),
                (self.counted[side, aircraft, hub, slot * (side == PICKUP)], flies),
                (self.balanced[aircraft, far], flies * (1 if side == PICKUP else -1)),
            ]
        rows, weights = (np.array(part) for part in zip(*terms, strict=True))
        term, route = np.nonzero((rows != ABSENT) & (weights != 0))
        return rows[term, route], route, weights[term, route]

    def _add_flows(self, fleet_and_hubs: FleetAndHubs, serves: Bools) -> None:
        """Each center's packages by first and last hub, which must fit its routes."""
        builder, volume = self._builder, self.volume
        lanes = fleet_and_hubs.inflow != ABSENT
        sends = (fleet_and_hubs.lands[:, :, None, :] & lanes).any(axis=3)
        receives = serves[:, :, None] & sends.any(axis=0).T
        usable = np.array([sends, receives])
        self.flows = builder.columns(usable)
        served = builder.equations(value=volume)
        builder.add(served[..., None, None], self.flows)
        for side in SIDES:
            fleet_and_hubs.require_open(self.flows[side, ..., None], volume[side])
        # Dummy routes (6.3) give the first duals a sensible scale.
        self.dummies = builder.columns(volume > 0, cost=_dear(self.network, volume))
        builder.add(served, self.dummies, volume)
        self.carried = builder.rows(np.ones(usable.shape[:3]), lower=0)
        builder.add(self.carried[..., None], self.flows, -1)

    def _join_flows_at_hubs(self, inflow_rows: Ints) -> None:
        """For each pair of hubs, origins send what destinations receive and the hubs sort."""
        builder, lanes = self._builder, inflow_rows != ABSENT
        inflow = builder.columns(lanes)
        builder.add(inflow_rows, inflow)
        self.arrived = builder.equations(lanes.any(axis=1))
        builder.add(self.arrived[:, None, :], inflow, -1)
        agree = builder.equations(lanes.any(axis=2))
        builder.add(agree, self.flows[PICKUP])
        builder.add(agree.T, self.flows[DELIVERY], -1)
        onward = builder.equations(~np.eye(len(lanes), dtype=bool))
        builder.add(onward, self.flows[PICKUP])
        builder.add(onward[..., None], inflow, -1)

    def _add_route_rows(self) -> None:
        """Rows that count the real routes: for the stand-ins, the visits and eq. 5.1."""
        builder, flights, mirror = self._builder, self.flights, self.rules.mirror
        types, stand_in = len(self.network.fleet), ~flights.interhub
        rows = builder.equations(stand_in)
        builder.add(rows, flights.count, -1)
        self.counted = np.full((2, types, len(self.network.hubs), flights.slots), ABSENT)
        index = flights.delivery * 1, flights.aircraft, flights.hub, flights.arrive.clip(min=0)
        self.counted[tuple(axis[stand_in] for axis in index)] = rows[stand_in]

        # Mirrored deliveries make the same visits as their pickups, and so balance every center.
        told_apart = np.array([True, not mirror])[:, None, None]
        self.visits = builder.columns(np.ones(self.carried.shape, dtype=bool) & told_apart)
        self.visited = builder.equations(self.visits != ABSENT)
        builder.add(self.visited, self.visits, -1)
        if mirror:
            self.visits[DELIVERY] = self.visits[PICKUP]
        self.balanced = builder.equations(np.full((types, len(self.network.centers)), not mirror))

    def _count_lanes(self) -> None:
        builder, flights = self._builder, self.flights
        lane = flights.from_hub[flights.interhub], flights.to_hub[flights.interhub]
        flown = np.zeros((len(self.network.hubs),) * 2, dtype=bool)
        flown[lane] = True
        self.lanes, rows = builder.columns(flown), builder.equations(flown)
        builder.add(rows, self.lanes, -1)
        builder.add(rows[lane], flights.count[flights.interhub])

    def _add_excuses(self) -> None:
        """Let a center break a new cut at a price, until pricing brings the routes to meet it.

        Falling back on `undone` would throw the whole solution away for one center's sake.
        """
        builder, miles = self._builder, self.network.miles
        longest = miles[np.isfinite(miles)].max()
        flight = max(
            a.cost_per_day + 2 * (a.cost_per_leg + longest * a.cost_per_mile)
            for a in self.network.fleet
        )
        self.excuses = builder.columns(np.ones(self.volume.shape), cost=flight)
        builder.add(self.visited, builder.columns(self.visited != ABSENT, cost=flight))
        builder.add(self.carried, builder.columns(self.carried != ABSENT, cost=flight), -1)

    def _finished(self) -> Program:
        """The linear program, in which `undone` alone meets every row."""
        price = 2 * _dear(self.network, self.volume[PICKUP]).sum()
        self.undone = int(self._builder.columns(cost=price))
        needs = self._builder.build().row_lower.clip(min=0)
        self._builder.add(np.arange(len(needs)), self.undone, needs)
        program = self._builder.build().relaxed()
        program.cost[self.flights.count[~self.flights.interhub]] = 0  # the real routes pay
        return program


def _with_stand_ins(network: Network, rules: Rules, reach: Reach) -> FleetAndHubs:
    slots = np.arange(max(hub.intervals for hub in network.hubs) + 1)
    before_sort_end = slots < np.array([[hub.intervals] for hub in network.hubs])
    lands = reach.picks_up[..., None] & (reach.first_slot[..., None] <= slots) & before_sort_end
    pickups = [
        Route(aircraft, to_hub=hub, arrive_slot=slot)
        for aircraft, hub, slot in np.argwhere(lands.any(axis=1)).tolist()
    ]
    deliveries = [
        Route(aircraft, from_hub=hub, depart_slot=network.hubs[hub].intervals)
        for aircraft, hub in np.argwhere(reach.delivers.any(axis=1)).tolist()
    ]
    if rules.sorting != "tfsf":
        rules = dataclasses.replace(rules, sorting="deadline")  # no order needs a lower rate
    routes = pickups + deliveries + interhub_routes(network, rules)
    return FleetAndHubs(network, rules, routes, lands=np.asarray(lands.any(axis=0)))


def _dear(network: Network, packages: Floats) -> Floats:
    """More than serving a center should cost. Too low a price would only weaken the bound."""
    miles = 4 * network.miles[np.isfinite(network.miles)].max()
    trip = max(a.cost_per_day + 4 * a.cost_per_leg + miles * a.cost_per_mile for a in network.fleet)
    flights = 1 + packages / min(a.capacity for a in network.fleet)
    sorting = max(hub.sort_cost / hub.slot_hours + hub.storage_cost for hub in network.hubs)
    opening = max(hub.cost_per_day for hub in network.hubs)
    return np.asarray(trip * flights + 2 * sorting * packages + 2 * opening)


def volumes(network: Network) -> Floats:
    """[side, center]: all that a center ships, and all that it receives."""
    return np.array([network.demand.sum(axis=1), network.demand.sum(axis=0)])


def grid_costs(network: Network, rules: Rules, aircraft: int, hub: int) -> Floats:
    """[side, far stop, near stop]: what a route costs; infinite if it cannot be flown."""
    slots, on_time = route_grid(network, rules, aircraft, hub)
    near = np.arange(len(network.centers))
    far = near[:, None]
    costs = [route_costs(network, rules, kind, aircraft, hub, far, near) for kind in KINDS]
    return np.where([slots != NONE, on_time], costs, np.inf)


def level_of(load: Floats, volume: Floats) -> Ints:
    """The level of a load. Rounding errors count upwards, which can only weaken a cut."""
    return np.asarray(LEVELS * load / np.maximum(volume, 1e-300) + 1e-6).astype(np.int64)
