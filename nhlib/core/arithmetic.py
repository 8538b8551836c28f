"""Products and great-circle angles that are the same, to the last bit, on every processor.

One bit of difference can turn a search towards another plan. NumPy's `@` hands dense arrays to a
library that orders its sums to suit the processor, and library sines differ in their last bit too.
Sums in one order, products, quotients and square roots are rounded the same way everywhere, so the
functions here use those alone.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TERMS = 12  # of each power series: the first term left out is below the rounding error
HALVINGS = 3  # bring an angle below 0.2 radians, where the arcsine's series falls quickly
SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(TERMS)]
ARCSINE = [math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(TERMS)]


def dot(one: Floats, other: Floats) -> float:
    """`one @ other` for two vectors."""
    return float((one * other).sum())


def set_totals(sets: NDArray[np.bool_], amounts: Floats) -> Floats:
    """`sets @ amounts`: for each row of `sets`, the sum of its members' amounts."""
    from scipy import sparse  # slow to import, and reading a network does not need it

    return np.asarray(sparse.csr_array(sets) @ amounts, dtype=float)


def central_angles(latitude: Floats, longitude: Floats) -> Floats:
    """[place, place]: the angle in radians at the earth's center, for coordinates in degrees."""
    from_axis = _sine(latitude + 90)
    points = from_axis * _sine(longitude + 90), from_axis * _sine(longitude), _sine(latitude)
    # The straight chord through the earth stays accurate for close places.
    chord = np.sqrt(sum(np.square(axis[:, None] - axis) for axis in points))
    return 2 * _arcsine(np.minimum(chord / 2, 1))


def _sine(degrees: Floats) -> Floats:
    degrees = (degrees + 90) % 360 - 90
    within_right_angle = np.where(degrees > 90, 180 - degrees, degrees)
    return _odd_series(SINE, within_right_angle * (math.pi / 180))


def _arcsine(sine: Floats) -> Floats:
    for _ in range(HALVINGS):
        sine = sine / np.sqrt(2 + 2 * np.sqrt(1 - sine * sine))
    return _odd_series(ARCSINE, sine) * (1 << HALVINGS)


def _odd_series(coefficients: list[float], x: Floats) -> Floats:
    """c0 x + c1 x^3 + c2 x^5 + ..."""
    square, total = x * x, np.zeros_like(x)
    for coefficient in reversed(coefficients):
        total *= square
        total += coefficient
    return total * x
