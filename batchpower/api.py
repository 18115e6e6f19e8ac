"""The Python interface."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchpower.pipeline import choose_painter, choose_runner, solve_study
from batchpower.reports.counts import StatusCounts, late_note
from batchpower.reports.digest import Digest
from batchpower.reports.endpoints import endpoints_table
from batchpower.reports.figures.painter import Painter
from batchpower.reports.formats import arrow
from batchpower.reports.formats.notebook import with_answer_first
from batchpower.reports.output import EXPLORER, Output, default_formats
from batchpower.reports.writer import Solved, write_study
from batchpower.rows import catalogue
from batchpower.rows.effort import time_note
from batchpower.rows.endpoints import settle
from batchpower.rows.timing import timed
from batchpower.spec import limits
from batchpower.spec.planning.endpoints import NAME
from batchpower.spec.reading.names import read_formats
from batchpower.spec.study import Study, load_study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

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
        """Each analysis's table by name, with the columns of its CSV file, and that of any `endpoints`."""
        parts: list[list[Any]] = [[] for _ in self._study.analyses]
        for block in self._blocks:
            parts[block.position].append(arrow.typed(block.table))
        named = {analysis.name: tables for analysis, tables in zip(self._study.analyses, parts, strict=True)}
        if whole := endpoints_table(self._study):
            named[NAME] = [arrow.typed(whole)]
        return {name: arrow.frame(tables) for name, tables in named.items()}

    @cached_property
    def summary(self) -> str:
        """The text of `summary.md`."""
        from batchpower.reports.formats import markdown
        from batchpower.reports.prose.narrative import compose

        linked = "explorer" in (self._study.formats or default_formats(self._study))
        return markdown.render(compose(self._study, self._digests, EXPLORER if linked else ""))

    @cached_property
    def statements(self) -> dict[str, list[str]]:
        """Each analysis's statements by name, one for every row of its table. A thousand take about a second.

        A study's `endpoints` have one text between them. A row's caution is not in its statement, but in its `message`.
        """
        from batchpower.reports.prose.narrator import Narrator
        from batchpower.reports.prose.study import StudyText

        narrators = [Narrator(StatusCounts(analysis)) for analysis in self._study.analyses]
        texts: list[list[str]] = [[] for _ in narrators]
        for block in self._blocks:
            texts[block.position] += map(narrators[block.position].statement, block.table.rows())
        named = {analysis.name: found for analysis, found in zip(self._study.analyses, texts, strict=True)}
        if self._study.endpoints:
            named[NAME] = ["\n\n".join(StudyText(self._study, self._digests).paragraphs)]
        return named

    def figure(self, name: str) -> "Figure":
        """A new Matplotlib figure of an analysis. A further one is named as its file is, such as `"cost.frontier"`.

        An unknown name raises KeyError, and an analysis with nothing to draw ValueError.
        """
        known = {d.analysis.name + suffix: (d, suffix) for d in self._digests for suffix in d.further_figures}
        known |= {digest.analysis.name: (digest, "") for digest in self._digests}
        if name not in known:
            raise KeyError(f"no figure is named {name!r}. The names are {', '.join(map(repr, known))}.")
        with closing(Painter(1)) as painter:
            (figure,) = painter.collect([painter.live(*known[name])])
        if figure is None:
            raise ValueError(f"{name!r} has nothing to draw.")
        return figure

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        return self._page

    @cached_property
    def _page(self) -> str:
        from batchpower.reports.formats import html
        from batchpower.reports.prose.narrative import compose

        with closing(choose_painter([self._study], None, here=False)) as painter:
            pending = [painter.files(digest) for digest in self._digests]
            report = compose(self._study, self._digests).illustrated(list(painter.collect(pending)))
        return html.render(report, embedded=True)

    @cached_property
    def _digests(self) -> list[Digest]:
        digests = [Digest(analysis) for analysis in self._study.analyses]
        for block in self._blocks:
            digests[block.position].add(block.table)
        return digests

    def write(self, directory: str | os.PathLike[str], formats: str | Sequence[str] | None = None) -> list[Path]:
        """Write the files into `directory/<the spec's stem>/`, as the command does, and return their paths.

        A study that was given as a mapping has the stem `study`. A file that had to be moved to `replaced/` is named in
        a warning to the `batchpower` logger.
        """
        output = Output.of(self._study, None if formats is None else read_formats(formats))
        with closing(choose_painter([self._study], None, here=False)) as painter:
            written = write_study(self._study, self._blocks, Path(directory), output, painter)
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
    with choose_runner([study], None, processes=False) as runner, timed(study, None, partial(_LOG.warning, "%s")):
        study = settle(study)
        blocks = list(solve_study(study, runner))
    if late := next(filter(None, (late_note(study.analyses[block.position], block.table) for block in blocks)), None):
        _LOG.warning("%s", late)
    return Result(study, blocks)


def solve(**keys: Any) -> "pd.DataFrame":
    """Solve one analysis, given by its keys, and return its table. A key that is None is left out."""
    if "analyses" in keys:
        raise TypeError("solve takes the keys of one analysis. For a study, use run.")
    result = run({key: value for key, value in keys.items() if value is not None})
    return with_answer_first(next(iter(result.tables.values())), result._study.analyses[0])
