"""What a question must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import partial
from typing import ClassVar

import numpy as np

from batchpower.arrays import Array, row_min, row_sum
from batchpower.designs.shared.design import Detail
from batchpower.solvers.problem import Problem
from batchpower.solvers.table import Row, Table
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import Curve

CURVE_POINTS = 41


class Question(ABC):
    """Its phrases are the macros of the .j2 file beside its module, and then those beside its base classes."""

    rules: ClassVar[QuestionRules]
    references: ClassVar[dict[str, str]] = {}
    # The figure of a single row, and the further figures and tables that its reports have.
    figure: ClassVar[str] = "curve"
    figures: ClassVar[tuple[str, ...]] = ()
    details: ClassVar[tuple[Detail, ...]] = ()

    def prepare(self, block: Block) -> Block:
        """Stand in for an input that is yet to be found, so that the rows can be posed."""
        return block

    @abstractmethod
    def solve(self, problem: Problem) -> Problem | None:
        """Take the rows that are still live, and return those that were answered, with their sizes."""

    def result_columns(self, setup: Setup) -> list[str]:
        """Its columns, beside the sizes and those of the design and the test."""
        return ["power"]

    @abstractmethod
    def answer(self, analysis: Analysis) -> str:
        """The column that answers it."""

    def found(self, setup: Setup) -> str:
        """The column that a variant of a row is compared by."""
        return min(setup.supplied) if self.rules.supplies else "power"

    def main_results(self, analysis: Analysis) -> list[str]:
        """The few results that a compact table shows, if the analysis has them."""
        setup = analysis.setup
        sizes = ["n" if setup.equal_groups else "group_sizes"] * (setup.arms > 1)
        clusters = ["clusters" if setup.equal_groups else "group_clusters", "cluster_size"]
        return [
            *clusters,
            *sizes,
            "n_total",
            "cost",
            "half_width",
            "power",
            "assurance",
            "actual_alpha",
            "sim_power",
            "n_enrolled",
            "optimality",
        ]

    def demand(self, table: Table, answer: str) -> Array:
        """Higher for a row that asks more of the study."""
        return -table.array(answer) if answer in ("power", "assurance") else table.array(answer)

    def ranks_rows(self, answer: str, rows: Iterable[Row]) -> bool:
        """Whether `demand` has a meaning for these rows."""
        return True

    def seconds(self, evaluation: float) -> float:
        """The rough time of a row, given that of one power."""
        return evaluation * 3

    def curve(self, row: Problem) -> Curve:
        """The power around one answered row: here against the total size, with the groups in proportion."""
        sizes, test, subjects = row.sizes, row.test, partial(row.design.subjects, row.block)
        scaled = np.round(np.append(np.linspace(0.1, 2.5 if sizes.min() > 4 else 4, CURVE_POINTS), 1)[:, None] * sizes)
        scaled = np.unique(scaled[(row_min(scaled) >= test.smallest_group) & (test.df(scaled) >= 1)], axis=0)
        return Curve("n_total", row_sum(subjects(scaled)), row.attained(scaled), float(subjects(sizes).sum()))
