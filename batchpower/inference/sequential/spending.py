"""Spending functions. Each gives the logarithm of what every look spends of an error rate, as plans by looks.

An early look can spend far less than the smallest float, and a late one less than the rounding error of the total.
"""

from collections.abc import Callable

import numpy as np

from batchpower.arrays import Array
from batchpower.inference import special

# Takes the shares of the information, the total to spend, and γ.
Spending = Callable[[Array, Array, Array], Array]


def _obrien_fleming(shares: Array, total: Array, _gamma: Array) -> Array:
    """Lan and DeMets's 2(1 − Φ(z/√t)), with z the upper point of half the total."""
    spent = np.log(2) + special.log_ndtr(special.ndtri(total[:, None] / 2) / np.sqrt(shares))
    return spent + np.log(-np.expm1(-np.diff(spent, prepend=-np.inf)))


def _pocock(shares: Array, total: Array, _gamma: Array) -> Array:
    return np.log(total[:, None] * np.diff(np.log1p((np.e - 1) * shares), prepend=0))


def _hwang_shih_decani(shares: Array, total: Array, gamma: Array) -> Array:
    """(1 − exp(−γt))/(1 − exp(−γ)), which is t at γ = 0."""
    steps, gamma = np.diff(shares, prepend=0), gamma[:, None]
    share = steps * special.exprel(-gamma * steps) / special.exprel(-gamma)
    return np.log(total[:, None] * share) - gamma * (shares - steps)


SPENDING: dict[str, Spending] = {
    "obrien_fleming": _obrien_fleming,
    "pocock": _pocock,
    "hwang_shih_decani": _hwang_shih_decani,
}
