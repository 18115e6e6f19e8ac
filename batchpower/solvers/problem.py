"""What a question works on."""

from dataclasses import dataclass, field, replace

import numpy as np

from batchpower.arrays import Array, Text, row_min, spread, take
from batchpower.designs import DESIGNS
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests import choose_test
from batchpower.stat_tests.shared.alternatives import plain_alternative
from batchpower.stat_tests.shared.test import Test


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
        return spread(self.block["power"], len(self.block))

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


def pose(setup: Setup, given: Block, results: Results) -> Problem:
    """Put the design and the test together for the rows of one part."""
    design = DESIGNS[setup.design]
    setup = design.setup_for(given, setup)
    block = plain_alternative(design.resolve(given, setup, results), setup, results)
    test = choose_test(block.word).pose(design, block, setup, results)
    sizes = design.given_sizes(block, setup) if setup.question.sized else np.empty((0, setup.arms))
    return Problem(setup, design, given, block, test, results, sizes)
