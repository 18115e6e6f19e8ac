import pytest

from tests import oracles
from tests.helpers import row


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize(
    ("n", "covariates", "effect"),
    [
        (2, 1, 9),
        (2, 1, 200),
        (6, 9, 12),
        (5, 2, 2),
        (13, 3, 1.2),
        (30, 1, 0.8),
        (80, 40, 0.5),
        (200, 3, 0.3),
        (40_000, 5, 0.02),
    ],
)
def test_exact_ancova_matches_adaptive_quadrature(n, covariates, effect, alternative):
    df, ncp = 2 * n - 2 - covariates, effect * (n / 2) ** 0.5
    expected = oracles.over_beta(lambda r: oracles.t_power(ncp * r, df, 0.05, alternative), df, covariates)
    keys = {"n": n, "covariates": covariates, "effect": effect, "alternative": alternative}
    assert row(design="ancova", solve_for="power", contrast=[1, -1], residual_sd=1, **keys)["power"] == pytest.approx(
        expected, abs=1e-9
    )


def test_simpson_says_when_it_is_inaccurate():
    keys = {
        "design": "ancova",
        "solve_for": "power",
        "contrast": [1, -1],
        "residual_sd": 1,
        "effect": 1,
        "method": "simpson",
    }
    assert row(**keys, covariates=3, n=10)["message"] == ""
    poor = row(**keys, covariates=1, n=200)
    assert poor["status"] == "ok" and "Simpson" in poor["message"] and 0 <= poor["power"] <= 1
