"""Group-sequential bounds and chances, against the definitions, another integral, and rpact."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

from batchpower.inference.sequential.plans import Plans
from tests.helpers import row, rows

# With one subject and a known SD of 1, the effect is the drift.
Z = {"version": 2, "design": "one_sample", "test": "z", "sd": 10, "n": 100}
SHARES = {
    "two": [0.5, 1],
    "close": [0.5, 0.501, 0.502, 1],
    "late": [0.3, 0.999, 1],
    "early": [0.001, 0.002, 0.05, 1],
    "twenty": [look / 20 for look in range(1, 21)],
}
BOUNDARIES = ("obrien_fleming", "pocock", "hwang_shih_decani", "obrien_fleming_classic", "pocock_classic")


def plan(drift=3, alternative="greater", **keys):
    question = {"solve_for": "effect"} if "futility" in keys else {"solve_for": "power", "effect": drift}
    return row(**Z, **question, alternative=alternative, **keys)


def integrated(shares, upper, lower, drift):
    """The chances of leaving upwards and downwards, by Simpson's rule on the density of the running sum."""
    steps, roots = np.diff(shares, prepend=0), np.sqrt(shares)
    sums, mass, up, down = np.zeros(1), np.ones(1), [], []
    for k, (high, low) in enumerate(zip(np.multiply(upper, roots), np.multiply(lower, roots), strict=True)):
        means, sd = sums + drift * steps[k], np.sqrt(steps[k])
        up.append(mass @ special.ndtr((means - high) / sd))
        down.append(mass @ special.ndtr((low - means) / sd))
        if k + 1 < len(shares):
            ends = max(low, drift * shares[k] - 7.5 * roots[k]), min(high, drift * shares[k] + 7.5 * roots[k])
            half = int(max(ends[1] - ends[0], 0) / np.sqrt(min(steps[k : k + 2])) * 7) + 150
            sums, width = np.linspace(ends[0], max(ends), 2 * half + 1, retstep=True)
            weights = width / 3 * np.array([1, *[4, 2] * (half - 1), 4, 1])
            mass = weights * (np.exp(-(((sums[:, None] - means) / sd) ** 2) / 2) @ mass) / (sd * np.sqrt(2 * np.pi))
    return np.array(up), np.array(down)


def spent(name, shares, total, gamma):
    """What each look spends, by the definitions."""
    with mp.workdps(60):
        x, total = mp.erfinv(1 - mp.mpf(total)), mp.mpf(total)
        by_share = {
            "obrien_fleming": lambda t: mp.erfc(x / mp.sqrt(t)),
            "pocock": lambda t: total * mp.log(1 + (mp.e - 1) * t),
            "hwang_shih_decani": lambda t: total * (mp.expm1(-gamma * t) / mp.expm1(-gamma) if gamma else t),
        }[name]
        return np.diff([0, *(by_share(mp.mpf(share)) for share in shares)])


@pytest.mark.parametrize(("alpha", "alternative"), [(0.05, "two-sided"), (1e-6, "greater")])
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("shares", SHARES.values(), ids=SHARES)
def test_bounds_and_chances_match_another_integral(shares, boundary, alpha, alternative):
    found = plan(4, alternative, information=shares, boundary=boundary, alpha=alpha)
    upper, sides = np.array(found["efficacy_z"]), 1 + (alternative == "two-sided")
    lower = -upper if sides == 2 else upper - np.inf
    chances, at_null = (sum(integrated(shares, upper, lower, drift)) for drift in (4, 0))
    assert found["power_by_look"] == pytest.approx(chances, abs=2e-7)
    assert at_null.sum() == pytest.approx(alpha, rel=2e-6)
    for name, own in (("expected_size", chances), ("expected_size_null", at_null)):
        assert found[name] == pytest.approx(100 * (1 - own @ (1 - np.array(shares))), rel=1e-6)
    if boundary.endswith("classic"):
        assert upper * np.power(shares, 0.5 * boundary.startswith("obrien")) == pytest.approx(upper[-1], rel=1e-11)
    else:
        expected = sides * spent(boundary, shares, alpha / sides, -4).astype(float)
        assert at_null == pytest.approx(expected, rel=2e-6, abs=1e-6 * alpha)


@pytest.mark.parametrize("shares", [(0.5, 0.501, 1), (0.01, 0.999, 1), (0.5, 0.9, 1), (0.5, 0.50001, 1)])
@pytest.mark.parametrize("alpha", [0.025, 1e-6, 1e-30])
def test_a_tiny_chance_keeps_its_digits(shares, alpha):
    """Given the second statistic, the first and the third are independent, so one adaptive integral will do."""
    found, (t1, t2, t3) = plan(information=shares, alpha=alpha, boundary="pocock"), shares
    b1, b2, b3 = found["efficacy_z"] * np.sqrt(shares)

    def arriving(s):
        return special.ndtr((b1 - s * t1 / t2) / np.sqrt(t1 * (t2 - t1) / t2)) * stats.norm.pdf(s, 0, np.sqrt(t2))

    def quad(function, *ends):
        points = np.interp(np.linspace(0, 1, 8)[1:-1] ** 4, [0, 1], ends[:: 1 if ends[0] == b2 else -1])
        return integrate.quad(function, *ends, points=points, epsabs=0, epsrel=1e-9, limit=200)[0]

    third = quad(lambda s: arriving(s) * special.ndtr((s - b3) / np.sqrt(t3 - t2)), b2 - 14, b2)
    assert [quad(arriving, b2, b2 + 9), third] == pytest.approx(spent("pocock", shares, alpha, 0)[1:], rel=1e-7, abs=0)


def test_a_look_that_spends_less_than_the_smallest_float_has_its_true_bound():
    found = plan(information=[0.001, 0.002, 1], alpha=1e-6)["efficacy_z"]
    with mp.workdps(60):
        tails = [mp.erfc(mp.mpf(z) / mp.sqrt(2)) / 2 for z in found[:2]]
        ratios = [float(a / b) for a, b in zip(tails, spent("obrien_fleming", [0.001, 0.002], 1e-6, 0), strict=True)]
    assert ratios == pytest.approx([1, 1], rel=1e-6) and found[0] > 150


@pytest.mark.parametrize(
    ("futility", "gamma"), [("obrien_fleming", None), ("pocock", None), *(("hwang_shih_decani", g) for g in (0, -6, 8))]
)
@pytest.mark.parametrize("shares", SHARES.values(), ids=SHARES)
def test_futility_spends_beta_at_the_drift_that_has_the_target(shares, futility, gamma):
    found = plan(information=shares, futility=futility, futility_gamma=gamma, power=0.9, alpha=0.025)
    upper, lower = found["efficacy_z"], [*found["futility_z"], found["efficacy_z"][-1]]
    assert upper == plan(information=shares, alpha=0.025)["efficacy_z"]
    up, down = integrated(shares, upper, lower, found["effect"])
    assert down == pytest.approx(spent(futility, shares, 0.1, gamma).astype(float), abs=2e-7)
    assert [*found["power_by_look"], *found["futility_by_look"]] == pytest.approx([*up, *down[:-1]], abs=2e-7)
    assert found["expected_size"] == pytest.approx(100 * (up + down) @ shares, rel=1e-6)
    assert found["expected_size_null"] == pytest.approx(100 * sum(integrated(shares, upper, lower, 0)) @ shares, 1e-6)


def test_futility_alone():
    """With no efficacy bound to end its grid, rpact 3.3.4 has only five digits."""
    found, shares = plan(looks=3, interim_p=0, futility="pocock", power=0.8, alpha=0.025), [1 / 3, 2 / 3, 1]
    last = stats.norm.isf(0.025)
    down = integrated(shares, [np.inf, np.inf, last], [*found["futility_z"], last], found["effect"])[1]
    assert down == pytest.approx(spent("pocock", shares, 0.2, 0).astype(float), abs=1e-8)
    assert found["futility_z"] == pytest.approx([0.46011930, 1.30975895], abs=2e-5)


@pytest.mark.parametrize("levels", [[0.001], [0, 0.01, 0], [0.02, 1e-9, 0.0001], [0]])
def test_the_last_look_has_what_the_given_levels_leave(levels):
    found = plan(3, "two-sided", looks=4, interim_p=levels)
    assert found["efficacy_p"][:-1] == pytest.approx(np.resize(levels, 3), rel=1e-9, abs=0)
    assert [z is None for z in found["efficacy_z"]] == [p == 0 for p in found["efficacy_p"]]
    upper, shares = np.array([z or np.inf for z in found["efficacy_z"]]), [0.25, 0.5, 0.75, 1]
    assert sum(integrated(shares, upper, -upper, 0)).sum() == pytest.approx(0.05, abs=1e-7)
    assert found["power_by_look"] == pytest.approx(sum(integrated(shares, upper, -upper, 3)), abs=2e-7)


# From rpact 3.3.4: getDesignGroupSequential with a tolerance of 1e-10, then getPowerMeans for d = 0.5 and 140 subjects.
RPACT = [
    (
        {"looks": 5},
        {
            "efficacy_z": [4.87688495, 3.35701192, 2.68028006, 2.28981677, 2.03103206],
            "power_by_look": [0.00018315, 0.06673144, 0.27799435, 0.29479090, 0.18729150],
            "expected_size": 110.55221707,
        },
    ),
    (
        {"information": [0.2, 0.45, 0.8, 1], "boundary": "pocock", "alpha": 0.05, "alternative": "two-sided"},
        {
            "efficacy_z": [2.43797669, 2.37650979, 2.30037569, 2.36454356],
            "power_by_look": [0.13052347, 0.23777620, 0.29130450, 0.10467756],
            "expected_size": 98.91607793,
        },
    ),
    (
        {"looks": 4, "boundary": "hwang_shih_decani", "boundary_gamma": 1, "alpha": 0.001},
        {"efficacy_z": [3.38963241, 3.41733310, 3.43837016, 3.46302270], "expected_size": 128.66101168},
    ),
    (
        {"information": [0.3, 0.7, 1], "boundary": "obrien_fleming_classic"},
        {"efficacy_z": [3.66725910, 2.40078463, 2.00864053], "power_by_look": [0.01977673, 0.50322462, 0.30624904]},
    ),
    (
        {"information": [0.1, 0.5, 0.55, 1], "boundary": "pocock_classic", "alpha": 0.01, "alternative": "two-sided"},
        {"efficacy_z": [2.94179173] * 4, "expected_size": 121.67442673},
    ),
    (
        {"looks": 5, "boundary": "haybittle_peto"},
        {"efficacy_z": [3, 3, 3, 3, 1.99004775], "expected_size": 116.11910355},
    ),
    (
        {"looks": 3, "boundary": "pocock", "futility_z": [0, 0.5]},
        {
            "power_by_look": [0.27977058, 0.29132129, 0.19078366],
            "futility_by_look": [0.04495193, 0.01571713],
            "expected_size": 95.36410627,
        },
    ),
    ({"looks": 4, "futility": "obrien_fleming", "power": 0.9}, {"futility_z": [-1.40266658, 0.32487789, 1.29113704]}),
    (
        {"information": [0.4, 0.75, 1], "boundary": "hwang_shih_decani", "futility": "hwang_shih_decani", "power": 0.8},
        {"efficacy_z": [2.90371324, 2.41387979, 2.01062341], "futility_z": [0.07106806, 1.21286533]},
    ),
]


@pytest.mark.parametrize(("keys", "expected"), RPACT)
def test_rpact(keys, expected):
    question = {"solve_for": "sample_size"} if "power" in keys else {"solve_for": "power", "n": 70}
    found = row(**{"design": "two_sample", "cohens_d": 0.5, "alpha": 0.025, "alternative": "greater"} | question | keys)
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, rel=1e-6, abs=1e-6), name


@pytest.mark.parametrize("futility", [None, np.array([[0.0, 1.0]])])
def test_power_rises_to_one_and_its_series_agrees(futility):
    plans = Plans(np.array([[0.1, 0.6, 1]]), np.array([[3.0, 2.5, 2.0]]), futility, 2 if futility is None else 1)
    drift, place = np.linspace(0, 60, 6001), np.zeros(1, dtype=int)
    chances = plans.for_efficacy(place, drift)
    power = chances.sum(axis=1)
    assert chances.min() >= 0 and np.diff(power).min() > -1e-12 and 1 - 1e-12 < power[-1] <= power.max() <= 1
    assert plans.power(place, drift) == pytest.approx(power, rel=0, abs=1e-13)


@pytest.mark.parametrize("keys", [{}, {"boundary": "pocock_classic"}, {"futility": "pocock"}])
def test_a_plan_ignores_the_others_that_are_solved_with_it(keys):
    keys = Z | {"solve_for": "effect", "power": 0.8} | keys
    levels, shares = [1e-6, 0.05, 0.3], [[0.01, 0.5, 1], [0.5, 1], [0.6, 0.61, 1]]
    alone = [row(**keys, alpha=alpha, information=own) for alpha in levels for own in shares]
    for one, among in zip(alone, rows(**keys, alpha=levels, information=shares), strict=True):
        assert among | {"row": 1} == one
