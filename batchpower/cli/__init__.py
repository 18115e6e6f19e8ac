"""The command line: arguments, terminal output and exit status."""

from batchpower.cli.app import main

__all__ = ["main"]
