"""Which files a run writes."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

from batchpower.spec.keys.parameters import DEFAULT_FORMATS
from batchpower.spec.study import Study

EXPLORER = "explorer.html"
_EXPLORED_AXES = 3


def default_formats(study: Study) -> tuple[str, ...]:
    deep = any(len(analysis.grid.swept) >= _EXPLORED_AXES for analysis in study.analyses)
    return (*DEFAULT_FORMATS, "explorer") if deep else DEFAULT_FORMATS


class Output(NamedTuple):
    """What to write. `named` says that the formats were asked for, and are not just the default."""

    formats: tuple[str, ...]
    named: bool
    all_statements: bool = False

    @classmethod
    def of(cls, study: Study, formats: Sequence[str] | None, *, all_statements: bool = False) -> "Output":
        asked = formats or study.formats
        if asked and "docx" in asked and find_spec("docx") is None:
            raise ModuleNotFoundError('report.docx needs python-docx. In the checkout, run: pip install ".[docx]"')
        return cls(tuple(asked or default_formats(study)), bool(asked), all_statements)

    @property
    def narrated(self) -> bool:
        return not {"xlsx", "md", "html", "docx", "explorer"}.isdisjoint(self.formats)

    @property
    def illustrated(self) -> bool:
        return not {"html", "docx"}.isdisjoint(self.formats)
