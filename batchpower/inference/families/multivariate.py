"""Probabilities of a family's multivariate t, for one row at a time.

When the correlations are products λᵢλⱼ, as in comparisons with a control, the statistics are independent given one
shared normal, and two-dimensional quadrature is exact to about 1e-8. Any other family, singular or not, is integrated
over a fixed Sobol sequence, usually to 4e-4 and at worst to about 2e-3.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from batchpower.arrays import Array, chunks, row_max, row_sum
from batchpower.inference import special
from batchpower.inference.chi import panel_rule

_SOBOL_SEED = 1
_DIRECTIONS = 2**17
_DIRECTION_BINS = 512


@dataclass(frozen=True)
class Joint:
    """Standard normal statistics X = factor · Z. `shared` holds each one's λ, if their correlations are products."""

    factor: Array
    shared: Array | None
    _reaches: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def largest_tail(self, t: float, df: float, sides: int, size: float) -> float:
        """P(max T > t), or P(max |T| > t) with two `sides`, under the null. `size` is the order of the answer."""
        if self.shared is None:
            return self._radial_tail(t, df, sides)
        s, s_weights = panel_rule(df, steepness=4, neglect=max(size * 1e-10, 1e-280))
        return float((self.normal_tail(t * s, sides, 6.5 + np.sqrt(-np.log(size))) * s_weights).sum())

    def normal_tail(self, limits: Array, sides: int, reach: float) -> Array:
        """The same for X, at each of the limits. The shared normal is followed out to `reach`."""
        if self.shared is None:
            along = np.maximum(self._reach(sides), 1e-12)
            return special.chdtrc(self.factor.shape[1], (limits[:, None] / along) ** 2).mean(axis=1)
        z, z_weights, rest = self._shared_rule(reach)
        log_none = np.zeros((len(limits), len(z)))
        _, first, counts = np.unique(self.shared, return_index=True, return_counts=True)
        for i, count in zip(first, counts, strict=True):
            beyond = special.ndtr((self.shared[i] * z - limits[:, None]) / rest[i])
            if sides == 2:
                beyond = beyond + beyond[:, ::-1]
            log_none += count * np.log1p(-np.minimum(beyond, 1 - 1e-16))
        return (-np.expm1(log_none) * z_weights).sum(axis=1)

    def power(self, low: Array, high: Array, *, inside: bool, t: float, df: float, every: bool) -> float:
        """The chance that any test rejects, or `every` one.

        Test i rejects when Xᵢ is below lowᵢ - tS or above highᵢ + tS. With `inside`, it rejects when Xᵢ is between
        lowᵢ + tS and highᵢ - tS.
        """
        if self.shared is None:
            return self._sobol_power(low, high, inside, t, df, every)
        limits = np.abs(np.concatenate([low, high]))
        steepness = float(np.clip(limits[np.isfinite(limits)].max(), 4, max(2 * abs(t), 4)))
        kinks = (high - low) / (2 * t) if inside and t > 0 else None
        s, s_weights = panel_rule(df, steepness=steepness, neglect=1e-11, kinks=kinks)
        z, z_weights, rest = self._shared_rule(6.8)
        shift = (t if inside else -t) * s[:, None]
        product = np.ones((len(s), len(z)))
        for loading, scale, a, b in zip(self.shared, rest, low, high, strict=True):
            between = special.ndtr((b - shift - loading * z) / scale) - special.ndtr((a + shift - loading * z) / scale)
            between = np.maximum(between, 0)
            product *= between if inside == every else 1 - between
        chance = float(((product * z_weights).sum(axis=1) * s_weights).sum())
        return min(max(chance if every else 1 - chance, 0.0), 1.0)

    def _shared_rule(self, reach: float) -> tuple[Array, Array, Array]:
        """A symmetric trapezoid rule for the shared normal, fine enough for the steepest statistic."""
        assert self.shared is not None
        rest = np.sqrt(1 - self.shared**2)
        step = 0.55 * rest.min() / np.sqrt(1 + np.log(len(rest)) / 2)
        z = step * np.arange(-int(reach / step), int(reach / step) + 1)
        weights = np.exp(-(z**2) / 2)
        return z, weights / weights.sum(), rest

    def _reach(self, sides: int) -> Array:
        """The largest statistic along each direction of Z, averaged in bins of equal probability."""
        if sides not in self._reaches:
            x = np.einsum("kr,rn->kn", self.factor, _unit_vectors(self.factor.shape[1]))
            largest = np.abs(x).max(axis=0) if sides == 2 else np.concatenate([x.max(axis=0), -x.min(axis=0)])
            self._reaches[sides] = np.sort(largest).reshape(_DIRECTION_BINS, -1).mean(axis=1)
        return self._reaches[sides]

    def _radial_tail(self, t: float, df: float, sides: int) -> float:
        """Along a direction the length of Z over S is an F variable, so only the directions are sampled."""
        reach, rank = self._reach(sides), self.factor.shape[1]
        beyond = special.fdtrc(rank, df, (t / np.maximum(np.abs(reach), 1e-12)) ** 2 / rank)
        return float(np.where(reach > 0, beyond if t > 0 else 1, 0 if t > 0 else 1 - beyond).mean())

    def _sobol_power(self, low: Array, high: Array, inside: bool, t: float, df: float, every: bool) -> float:
        z = _normals(self.factor.shape[1])
        passes = _threshold_cdf(t, df)
        total = 0.0
        for part in chunks(z.shape[1], 16_384):
            x = np.einsum("kr,rn->kn", self.factor, z[:, part])
            margins = np.minimum(x - low[:, None], high[:, None] - x) * (1 if inside else -1)
            total += passes(margins.min(axis=0) if every else margins.max(axis=0)).sum()
        return total / z.shape[1]


def _threshold_cdf(t: float, df: float) -> Callable[[Array], Array]:
    """The distribution function of tS, interpolated from its quantiles."""
    chances = special.ndtr(np.linspace(-5.5, 5.5, 441))
    thresholds = np.sort(t * np.sqrt(special.chdtri(df, chances) / df))
    return lambda margins: np.interp(margins, thresholds, chances)


@lru_cache(maxsize=2)
def _normals(rank: int) -> Array:
    from scipy.stats import qmc

    points = qmc.Sobol(rank, rng=np.random.default_rng(_SOBOL_SEED)).random_base2(18 if rank <= 4 else 20)
    return np.ascontiguousarray(special.ndtri(points + 2.0**-31).T)


@lru_cache(maxsize=2)
def _unit_vectors(rank: int) -> Array:
    z = _normals(rank)[:, :_DIRECTIONS]
    return z / np.sqrt((z**2).sum(axis=0))


def joint_of(directions: Array) -> Joint:
    """The joint law of statistics whose numerators are these combinations of independent standard normals."""
    return joint_from_key(joint_key(directions))


def joint_key(directions: Array) -> tuple[int, bytes]:
    """Rounded unit directions, so that designs in the same proportions share their integrals."""
    return len(directions), _units(directions).tobytes()


def joint_keys(directions: Array) -> tuple[list[tuple[int, bytes]], Array]:
    """The distinct keys of many rows' families, and each row's place among them."""
    units = _units(directions).reshape(len(directions), -1)
    places: dict[bytes, int] = {}
    if (units == units[0]).all():
        units = units[:1]
    codes = [places.setdefault(unit.tobytes(), len(places)) for unit in units]
    return [(directions.shape[1], key) for key in places], np.array(codes)


def _units(directions: Array) -> Array:
    unit = directions / row_max(np.abs(directions))[..., None]
    return np.round(unit / np.sqrt(row_sum(unit**2))[..., None], 12) + 0.0


@lru_cache(maxsize=128)
def joint_from_key(key: tuple[int, bytes]) -> Joint:
    unit = np.frombuffer(key[1]).reshape(key[0], -1)
    basis = np.empty((0, unit.shape[1]))
    for row in unit:  # Gram-Schmidt in the given order, which unlike eigenvectors moves smoothly with the sizes.
        rest = row - np.einsum("r,rg->g", np.einsum("rg,g->r", basis, row), basis)
        if (length := np.sqrt((rest**2).sum())) > 1e-5:
            basis = np.vstack([basis, rest / length])
    shared = _product_form(np.einsum("ig,jg->ij", unit, unit)) if len(unit) < unit.shape[1] else None
    return Joint(np.einsum("kg,rg->kr", unit, basis), shared)


def _product_form(correlation: Array) -> Array | None:
    """Find λ with every correlation equal to λᵢλⱼ, if there is one that stays clear of ±1."""
    off = correlation - np.diag(np.diag(correlation))
    j, k = np.unravel_index(np.abs(off).argmax(), off.shape)
    if abs(off[j, k]) < 1e-9:
        return np.zeros(len(off))
    third = np.abs(off[j] * off[k]).argmax()
    linked = abs(off[j, third] * off[k, third]) > 1e-12
    square = off[j, k] * off[j, third] / off[k, third] if linked else abs(off[j, k])
    if square <= 0:
        return None
    shared = off[j] / np.sqrt(square)
    shared[j] = np.sqrt(square)
    fits = np.abs(np.outer(shared, shared) - np.diag(shared**2) - off).max() < 1e-9
    return np.round(shared, 11) if fits and (shared**2).max() < 1 - 1e-5 else None


@cache
def _range_rule() -> tuple[Array, Array, Array]:
    z = np.arange(-14, 8, 0.125)
    return z, special.ndtr(-z), 0.125 * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def range_tail(t: float, df: float, means: int, size: float) -> float:
    """P(Q > t√2) for the studentized range Q. `size` is the order of the answer."""
    s, s_weights = panel_rule(df, steepness=4 + np.log(means), neglect=max(size * 1e-10, 1e-280))
    return float((normal_range_tail(t * s, means) * s_weights).sum())


def normal_range_tail(limits: Array, means: int) -> Array:
    """The chance that the range of standard normals exceeds √2 times each limit, integrating over the smallest."""
    z, above, z_weights = _range_rule()
    share = np.minimum(special.ndtr(-z - np.sqrt(2) * limits[:, None]) / above, 1 - 1e-16)
    some_beyond = -np.expm1((means - 1) * np.log1p(-share))
    return (means * z_weights * above ** (means - 1) * some_beyond).sum(axis=1)
