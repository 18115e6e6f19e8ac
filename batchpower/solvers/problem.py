"""What a question works on."""

from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Array, row_min, spread, take
from batchpower.designs.shared.design import Design
from batchpower.designs.shared.results import Results
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import Test


@dataclass(frozen=True)
class Problem:
    """Rows that share their words, with their design, their test and the place for their results.

    `sizes` is empty until they are known. `power` and `critical` are kept where a solver has them, to save a call.
    """

    setup: Setup
    design: Design
    block: Block
    test: Test
    results: Results
    sizes: Array
    power: Array | None = None
    critical: Array | None = None

    @property
    def target(self) -> Array:
        return spread(self.block["power"], len(self.block))

    def take(self, rows: Array) -> "Problem":
        known = (None if values is None else take(values, rows) for values in (self.power, self.critical))
        sizes = take(self.sizes, rows) if len(self.sizes) else self.sizes
        block, test = self.block.take(rows), self.test.take(rows)
        return Problem(self.setup, self.design, block, test, self.results.part(rows), sizes, *known)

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
            self.test.df(self.sizes) < 1, "These sizes leave no degrees of freedom to estimate the variance."
        )
