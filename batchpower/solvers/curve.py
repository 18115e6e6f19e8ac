"""The power curve around one row's answer."""

from typing import NamedTuple

import numpy as np

from batchpower.arrays import Array, row_min, row_sum
from batchpower.designs import DESIGNS
from batchpower.designs.shared.results import Results
from batchpower.solvers.problem import FamilyProblem
from batchpower.solvers.solve import answer
from batchpower.solvers.task import Task
from batchpower.spec.planning.analysis import Analysis

_POINTS = 41


class Curve(NamedTuple):
    """Power against the column `against`, and where on that axis the answer stands."""

    against: str
    x: Array
    power: Array
    answer: float


def power_curve(analysis: Analysis) -> Curve | None:
    """The curve of an analysis's first row: against the effect if that was solved for, and else the total size."""
    setup, design = analysis.setup, DESIGNS[analysis.setup.design]
    with np.errstate(all="ignore"):
        _, part = next(analysis.grid.block(0, 1).parts())
        task = answer(design, setup, design.resolve(part, setup), Results(1))
        if task is None:
            return None
        return _against_effect(task) if setup.question == "effect" else _against_size(task)


def _against_size(task: Task) -> Curve:
    sizes, model = task.block["group_sizes"], task.problem.model
    scaled = np.round(np.append(np.linspace(0.1, 2.5 if sizes.min() > 4 else 4, _POINTS), 1)[:, None] * sizes)
    scaled = np.unique(scaled[(row_min(scaled) >= model.smallest_group) & (model.df(scaled) >= 1)], axis=0)
    return Curve("n_total", row_sum(scaled), task.problem.power(scaled), float(sizes.sum()))


def _against_effect(task: Task) -> Curve:
    problem, sizes, steps = task.problem, task.block["group_sizes"], np.linspace(0, 1.6, _POINTS)
    if isinstance(problem, FamilyProblem):
        multiplier = float(task.block["multiplier"][0])
        return Curve("multiplier", steps * multiplier, problem.scaled(steps).power(sizes), multiplier)
    hypothesis, effect = problem.hypothesis, float(problem.model.effect[0])
    reach = (
        (hypothesis.upper_bound - hypothesis.null) / 1.6
        if hypothesis.alternative == "equivalence"
        else effect - hypothesis.null
    )
    effects = hypothesis.null + steps * reach
    against = "standardized_effect" if hypothesis.standardized else "effect"
    return Curve(against, effects, problem.with_effect(effects).power(sizes), effect)
