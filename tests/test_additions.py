"""The architecture page's examples work as written."""

import itertools
import re
import sys
import types

import jinja2
import numpy as np
import pytest
from scipy import optimize, stats

from batchpower import designs, questions, stat_tests
from batchpower.reports.prose.phrases import environment, templates_of
from batchpower.rows import registry
from batchpower.spec.keys import columns
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from tests.helpers import ROOT, refusal, row, rows, statement

PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
COUNTS = {"version": 2, "design": "tallies", "baseline": 2}
TRIALS = {"version": 2, "design": "two_sample", "sd": 1, "trials": 2}


@pytest.fixture(autouse=True)
def added(monkeypatch):
    """Take the steps that the page lists: the modules, their phrases, the key, and a line in each registry."""
    parts, phrases = {}, {}
    for source, name, words in re.findall(r"```python\n(# (\S+)\.py\n.*?)```\n\n```jinja\n(.*?)```", PAGE, re.S):
        module = types.ModuleType(f"batchpower.{name.replace('/', '.')}")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(source, vars(module))
        parts, phrases = parts | vars(module), phrases | {f"{name}.j2": words}
    key = eval(re.search(r"`(Parameter\(.*?\))`", PAGE)[1], {"Parameter": Parameter})
    monkeypatch.setitem(PARAMETERS, key.key, key)
    monkeypatch.setitem(columns.COLUMNS, key.key, columns._input_column(key))
    monkeypatch.setitem(designs.DESIGNS, "tallies", parts["Tallies"]())
    *inner, weakest, joint = stat_tests.WRAPPERS
    monkeypatch.setattr(stat_tests, "WRAPPERS", (*inner, parts["Trials"](), weakest, joint))
    monkeypatch.setattr(questions, "QUESTIONS", (*questions.QUESTIONS, parts["Correlation"]()))
    monkeypatch.setattr(
        environment(), "loader", jinja2.ChoiceLoader([jinja2.DictLoader(phrases), environment().loader])
    )
    registry.cache_clear()
    yield
    monkeypatch.undo()
    registry.cache_clear()


def wald_power(effect, first, second):
    ncp = effect / np.sqrt(2 / first + (2 + effect) / second)
    return stats.norm.sf(stats.norm.isf(0.025) - ncp) + stats.norm.sf(stats.norm.isf(0.025) + ncp)


def t_power(effect, first, second, alpha=0.05):
    df, ncp = first + second - 2, effect / np.sqrt(1 / first + 1 / second)
    return stats.ncf.sf(stats.f.isf(alpha, 1, df), 1, df, ncp**2)


def test_the_designs_size_and_effect():
    size = next(n for n in itertools.count(2) if wald_power(0.5, n, n) >= 0.8)
    assert row(**COUNTS, solve_for="sample_size", effect=0.5, power=0.8)["n"] == size
    effect = optimize.brentq(lambda effect: wald_power(effect, 9, 20) - 0.8, 0.1, 9, xtol=1e-14)
    assert row(**COUNTS, solve_for="effect", group_sizes=[9, 20], power=0.8)["effect"] == pytest.approx(
        effect, rel=1e-9
    )


def test_the_design_has_words_and_looks():
    text = statement(**COUNTS, solve_for="sample_size", effect=0.5, power=0.8, looks=3)
    assert "Poisson counts that average 2" in text and "0.000207, 0.01202 and 0.04626" in text


def test_a_wrapper_with_only_a_power_gets_every_search():
    size = next(n for n in itertools.count(2) if t_power(0.5, n, n) ** 2 >= 0.8)
    assert row(**TRIALS, solve_for="sample_size", effect=0.5, power=0.8)["n"] == size
    solved = {
        "effect": (row(**TRIALS, solve_for="effect", n=30, power=0.8), lambda x: t_power(x, 30, 30)),
        "alpha": (row(**TRIALS, solve_for="alpha", effect=0.8, n=30, power=0.8), lambda x: t_power(0.8, 30, 30, x)),
        "sd": (
            row(**TRIALS | {"sd": None}, solve_for="sd", effect=1, n=30, power=0.8),
            lambda x: t_power(1 / x, 30, 30),
        ),
    }
    for key, (found, power) in solved.items():
        assert power(found[key]) ** 2 == pytest.approx(0.8, abs=1e-9), key
    first, second = np.meshgrid(np.arange(2, 80), np.arange(2, 80))
    cheapest = (first + 3 * second)[t_power(1, first, second) ** 2 >= 0.8].min()
    assert row(**TRIALS, solve_for="min_cost", effect=1, power=0.8, unit_costs=[1, 3])["cost"] == cheapest


def test_the_wrapper_keeps_its_partners_or_refuses_them():
    family = {"design": "oneway", "means": [0, 1, 2], "contrast": "vs_control", "adjust": "bonferroni", "n": 12}
    single = stats.ncf.sf(stats.f.isf(0.025, 1, 33), 1, 33, 6)
    found = rows(**TRIALS | family, solve_for="power", power_type=["weakest", "all"])
    assert found[0]["power"] == pytest.approx(single**2, abs=1e-9)
    assert found[1]["status"] == "invalid" and "several trials" in found[1]["message"]
    asked = TRIALS | {"solve_for": "power", "effect": 1, "n": 9}
    assert "for all of 2 such trials to succeed" in statement(**asked)
    for key in ("simulations", "effect_se"):
        assert f"{key} is not available with several trials" in refusal(asked | {key: 100})


def test_the_question():
    def power(correlation):
        return stats.ncf.sf(stats.f.isf(0.05, 1, 19), 1, 19, 20 * 0.5**2 / (2 * (1 - correlation)))

    keys = {"version": 2, "design": "paired", "solve_for": "correlation", "effect": 0.5, "sd": 1, "n": 20, "power": 0.8}
    assert row(**keys)["correlation"] == pytest.approx(optimize.brentq(lambda r: power(r) - 0.8, 0, 0.95), abs=1e-9)
    assert "the least that gives 80% power" in statement(**keys)


def test_no_wrapper_takes_a_designs_words_by_sharing_its_module():
    own, others = set(), set()
    for part in registry()._parts.values():
        (own if part.rules.slot in ("design", "scale") else others).update(templates_of(type(part)))
    assert {template.name for template in own & others} == {"core/part.j2"}
