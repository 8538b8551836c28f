"""Exact methods: the NH model of Chapter 5, column generation and lower bounds."""

from nhlib.exact.mip import refine, solve_exact
from nhlib.exact.shortage import explain_shortage

__all__ = ["explain_shortage", "refine", "solve_exact"]
