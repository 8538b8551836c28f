"""Pictures of networks and plans. Each takes an optional axes and needs no display."""

from nhlib.plots.changes import slack_change
from nhlib.plots.hubs import hub_inventory, inventory_profile, sorting_curves, sorting_network
from nhlib.plots.maps import before_after, has_coordinates, route_map
from nhlib.plots.style import COLORS, KIND_COLORS, figure, use_style
from nhlib.plots.times import time_space, timeline

__all__ = [
    "COLORS",
    "KIND_COLORS",
    "before_after",
    "figure",
    "has_coordinates",
    "hub_inventory",
    "inventory_profile",
    "route_map",
    "slack_change",
    "sorting_curves",
    "sorting_network",
    "time_space",
    "timeline",
    "use_style",
]
