"""A family judged by its weakest contrast: the study is large enough when every contrast has the power."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from batchpower.arrays import Array, Text, fold_columns, row_max, row_min, side_by_side, spread
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.family import FamilyTest, member_blocks
from batchpower.stat_tests.shared.test import Curve, Detected
from batchpower.stat_tests.t import TTest
from batchpower.stat_tests.width import WidthTest


@dataclass(frozen=True)
class WeakestTest(FamilyTest):
    chosen_by = {"power_type": ("weakest",)}
    columns = ("weakest_contrast", *TTest.columns)
    seconds = 1e-5

    @property
    def slow(self) -> bool:
        return self.members[0].slow

    @property
    def monotone(self) -> bool:
        return self.members[0].monotone

    @property
    def bounded(self) -> bool:
        return self.members[0].bounded

    @property
    def monotone_in_equal_groups(self) -> bool:
        return self.members[0].monotone_in_equal_groups

    @property
    def guide(self) -> "WeakestTest":
        guides = [member.guide for member in self.members]
        return self if guides[0] is self.members[0] else replace(self, members=cast(list[TTest], guides))

    def threshold(self, target: Array) -> Array:
        return self.members[0].threshold(target)

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        if isinstance(self.members[0], WidthTest):
            return self.members[0].reject_hopeless(sizes, results)
        super().reject_hopeless(sizes, results)

    def holds_level(self, sizes: Array) -> Array:
        return row_min(side_by_side(member.holds_level(sizes) for member in self.members))

    def honest_ceiling(self, low: Array, high: Array) -> Array:
        return row_min(side_by_side(member.honest_ceiling(low, high) for member in self.members))

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        if "actual_alpha" in found:  # Any of the contrasts may be the one that breaks its level.
            each = (member.statistics(sizes, found["critical_value"])["actual_alpha"] for member in self.members)
            found = found | {"actual_alpha": row_max(side_by_side(each))}
        super().caution(design, block, setup, sizes, found, results)

    def df(self, sizes: Array) -> Array:
        return row_min(side_by_side(member.df(sizes) for member in self.members))

    def _weakest(self, sizes: Array) -> tuple[Array, Array, Array]:
        """Its place in the family, its power and its critical value. Of powers that tie, the least signal decides."""
        powers, criticals = zip(*(member.evaluate(sizes) for member in self.members), strict=True)
        power = side_by_side(powers)
        signals = side_by_side(member.signal(sizes) for member in self.members)
        place = np.argmin(np.where(power <= row_min(power)[:, None] + 1e-13, signals, np.inf), axis=1)
        return place, row_min(power), _pick(criticals, place)

    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        return self._weakest(sizes)[1:]

    def statistics(self, sizes: Array, critical: Array) -> Found:
        place, each = self._weakest(sizes)[0], [member.statistics(sizes, critical) for member in self.members]
        return {name: _pick([found[name] for found in each], place) for name in each[0]}

    def labels(self, setup: Setup, sizes: Array) -> dict[str, Text]:
        return {"weakest_contrast": Text(setup.family.labels, self._weakest(sizes)[0])}

    def settled(self, block: Block, setup: Setup, sizes: Array) -> Block:
        place, members = self._weakest(sizes)[0], member_blocks(block, setup)
        return block.adding(**{key: _pick([one[key] for one in members], place) for key in setup.family.members})

    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        if "means" in block:
            return super().detectable(block, sizes, target, results)
        each = [member.detectable(block, sizes, target, results).test.as_input(sizes) for member in self.members]
        effects = side_by_side(found[self.members[0].effect_key] for found in each)
        nearest = self.hypothesis.alternative in ("less", "equivalence")
        test = self._with_effect(row_min(effects) if nearest else row_max(effects))
        return Detected(test, *test.evaluate(sizes))

    def _with_effect(self, effect: Array) -> "WeakestTest":
        return replace(self, members=[member.with_effect(effect) for member in self.members])

    def as_input(self, sizes: Array) -> Found:
        return self.members[0].as_input(sizes)

    def _multiplier(self, block: Block, sizes: Array, target: Array, live: Array) -> Array:
        """The family's power crosses the target only where some contrast's does."""
        hypothesis = self.hypothesis
        candidates: list[Array] = []
        for member in self.members:
            found = member.detectable(block, sizes, target, Results(len(target))).multiplier
            assert found is not None
            mirrored = (hypothesis.null + hypothesis.upper_bound) / member.model.moments(sizes).effect - found
            candidates += (
                [found, mirrored] if hypothesis.sides == 2 or hypothesis.alternative == "equivalence" else [found]
            )
        passing = side_by_side(
            np.where(np.isfinite(one) & (self.scaled(np.nan_to_num(one)).power(sizes) >= target - 1e-7), one, np.nan)
            for one in candidates
        )
        highest = fold_columns(np.fmax, passing)
        if hypothesis.alternative == "equivalence":
            return highest
        positive = fold_columns(np.fmin, np.where(passing > 0, passing, np.nan))
        return np.where(np.isnan(positive), highest, positive)

    def effect_curve(self, block: Block, sizes: Array, steps: Array) -> Curve:
        if "means" in block:
            return super().effect_curve(block, sizes, steps)
        curve = self.members[0].effect_curve(block, sizes, steps)
        return curve._replace(power=self._with_effect(curve.x).power(sizes))

    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        place = int(self._weakest(sizes)[0][0])
        return self.members[place].simulate(design, member_blocks(row, setup)[place], setup, sizes, critical)


def _pick(columns: Sequence[Array], place: Array) -> Array:
    """For each row, its value in the column at its place."""
    rows = max(len(place), *map(len, columns))
    return spread(side_by_side(columns), rows)[np.arange(rows), spread(place, rows)]
