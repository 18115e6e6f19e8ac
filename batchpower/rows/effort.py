"""Rough costs of an analysis's rows, for sizing its blocks. They depend on the spec alone, never on the machine."""

from batchpower.questions import QUESTIONS
from batchpower.spec.planning.analysis import Setup
from batchpower.stat_tests import possible_tests

_BLOCK_ROWS = 32_768
_BLOCK_VALUES = 500_000
_BLOCK_SECONDS = 0.25


def is_joint(setup: Setup) -> bool:
    return "dunnett" in setup.words["adjust"] or setup.words["power_type"] != {"each"}


def holds_interpreter(setup: Setup) -> bool:
    """Whether most of the time goes to many small array operations, which threads cannot overlap."""
    return setup.question.free_sizes or is_joint(setup)


def seconds_per_row(setup: Setup) -> float:
    words = {word for values in setup.words.values() for word in values}
    slow = {"simpson": 1e-3, "equivalence": 3e-5, "tukey": 1e-4, "dunnett": 2e-3}
    evaluation = max(*(slow.get(word, 0) for word in words), *(test.seconds for test in possible_tests(setup)))
    seconds = QUESTIONS[setup.question.name].seconds(evaluation)
    return seconds + setup.simulations * (setup.means + 2) * 2e-8


def block_rows(setup: Setup) -> int:
    """Enough rows to hide each block's overhead, and few enough to bound its memory and to share the work evenly."""
    width = max(setup.means, setup.times)
    matrices = setup.times or "covariance" in setup.keys or setup.question.observed
    values = width * (width if matrices else 1) * (setup.family.count if is_joint(setup) else 1)
    return max(1, min(_BLOCK_ROWS, _BLOCK_VALUES // values, int(_BLOCK_SECONDS / seconds_per_row(setup))))
