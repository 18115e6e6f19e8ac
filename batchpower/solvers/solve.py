"""Solving a block: the steps that every question shares, around the one that differs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, Text, missing_rows, row_sum
from batchpower.designs import DESIGNS
from batchpower.designs.shared.design import Design
from batchpower.designs.shared.results import Results
from batchpower.solvers.cost import solve_cost
from batchpower.solvers.effect import solve_effect
from batchpower.solvers.layout import column_name
from batchpower.solvers.observed import solve_p_value
from batchpower.solvers.power import given_sizes, usable
from batchpower.solvers.problem import FamilyProblem
from batchpower.solvers.rounding import enrolment
from batchpower.solvers.simulation import simulate
from batchpower.solvers.size import solve_size
from batchpower.solvers.table import Table
from batchpower.solvers.task import OUT_OF_RANGE, Task, pose
from batchpower.spec.keys.columns import Column
from batchpower.spec.keys.parameters import CONTRAST_KEYS, PARAMETERS
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block, choose_rows

# Each takes the rows that are still live, and returns those that it answered, with their `group_sizes`.
_QUESTIONS: dict[str, Callable[[Task], Task | None]] = {
    "power": usable,
    "sample_size": solve_size,
    "effect": solve_effect,
    "min_cost": solve_cost,
    "max_power": solve_cost,
    "p_value": solve_p_value,
}


def solve_block(setup: Setup, columns: tuple[Column, ...], block: Block) -> Table:
    design = DESIGNS[setup.design]
    results, resolved = Results(len(block)), Results(len(block))
    # A row that overflows or divides by zero gets its own status below, and must not raise or warn for the rest.
    with np.errstate(all="ignore"):
        for rows, part in block.parts():
            part = design.resolve(part, setup)
            resolved.part(rows).put(**{key: part[key] for key in CONTRAST_KEYS if key in part})
            if answered := answer(design, setup, part, results.part(rows)):
                _finish(design, answered)
    inputs = {column_name(key): values for key, values in block.columns.items()}
    inputs |= {key: values for key, values in resolved.columns().items() if key in CONTRAST_KEYS}
    inputs |= {"analysis": Text.constant(setup.name), "row": block.numbers + 1.0}
    found = results.columns()
    values = {column.name: _merged(column, inputs.get(column.name), found.get(column.name)) for column in columns}
    return Table(columns, block.numbers, values)


def answer(design: Design, setup: Setup, part: Block, results: Results) -> Task | None:
    """Answer the question in the rows of one part that allow it."""
    if setup.question in PARAMETERS["n"].questions:
        part = part.adding(group_sizes=given_sizes(part, setup.arms))
    results.invalid(part.word("alternative") == "equivalence" and "bounds" not in part, "Equivalence needs bounds.")
    task = Task(setup, part, pose(design, part, setup, results), results).live()
    return task and _QUESTIONS[setup.question](task)


def _finish(design: Design, task: Task) -> None:
    block, problem, results = task.block, task.problem, task.results
    sizes = block["group_sizes"]
    if "_power" not in block:
        block = task.answered(sizes, *problem.evaluate(sizes)).block
    moments, total = problem.model.moments(sizes), row_sum(sizes)
    found = {"power": block["_power"], "df": moments.df, "critical_value": block["critical_value"]}
    if not isinstance(problem, FamilyProblem):
        ncp = problem.hypothesis.ncp(moments.effect, moments.se)
        found |= {"effect": moments.effect, "se": moments.se, "ncp": ncp, "effect_size": ncp / np.sqrt(total)}
    found |= _logistics(block, sizes, total)
    finite = np.isfinite(sum(values for values in found.values() if values.ndim == 1))
    results.invalid(~finite, OUT_OF_RANGE)
    results.put(group_sizes=sizes, n_total=total, **found, **({"n": sizes[:, 0]} if task.setup.equal_groups else {}))
    block = block.adding(**{name: found[name] for name in ("ncp", "critical_value") if name in found})
    design.finish(block, task.setup, sizes, moments, results)
    if "simulations" in block:
        simulate(design, replace(task, block=design.tested(block, sizes)))


def _logistics(block: Block, sizes: Array, total: Array) -> dict[str, Array]:
    """Enrolment and cost."""
    found = {}
    if "unit_costs" in block:
        found["cost"] = block["overhead"] + row_sum(block["unit_costs"] * sizes)
    rate = block.get("dropout", 0)
    if block.word("dropout_by") == "group":
        found["enrolled_group_sizes"] = enrolment(sizes, rate[:, None])
        enrolled = row_sum(found["enrolled_group_sizes"])
    else:
        enrolled = enrolment(total, rate) if "dropout" in block else total
    return found | {"n_enrolled": enrolled, "n_dropouts": enrolled - total}


def _merged(column: Column, given: Array | Text | None, result: Array | Text | None) -> Array | Text:
    """A row's input where it has one, and its result otherwise."""
    if given is None:
        empty = np.full((1, 1) if column.kind == "vector" else 1, np.nan)
        return result if result is not None else Text.constant("") if column.kind == "text" else empty
    if result is None or isinstance(given, Text):
        return given
    missing = missing_rows(given)
    return choose_rows(missing, result, given) if missing.any() else given
