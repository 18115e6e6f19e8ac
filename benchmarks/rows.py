"""The processor time of each kind of row, against that of a two-sided sample size."""

import sys
import time
from collections.abc import Iterator
from typing import Any

import pandas as pd

import batchpower
from benchmarks.timing import Measure, ratio

Keys = dict[str, Any]

_RUNS = 5
_ENOUGH_SECONDS = 1.5


def sweep(low: float = 0.5, high: float = 5, count: int = 10_000) -> Keys:
    return {"from": low, "to": high, "count": count}


# Its groups have from 6 to 394 subjects.
TWO_SIDED: Keys = {
    "design": "oneway",
    "solve_for": "sample_size",
    "power": 0.8,
    "contrast": [1, -1],
    "effect": 1,
    "sd": sweep(),
}
_EQUIVALENCE: Keys = {"alternative": "equivalence", "bounds": [-1, 1], "effect": 0.2}
_FOUR_GROUPS: Keys = {"effect": None, "means": [0, 1, 2, 3]}
_DUNNETT: Keys = _FOUR_GROUPS | {"contrast": "vs_control", "adjust": "dunnett"}
_ANCOVA: Keys = {"design": "ancova", "covariates": 3, "r_squared": 0.3}

# Each kind's name, and the keys in which it differs from TWO_SIDED. None leaves a key out.
KINDS: list[tuple[str, Keys]] = [
    ("one-sided", {"alternative": "greater"}),
    ("equivalence", _EQUIVALENCE),
    ("equivalence, ν from 10 to 100", _EQUIVALENCE | {"sd": sweep(0.52, 1.6)}),
    ("`dunnett`, each contrast", _DUNNETT),
    ("`dunnett`, each contrast, unequal groups", _DUNNETT | {"allocation": [1.7, 1, 1, 1]}),
    ("`dunnett`, the weakest contrast", _DUNNETT | {"power_type": "weakest"}),
    ("`tukey`, each contrast", _FOUR_GROUPS | {"contrast": "pairwise", "adjust": "tukey"}),
    ("`repeated`", {"design": "repeated", "correlation": 0.5}),
    ("`trend`", {"design": "trend", "contrast": None, "levels": [0, 1, 2]}),
    ("`welch`", {"design": "welch", "sd": None, "group_sds": [1, 2], "effect": sweep(0.3, 3)}),
    ("`ancova`", _ANCOVA),
    ("`ancova` equivalence", _ANCOVA | _EQUIVALENCE),
]


def _forget() -> None:
    """Empty the caches of critical values and tables, which a user's one run would have to fill."""
    for module in [module for name, module in sys.modules.items() if name.startswith("batchpower.inference.")]:
        for value in vars(module).values():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


def time_per_row(keys: Keys) -> tuple[float, pd.DataFrame]:
    """The seconds a row at the best of a few runs, or of one slow one, and the table."""
    runs: list[float] = []
    while len(runs) < _RUNS and sum(runs) < _ENOUGH_SECONDS:
        _forget()
        start = time.process_time()
        table = batchpower.solve(**{key: value for key, value in keys.items() if value is not None})
        runs.append(time.process_time() - start)
    return min(runs) / len(table), table


def row_ratios() -> Iterator[Measure]:
    """The unit is timed again beside each kind, so that a slow spell of the machine falls on both."""
    yield Measure("a row: two-sided sample size", f"{time_per_row(TWO_SIDED)[0] * 1e6:.1f} µs")
    for name, keys in KINDS:
        unit, (seconds, table) = time_per_row(TWO_SIDED)[0], time_per_row(TWO_SIDED | keys)
        if (table["status"] != "ok").any():
            sys.exit(f"{name}: not every row was solved")
        yield ratio(f"a row: {name}", seconds / unit, f"{seconds * 1e6:,.1f} µs")


if __name__ == "__main__":
    for measure in row_ratios():
        print(*measure, sep=": ")
