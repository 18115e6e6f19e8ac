"""`batchpower verify`: the published examples, recomputed on the installed copy."""

import json
import logging
from collections.abc import Iterator
from decimal import Decimal
from importlib import resources
from typing import Any, NamedTuple

import yaml

from batchpower.api import solve
from batchpower.cli.console import say, say_table


class Figure(NamedTuple):
    row: int
    column: str
    published: str
    computed: str
    agrees: bool


def published_examples() -> list[dict[str, Any]]:
    """Each has a `name`, `source` and `spec`, and its `published` figures by column, with the digits as printed."""
    return yaml.load(resources.files("batchpower").joinpath("published.yaml").read_bytes(), yaml.BaseLoader)


def recompute(example: dict[str, Any], figures: str = "published") -> Iterator[Figure]:
    table = solve(**example["spec"])
    for column, values in example.get(figures, {}).items():
        for row, (printed, computed) in enumerate(zip(values, table[column], strict=True), 1):
            pairs = (
                list(zip(printed, json.loads(computed), strict=True))
                if isinstance(printed, list)
                else [(printed, computed)]
            )
            places = [max(-int(Decimal(text).as_tuple().exponent), 0) for text, _ in pairs]
            # A source may have rounded an already rounded figure, so a little over half a unit is allowed.
            agrees = all(
                abs(float(text) - value) <= (0.6 * 10.0**-p if p else 1e-8)
                for (text, value), p in zip(pairs, places, strict=True)
            )
            shown = [
                f"{value:.{p + 1}f}" if p else f"{value:.10g}" for (_, value), p in zip(pairs, places, strict=True)
            ]
            yield Figure(row, column, ", ".join(text for text, _ in pairs), ", ".join(shown), agrees)


def verify_published() -> int:
    logging.getLogger("batchpower").setLevel(logging.ERROR)  # The notes about likely slips are for a spec's author.
    checked = failed = 0
    for example in published_examples():
        figures, known = list(recompute(example)), list(recompute(example, "differs"))
        checked, failed = checked + len(figures), failed + sum(not figure.agrees for figure in figures)
        verdicts = ["agrees" if figure.agrees else "DIFFERS" for figure in figures] + ["known difference"] * len(known)
        say(f"{example['source']}: {example['name']}")
        rows = [
            [str(f.row), f.column, f.published, f.computed, verdict]
            for f, verdict in zip(figures + known, verdicts, strict=True)
        ]
        say_table(["row", "column", "published", "computed", ""], rows, [True, False, True, True, False])
        say(f" Note: {example['note']}\n" if "note" in example else "")
    say(f"{checked - failed} of {checked} published figures agree.")
    return int(failed > 0)
