"""A progress bar that leaves nothing in a notebook's saved output."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


class _LiveLine(io.StringIO):
    """A line of notebook output that tqdm rewrites, and that ends as it began."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text
        self._handle = _ipython().display.display({"text/plain": text}, raw=True, display_id=True)

    def write(self, text: str) -> int:
        if text.strip():
            self._handle.update({"text/plain": text.strip()}, raw=True)
        return len(text)

    def restore(self) -> None:
        self.write(self._text)


def _ipython() -> Any:
    return sys.modules.get("IPython")


@contextmanager
def progress(title: str, total: int, done: int) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each solve. Under make, the bar goes to the terminal."""
    in_notebook = hasattr(_ipython() and _ipython().get_ipython(), "kernel")
    line = _LiveLine(f"{title}: {total} solve(s)") if in_notebook else None
    terminal = sys.__stderr__ if line else sys.stderr
    stream = terminal if line is None or os.environ.get("NHLIB_PROGRESS") == "terminal" else line
    seconds = 0.5 if stream is line or (stream and stream.isatty()) else 10  # spare log files
    try:
        with tqdm(
            desc=title, total=total, initial=done, unit="solve", file=stream, mininterval=seconds
        ) as bar:
            yield bar.update
    finally:
        if line:
            line.restore()
