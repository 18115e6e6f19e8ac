"""What a question works on."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from batchpower.arrays import Array, Text, row_max, row_min, spread, take
from batchpower.core.aim import Aim
from batchpower.core.builder import Builder, Case
from batchpower.core.cast import Cast
from batchpower.core.design import Design
from batchpower.core.part import Found
from batchpower.core.results import Results
from batchpower.core.test import Directed, Test, members_of
from batchpower.inference.hypotheses import NO_EFFECT, Hypothesis
from batchpower.spec.keys.parameters import ENROLLED, SIZE_KEYS
from batchpower.spec.planning.analysis import Enrolment, Setup
from batchpower.spec.planning.block import Block

_NOTABLE_GAP = 0.01
# A large-sample formula is rough if its power is this far above the real one, or its level this many times too high.
FLATTERY, ROUGH_LEVEL = 0.02, 1.2


@dataclass(frozen=True)
class Problem:
    """Rows that have the same parts, with their test and the place for their results.

    `given` has the inputs as the spec says them, and `block` as the model and the test read them. `plain` is the test
    that the study will run, and `test` is that as the aim scores it. `sizes` is empty until they are known. `found`
    has the question's own results, and once the rows are finished all of them.
    """

    setup: Setup
    cast: Cast
    given: Block
    block: Block
    hypothesis: Hypothesis
    plain: Test
    test: Test
    results: Results
    sizes: Array
    score: Array | None = None
    found: Found = field(default_factory=dict)

    @property
    def design(self) -> Design:
        return self.cast.design

    @property
    def aim(self) -> Aim:
        return self.cast.aim

    @property
    def target(self) -> Array:
        """The value that the power of `test` must reach."""
        return spread(self.aim.target(self.block), len(self.block))

    def take(self, rows: Array) -> "Problem":
        plain = self.plain.take(rows)
        return replace(
            self,
            given=self.given.take(rows),
            block=self.block.take(rows),
            hypothesis=self.hypothesis.take(rows),
            plain=plain,
            test=plain if self.test is self.plain else self.test.take(rows),
            results=self.results.part(rows),
            sizes=take(self.sizes, rows) if len(self.sizes) else self.sizes,
            score=None if self.score is None else take(self.score, rows),
            found={name: take(values, rows) for name, values in self.found.items()},
        )

    def changed(self, **inputs: Array | Text) -> "Problem":
        """The same rows, parts and sizes with other inputs, and a place of their own for results."""
        return replace(
            pose(self.setup, self.cast, self.given.adding(**inputs), Results(len(self.block))), sizes=self.sizes
        )

    def saying(self, **words: str) -> "Problem | None":
        """The same under other words, which may choose other parts. None if those do not go together."""
        return self.restated(self.given.saying(**words))

    def restated(self, given: Block) -> "Problem | None":
        results = Results(len(self.block))
        cast = self.cast.registry.cast(self.setup, given)
        return (
            replace(pose(self.setup, cast, given, results), sizes=self.sizes)
            if cast.admit(self.setup, given, results)
            else None
        )

    def enrolling(self, units: Array, subjects: Array) -> "Problem":
        """The same rows if these subjects are enrolled, in these units, and dropout takes its share."""
        sizes, inputs = self.design.counting.retained(self.block, units, subjects)
        posed = replace(self, given=self.given.without(*SIZE_KEYS)).changed(**inputs) if inputs else self
        return replace(posed, sizes=sizes, score=None, results=Results(len(self.block)))

    def at(self, enrolment: Enrolment) -> "Problem":
        return self.enrolling(*self.design.counting.taken_up(self.block, self.setup, enrolment, self.sizes.shape[1]))

    def power_if_fit(self) -> Array:
        """That of the test that the study will run. It is missing where the sizes do not allow the test."""
        self.reject_unfit_sizes()
        power = np.full(len(self.block), np.nan)
        if live := self.live():
            power[self.results.live] = live.plain.power(live.sizes)
        return power

    def caution_flattered(self, suspects: Array, message: str, gap: float = _NOTABLE_GAP, **words: str) -> None:
        """Among solved rows, quote the power under a truer method where that is lower. Only `suspects` are tried."""
        rows = np.flatnonzero(suspects & self.results.live)
        if len(rows) and (truer := self.take(rows).saying(**words)):
            power = truer.plain.power(truer.sizes)
            flattered = take(self.found["power"], rows) - power > gap
            self.results.part(rows).caution(flattered, message, rounded(power))

    def caution_real(self, power: Array, real_level: Array, remedy: str) -> None:
        """Quote the real test's power and type I error rate, where the formula is far from either."""
        level = members_of(self.plain, Directed)[0].level
        self.results.caution(
            (self.found["power"] - power > FLATTERY) | (real_level > ROUGH_LEVEL * level),
            f"The formula is rough at this size: the real test has a power of {{:.1%}} and a type I error rate of "
            f"{{:.2g}}. {remedy}",
            rounded(power),
            np.round(real_level, 5),
        )

    def live(self) -> "Problem | None":
        """The rows that have not been rejected, if there are any."""
        live = self.results.live
        return self if live.all() else self.take(np.flatnonzero(live)) if live.any() else None

    def answered(self, sizes: Array, score: Array | None = None) -> "Problem | None":
        return replace(self, sizes=sizes, score=self.test.power(sizes) if score is None else score).live()

    def reject_unfit_sizes(self) -> None:
        """Reject the rows whose given sizes do not allow the test at all."""
        least, needed = row_min(self.sizes), self.test.shape.smallest_group
        enrolled = self.block.has_any(ENROLLED)
        cause = "Dropout, or the allocation," if enrolled else "Dividing n_total by the allocation"
        self.results.invalid(least < 1, f"{cause} leaves a group empty.")
        each = " in each group" * (self.setup.arms > 1)
        self.results.invalid(least < needed, f"The test needs at least {needed} subjects{each}.")
        self.results.invalid(row_max(self.sizes) > self.test.shape.largest_group, self.test.shape.too_large)
        self.results.invalid(
            self.test.df(self.sizes) < 1,
            f"These sizes leave no degrees of freedom to estimate the variance. Add {self.design.counting.units}.",
        )


def rounded(power: Array) -> Array:
    return np.floor(power * 1000 + 0.5).clip(max=999) / 1000


def pose(setup: Setup, cast: Cast, given: Block, results: Results) -> Problem:
    """Take the inputs to the test's scale, resolve the hypothesis, and build the test from the inside out."""
    design, alternative = cast.design, cast.alternative
    setup = design.setup_for(given, setup)
    block = design.resolve(cast.scale.inward(given, setup), setup, results)
    hypothesis = alternative.hypothesis(block, cast.lineup.traits, results) if alternative else NO_EFFECT
    case = Case(setup, design, block, hypothesis, cast.lineup.traits, results)
    plain = _build(cast.builders, case)
    sizes = design.counting.given(block, setup) if setup.question.sized else np.empty((0, setup.arms))
    return Problem(setup, cast, given, block, hypothesis, plain, cast.aim.wrap(plain, case), results, sizes)


def _build(builders: list[Builder], case: Case) -> Test:
    return builders[-1].build(case, partial(_build, builders[:-1]))
