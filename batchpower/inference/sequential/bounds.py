"""The bounds on Z, as plans by looks. Those for efficacy have the chance `tail` on each side, ignoring futility."""

import numpy as np

from batchpower.arrays import Array, side_by_side
from batchpower.inference import special
from batchpower.inference.roots import find_root, probit
from batchpower.inference.sequential.paths import LARGEST_DRIFT, Paths

_NO_DRIFT = np.zeros(1)


def _passed_with(paths: Paths, log_chance: Array, sides: int) -> Array:
    return paths.tail(_NO_DRIFT, 1).error(log_chance, 0.0 if sides == 2 else -LARGEST_DRIFT)


def _up_to_last(information: Array, interim: Array, sides: int) -> tuple[Paths, Array]:
    """The trials that arrive at the last look, and the chance that was spent before it."""
    paths, spent = Paths(information), np.zeros(len(information))
    for bound in interim.T:
        spent = spent + np.exp(paths.tail(_NO_DRIFT, 1).log_chance(paths.reachable(bound))) * np.isfinite(bound)
        paths = paths.below(bound, sides)
    return paths, spent


def by_spending(information: Array, log_chances: Array, sides: int) -> Array:
    paths, bounds = Paths(information), list[Array]()
    for log_chance in log_chances.T:
        paths = paths.below(bounds[-1], sides) if bounds else paths
        bounds.append(_passed_with(paths, log_chance, sides))
    return side_by_side(bounds)


def by_shape(information: Array, shape: Array, tail: Array, sides: int) -> Array:
    """The multiple of `shape`, which ends in 1, that has the level."""

    def surplus(multiple: Array, plans: Array) -> Array:
        bounds = multiple[:, None] * shape[plans]
        paths, spent = _up_to_last(information[plans], bounds[:, :-1], sides)
        return probit(tail[plans]) - probit(spent + np.exp(paths.tail(_NO_DRIFT, 1).log_chance(multiple)))

    alone = -special.ndtri(tail)
    return find_root(surplus, alone + 0.1, low=np.minimum(alone, 0), high=LARGEST_DRIFT)[:, None] * shape


def with_last_solved(information: Array, interim: Array, tail: Array, sides: int) -> Array:
    """The last look has what the `interim` bounds leave of the level. If they leave none, its bound is infinite."""
    paths, spent = _up_to_last(information, interim, sides)
    left = tail - spent > 1e-12 * tail
    last = _passed_with(paths, np.log(np.where(left, tail - spent, tail)), sides)
    return np.column_stack([interim, np.where(left, last, np.inf)])


def for_futility(information: Array, efficacy: Array, log_chances: Array) -> Array:
    """Each interim look's, which spends its share of β at the drift that makes the two bounds meet at the last."""

    def walk(drift: Array, plans: Array | slice) -> tuple[Array, Array]:
        paths, bounds = Paths(information[plans]), list[Array]()
        for upper, log_chance in zip(efficacy[plans].T[:-1], log_chances[plans].T, strict=False):
            mean = drift * paths.root
            bounds.append(mean - paths.tail(drift, -1).error(log_chance, mean - paths.reachable(upper)))
            paths = paths.between(bounds[-1], upper)
        return side_by_side(bounds), paths.tail(drift, -1).log_chance(drift - paths.reachable(efficacy[plans, -1]))

    def surplus(drift: Array, plans: Array) -> Array:
        """If the bounds meet before the last look, no trial is left to miss there."""
        return special.ndtri_exp(log_chances[plans, -1]) - special.ndtri_exp(walk(drift, plans)[1].clip(-200, -1e-16))

    guess = np.minimum(efficacy[:, -1], LARGEST_DRIFT) - special.ndtri(np.exp(log_chances).sum(axis=1))
    drift = find_root(surplus, guess, slope=1.5, low=-LARGEST_DRIFT, high=LARGEST_DRIFT, tolerance=1e-11)
    return walk(drift, slice(None))[0]
