"""Solving a block: the steps that every question shares, around the one that differs."""

from functools import partial

import numpy as np

from batchpower.arrays import Array, Text, missing_rows, row_sum
from batchpower.designs import DESIGNS
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.inference.rounding import enrolment
from batchpower.questions import QUESTIONS
from batchpower.rows.layout import column_name
from batchpower.solvers.problem import Problem
from batchpower.solvers.simulation import simulate
from batchpower.solvers.table import Table
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.spec.planning.block import Block, choose_rows
from batchpower.stat_tests import choose_test
from batchpower.stat_tests.shared.test import OUT_OF_RANGE, Curve


def solve_block(setup: Setup, columns: tuple[Column, ...], block: Block) -> Table:
    results = Results(len(block))
    # A row that overflows or divides by zero gets its own status below, and must not raise or warn for the rest.
    with np.errstate(all="ignore"):
        for rows, part in block.parts():
            if answered := _answer(setup, part, results.part(rows)):
                _finish(answered)
    inputs = {column_name(key): values for key, values in block.columns.items()}
    inputs |= {"analysis": Text.constant(setup.name), "row": block.numbers + 1.0}
    found = results.columns()
    values = {column.name: _merged(column, inputs.get(column.name), found.get(column.name)) for column in columns}
    return Table(columns, block.numbers, values)


def power_curve(analysis: Analysis) -> Curve | None:
    """The power around the answer of an analysis's first row."""
    with np.errstate(all="ignore"):
        _, part = next(analysis.grid.block(0, 1).parts())
        row = _answer(analysis.setup, part, Results(1))
        return QUESTIONS[analysis.setup.question.name].curve(row) if row else None


def _answer(setup: Setup, part: Block, results: Results) -> Problem | None:
    """Answer the question in the rows of one part that allow it."""
    design = DESIGNS[setup.design]
    part = design.resolve(part, setup, results)
    test = choose_test(part.word).pose(design, part, setup, results)
    results.invalid(
        part.word("cost_by") == "enrolled"
        and part.word("dropout_by") == "total"
        and "dropout" in part
        and setup.arms > 1,
        "To pay for the enrolled, each group's enrolment must be known. Use dropout_by: group.",
    )
    if "power" in part:
        results.invalid(part["power"] <= part["alpha"], "The target power must be above alpha.")
    sizes = design.given_sizes(part, setup) if setup.question.sized else np.empty((0, setup.arms))
    problem = Problem(setup, design, part, test, results, sizes)
    if setup.question.sized:
        problem.reject_small_sizes()
    live = problem.live()
    return live and QUESTIONS[setup.question.name].solve(live)


def _finish(problem: Problem) -> None:
    block, sizes, results, total = problem.block, problem.sizes, problem.results, row_sum(problem.sizes)
    assert problem.critical is not None
    found = problem.test.statistics(sizes, problem.critical) | _logistics(problem.design, block, sizes, total)
    if problem.power is not None:
        found["power"] = problem.power
    results.invalid(~np.isfinite(sum(values for values in found.values() if values.ndim == 1)), OUT_OF_RANGE)
    results.put(group_sizes=sizes, n_total=total, **found, **({"n": sizes[:, 0]} if problem.setup.equal_groups else {}))
    problem.design.finish(block, problem.setup, sizes, found, results)
    problem.test.caution(problem.design, block, problem.setup, sizes, results)
    if problem.power is not None:
        problem.design.review(block, sizes, found, partial(_again, problem), results)
    if "simulations" in block:
        simulate(problem)


def _again(problem: Problem, rows: Array, words: dict[str, str]) -> Found:
    some = problem.take(rows)
    block = some.block.adding(**{key: Text.constant(word) for key, word in words.items()})
    test = choose_test(block.word).pose(some.design, block, some.setup, Results(len(block)))
    power, critical = test.evaluate(some.sizes)
    return test.statistics(some.sizes, critical) | {"power": power}


def _logistics(design: Design, block: Block, sizes: Array, total: Array) -> dict[str, Array]:
    """Enrolment and cost."""
    found = {}
    if "unit_costs" in block:
        found["cost"] = block["overhead"] + design.pricing(block).of(sizes)
    rate = block.get("dropout", 0)
    if block.word("dropout_by") == "group":
        found["enrolled_group_sizes"] = enrolment(sizes, rate[:, None])
        enrolled = row_sum(found["enrolled_group_sizes"])
    else:
        enrolled = enrolment(total, rate) if "dropout" in block else total
    return found | {"n_enrolled": enrolled, "n_dropouts": enrolled - total}


def _merged(column: Column, given: Array | Text | None, result: Array | Text | None) -> Array | Text:
    """A row's input where it has one, and its result otherwise. A word that a design had to change is shown changed."""
    if given is None:
        empty = np.full((1, 1) if column.kind == "vector" else 1, np.nan)
        return result if result is not None else Text.constant("") if column.kind == "text" else empty
    if result is None:
        return given
    if isinstance(given, Text):
        assert isinstance(result, Text)
        return choose_rows(result.codes > 0, result, given)
    missing = missing_rows(given)
    return choose_rows(missing, result, given) if missing.any() else given
