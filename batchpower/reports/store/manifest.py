"""The manifest: what a folder's results were made from, and the hash of each."""

import hashlib
import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from batchpower.spec.reading.decoding import disk_name, shown_name
from batchpower.spec.study import Study
from batchpower.version import __version__

NAME = "manifest.json"
_LIBRARIES = {
    "": ("numpy", "scipy", "pyarrow"),
    ".xlsx": ("openpyxl",),
    ".png": ("matplotlib",),
    ".docx": ("python-docx",),
}


def write_manifest(study: Study, folder: Path, hashed: Mapping[Path, str]) -> None:
    """Record every file that is in the folder. Those in `hashed` had their hash taken as they were written."""
    files = sorted(folder.iterdir(), key=shown_name)
    suffixes = {"", *(path.suffix for path in files)}
    libraries = [name for suffix, names in _LIBRARIES.items() if suffix in suffixes for name in names]
    tables = dict.fromkeys(analysis.scenario_file for analysis in study.analyses if analysis.scenario_file)
    manifest = {
        "version": 1,
        "spec": {"name": study.file[0], "sha256": study.file[1]},
        "scenario_files": [{"name": table.name, "sha256": table.sha256} for table in tables],
        "versions": {"batchpower": __version__} | {name: metadata.version(name) for name in libraries},
        "files": {shown_name(path.name): hashed.get(path) or _sha256(path) for path in files},
    }
    (folder / NAME).write_bytes((json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode())


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed_files(folder: Path) -> list[str]:
    """The files of an earlier run. A damaged manifest lists none, and no entry can name a file outside the folder."""
    try:
        names = list(json.loads((folder / NAME).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []
    plain = (name for name in names if isinstance(name, str) and name.strip(".") and not set(name) & set("/\\:\0"))
    return [disk_name(name) for name in plain]
