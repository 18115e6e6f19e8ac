import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks import family_accuracy
from tests.helpers import DESIGNS, row, rows

FAMILY = {"design": "oneway", "solve_for": "power", "means": [0, 0.4, 0.9, 1.3], "sd": 1}


@pytest.mark.parametrize(("groups", "n", "alpha"), [(2, 2, 0.05), (3, 2, 0.01), (6, 9, 0.05), (30, 50, 0.001)])
def test_tukey_and_scheffe_match_scipy(groups, n, alpha):
    keys = {"design": "oneway", "solve_for": "power", "effect": 1, "sd": 1, "n": n, "alpha": alpha}
    tukey, scheffe = rows(**keys, contrast=[1, -1] + [0] * (groups - 2), adjust=["tukey", "scheffe"])
    df = groups * (n - 1)
    assert stats.studentized_range.sf(tukey["critical_value"] * 2**0.5, groups, df) == pytest.approx(alpha, rel=1e-7)
    assert scheffe["critical_value"] ** 2 == pytest.approx((groups - 1) * stats.f.isf(alpha, groups - 1, df))


def none_rejected(t, sizes, means):
    """Two-sided comparisons with a control, by adaptive quadrature over the control's mean and the SD."""
    sizes, df = np.array(sizes), sum(sizes) - len(sizes)
    se, z = np.sqrt(1 / sizes[1:] + 1 / sizes[0]), np.linspace(-8, 8, 4001)
    centre = means[0] + z[:, None] / np.sqrt(sizes[0]) - np.array(means[1:])

    def given(s):
        inside = stats.norm.cdf((centre + t * s * se) * np.sqrt(sizes[1:])) - stats.norm.cdf(
            (centre - t * s * se) * np.sqrt(sizes[1:])
        )
        return integrate.trapezoid(inside.prod(axis=1) * stats.norm.pdf(z), z) * stats.chi.pdf(s, df, scale=df**-0.5)

    return integrate.quad(given, 0, 8, points=[0.5, 1, 1.5], epsabs=1e-9)[0]


@pytest.mark.parametrize("sizes", [[2, 1, 2, 1], [3, 60, 5, 200], [40, 9, 12, 15]])
def test_dunnett_to_a_millionth(sizes):
    found = row(**FAMILY, contrast="vs_control", group_sizes=sizes, adjust="dunnett", power_type="any")
    assert 1 - none_rejected(found["critical_value"], sizes, [0] * 4) == pytest.approx(0.05, abs=1e-7)
    assert 1 - none_rejected(found["critical_value"], sizes, FAMILY["means"]) == pytest.approx(found["power"], abs=1e-7)


@pytest.mark.parametrize("groups", [3, 7])
def test_singular_family_at_the_null_is_the_studentized_range(groups):
    keys = FAMILY | {"means": [0] * groups, "contrast": "pairwise", "n": 8, "power_type": "any", "alpha": 0.3}
    assert [found["power"] for found in rows(**keys, adjust=["tukey", "dunnett"])] == pytest.approx(
        [0.3, 0.3], abs=1e-3
    )


def test_general_family_matches_scipy():
    sizes = np.array([9, 12, 20, 15])
    contrasts = np.diff(np.eye(4), axis=0) / np.sqrt(sizes)
    unit = contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True)
    keys = FAMILY | {"contrast": "successive", "group_sizes": sizes, "alternative": "greater"}
    t = rows(**keys, adjust="dunnett")[0]["critical_value"]
    level = 1 - stats.multivariate_t(shape=unit @ unit.T, df=52).cdf([t] * 3, random_state=1, maxpts=200_000)
    assert level == pytest.approx(0.05, abs=2e-4)


def test_family_rows_stand_once_among_the_contrasts():
    found = rows(**FAMILY, power_type=["any", "each", "all"], n=[10, 20], contrast="vs_control", adjust="sidak")
    each = [("each", n, f"{group} vs 1") for n in (10, 20) for group in (2, 3, 4)]
    whole = lambda kind: [(kind, n, "vs_control") for n in (10, 20)]  # noqa: E731
    assert [(r["power_type"], r["n"], r["contrast_label"]) for r in found] == whole("any") + each + whole("all")
    powers = [r["power"] for r in found if r["n"] == 10]
    assert powers[-1] < min(powers[1:-1]) <= max(powers[1:-1]) < powers[0]
    found = rows(**FAMILY, contrast="vs_control", n=10, power_type=["each", "all"])
    assert [(r["power_type"], r["contrast_label"]) for r in found][:3] == [
        ("each", "2 vs 1"),
        ("all", "vs_control"),
        ("each", "3 vs 1"),
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (DESIGNS["oneway"] | {"adjust": "tukey", "alternative": "less"}, "two-sided"),
        (DESIGNS["repeated"] | {"adjust": "dunnett"}, "pooled variance"),
        (DESIGNS["mixed"] | {"adjust": "scheffe", "time_contrast": ["linear", "average"]}, "pooled variance"),
        (DESIGNS["standardized"] | {"alternative": "equivalence", "bounds": [-1, 1]}, "no meaning"),
    ],
)
def test_a_combination_without_meaning_says_so(keys, words):
    found = rows(**keys, solve_for="power", n=10, effect=0.1)[0]
    assert found["status"] == "invalid" and words in found["message"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"means": [0, 1, 2], "power_type": "all"}, 0.564),
        ({"means": [0, 1, 2], "power_type": "all", "alternative": "less"}, -0.499),
        ({"means": [0, 1, -1], "power_type": "all", "alternative": "greater", "null_value": -1}, 0.501),
        ({"means": [0, 1, 2], "power_type": "all", "alternative": "equivalence", "bounds": [0.2, 4]}, 1.750),
        ({"means": [0, 1, 2], "power_type": "any", "alternative": "equivalence", "bounds": [0.2, 4]}, 3.501),
    ],
)
def test_a_familys_multiplier_where_power_rises_and_falls(keys, expected):
    """One contrast decides each case. A t test on 147 df needs 2.820 standard errors of 0.2, or 2.498 one-sided."""
    found = row(design="oneway", solve_for="effect", contrast="vs_control", sd=1, n=50, power=0.8, **keys)
    assert found["power"] == pytest.approx(0.8, abs=1e-8) and found["multiplier"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_random_general_family_is_within_the_stated_bound(seed):
    assert family_accuracy.error(seed)[1] < 3e-3
