"""The default heuristic: a search over hubs and fleets, with compiled annealing inside each."""

from nhlib.hybrid.run import solve_hybrid

__all__ = ["solve_hybrid"]
