"""The exact cost search against screening, on seeded random Welch problems with groups of about 100."""

from collections.abc import Iterator

import numpy as np

from benchmarks.rows import time_per_row
from benchmarks.timing import Measure, ratio

_PROBLEMS = 24


def _scenarios(groups: int) -> list[dict[str, object]]:
    rng = np.random.default_rng(groups)
    scenarios = []
    for _ in range(_PROBLEMS):
        contrast, sds = rng.normal(size=groups), 10 ** rng.uniform(-0.4, 0.4, groups)
        contrast -= contrast.mean()
        costs = np.round(10 ** rng.uniform(0, 2, groups), 2)
        effect = 3 * np.abs(contrast * sds).sum() / np.sqrt(100 * groups)
        scenarios.append({"contrast": contrast, "group_sds": sds, "unit_costs": costs, "effect": effect})
    return scenarios


def _search(groups: int, search: str) -> tuple[float, int]:
    """Milliseconds a row, and the rows proven."""
    keys = {"design": "welch", "solve_for": "min_cost", "power": 0.8, "search": search, "scenarios": _scenarios(groups)}
    seconds, table = time_per_row(keys)
    return 1e3 * seconds, int((table["optimality"] == "proven").sum())


def cost_searches() -> Iterator[Measure]:
    for groups in (3, 5, 8, 12):
        exact, proven = _search(groups, "exact")
        yield Measure(f"exact search, {groups} groups", f"{exact:.0f} ms a row, {proven} of {_PROBLEMS} proven")
        if groups in (3, 8):
            screening = _search(groups, "screening")[0]
            yield ratio(f"exact against screening, {groups} groups", exact / screening, f"screening {screening:.0f} ms")
