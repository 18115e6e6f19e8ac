"""The little that every run keeps of an analysis: its counts by status, and its first rows."""

from functools import cached_property

import numpy as np

from batchpower.arrays import spread
from batchpower.designs.shared.results import STATUSES
from batchpower.solvers.layout import column_name, input_names, table_columns
from batchpower.solvers.table import Row, Table
from batchpower.spec.keys.columns import CARRIED, Column
from batchpower.spec.keys.parameters import COST_QUESTIONS, ENROLMENT_KEYS
from batchpower.spec.planning.analysis import Analysis

HEAD_ROWS = 12


class StatusCounts:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.columns = {column.name: column for column in table_columns(analysis)}
        self.by_status = np.zeros(len(STATUSES), dtype=np.int64)
        self.head: list[Row] = []
        self.first_unsolved: Row | None = None
        self.first_cautioned: Row | None = None
        self.cautioned = 0

    def add(self, table: Table) -> None:
        status = spread(table.array("status"), len(table))
        self.by_status += np.bincount(status, minlength=len(STATUSES))
        if len(self.head) < HEAD_ROWS:
            self.head += table.take(slice(HEAD_ROWS - len(self.head))).rows()
        if self.first_unsolved is None and status.any():
            self.first_unsolved = table.take(np.flatnonzero(status)[:1]).rows()[0]
        cautioned = np.flatnonzero((status == 0) & (table.array("message") != 0))
        self.cautioned += len(cautioned)
        if self.first_cautioned is None and len(cautioned):
            self.first_cautioned = table.take(cautioned[:1]).rows()[0]

    @property
    def solved(self) -> int:
        return int(self.by_status[0])

    @property
    def unsolved(self) -> int:
        return int(self.by_status[1:].sum())

    @cached_property
    def answer(self) -> Column:
        """The column that answers the analysis's question."""
        setup = self.analysis.setup
        swept = {axis.key for axis in self.analysis.grid.swept}
        if setup.question == "sample_size" and swept and swept <= ENROLMENT_KEYS:
            return self.columns["n_enrolled"]
        if setup.question == "effect":
            family = setup.words["power_type"] != {"each"}
            scaled = setup.words.get("scale") == {"standardized"}
            names = ["multiplier"] * family + ["standardized_effect"] * scaled + ["slope", "effect"]
            return self.columns[next(name for name in names if name in self.columns)]
        return self.columns[
            {"sample_size": "n_total", "min_cost": "cost", "p_value": "p_value"}.get(setup.question, "power")
        ]

    def varying_inputs(self, rows: list[Row], most: int) -> list[Column]:
        """Every axis, then the scenarios' inputs and notes up to `most` columns. A label stands for its vector."""
        axes = [column_name(axis.key) for axis in self.analysis.grid.swept]
        inputs = [
            name for name in input_names(self.analysis) if name != "factor_contrasts" and not name.endswith("_label")
        ]
        others = [name for name in inputs if name not in axes and len({str(row[name]) for row in rows}) > 1]
        others = sorted(others, key=lambda name: name.startswith(CARRIED)) if "scenario" in axes else []
        names = axes + others[: max(most - len(axes), 0)]
        return [self.columns[f"{n}_label" if all(row.get(f"{n}_label") for row in rows) else n] for n in names]

    def main_results(self) -> list[Column]:
        """The few results that a compact table shows."""
        setup = self.analysis.setup
        sizes = ["n" if setup.equal_groups else "group_sizes"] * (setup.arms > 1) + ["n_total"]
        if setup.question == "p_value":
            estimate = "slope" if "slope" in self.columns else "effect"
            names = [estimate, "standardized_effect", "se", "df", "statistic", "p_value", "ci_low", "ci_high"]
        elif setup.question == "effect":
            names = ["n_total", self.answer.name, "multiplier", "cost", "sim_power"]
        else:
            names = [
                *sizes,
                "cost",
                "power",
                "sim_power",
                "n_enrolled",
                *["optimality"] * (setup.question in COST_QUESTIONS),
            ]
        return [self.columns[name] for name in dict.fromkeys(names) if name in self.columns]
