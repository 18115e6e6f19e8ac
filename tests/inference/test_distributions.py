import mpmath as mp
import numpy as np
import pytest

from batchpower.inference import distributions as d
from tests import oracles


def one(function, *arguments):
    return float(function(*(np.array([float(value)]) for value in arguments))[0])


# Among them each place where SciPy's own functions are known to fail.
HARD = [
    (2.228, 10, -9),
    (2.228, 10, 9),
    (1.96, 1, 1e-160),
    (12.7, 1, 1e-4),
    (2.0, 50, 0),
    (38, 3, 37.7),
    (60, 4, 50),
    (3e5, 1, 2e5),
    (6.4e11, 1, 5e11),
    (1.96, 2e9, 2.8),
    (1.96, 3e6, 1.5),
    (9, 1.3, 7),
    (-3, 2.5, -4),
    (-120, 9000, -125),
    (1e-3, 7, 0.5),
    (0, 5, 1),
    (7.2, 1042, 8.06),
    (900, 2, 29),
]


def random_arguments(count):
    rng = np.random.default_rng(1)
    df = np.exp(rng.uniform(0, 14, count))
    t = d.t_quantile(10 ** rng.uniform(-9, -0.4, count), df)
    return list(
        zip(t, df, t * np.exp(rng.normal(size=count) / np.sqrt(2 * df)) + 2 * rng.normal(size=count), strict=True)
    )


@pytest.mark.parametrize(("t", "df", "ncp"), HARD + random_arguments(25))
def test_noncentral_tails_match_mpmath(t, df, ncp):
    upper = oracles.nct_tail(t, df, ncp)
    assert one(d.nct_tail, t, df, ncp) == pytest.approx(upper, abs=1e-10)
    if t > 0:
        assert one(d.nct_both_tails, t, df, ncp) == pytest.approx(upper + oracles.nct_tail(t, df, -ncp), abs=1e-10)


@pytest.mark.parametrize(("t", "df", "ncp"), random_arguments(12))
def test_equivalence_matches_mpmath(t, df, ncp):
    expected = oracles.tost(ncp, abs(ncp) + 0.7, t, df)
    assert one(d.both_tests_reject, ncp, abs(ncp) + 0.7, t, df) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("tail", "df"), [(0.025, 1), (1e-12, 3.5), (5e-30, 200), (0.9, 12)])
def test_t_quantile_keeps_tiny_tails(tail, df):
    t = one(d.t_quantile, tail, df)
    half = float(mp.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True)) / 2
    assert (half if t > 0 else 1 - half) == pytest.approx(tail, rel=1e-10, abs=0)


@pytest.mark.parametrize(("tail", "df", "ncp"), [(0.05, 200.5, -4), (0.025, 1.2, 3), (1e-8, 40, -60), (0.975, 9, 2)])
def test_noncentral_inverses(tail, df, ncp):
    t = one(d.nct_quantile, tail, df, ncp)
    assert oracles.nct_tail(t, df, ncp) == pytest.approx(tail, rel=1e-8, abs=0)
    assert one(d.nct_noncentrality, tail, df, t) == pytest.approx(ncp, rel=1e-8)


def test_every_argument_gives_a_probability():
    rng = np.random.default_rng(2)
    t, ncp = (rng.choice([-1, 1], 20_000) * 10 ** rng.uniform(-6, 16, 20_000) for _ in range(2))
    df = 10 ** rng.uniform(0, 12, 20_000)
    for values in (
        d.nct_tail(t, df, ncp),
        d.nct_both_tails(abs(t), df, ncp),
        d.both_tests_reject(ncp, abs(ncp) + 1, t, df),
    ):
        assert ((values >= 0) & (values <= 1)).all()


@pytest.mark.parametrize(
    ("t", "df", "ncp"), [(1.96, 2000, 13.4), (2, 50, 12), (4.9, 400, 38), (12.7, 1, 150), (3, 3.5, 40), (2.2, 10, 9)]
)
def test_a_tiny_chance_of_a_miss_keeps_its_digits(t, df, ncp):
    def integrand(s):
        return mp.ncdf(t * s - ncp) * s ** (df - 1) * mp.exp(-df * (s**2 - 1) / 2)

    with mp.workdps(30):
        half, ends = mp.mpf(df) / 2, mp.linspace(0, 1 + 45 / df**0.5, 200)
        height = max(map(integrand, ends))
        area = mp.quad(lambda s: integrand(s) / height, ends, method="gauss-legendre") * height
        expected = float(area * 2 * half**half * mp.exp(-half) / mp.gamma(half))
    assert one(d.nct_tail, -t, df, -ncp) == pytest.approx(expected, rel=1e-7, abs=0)
