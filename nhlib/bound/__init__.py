"""Lower bounds, which say how far a heuristic plan can be from the optimum."""

from nhlib.bound.prove import QUICK_EFFORT, lower_bound

__all__ = ["QUICK_EFFORT", "lower_bound"]
