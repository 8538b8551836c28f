"""Keeps `nhlib.ga.classic.breeding` importable: a released example of the manual uses it."""
