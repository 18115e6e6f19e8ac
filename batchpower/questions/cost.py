"""The cost questions for a block: the classical and balanced designs together, then a search for each row."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text, row_max, row_sum, spread, take
from batchpower.core.part import Detail, Effort
from batchpower.core.problem import Problem
from batchpower.core.question import Question, question_rules
from batchpower.core.test import LEVEL_SLACK
from batchpower.inference.roots import find_root, probit
from batchpower.inference.rounding import FAR_STEP, Allocation
from batchpower.solvers.cost.exact import search_exactly
from batchpower.solvers.cost.guided import search_with_guide
from batchpower.solvers.cost.screening import most_groups, screen
from batchpower.solvers.cost.search import CERTAIN, COST_TIE, Search
from batchpower.solvers.cost.unit_size import cheapest_cost, choose_unit_size
from batchpower.solvers.sizes import reject_hopeless, reject_past_limit, size_limits, smallest
from batchpower.spec.keys.parameters import Role
from batchpower.spec.keys.rules import QuestionRules
from batchpower.spec.keys.traits import DIRECTED
from batchpower.spec.planning.analysis import Setup

_OPTIMALITY = ("best_found", "proven")


def cost_rules(name: str, goal: Role, **fields: Any) -> QuestionRules:
    remedy = "The cheapest design would empty the middle groups. Solve for sample_size, or test a contrast."
    keys = ("budget", "search", "unit_costs", "overhead")
    return question_rules(name, goal, "search", "limit", "planning", keys=keys, needs={DIRECTED: remedy}, **fields)


class CostQuestion(Question):
    adds = ("power", "optimality", "formula_sizes", "balanced_n", "balanced_cost", "balanced_power")
    powers = 100
    references = ("Jan & Shieh 2019", "Luh & Guo 2016")
    figures = ("frontier",)
    details = (
        Detail(
            "The optimum beside the classical and balanced designs",
            "group_sizes",
            ("group_sizes", "cost", "power", "formula_sizes", "balanced_n", "balanced_cost", "balanced_power"),
            "The square-root rule makes each group proportional to |c|σ/√cost, and does not round.",
        ),
    )

    def solve(self, problem: Problem) -> Problem | None:
        """Tied designs differ in the last digits of a plain power, so a search for that keeps to the full rules."""
        if problem.test is problem.plain and problem.test.guide is problem.test:
            problem = replace(problem.changed(precision=Text.constant("full")), results=problem.results)
        _reject_impossible(problem)
        live, key = problem.live(), problem.design.counting.unit_size
        if live is None or not key or key in live.given:
            return live and _solve(live, np.ones(1, dtype=bool))
        rows = (live.take(np.array([row])) for row in range(len(live.block)))
        values, proven = np.array([choose_unit_size(row, key, _search_row) for row in rows]).T
        return _solve(replace(live.changed(**{key: values}), results=live.results), proven > 0)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return super().effort(effort, setup)._replace(extra=effort.extra + 0.01, serial=True)


def _search(row: Problem, formula: Array, balanced: float) -> tuple[Search, bool]:
    """One row's best design, and whether that is proven."""
    search = Search.of(row, formula)
    if row.block.word("search") == "screening":
        screen(search)
    if search.best is None:
        search.offer(search.first_designs(balanced))
    exactly = search_exactly if row.test.guide is row.test else search_with_guide
    return search, row.block.word("search") == "exact" and exactly(search)


def _search_row(row: Problem) -> tuple[Search, bool]:
    return _search(row, _formula_sizes(row)[0], _balanced_size(row)[0])


def _solve(live: Problem, provable: Array) -> Problem | None:
    block, count = live.block, len(live.block)
    formula, balanced = spread(_formula_sizes(live), count), spread(_balanced_size(live), count)
    sizes, proven = np.full(formula.shape, np.nan), np.zeros(count, dtype=bool)
    for row in range(count):
        search, proven[row] = _search(live.take(np.array([row])), formula[row], balanced[row])
        if search.best is not None:
            sizes[row] = search.best
    if live.plain.guide is not live.plain:
        message = f"No design was found within the limits whose real type I error rate is at most {LEVEL_SLACK} times "
        live.results.unattainable(
            np.isnan(sizes[:, 0]), message + f"its level{' and that has the target' if 'budget' not in block else ''}."
        )
    if "budget" in block:
        live.results.unattainable(
            np.isnan(sizes[:, 0]), "No design within the budget and max_n leaves a degree of freedom."
        )
    reject_past_limit(live, np.isnan(sizes[:, 0]))
    equal = np.nan_to_num(balanced, nan=2)[:, None] * np.ones(live.setup.arms)
    live.results.put(
        formula_sizes=formula,
        balanced_n=balanced,
        balanced_cost=block["overhead"] + live.design.counting.pricing(block).of(balanced[:, None]),
        balanced_power=np.where(np.isnan(balanced), np.nan, live.plain.power(equal)),
    )
    live.results.put_words(optimality=Text(_OPTIMALITY, (proven & provable).astype(np.intp)))
    sizes = np.nan_to_num(sizes, nan=2)
    power = live.test.power(sizes)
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
    return live.answered(sizes, power)


def _reject_impossible(problem: Problem) -> None:
    block, groups, limit = problem.block, problem.setup.arms, most_groups(problem.test)
    problem.results.invalid(
        block.word("search") == "screening" and groups > limit,
        f"Screening tries 4^G designs, which is {4.0**groups:,.0f} for {groups} groups, "
        f"so it is limited to {limit} groups. Use search: exact.",
    )
    reject_hopeless(problem, np.full((1, groups), FAR_STEP))
    if "budget" in block:
        cheapest = cheapest_cost(problem)
        message = "The budget is too small for any design: the smallest one costs {:,.10g}."
        problem.results.unattainable(cheapest > block["budget"] * (1 + COST_TIE), message, cheapest)


def _formula_sizes(problem: Problem) -> Array:
    """Sizes in the ratio |c|σ/√cost (Luh & Guo 2016), not rounded, that spend the budget or meet the target."""
    test, costs = problem.test, problem.design.counting.pricing(problem.block).rates
    ratio = np.sqrt(test.shape.weights / costs)
    ratio = ratio / row_max(ratio)[:, None]
    if "budget" in problem.block:
        return ratio * ((problem.block["budget"] - problem.block["overhead"]) / row_sum(ratio * costs))[:, None]
    goal, shares = probit(problem.target), np.maximum(ratio, 1e-150)

    def shortfall(root: Array, rows: Array) -> Array:
        return probit(test.guide.take(rows).power(take(shares, rows) * root[:, None] ** 2)) - goal[rows]

    signal = test.signal(shares)
    guess = np.hypot((goal + test.threshold(problem.target)) / signal, 1.2)
    return ratio * find_root(shortfall, guess, slope=signal, low=1e-3, high=1e9, tolerance=1e-10)[:, None] ** 2


def _balanced_size(problem: Problem) -> Array:
    """The size of each group in the equal-groups answer, or NaN where there is none."""
    block, (least, most), ones = problem.block, size_limits(problem), np.ones((1, problem.setup.arms))
    if "budget" in block:
        pricing = problem.design.counting.pricing(block)
        paid = np.floor((block["budget"] * (1 + COST_TIE) - block["overhead"]) / row_sum(pricing.costs))
        size = np.minimum(pricing.analysed(paid[:, None]), most)[:, 0]
        return np.where(problem.test.df(size[:, None] * ones) >= 1, size, np.nan)
    found = smallest(problem.test, Allocation.of(ones, "ratio"), problem.target, least, most)
    return np.where(np.isnan(found.power), np.nan, found.step)
