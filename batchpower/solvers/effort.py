"""Rough costs of an analysis's rows, for sizing its blocks. They depend on the spec alone, never on the machine."""

from batchpower.spec.keys.parameters import COST_QUESTIONS
from batchpower.spec.planning.analysis import Setup

_BLOCK_ROWS = 32_768
_BLOCK_VALUES = 500_000
_BLOCK_SECONDS = 0.25


def is_joint(setup: Setup) -> bool:
    return "dunnett" in setup.words["adjust"] or setup.words["power_type"] != {"each"}


def holds_interpreter(setup: Setup) -> bool:
    """Whether most of the time goes to many small array operations, which threads cannot overlap."""
    return setup.question in COST_QUESTIONS or is_joint(setup)


def seconds_per_row(setup: Setup) -> float:
    words = {word for values in setup.words.values() for word in values}
    slow = {"simpson": 1e-3, "standardized": 3e-5, "equivalence": 3e-5, "tukey": 1e-4}
    evaluation = 2e-3 if is_joint(setup) else max(slow.get(word, 1e-6) for word in words)
    seconds = evaluation * (1 if setup.question in ("power", "p_value") else 3)
    if setup.question in COST_QUESTIONS:
        seconds = 0.01 + 100 * evaluation
    return seconds + setup.simulations * (setup.means + 2) * 2e-8


def block_rows(setup: Setup) -> int:
    """Enough rows to hide each block's overhead, and few enough to bound its memory and to share the work evenly."""
    width = max(setup.means, setup.times)
    matrices = setup.times or "covariance" in setup.keys or setup.question == "p_value"
    values = width * (width if matrices else 1) * (setup.family.count if is_joint(setup) else 1)
    return max(1, min(_BLOCK_ROWS, _BLOCK_VALUES // values, int(_BLOCK_SECONDS / seconds_per_row(setup))))
