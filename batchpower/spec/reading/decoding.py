"""Turning a file's bytes into text, however an editor or a spreadsheet saved them."""

import codecs
import os
import re
from pathlib import Path

from batchpower.spec.errors import Log, Place, Source, refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850"]
_CODE_PAGES += ["mac_roman", "cp932", "gb18030", "cp949", "cp950"]


def disk_name(text: str) -> str:
    """A file name in a form that this process can open, even where its locale is ASCII."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "surrogateescape"))
    return text


def shown_name(name: str | Path) -> str:
    """The reverse of `disk_name`: a file name as text that can be printed and stored."""
    return str(name).encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def read_bytes(path: Path, *, limit: int, what: str, asked_at: Place) -> bytes:
    """Read a whole file, unless it is over the limit."""
    name = shown_name(path)
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)
            if len(data) <= limit:
                return data
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "its name is not valid"
        raise refuse(asked_at, f"cannot read the {what} {name}: {reason}", "Check the file's path.") from None
    raise refuse(
        asked_at,
        f"the {what} {name} is over the limit of {limit // 10**6} MB",
        "Sweep with ranges in place of long lists, or split the study.",
    )


def decode(data: bytes, name: str, log: Log) -> str:
    """Decode a text file, and end its lines with LF. A guess at a legacy code page is noted."""
    place = Place(Source(name), 1, 1)
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_unicode(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        lenient = data.decode("utf-8", "replace")
        if 4 * lenient.count("\ufffd") <= len(re.findall("[^\0-\x7f]", lenient)) and encoding in (None, "utf-8"):
            line = Place(Source(name, lenient.split("\n")), data.count(b"\n", 0, error.start) + 1, 1)
            raise refuse(line, "the file is UTF-8, but this line is not", "Retype the damaged character.") from None
        encoding = None if encoding else _code_page(data)
        if encoding is None:
            raise refuse(place, "the file is not text in any known encoding", "Save it as UTF-8.") from None
        text = data.decode(encoding)
        log.note(place, f"the file is not UTF-8, and was read as {encoding}", "If labels look wrong, save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_unicode(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows in the zero bytes of its ASCII characters."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 5 > len(data[:4000]) and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str | None:
    """Western text has too few accents for a detector to go on, so it is tried first."""
    other_script = re.search(rb"[\x81-\x9f\xa1-\xff]{4}|(?:[\x81-\x9f].){3}", data)
    if not other_script and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
