"""Making the clocks into one night, where as read they leave pairs that cannot be served.

A network whose every pair can be served is never changed.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from nhlib.core.instance import Instance
from nhlib.core.network import DAY, Network, local_clock
from nhlib.core.routes import ON_TIME
from nhlib.core.rules import Rules
from nhlib.diagnose.lateness import Lateness, last_arrival, unserved
from nhlib.io.cells.text import quoted, some
from nhlib.io.tables.schema import SLOT_MINUTES
from nhlib.io.tables.sheet import Sheet

HALF_DAY_HOURS = 12
# Minutes by which a default window may move, least first. It must still start after noon.
SHIFTS = sorted(range(-11 * 60, 6 * 60 + 1, SLOT_MINUTES), key=abs)


def as_one_night(instance: Instance, hubs: Sheet) -> Instance:
    """Span the date line and fit the sort windows that `hubs` leaves out, where that helps."""
    spanning, moved = _across_the_date_line(instance)
    if not moved and hubs.filled("sort_end").all():
        return instance
    if not (as_read := _unserved(instance)):
        return instance
    if moved and _unserved(spanning) <= as_read:
        hubs.findings.notices.append(
            f"one night spans the date line: 24 hours are added to the utc_offset of "
            f"{some(map(quoted, moved))}, which changes no local time"
        )
        instance = spanning
    return _with_fitted_sorts(instance, hubs)


def _unserved(instance: Instance) -> int:
    """Under the freest rules, so that what fails here has no plan under any."""
    if (instance.aircraft["available"] == 0).all():
        return 0  # no clock can help
    late = Lateness(Network.of(instance), Rules())
    return int(
        unserved(late.network, np.minimum(late.pickup, late.transfer()), late.delivery).sum()
    )


def _across_the_date_line(instance: Instance) -> tuple[Instance, list[str]]:
    """The instance with places east of the line on the date of its west, and their names."""
    places = pd.concat([instance.centers, instance.hubs])
    zones = np.unique(places["utc_offset"])
    gaps = np.diff(zones)
    if not len(gaps) or gaps.max() <= HALF_DAY_HOURS:
        return instance, []
    last_moved = zones[gaps.argmax()]
    if last_moved >= 0:
        return instance, []

    def shifted(table: pd.DataFrame) -> pd.DataFrame:
        offsets = table["utc_offset"]
        return table.assign(utc_offset=offsets + 24 * (offsets <= last_moved))

    spanning = instance._replace(centers=shifted(instance.centers), hubs=shifted(instance.hubs))
    return spanning, places.loc[places["utc_offset"] <= last_moved, "name"].tolist()


def _with_fitted_sorts(instance: Instance, sheet: Sheet) -> Instance:
    """Fit each hub by itself, and then give back the default to those that need no other."""
    left_out = np.flatnonzero(~sheet.filled("sort_end")).tolist()
    if not left_out or not (before := _unserved(instance)):
        return instance
    late = Lateness(Network.of(instance), Rules())
    windows = {hub: _best_window(instance, sheet, late, hub) for hub in left_out}
    after = _unserved(_with_windows(instance, windows))
    if after >= before:
        return instance
    for hub in reversed(left_out):
        others = {other: window for other, window in windows.items() if other != hub}
        if _unserved(_with_windows(instance, others)) <= after:
            windows = others
    for hub, (start, end, _) in windows.items():
        sheet.notice(
            f"the default sort window leaves {before:,} pair(s) unserved, so "
            f"{quoted(instance.hubs['name'][hub])} sorts from {start} to {end}"
        )
    return _with_windows(instance, windows)


def _with_windows(instance: Instance, windows: dict[int, tuple[str, str, int]]) -> Instance:
    hubs = instance.hubs.copy()
    for hub, window in windows.items():
        hubs.loc[hub, ["sort_start", "sort_end", "intervals"]] = window
    return instance._replace(hubs=hubs)


def _best_window(
    instance: Instance, sheet: Sheet, late: Lateness, index: int
) -> tuple[str, str, int]:
    """The start, end and intervals nearest the default with which the hub joins the most pairs."""
    hub, ships = late.network.hubs[index], late.network.demand > 0
    start_given, intervals_given = (sheet.filled(c)[index] for c in ("sort_start", "intervals"))
    best, most = hub, -1
    for shift in SHIFTS:
        start, end = hub.sort_start + (0 if start_given else shift), hub.sort_end + shift
        if not SLOT_MINUTES <= end - start < DAY:
            continue
        intervals = hub.intervals if intervals_given else round((end - start) / SLOT_MINUTES)
        tried = hub._replace(sort_start=start, sort_end=end, intervals=intervals)
        reaches = late.pickup[:, index] + last_arrival(hub) - last_arrival(tried) <= ON_TIME
        delivers = late.delivery[:, index] + shift <= ON_TIME
        if (joined := int(ships[reaches][:, delivers].sum())) > most:
            best, most = tried, joined
    opens = local_clock(best.sort_start, hub.utc_offset)
    opens = instance.hubs["sort_start"][index] if start_given else opens
    return opens, local_clock(best.sort_end, hub.utc_offset), best.intervals
