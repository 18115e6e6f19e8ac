"""The alternatives that people name, as the four that a test knows: two-sided, greater, less and equivalence."""

import numpy as np

from batchpower.arrays import Text
from batchpower.designs.shared.results import Results
from batchpower.spec.keys.parameters import BY_MARGIN
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


def plain_alternative(block: Block, setup: Setup, results: Results) -> Block:
    """Turn a margin, and the direction that is better, into a null value or bounds."""
    alternative = block.word("alternative")
    if alternative == "equivalence" and "margin" in block:
        return block.adding(bounds=block["margin"][:, None] * np.array([-1.0, 1.0]))
    if alternative not in BY_MARGIN:
        return block
    higher = block.word("better") == "higher"
    sign = 1 if higher == (alternative == "superiority") else -1
    null = sign * block["margin"] if "margin" in block else block.get("null_value", 0) * setup.on_ratios
    side = f"a null_value {'above' if sign > 0 else 'below'} 1 when {block.word('better')} values are better"
    results.invalid(
        (sign * null <= 0) & ("margin" not in block),
        f"The alternative {alternative} needs {side if setup.on_ratios else 'a margin'}.",
    )
    return block.adding(alternative=Text.constant("greater" if higher else "less"), null_value=null)
