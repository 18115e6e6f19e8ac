import numpy as np
import pytest

from tests.helpers import rows

ONEWAY = {"design": "oneway", "solve_for": "power", "effect": 1, "sd": 1, "n": 5}


def contrasts(**keys):
    return [(row["contrast_label"], row["contrast"]) for row in rows(**ONEWAY, **keys)]


def test_polynomials_are_the_textbook_whole_numbers():
    assert contrasts(contrast="polynomial", groups=6) == [
        ("linear", [-5, -3, -1, 1, 3, 5]),
        ("quadratic", [5, -1, -4, -4, -1, 5]),
        ("cubic", [-5, 7, 4, -4, -7, 5]),
        ("quartic", [1, -3, 2, 2, -3, 1]),
        ("degree 5", [-1, 5, -10, 10, -5, 1]),
    ]
    assert contrasts(contrast="linear", levels=[0.1, 0.2, 0.3]) == [("linear", [-1, 0, 1])]


def test_polynomials_on_uneven_levels_are_monic_residuals():
    levels = np.array([0, 1, 3, 7, 20])
    for degree, (_, found) in enumerate(contrasts(contrast="polynomial", levels=levels), 1):
        residual = levels**degree - np.polyval(np.polyfit(levels, levels**degree, degree - 1), levels)
        assert found == pytest.approx(residual, rel=1e-9)


def test_named_families_and_their_order():
    assert contrasts(contrast=["pairwise", "successive", "last_vs_rest", [1, 0, -1]], group_names=["a", "b", "c"]) == [
        ("b vs a", [-1, 1, 0]),
        ("c vs a", [-1, 0, 1]),
        ("c vs b", [0, -1, 1]),
        ("b vs a", [-1, 1, 0]),
        ("c vs b", [0, -1, 1]),
        ("last_vs_rest", [-0.5, -0.5, 1]),
        ("", [1, 0, -1]),
    ]


def test_factorial_effects():
    factors = {"drug": ["no", "yes"], "dose": [10, 20, 30]}
    asked = [{"dose": "linear"}, {"drug": [-1, 1], "dose": 20}, {"Drug": "yes", "dose": "vs_control"}]
    assert contrasts(factors=factors, factor_contrasts=asked) == [
        ("dose (linear)", [-0.5, 0, 0.5, -0.5, 0, 0.5]),
        ("drug (yes vs no) at dose = 20", [0, -1, 0, 0, 1, 0]),
        ("dose (20 vs 10) at drug = yes", [0, 0, 0, -1, 1, 0]),
        ("dose (30 vs 10) at drug = yes", [0, 0, 0, -1, 0, 1]),
    ]
