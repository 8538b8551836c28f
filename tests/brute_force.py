"""The cheapest plan of a tiny network, by trying every night that its aircraft could fly.

It shares only the list of routes with the library. Packages get a variable per path.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement, pairwise, product

import numpy as np
from scipy.optimize import linprog

from nhlib.core.routes import all_routes, links


def cheapest(network, rules, barred=()):
    """The optimal cost; infinite if there is no plan. Every type must have a limited fleet.

    `barred` has pairs (aircraft type, place), by index, that no route may combine.
    """
    routes = [
        route
        for route in all_routes(network, rules)
        if not any((route.aircraft, place) in barred for place in route.places(network))
    ]
    price = {route: route.cost(network, rules) for route in routes}
    fleets = [_fleets(network, rules, routes, index) for index in range(len(network.fleet))]
    schedules = [sum(choice, ()) for choice in product(*fleets)]
    best = math.inf

    def fixed_cost(flights):
        opened = {flight.to_hub for flight in flights if flight.kind != "delivery"}
        return sum(map(price.get, flights)) + sum(network.hubs[h].cost_per_day for h in opened)

    for cost, flights in sorted((fixed_cost(each), each) for each in schedules):
        if cost >= best:
            break
        if _allowed(network, rules, flights):
            best = min(best, cost + _hub_cost(network, rules, flights))
    return best


def _fleets(network, rules, routes, aircraft):
    """Every set of flights by one type that leaves its aircraft where they are needed."""
    own = [route for route in routes if route.aircraft == aircraft]

    def finish(night):
        here = night[-1]
        for route in own:
            if route.from_hub == here.to_hub and route.depart_slot > here.arrive_slot:
                longer = (*night, route)
                yield from [longer] if route.kind == "delivery" else finish(longer)

    def ends(night):
        first, last = night[0], night[-1]
        if rules.mirror:
            return (first.centers, first.to_hub), (last.centers[::-1], last.from_hub)
        return first.centers[0], last.centers[-1]

    nights = [(*ends(n), n) for route in own if route.kind == "pickup" for n in finish((route,))]
    return {
        tuple(sorted(flight for _, _, night in chosen for flight in night))
        for count in range(int(network.fleet[aircraft].available) + 1)
        for chosen in combinations_with_replacement(nights, count)
        if sorted(night[0] for night in chosen) == sorted(night[1] for night in chosen)
    }


def _allowed(network, rules, flights):
    for index, hub in enumerate(network.hubs):
        for slot in range(hub.intervals + 1):
            landed = sum(f.to_hub == index and f.arrive_slot <= slot for f in flights)
            leaving = sum(f.from_hub == index and f.depart_slot >= slot for f in flights)
            if landed > hub.landings_until(slot) or leaving > hub.takeoffs_from(slot):
                return False
    flown = {(flight.from_hub, flight.to_hub) for flight in flights}
    return not rules.require_interhub or flown >= set(links(network, rules))


def _paths(network, flights):
    """(pair, flights ridden) for every way through the network."""
    pickups, onward, deliveries = (
        [flight for flight in set(flights) if flight.kind == kind]
        for kind in ("pickup", "interhub", "delivery")
    )
    starts = [(pickup,) for pickup in pickups] + [
        (pickup, flight)
        for pickup, flight in product(pickups, onward)
        if flight.from_hub == pickup.to_hub and flight.depart_slot > pickup.arrive_slot
    ]
    return [
        (pair, (*start, delivery))
        for start, delivery in product(starts, deliveries)
        if start[-1].to_hub == delivery.from_hub
        for pair in product(start[0].centers, delivery.centers)
        if network.demand[pair] > 0
    ]


def _hub_cost(network, rules, flights):
    """The least sorting and storage cost of a schedule; infinite if it cannot carry the demand."""
    paths, pairs = _paths(network, flights), list(map(tuple, np.argwhere(network.demand)))
    if {pair for pair, _ in paths} != set(pairs):
        return math.inf
    # After the paths come three variables per hub: rate, the part of it for transfers, storage.
    unit = np.eye(len(paths) + 3 * len(network.hubs))

    def total(wanted):
        return unit[: len(paths)][[wanted(*path) for path in paths]].sum(axis=0)

    rows = [
        (
            total(lambda _, rides, f=flight: f in rides),
            count * network.fleet[flight.aircraft].capacity,
        )
        for flight, count in Counter(flights).items()
    ]
    for lane in links(network, rules) if rules.interhub_limit is not None else []:
        on_lane = total(lambda _, r, lane=lane: (r[1].from_hub, r[1].to_hub) == lane)
        rows.append((on_lane, rules.interhub_limit))
    cost, choices = 0, []
    for index, hub in enumerate(network.hubs):
        rate, share, storage = unit[len(paths) + 3 * index :][:3]
        cost = cost + hub.sort_cost * rate + hub.storage_cost * storage
        stays = {}
        for column, (_, rides) in enumerate(paths):
            for arriving, leaving in pairwise(rides):
                if arriving.to_hub == index:
                    key = arriving.arrive_slot, leaving.depart_slot, leaving.kind == "interhub"
                    stays[key] = stays.get(key, 0) + unit[column]
        always, either = _hub_rows(hub, rules.sorting, stays, rate, share, storage)
        rows += [(row, 0) for row in always]
        choices += either
    served = [total(lambda found, _, pair=pair: found == pair) for pair in pairs]
    best = math.inf
    for choice in product(*choices):
        matrix, limits = zip(*rows, *((row, 0) for side in choice for row in side), strict=True)
        result = linprog(cost, matrix, limits, served, [network.demand[pair] for pair in pairs])
        best = min(best, result.fun if result.success else math.inf)
    return best


def _hub_rows(hub, policy, stays, rate, share, storage):
    """Rows that are at most zero, and pairs of lists of rows of which one list must be."""

    def packages(first, last, leave=math.inf, onward=(False, True)):
        chosen = (
            x for (a, b, o), x in stays.items() if first <= a <= last and b <= leave and o in onward
        )
        return sum(chosen, 0 * rate)

    rows, either, hours = [], [], hub.slot_hours
    for end in range(1, hub.intervals + 1):
        for start in range(end):
            time = (end - start) * hours
            rows.append(packages(start, end - 1) - time * rate - storage)
            if policy == "tfsf":
                rows.append(packages(start, end, end, [True]) - time * share)
                rows.append(packages(start, end, end, [False]) - time * (rate - share))
            else:
                rows.append(packages(start, end, end) - time * rate)
    for (arrival, leave, onward), riding in stays.items():
        if onward and policy.startswith("fifo"):
            own = packages(arrival, arrival, math.inf if policy == "fifo-strict" else leave)
            in_order = [
                packages(start, arrival - 1) + own - (leave - start) * hours * rate
                for start in range(arrival + 1)
            ]
            either.append(([riding], in_order))
    return rows, either
