"""Compilation with numba, cached outside the installation, and a random generator for it."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from nhlib.hybrid.kernel.numba_extensions import InnerCompiler, without_literals

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

# Nothing compiled allocates, so reference counting (most of the cost of a call) is switched off.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """A function that only compiled code calls."""
    return _inner(function, forceinline=False)


def inlined(function: F) -> F:
    """A small compiled function on the hot path."""
    return _inner(function, forceinline=True)


def _inner(function: F, **options: Any) -> F:
    options |= {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler, **_OPTIONS}
    return cast(F, without_literals(numba.njit(**options)(function)))


def entry_point(function: F) -> F:
    """A compiled function that Python calls. It releases the GIL and is cached on disk."""
    folder, previous = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(F, numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def is_compiled(*functions: Any) -> bool:
    """Whether these entry points are in memory or in the cache."""
    folder = _cache_folder()
    return all(
        function.signatures or (folder and any(folder.rglob(f"*.{function.__name__}-*.nbc")))
        for function in functions
    )


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after all these sources: numba itself watches only one file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    sources += f"{__file__} {numba.__version__} {sys.version} {numba.config.BOUNDSCHECK}".encode()
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (numba.config.CACHE_DIR, user_cache)):
        folder = Path(root) / "nhlib" / hashlib.sha256(sources).hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@inlined
def uniform(rng: Array) -> float:
    """The next number in [0, 1) of a 64-bit linear congruential generator (Knuth's MMIX)."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(rng[0] >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Array, count: int) -> int:
    return int(uniform(rng) * count)


@inlined
def chance(rng: Array, odds: float) -> bool:
    return uniform(rng) < odds


@inlined
def log_uniform(rng: Array, low: float, high: float) -> float:
    """A number that is as likely to be in any doubling of the range as in any other."""
    return float(low * (high / low) ** uniform(rng))
