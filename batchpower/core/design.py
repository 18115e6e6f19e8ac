"""What a design must provide."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.model import Model
from batchpower.core.part import Part
from batchpower.core.pricing import Pricing
from batchpower.core.results import Results
from batchpower.inference.rounding import Allocation, ceil, enrolment, remaining, share_out
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.planning.analysis import Enrolment, Setup
from batchpower.spec.planning.block import Block


def ratios(block: Block, setup: Setup) -> Array:
    return block["allocation"] if "allocation" in block else np.ones((1, setup.arms))


def allowing_for_dropout(block: Block, analysed: Array) -> Array:
    """Both are rows by groups."""
    dropout = block.get("dropout", 0)[:, None]
    return ceil(analysed * (1 + dropout)) if block.word("dropout_rule") == "multiply" else enrolment(analysed, dropout)


class Counting:
    """What a design's sizes count, and how those units are given, enrolled and paid for. Here they are subjects."""

    units: ClassVar[str] = "subjects"
    # The column of a study's whole size.
    total: ClassVar[str] = "n_total"
    # The key of the units' own size, if a cost search may choose it.
    unit_size: ClassVar[str] = ""
    # What a search's largest size applies to.
    limit: ClassVar[str] = "in a group (max_n)"

    def given(self, block: Block, setup: Setup) -> Array:
        """The sizes of a question that is given them, rows by groups."""
        if (enrolled := self.as_enrolled(block, ratios(block, setup))) is not None:
            return remaining(enrolled, block.get("dropout", 0)[:, None])
        if "group_sizes" in block:
            return block["group_sizes"]
        if "n" in block:
            return block["n"][:, None] * np.ones(setup.arms)
        if setup.total_rule == "floor":
            return Allocation.of(ratios(block, setup), "floor").sizes(block["n_total"])
        return share_out(block["n_total"], ratios(block, setup))

    def as_enrolled(self, block: Block, shares: Array) -> Array | None:
        """Each group's enrolment, if the spec gives that."""
        if "n_enrolled" in block:
            return share_out(block["n_enrolled"], block.get("allocation", shares))
        return block.optional("enrolled_group_sizes")

    def accrued(self, block: Block, sizes: Array) -> tuple[Array, str]:
        """What builds up towards the final analysis, in all groups together, and what it is called."""
        return row_sum(sizes), self.units

    def subjects(self, block: Block, sizes: Array) -> Array:
        return sizes

    def enrolled(self, block: Block, sizes: Array) -> Array:
        given = self.as_enrolled(block, np.ones((1, sizes.shape[1])))
        return allowing_for_dropout(block, sizes) if given is None else given

    def taken_up(self, block: Block, setup: Setup, enrolment: Enrolment, arms: int) -> tuple[Array, Array]:
        """The units and the subjects that an enrolment gives these rows, which may have other sequences than it."""
        subjects = np.array([enrolment.subjects], dtype=float)
        subjects = subjects if subjects.shape[1] == arms else share_out(row_sum(subjects), np.ones((1, arms)))
        return subjects, subjects

    def enrolment(self, block: Block, sizes: Array) -> Enrolment:
        """That of one solved row."""
        subjects = tuple(self.enrolled(block, sizes)[0].tolist())
        return Enrolment(subjects, subjects)

    def retained(self, block: Block, sizes: Array, enrolled: Array) -> tuple[Array, dict[str, Array]]:
        """What dropout leaves of the subjects who are enrolled in these units: sizes, and any inputs that change."""
        return remaining(enrolled, block.get("dropout", 0)[:, None]), {}

    def pricing(self, block: Block) -> Pricing:
        dropout = block["dropout"] if block.word("cost_by") == "enrolled" and "dropout" in block else None
        return Pricing(block["unit_costs"], dropout)


class Design(Part):
    """`parts` are those that only this design has, such as a further way to lose subjects.

    `leads` are the results that a compact table shows before any other.
    """

    rules: ClassVar[DesignRules]
    counting: ClassVar[Counting] = Counting()
    parts: ClassVar[tuple[Part, ...]] = ()
    leads: ClassVar[tuple[str, ...]] = ()

    def setup_for(self, block: Block, setup: Setup) -> Setup:
        """The setup of these rows, where a word decides the number of groups."""
        return setup

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        """Turn the design's own ways of saying things into those that its model reads."""
        return block

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        """Build the model of one comparison, and reject the rows whose inputs cannot work together."""
        raise NotImplementedError

    def contrast_variance(self, block: Block, setup: Setup, sizes: Array) -> Array:
        """That of the estimate of the block's contrast, in a design that offers FAMILIES."""
        raise NotImplementedError

    def times(self, block: Block, setup: Setup, sizes: Array, shares: Array) -> Array:
        """When each of these shares of what accrues is expected, in a design that offers TIMED."""
        raise NotImplementedError

    def variants(self, block: Block, setup: Setup) -> dict[str, Block]:
        """Other inputs to compare the rows with. The answer for each goes into the column of that name."""
        return {}

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        """What its phrases need to know that follows from a solved row's columns."""
        return {}
