"""Drawing in a process of its own.

Matplotlib's settings belong to a whole process. Setting ours in a caller's, even for a moment, would change what its
other threads draw, and undo what they set meanwhile.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any


def can_start() -> bool:
    """A bundled program has no interpreter to start."""
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def perform(task: bytes) -> Any:
    """A task is the name of a function of `plots`, and its arguments, pickled."""
    from batchpower.reports.figures import plots

    name, *arguments = pickle.loads(task)
    return getattr(plots, name)(*arguments)


class Studio:
    """A process that performs tasks. Unlike a worker of `multiprocessing`, it does not import the caller's script."""

    def __init__(self) -> None:
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        # The package may have been found in a working directory that the caller has left since.
        environment["PYTHONPATH"] = os.pathsep.join(str(entry or Path(__file__).parents[3]) for entry in sys.path)
        environment.setdefault("OPENBLAS_NUM_THREADS", "1")
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        self._process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._errors, env=environment)

    def ask(self, task: bytes | None) -> Any:
        """With no task, only wait until the process has started."""
        try:
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.stop()
            self._errors.seek(0)
            reason = self._errors.read().decode(errors="replace")
            raise RuntimeError(f"the plots could not be drawn:\n{reason}") from None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.stop()
        for file in (self._process.stdin, self._process.stdout, self._errors):
            with suppress(OSError):
                file.close()


def _serve() -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # As in the command's own process.
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    import batchpower.reports.figures.plots  # noqa: F401

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        task = pickle.load(sys.stdin.buffer)
        pickle.dump(task and perform(task), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
