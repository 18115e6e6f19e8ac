import os
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.helpers import COMMAND, TWO_GROUPS, cli, statement, write


def test_one_row_prints_its_statement(tmp_path):
    analyses = [TWO_GROUPS, TWO_GROUPS | {"name": "grid", "sd": [1, 2]}]
    printed = cli("run", write(tmp_path, {"analyses": analyses}), "--format", "csv", cwd=tmp_path).stdout
    assert statement(**TWO_GROUPS) in " ".join(printed.split()) and printed.count("The study has") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_goes_on_through_the_writing(tmp_path):
    spec = write(tmp_path, {"analyses": [TWO_GROUPS | {"name": name} for name in "abcdefg"]})
    screen, terminal = os.openpty()
    shown, options = b"", {"stdout": subprocess.DEVNULL, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*COMMAND, "run", spec], cwd=tmp_path, **options) as run:
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    steps = [b"Solving 7 rows", b"Writing the statements", b"Writing results.xlsx", b"Drawing the figures"]
    assert run.returncode == 0 and sorted(steps, key=shown.index) == steps
