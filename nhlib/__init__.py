"""Design overnight air express networks with hub sorting. Only `__all__` is public."""

from nhlib.errors import InputError, InvalidPlanError, NoPlanError
from nhlib.instance import Instance
from nhlib.io.load import load
from nhlib.plan import Plan
from nhlib.solve import solve

__all__ = ["InputError", "Instance", "InvalidPlanError", "NoPlanError", "Plan", "load", "solve"]
