"""The coefficients of named contrasts, and a contrast's value."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import gcd, lcm

import numpy as np

from batchpower.arrays import EPSILON, Array, row_max, row_sum

_DEGREES = ("linear", "quadratic", "cubic", "quartic")

# A label, the coefficients (None where they depend on the means), and the degree of a polynomial, else 0.
Named = tuple[str, list[float] | None, int]


def expand(name: str, means: Sequence[str], control: int = 0) -> list[Named]:
    """List the contrasts that a name stands for among the named means. The list is empty if they are too few."""
    size = len(means)
    if name == "average":
        return [(name, [1 / size] * size, 0)]
    if size < 2:
        return []
    if name in _DEGREES or name == "polynomial":
        highest = size - 1 if name == "polynomial" else _DEGREES.index(name) + 1
        if highest >= size:
            return []
        found: list[Named] = [
            (_DEGREES[degree - 1] if degree <= len(_DEGREES) else f"degree {degree}", coefficients, degree)
            for degree, coefficients in enumerate(_whole_polynomials(size, highest), 1)
        ]
        return found if name == "polynomial" else found[-1:]
    rest = [-1 / (size - 1)] * (size - 1)
    single: dict[str, list[float] | None] = {
        "first_vs_rest": [1.0, *rest],
        "last_vs_rest": [*rest, 1.0],
        "most_powerful": None,
    }
    if name in single:
        return [(name, single[name], 0)]
    pairs = {
        "vs_control": [(control, other) for other in range(size) if other != control],
        "successive": [(later - 1, later) for later in range(1, size)],
        "pairwise": list(combinations(range(size), 2)),
    }[name]
    return [(f"{means[later]} vs {means[earlier]}", _difference(later, earlier, size), 0) for earlier, later in pairs]


def _difference(plus: int, minus: int, size: int) -> list[float]:
    coefficients = [0.0] * size
    coefficients[plus], coefficients[minus] = 1.0, -1.0
    return coefficients


def _whole_polynomials(size: int, highest: int) -> list[list[float]]:
    """Orthogonal polynomials on equally spaced levels as the smallest whole numbers, by their recurrence."""
    x = [Fraction(2 * level - size + 1, 2) for level in range(size)]
    previous, current = [Fraction(1)] * size, x
    found = []
    for degree in range(1, highest + 1):
        scale = lcm(*(term.denominator for term in current))
        whole = [int(term * scale) for term in current]
        common = gcd(*whole)
        found.append([float(term // common) for term in whole])
        step = Fraction(degree**2 * (size**2 - degree**2), 4 * (4 * degree**2 - 1))
        previous, current = current, [a * b - step * c for a, b, c in zip(x, current, previous, strict=True)]
    return found


def on_levels(coefficients: Array, degrees: Array, levels: Array) -> Array:
    """Replace each polynomial contrast by the monic orthogonal polynomial where its row's levels are uneven."""
    steps = np.diff(levels, axis=1)
    uneven = row_max(np.abs(steps - steps[:, :1])) > 1e-9 * np.abs(steps[:, 0])
    wanted = np.where(uneven, degrees, 0)
    if not wanted.any():
        return coefficients
    centred = levels - row_sum(levels)[:, None] / levels.shape[1]
    basis, length = [np.full_like(centred, levels.shape[1] ** -0.5)], np.sqrt(levels.shape[1])
    for degree in range(1, int(wanted.max()) + 1):
        vector = centred * basis[-1]
        for earlier in basis * 2:  # The second pass removes what rounding left of the first.
            vector = vector - earlier * row_sum(vector * earlier)[:, None]
        norm = np.sqrt(row_sum(vector**2))[:, None]
        monic = centred if degree == 1 else vector * length
        basis.append(vector / norm)
        length = length * norm
        monic = np.where(np.abs(monic) < 8 * EPSILON * length, 0.0, monic)
        coefficients = np.where((wanted == degree)[:, None], monic, coefficients)
    return coefficients


def orthonormal(size: int, contrasts: bool = True) -> Array:
    """Helmert's contrasts of some levels, or else their average, as rows of length 1."""
    if not contrasts:
        return np.full((1, size), size**-0.5)
    rows = np.tri(size - 1, size) - np.eye(size - 1, size, 1) * np.arange(1, size)[:, None]
    return rows / np.sqrt((rows**2).sum(axis=1, keepdims=True))


def value(coefficients: Array, means: Array) -> Array:
    """Σcμ, with a remainder that is only rounding error read as the zero it stands for."""
    terms = coefficients * means
    total = row_sum(terms)
    return np.where(np.abs(total) < 2 * EPSILON * row_sum(np.abs(terms)), 0.0, total)


def most_powerful(means: Array, sizes: Array) -> tuple[Array, Array]:
    """The contrast with the largest noncentrality, scaled so that Σc²/n = 1, and its value."""
    shifted = means - means[:, :1]
    deviations = shifted - (row_sum(sizes * shifted) / row_sum(sizes))[:, None]
    length = np.sqrt(row_sum(sizes * deviations**2))
    return sizes * deviations / length[:, None], length
