"""The gravity model of demand (eq. 8.1)."""

import numpy as np
import pandas as pd

from nhlib.core.network import coordinate_miles

GROUND_MILES = 400.0


def gravity_demand(
    places: pd.DataFrame, total: float, ground_miles: float = GROUND_MILES
) -> pd.DataFrame:
    """Share `total` packages in proportion to the product of the two ends' `population`.

    Pairs closer than `ground_miles` go by road. Volumes are rounded to whole packages.
    """
    population = places["population"].to_numpy(float)
    pull = np.outer(population, population) * (coordinate_miles(places) >= ground_miles)
    np.fill_diagonal(pull, 0)
    packages = np.round(total * pull / pull.sum())
    origins, destinations = packages.nonzero()
    names = places["name"].to_numpy()
    return pd.DataFrame(
        {
            "origin": names[origins],
            "destination": names[destinations],
            "packages": packages[origins, destinations],
        }
    )
