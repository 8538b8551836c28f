"""Where the study reads and writes, whichever folder a notebook runs in."""

import os
from pathlib import Path

from nhlib.io.atomic import replacing


def project_folder() -> Path:
    """The checkout that holds the working folder or this package; else the working folder."""
    here = Path.cwd()
    candidates = (here, *here.parents, Path(__file__).parents[2])
    found = (f for f in candidates if (f / "notebooks").is_dir() and (f / "params").is_dir())
    return next(found, here)


def figures_folder() -> Path:
    return Path(os.environ.get("NHLIB_FIGURES") or project_folder() / "figures")


def store_folder() -> Path:
    return Path(os.environ.get("NHLIB_STORE") or figures_folder() / "solves")


def cache_folder() -> Path:
    return Path(os.environ.get("NHLIB_CACHE") or project_folder() / ".cache" / "solves")


def write(path: Path, content: str | bytes) -> None:
    """Replace a file whole. An equal file is left alone, so that make sees what really changed."""
    content = content.encode() if isinstance(content, str) else content
    if not path.is_file() or path.read_bytes() != content:
        with replacing(path) as (draft,):
            draft.write_bytes(content)


def save(path: Path, content: str | bytes) -> None:
    """Write a result, and tell whoever runs the notebook."""
    write(path, content)
    if listing := os.environ.get("NHLIB_SAVED"):
        with open(listing, "a", encoding="utf-8") as file:
            print(path.resolve(), file=file)
