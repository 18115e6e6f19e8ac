"""Solving a block: the steps that every question shares, around the one that differs."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, Text, missing_rows, spread
from batchpower.designs import DESIGNS
from batchpower.designs.shared.design import ratios
from batchpower.designs.shared.results import Results
from batchpower.inference.rounding import FAR_STEP
from batchpower.questions import QUESTIONS
from batchpower.rows.finishing import again, finish
from batchpower.rows.layout import column_name
from batchpower.solvers.problem import Problem, pose
from batchpower.solvers.table import Table
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.spec.planning.block import Block, choose_rows
from batchpower.stat_tests.shared.test import Curve


def solve_block(setup: Setup, columns: tuple[Column, ...], block: Block) -> Table:
    results = Results(len(block))
    # A row that overflows or divides by zero gets its own status below, and must not raise or warn for the rest.
    with np.errstate(all="ignore"):
        for part, own in _parts(setup, block, results):
            if answered := _answer(setup, part, own):
                finish(answered)
                _compare(setup, part, own)
    inputs = {column_name(key): values for key, values in block.columns.items()}
    inputs |= {"analysis": Text.constant(setup.name), "row": block.numbers + 1.0}
    found = results.columns()
    values = {column.name: _merged(column, inputs.get(column.name), found.get(column.name)) for column in columns}
    return Table(columns, block.numbers, values)


def power_curve(analysis: Analysis) -> Curve | None:
    """The power around the answer of an analysis's first row."""
    with np.errstate(all="ignore"):
        parts = _parts(analysis.setup, analysis.grid.block(0, 1), Results(1))
        row = next((_answer(analysis.setup, *part) for part in parts), None)
        return QUESTIONS[analysis.setup.question.name].curve(row) if row else None


def second_opinion(analysis: Analysis, number: int, sizes: list[float], words: dict[str, str]) -> dict[str, float]:
    """The results that a solved row's design has under other words. `number` counts from 0."""
    setup = analysis.setup
    with np.errstate(all="ignore"):
        part, results = next(_parts(setup, analysis.grid.block(number, number + 1), Results(1)))
        row = _answer(setup, part, results) if setup.question.sized else pose(setup, part, results)
        assert row is not None
        found = again(replace(row, sizes=np.array([sizes], dtype=float)), np.zeros(1, dtype=np.intp), words)
    return {name: float(values[0]) for name, values in found.items()}


def _parts(setup: Setup, block: Block, results: Results) -> Iterator[tuple[Block, Results]]:
    """Rows that share their words, with a one-sided test turned towards the assumed effect."""
    for rows, part in block.parts():
        part, own = QUESTIONS[setup.question.name].prepare(part), results.part(rows)
        if part.word("alternative") != "one-sided":
            yield part, own
            continue
        sides = spread(_direction(setup, part), len(part))
        own.invalid(
            np.isnan(sides),
            "The family's contrasts point different ways, so one-sided has no one meaning. Use greater or less, "
            "with the coefficients signed to suit.",
        )
        for word, chosen in (("greater", sides >= 0), ("less", sides < 0)):
            if len(some := np.flatnonzero(chosen)):
                yield part.take(some).saying(alternative=word), own.part(some)


def _direction(setup: Setup, part: Block) -> Array:
    """An adjustment that uses the contrasts' correlations needs one direction for the whole family."""
    words = {"alternative": "greater"}
    if part.word("adjust") in ("dunnett", "sidak") and "contrast" in part:
        words["power_type"] = "weakest"
    problem = pose(setup, part.saying(**words), Results(len(part)))
    return problem.test.direction(
        problem.sizes if setup.question.sized else ratios(problem.block, problem.setup) * FAR_STEP
    )


def _answer(setup: Setup, part: Block, results: Results) -> Problem | None:
    """Answer the question in the rows of one part that allow it."""
    problem = pose(setup, part, results)
    results.invalid(
        part.word("cost_by") == "enrolled"
        and part.word("dropout_by") == "total"
        and "dropout" in part
        and setup.arms > 1,
        "To pay for the enrolled, each group's enrolment must be known. Use dropout_by: group.",
    )
    if problem.aim in part and "alpha" not in setup.supplied:
        results.invalid(part[problem.aim] <= part["alpha"], f"The target {problem.aim} must be above alpha.")
    if setup.question.sized:
        problem.reject_small_sizes()
    live = problem.live()
    return live and QUESTIONS[setup.question.name].solve(live)


def _compare(setup: Setup, part: Block, results: Results) -> None:
    """Answer the question again for each variant of the rows that the design wants beside them."""
    name = QUESTIONS[setup.question.name].found(setup)
    for column, variant in DESIGNS[setup.design].variants(part, setup).items():
        own = Results(len(part))
        if answered := _answer(setup, variant.without("simulations"), own):
            finish(answered)
            values = own.columns()[name]
            assert not isinstance(values, Text)
            results.put(**{column: values})


def _merged(column: Column, given: Array | Text | None, result: Array | Text | None) -> Array | Text:
    """A row's input where it has one, and its result otherwise. A word that a design had to change is shown changed."""
    if given is None:
        empty = np.full((1, 1) if column.kind == "vector" else 1, np.nan)
        return result if result is not None else Text.constant("") if column.kind == "text" else empty
    if column.style == "fixed" and not isinstance(given, Text):
        distinct, codes = np.unique(np.nan_to_num(given, nan=-1), axis=0, return_inverse=True)
        texts = (json.dumps([int(n) or "free" for n in sizes]) * int(sizes[0] >= 0) for sizes in distinct)
        return Text(tuple(texts), codes.ravel())
    if result is None:
        return given
    if isinstance(given, Text):
        assert isinstance(result, Text)
        return choose_rows(result.codes > 0, result, given)
    missing = missing_rows(given)
    return choose_rows(missing, result, given) if missing.any() else given
