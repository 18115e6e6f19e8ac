"""Averages over S, the ratio of an estimated standard error to the true one: S² is χ²(ν)/ν."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from batchpower.arrays import Array, chunks, row_sum
from batchpower.inference import special

# Integrals stop this many standard deviations out, where about 1e-22 of the mass is left.
_REACH = 10.0
# An integrand that peaks this far out would lose digits to that cut.
_TINY = 6.0
# Gauss-Hermite rules with errors below 2e-13: the most that tS may vary, as t/√(2ν), the least ν, and the nodes.
_TIERS = ((0.1, 2000, 6), (0.22, 300, 8), (0.3, 100, 10), (0.4, 50, 12), (0.5, 20, 16), (0.6, 14, 20), (0.8, 10, 32))
# Two one-sided tests run out of room at some S. Nearer than the first, a short rule fails; past the second, it is moot.
_NEAREST_TURN, _FARTHEST_TURN = 2.5, 7.2
_TURN_NODES = 12
_NODES_AT_ONCE = 32_768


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


def quick_between_limits(near: Array, far: Array | None, t: Array, df: Array) -> Array:
    """The same average from a few nodes, without a `far` limit if that is None. It is NaN where they would not do.

    Its error is absolute, so a small value has few digits.
    """
    total, variation = np.full(len(t), np.nan), np.abs(t) / np.sqrt(2 * np.maximum(df, 1))
    turn = np.full(len(t), np.inf) if far is None else _turn(near, far, t, df)
    left = turn >= _NEAREST_TURN
    for most, least, nodes in _TIERS:
        suited = np.flatnonzero(left & (variation <= most) & (df >= least))
        left[suited] = False
        for rows in (suited[part] for part in chunks(len(suited), _NODES_AT_ONCE // nodes)):
            total[rows] = _quick_average(near[rows], far if far is None else far[rows], t[rows], df[rows], nodes)
    turning = np.flatnonzero((turn < _FARTHEST_TURN) & ~np.isnan(total))
    for rows in (turning[part] for part in chunks(len(turning), _NODES_AT_ONCE // _TURN_NODES)):
        assert far is not None
        total[rows] += _neither(near[rows], far[rows], t[rows], df[rows], turn[rows])
    return np.clip(total, 0, 1)


def _quick_average(near: Array, far: Array | None, t: Array, df: Array, nodes: int) -> Array:
    """E[Φ(near - tS) - Φ(tS - far)], with its negative part."""
    s, weights = hermite_rule(df, nodes)
    s *= t
    values = special.ndtr(near - s)
    if far is not None:
        values -= special.ndtr(s - far)
    return row_sum((weights * values).T) / row_sum(weights.T)


def _turn(near: Array, far: Array, t: Array, df: Array) -> Array:
    """The S past which both tests cannot reject, on the scale of `_cube_root_form`."""
    df = np.maximum(df, 1)
    with np.errstate(all="ignore"):
        return (np.cbrt(np.maximum((near + far) / (2 * t), 0) ** 2 / (1 - 2 / (3 * df))) - 1) * np.sqrt(4.5 * df - 3)


def _neither(near: Array, far: Array, t: Array, df: Array, turn: Array) -> Array:
    """The chance that neither test rejects, which is that negative part, by Gauss-Laguerre in (z² - turn²)/2."""
    y, w = _laguerre(_TURN_NODES)
    z = np.sqrt(turn**2 + 2 * y)
    s, ratio = _cube_root_form(z, df)
    centre = np.sqrt(1 - 2 / (3 * df))
    height = np.exp(log_density(centre, df) - turn**2 / 2) * 1.5 * centre / np.sqrt(4.5 * df - 3)
    s *= t
    return height * row_sum((w * ratio / z * (special.ndtr(s - far) - special.ndtr(near - s))).T)


def hermite_rule(df: Array, nodes: int) -> tuple[Array, Array]:
    """Values of S and weights in proportion, as nodes by rows, for ν of 10 or more."""
    z, w = _hermite(nodes)
    s, ratio = _cube_root_form(z, np.minimum(df, 1e28))
    return s, ratio * w


def _cube_root_form(z: Array, df: Array) -> tuple[Array, Array]:
    """S^⅔ is nearly normal. Give S at z standard deviations from its mode, and its density there over the normal's."""
    shape = 1.5 * df - 1
    x = np.maximum(z * (1 / np.sqrt(3 * shape)), -1 + 1e-9)
    ratio = np.exp(shape * (np.log1p(x) - x * (1 + x * (x / 3 - 0.5))))
    x += 1
    return x * np.sqrt(x * (shape / (shape + 1))), ratio


@cache
def _hermite(nodes: int) -> tuple[Array, Array]:
    z, w = np.polynomial.hermite_e.hermegauss(nodes)
    return z[:, None], w[:, None]


@cache
def _laguerre(nodes: int) -> tuple[Array, Array]:
    y, w = np.polynomial.laguerre.laggauss(nodes)
    return y[:, None], w[:, None]


def rising_tail(ncp: Array, t: Array, df: Array) -> Array:
    """E[Φ(ncp + tS)] for t > 0, which is P(T > -t). Small values keep their digits."""
    low, high, foot = _around_the_rise(ncp, t, df)
    start, stop = (np.clip((edge - ncp) / t, low, high) for edge in (foot, _REACH))
    total = np.where(stop == low, 1.0, 0.0)
    for rows in _batches((start != high) & (stop != low)):
        s, weights = _nodes(start[rows], stop[rows], df[rows])
        flat = _nodes(stop[rows], high[rows], df[rows])[1]
        total[rows[:, 0]] = (weights * special.ndtr(ncp[rows] + t[rows] * s) + flat).sum(axis=1)
    return np.clip(total, 0, 1)


def _around_the_rise(ncp: Array, t: Array, df: Array) -> tuple[Array, Array, Array]:
    """The limits of S in that average, and the least ncp + tS that counts.

    A tiny average has its mass far out in both factors. Its integrand is log-concave, so the limits go around its peak.
    """
    curvature, pull = t**2 + df, -ncp * t
    peak = (pull + np.sqrt(pull**2 + 4 * curvature * np.maximum(df - 1, 0))) / (2 * curvature)
    rise, reach, (low, high) = ncp + t * peak, _REACH / np.sqrt(df), support(df)
    tiny = (rise < 0) & (peak < np.inf) & (rise**2 + df * np.maximum(peak - 1, 0) ** 2 > _TINY**2)
    above = np.where(rise < -_REACH, np.minimum(reach, _REACH / t), reach)
    return (
        np.where(tiny, np.maximum(peak - reach, 0), low),
        np.where(tiny, peak + above, high),
        np.where(tiny, rise, 0) - _REACH,
    )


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
