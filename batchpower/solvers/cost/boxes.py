"""Listing candidate designs by halving boxes of sizes, for a power that is not a sum over the groups."""

from collections.abc import Callable

import numpy as np

from batchpower.arrays import Array, row_min, row_sum
from batchpower.solvers.cost.search import Search

# Takes boxes as their lowest and highest sizes. A box whose promise is negative holds no design that is wanted.
Promise = Callable[[Array, Array], Array]


def halve_boxes(search: Search, promise: Promise, budget: float, width: int) -> tuple[Array, bool]:
    """Return the candidates, and whether they are all of them. At most `width` boxes are kept at a time."""
    low, high = search.least[None], search.most[None]
    designs, complete = [low[:0]], True
    while len(low):
        for _ in range(max(int(np.log2(64 / len(low))), 1)):  # While the boxes are few, several halvings go together.
            low, high = _halve(low, search.reach(budget, low, high), search.costs)
        high = search.reach(budget, low, high)
        possible = row_min(high - low) >= 0
        low, high = low[possible], high[possible]
        if not len(low):
            break
        scores = promise(low, high)
        kept = np.flatnonzero(scores >= 0)
        if len(kept) > width:
            kept, complete = kept[np.argsort(-scores[kept], kind="stable")[:width]], False
        low, high = low[kept], high[kept]
        single = row_sum(high - low) == 0
        designs.append(low[single])
        low, high = low[~single], high[~single]
    return np.concatenate(designs), complete


def _halve(low: Array, high: Array, costs: Array) -> tuple[Array, Array]:
    """Split each box across its widest side, measured in cost and in proportion."""
    side = np.argmax((high - low) * np.sqrt(costs / (low + high).clip(1)), axis=1)
    cut = np.flatnonzero((row_min(high - low) >= 0) & (row_sum(high - low) > 0))
    side = side[cut]
    middle = np.floor(np.sqrt(low[cut, side] * high[cut, side]))
    middle = np.clip(middle, low[cut, side], high[cut, side] - 1)
    upper_low, upper_high, high = low[cut], high[cut], high.copy()
    upper_low[np.arange(len(cut)), side], high[cut, side] = middle + 1, middle
    return np.concatenate([low, upper_low]), np.concatenate([high, upper_high])


def most_subjects(search: Search, budget: float, low: Array, high: Array) -> Array:
    """The largest total that each box can afford: the cheapest groups are filled first."""
    left, total = budget - row_sum(low * search.costs), row_sum(low)
    for group in np.argsort(search.costs, kind="stable"):
        added = np.clip(left / search.costs[group], 0, high[:, group] - low[:, group])
        left, total = left - added * search.costs[group], total + added
    return np.floor(total + 1e-9)
