"""Making an Office file's bytes depend on its content alone."""

import re
import shutil
import zipfile
from pathlib import Path
from typing import IO

_DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


def repack(source: Path | IO[bytes], target: Path) -> None:
    """Copy the archive without the times and the platform that its library stamped into it."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for entry in sorted(
            old.infolist(), key=lambda entry: (entry.filename != "[Content_Types].xml", entry.filename)
        ):
            info = zipfile.ZipInfo(entry.filename)
            info.compress_type, info.create_system, info.file_size = zipfile.ZIP_DEFLATED, 0, entry.file_size
            if entry.filename == "docProps/core.xml":
                new.writestr(info, _DATES.sub(b"", old.read(entry)))
                continue
            with old.open(entry) as reading, new.open(info, "w") as writing:
                shutil.copyfileobj(reading, writing)
