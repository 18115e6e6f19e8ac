"""Replacing a folder's results all together, or not at all.

New files are written in a hidden folder beside the results. They are then moved in, with the earlier ones set aside
until the last has arrived, so that any error can be undone. A kill cannot be undone on the spot. Where the system can
exchange two folders in one step, a linked copy therefore stands in for the results while they change. Elsewhere the
next run puts back what a kill interrupted.
"""

import errno
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from batchpower.reports.store.manifest import listed_files
from batchpower.reports.store.ownership import Kept, files_to_keep, note_origin
from batchpower.spec.reading.names import file_identity


@contextmanager
def staged(folder: Path, spec: Path | None = None, tell: Callable[[Kept], None] = lambda _: None) -> Iterator[Path]:
    """Yield an empty folder to write in. If the block ends well, its files become `folder`'s results.

    `spec` is where their spec lies. `tell` then hears of each file that was moved out of their way and kept.
    """
    folder = folder.resolve()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "a file has the name of the results' folder", str(folder))
    work = folder.with_name(f".{folder.name}.partial")
    work.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stack.enter_context(_locked(work, folder))
        stack.callback(_tidy, work, folder)
        _tidy(work, folder)
        (work / "new").mkdir()
        yield work / "new"
        kept = _publish(work, folder, spec)
        note_origin(folder, spec)
    for file in kept:
        tell(file)


@contextmanager
def _locked(work: Path, folder: Path) -> Iterator[None]:
    """Keep a second run out. The system drops the lock with the process, so a kill leaves none behind."""
    with (work / "lock").open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise OSError(errno.EBUSY, "another run is writing there", str(folder)) from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            yield
        finally:
            file.close()
            with suppress(OSError):
                (work / "lock").unlink()
                work.rmdir()


def _tidy(work: Path, folder: Path) -> None:
    """Undo an unfinished move, and remove what this or an earlier run left in the work folder."""
    _undo(work, folder)
    for name in ("new", "old", "stand-in"):
        shutil.rmtree(work / name, ignore_errors=True)


def _publish(work: Path, folder: Path, spec: Path | None) -> list[Kept]:
    if not folder.exists():
        (work / "new").rename(folder)
        return []
    new = sorted(path.name for path in (work / "new").iterdir())
    displaced = _displaced(folder, new)
    for name in displaced:
        if (folder / name).is_file():
            (folder / name).open("r+b").close()  # Fails now, before any change, if the file is locked or read-only.
    kept = files_to_keep(folder, work / "new", displaced, spec)
    targets = {file.name: file.target for file in kept}
    (work / "old").mkdir()
    with _out_of_sight(folder, work / "stand-in") as real:
        try:
            if real == folder:
                (work / "journal").write_text(json.dumps({"new": new, "kept": targets}))
            for name in displaced:
                target = real / targets[name] if name in targets else work / "old" / name
                target.parent.mkdir(exist_ok=True)
                (real / name).replace(target)
            for name in new:
                (work / "new" / name).replace(real / name)
            (work / "journal").unlink(missing_ok=True)
        except BaseException:
            _restore(work, real, new, targets)
            raise
    return kept


def _displaced(folder: Path, new: list[str]) -> list[str]:
    """What must leave the folder: the earlier results, and whatever has a new one's name."""
    earlier = [name for name in listed_files(folder) if (folder / name).is_file()]
    # Where case does not count, a new name can be an earlier file under another spelling.
    found: dict[tuple[str, int], str] = {}
    for name in (*earlier, *new):
        if os.path.lexists(folder / name):
            found.setdefault((file_identity(name), (folder / name).lstat().st_ino), name)
    return list(found.values())


def _undo(work: Path, folder: Path) -> None:
    journal = work / "journal"
    if journal.exists():
        with suppress(ValueError):  # A journal cut short was written before anything moved.
            moves = json.loads(journal.read_text())
            new, kept = (moves, {}) if isinstance(moves, list) else (moves["new"], moves["kept"])  # 1.0 wrote a list.
            _restore(work, folder, new, kept)
        journal.unlink()


def _restore(work: Path, folder: Path, new: list[str], kept: dict[str, str]) -> None:
    """Take back the new files that had arrived, then return the old ones. It can be repeated after a kill."""
    for name in new:
        if not (work / "new" / name).exists() and (folder / name).exists():
            (folder / name).replace(work / "new" / name)
    folder.mkdir(exist_ok=True)
    for name, target in kept.items():
        if os.path.lexists(folder / target) and not os.path.lexists(folder / name):
            (folder / target).replace(folder / name)
        with suppress(OSError):
            (folder / target).parent.rmdir()
    for path in (work / "old").iterdir():
        path.replace(folder / path.name)


@contextmanager
def _out_of_sight(folder: Path, stand_in: Path) -> Iterator[Path]:
    """Yield where the real folder is while it changes. It returns afterwards, so a shell that is in it stays valid."""
    try:
        shutil.copytree(folder, stand_in, symlinks=True, copy_function=os.link)
        identity = folder.stat().st_ino
    except OSError:
        yield folder
        return
    try:
        yield stand_in if _exchange(folder, stand_in) else folder
    except BaseException:
        if stand_in.stat().st_ino == identity and not any((stand_in.parent / "old").iterdir()):
            _exchange(folder, stand_in)
        raise
    if stand_in.stat().st_ino == identity and not _exchange(folder, stand_in):
        raise OSError(errno.EIO, "the new results could not be moved into place", str(folder))


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if Linux or macOS can do that on this file system."""
    if sys.platform == "win32":
        return False
    import ctypes

    library, paths, swap, here = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second)), 2, -100
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(here, paths[0], here, paths[1], swap) == 0)
    return hasattr(library, "renamex_np") and library.renamex_np(*paths, swap) == 0
