"""Making whole groups. A quotient within rounding error of a whole number is that number: 21/0.7 is 30, never 31."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import EPSILON, Array, Rows, row_max, row_min, row_sum


def floor(values: Array, roundings: Array | float = 4) -> Array:
    return np.floor(values * (1 + roundings * EPSILON))


def ceil(values: Array, roundings: Array | float = 4) -> Array:
    return np.ceil(values * (1 - roundings * EPSILON))


def enrolment(analysed: Array, dropout: Array) -> Array:
    """⌈N/(1 - rate)⌉. The subtraction magnifies the rate's own rounding."""
    return ceil(analysed / (1 - dropout), 2 + 1 / (1 - dropout))


@dataclass(frozen=True)
class Allocation(Rows):
    """The designs that a rounding rule offers, by step. No group shrinks from one step to the next.

    By the floor rule a step is a total, and `shares` sum to 1. By the ratio rule it is the smallest group's size.
    """

    shares: Array
    by_total: bool

    @classmethod
    def of(cls, allocation: Array, rule: str) -> "Allocation":
        by_total = rule == "floor"
        relative = allocation / row_max(allocation)[:, None]
        return cls(relative / (row_sum(relative) if by_total else row_min(relative))[:, None], by_total)

    @property
    def _roundings(self) -> int:
        return 4 + self.shares.shape[1]

    def sizes(self, steps: Array) -> Array:
        return (floor if self.by_total else ceil)(steps[:, None] * self.shares, self._roundings)

    def first_with(self, least: Array) -> Array:
        """The lowest step on which every group has at least these sizes."""
        if self.by_total:
            return row_max(ceil(least / self.shares, self._roundings))
        return row_max(floor((least - 1) / self.shares, self._roundings)) + 1

    def last_with(self, most: Array) -> Array:
        """The highest step on which every group has at most these sizes."""
        if self.by_total:
            return row_min(ceil((most + 1) / self.shares, self._roundings)) - 1
        return row_min(floor(most / self.shares, self._roundings))
