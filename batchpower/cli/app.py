"""The commands and their options. Each imports its work when it is called, so that the others start quickly."""

import sys
from pathlib import Path

import click

from batchpower.cli.console import say
from batchpower.spec import limits
from batchpower.version import __version__

_PATH = click.Path(path_type=Path, readable=False)
_specs = click.argument("specs", nargs=-1, required=True, type=_PATH, metavar="SPEC...")
_directory = click.option(
    "-o",
    "--output",
    "directory",
    type=_PATH,
    default="outputs",
    metavar="DIR",
    show_default=True,
    help="The folder of results.",
)
_max_rows = click.option(
    "--max-rows",
    type=click.IntRange(1),
    default=limits.ROWS,
    metavar="N",
    show_default=True,
    help="The most rows in a study.",
)
_jobs = click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Cores to use. By default all, where that pays."
)
_scheduler = click.option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="batchpower %(version)s", help="Print the version.")
def app() -> None:
    """Power and sample size for trials and experiments, from a YAML study to tables, plots and protocol text."""


@app.command()
@_specs
@_directory
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="LIST",
    help="Any of csv,xlsx,md,html,docx,parquet,explorer. By default the first four, and for three axes the last.",
)
@click.option(
    "--statements", type=click.Choice(["some", "all"]), default="some", help="Past 50 rows, a selection or all."
)
@_jobs
@_scheduler
@_max_rows
@click.option("--strict", is_flag=True, help="Exit with 3 if any row is unsolved.")
@click.option("-q", "--quiet", is_flag=True, help="Print only errors and notes.")
def run(
    specs: tuple[Path, ...],
    directory: Path,
    formats: tuple[str, ...],
    statements: str,
    jobs: int | None,
    scheduler: str | None,
    max_rows: int,
    strict: bool,
    quiet: bool,
) -> None:
    """Solve studies and write their results.

    A SPEC is a YAML file, or a folder of them.
    """
    from batchpower.cli.studies import load_studies

    studies = load_studies(specs, max_rows)
    from batchpower.cli.solving import run_studies

    sys.exit(
        run_studies(
            studies, directory, formats, jobs, scheduler, all_statements=statements == "all", strict=strict, quiet=quiet
        )
    )


@app.command()
@_specs
@_max_rows
def validate(specs: tuple[Path, ...], max_rows: int) -> None:
    """Check specs, and list their axes and rows."""
    from batchpower.cli.studies import describe_study, load_studies, note_time

    for study in load_studies(specs, max_rows, distinct=False):
        say(describe_study(study))
        note_time(study, study.formats)


@app.command()
@_specs
@_directory
@_jobs
@_scheduler
@_max_rows
def check(specs: tuple[Path, ...], directory: Path, jobs: int | None, scheduler: str | None, max_rows: int) -> None:
    """Solve again, and compare with the stored CSV files."""
    from batchpower.cli.studies import load_studies

    studies = load_studies(specs, max_rows)
    from batchpower.cli.checking import check_studies

    sys.exit(check_studies(studies, directory, jobs, scheduler))


class _NamingDesigns(click.Command):
    """The designs load NumPy, so they are looked up only when this command's own help is shown."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from batchpower.cli.keys import designs_text

        formatter.write(f"\n{designs_text()}\n")


@app.command(cls=_NamingDesigns)
@click.argument("design")
@click.argument("path", required=False, type=_PATH)
def init(design: str, path: Path | None) -> None:
    """Write a commented spec that runs as it is.

    DESIGN is one of those below, or another name that a spec takes for it, such as t-test or log-rank. PATH is
    DESIGN.yaml by default.
    """
    from batchpower.cli.studies import write_starter

    write_starter(design, path)


@app.command()
@click.argument("design", required=False)
def keys(design: str | None) -> None:
    """List a design's keys, with their defaults.

    With no DESIGN, list the designs, the keys that they share, and those of the top level.
    """
    from batchpower.cli.keys import design_text, overview_text

    say(overview_text() if design is None else design_text(design))


@app.command()
def schema() -> None:
    """Print the JSON Schema of a study."""
    from batchpower.cli.studies import schema_text

    say(schema_text())


@app.command()
def verify() -> None:
    """Recompute the published examples on this copy."""
    from batchpower.cli.verification import verify_published

    sys.exit(verify_published())
