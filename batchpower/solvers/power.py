"""Questions whose group sizes are given."""

import numpy as np

from batchpower.arrays import Array, row_min
from batchpower.solvers.rounding import Allocation
from batchpower.solvers.task import Task
from batchpower.spec.planning.block import Block


def given_sizes(block: Block, arms: int) -> Array:
    if "group_sizes" in block:
        return block["group_sizes"]
    if "n" in block:
        return block["n"][:, None] * np.ones(arms)
    allocation = block["allocation"] if "allocation" in block else np.ones((1, arms))
    return Allocation.of(allocation, "floor").sizes(block["n_total"])


def usable(task: Task) -> Task | None:
    """The rows whose sizes allow the test at all."""
    sizes, model = task.block["group_sizes"], task.problem.model
    task.results.invalid(row_min(sizes) < 1, "Dividing n_total by the allocation leaves a group empty.")
    task.results.invalid(
        row_min(sizes) < model.smallest_group, f"The test needs at least {model.smallest_group} subjects in each group."
    )
    task.results.invalid(model.df(sizes) < 1, "These sizes leave no degrees of freedom to estimate the variance.")
    return task.live()
