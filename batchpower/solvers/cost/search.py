"""One row's cost problem, and the best design found for it so far."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm

import numpy as np

from batchpower.arrays import Array, chunks
from batchpower.core.pricing import Pricing
from batchpower.core.problem import Problem
from batchpower.core.test import Shape, Test, holds_level
from batchpower.solvers.sizes import size_limits
from batchpower.spec.reading.numerals import exact

# Costs that agree this closely, relative to their size, are equal. So are powers, and all those from CERTAIN up.
COST_TIE = 1e-13
POWER_TIE = 2e-14
CERTAIN = 1 - 1e-13


@dataclass
class Search:
    """Without a `target`, the goal is the most power within `budget`. Costs here leave out the overhead."""

    test: Test
    pricing: Pricing
    least: Array
    most: Array
    formula: Array
    target: float | None
    budget: float
    best: Array | None = None
    best_cost: float = np.inf
    best_power: float = 0.0

    @classmethod
    def of(cls, row: Problem, formula: Array) -> "Search":
        block, test, pricing = row.block, row.test.simplest, row.design.counting.pricing(row.block)
        least, most = (limit[0] * np.ones(row.setup.arms) for limit in size_limits(row))
        if "budget" not in block:
            return cls(test, pricing, least, most, formula, float(row.target[0]), float(pricing.of(most)[0]))
        budget = block["budget"][0] * (1 + COST_TIE) - block["overhead"][0]
        return cls(test, pricing, least, most, formula, None, float(budget))

    @cached_property
    def shape(self) -> Shape:
        return self.test.shape

    @cached_property
    def costs(self) -> Array:
        """The rates by which bounds are formed. A design's own cost can be higher, by the rounding of enrolment."""
        return self.pricing.rates[0]

    @cached_property
    def granule(self) -> float:
        """The step between possible costs: the greatest common divisor of the unit costs."""
        fractions = [exact(cost) for cost in self.pricing.costs[0]]
        scale = lcm(*(cost.denominator for cost in fractions))
        return float(Fraction(gcd(*(int(cost * scale) for cost in fractions)), scale))

    def spendable(self, budget: float) -> float:
        """The most that a design within the budget can cost, with room for rounding."""
        steps = budget * (1 + COST_TIE) / self.granule
        return min(np.floor(steps) * self.granule if steps < 1e12 else budget, budget) * (1 + COST_TIE)

    def reach(self, budget: float, low: Array, high: Array) -> Array:
        """`high`, cut to what each group can have when the others are at `low`."""
        pricing, rows = self.pricing, np.atleast_2d(low)
        more = np.floor((budget - pricing.of(rows))[:, None] / pricing.costs)
        return np.minimum(high, pricing.analysed(pricing.paid(rows) + more).reshape(low.shape))

    @property
    def cost_to_match(self) -> float:
        """The most that a design may cost and still be as good as the best so far."""
        return self.budget if self.target is None else min(self.budget, self.best_cost)

    @property
    def start(self) -> Array:
        """The best design, or failing that the classical one."""
        return np.clip(np.ceil(self.formula), self.least, self.most) if self.best is None else self.best

    @property
    def _rounding(self) -> float:
        """The most that rounding enrolment up can add to a cost."""
        return 0.0 if self.pricing.dropout is None else float(self.pricing.costs.sum())

    def first_designs(self, balanced: float) -> Array:
        """Cheap guesses: the classical design rounded, the balanced one, and the extremes."""
        designs = [self.least, self.most, np.full(len(self.costs), np.nan_to_num(balanced))]
        if self.target is not None:
            designs += [np.ceil(self.formula * factor) + extra for factor, extra in ((1, 0), (1, 1), (1.2, 1), (2, 2))]
        else:
            wanted = np.maximum(self.formula - self.least, 0)
            spare = (self.budget - self.costs @ self.least - self._rounding) / max(self.costs @ wanted, 1e-300)
            designs.append(np.minimum(self.least + np.floor(wanted * max(spare, 0)), self.most))
            for base in (self.least, designs[-1]):  # What is left of the budget goes to one group.
                designs += list(np.where(np.eye(len(base), dtype=bool), self.reach(self.budget, base, self.most), base))
        return np.clip(designs, self.least, self.most)

    def offer(self, designs: Array) -> bool:
        """Keep the best of these designs if it beats the best so far, and say whether it did."""
        before = (self.best_cost, self.best_power)
        for part in chunks(len(designs), 1 if self.shape.slow else 16_384):
            costs = self.pricing.of(designs[part])
            affordable = costs <= self.cost_to_match * (1 + COST_TIE)
            if affordable.any():
                self._compare(designs[part][affordable], costs[affordable])
        return before != (self.best_cost, self.best_power)

    def _compare(self, designs: Array, costs: Array) -> None:
        power = np.nan_to_num(self.test.power(designs))
        if len(rows := np.flatnonzero(power >= (self.target or min(self.best_power, CERTAIN) - POWER_TIE))):
            power[rows] *= holds_level(self.test, designs[rows])
        if self.best is not None:
            designs = np.vstack([self.best, designs])
            costs, power = np.append(self.best_cost, costs), np.append(self.best_power, power)
        if self.target is None:
            eligible = (power >= (CERTAIN if power.max() >= CERTAIN else power.max() - POWER_TIE)) & (power > 0)
        else:
            eligible = power >= self.target
        if eligible.any():
            cheapest = eligible & (costs <= costs[eligible].min() * (1 + COST_TIE))
            chosen = np.argmax(cheapest & (power >= power[cheapest].max() - POWER_TIE))
            self.best, self.best_cost, self.best_power = designs[chosen], float(costs[chosen]), float(power[chosen])
