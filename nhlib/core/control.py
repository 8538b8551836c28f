"""When a solve must stop, and how it reports progress."""

from __future__ import annotations

import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from nhlib.core.units import Units

log = logging.getLogger("nhlib")

REPORT_SECONDS = 2.0
SOLVERS_INFINITY = 1e30  # what solvers give when they have no plan or no bound yet


class Control:
    """A solve's clock. Solvers poll `should_stop` and then return the best plan they have.

    Progress is reported in the currency of `units`, which a clock takes over from its parent.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        parent: Control | None = None,
        *,
        units: Units | None = None,
    ) -> None:
        self._units: Units = units or (parent._units if parent else Units())
        self._root: Control = parent._root if parent else self
        self._paused = 0.0
        self._best = math.inf
        self._started = self._reported = self._now()
        self._limit = math.inf if time_limit is None else time_limit
        self._interrupt: threading.Event = parent._interrupt if parent else threading.Event()

    def _now(self) -> float:
        return time.monotonic() - self._root._paused

    @property
    def timed(self) -> bool:
        return self._limit < math.inf

    @property
    def elapsed(self) -> float:
        return self._now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        return 0.0 if self.interrupted else max(0.0, self._limit - self.elapsed)

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def should_stop(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> Control:
        """A clock for one step, with this fraction of the time that is left."""
        return Control(self.remaining * fraction if self.timed else None, self)

    def leaving(self, seconds: float) -> Control:
        """A clock that stops this much earlier, but keeps at least half the time that is left."""
        return self.share(max(0.5, 1 - seconds / max(self.remaining, 1e-9)))

    def report(self, stage: str, cost: float | None = None, bound: float | None = None) -> None:
        """Log progress, at most once every few seconds.

        `cost` is that of a plan for the whole problem. The line shows the least of all so far,
        since a new stage may start from a dearer plan. Absent or infinite values are left out.
        """
        root, now = self._root, self._now()
        if cost is not None and abs(cost) < SOLVERS_INFINITY:
            root._best = min(root._best, cost)
        if now - root._reported < REPORT_SECONDS:
            return
        root._reported = now
        figures = [
            f"{label} {self._units.money(value)}"
            for label, value in (("best", root._best), ("bound", bound))
            if value is not None and abs(value) < SOLVERS_INFINITY
        ]
        log.info("%5.0f s  %s", root.elapsed, ", ".join([stage, *figures]))

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop all the clocks of this solve."""
        started = time.monotonic()
        try:
            yield
        finally:
            self._root._paused += time.monotonic() - started

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop; a second one interrupts as usual."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or previous is None:
            yield
            return

        def request_stop(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
