"""What the tests of a whole family of contrasts share. Such a test has one row, and no single effect."""

from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise, product
from typing import ClassVar, Self

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum, side_by_side, take
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.inference.roots import find_root, probit
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import OMNIBUS
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.contrast import ContrastTest
from batchpower.stat_tests.shared.test import Curve, Detected
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True, kw_only=True)
class FamilyTest(ContrastTest):
    """The study succeeds when any or `every` one of the `members` rejects. `model` has their average weights."""

    members: list[TTest]
    every: bool

    columns: ClassVar[tuple[str, ...]] = ("df", "critical_value")

    @classmethod
    def estimate(cls, design: Design, setup: Setup) -> str:
        return "multiplier" if "means" in setup.keys else design.estimate(setup)

    @classmethod
    def check(cls, inputs: Inputs, log: Log) -> None:
        if not (whole := inputs.words("power_type") & set(cls.chosen_by["power_type"])):
            return
        place = inputs.places["power_type"]
        if (joint := whole - {"weakest"}) and ("effect" in inputs or "cohens_d" in inputs or "means" not in inputs):
            log.error(
                place, f"power_type {min(joint)} needs means", "Give means, so that each contrast has its own value."
            )
        own = inputs.scenarios.settings if inputs.scenarios else {}
        if own.keys() & {"contrast", "factor_contrasts", "time_contrast"}:
            log.error(
                place,
                f"power_type {min(whole)} needs one family for all scenarios",
                "Give the contrasts in the analysis.",
            )
        if OMNIBUS in inputs.words("contrast") and "each" not in inputs.words("power_type", "each"):
            log.error(place, "omnibus is no member of the family", "Ask for it in an analysis of its own.")
        times = inputs.settings.get("time_contrast")
        named = inputs.words("time_contrast") & {"polynomial", "vs_control", "successive", "pairwise"}
        if times and (times.size > 1 or named) and len(inputs.words("power_type", "each")) > 1:
            message = "power_type cannot change from row to row in a family with several time contrasts"
            log.error(place, message, "Ask for each and for weakest in two analyses.")
        if "power_type" in own and "power_type" in inputs.settings and inputs.settings["power_type"].size > 1:
            log.error(place, "power_type is both swept and set by scenarios", "Keep one of the two.")

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        from batchpower.stat_tests import choose_test  # The registry imports this module.

        single = choose_test(lambda key: "each" if key == "power_type" else block.word(key))
        assert issubclass(single, TTest)
        members = [single.pose(design, member, setup, results) for member in member_blocks(block, setup)]
        weights = reduce(np.add, (one.model.weights / row_sum(one.model.weights)[:, None] for one in members))
        first, family = members[0], setup.family.on_levels(block.columns)["contrast"]
        every = block.word("power_type") != "any"
        model = replace(first.model, weights=weights)
        return cls(model, first.hypothesis, first.adjustment, family, members=members, every=every)

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        signals = side_by_side(member.signal(sizes) for member in self.members)
        results.unattainable(
            (row_min(signals) == 0) & (self.every and self.hypothesis.alternative != "equivalence"),
            "Contrast {:.0f} of the family has no effect to detect: its true value equals the null value.",
            np.argmin(signals, axis=1) + 1,
        )
        super().reject_hopeless(sizes, results)

    def direction(self, sizes: Array) -> Array:
        sides = side_by_side(member.direction(sizes) for member in self.members)
        return np.where(row_min(sides) * row_max(sides) < 0, np.nan, np.sign(row_sum(sides)))

    def effects(self, sizes: Array) -> tuple[Array, Array]:
        """Each contrast's value and standard error, rows by contrasts."""
        moments = [member.model.moments(sizes) for member in self.members]
        return side_by_side(m.effect for m in moments), side_by_side(m.se for m in moments)

    def scaled(self, multiplier: Array) -> Self:
        return replace(self, members=[member.with_effect(member.model.effect * multiplier) for member in self.members])

    def signal(self, sizes: Array) -> Array:
        signals = side_by_side(member.signal(sizes) for member in self.members)
        return row_min(signals) if self.every else row_max(signals)

    def ceiling(self, low: Array, high: Array) -> Array:
        ceilings = side_by_side(member.ceiling(low, high) for member in self.members)
        return row_min(ceilings) if self.every else row_sum(ceilings)

    def statistics(self, sizes: Array, critical: Array) -> Found:
        return {"df": self.members[0].statistics(sizes, critical)["df"], "critical_value": critical}

    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        """The unknown is the multiplier of the means."""
        results.invalid(
            (self.hypothesis.null != 0) & (self.hypothesis.sides == 2),
            "A family's detectable multiplier has no meaning for a two-sided test whose null value is not 0.",
        )
        results.unattainable(
            row_max(np.abs(self.effects(sizes)[0])) == 0,
            "Every contrast of these means is 0, so no multiplier gives an effect.",
        )
        multiplier = self._multiplier(block, sizes, target, results.live)
        results.unattainable(
            np.isnan(multiplier), "No multiplier of these means gives the target power at these sizes."
        )
        scaled = self.scaled(np.nan_to_num(multiplier))
        return Detected(scaled, *scaled.evaluate(sizes), multiplier)

    def _multiplier(self, block: Block, sizes: Array, target: Array, live: Array) -> Array:
        multiplier = np.full(len(target), np.nan)
        for row in np.flatnonzero(live):
            one = np.array([row])
            multiplier[row] = _crossing(self.take(one), take(sizes, one), target[row])
        return multiplier

    def effect_curve(self, block: Block, sizes: Array, steps: Array) -> Curve:
        multiplier = float(block["multiplier"][0])
        return Curve("multiplier", steps * multiplier, self.scaled(steps).power(sizes), multiplier)


def member_blocks(block: Block, setup: Setup) -> list[Block]:
    """The block as each contrast of the family has it."""
    by_key = [
        [{key: all_of[:, i]} for i in range(all_of.shape[1])]
        for key, all_of in setup.family.on_levels(block.columns).items()
    ]
    return [block.adding(**ChainMap(*parts)) for parts in product(*by_key)]


def _crossing(test: FamilyTest, sizes: Array, target: float) -> float:
    """The multiplier at which a row's power crosses the target, or NaN.

    The contrasts can move in opposite directions, so power can rise and fall. The first crossing above 0 is taken, and
    failing that the first below. For equivalence it is the highest.
    """

    def surplus(multiplier: Array) -> Array:
        return probit(test.scaled(multiplier).power(sizes)) - probit(np.array(target))

    points = _landmarks(test, sizes)
    inward = test.hypothesis.alternative == "equivalence"
    for path in [points[::-1]] if inward else [points[points >= 0], points[points <= 0][::-1]]:
        reached = surplus(path[:1])[0] >= 0
        for before, after in pairwise(path):
            if (surplus(np.array([after]))[0] >= 0) != reached:
                return _refine(surplus, after, before) if reached else _refine(surplus, before, after)
    return np.nan


def _refine(surplus: Callable[[Array], Array], failing: float, passing: float) -> float:
    step = passing - failing
    share = find_root(lambda x, _: surplus(failing + step * x), np.array([0.5]), low=0, high=1, tolerance=1e-10)
    return float(failing + step * share[0])


def _landmarks(test: FamilyTest, sizes: Array) -> Array:
    """Multipliers between which power is close to monotone: where a contrast meets a limit, midway, and far out."""
    effects, ses = (values[0] for values in test.effects(sizes))
    hypothesis, moving = test.hypothesis, effects != 0
    limits = np.append(hypothesis.null, hypothesis.upper_bound if hypothesis.alternative == "equivalence" else 0)
    meetings = (limits[:, None] / effects[moving]).ravel()
    centres = limits.mean() / effects[moving]
    unit = np.abs(ses[moving] / effects[moving]).min()
    outward = unit * np.append(2.0 ** np.arange(8), 16.0 ** np.arange(2, 9))
    ordered = np.unique(np.append(meetings, 0))
    return np.unique(np.concatenate([ordered, centres, (ordered[1:] + ordered[:-1]) / 2, outward, -outward]))
