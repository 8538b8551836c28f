"""The array engine: the NH model as a sparse matrix, for branch and bound and column generation."""

from nhlib.diagnose.shortage import explain_shortage
from nhlib.exact.generation import solve_cg
from nhlib.exact.mip import refine, solve_exact

__all__ = ["explain_shortage", "refine", "solve_cg", "solve_exact"]
