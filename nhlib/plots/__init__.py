"""Pictures of networks and plans. Each takes an optional axes and needs no display.

Only `__all__` is public. The other names serve the notebooks and the report.
"""

from nhlib.plots.changes import slack_change
from nhlib.plots.charts import bars, dots, lines
from nhlib.plots.hubs import hub_inventory, inventory_profile, sorting_curves, sorting_network
from nhlib.plots.layouts import hub_map
from nhlib.plots.maps import before_after, has_coordinates, route_map
from nhlib.plots.style import COLORS, KIND_COLORS, figure, use_style
from nhlib.plots.times import time_space, timeline

__all__ = [
    "bars",
    "before_after",
    "dots",
    "figure",
    "hub_inventory",
    "hub_map",
    "lines",
    "route_map",
    "slack_change",
    "time_space",
    "timeline",
    "use_style",
]
