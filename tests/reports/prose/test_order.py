"""What a report says first, and what it leaves out or puts away."""

import re

import docx
import pytest

import batchpower
from tests.helpers import TWO_GROUPS

GRID = TWO_GROUPS | {"effect": [0, 0.5, 1]}


def headings(keys):
    return re.findall("^### (.*)", batchpower.run(keys).summary, re.MULTILINE)


def test_one_row_opens_with_its_statement():
    opening = batchpower.run(TWO_GROUPS).summary.split("\n\n")[4]
    assert opening.startswith("**The total sample size is 128 subjects (64 in each group).** The study has")
    assert headings(TWO_GROUPS) == ["Results", "Inputs", "Method"]


def test_a_grid_gives_one_solved_statement_and_puts_the_rest_away(tmp_path):
    result = batchpower.run(GRID)
    result.write(tmp_path, "html,docx")
    page = (tmp_path / "study" / "report.html").read_text("utf-8")
    word = "\n".join(paragraph.text for paragraph in docx.Document(tmp_path / "study" / "report.docx").paragraphs)
    for text, figure, away in [
        (result.summary, "ranges", "Appendix"),
        (page, "<figure>", "<details>"),
        (word, "Total sample size by", "Appendix"),
    ]:
        places = [text.index(mark) for mark in ("ranges", figure, "Row 2 (", away, "Row 1 (contrast", "Row 3 (")]
        assert text.index("Row 2 (") < text.index("Results") < text.index("Inputs")
        assert places == sorted(places) and text.count("Row 2 (") == 1


@pytest.mark.parametrize(
    ("keys", "tables"),
    [
        ({"dropout": 0.1, "dropout_by": "group"}, []),
        ({"allocation": [1, 2], "dropout": 0.1}, []),
        ({"allocation": [1, 2], "dropout": 0.1, "dropout_by": "group"}, ["Dropout"]),
        ({"solve_for": "effect", "effect": None, "group_sizes": [10, 20]}, []),
        ({"solve_for": "effect", "effect": None, "n_total": 30, "allocation": [1, 2]}, ["Group sizes"]),
    ],
)
def test_a_table_of_sizes_must_say_something_new(keys, tables):
    keys = {key: value for key, value in (TWO_GROUPS | keys).items() if value is not None}
    assert headings(keys) == ["Results", *tables, "Inputs", "Method"]
    assert ("| Enrolled" in batchpower.run(keys).summary) == ("dropout" in keys)
