"""Replacing files whole."""

from __future__ import annotations

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nhlib.core.errors import InputError

DRAFTS = ".nhlib-draft-"


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Yield a draft for each path of one folder; then replace all of the paths, or none."""
    check_writable(*paths)
    folder = paths[0].parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=DRAFTS, dir=folder) as scratch:
            drafts = [Path(scratch) / path.name for path in paths]
            yield drafts
            for draft in drafts:
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
            with _uninterrupted():
                _swap(drafts, paths)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror or error}); nothing was changed"
        ) from error


def check_writable(*paths: Path) -> None:
    """Raise InputError unless these files of one folder can be written. Nothing is left behind."""
    folder = paths[0].parent
    try:
        existing = next(parent for parent in (folder, *folder.parents) if os.path.lexists(parent))
        if not existing.is_dir():
            raise InputError(f"{existing} is not a folder; choose another place to write")
        tempfile.TemporaryDirectory(prefix=DRAFTS, dir=existing).cleanup()
        for path in filter(Path.exists, paths):
            if not path.is_file():
                raise InputError(f"{path} is not a plain file; move it or write somewhere else")
            path.open("r+b").close()
    except OSError as error:
        raise InputError(
            f"{error.filename if error.filename in map(str, paths) else folder}: cannot write "
            f"there ({error.strerror}); close it if another program has it open, or write "
            "somewhere else"
        ) from error


def _swap(drafts: list[Path], paths: tuple[Path, ...]) -> None:
    """Move the drafts into place. If one cannot be moved, put the earlier files back."""
    kept = Path(tempfile.mkdtemp(dir=drafts[0].parent))
    for path in filter(Path.exists, paths[:-1]):
        try:
            os.link(path, kept / path.name)
        except OSError:  # a file system without hard links
            shutil.copy2(path, kept / path.name)
    moved = []
    try:
        for draft, path in zip(drafts, paths, strict=True):
            draft.replace(path)
            moved.append(path)
    except OSError:
        for path in moved:
            if (kept / path.name).exists():
                (kept / path.name).replace(path)
            else:
                path.unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the instant in which old and new files stand side by side."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
