"""Standard output, where the commands put their results."""

from __future__ import annotations

import os
import sys


def say(text: str) -> None:
    """Print. A reader that has gone away, as `head` does, must not cost the results."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
