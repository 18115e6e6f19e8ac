"""The test and its interval, from observed means, SDs and sizes."""

import numpy as np

from batchpower.arrays import Array, spread
from batchpower.designs.shared.model import Moments
from batchpower.inference.distributions import nct_noncentrality, nct_tail
from batchpower.solvers.power import usable
from batchpower.solvers.problem import Problem
from batchpower.solvers.task import Task


def solve_p_value(task: Task) -> Task | None:
    if (live := usable(task)) is None:
        return None
    problem, sizes = live.problem, live.block["group_sizes"]
    hypothesis, moments = problem.hypothesis, problem.model.moments(sizes)
    critical = problem.critical(moments, sizes)
    statistic = hypothesis.ncp(moments.effect, moments.se)
    if hypothesis.standardized:
        p_value, low, high = _standardized(problem, moments, statistic)
    else:
        margin = spread(problem.signal(sizes), len(live.block))
        p_value = problem.adjustment.p_value(
            margin, moments.df, hypothesis.sides, lambda row: problem.directions(sizes, row)
        )
        low, high = moments.effect - critical.upper * moments.se, moments.effect + critical.upper * moments.se
    live.results.put(
        statistic=statistic,
        p_value=np.minimum(p_value, 1),
        ci_low=np.array([-np.inf]) if hypothesis.alternative == "less" else low,
        ci_high=np.array([np.inf]) if hypothesis.alternative == "greater" else high,
    )
    return live.answered(sizes, p_value, critical)


def _standardized(problem: Problem, moments: Moments, statistic: Array) -> tuple[Array, Array, Array]:
    """The p-value is a noncentral tail, and the interval holds the null values that the test would not reject."""
    hypothesis, df = problem.hypothesis, moments.df
    ncp = hypothesis.null / moments.se
    upper, lower = nct_tail(statistic, df, ncp), nct_tail(-statistic, df, -ncp)
    single = {"greater": upper, "less": lower}.get(hypothesis.alternative, 2 * np.minimum(upper, lower))
    tail = problem.adjustment.level / hypothesis.sides
    low, high = nct_noncentrality(tail, df, statistic), -nct_noncentrality(tail, df, -statistic)
    return problem.adjustment.adjust_level(single), low * moments.se, high * moments.se
