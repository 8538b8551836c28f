"""Pictures of networks and plans. Each takes an optional axes and needs no display.

Only `__all__` is public. The other names serve the report.
"""

from nhlib.plots.charts import bars, dots, lines, slack_change
from nhlib.plots.maps import before_after, has_coordinates, hub_map, route_map
from nhlib.plots.style import KIND_COLORS, figure, use_style
from nhlib.plots.times import hub_inventory, time_space, timeline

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
