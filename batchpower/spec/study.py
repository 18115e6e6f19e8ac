"""Loading a whole study, from a file or from Python data."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from batchpower.spec import limits
from batchpower.spec.checking.passed import PassedDefaults
from batchpower.spec.checking.validation import validate
from batchpower.spec.errors import Log, Message, Place, Source, in_order, quoted
from batchpower.spec.formats.format_1 import Format1
from batchpower.spec.keys.parameters import DIALECTS, VERSIONS
from batchpower.spec.keys.rules import Catalogue
from batchpower.spec.keys.schema import build_schema
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.endpoints import Endpoints, endpoints_of
from batchpower.spec.planning.planned import note_unswept
from batchpower.spec.planning.reader import AnalysisReader, Planned
from batchpower.spec.reading.decoding import decode, read_bytes, shown_name
from batchpower.spec.reading.document import Document
from batchpower.spec.reading.names import file_identity, file_stem
from batchpower.spec.reading.nodes import Node, from_python
from batchpower.spec.reading.values import clean_text
from batchpower.spec.reading.yaml_reader import read_yaml


@dataclass(frozen=True)
class Study:
    """`stem` names the folder of results. `file` is the spec's name and hash. `formats` is None for the default.

    `path` is where the spec lies, if it is a file. `given` has the keys that it sets, by each analysis's name.
    """

    stem: str
    title: str
    file: tuple[str, str]
    path: Path | None
    analyses: tuple[Analysis, ...]
    given: Mapping[str, frozenset[str]]
    formats: tuple[str, ...] | None
    dialect: str
    notes: tuple[Message, ...]
    endpoints: Endpoints | None = None

    @property
    def rows(self) -> int:
        return sum(analysis.grid.rows for analysis in self.analyses)


def load_study(source: Path | Mapping[str, Any], catalogue: Catalogue, *, max_rows: int = limits.ROWS) -> Study:
    """Read, check and plan a study. All of its errors are raised together, as one SpecError."""
    log = Log()
    data = None
    if isinstance(source, Path):
        name, folder = shown_name(source), source.parent
        data = read_bytes(source, limit=limits.SPEC_BYTES, what="spec", asked_at=Place(Source(name), 1, 1))
        root = read_yaml(decode(data, name, log), name, log)
    else:
        root, folder = from_python(source), Path()
    document = Document(root, catalogue, log)
    validate(document.tree, build_schema(catalogue), log)
    plans, analyses, given = _analyses(document, folder, catalogue, max_rows, log)
    joint = document.tree.value.get("joint")
    if joint and log.errors and not any("role" in plan.typed for plan in plans):
        log.error(joint.key_place, "joint needs endpoints, and no analysis has a role", "Give them role: primary.")
    log.raise_errors()
    endpoints = endpoints_of(plans, joint, log)
    log.raise_errors()
    header = document.tree.plain()
    formats = header.get("output", {}).get("formats")
    stem = source.stem if isinstance(source, Path) else "study"
    return Study(
        stem=stem if stem.strip(". ") else "-",
        title=header.get("title", clean_text(shown_name(stem))),
        file=(
            clean_text(shown_name(source.name)) if isinstance(source, Path) else "",
            hashlib.sha256(json.dumps(header).encode() if data is None else data).hexdigest(),
        ),
        path=source.resolve() if isinstance(source, Path) else None,
        analyses=tuple(analyses),
        given=given,
        formats=(formats,) if isinstance(formats, str) else formats and tuple(formats),
        dialect=header.get("output", {}).get("csv_dialect", DIALECTS[0]),
        notes=tuple(in_order(log.notes)),
        endpoints=endpoints,
    )


def _analyses(
    document: Document, folder: Path, catalogue: Catalogue, max_rows: int, log: Log
) -> tuple[list[Planned], list[Analysis], dict[str, frozenset[str]]]:
    plans, keys, rows = [], {}, 0
    names: dict[str, str] = {}
    used, passed = set[str](), PassedDefaults(document.defaults)
    version, today = document.version, AnalysisReader(folder, catalogue)
    reader = today if version == VERSIONS[-1] else Format1(today, declared=version is not None)
    for node, inherited in zip(document.tree.value["analyses"].value, document.inherited, strict=True):
        if any(key not in node.value or node.value[key].bad for key in ("design", "solve_for")):
            continue
        _claim_name(node, node.value["design"].value, names, log)
        own = Log()
        plans.append(reader.read(node, inherited, own))
        log.errors, log.notes = log.errors + own.errors, log.notes + own.notes
        given, analysis = plans[-1].inputs, plans[-1].analysis
        used |= plans[-1].defaults
        if analysis:
            if rows <= max_rows < rows + analysis.grid.rows:
                longest = max(analysis.grid.axes, key=lambda axis: axis.size)
                total = rows + analysis.grid.rows
                count = f"{total:,}" if total < 10**30 else "countless"
                message = f"the study has {count} rows, over the limit of {max_rows:,}"
                remedy = f"Give {longest.key} fewer values, or raise the limit with --max-rows."
                log.error(given.places.get(longest.key, node.place), message, remedy)
            passed.add(node.value.keys() - inherited, given, analysis, today.rules_of(node))
            rows += analysis.grid.rows
            keys[analysis.name] = frozenset(given.places)
    noted = passed.note(log)
    for key, default in document.defaults.items():
        if key not in used | noted:
            log.note(default.key_place, f"no analysis uses the default {key}")
        elif key == "planned":
            note_unswept(default, [plan.analysis for plan in plans if plan.analysis], log)
    return plans, reader.finish(plans, log), keys


def _claim_name(node: Node, design: str, names: dict[str, str], log: Log) -> None:
    """Each analysis needs a file name of its own, also where case does not count."""
    named = node.value.get("name")
    if named and named.bad:
        return
    name, place = (named.value, named.place) if named else (design, node.place)
    stem = file_stem(name)
    if len(stem.encode()) > limits.NAME_BYTES:
        log.error(place, "name is too long for a file name", "Shorten it, and put the rest in `description`.")
    elif (other := names.get(file_identity(stem))) is not None:
        clash = "is used twice" if other == name else f"gives the same file name as {quoted(other)}"
        log.error(place, f"name {quoted(name)} {clash}", "Give each analysis a name of its own.")
    names.setdefault(file_identity(stem), name)
