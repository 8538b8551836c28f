"""Lower bounds, which say how far a heuristic plan can be from the optimum."""

from nhlib.bound.generation import lower_bound

__all__ = ["lower_bound"]
