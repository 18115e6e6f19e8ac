"""Critical values and p-values adjusted for a family of contrasts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from batchpower.arrays import Array, Rows, once_per_pair, spread
from batchpower.inference import special
from batchpower.inference.distributions import t_quantile, t_tail
from batchpower.inference.multivariate import joint_from_key, joint_key, range_tail
from batchpower.inference.roots import find_root, probit


@dataclass(frozen=True)
class Adjustment(Rows):
    """How `alpha` is shared among `count` contrasts of `means` means."""

    method: str
    alpha: Array
    count: int = 1
    means: int = 2

    @property
    def by_level(self) -> bool:
        """Whether each contrast is simply tested at a smaller level."""
        return self.method in ("none", "bonferroni", "sidak")

    @property
    def level(self) -> Array:
        """The level of each test. For the joint methods this is Bonferroni's, which is close enough for a guess."""
        if self.method == "none":
            return self.alpha
        return -np.expm1(np.log1p(-self.alpha) / self.count) if self.method == "sidak" else self.alpha / self.count

    def critical(self, df: Array, sides: int, directions: Callable[[int], Array]) -> Array:
        """The upper critical value. `directions` gives a row's family as combinations of standard normals."""
        if self.by_level:
            return t_quantile(self.level / sides, df)
        if self.method == "scheffe":
            return once_per_pair(self._scheffe, df, self.alpha)
        if self.method == "tukey":
            tukey = np.vectorize(lambda freedom, alpha: _tukey(freedom, alpha, self.means), otypes=[float])
            return once_per_pair(tukey, df, self.alpha)
        pairs = enumerate(zip(*np.broadcast_arrays(df, self.alpha), strict=True))
        return np.array(
            [_dunnett(joint_key(directions(row)), freedom, alpha, sides) for row, (freedom, alpha) in pairs]
        )

    def _scheffe(self, df: Array, alpha: Array) -> Array:
        """√((G-1)F), with each share of the Beta variable from its own tail so that neither is a difference."""
        rank = self.means - 1
        return np.sqrt(df * special.betainccinv(rank / 2, df / 2, alpha) / special.betaincinv(df / 2, rank / 2, alpha))

    def adjust_level(self, p: Array) -> Array:
        """Adjust the p-value of one test, for the methods that work by level."""
        if self.method == "sidak":
            return -np.expm1(self.count * np.log1p(-np.minimum(p, 1 - 1e-16)))
        return p if self.method == "none" else np.minimum(p * self.count, 1)

    def p_value(self, margin: Array, df: Array, sides: int, directions: Callable[[int], Array]) -> Array:
        """The smallest family-wise level at which a statistic of this size would reject."""
        single = sides * t_tail(margin, df)
        if self.by_level:
            return self.adjust_level(single)
        if self.method == "scheffe":
            return special.fdtrc(self.means - 1, df, margin**2 / (self.means - 1))
        rows = zip(spread(margin, len(single)), spread(df, len(single)), np.maximum(single, 1e-60), strict=True)
        if self.method == "tukey":
            joint = [range_tail(t, freedom, self.means, size) for t, freedom, size in rows]
        else:
            joint = [
                joint_from_key(joint_key(directions(row))).largest_tail(t, freedom, sides, size)
                for row, (t, freedom, size) in enumerate(rows)
            ]
        return np.clip(joint, single, 1)


def _quantile(tail: Callable[[float], float], df: float, alpha: float, sides: int, count: int) -> float:
    """Invert a family's tail. The answer lies between the unadjusted critical value and Bonferroni's."""
    low, high = t_quantile(np.array([alpha, alpha / count]) / sides, np.array([df]))
    goal = probit(np.array([alpha]))
    root = find_root(
        lambda t, _: goal - probit(np.array([tail(float(t[0]))])),
        np.array([0.1 * low + 0.9 * high]),
        slope=min(1, 3 / max(high, 1)),
        low=low,
        high=high,
        tolerance=1e-11,
    )
    return float(root[0])


@lru_cache(maxsize=65_536)
def _tukey(df: float, alpha: float, means: int) -> float:
    return _quantile(lambda t: range_tail(t, df, means, alpha), df, alpha, 2, means * (means - 1) // 2)


@lru_cache(maxsize=8192)
def _dunnett(key: tuple[int, bytes], df: float, alpha: float, sides: int) -> float:
    joint = joint_from_key(key)
    return _quantile(lambda t: joint.largest_tail(t, df, sides, alpha), df, alpha, sides, key[0])
