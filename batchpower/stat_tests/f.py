"""The F test of several contrasts at once: all the groups, a factorial term, or a set of predictors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, take
from batchpower.designs.f_models.base import FLaw, FModel
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.inference.f_distribution import f_quantile, f_tail, ncf_tail, needed_noncentrality
from batchpower.inference.roots import find_root, probit
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import OUT_OF_RANGE, Curve, Detected, Test, batches, random_stream
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True)
class FTest(Test):
    model: FModel
    alpha: Array
    from_sample: bool = False

    chosen_by = {"term": ()}
    columns = ("df_numerator", "df", "ncp_f", "critical_f", "cohens_f")
    empty_columns = TTest.columns
    seconds = 2e-6

    @classmethod
    def is_chosen(cls, word: Callable[[str], str | None]) -> bool:
        return bool(word("term"))

    @classmethod
    def estimate(cls, design: Design, setup: Setup) -> str:
        return "multiplier" if "means" in setup.keys else "cohens_f"

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        """Beside contrasts, the row may have their keys. A default among those is simply not used."""
        for key in ("alternative", "test", "scale"):
            results.invalid(
                block.word(key) != PARAMETERS[key].default and key not in setup.inherited,
                f"An F test has no choice of {key}. Ask for it in an analysis of its own, or move {key} to defaults.",
            )
        results.invalid(
            (block.get("null_value", 0) != 0)
            & (block.word("alternative") == "two-sided" and "null_value" not in setup.inherited),
            "An F test has no null value but 0. Ask for it in an analysis of its own, or move null_value to defaults.",
        )
        return cls(design.f_model(block, setup, results), block["alpha"], setup.question.observed)

    @property
    def smallest_group(self) -> int:
        return self.model.smallest_group

    @property
    def spare_subjects(self) -> Array | float:
        return self.model.spare_subjects

    @property
    def monotone(self) -> bool:
        return self.model.monotone

    @property
    def bounded(self) -> bool:
        return self.model.bounded

    def df(self, sizes: Array) -> Array:
        return self.model.df(sizes)

    def _power(self, law: FLaw) -> tuple[Array, Array]:
        critical = f_quantile(self.alpha, *(law.tested or law[:2]))

        def shrunk(shrinkage: Array, rows: Array) -> Array:
            f, d1, d2, ncp = (take(values, rows) for values in (critical, law.d1, law.d2, law.ncp))
            return ncf_tail(f, d1, d2, ncp * shrinkage**2)

        average = self.model.average(shrunk, law._replace(ncp=law.ncp + 0 * critical))
        return ncf_tail(critical, law.d1, law.d2, law.ncp) if average is None else average, critical

    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        power, critical = self._power(self.model.law(sizes))
        return power * (self.df(sizes) >= 1), critical

    def ceiling(self, low: Array, high: Array) -> Array:
        return self._power(self.model.best_law(low, high))[0]

    def statistics(self, sizes: Array, critical: Array) -> Found:
        law, f = self.model.law(sizes), self.model.cohens_f(sizes, observed=self.from_sample)
        found = {"df_numerator": law.d1, "df": law.d2, "ncp_f": law.ncp, "critical_f": critical}
        return found if f is None else found | {"cohens_f": f}

    def signal(self, sizes: Array) -> Array:
        return np.sqrt(self.model.law(sizes).ncp)

    def threshold(self, target: Array) -> Array:
        ncp = needed_noncentrality(self.model.d1, self.alpha, target)
        return np.nan_to_num(np.sqrt(ncp) - probit(target), nan=2, posinf=40)

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        signal = self.signal(sizes)
        results.invalid(~np.isfinite(signal), OUT_OF_RANGE)
        results.unattainable(signal == 0, "There is no effect to detect: what this F test compares does not differ.")

    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        """The unknown is about √λ, which is in proportion to the multiplier or to f."""
        signal, goal = self.signal(sizes), probit(target)
        self.reject_hopeless(sizes, results)

        def at(root: Array, rows: Array) -> "FTest":
            part = self.take(rows)
            return replace(part, model=part.model.scaled(np.nan_to_num(root / take(signal, rows), posinf=0)))

        def shortfall(root: Array, rows: Array) -> Array:
            return probit(at(root, rows).power(take(sizes, rows))) - goal[rows]

        root = find_root(shortfall, self.threshold(target) + goal, low=0, high=1e100, tolerance=1e-12)
        test = at(root, np.arange(len(root)))
        power, critical = test.evaluate(sizes)
        results.unattainable(~(np.abs(power - target) < 1e-7), "No effect gives the target power at these sizes.")
        return Detected(test, power, critical, test.model.strength if "means" in block else None)

    def as_input(self, sizes: Array) -> Found:
        return {"cohens_f": self.model.strength}

    def effect_curve(self, block: Block, sizes: Array, steps: Array) -> Curve:
        strength = float(self.model.strength[0])
        power = replace(self, model=self.model.scaled(steps * strength)).power(sizes)
        return Curve("multiplier" if "means" in block else "cohens_f", steps * strength, power, strength)

    def observed(self, sizes: Array, results: Results) -> Found:
        value, d1, d2 = self.model.observed(sizes)
        found = {"statistic": value, "p_value": f_tail(value, d1, d2), "df_numerator": d1, "df": d2}
        return found | {"ncp_f": value * d1, "critical_f": f_quantile(self.alpha, d1, d2)}

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        if not self.from_sample:
            self.model.caution(sizes, results)

    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        rng, rejections = random_stream(row, self.signal(sizes), sizes[0]), np.zeros(2)
        for count in batches(row, self.model.width(sizes)):
            rejections += [self._rejects(*study).sum() for study in self.model.draw(sizes, rng, count)]
        return tuple(rejections / row["simulations"][0])

    def _rejects(self, value: Array, d1: Array, d2: Array) -> Array:
        return value > f_quantile(self.alpha, d1, d2) if len(d2) == 1 else f_tail(value, d1, d2) < self.alpha
