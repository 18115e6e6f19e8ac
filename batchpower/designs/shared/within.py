"""The covariance of a subject's repeated measures, in each way that a spec can give it."""

from itertools import product

import numpy as np

from batchpower.arrays import Array, row_max, row_min
from batchpower.designs.shared.design import Design, Found, common_sd
from batchpower.designs.shared.results import Results
from batchpower.inference import covariance
from batchpower.spec.keys.rules import Choice
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

KEYS = (
    *("sd", "variance", "cohens_d", "time_sds", "correlation", "pattern", "correlation_matrix", "covariance"),
    *("ms_subjects", "ms_error"),
)
CHOICE = Choice(
    (
        *product(("sd", "variance", "time_sds", "cohens_d"), ("correlation", "correlation_matrix")),
        ("covariance",),
        ("ms_subjects", "ms_error"),
    )
)
NEEDS = {"pattern": ("correlation",)}


class WithinSubjects(Design):
    """A design that measures each subject several times."""

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = super().resolve(block, setup, results)
        if "correlation_matrix" not in block:
            return block
        sds = block["time_sds"] if "time_sds" in block else common_sd(block)[:, None]
        correlations = block["correlation_matrix"]
        results.invalid(~covariance.positive_definite(correlations), "The correlation matrix is not positive definite.")
        return block.adding(covariance=correlations * sds[:, :, None] * sds[:, None, :])

    def result_columns(self, setup: Setup) -> list[str]:
        return ["sd", "correlation"] if "ms_error" in setup.keys else super().result_columns(setup)

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        results.put(**derived(block, setup.times or setup.means))


def pools_error(block: Block, setup: Setup) -> bool:
    """Whether the test is made from an observed error mean square, which pools the error over the times."""
    return setup.question.observed and "ms_error" in block


def derived(block: Block, times: int) -> dict[str, Array]:
    """The SD and correlation that the row implies. An ANOVA table has E(MS subjects)/E(MS error) = 1 + Mρ/(1 - ρ)."""
    if "ms_error" not in block:
        return {"sd": common_sd(block)} if "variance" in block else {}
    between, error = block["ms_subjects"], block["ms_error"]
    total = between + (times - 1) * error
    return {"sd": np.sqrt(total / times), "correlation": (between - error) / total}


def _pattern(block: Block, times: int) -> tuple[Array, str, Array]:
    """The SDs by time, the pattern and its correlation."""
    block = block.adding(**derived(block, times))
    sds = block["time_sds"] if "time_sds" in block else block["sd"][:, None] * np.ones(times)
    return sds, "compound_symmetry" if "ms_error" in block else block.word("pattern"), block["correlation"]


def score_sd(block: Block, coefficients: Array, results: Results) -> Array:
    """√(c′Σc), the SD of one subject's contrast. Rows whose Σ is not positive definite are rejected."""
    times = coefficients.shape[1]
    if "covariance" in block:
        results.invalid(
            ~covariance.positive_definite(block["covariance"]), "The covariance matrix is not positive definite."
        )
        return np.sqrt(covariance.matrix_variance(coefficients, block["covariance"]))
    sds, pattern, correlation = _pattern(block, times)
    low, high = covariance.admissible_range(pattern, times)
    results.invalid(
        (correlation <= low + 1e-12) | (correlation >= high - 1e-12),
        f"The covariance is not positive definite: with pattern {pattern} and {times} times, "
        f"the correlation must be above {low:.4g} and below {high:.4g}.",
    )
    unit = row_max(np.abs(coefficients * sds))
    return unit * np.sqrt(covariance.pattern_variance(coefficients * sds / unit[:, None], pattern, correlation))


def compound_symmetric(block: Block, times: int) -> Array:
    """Whether Σ has one variance and one covariance, however it was given."""
    if "covariance" in block:
        return covariance.compound_symmetric(block["covariance"])
    sds, pattern, correlation = _pattern(block, times)
    return (row_max(sds) == row_min(sds)) & (covariance.lag_correlation(pattern, correlation, times - 1) == correlation)


def matrix(row: Block, times: int) -> Array:
    """Σ of one row, in full."""
    if "covariance" in row:
        return row["covariance"][0]
    sds, pattern, correlation = _pattern(row, times)
    by_lag = np.array([covariance.lag_correlation(pattern, correlation, lag)[0] for lag in range(times)])
    return np.outer(sds[0], sds[0]) * by_lag[np.abs(np.subtract.outer(np.arange(times), np.arange(times)))]


def loadings(row: Block, coefficients: Array) -> Array:
    """A subject's contrasts as combinations of independent standard normals."""
    return np.einsum("kt,tz->kz", coefficients, np.linalg.cholesky(matrix(row, coefficients.shape[1])))
