"""Other tools, timed on a sample of our rows. Their start-up is not counted."""

import shutil
import subprocess
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

_R_PROGRAM = """
suppressMessages(library({package}))
rows <- read.csv(file("stdin"))
{before}
solve <- function({columns}) {size}
seconds <- system.time(n <- with(rows, mapply(solve, {columns})))[["elapsed"]]
cat(sprintf("%.12g", c(seconds, n)), sep = "\\n")
"""
_PLAN = 'getDesignGroupSequential(kMax = 3, typeOfDesign = "asOF", sided = 2, alpha = {}, beta = 0.2)'
_WITH_LOOKS = "getSampleSizeMeans({}, alternative = effect, stDev = sd)$maxNumberOfSubjects / 2"


class PeerRun(NamedTuple):
    """`sizes` are the fractional sizes of each group, as the peer gives them."""

    seconds_per_row: float
    sizes: np.ndarray


def _timed(solve: Callable[[float, float, float], float], rows: pd.DataFrame) -> PeerRun:
    arguments = list(zip(rows["effect"], rows["alpha"], rows["target_power"], strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solve(*arguments[0])
        start = time.perf_counter()
        sizes = [float(np.squeeze(solve(*row))) for row in arguments]
    return PeerRun((time.perf_counter() - start) / len(rows), np.array(sizes))


def statsmodels(rows: pd.DataFrame) -> PeerRun:
    from statsmodels.stats.power import TTestIndPower

    return _timed(lambda d, alpha, power: TTestIndPower().solve_power(d, alpha=alpha, power=power), rows)


def pingouin(rows: pd.DataFrame) -> PeerRun:
    from pingouin import power_ttest

    return _timed(lambda d, alpha, power: power_ttest(d=d, alpha=alpha, power=power), rows)


def r_pwr(rows: pd.DataFrame) -> PeerRun | None:
    size = "pwr.t.test(d = effect, sig.level = alpha, power = target_power)$n"
    return _in_r("pwr", size, rows[["effect", "alpha", "target_power"]])


def r_proportions(rows: pd.DataFrame) -> PeerRun | None:
    size = "power.prop.test(p1 = control_proportion, p2 = control_proportion + effect, power = target_power)$n"
    return _in_r("stats", size, rows[["control_proportion", "effect", "target_power"]])


def r_rates(rows: pd.DataFrame) -> PeerRun | None:
    """It needs rpact 4."""
    size = (
        "getSampleSizeCounts(sided = 2, alpha = 0.05, beta = 1 - target_power, lambda2 = control_rate, "
        "theta = rate_ratio, overdispersion = dispersion, fixedExposureTime = 1)$nFixed1"
    )
    return _in_r("rpact", size, rows[["control_rate", "rate_ratio", "dispersion", "target_power"]])


def r_survival(rows: pd.DataFrame) -> PeerRun | None:
    """Its sizes are events."""
    size = (
        "getSampleSizeSurvival(sided = 2, alpha = 0.05, beta = 1 - target_power, median2 = control_median, "
        "hazardRatio = hazard_ratio, accrualTime = c(0, accrual_time), followUpTime = follow_up)$eventsFixed"
    )
    return _in_r("rpact", size, rows[["control_median", "hazard_ratio", "accrual_time", "follow_up", "target_power"]])


def r_looks(rows: pd.DataFrame) -> PeerRun | None:
    """The bounds are found once, and are not timed."""
    return _in_r("rpact", _WITH_LOOKS.format("shared"), rows[["effect", "sd"]], f"shared <- {_PLAN.format(0.05)}")


def r_own_bounds(rows: pd.DataFrame) -> PeerRun | None:
    return _in_r("rpact", _WITH_LOOKS.format(_PLAN.format("alpha")), rows[["effect", "sd", "alpha"]])


def r_correlation(rows: pd.DataFrame) -> PeerRun | None:
    """Its power is an approximation."""
    return _in_r("pwr", "pwr.r.test(r = correlation, power = target_power)$n", rows[["correlation", "target_power"]])


def r_powertost(rows: pd.DataFrame) -> PeerRun | None:
    """Its sizes are the totals of a 2x2 crossover."""
    size = 'sampleN.TOST(CV = cv, theta0 = ratio, targetpower = target_power, print = FALSE)[["Sample size"]]'
    return _in_r("PowerTOST", size, rows[["cv", "ratio", "target_power"]])


def _in_r(package: str, size: str, rows: pd.DataFrame, before: str = "") -> PeerRun | None:
    """None if R or the package is not installed."""
    program = _R_PROGRAM.format(package=package, size=size, before=before, columns=", ".join(rows.columns))
    if not shutil.which("Rscript"):
        return None
    done = subprocess.run(["Rscript", "-e", program], input=rows.to_csv(), capture_output=True, text=True)
    if done.returncode:
        return None
    seconds, *sizes = map(float, done.stdout.split())
    return PeerRun(seconds / len(rows), np.array(sizes))
