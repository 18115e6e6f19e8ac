"""The commands and their options. Each imports its work when it is called, so that the others start quickly."""

import errno
import os
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from batchpower.cli.console import BadCall, complain, prepare_streams, say
from batchpower.engine.ordered import EngineError
from batchpower.spec import limits
from batchpower.spec.problems import SpecError
from batchpower.version import __version__

app = typer.Typer(
    help="Power and sample size for contrasts among means, from a YAML study to tables, plots and protocol text.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Statements(StrEnum):
    SOME = "some"
    ALL = "all"


Specs = Annotated[list[Path], typer.Argument(metavar="SPEC...", help="Spec files, or folders of them.")]
Directory = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder of results.")]
MaxRows = Annotated[int, typer.Option(min=1, max=2**53, metavar="N", help="The most rows that a study may have.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Cores to use. By default all, where that pays."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
]


def _version(asked: bool) -> None:
    if asked:
        say(f"batchpower {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    specs: Specs,
    directory: Directory = Path("outputs"),
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="LIST", help="Any of csv,xlsx,md,html,docx,parquet. By default the first four."
        ),
    ] = None,
    statements: Annotated[Statements, typer.Option(help="Past 50 rows, write a selection or all.")] = Statements.SOME,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    max_rows: MaxRows = limits.ROWS,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 if any row is unsolved.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only errors and notes.")] = False,
) -> None:
    """Solve studies and write their results."""
    from batchpower.cli.studies import load_studies

    studies = load_studies(specs, max_rows)
    from batchpower.cli.solving import run_studies

    all_statements = statements is Statements.ALL
    raise typer.Exit(
        run_studies(
            studies, directory, formats, jobs, scheduler, all_statements=all_statements, strict=strict, quiet=quiet
        )
    )


@app.command()
def validate(specs: Specs, max_rows: MaxRows = limits.ROWS) -> None:
    """Check specs, and list their axes and rows without solving."""
    from batchpower.cli.studies import describe_study, load_studies

    for study in load_studies(specs, max_rows, distinct=False):
        say(describe_study(study))


@app.command()
def check(
    specs: Specs,
    directory: Directory = Path("outputs"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    max_rows: MaxRows = limits.ROWS,
) -> None:
    """Solve again, and compare with the stored CSV files."""
    from batchpower.cli.solving import check_studies
    from batchpower.cli.studies import load_studies

    raise typer.Exit(check_studies(load_studies(specs, max_rows), directory, jobs, scheduler))


@app.command()
def init(
    design: Annotated[str, typer.Argument(metavar="DESIGN", help="oneway, ancova, welch, repeated, trend or mixed.")],
    path: Annotated[Path | None, typer.Argument(metavar="[PATH]", help="By default, DESIGN.yaml.")] = None,
) -> None:
    """Write a commented spec that runs as it is."""
    from batchpower.cli.studies import write_starter

    write_starter(design, path)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a study."""
    from batchpower.cli.studies import schema_text

    say(schema_text())


@app.command()
def verify() -> None:
    """Recompute the published examples on this installed copy."""
    from batchpower.cli.verification import verify_published

    raise typer.Exit(verify_published())


def main() -> None:
    """Run a command. Every failure ends in a message and an exit status, never in a traceback."""
    prepare_streams()
    for stop in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(stop) is not signal.SIG_IGN:
            signal.signal(stop, _interrupt)
    try:
        app(prog_name="batchpower")
    except SpecError as error:
        _leave(2, str(error))
    except BadCall as error:
        _leave(2, f"batchpower: {error}")
    except EngineError as error:
        _leave(1, f"batchpower: {error}")
    except OSError as error:
        _leave(1, f"batchpower: {_explain(error)}")
    except _Interrupted as stopped:
        complain("batchpower: interrupted. The unfinished study's earlier results are unchanged.")
        os._exit(128 + stopped.args[0])  # A thread may be deep in a block that nobody needs any more.
    except Exception as error:
        if os.environ.get("BATCHPOWER_DEBUG"):
            raise
        _leave(1, f"batchpower: failed with {type(error).__name__}: {error}. For the details, set BATCHPOWER_DEBUG=1.")


class _Interrupted(BaseException):
    pass


def _interrupt(number: int, _frame: object) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)  # A second Ctrl-C must not break into the tidying.
    raise _Interrupted(number)


def _explain(error: OSError) -> str:
    remedies = {
        errno.EACCES: "If it is open in Excel or another program, close it; otherwise check its permissions.",
        errno.ENOSPC: "Free some space, or choose another folder with -o.",
        errno.EBUSY: "Wait for it, or choose another folder with -o.",
    }
    remedy = remedies.get(
        errno.EACCES if isinstance(error, PermissionError) else error.errno or 0, "Check the output path."
    )
    return f"cannot write {error.filename or 'the results'}: {error.strerror or error}. {remedy} Earlier results are unchanged."


def _leave(status: int, message: str) -> NoReturn:
    complain(message)
    sys.exit(status)
