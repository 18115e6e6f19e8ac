"""The commands that work on specs without solving them."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from batchpower.cli.console import BadCall, complain, say
from batchpower.designs import DESIGNS
from batchpower.rows import catalogue
from batchpower.rows.effort import time_note
from batchpower.spec.errors import Log, SpecError, Unreadable
from batchpower.spec.keys.editor import editor_schema
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.reading.names import choose, file_identity, match
from batchpower.spec.study import Study, load_study

_SUFFIXES = (".yaml", ".yml")


def load_studies(specs: Sequence[Path], max_rows: int, *, distinct: bool = True) -> list[Study]:
    """Load every spec before any is solved, so that one bad spec stops the run with nothing written."""
    log, studies = Log(), []
    stems: dict[str, Path] = {}
    for path in {path.resolve(): path for spec in specs for path in _spec_files(spec)}.values():
        if distinct and (other := stems.setdefault(file_identity(path.stem), path)) != path:
            raise BadCall(f"{other} and {path} have the same stem, so their results would share a folder. Rename one.")
        with log.collecting():
            studies.append(load_study(path, catalogue(), max_rows=max_rows))
    if log.errors:
        raise SpecError(log.errors)
    for note in (note for study in studies for note in study.notes):
        complain(str(note))
    return studies


def _spec_files(spec: Path) -> list[Path]:
    try:
        if not spec.is_dir():
            return [spec]
        files = sorted(
            path for path in spec.iterdir() if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
        )
    except OSError as error:
        raise BadCall(f"cannot read {spec}: {error.strerror}.") from None
    if not files:
        raise BadCall(f"the folder {spec} holds no .yaml or .yml file. Write one with: batchpower init two_sample")
    return files


def note_time(study: Study, formats: Sequence[str] | None = None) -> None:
    if note := time_note(study, formats):
        complain(note)


def describe_study(study: Study) -> str:
    lines = [f"{study.file[0]} is valid."]
    for analysis in study.analyses:
        setup, rows = analysis.setup, analysis.grid.rows
        axes = " x ".join(f"{axis.key} ({axis.size})" for axis in analysis.grid.swept)
        size = f"{rows} rows: {axes}" if axes else "1 row"
        lines.append(f"  {setup.name}: {setup.design}, {setup.question.name}, {size}")
    return "\n".join(lines)


def read_design(typed: str) -> tuple[DesignRules, Mapping[str, str]]:
    """The design that a call names, and the keys that its spelling sets."""
    heading = catalogue().headings["design"]
    try:
        rules = catalogue().designs[choose(typed, heading.choices, heading.spellings)]
    except Unreadable as error:
        raise BadCall(f"the design {error.message}. {error.remedy}") from None
    return rules, rules.implies.get(match(typed, rules.implies) or "", {})


def write_starter(typed: str, path: Path | None) -> None:
    from batchpower.reports.prose.phrases import starter

    rules, implied = read_design(typed)
    text = starter(DESIGNS[rules.name])
    for key, word in implied.items():
        if not re.search(rf"(?m)^{key}: {word}( |$)", text):
            text = re.sub(rf"(?m)^{key}:.*\n", "", text).rstrip() + f"\n{key}: {word}\n"
    path = path or Path()
    if path.is_dir():
        path /= f"{rules.name}.yaml"
    if path.exists():
        raise BadCall(f"{path} exists already. Give another path.")
    path.parent.mkdir(parents=True, exist_ok=True)
    opening = f"# A batchpower study. `batchpower keys {rules.name}` lists its keys.\nversion: 2\n"
    path.write_bytes((opening + text).encode())
    typable = f'"{path}"' if " " in str(path) else path
    say(f"Wrote {path}. Edit it, then solve it with: batchpower run {typable}")


def schema_text() -> str:
    return json.dumps(editor_schema(catalogue()), indent=2)
