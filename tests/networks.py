"""Small instances for tests."""

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance


def random_instance(
    seed,
    centers=4,
    hubs=2,
    aircraft=2,
    *,
    intervals=4,
    packages=1500,
    density=0.85,
    available=None,
    runways=None,
    range_miles=None,
):
    """A seeded network with asymmetric demand over two time zones.

    `packages` is about what a center sends; the smallest aircraft holds 2,000. `available` limits
    each type, `runways` each hub's landings and takeoffs an hour, and `range_miles` the smallest
    type (each larger one flies half as far again). With no limits, single and mixed operation
    have a plan; two-stage operation usually has.
    """
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 1400, centers).round()
    center_table = pd.DataFrame(
        {
            "name": [f"C{index}" for index in range(centers)],
            "x": x,
            "y": rng.uniform(0, 600, centers).round(),
            "utc_offset": np.where(x < 700, -6.0, -5.0),
            "earliest_pickup": rng.choice(["18:30", "19:00", "20:00", "21:00"], centers),
            "latest_delivery": rng.choice(["08:30", "09:00", "10:00"], centers),
        }
    )
    hub_x = (1400 * (np.arange(hubs) + rng.uniform(0.3, 0.7, hubs)) / hubs).round()
    hub_table = pd.DataFrame(
        {
            "name": [f"H{index}" for index in range(hubs)],
            "x": hub_x,
            "y": rng.uniform(150, 450, hubs).round(),
            "utc_offset": np.where(hub_x < 700, -6.0, -5.0),
            "sort_start": np.where(hub_x < 700, "21:00", "22:00"),
            "sort_end": np.where(hub_x < 700, "03:30", "04:30"),
            "intervals": intervals,
            "sort_cost": rng.uniform(0.3, 1.5, hubs).round(2),
            "storage_cost": rng.uniform(0.05, 0.3, hubs).round(2),
            "landings_per_hour": _limit(runways),
            "takeoffs_per_hour": _limit(runways),
        }
    )
    size = np.arange(aircraft, dtype=float)
    aircraft_table = pd.DataFrame(
        {
            "name": [f"A{index}" for index in range(aircraft)],
            "available": _limit(available),
            "capacity": 2000 * (1 + 1.5 * size),
            "range_miles": _limit(range_miles) * 1.5**size,
            "speed_mph": 480 + 40 * size,
            "handling_minutes": 10 + 5 * size,
            "cost_per_mile": 4 * (1 + size),
            "cost_per_leg": 200 * (1 + size),
            "cost_per_day": 5000 * (1 + 1.1 * size),
        }
    )
    ships = (rng.random((centers, centers)) < density) & ~np.eye(centers, dtype=bool)
    ships[0, -1] = True
    volume = rng.uniform(0.2, 1.8, ships.shape) * rng.uniform(0.4, 1.6, (centers, 1))
    origins, destinations = ships.nonzero()
    names = center_table["name"].to_numpy()
    demand = pd.DataFrame(
        {
            "origin": names[origins],
            "destination": names[destinations],
            "packages": np.ceil(volume[ships] * packages / (density * (centers - 1))),
        }
    )
    return Instance(center_table, hub_table, aircraft_table, demand, name=f"random-{seed}")


def tiny_instance():
    """Two centers and two hubs on a line, to check by hand: A -500- West -1,000- East -500- B.

    The jet covers 500 miles an hour and handles in 15 minutes. Pickups start at 20:00 and slots
    0-6 are 22:00-04:00, so a pickup makes slot 0 of the near hub (21:30) and slot 2 of the far one
    (23:30). An interhub flight takes 2.5 hours, which is three slots. A far delivery is unloaded at
    07:30, for 08:00. A sends 600 packages and B sends 300.
    """
    centers = pd.DataFrame({"name": ["A", "B"], "x": [0.0, 2000.0]}).assign(
        y=0.0, utc_offset=0.0, earliest_pickup="20:00", latest_delivery="08:00"
    )
    hubs = pd.DataFrame({"name": ["West", "East"], "x": [500.0, 1500.0]}).assign(
        y=0.0, utc_offset=0.0, sort_start="22:00", sort_end="04:00", intervals=6,
        sort_cost=2.0, storage_cost=0.1, landings_per_hour=np.nan, takeoffs_per_hour=np.nan,
    )  # fmt: skip
    aircraft = pd.DataFrame({"name": ["jet"]}).assign(
        available=4.0, capacity=1000.0, range_miles=np.nan, speed_mph=500.0,
        handling_minutes=15.0, cost_per_mile=1.0, cost_per_leg=100.0, cost_per_day=5000.0,
    )  # fmt: skip
    demand = pd.DataFrame(
        {"origin": ["A", "B"], "destination": ["B", "A"], "packages": [600.0, 300.0]}
    )
    return Instance(centers, hubs, aircraft, demand, name="tiny")


def changed(instance, table, **columns):
    """A copy with columns of one table replaced: `changed(instance, "hubs", intervals=3)`."""
    return instance._replace(**{table: getattr(instance, table).assign(**columns)})


def _limit(value):
    return np.nan if value is None else float(value)
