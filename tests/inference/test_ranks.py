import numpy as np
import pytest
from scipy import stats

from batchpower.inference import ranks
from tests.helpers import row


@pytest.mark.parametrize("sizes", [(9,), (25,), (4, 7), (12, 5)])
def test_the_tests_reject_when_scipys_exact_ones_do(sizes):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(150, sum(sizes))) + 0.7 * (np.arange(sum(sizes)) >= sum(sizes[:-1]))
    if len(sizes) == 1:
        p = stats.wilcoxon(values, alternative="greater", method="exact", axis=1).pvalue
    else:
        p = stats.mannwhitneyu(
            values[:, sizes[0] :], values[:, : sizes[0]], alternative="greater", method="exact", axis=1
        ).pvalue
    assert ((ranks.statistic(values, sizes) >= ranks.critical(sizes, 0.04)) == (p <= 0.04)).all()


@pytest.mark.parametrize("distribution", ranks.EFFICIENCY)
def test_large_samples_have_the_stated_efficiency(distribution):
    keys = {"design": "two_sample", "solve_for": "power", "test": "rank", "cohens_d": 0.2, "n": 300}
    found = row(**keys, distribution=distribution, simulations=10_000)
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.02)


def test_too_few_subjects_cannot_reject():
    found = row(design="paired", solve_for="power", test="rank", cohens_d=9, n=5, simulations=100)
    assert found["power"] == found["sim_power"] == 0 and "most extreme ranks" in found["message"]
    assert row(design="paired", solve_for="alpha", test="rank", cohens_d=9, n=5, power=0.8)["alpha"] == pytest.approx(
        2 / 32
    )
