"""Words and units for the column names that the library uses."""

from __future__ import annotations

import pandas as pd

HEADERS = {
    # An instance's tables
    "name": "Name",
    "lat": "Latitude (°)",
    "lon": "Longitude (°)",
    "x": "x (miles)",
    "y": "y (miles)",
    "utc_offset": "Time zone (hours from UTC)",
    "earliest_pickup": "Earliest pickup",
    "latest_delivery": "Latest delivery",
    "sort_start": "Sort start",
    "sort_end": "Sort end",
    "intervals": "Intervals",
    "sort_cost": "Sorting ($ per package an hour)",
    "storage_cost": "Storage ($ a package)",
    "landings_per_hour": "Landings an hour",
    "takeoffs_per_hour": "Take-offs an hour",
    "available": "Available",
    "capacity": "Capacity (packages)",
    "range_miles": "Range (miles)",
    "speed_mph": "Speed (mph)",
    "handling_minutes": "Handling (minutes)",
    "cost_per_mile": "Flying ($ a mile)",
    "cost_per_leg": "Take-off and landing ($ a leg)",
    "cost_per_day": "Ownership ($ a day)",
    "origin": "Origin",
    "destination": "Destination",
    "packages": "Packages",
    # A timetable
    "tail": "Aircraft number",
    "flight": "Flight",
    "kind": "Kind",
    "from": "From",
    "to": "To",
    "depart_local": "Departs (local time)",
    "arrive_local": "Arrives (local time)",
    # A plan's rules and measures
    "operation": "Operation",
    "sorting": "Sorting order",
    "buffer": "Buffer (minutes)",
    "aircraft": "Aircraft",
    "legs": "Legs",
    "miles": "Miles flown",
    "interhub_flights": "Interhub flights",
    "interhub_packages": "Packages sorted twice",
    "sort_rate": "Sort rate (packages an hour)",
    "storage": "Storage (packages)",
    "total_cost": "Cost ($ a night)",
    "ownership_cost": "Ownership ($ a night)",
    "flying_cost": "Flying ($ a night)",
    "hub_cost": "Hubs ($ a night)",
}


def worded(table: pd.DataFrame, **headers: str) -> pd.DataFrame:
    """The table with words and units in place of the library's names for columns and indexes.

    `headers` adds or replaces wordings. Any other name stays as it is.
    """
    words = HEADERS | headers
    names = [words.get(str(name), name) for name in table.index.names]
    return table.rename(columns=words).rename_axis(names)
