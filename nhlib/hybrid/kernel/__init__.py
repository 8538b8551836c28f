"""The hybrid's simulated annealing, compiled with numba.

Read `problem` and `state` for the data, and then `anneal`. A move (`tour_moves`, `link_moves`)
only describes a change. `edits` prices and applies it, `seating` and `routing` find room for the
packages, `hubs` works out the rest of the cost, and `journal` takes it all back if it is refused.
"""
