"""What the commands share: standard output, and one time limit for all that they do."""

from __future__ import annotations

import os
import sys
import time
from typing import Any

from nhlib.core.rules import Rules, hub_pairs

LEAST_SEARCH_SHARE = 0.4  # of a time limit, however long reading and writing take
MOST_SLOWDOWN = 3


def say(text: str) -> None:
    """Print. A reader that has gone away, as `head` does, must not cost the results."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def rules_of(settings: dict[str, Any]) -> Rules:
    """Those of the settings that decide which plans are allowed."""
    named: dict[str, Any] = {name: settings[name] for name in vars(Rules()) if name in settings}
    named["interhub"] = hub_pairs(settings.get("interhub"))
    return Rules(**named)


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
