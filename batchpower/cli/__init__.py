"""The command line: arguments, terminal output and exit status."""

from batchpower.cli.entry import main

__all__ = ["main"]
