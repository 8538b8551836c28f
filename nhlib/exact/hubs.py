"""The hub sorting network: sort rate, storage and the order of sorting (5.1.6-5.1.8, 7.5.2).

Sorting never idles while packages wait, so the arcs of the dissertation's sorting network reduce
to one backlog per interval and one row per window of time.
"""

import math

import numpy as np

from nhlib.core.network import Floats, Hub, Ints
from nhlib.core.sorting import rate_steps
from nhlib.exact.program import ABSENT, Builder, Exclusions


class Sorter:
    """One hub's variables.

    local: [arrival slot], the packages that leave on deliveries.
    transfers: [next hub, arrival slot, departure slot], those that leave on interhub flights.
    most: [slot], a ceiling on the packages that have arrived by then.
    """

    def __init__(
        self, builder: Builder, hub: Hub, local: Ints, transfers: Ints, most: Floats
    ) -> None:
        slots = hub.intervals
        self.hub, self.most = hub, most[:slots]
        self.local, self.transfers = local[:slots], transfers[:, :slots, : slots + 1]
        # A rate is modelled per interval, which keeps the coefficients whole.
        self.rate = builder.columns(cost=hub.sort_cost / hub.slot_hours)
        self.storage = builder.columns(cost=hub.storage_cost)
        waiting = np.arange(slots + 1)
        self.backlog = builder.columns((waiting > 0) & (waiting < slots))  # just before each slot

    def windows(self) -> tuple[Ints, Ints]:
        """The slots (start, end) between which some package may arrive and fly on."""
        used = (self.transfers != ABSENT).any(axis=0)
        start, end = np.nonzero(np.triu(np.outer(used.any(axis=1), used.any(axis=0)), 1))
        return start, end

    def add_transfers_within(self, builder: Builder, rows: Ints, start: Ints, end: Ints) -> None:
        """Add to each row the transfers that arrive at or after `start` and leave by `end`."""
        used = self.transfers != ABSENT
        _, arrival, departure = np.nonzero(used)
        inside = (arrival >= start[:, None]) & (departure <= end[:, None])
        builder.add(rows[:, None], self.transfers[used], inside)

    def add_arrivals(self, builder: Builder, rows: Ints, slots: Ints) -> None:
        """Add to each row all the packages that arrive at its slot."""
        builder.add(rows, self.local[slots])
        builder.add(rows[:, None], self.transfers[:, slots])


def constrain_hub(builder: Builder, sorter: Sorter, index: int, policy: str) -> None:
    """Add every rule on one hub's sorting."""
    sort_everything(builder, sorter)
    store_backlog(builder, sorter)
    if sorter.hub.sort_cost_rise and math.isfinite(sorter.hub.sort_cost_step):
        price_rate_steps(builder, sorter)
    if (sorter.transfers == ABSENT).all():
        return  # everything leaves at the sort end, so the order does not matter
    if policy == "tfsf":
        split_rate(builder, sorter)
    else:
        meet_departures(builder, sorter, sorter.rate)
    if policy in ("fifo", "fifo-strict"):
        keep_arrival_order(builder, sorter, index, strict=policy == "fifo-strict")


def sort_everything(builder: Builder, sorter: Sorter) -> None:
    """Eqs. 5.7, 7.11: what an interval cannot sort waits, and nothing waits at the sort end."""
    slots = np.arange(sorter.hub.intervals)
    rows = builder.rows(np.ones(len(slots)), upper=0)
    sorter.add_arrivals(builder, rows, slots)
    builder.add(rows, sorter.backlog[:-1])
    builder.add(rows, sorter.backlog[1:], -1)
    builder.add(rows, sorter.rate, -1)


def store_backlog(builder: Builder, sorter: Sorter) -> None:
    """Eqs. 5.8, 7.12: the storage holds every backlog."""
    rows = builder.rows(sorter.backlog != ABSENT, upper=0)
    builder.add(rows, sorter.backlog)
    builder.add(rows, sorter.storage, -1)


def meet_departures(builder: Builder, sorter: Sorter, rate: Ints) -> None:
    """Eq. 5.7 for transfers: whatever arrives and flies on within a window is sorted within it."""
    start, end = sorter.windows()
    rows = builder.rows(np.ones(len(start)), upper=0)
    sorter.add_transfers_within(builder, rows, start, end)
    builder.add(rows, rate, start - end)


def split_rate(builder: Builder, sorter: Sorter) -> None:
    """TFSF (7.5.2): transfers have a rate of their own, and the rest is left for local packages."""
    transfer_rate = builder.columns()
    meet_departures(builder, sorter, transfer_rate)
    slots = np.arange(sorter.hub.intervals)
    rows = builder.rows((sorter.local != ABSENT) | (slots == 0), upper=0)
    builder.add(rows[:, None], sorter.local, slots >= slots[:, None])
    builder.add(rows, sorter.rate, slots - len(slots))
    builder.add(rows, transfer_rate, len(slots) - slots)


def keep_arrival_order(builder: Builder, sorter: Sorter, index: int, *, strict: bool) -> None:
    """FIFO, eqs. 5.9-5.11, with one pair of sets for each window.

    V: the packages that arrive within the window and fly on by its end, so are sorted by then.
    U: the packages that V must not overtake and that are still unsorted at the window's end.
    """
    start, end = sorter.windows()
    slots = sorter.hub.intervals
    ahead = np.append(0.0, sorter.most)[start + strict]
    binding = (end < slots) & (ahead > 0)
    start, end, ahead = start[binding], end[binding], ahead[binding]
    rows = builder.rows(np.ones((len(start), 2)))
    flown_on, unsorted = rows.T
    sorter.add_transfers_within(builder, flown_on, start, end)
    sorter.add_transfers_within(builder, unsorted, start + strict, end)
    if strict:
        sorter.add_arrivals(builder, unsorted, start)
    builder.add(unsorted, sorter.backlog[start])
    builder.add(unsorted, sorter.rate, start - end)
    # With V empty, what waits is cleared by the sort end, so this share at most is left at `end`.
    most = np.column_stack([sorter.most[end - 1], ahead * (slots - end) / (slots - start)])
    flags = builder.columns(np.ones(rows.shape), upper=1, integer=True)
    builder.exclude(Exclusions(rows, flags, most, np.full(len(start), index)))


def price_rate_steps(builder: Builder, sorter: Sorter) -> None:
    """The convex cost of 8.5: the rate fills steps, each dearer than the one before."""
    hub = sorter.hub
    width = hub.sort_cost_step * hub.slot_hours
    steps = np.array([0, *rate_steps(hub, sorter.most[-1])])
    # Where steps are skipped, the cost lines of their neighbours cross just below the true cost.
    ends = np.append(width * (steps[:-1] + steps[1:] + 1) / 2, np.inf)
    filled = builder.columns(
        cost=hub.sort_cost_rise * steps / hub.slot_hours, upper=np.diff(ends, prepend=0)
    )
    row = builder.equations()
    builder.add(row, filled)
    builder.add(row, sorter.rate, -1)
