"""Making an Office file's bytes depend on its content alone."""

import re
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, NamedTuple

_DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


class Insert(NamedTuple):
    """Bytes to stream into a part, in front of the mark `before`. There are at most `most` of them."""

    before: bytes
    pieces: Iterable[bytes | memoryview]
    most: int


def repack(source: Path | IO[bytes], target: Path, inserts: Mapping[str, Insert] | None = None) -> None:
    """Copy the archive without the times and the platform that its library stamped into it."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for entry in sorted(
            old.infolist(), key=lambda entry: (entry.filename != "[Content_Types].xml", entry.filename)
        ):
            if inserts and entry.filename in inserts:
                _stream(new, entry.filename, old.read(entry), inserts[entry.filename])
                continue
            info = zipfile.ZipInfo(entry.filename)
            info.compress_type, info.create_system, info.file_size = zipfile.ZIP_DEFLATED, 0, entry.file_size
            if entry.filename == "docProps/core.xml":
                new.writestr(info, _DATES.sub(b"", old.read(entry)))
                continue
            with old.open(entry) as reading, new.open(info, "w") as writing:
                shutil.copyfileobj(reading, writing)


def _stream(archive: zipfile.ZipFile, name: str, frame: bytes, insert: Insert) -> None:
    """A part that is opened by its name takes the archive's own level of compression, which is the fastest."""
    place = frame.rindex(insert.before)
    large = len(frame) + insert.most > zipfile.ZIP64_LIMIT
    with archive.open(name, "w", force_zip64=large) as writing, ThreadPoolExecutor(1) as compressor:
        written = compressor.submit(writing.write, frame[:place])
        for piece in insert.pieces:  # Each is made while the one before it is compressed.
            written.result()
            written = compressor.submit(writing.write, piece)
        written.result()
        writing.write(frame[place:])
    archive.getinfo(name).create_system = 0
