import mpmath as mp
import numpy as np
import pytest

from batchpower.inference.f_distribution import f_quantile, ncf_tail


def exact_tail(f, d1, d2, ncp):
    """Every term of the Poisson mixture, by the incomplete Beta function's recurrence."""
    with mp.workdps(40):
        a, b, mean = mp.mpf(d1) / 2, mp.mpf(d2) / 2, mp.mpf(ncp) / 2
        x = d1 * mp.mpf(f) / (d1 * mp.mpf(f) + d2)
        step = mp.exp(a * mp.log(x) + b * mp.log1p(-x) + mp.loggamma(a + b) - mp.loggamma(a + 1) - mp.loggamma(b))
        tail, weight, total = 1 - step * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6), mp.exp(-mean), 0
        for j in range(int(mean + 12 * mp.sqrt(mean)) + 40):
            total, tail = total + weight * tail, tail + step
            weight, step = weight * mean / (j + 1), step * x * (a + b + j) / (a + j + 1)
        return float(total)


@pytest.mark.parametrize("ncp", [0, 5e-324, 1e-9, 0.5, 12, 60, 899, 1400, 3000, 25_000])
@pytest.mark.parametrize(("d1", "d2"), [(1, 2), (2.4, 17.3), (12, 5), (199, 900), (3, 1e9)])
def test_the_noncentral_tail_matches_mpmath(d1, d2, ncp):
    if d2 < 20 and ncp > 5000:
        ncp = 4400
    for f in (1 + ncp / d1) * np.array([0.7, 1.02, 2.5]):
        assert ncf_tail(*map(np.atleast_1d, (f, d1, d2, ncp)))[0] == pytest.approx(
            exact_tail(f, d1, d2, ncp), abs=1e-11
        )


@pytest.mark.parametrize("alpha", [0.7, 0.05, 1e-7, 1e-15])
@pytest.mark.parametrize(("d1", "d2"), [(1, 3), (2.4, 17.3), (199, 900), (3, 1e9)])
def test_the_quantile_keeps_tiny_tails(d1, d2, alpha):
    assert exact_tail(f_quantile(*map(np.atleast_1d, (alpha, d1, d2)))[0], d1, d2, 0) == pytest.approx(alpha, rel=1e-9)
