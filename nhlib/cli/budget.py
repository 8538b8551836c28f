"""How a command shares its time limit between reading, searching and writing."""

from __future__ import annotations

import time

LEAST_SEARCH_SHARE = 0.4  # of a time limit, however long reading and writing take
MOST_SLOWDOWN = 3


class Budget:
    """The time limit of the whole command."""

    def __init__(self, limit: float | None, own_process: bool) -> None:
        self._limit, self._started, self._worked = limit, time.monotonic(), time.thread_time()
        self._start_up = self._worked if own_process else 0.0
        self._slowdown: float | None = None

    def for_search(self, writing: float, share: float = 1.0) -> float | None:
        """A share of the seconds left, given the processor seconds that writing will take."""
        if self._limit is None:
            return None
        elapsed = time.monotonic() - self._started
        if self._slowdown is None:  # reading has shown how busy the machine is
            worked = max(time.thread_time() - self._worked, 0.1)
            self._slowdown = min(max(elapsed / worked, 1), MOST_SLOWDOWN)
        left = self._limit - elapsed - self._slowdown * (self._start_up + writing)
        return share * max(left, LEAST_SEARCH_SHARE * self._limit)
