"""The cheapest design that reaches a target, and the most powerful design within a budget."""

from batchpower.solvers.cost.question import solve_cost

__all__ = ["solve_cost"]
