"""The cost questions for a block: the classical and balanced designs together, then a search for each row."""

import numpy as np

from batchpower.arrays import Array, row_max, row_sum, spread, take
from batchpower.inference.roots import find_root, probit
from batchpower.solvers import rounding
from batchpower.solvers.cost.exact import search_exactly
from batchpower.solvers.cost.screening import most_groups, screen
from batchpower.solvers.cost.search import CERTAIN, COST_TIE, Search
from batchpower.solvers.size import reject_hopeless, reject_past_limit, size_limits, smallest
from batchpower.solvers.task import Task

_OPTIMALITY = ("best_found", "proven")


def solve_cost(task: Task) -> Task | None:
    _reject_impossible(task)
    if (live := task.live()) is None:
        return None
    block, count = live.block, len(live.block)
    formula, balanced = spread(_formula_sizes(live), count), spread(_balanced_size(live), count)
    sizes, proven = np.full(formula.shape, np.nan), np.zeros(count, dtype=bool)
    for row in range(count):
        search = Search.of(live.take(np.array([row])), formula[row])
        if block.word("search") == "screening":
            screen(search)
        if search.best is None:
            search.offer(search.first_designs(balanced[row]))
        if block.word("search") == "exact":
            proven[row] = search_exactly(search)
        if search.best is not None:
            sizes[row] = search.best
    if "budget" in block:
        live.results.unattainable(
            np.isnan(sizes[:, 0]), "No design within the budget and max_n leaves a degree of freedom."
        )
    reject_past_limit(live, np.isnan(sizes[:, 0]))
    equal = np.nan_to_num(balanced, nan=2)[:, None] * np.ones(live.setup.arms)
    live.results.put(
        formula_sizes=formula,
        balanced_n=balanced,
        balanced_cost=block["overhead"] + balanced * row_sum(block["unit_costs"]),
        balanced_power=np.where(np.isnan(balanced), np.nan, live.problem.power(equal)),
    )
    live.results.put_words("optimality", _OPTIMALITY, proven)
    sizes = np.nan_to_num(sizes, nan=2)
    power, critical = live.problem.evaluate(sizes)
    live.results.caution(
        (power >= CERTAIN) & ("budget" in block),
        "The budget is more than the study needs: many designs have a power that cannot be told from 1.",
    )
    live.results.caution(
        block.word("adjust") != "none"
        and block.word("power_type") == "each"
        and live.setup.family.count > 1
        and live.setup.arms > 1,
        "These sizes are chosen for this contrast alone, and may give the rest of its family little power.",
    )
    return live.answered(sizes, power, critical).live()


def _reject_impossible(task: Task) -> None:
    block, groups, limit = task.block, task.setup.arms, most_groups(task.problem)
    task.results.invalid(
        block.word("search") == "screening" and groups > limit,
        f"Screening tries 4^G designs, which is {4.0**groups:,.0f} for {groups} groups, "
        f"so it is limited to {limit} groups. Use search: exact.",
    )
    reject_hopeless(task, np.ones((1, groups)))
    if "budget" in block:
        cheapest = block["overhead"] + size_limits(task)[0][:, 0] * row_sum(block["unit_costs"])
        message = "The budget is too small for any design: the smallest one costs {:,.10g}."
        task.results.unattainable(cheapest > block["budget"] * (1 + COST_TIE), message, cheapest)


def _formula_sizes(task: Task) -> Array:
    """Sizes in the ratio |c|σ/√cost (Luh & Guo 2016), not rounded, that spend the budget or meet the target."""
    problem, costs = task.problem, task.block["unit_costs"]
    ratio = np.sqrt(problem.model.weights / costs)
    ratio = ratio / row_max(ratio)[:, None]
    if "budget" in task.block:
        return ratio * ((task.block["budget"] - task.block["overhead"]) / row_sum(ratio * costs))[:, None]
    goal, shares = probit(spread(task.block["power"], len(task.block))), np.maximum(ratio, 1e-150)

    def shortfall(root: Array, rows: Array) -> Array:
        return probit(problem.take(rows).power(take(shares, rows) * root[:, None] ** 2)) - goal[rows]

    signal = problem.signal(shares)
    guess = np.hypot((goal - probit(problem.adjustment.level / problem.hypothesis.sides)) / signal, 1.2)
    return ratio * find_root(shortfall, guess, slope=signal, low=1e-3, high=1e9, tolerance=1e-10)[:, None] ** 2


def _balanced_size(task: Task) -> Array:
    """The size of each group in the equal-groups answer, or NaN where there is none."""
    block, (least, most), ones = task.block, size_limits(task), np.ones((1, task.setup.arms))
    if "budget" in block:
        affordable = np.floor((block["budget"] * (1 + COST_TIE) - block["overhead"]) / row_sum(block["unit_costs"]))
        size = np.minimum(affordable, most[:, 0])
        return np.where(task.problem.model.df(size[:, None] * ones) >= 1, size, np.nan)
    found = smallest(
        task.problem, rounding.Allocation.of(ones, "ratio"), spread(block["power"], len(block)), least, most
    )
    return np.where(np.isnan(found.power), np.nan, found.step)
