"""Exact methods: the NH model of Chapter 5, column generation and lower bounds."""

from nhlib.exact.bound import lower_bound
from nhlib.exact.generation import solve_cg
from nhlib.exact.mip import refine, solve_exact
from nhlib.exact.shortage import explain_shortage

__all__ = ["explain_shortage", "lower_bound", "refine", "solve_cg", "solve_exact"]
