"""The processor time of each kind of row, against that of a two-sided sample size."""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import batchpower
from benchmarks import peers
from benchmarks.timing import Measure, ratio

Keys = dict[str, Any]

_RUNS = 5
_ENOUGH_SECONDS = 1
_CACHING = ("batchpower.inference.", "batchpower.stat_tests.looks.")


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
_VISITS: Keys = {"design": "mixed", "correlation": 0.5}
_OMNIBUS: Keys = _FOUR_GROUPS | {"contrast": "omnibus", "sd": sweep(1.5, 13)}
_REAL_WELCH: Keys = {"design": "welch", "method": "exact", "sd": None, "effect": sweep(0.3, 3, 500)}
_ASSURANCE: Keys = {"power": None, "assurance": 0.8}
_WIDTH: Keys = {"power": None, "effect": None, "half_width": 0.7}
_SIZED: Keys = {"n": 50}


def _simple(design: str, **keys: Any) -> Keys:
    return {"design": design, "contrast": None, **keys}


_BIOEQUIVALENCE = _simple("crossover", alternative="equivalence", effect=None, sd=None, ratio=0.95, cv=sweep(0.1, 1))
_SHARES = _simple("proportions", sd=None, control_proportion=0.2, effect=sweep(0.085, 0.7))
_RATIOS: Keys = {"effect": None, "sd": None}
_SURVIVAL = _simple(
    "survival", **_RATIOS, control_median=12, hazard_ratio=sweep(0.1, 0.77), accrual_time=12, follow_up=12
)
_RATES = _simple("rates", **_RATIOS, control_rate=2, dispersion=0.5, rate_ratio=sweep(0.1, 0.81))
_CORRELATION = _simple("correlation", **_RATIOS, correlation=sweep(0.14, 0.9))
_LOOKS = _simple("two_sample", looks=3)
_FUTILITY: Keys = {"futility": "obrien_fleming"}
_OWN_BOUNDS = _LOOKS | {"sd": 2, "alpha": sweep(0.01, 0.1, 1000)}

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
    ("`two_sample`", _simple("two_sample")),
    ("`one_sample`", _simple("one_sample", sd=sweep(0.7, 7))),
    ("`paired`", _simple("paired", sd=sweep(0.7, 7), correlation=0.5)),
    ("`crossover` equivalence", _BIOEQUIVALENCE),
    ("`cluster`", {"design": "cluster", "icc": 0.05, "cluster_size": 10, "sd": sweep(1.5, 13)}),
    ("`mixed`, with retention", _VISITS | {"time_contrast": [0, 0, 1], "retention": [1, 0.9, 0.8]}),
    ("z test", _simple("two_sample", test="z")),
    ("rank test", _simple("two_sample", test="rank")),
    ("omnibus F", _OMNIBUS),
    ("omnibus F, `ancova`", _OMNIBUS | _ANCOVA),
    (
        "omnibus F, `welch`",
        _OMNIBUS | {"design": "welch", "sd": None, "group_sds": [1, 2, 1, 2], "multiplier": sweep(0.1, 1)},
    ),
    (
        "an interaction over time",
        _VISITS | {"contrast": None, "effect": None, "term": "interaction", "means": [[0, 0, 0], [0, 0.5, 1]]},
    ),
    ("`regression`", _simple("regression", effect=None, sd=None, predictors=3, f_squared=sweep(0.02, 1))),
    ("the real Welch test, two groups", _REAL_WELCH | {"group_sds": [1, 2]}),
    ("the real Welch test, three groups", _REAL_WELCH | {"group_sds": [1, 2, 1], "contrast": [1, -0.5, -0.5]}),
    ("assurance, from `effect_se`", _ASSURANCE | {"effect_se": 0.3}),
    ("assurance, from `sd_df` too", _ASSURANCE | {"effect_se": 0.3, "sd_df": 20}),
    ("a half-width", _WIDTH),
    ("a half-width, with a probability", _WIDTH | {"width_probability": 0.9}),
    ("`proportions`", _SHARES),
    (
        "`proportions`, with a margin",
        _SHARES | {"alternative": "non-inferiority", "margin": 0.1, "better": "higher", "effect": sweep(0, 0.5)},
    ),
    ("`proportions` by `fisher`, about 90 a group", _SHARES | {"method": "fisher", "effect": sweep(0.19, 0.21, 20)}),
    ("`cluster_proportions`", _SHARES | {"design": "cluster_proportions", "icc": 0.05, "cluster_size": 10}),
    ("`one_proportion`", _simple("one_proportion", effect=None, sd=None, null_value=0.2, proportion=sweep(0.26, 0.7))),
    ("`rates`", _RATES),
    ("`survival`, with its caution", _SURVIVAL),
    ("`survival` by `lakatos`", _SURVIVAL | {"method": "lakatos"}),
    ("`correlation`", _CORRELATION),
    ("`correlation`, against a null of 0.1", _CORRELATION | {"null_value": 0.1, "correlation": sweep(0.24, 0.9)}),
    ("three looks", _LOOKS),
    ("five looks, with futility", _LOOKS | _FUTILITY | {"looks": 5}),
    ("three looks, in `survival`", _SURVIVAL | {"looks": 3}),
    ("three looks, each row with its own bounds", _OWN_BOUNDS),
    ("the same, with futility", _OWN_BOUNDS | _FUTILITY),
    ("`solve_for: power`", _SIZED | {"solve_for": "power", "power": None}),
    ("`solve_for: effect`", _SIZED | {"solve_for": "effect", "effect": None}),
    ("`solve_for: sd`", _SIZED | {"solve_for": "sd", "sd": None, "effect": sweep()}),
    ("`solve_for: alpha`", _SIZED | {"solve_for": "alpha", "sd": sweep(1, 3)}),
    ("`solve_for: margin`", _SIZED | {"solve_for": "margin", "alternative": "non-inferiority", "effect": 0}),
    ("`solve_for: half_width`", _SIZED | _WIDTH | {"solve_for": "half_width", "half_width": None}),
    ("`solve_for: cluster_size`", {"design": "cluster", "solve_for": "cluster_size", "clusters": 20, "icc": 0.02}),
]


def _forget() -> None:
    """Empty the caches of critical values and tables, which a user's one run would have to fill."""
    for module in [module for name, module in sys.modules.items() if name.startswith(_CACHING)]:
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
    yield _against_powertost()
    yield _against("`proportions`, against R's `power.prop.test`", _SHARES, peers.r_proportions, "n")
    yield _against("`rates`, against R's rpact", _RATES, peers.r_rates, "n")
    yield _against("`survival`, against R's rpact", _SURVIVAL, peers.r_survival, "events")
    yield _against("three looks, against R's rpact", _LOOKS, peers.r_looks, "n")
    yield _against("three looks with their own bounds, against R's rpact", _OWN_BOUNDS, peers.r_own_bounds, "n")
    yield _against("`correlation`, against R's `pwr.r.test`", _CORRELATION, peers.r_correlation, "n")


def _against(title: str, keys: Keys, peer: Callable[[pd.DataFrame], peers.PeerRun | None], column: str) -> Measure:
    """The peer solves a sample of the rows, and its fractional answers are rounded up."""
    seconds, table = time_per_row(TWO_SIDED | keys)
    if (run := peer(sample := table[::50])) is None:
        return Measure(title, "not installed")
    same = (np.ceil(run.sizes) == sample[column]).sum()
    return ratio(title, run.seconds_per_row / seconds, f"{same} of {len(sample)} sizes the same")


def _against_powertost() -> Measure:
    title, (seconds, table) = (
        "`crossover` equivalence, against R's PowerTOST",
        time_per_row(TWO_SIDED | _BIOEQUIVALENCE),
    )
    if (peer := peers.r_powertost(table[::50])) is None:
        return Measure(title, "not installed")
    same = (peer.sizes == table["n_total"][::50]).sum()
    return ratio(title, peer.seconds_per_row / seconds, f"{same} of {len(peer.sizes)} sizes the same")


if __name__ == "__main__":
    for measure in row_ratios():
        print(*measure, sep=": ")
