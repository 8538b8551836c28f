"""Design overnight air express networks with hub sorting. docs/api.md says what is public."""

import importlib
from typing import TYPE_CHECKING, Any

from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.io.results.plan_file import save_plan
from nhlib.io.results.plan_reader import load_plan
from nhlib.io.tables.load import from_frames, load
from nhlib.solve import solve
from nhlib.verify import verify

if TYPE_CHECKING:
    from nhlib.exact.build import build_model
    from nhlib.io.evaluate import evaluate

__all__ = [
    "InputError",
    "Instance",
    "InvalidPlanError",
    "NoPlanError",
    "Plan",
    "build_model",
    "evaluate",
    "from_frames",
    "load",
    "load_plan",
    "save_plan",
    "solve",
    "verify",
]

# Imported on first use, because they are slow to load. `study` needs the study extra, which is
# why no module is in `__all__`.
_MODULES = ("metrics", "plots", "schedule", "slack", "study")
_FUNCTIONS = {"build_model": "nhlib.exact.build", "evaluate": "nhlib.io.evaluate"}


def __getattr__(name: str) -> Any:
    if name in _FUNCTIONS:
        return getattr(importlib.import_module(_FUNCTIONS[name]), name)
    if name in _MODULES:
        return importlib.import_module(f"nhlib.{name}")
    raise AttributeError(f"module 'nhlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_MODULES})
