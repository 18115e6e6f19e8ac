"""Averages over S, the ratio of an estimated standard error to the true one: S² is χ²(ν)/ν."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from batchpower.arrays import Array, chunks
from batchpower.inference import special

# Integrals stop this many standard deviations out, where about 1e-22 of the mass is left.
_REACH = 10.0


@cache
def legendre(nodes: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    x, w = np.polynomial.legendre.leggauss(nodes)
    return (x + 1) / 2, w / 2


@cache
def _graded_rule() -> tuple[Array, Array]:
    """A rule on [0, 1] whose first eighth crowds towards 0, where S^(ν-1) is not smooth for fractional ν."""
    (u, u_weights), (x, x_weights) = legendre(24), legendre(56)
    return np.concatenate([u**4 / 8, (1 + 7 * x) / 8]), np.concatenate([u**3 * u_weights / 2, 7 * x_weights / 8])


def log_density(s: Array, df: Array) -> Array:
    """Written around s = 1 with Stirling's remainder, so that nothing cancels when ν is in the billions."""
    half = df / 2
    small = np.minimum(half, 50)
    remainder = np.where(
        half < 50,
        special.gammaln(small) - (small - 0.5) * np.log(small) + small - 0.5 * np.log(2 * np.pi),
        (1 / 12 - (1 / 360 - 1 / (1260 * half**2)) / half**2) / half,
    )
    log_s = np.log(s)
    return 0.5 * np.log(df / np.pi) - remainder - log_s + df * (log_s - (s - 1) * (s + 1) / 2)


def support(df: Array, reach: float = _REACH) -> tuple[Array, Array]:
    """Limits outside which Chernoff's bound leaves less than exp(-reach²/2) of the mass."""
    high = 1 + reach / np.sqrt(df)
    for _ in range(2):
        high = high - ((high - 1) * (high + 1) - 2 * np.log(high) - reach**2 / df) / (2 * (high - 1 / high))
    return np.maximum(1 - reach / np.sqrt(2 * df), 0), high


def between_limits(near: Array, far: Array, t: Array, df: Array) -> Array:
    """E[max(0, Φ(near - tS) - Φ(tS - far))], for t > 0 and near ≤ far.

    This is the power of two one-sided tests, and with an infinite `far` the upper tail of the noncentral t.
    The integrand is 1 up to its fall and 0 after it, so the nodes go where both it and the density change.
    """
    near, far, t, df = np.broadcast_arrays(near, far, t, df)
    low, high = support(df)
    start = np.clip((near - _REACH) / t, low, high)
    stop = np.clip(np.minimum(np.maximum(near, 0) + _REACH, (near + far) / 2) / t, start, high)
    total = np.where(start == high, 1.0, 0.0)
    for rows in _batches((start != high) & (stop != low)):
        s, weights = _nodes(start[rows], stop[rows], df[rows])
        total[rows[:, 0]] = (
            weights * (special.ndtr(near[rows] - t[rows] * s) - special.ndtr(t[rows] * s - far[rows]))
        ).sum(axis=1)
    for rows in _batches((low < start) & (start < high)):
        total[rows[:, 0]] += _nodes(low[rows], start[rows], df[rows])[1].sum(axis=1)
    return np.clip(total, 0, 1)


def rising_tail(ncp: Array, t: Array, df: Array) -> Array:
    """E[Φ(ncp + tS)] for t > 0, which is P(T > -t). Small values keep their digits."""
    low, high = support(df)
    start, stop = (np.clip((edge - ncp) / t, low, high) for edge in (-_REACH, _REACH))
    total = np.where(stop == low, 1.0, 0.0)
    for rows in _batches((start != high) & (stop != low)):
        s, weights = _nodes(start[rows], stop[rows], df[rows])
        flat = _nodes(stop[rows], high[rows], df[rows])[1]
        total[rows[:, 0]] = (weights * special.ndtr(ncp[rows] + t[rows] * s) + flat).sum(axis=1)
    return np.clip(total, 0, 1)


def _batches(mask: Array) -> Iterator[Array]:
    """The rows of a mask as columns of indices, few enough at a time for their nodes to stay in the cache."""
    rows = np.flatnonzero(mask)
    return (rows[part, None] for part in chunks(len(rows), 1024))


def _nodes(start: Array, stop: Array, df: Array) -> tuple[Array, Array]:
    x, w = _graded_rule()
    s = np.maximum(start + (stop - start) * x, 1e-300)
    return s, (stop - start) * w * np.exp(log_density(s, df))


def panel_rule(df: float, *, steepness: float, neglect: float, kinks: Array | None = None) -> tuple[Array, Array]:
    """Nodes and weights for one ν, in panels on log S, for a function that changes at the rate `steepness` there.

    At most about `neglect` of the mass is left out. Panels also end at the `kinks`.
    """
    if df > 1e15:
        return np.ones(1), np.ones(1)
    depth = -np.log(neglect)
    low, high = (float(limit[0]) for limit in support(np.array([df]), np.sqrt(2 * depth)))
    start, stop = max(np.log(max(low, 1e-300)), -0.5 - depth / df), np.log(high)
    panels = min(int((stop - start) * np.hypot(np.sqrt(2 * df), steepness) / 3) + 1, 600)
    edges = np.linspace(start, stop, panels + 1)
    if kinks is not None:
        edges = np.union1d(edges, np.clip(np.log(kinks), start, stop))
    x, w = legendre(9)
    s = np.exp(edges[:-1, None] + np.diff(edges)[:, None] * x).ravel()
    weights = (np.diff(edges)[:, None] * w).ravel() * s * np.exp(log_density(s, np.array(df)))
    return s, weights / weights.sum()
