import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[1] / "notebooks"))  # where `support` is


@pytest.fixture
def figures(tmp_path, monkeypatch):
    """A study that solves in this process, with a cache and a figures folder of its own."""
    monkeypatch.setenv("NHLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path / "figures"))
    monkeypatch.setenv("NHLIB_JOBS", "1")
    monkeypatch.delenv("NHLIB_SCHEDULER", raising=False)
    return tmp_path / "figures"
