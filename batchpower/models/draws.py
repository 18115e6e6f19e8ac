"""Simulated studies, as the sufficient statistics of their tests."""

import zlib
from typing import NamedTuple

import numpy as np

from batchpower.arrays import Array, chunks
from batchpower.inference import special
from batchpower.spec.planning.block import Block


class Draws(NamedTuple):
    """Simulated studies by contrasts: each estimate's error, its estimated standard error, and the estimated ν."""

    error: Array
    se: Array
    df: Array


def pooled_draws(family: Array, sizes: Array, sd: float, df: float, rng: np.random.Generator, count: int) -> Draws:
    """Draw the sufficient statistics of independent groups with one variance: their means and the pooled SD."""
    means = rng.standard_normal((count, len(sizes))) * (sd / np.sqrt(sizes))
    pooled_sd = sd * np.sqrt(rng.chisquare(df, (count, 1)) / df)
    return Draws(combine(means, family), pooled_sd * np.sqrt((family**2 / sizes).sum(axis=1)), np.array([df]))


def growing_groups(sizes: Array, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """The means and sums of squares of standard normal groups that grow through `sizes`, stages by groups.

    Both are studies by stages by groups.
    """
    added, shape = np.diff(sizes, axis=0, prepend=0), (count, *sizes.shape)
    errors = rng.standard_normal(shape) * (added > 0)
    squares = errors**2 + 2 * rng.standard_gamma(np.maximum(added - 1, 0) / 2, shape)
    means = np.cumsum(errors * np.sqrt(added), axis=1) / sizes
    return means, np.where(sizes > 1, np.cumsum(squares, axis=1) - sizes * means**2, 0)


def t_score(t: Array, df: Array) -> Array:
    """The z that has the one-sided p-value of t, or NaN where there are no degrees of freedom."""
    return np.copysign(special.ndtri(special.stdtr(np.where(df >= 1, df, np.nan), -np.abs(t))), t)


def combine(values: Array, family: Array) -> Array:
    """Apply each contrast to each study. This avoids BLAS, whose sums can change with its number of threads."""
    return np.einsum("sg,kg->sk", values, family)


def random_stream(row: Block, signals: Array, sizes: Array) -> np.random.Generator:
    """The seed comes from what the row is and not from where it stands, so no block, worker or neighbour changes it."""
    signature = " ".join(f"{value + 0.0:.5g}" for value in np.round(signals.ravel(), 6))
    return np.random.default_rng([int(row["seed"][0]), zlib.crc32(signature.encode()), *map(int, sizes)])


def batches(row: Block, width: int, least: int = 64) -> list[int]:
    """A row's simulated studies, as many at a time as keep `width` numbers for each in the cache."""
    return [part.stop - part.start for part in chunks(int(row["simulations"][0]), max(65_536 // width, least))]
