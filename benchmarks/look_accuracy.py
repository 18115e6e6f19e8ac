"""How far the formula for interim looks is from the real sequence of tests, with a caution and without.

Run it as `python -m benchmarks.look_accuracy [PLANS]`. It takes about ten minutes.
"""

import logging
import sys
from collections.abc import Callable
from random import Random
from typing import Any

import pandas as pd

import batchpower

Keys = dict[str, Any]

_BOUNDARIES = ("obrien_fleming", "pocock", "hwang_shih_decani", "pocock_classic", "haybittle_peto")
_OF_THE_SIMULATION = "The simulation disagrees"


def _shares(dice: Random) -> list[float]:
    first = dice.choice([0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 0.9])
    others = [round(first + sign * step, 2) for step in (0.08, 0.15, 0.2, 0.3) for sign in (-1, 1)]
    return [first, dice.choice([share for share in others if 0 < share < 1])]


def _one_proportion(dice: Random) -> Keys:
    null, share = _shares(dice)
    return {"null_value": null, "proportion": share, "method": dice.choice(["score", "score", "wald", "arcsine"])}


def _groups(dice: Random) -> Keys:
    return {"allocation": dice.choice([[1, 1], [1, 1], [1, 2], [2, 1], [1, 3]])}


def _ancova(dice: Random) -> Keys:
    return _groups(dice) | {"effect": dice.uniform(0.5, 1.1), "residual_sd": 1, "covariates": dice.choice([1, 3, 8])}


def _proportions(dice: Random) -> Keys:
    methods = ["score", "score", "corrected", "wald", "arcsine"]
    return _groups(dice) | {"proportions": _shares(dice), "method": dice.choice(methods)}


def _survival(dice: Random) -> Keys:
    keys = _groups(dice) | {"control_median": dice.choice([6, 24]), "hazard_ratio": dice.uniform(0.4, 0.7)}
    return keys | {"accrual_time": dice.choice([0, 24]), "follow_up": 12}


# Each design's simulated studies, and its random inputs.
_DESIGNS: dict[str, tuple[int, Callable[[Random], Keys]]] = {
    "two_sample": (40_000, lambda d: _groups(d) | {"cohens_d": d.uniform(0.4, 1.3)}),
    "one_sample": (40_000, lambda d: {"cohens_d": d.uniform(0.3, 0.9)}),
    "welch": (40_000, lambda d: _groups(d) | {"effect": d.uniform(0.6, 2), "group_sds": [1, d.choice([1, 2, 3])]}),
    "ancova": (10_000, _ancova),
    "proportions": (40_000, _proportions),
    "one_proportion": (40_000, _one_proportion),
    "paired_proportions": (40_000, lambda d: {"discordant": [b := d.uniform(0.02, 0.2), b + d.uniform(0.08, 0.3)]}),
    "rates": (40_000, lambda d: _groups(d) | {"control_rate": d.choice([0.2, 2]), "rate_ratio": d.uniform(0.35, 0.8)}),
    "survival": (10_000, _survival),
}


def _plan(dice: Random) -> Keys:
    shares = dice.choice([[0.5, 1], [0.25, 1], [1 / 3, 2 / 3, 1], [0.5, 0.75, 1], [0.2, 0.4, 0.6, 0.8, 1]])
    keys = {"information": shares, "boundary": dice.choice(_BOUNDARIES), "power": dice.choice([0.8, 0.9, 0.95])}
    return keys | {"futility": dice.choice(["none", "none", "obrien_fleming", "pocock"])}


def measure(design: str, plans: int) -> pd.DataFrame:
    studies, inputs = _DESIGNS[design]
    specs = [inputs(dice := Random(f"{design} {number}")) | _plan(dice) for number in range(plans)]
    common = {"version": 2, "design": design, "solve_for": "sample_size", "simulations": studies}
    table = pd.concat([batchpower.solve(**common, **keys) for keys in specs], ignore_index=True)
    return table.assign(
        gap=table["power"] - table["sim_power"],
        level=table["sim_alpha"] / table["alpha"],
        cautioned=table["message"].str.partition(_OF_THE_SIMULATION)[0] != "",
    )


def main(plans: int = 200) -> None:
    logging.getLogger("batchpower").setLevel(logging.ERROR)
    print("| Design | Plans with no caution | Most overstated | Highest level over α | With a caution |")
    print("| --- | --- | --- | --- | --- |")
    for design in _DESIGNS:
        table = measure(design, plans)
        quiet, worst = table[~table["cautioned"]], table[table["cautioned"]]["gap"].max()
        figures = f"{quiet['gap'].max():.3f} | {quiet['level'].max():.2f} | {worst:.3f}"
        print(f"| `{design}` | {len(quiet)} of {plans} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
