"""What the notebooks share: sweeps, generated networks, published values and saved results.

Only `__all__` is public. The other names serve the notebooks.
"""

from nhlib.study import chapter8
from nhlib.study.comparison import (
    compare_operations,
    measure_all,
    plot_operations,
    scenario_table,
    search_noise,
)
from nhlib.study.defaults import gurobi_works, has_defaults
from nhlib.study.headers import worded
from nhlib.study.networks import (
    generated_network,
    random_metros,
    scale_costs,
    scale_demand,
    with_hubs,
)
from nhlib.study.prose import dollars, listed, percent, say
from nhlib.study.published import beside, published
from nhlib.study.results import (
    read_data,
    read_table,
    save_data,
    save_figure,
    save_page,
    save_table,
    show_table,
)
from nhlib.study.scenario import Scenario, SolvedScenario
from nhlib.study.sweep import SweepError, sweep, sweep_together

__all__ = [
    "Scenario",
    "SolvedScenario",
    "SweepError",
    "beside",
    "chapter8",
    "compare_operations",
    "dollars",
    "gurobi_works",
    "has_defaults",
    "listed",
    "measure_all",
    "percent",
    "plot_operations",
    "published",
    "random_metros",
    "save_data",
    "save_figure",
    "save_table",
    "say",
    "scale_costs",
    "scale_demand",
    "show_table",
    "sweep",
    "sweep_together",
    "with_hubs",
    "worded",
]
