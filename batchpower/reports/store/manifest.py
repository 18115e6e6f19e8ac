"""The manifest: what a folder's results were made from, and the hash of each."""

import hashlib
import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from batchpower.spec.reading.decoding import disk_name, shown_name
from batchpower.spec.study import Study
from batchpower.version import __version__

NAME = "manifest.json"
_FIELDS = ("version", "spec", "scenario_files", "pilot_files", "versions", "files")
_LIBRARIES = {
    "": ("numpy", "scipy", "pyarrow"),
    ".xlsx": ("openpyxl",),
    ".png": ("matplotlib",),
    ".docx": ("python-docx",),
    "explorer.html": ("plotly",),
}


class Manifest(NamedTuple):
    """`inputs` stands for the spec and its tables, and `files` has each result's hash. `as_written` is unedited."""

    spec_name: str
    inputs: str
    files: dict[str, str]
    as_written: bool


def write_manifest(study: Study, folder: Path, hashed: Mapping[Path, str]) -> None:
    """Record every file that is in the folder. Those in `hashed` had their hash taken as they were written."""
    files = sorted(folder.iterdir(), key=shown_name)
    endings = {"", *(path.suffix for path in files), *(path.name for path in files)}
    libraries = [name for ending, names in _LIBRARIES.items() if ending in endings for name in names]
    tables = dict.fromkeys(analysis.scenario_file for analysis in study.analyses if analysis.scenario_file)
    pilots = dict.fromkeys(analysis.pilot.file for analysis in study.analyses if analysis.pilot)
    manifest = {
        "version": 1,
        "spec": {"name": study.file[0], "sha256": study.file[1]},
        "scenario_files": [{"name": _portable(table.name), "sha256": table.sha256} for table in tables],
        **({"pilot_files": [{"name": _portable(one.name), "sha256": one.sha256} for one in pilots]} if pilots else {}),
        "versions": {"batchpower": __version__} | {name: metadata.version(name) for name in libraries},
        "files": {shown_name(path.name): hashed.get(path) or sha256(path) for path in files},
    }
    (folder / NAME).write_bytes(_text(manifest))


def _portable(name: str) -> str:
    """An absolute path would tie the manifest to one machine."""
    return Path(name).name if Path(name).is_absolute() else name


def _text(manifest: Mapping[str, Any]) -> bytes:
    return (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode()


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_manifest(folder: Path) -> Manifest | None:
    """None if it is missing, damaged or another program's. No entry can name a file outside the folder."""
    try:
        data = (folder / NAME).read_bytes().replace(b"\r\n", b"\n")
        found = json.loads(data)
        if "batchpower" not in found["versions"]:
            return None
        return Manifest(
            found["spec"]["name"],
            json.dumps([found["spec"], found["scenario_files"], *found.get("pilot_files", ())]),
            {disk_name(name): digest for name, digest in found["files"].items() if _is_plain(name)},
            data == _text({field: found[field] for field in _FIELDS if field in found}),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _is_plain(name: str) -> bool:
    return bool(name.strip(".")) and not set(name) & set("/\\:\0")


def listed_files(folder: Path) -> list[str]:
    """The files of an earlier run."""
    manifest = read_manifest(folder)
    return list(manifest.files) if manifest else []
