"""The statistical tests. Each turns a design's model into power, as a function of the group sizes."""

from collections.abc import Callable
from itertools import product

from batchpower.spec.planning.analysis import Setup
from batchpower.stat_tests.f import FTest
from batchpower.stat_tests.joint import JointTest
from batchpower.stat_tests.rank import RankTest
from batchpower.stat_tests.real_welch import RealStandardizedTest, RealWelchTest
from batchpower.stat_tests.shared.test import Test
from batchpower.stat_tests.standardized import StandardizedTest
from batchpower.stat_tests.t import TTest
from batchpower.stat_tests.weakest import WeakestTest
from batchpower.stat_tests.width import WidthTest
from batchpower.stat_tests.z import ZTest

# A row has the first of these whose words it has.
TESTS: tuple[type[Test], ...] = (
    FTest,
    JointTest,
    WeakestTest,
    WidthTest,
    ZTest,
    RealStandardizedTest,
    RealWelchTest,
    StandardizedTest,
    RankTest,
    TTest,
)


def choose_test(word: Callable[[str], str | None]) -> type[Test]:
    """The test of a row, given a way to look up its words."""
    return next(test for test in TESTS if test.is_chosen(word))


def possible_tests(setup: Setup) -> list[type[Test]]:
    """The tests that an analysis's rows can have."""
    keys = list({key for test in TESTS for key in test.chosen_by if setup.words.get(key)})
    found = {choose_test(dict(zip(keys, row, strict=True)).get) for row in product(*(setup.words[key] for key in keys))}
    return [test for test in TESTS if test in found]
