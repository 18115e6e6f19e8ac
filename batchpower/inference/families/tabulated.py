"""A family's critical values for many rows at once, from a table of its tail with a known SD.

That tail, G(w), depends only on the correlations, and the t statistics' tail is E[G(tS)]. The table holds
log H = log G + w²/2, which changes slowly. The factor exp(-t²S²/2) merges with the density of S, so that

    E[G(tS)] = (1 + t²/ν)^(-ν/2) E[H(uS)],  where u = t/√(1 + t²/ν),

and a short rule over S does as well for a tiny alpha as for a usual one.
"""

import numpy as np

from batchpower.arrays import Array, chunks, row_sum
from batchpower.inference.chi import hermite_rule
from batchpower.inference.distributions import t_quantile
from batchpower.inference.roots import find_root

# Each panel is a polynomial in log w, and ends at twice its start.
_PANELS, _TERMS, _LOWEST = 6, 16, 10 / 64
_ANGLES = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
LIMITS = (_LOWEST * 2 ** (np.arange(_PANELS)[:, None] + (1 + np.cos(_ANGLES)) / 2)).ravel()
# How far a normal variable must be followed for the tail at the last of those limits.
REACH = 11.5
_LEAST_DF, _ALPHAS = 14, (1e-10, 0.2)
_NODES, _CHECKING_NODES = 16, 13
# The most that a table's last terms, or a second rule, may change the logarithm of a tail.
_TOLERANCE = 2e-9
_ROWS_AT_ONCE = 2048


def covers(df: Array, alpha: Array) -> Array:
    return (df >= _LEAST_DF) & (alpha >= _ALPHAS[0]) & (alpha <= _ALPHAS[1])


def table(tails: Array) -> Array:
    """Chebyshev coefficients, panels by terms, from the tails at LIMITS. They are NaN if the series has not settled."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = (np.log(tails) + LIMITS**2 / 2).reshape(_PANELS, 1, _TERMS)
        terms = (values * np.cos(np.arange(_TERMS)[:, None] * _ANGLES)).sum(axis=2) * (2 / _TERMS)
    terms[:, 0] /= 2
    return terms if np.abs(terms[:, -1]).max() < _TOLERANCE else terms * np.nan


def quantile(tables: Array, places: Array, df: Array, alpha: Array, sides: int, count: int) -> Array:
    """Each row's critical value, by the table at its place. It is NaN where a second rule does not confirm it."""
    terms = np.ascontiguousarray(tables.reshape(-1, _TERMS).T)
    return np.concatenate(
        [
            _quantile(terms, places[part] * _PANELS, np.minimum(df[part], 1e28), alpha[part], sides, count)
            for part in chunks(len(df), _ROWS_AT_ONCE)
        ]
    )


def _quantile(terms: Array, starts: Array, df: Array, alpha: Array, sides: int, count: int) -> Array:
    """The answer lies between the unadjusted critical value and Bonferroni's."""
    low, high = t_quantile(alpha / sides, df), t_quantile(alpha / (count * sides), df)
    goal, (s, weights) = np.log(alpha), hermite_rule(df, _NODES)
    guess = 0.1 * low + 0.9 * high
    root = find_root(
        lambda t, rows: goal[rows] - _log_tail(terms, starts[rows], t, df[rows], s[:, rows], weights[:, rows]),
        guess,
        slope=(guess + 0.3) / (1 + guess**2 / df),
        low=low,
        high=high,
    )
    miss = goal - _log_tail(terms, starts, root, df, *hermite_rule(df, _CHECKING_NODES))
    return np.where(np.abs(miss) < _TOLERANCE, root, np.nan)


def _log_tail(terms: Array, starts: Array, t: Array, df: Array, s: Array, weights: Array) -> Array:
    """Past either end of the table H is taken as constant. The nodes there weigh next to nothing."""
    position = np.log2(s * (t / np.sqrt(1 + t**2 / df) / _LOWEST))
    position = np.fmin(np.fmax(position, 0), _PANELS - 1e-12)
    panel = position.astype(np.intp)
    twice, panel = 4 * (position - panel) - 2, panel + starts
    last = before = np.zeros(1)
    for term in terms[:0:-1]:  # Clenshaw's recurrence.
        last, before = term[panel] + twice * last - before, last
    slow = np.exp(terms[0][panel] + twice / 2 * last - before)
    return np.log(row_sum((weights * slow).T) / row_sum(weights.T)) - df / 2 * np.log1p(t**2 / df)
