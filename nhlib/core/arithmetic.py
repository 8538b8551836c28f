"""Products that come out the same, to the last bit, on every processor.

NumPy's `@` hands dense arrays to a library that orders its sums to suit the processor, and one
bit of difference can turn a search towards another plan. These keep to one order.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from nhlib.core.network import Bools, Floats


def dot(one: Floats, other: Floats) -> float:
    """`one @ other` for two vectors."""
    return float((one * other).sum())


def set_totals(sets: Bools, amounts: Floats) -> Floats:
    """`sets @ amounts`: for each row of `sets`, the sum of its members' amounts."""
    return np.asarray(sparse.csr_array(sets) @ amounts, dtype=float)
