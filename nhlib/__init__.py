"""Design overnight air express networks with hub sorting. Only `__all__` is public."""

from nhlib.core.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.core.instance import Instance
from nhlib.core.plan import Plan
from nhlib.io.load import from_frames, load
from nhlib.io.plan_file import save_plan
from nhlib.io.plan_reader import load_plan
from nhlib.solve import solve
from nhlib.verify import verify

__all__ = [
    "InputError",
    "Instance",
    "InvalidPlanError",
    "NoPlanError",
    "Plan",
    "from_frames",
    "load",
    "load_plan",
    "save_plan",
    "solve",
    "verify",
]
