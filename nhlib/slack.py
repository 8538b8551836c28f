"""How many minutes a flight or a package can be late without harm (7.6).

Flights are delayed one at a time while the rest of the plan stands, so slacks of different
flights cannot all be spent on the same night.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from nhlib.core.assemble import KINDS
from nhlib.core.instance import Instance
from nhlib.core.legs import Night
from nhlib.core.network import Floats, Ints
from nhlib.core.package_paths import DUST
from nhlib.core.plan import Plan
from nhlib.core.routes import NONE, ON_TIME, Route
from nhlib.core.sorting import Workload, required_rate

__all__ = ["averages", "by_commodity", "by_flight", "change", "tightest"]


class Trial(NamedTuple):
    """One step of a search along a hub's slots. `obstacle` is None where the slot will do."""

    slot: int
    obstacle: str | None


def later_arrivals(instance: Instance, plan: Plan, flight: str) -> list[Trial]:
    """Figure 7.19: the slots tried for a pickup or interhub flight, up to the first that fails."""
    return list(_Arrivals(Night.of(instance, plan)).trials(_position(plan, flight)))


def earlier_departures(instance: Instance, plan: Plan, flight: str) -> list[Trial]:
    """Figure 7.21: the slots tried for a delivery, from its latest back to the first that fails.

    Leaving earlier never breaks the take-off limit of eq. 5.6, so the sort end stops the search.
    """
    night, position = Night.of(instance, plan), _position(plan, flight)
    hub = night.network.hubs[night.routes[position].from_hub]
    margin = _deadline_margins(night)[night.legs["route"] == position].min()
    latest = hub.intervals + math.floor((margin + ON_TIME) / hub.slot_minutes)
    return [
        Trial(slot, None if slot >= hub.intervals else "sort not finished")
        for slot in range(latest, hub.intervals - 2, -1)
    ]


def by_leg(night: Night) -> pd.DataFrame:
    """`night.legs` with `slack`, the delay that each leg can absorb, and the `limit` it meets."""
    legs, arrivals = night.legs, _Arrivals(night)
    due, limits = np.full(len(night.routes), np.nan), np.full(len(night.routes), "deadline", object)
    for position, route in enumerate(night.routes):
        if route.to_hub != NONE:
            failed = arrivals.first_failure(position)
            due[position] = night.network.hubs[route.to_hub].slot_time(failed.slot - 1)
            limits[position] = failed.obstacle
    flown = legs["route"].to_numpy()
    flights = legs.groupby("route")
    # A pickup that waits at its second stop can lose that wait on its first leg.
    wait = (flights["loading"].shift(-1) - legs["arrive"]).fillna(0)
    to_hub = due[flown] - flights["unloaded"].transform("last") + wait
    to_centers = _deadline_margins(night)[::-1].groupby(flown[::-1]).cummin()
    return legs.assign(slack=to_hub.fillna(to_centers).clip(lower=0), limit=limits[flown])


def by_flight(instance: Instance, plan: Plan) -> pd.DataFrame:
    """By flight id: kind, stops, packages, slack, and the limit that a longer delay would meet."""
    found = by_leg(Night.of(instance, plan)).groupby("flight")
    return plan.flights.set_index("id")[["kind", "stops"]].assign(
        packages=found["packages"].max(), slack=found["slack"].min(), limit=found["limit"].first()
    )


def tightest(instance: Instance, plan: Plan, count: int = 10) -> pd.DataFrame:
    """The rows of `by_flight` with the least slack; of equals, the fullest flights first."""
    flights = by_flight(instance, plan)
    return flights.sort_values(["slack", "packages"], ascending=[True, False]).head(count)


def by_commodity(instance: Instance, plan: Plan) -> pd.DataFrame:
    """Per origin and destination: packages and their mean pickup, interhub, delivery and total."""
    night = Night.of(instance, plan)
    table = _means(_by_flow(night), ["origin", "destination"])
    names = np.array(night.network.centers, dtype=object)
    return table.assign(origin=names[table["origin"]], destination=names[table["destination"]])


def change(instance: Instance, before: Plan, after: Plan) -> pd.DataFrame:
    """As `by_commodity`, with the minutes that each commodity gains from one plan to another."""
    old, new = by_commodity(instance, before), by_commodity(instance, after)
    both = new.merge(old, on=["origin", "destination"], suffixes=("", "_before"))
    gains = {part: both[part] - both[f"{part}_before"] for part in [*KINDS, "total"]}
    return both[new.columns].assign(**gains)


def by_time_zone(instance: Instance, plan: Plan) -> pd.DataFrame:
    """As `by_commodity`, per pair of UTC offsets, origin_zone and destination_zone."""
    night = Night.of(instance, plan)
    flows, zones = _by_flow(night), night.network.utc_offset
    ends = {f"{end}_zone": zones[flows[end]] for end in ("origin", "destination")}
    return _means(flows.assign(**ends), list(ends))


def averages(instance: Instance, plan: Plan) -> pd.Series[float]:
    """The system slack of eq. 7.13 per package: pickup, interhub, delivery and total."""
    flows = _by_flow(Night.of(instance, plan))
    weights = flows["packages"] / flows["packages"].sum()
    return flows[[*KINDS, "total"]].mul(weights, axis=0).sum()


class _Arrivals:
    """Tests whether one flight may reach its hub later than planned."""

    def __init__(self, night: Night) -> None:
        self.night = night
        hubs, routes, flows = night.network.hubs, night.routes, night.flows
        width = max(hub.intervals for hub in hubs) + 1
        pickup, interhub, packages = (flows[c].to_numpy() for c in (*KINDS[:2], "packages"))
        twice = interhub != NONE
        departs = np.array([route.depart_slot for route in routes], dtype=int)
        self.local = np.bincount(np.where(twice, interhub, pickup), packages, len(routes))
        self.transfers = np.zeros((len(routes), width))  # [flight, slot of the onward flight]
        np.add.at(self.transfers, (pickup[twice], departs[interhub[twice]]), packages[twice])
        # [hub, type, slot]: aircraft left on the ground after the slot's departures (eq. 5.3)
        self.idle = np.zeros((len(hubs), len(night.network.fleet), width), dtype=int)
        for route in routes:
            if route.to_hub != NONE:
                self.idle[route.to_hub, route.aircraft, route.arrive_slot + 1 :] += 1
            if route.from_hub != NONE:
                self.idle[route.from_hub, route.aircraft, route.depart_slot :] -= 1
        self._failures: dict[tuple[Route, float, bytes], Trial] = {}

    def first_failure(self, position: int) -> Trial:
        """The last of the `trials`. Flights with the same route and load share the answer."""
        load = self.local[position], self.transfers[position].tobytes()
        flight = self.night.routes[position], *load
        if flight not in self._failures:
            *_, self._failures[flight] = self.trials(position)
        return self._failures[flight]

    def trials(self, position: int) -> Iterator[Trial]:
        """Arriving later never breaks the landing limit of eq. 5.5, so that needs no test."""
        route = self.night.routes[position]
        hub = self.night.network.hubs[route.to_hub]
        designed = float(self.night.plan.hubs["sort_rate"][hub.name])
        slot, obstacle = route.arrive_slot, None
        while obstacle is None:
            yield Trial(slot, None)
            slot += 1
            if slot == hub.intervals:
                obstacle = "sort end"
            elif self.transfers[position, slot] > DUST:
                obstacle = "interhub connection"
            elif self.idle[route.to_hub, route.aircraft, slot] < 1:
                obstacle = "aircraft needed"
            elif self._rate_needed(position, slot) > designed * (1 + 1e-7) + DUST:
                obstacle = "sort rate"
        yield Trial(slot, obstacle)

    def _rate_needed(self, position: int, slot: int) -> float:
        route = self.night.routes[position]
        hub = self.night.network.hubs[route.to_hub]
        carried = self.local[position], self.transfers[position, : hub.intervals + 1]
        moved = []
        for packages, load in zip(self.night.workloads[route.to_hub], carried, strict=True):
            packages = packages.copy()
            packages[route.arrive_slot] -= load
            packages[slot] += load
            moved.append(np.where(packages > DUST, packages, 0.0))
        return required_rate(Workload(*moved), hub.slot_hours, self.night.plan.sorting)


def _by_flow(night: Night) -> pd.DataFrame:
    legs, flows = by_leg(night), night.flows
    board, interhub = flows["board"].to_numpy(), flows["interhub"].to_numpy()
    # Packages that are ready before their aircraft comes could be that much later, too.
    idle = legs["loading"].to_numpy()[board] - night.network.earliest_pickup[flows["origin"]]
    between_hubs = legs.groupby("route")["slack"].min().to_numpy() + _head_starts(night)
    parts = {
        "pickup": legs["slack"].to_numpy()[board] + idle,
        "interhub": np.where(interhub == NONE, 0.0, between_hubs[interhub]),
        "delivery": _deadline_margins(night).to_numpy()[flows["alight"]].clip(min=0),
    }
    return flows[["origin", "destination", "packages"]].assign(**parts, total=sum(parts.values()))


def _head_starts(night: Night) -> Floats:
    """Eq. 7.14 times an interhub flight from the slot after its last packages came in."""
    twice = night.flows[night.flows["interhub"] != NONE]
    arrives: Ints = np.array([route.arrive_slot for route in night.routes], dtype=int)
    last_entry = np.zeros(len(night.routes), dtype=int)
    np.maximum.at(last_entry, twice["interhub"].to_numpy(), arrives[twice["pickup"]])
    return np.array([
        (route.depart_slot - entry - 1) * night.network.hubs[route.from_hub].slot_minutes
        for route, entry in zip(night.routes, last_entry, strict=True)
    ])  # fmt: skip


def _deadline_margins(night: Night) -> pd.Series[float]:
    """By leg: the minutes from unloading to the deadline at its end; NaN at a hub."""
    deadlines = np.append(night.network.latest_delivery, [np.nan] * len(night.network.hubs))
    return night.legs["unloaded"].rsub(deadlines[night.legs["end"]])


def _means(flows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    parts = [*KINDS, "total"]
    weighted = flows.assign(**{part: flows[part] * flows["packages"] for part in parts})
    sums = weighted.groupby(keys, as_index=False)[["packages", *parts]].sum()
    return sums.assign(**{part: sums[part] / sums["packages"] for part in parts})


def _position(plan: Plan, flight: str) -> int:
    return plan.flights["id"].tolist().index(flight)
