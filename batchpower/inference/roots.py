"""A root finder for blocks of smooth, increasing functions.

SciPy's elementwise finder needs a bracket first and about twice the evaluations. Here the callers know a good guess and
a slope, and their functions are nearly straight on the probit scale, so a guarded secant ends in four or five steps.
"""

from collections.abc import Callable

import numpy as np

from batchpower.arrays import Array
from batchpower.inference import special

_SECANT_STEPS = 14
_MOST_STEPS = 300


def probit(probability: Array) -> Array:
    """The normal quantile, kept finite at 0 and 1."""
    return special.ndtri(np.clip(probability, 1e-300, 1 - 1e-16))


def find_root(
    function: Callable[[Array, Array], Array],
    guess: Array,
    *,
    slope: Array | float = 1.0,
    low: Array | float = -np.inf,
    high: Array | float = np.inf,
    tolerance: float = 1e-12,
) -> Array:
    """Solve `function(x, rows) = 0` in each row. A root beyond `low` or `high` is returned as that limit.

    A row ends when the function is within `tolerance` of 0, or when its bracket cannot shrink.
    """
    floor, ceiling, rate = (np.full(guess.shape, value, dtype=float) for value in (low, high, slope))
    x = np.clip(guess, floor, ceiling)
    root = x.copy()
    rows = np.arange(len(x))
    below, above = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x = last_y = x
    with np.errstate(all="ignore"):
        for step in range(_MOST_STEPS):
            y = function(x, rows)
            root[rows] = np.where(np.isnan(y), np.nan, x)
            below, above = np.where(y < 0, x, below), np.where(y > 0, x, above)
            if step:
                secant = (y - last_y) / (x - last_x)
                rate = np.where(secant > 0, secant, rate / 8)
            following = np.clip(_next_point(x, y, rate, below, above, step), floor, ceiling)
            going = (np.abs(y) > tolerance) & (np.abs(following - x) > 4e-16 * np.abs(x))
            if not going.any():
                break
            last_x, last_y, x = x, y, following
            if not going.all():
                rows, x, last_x, last_y, rate, below, above, floor, ceiling = (
                    values[going] for values in (rows, x, last_x, last_y, rate, below, above, floor, ceiling)
                )
    return root


def _next_point(x: Array, y: Array, rate: Array, below: Array, above: Array, step: int) -> Array:
    """Take the secant step if it stays in the bracket; else halve the bracket, as slow rows do every other step."""
    reach = 8 * (np.abs(x) + 1)
    point = x - np.clip(y / rate, -reach, reach)
    middle = (below + above) / 2
    trusted = (point > below) & (point < above) & (step < _SECANT_STEPS or step % 2 == 0) | (point == x)
    return np.where(trusted | ~np.isfinite(middle), point, middle)
