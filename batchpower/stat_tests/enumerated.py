"""The exact power of a test on counts: the sum of the chances of every outcome that it rejects."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array
from batchpower.core.builder import Case
from batchpower.core.model import Model
from batchpower.core.part import Effort, Found
from batchpower.core.problem import Problem
from batchpower.core.test import LEVEL_SLACK, Directed, Shape, Test, members_of, recast
from batchpower.models.binary.base import CountedModel
from batchpower.spec import limits
from batchpower.spec.keys.parameters import LOOK_KEYS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import COUNTED, DIRECTED
from batchpower.spec.planning.analysis import Setup
from batchpower.stat_tests.comparison import Comparison
from batchpower.stat_tests.large_sample import LargeSample

_TOO_LARGE = (
    f"The exact methods stop at {limits.EXACT_GROUP:,} subjects in a group. Use method: score, or in place of fisher "
    "use corrected."
)
# Over twice the most that `python -m benchmarks.exact_search` finds.
_SHORT, _SHORT_OF_EQUAL_FISHER = 0.5, 0.1
# Tiny, so that a difference which cannot vary is an endless signal, and no difference is none.
_LEAST_SE = 1e-12


@dataclass(frozen=True)
class EnumeratedTest(Comparison):
    """The model's formula only guides a search."""

    model: CountedModel

    @property
    def shape(self) -> Shape:
        return Shape(
            monotone_in_equal_groups=False,
            bounded=True,
            jagged=True,
            largest_group=limits.EXACT_GROUP,
            too_large=_TOO_LARGE,
        )

    def power(self, sizes: Array) -> Array:
        return self.model.real_power(self.hypothesis, self.level, sizes)

    def signal(self, sizes: Array) -> Array:
        return np.nan_to_num(super().signal(sizes), posinf=1 / _LEAST_SE, neginf=-1 / _LEAST_SE)

    def effect(self, sizes: Array) -> tuple[Array, Array]:
        effect, se = super().effect(sizes)
        return effect, np.maximum(se, _LEAST_SE)

    def ceiling(self, low: Array, high: Array) -> Array:
        """The formula's power, plus a bound on how far it falls short, which shrinks with the expected counts."""
        equal = np.ptp(self.model.trials(low), axis=1) + np.ptp(self.model.trials(high), axis=1) == 0
        error = np.where(equal & (self.model.method == "fisher"), _SHORT_OF_EQUAL_FISHER, _SHORT)
        error = error * (1 + self._critical(low) ** 2 / 8) / np.sqrt(self.model.fewest_expected(low))
        formula = np.maximum(super().power(low), super().power(high))
        return np.nan_to_num(formula + len(self.hypothesis.nulls) * error, nan=1).clip(max=1)

    def statistics(self, sizes: Array) -> Found:
        return {"effect": self.model.effect, "actual_alpha": self.model.real_level(self.hypothesis, self.level, sizes)}

    def rejects(self, truth: Model, sizes: Array, rng: np.random.Generator, count: int) -> Array:
        assert isinstance(truth, CountedModel)
        return truth.rejects(truth.draw(sizes, rng, count), self.hypothesis, float(self.level[0]), sizes)


class Enumerated(LargeSample):
    """An interval's width needs no enumeration, so a plan for width has the formula's test."""

    rules = Rules(
        slot="test",
        name="enumerated",
        title="an exact method",
        incomplete=True,
        when={"method": ("exact", "fisher")},
        unless=("half_width",),
        offers=(DIRECTED,),
        needs={COUNTED: ""},
        keys=("power_type",),
        quiet={"power_type": ()},
        advice={**LargeSample.rules.advice, **dict.fromkeys((*LOOK_KEYS, "design_effect"), "Use method: score.")},
    )
    adds, optional = ("effect", "actual_alpha"), ("actual_alpha",)

    def build(self, case: Case, inner: Callable[[Case], Test]) -> Test:
        return recast(super().build(case, inner), EnumeratedTest)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(seconds=3e-4, repeats=effort.repeats + (0 if setup.question.sized else 60), serial=True)

    def finish(self, problem: Problem) -> None:
        real, level = problem.found["actual_alpha"], members_of(problem.plain, Directed)[0].level
        problem.results.caution(
            real > LEVEL_SLACK * level,
            "At these sizes the test does not hold its level: its real type I error rate is {:.3g}, not {:.3g}.",
            np.round(real, 6),
            level,
        )
