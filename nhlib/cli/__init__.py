"""The `nhlib` command."""

from nhlib.cli.commands import main

__all__ = ["main"]
