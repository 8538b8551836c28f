"""`nhlib.ga.classic.breeding`, the name by which the manual adds an operator."""

import sys

from nhlib.ga import breeding

sys.modules[f"{__name__}.breeding"] = breeding
