"""Exact methods: the NH model of Chapter 5, column generation and lower bounds."""

from nhlib.exact.mip import refine, solve_exact

__all__ = ["refine", "solve_exact"]
