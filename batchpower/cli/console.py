"""Printing that survives an ASCII locale and a closed pipe."""

import errno
import io
import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TextIO

from batchpower.spec.reading.decoding import shown_name

_PARAGRAPH_WIDTH = 100


class BadCall(Exception):
    """The command was called wrongly, and has written nothing."""


class CannotPrint(Exception):
    """The terminal's output was sent somewhere that cannot take it."""


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        print(shown_name(text), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # If the reader has gone, as `head` does, the work goes on.
            raise CannotPrint(error.strerror) from None


def say(text: str = "") -> None:
    _print(text, sys.stdout)


def complain(text: str) -> None:
    _print(text, sys.stderr)


def say_paragraph(text: str) -> None:
    """Print prose after a blank line, broken at spaces only."""
    terminal = sys.stdout is not None and sys.stdout.isatty()
    width = min(shutil.get_terminal_size().columns - 1, _PARAGRAPH_WIDTH) if terminal else _PARAGRAPH_WIDTH
    lines = textwrap.wrap(text, max(width - 1, 20), break_long_words=False, break_on_hyphens=False)
    say("".join(f"\n {line}" for line in lines))


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]) -> None:
    """Print a table in plain characters. On a terminal it is fitted to the window."""
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    terminal = sys.stdout is not None and sys.stdout.isatty()
    table = Table(
        box=Box("    \n    \n -  \n    \n    \n    \n    \n    \n", ascii=True), show_edge=False, padding=(0, 0, 0, 1)
    )
    for title, numeric in zip(header, right, strict=True):
        table.add_column(Text(title), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    # The text is printed as it is, so it must hold no styles: an old Windows console would show their escape codes.
    console = Console(file=io.StringIO(), force_terminal=False, color_system=None, width=None if terminal else 200)
    with console.capture() as capture:
        console.print(table)
    say("\n".join(line.rstrip() for line in capture.get().splitlines()))
