"""Making whole groups. A quotient within rounding error of a whole number is that number: 21/0.7 is 30, never 31."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import EPSILON, Array, Rows, row_max, row_min, row_sum

FAR_STEP = 1e6


def floor(values: Array, roundings: Array | float = 4) -> Array:
    return np.floor(values * (1 + roundings * EPSILON))


def ceil(values: Array, roundings: Array | float = 4) -> Array:
    return np.ceil(values * (1 - roundings * EPSILON))


def enrolment(analysed: Array, dropout: Array) -> Array:
    """⌈N/(1 - rate)⌉. The subtraction magnifies the rate's own rounding."""
    return ceil(analysed / (1 - dropout), 2 + 1 / (1 - dropout))


def remaining(enrolled: Array, dropout: Array) -> Array:
    """⌊N·(1 - rate)⌋, which undoes `enrolment`."""
    return floor(enrolled * (1 - dropout), 2 + 1 / (1 - dropout))


def share_out(totals: Array, allocation: Array) -> Array:
    """Divide totals by largest remainders, a tie going to the earlier group."""
    shares = Allocation.of(allocation, "floor")
    sizes = shares.sizes(totals)
    order = np.argsort(np.round(sizes - totals[:, None] * shares.shares, 9), axis=1, kind="stable")
    return sizes + (np.argsort(order, axis=1) < (totals - row_sum(sizes))[:, None])


@dataclass(frozen=True)
class Allocation(Rows):
    """The designs that a rounding rule offers, by step. No group shrinks from one step to the next.

    By the floor rule a step is a total, and `shares` sum to 1. By the ratio rule it is the smallest group's size.
    A group with a `fixed` size has a share of 0.
    """

    shares: Array
    by_total: bool
    fixed: Array | None = None

    @classmethod
    def of(cls, allocation: Array, rule: str, fixed: Array | None = None) -> "Allocation":
        free = allocation if fixed is None else allocation * (fixed == 0)
        relative, by_total = free / row_max(free)[:, None], rule == "floor"
        unit = row_sum(relative) if by_total else row_min(np.where(relative > 0, relative, np.inf))
        return cls(relative / unit[:, None], by_total, fixed)

    @property
    def far(self) -> Array:
        """Large sizes in these proportions, as if no group were fixed."""
        return FAR_STEP * (self.shares if self.fixed is None else np.where(self.fixed > 0, 1, self.shares))

    def _free(self, values: Array, otherwise: float) -> Array:
        return values if self.fixed is None else np.where(self.fixed > 0, otherwise, values)

    @property
    def _roundings(self) -> int:
        return 4 + self.shares.shape[1]

    def sizes(self, steps: Array) -> Array:
        sizes = (floor if self.by_total else ceil)(steps[:, None] * self.shares, self._roundings)
        return sizes if self.fixed is None else sizes + self.fixed

    def first_with(self, least: Array) -> Array:
        """The lowest step on which every group has at least these sizes."""
        if self.by_total:
            return row_max(self._free(ceil(least / self.shares, self._roundings), 0))
        return row_max(self._free(floor((least - 1) / self.shares, self._roundings), 0)) + 1

    def last_with(self, most: Array) -> Array:
        """The highest step on which every group has at most these sizes."""
        if self.by_total:
            return row_min(self._free(ceil((most + 1) / self.shares, self._roundings), np.inf)) - 1
        return row_min(self._free(floor(most / self.shares, self._roundings), np.inf))
