"""Solving a block: the steps that every question shares, around the one that differs."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from batchpower.arrays import Array, Text, missing_rows
from batchpower.core.problem import Problem, pose
from batchpower.core.results import Results
from batchpower.core.table import Table
from batchpower.rows import registry
from batchpower.rows.finishing import finish
from batchpower.rows.layout import column_name
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block, choose_rows


def solve_block(setup: Setup, columns: tuple[Column, ...], block: Block) -> Table:
    results = Results(len(block))
    answer_block(setup, block, results)
    return tabulate(setup, columns, block, results)


def answer_block(setup: Setup, block: Block, results: Results) -> list[Problem]:
    """Return the rows that were answered, as they were before they were finished."""
    found = []
    results.invalid(bool(setup.fault), setup.fault.replace("{", "{{").replace("}", "}}"))
    # A row that overflows or divides by zero gets its own status below, and must not raise or warn for the rest.
    with np.errstate(all="ignore"):
        for rows, part in () if setup.fault else block.parts():
            for problem in _posed(setup, part, results.part(rows)):
                if answered := answer(problem):
                    found.append(answered)
                    _compare(problem)
    return found


def tabulate(setup: Setup, columns: tuple[Column, ...], block: Block, results: Results) -> Table:
    inputs = {column_name(key): values for key, values in block.columns.items()}
    inputs |= {"analysis": Text.constant(setup.name), "row": block.numbers + 1.0}
    if setup.planned:
        inputs["planned"] = Text(("no", "yes"), np.isin(block.numbers, setup.planned).astype(np.intp))
    found = results.columns()
    values = {column.name: _merged(column, inputs.get(column.name), found.get(column.name)) for column in columns}
    facts, deferred = results.facts(block.numbers)
    return Table(columns, block.numbers, values, {name: found[name] for name in sorted(facts)}, deferred)


def _posed(setup: Setup, given: Block, results: Results) -> Iterator[Problem]:
    """Rows that share their words and keys, in sets that each have one hypothesis. None, if their parts clash."""
    cast = registry().cast(setup, given)
    if cast.admit(setup, given, results):
        results.tell(given=" ".join(given.columns))
        for rows, alike in given.split(part.kinds(given) for part in cast.parts):
            problem = pose(setup, cast, cast.question.prepare(alike), results.part(rows))
            yield from cast.alternative.split(problem) if cast.alternative else [problem]


def answer(problem: Problem, solve: Callable[[Problem], Problem | None] | None = None) -> Problem | None:
    """Answer the question in the rows that allow it, or `solve` them, and return those, if there are any."""
    if problem.setup.question.sized:
        problem.reject_unfit_sizes()
    for part in problem.cast.parts:
        part.screen(problem)
    live = problem.live()
    if answered := live and (solve or live.cast.question.solve)(live):
        finish(answered)
    return answered


def _compare(problem: Problem) -> None:
    """Answer the question again for each variant of the rows that the design wants beside them."""
    setup, cast = problem.setup, problem.cast
    name = cast.question.found(setup, cast)
    for column, variant in problem.design.variants(problem.given, setup).items():
        given, own = variant.without("simulations"), Results(len(variant))
        if answer(pose(setup, registry().cast(setup, given), given, own)):
            values = own.columns()[name]
            assert not isinstance(values, Text)
            problem.results.put(**{column: values})


def _merged(column: Column, given: Array | Text | None, result: Array | Text | None) -> Array | Text:
    """A row's input where it has one, and its result otherwise. A word that a design had to change is shown changed."""
    if given is None:
        empty = np.full((1, 1) if column.kind == "vector" else 1, np.nan)
        return result if result is not None else Text.constant("") if column.kind == "text" else empty
    if column.style == "fixed" and not isinstance(given, Text):
        distinct, codes = np.unique(np.nan_to_num(given, nan=-1), axis=0, return_inverse=True)
        texts = (json.dumps([int(n) or "free" for n in sizes]) if sizes[0] >= 0 else "" for sizes in distinct)
        return Text(tuple(texts), codes.ravel())
    if result is None:
        return given
    if isinstance(given, Text):
        assert isinstance(result, Text)
        return choose_rows(result.codes > 0, result, given)
    missing = missing_rows(given)
    return choose_rows(missing, result, given) if missing.any() else given
