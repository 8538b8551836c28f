"""The default heuristic: a genetic algorithm with compiled annealing and an exact last step."""

from nhlib.hybrid.run import solve_hybrid

__all__ = ["solve_hybrid"]
