"""A row is a design, a test and a question. This layer puts the three together."""

from batchpower.designs import DESIGNS
from batchpower.questions import QUESTIONS
from batchpower.spec.keys.rules import Catalogue
from batchpower.stat_tests import TESTS


def catalogue() -> Catalogue:
    """What the spec layer needs to know of them."""
    return Catalogue(
        {name: design.rules for name, design in DESIGNS.items()},
        {name: question.rules for name, question in QUESTIONS.items()},
        tuple(test.check for test in TESTS),
    )
