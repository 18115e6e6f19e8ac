"""The Python interface."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchpower.pipeline import choose_runner, solve_study
from batchpower.reports.digest import Digest
from batchpower.reports.formats import arrow
from batchpower.reports.writer import Output, Solved, write_study
from batchpower.rows import catalogue
from batchpower.rows.effort import time_note
from batchpower.spec import limits
from batchpower.spec.reading.names import read_formats
from batchpower.spec.study import Study, load_study

if TYPE_CHECKING:
    import pandas as pd

_LOG = logging.getLogger("batchpower")


class Result:
    """A solved study. `run` makes it."""

    def __init__(self, study: Study, blocks: list[Solved]) -> None:
        self._study, self._blocks = study, blocks

    def __repr__(self) -> str:
        tables = ", ".join(f"{analysis.name!r} ({analysis.grid.rows} rows)" for analysis in self._study.analyses)
        return f"<batchpower.Result: {tables}>"

    @cached_property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Each analysis's table by name, with the columns of its CSV file."""
        parts: list[list[Any]] = [[] for _ in self._study.analyses]
        for block in self._blocks:
            parts[block.position].append(arrow.typed(block.table))
        return {
            analysis.name: arrow.frame(tables) for analysis, tables in zip(self._study.analyses, parts, strict=True)
        }

    @cached_property
    def summary(self) -> str:
        """The text of `summary.md`."""
        from batchpower.reports.formats import markdown
        from batchpower.reports.prose.narrative import compose

        digests = [Digest(analysis) for analysis in self._study.analyses]
        for block in self._blocks:
            digests[block.position].add(block.table)
        return markdown.render(compose(self._study, digests))

    def write(self, directory: str | os.PathLike[str], formats: str | Sequence[str] | None = None) -> list[Path]:
        """Write the files into `directory/<the spec's stem>/`, as the command does, and return their paths.

        A study that was given as a mapping has the stem `study`. A file that had to be moved to `replaced/` is named in
        a warning to the `batchpower` logger.
        """
        output = Output.of(self._study, None if formats is None else read_formats(formats))
        written = write_study(self._study, self._blocks, Path(directory), output)
        for notice in written.notices:
            _LOG.warning("%s", notice)
        return [written.folder / name for name in written.files]


def run(path_or_mapping: str | os.PathLike[str] | Mapping[str, Any], *, max_rows: int = limits.ROWS) -> Result:
    """Solve a study, given as a spec's path or as the same data in Python. A bad one raises SpecError.

    Notes about likely slips and about a long run go to the `batchpower` logger as warnings.
    """
    source = path_or_mapping if isinstance(path_or_mapping, Mapping) else Path(path_or_mapping)
    study = load_study(source, catalogue(), max_rows=max_rows)
    for note in filter(None, (*study.notes, time_note(study))):
        _LOG.warning("%s", note)
    # Worker processes would import the caller's script again, so the library keeps to threads.
    with choose_runner([study], None, processes=False) as runner:
        return Result(study, list(solve_study(study, runner)))


def solve(**keys: Any) -> "pd.DataFrame":
    """Solve one analysis, given by its keys, and return its table. A key that is None is left out."""
    if "analyses" in keys:
        raise TypeError("solve takes the keys of one analysis. For a study, use run.")
    (table,) = run({key: value for key, value in keys.items() if value is not None}).tables.values()
    return table
