"""The genetic algorithm of Chapter 7, as published. Start reading at `evolution.py`."""

from nhlib.ga.evolution import solve_ga

__all__ = ["solve_ga"]
