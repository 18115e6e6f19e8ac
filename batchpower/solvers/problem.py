"""What a question works on."""

from dataclasses import dataclass, field, replace

import numpy as np

from batchpower.arrays import Array, Text, row_min, spread, take
from batchpower.designs import DESIGNS
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.spec.checking.aims import barred
from batchpower.spec.keys.parameters import AIMS, PRIORS
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests import choose_test
from batchpower.stat_tests.shared.alternatives import plain_alternative
from batchpower.stat_tests.shared.test import Test

_ENDLESS = 1e15


@dataclass(frozen=True)
class Problem:
    """Rows that share their words, with their design, their test and the place for their results.

    `given` has the inputs as the spec says them, and `block` as the model and the test read them. `sizes` is empty
    until they are known. `found` has the question's own results.
    """

    setup: Setup
    design: Design
    given: Block
    block: Block
    test: Test
    results: Results
    sizes: Array
    power: Array | None = None
    critical: Array | None = None
    found: Found = field(default_factory=dict)

    @property
    def target(self) -> Array:
        """The value that the test's power must reach, be that a power, an assurance or the score of a width."""
        return spread(np.array([0.5]) if self.aim == "width" else self.block[self.aim], len(self.block))

    @property
    def aim(self) -> str:
        return self.block.word("aim")

    def attained(self, sizes: Array) -> Array:
        """The power, the assurance or the half-width: whichever the rows aim at."""
        score = self.test.power(sizes)
        return self.block["half_width"] * (1 / score - 1) if self.aim == "width" else score

    def saying(self, **words: str) -> "Problem":
        """The same rows at the same sizes, under the test that other words choose."""
        block = self.block.saying(**words)
        test = choose_test(block.word).pose(self.design, block, self.setup, Results(len(block)))
        return replace(self, block=block, test=test)

    def reject_hopeless(self, sizes: Array) -> None:
        """Reject the rows in which no multiple of these sizes would reach the target."""
        if self.aim == "assurance" and "effect_se" in self.block:
            uncertain, limit = self.block["effect_se"] > 0, self.test.guide.power(sizes * _ENDLESS)
            self.results.unattainable(
                uncertain & (limit <= self.target),
                "However large the study, assurance tends only to {:.1%}, the prior chance that "
                + (
                    "the effect has the assumed sign."
                    if self.block.word("alternative") == "two-sided"
                    else "the claim is true."
                ),
                np.minimum(np.round(limit, 3), np.floor(self.target * 1000) / 1000),
            )
            self.results.invalid(
                uncertain & (self.test.signal(sizes) <= 0),
                "To plan for assurance, the assumed effect itself must lie inside the alternative.",
            )
        self.test.reject_hopeless(sizes, self.results)

    def take(self, rows: Array) -> "Problem":
        power, critical = (None if values is None else take(values, rows) for values in (self.power, self.critical))
        sizes = take(self.sizes, rows) if len(self.sizes) else self.sizes
        given, block = self.given.take(rows), self.block.take(rows)
        found = {k: take(v, rows) for k, v in self.found.items()}
        return Problem(
            self.setup,
            self.design,
            given,
            block,
            self.test.take(rows),
            self.results.part(rows),
            sizes,
            power,
            critical,
            found,
        )

    def changed(self, **inputs: Array | Text) -> "Problem":
        """The same rows at the same sizes with other inputs, and a place of their own for results."""
        return replace(pose(self.setup, self.given.adding(**inputs), Results(len(self.block))), sizes=self.sizes)

    def live(self) -> "Problem | None":
        """The rows that have not been rejected, if there are any."""
        live = self.results.live
        return self if live.all() else self.take(np.flatnonzero(live)) if live.any() else None

    def answered(self, sizes: Array, power: Array, critical: Array) -> "Problem | None":
        return replace(self, sizes=sizes, power=power, critical=critical).live()

    def reject_small_sizes(self) -> None:
        """Reject the rows whose given sizes do not allow the test at all."""
        least, needed = row_min(self.sizes), self.test.smallest_group
        self.results.invalid(least < 1, "Dividing n_total by the allocation leaves a group empty.")
        self.results.invalid(least < needed, f"The test needs at least {needed} subjects in each group.")
        self.results.invalid(
            self.test.df(self.sizes) < 1,
            f"These sizes leave no degrees of freedom to estimate the variance. Add {self.design.units}.",
        )


def why_certain(block: Block) -> str:
    """Why assurance and width have no meaning in these rows, if they have none."""
    if "term" in block:
        return "Assurance and width have no meaning for an F test. Test a contrast."
    if block.word("test") == "z" and "sd_df" in block:
        return "sd_df has no meaning for the z test, which takes the SD as known."
    reason = barred({key: block.word(key) for key in ("test", "scale", "power_type")})
    return f"Assurance and width have no meaning for {reason[0]}. {reason[1]}" if reason else ""


def _aim(block: Block, results: Results) -> str:
    aim = next((aim for key, aim in AIMS.items() if key in block), "power")
    reason = why_certain(block) if aim != "power" else ""
    results.invalid(bool(reason), reason)
    results.invalid(
        aim == "assurance" and not any(key in block for key in PRIORS), "A target assurance needs effect_se or sd_df."
    )
    return "power" if reason else aim


def pose(setup: Setup, given: Block, results: Results) -> Problem:
    """Put the design and the test together for the rows of one part."""
    design = DESIGNS[setup.design]
    setup = design.setup_for(given, setup)
    block = plain_alternative(design.resolve(given, setup, results), setup, results)
    if block.word("test") == "z" and "sd_df" in setup.inherited:
        block = block.without("sd_df")
    block = block.saying(design=setup.design, aim=_aim(block, results))
    test = choose_test(block.word).pose(design, block, setup, results)
    sizes = design.given_sizes(block, setup) if setup.question.sized else np.empty((0, setup.arms))
    return Problem(setup, design, given, block, test, results, sizes)
