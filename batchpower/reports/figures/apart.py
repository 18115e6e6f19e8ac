"""Drawing in a process of its own.

Matplotlib's settings belong to a whole process. Setting ours in a caller's, even for a moment, would change what its
other threads draw, and undo what they set meanwhile.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from batchpower.reports.digest import Digest
from batchpower.reports.prose.content import Figure


def draw_here(digests: Sequence[Digest]) -> list[list[Figure]]:
    from batchpower.reports.figures.plots import draw_figures

    return [draw_figures(digest) for digest in digests]


def draw_apart(digests: Sequence[Digest]) -> list[list[Figure]]:
    """Unlike a worker of `multiprocessing`, this process does not import the caller's script again."""
    if not sys.executable or getattr(sys, "frozen", False):
        return draw_here(digests)  # A bundled program has no interpreter to start.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    # The package may have been found in a working directory that the caller has left since.
    environment["PYTHONPATH"] = os.pathsep.join(str(entry or Path(__file__).parents[3]) for entry in sys.path)
    command = [sys.executable, "-P", "-m", __name__]
    done = subprocess.run(command, input=pickle.dumps(digests), capture_output=True, env=environment)
    if done.returncode:
        raise RuntimeError(f"the plots could not be drawn:\n{done.stderr.decode(errors='replace')}")
    return pickle.loads(done.stdout)


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(draw_here(pickle.load(sys.stdin.buffer))))
